//! What `#[action]` says about a type, and actions with their type erased.

use std::any::{Any, TypeId};
use std::fmt::{self, Debug};
use std::hash::Hash;
use std::num::NonZeroU64;
use std::sync::Arc;

use crate::codec::Codec;
use crate::model::state::StateId;

/// Something to dispatch. `#[action]` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an action",
    label = "not an action",
    note = "put `#[action]` on the type, or dispatch the struct that `#[action]` declares for a \
            method (`AddHero` for `fn add_hero`)"
)]
pub trait Action: Clone + Debug + Send + Sync + 'static {
    /// What awaiting its dispatch gives: the value that the declaring handler returns.
    type Output: Clone + Send + Sync + 'static;

    /// Its name in logs and errors, such as `[Heroes] AddHero`.
    const NAME: &'static str;

    #[doc(hidden)]
    const __OWNER: Option<StateId> = None;

    #[doc(hidden)]
    const __CODEC: Option<Codec<Self>> = None;

    /// For the one action whose name depends on its value.
    #[cfg(feature = "query")]
    #[doc(hidden)]
    const __NAME_OF: Option<fn(&Self) -> &'static str> = None;

    #[doc(hidden)]
    fn __erase(self) -> AnyAction {
        AnyAction(Arc::new(self))
    }
}

/// An action whose declaring handler has a `key`, so that it has a status per key.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no key",
    label = "its handler has no `key`",
    note = "write `#[action(key = parameter)]` on the handler, or leave out `.with(..)`"
)]
pub trait Keyed: Action {
    /// The key's type: a tuple for several parameters. Keys that are `==` are one key, with one
    /// policy, cached output and status.
    type Key: Eq + Hash + Send + Sync + 'static;
}

/// The type of an action, and that of the state which declares it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ActionType {
    pub(crate) id: TypeId,
    pub(crate) owner: Option<TypeId>,
}

impl ActionType {
    pub(crate) fn of<A: Action>() -> Self {
        Self { id: TypeId::of::<A>(), owner: A::__OWNER.map(|state| state.type_id) }
    }

    pub(crate) fn of_value(action: &AnyAction) -> Self {
        Self { id: action.action_type(), owner: action.owner().map(|state| state.type_id) }
    }
}

/// Tells one dispatch from every other of its store. Later dispatches have greater ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActionId(pub(crate) NonZeroU64);

impl fmt::Display for ActionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl From<ActionId> for u64 {
    fn from(id: ActionId) -> Self {
        id.0.get()
    }
}

/// An action of any type. Dispatching it dispatches the action inside, and drops the output.
#[derive(Clone)]
pub struct AnyAction(Arc<dyn Erased>);

trait Erased: Any + Debug + Send + Sync {
    fn name(&self) -> &'static str;
    fn owner(&self) -> Option<StateId>;
    #[cfg(names_actions)]
    fn type_name(&self) -> &'static str;
    #[cfg(feature = "serde")]
    fn to_json(&self) -> Option<serde_json::Value>;
}

impl<A: Action> Erased for A {
    fn name(&self) -> &'static str {
        #[cfg(feature = "query")]
        if let Some(name_of) = A::__NAME_OF {
            return name_of(self);
        }
        A::NAME
    }

    fn owner(&self) -> Option<StateId> {
        A::__OWNER
    }

    #[cfg(names_actions)]
    fn type_name(&self) -> &'static str {
        std::any::type_name::<A>()
    }

    #[cfg(feature = "serde")]
    fn to_json(&self) -> Option<serde_json::Value> {
        (A::__CODEC?.show)(self).ok()
    }
}

impl AnyAction {
    /// Erases the type of `action`.
    pub fn new(action: impl Action) -> Self {
        action.__erase()
    }

    /// The [name](Action::NAME) of the action inside.
    pub fn name(&self) -> &'static str {
        self.0.name()
    }

    /// Whether the action inside is an `A`.
    pub fn is<A: Action>(&self) -> bool {
        self.downcast_ref::<A>().is_some()
    }

    /// The action inside, if it is an `A`.
    pub fn downcast_ref<A: Action>(&self) -> Option<&A> {
        self.as_any().downcast_ref().or_else(|| (self as &dyn Any).downcast_ref())
    }

    /// The payload with its `#[secret]` values masked, if the action has the `serde` option and
    /// JSON can hold it.
    #[cfg(feature = "serde")]
    pub fn to_json(&self) -> Option<serde_json::Value> {
        self.0.to_json()
    }

    pub(crate) fn action_type(&self) -> TypeId {
        self.as_any().type_id()
    }

    pub(crate) fn owner(&self) -> Option<StateId> {
        self.0.owner()
    }

    /// Its name, with what tells it from other actions of that name.
    #[cfg(names_actions)]
    pub(crate) fn qualified_name(&self) -> String {
        qualified(self.name(), self.owner(), self.0.type_name())
    }

    /// The action, for code that was chosen by its type.
    pub(crate) fn expect<A: Action>(&self) -> &A {
        self.downcast_ref().expect("actions are routed by their type")
    }

    pub(crate) fn as_any(&self) -> &dyn Any {
        &*self.0
    }
}

impl Action for AnyAction {
    type Output = ();
    const NAME: &'static str = "AnyAction";

    fn __erase(self) -> AnyAction {
        self
    }
}

impl Debug for AnyAction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(any(names_actions, feature = "serde"))]
fn qualified(name: &str, owner: Option<StateId>, type_name: &str) -> String {
    format!("{name} ({})", owner.map_or_else(|| type_name.to_owned(), |state| (state.name)()))
}

/// Reads one `serde` action from JSON.
#[cfg(feature = "serde")]
#[derive(Clone, Copy)]
pub(crate) struct Parser {
    pub(crate) name: &'static str,
    pub(crate) qualified_name: fn() -> String,
    pub(crate) parse: fn(&str) -> Result<AnyAction, String>,
}

#[cfg(feature = "serde")]
impl Parser {
    /// `None` for an action without the `serde` option.
    pub(crate) fn of<A: Action>() -> Option<Self> {
        let parse = |json: &str| {
            let codec = A::__CODEC.expect("only a `serde` action has a parser");
            let action = (codec.decode)(json).map_err(|error| error.to_string())?;
            // A payload copied from a log has lost its secrets.
            if crate::codec::holds_mask(json)
                && matches!(codec.erased.masked_secret(A::NAME, &action), Ok(Some(_)))
            {
                return Err("a secret is masked: put its value in place of \"***\"".to_owned());
            }
            Ok(AnyAction::new(action))
        };
        let qualified_name = || qualified(A::NAME, A::__OWNER, std::any::type_name::<A>());
        A::__CODEC.map(|_| Self { name: A::NAME, qualified_name, parse })
    }
}

/// An action's output, erased. `()` takes no allocation.
#[derive(Clone, Default)]
pub(crate) struct Output(Option<Arc<dyn Any + Send + Sync>>);

impl Output {
    pub(crate) fn new<T: Send + Sync + 'static>(value: T) -> Self {
        Self((TypeId::of::<T>() != TypeId::of::<()>()).then(|| Arc::new(value) as _))
    }

    /// The value if it is a `T`. Every output can be taken for `()`.
    pub(crate) fn get<T: 'static>(&self) -> Option<&T> {
        (&() as &dyn Any).downcast_ref().or_else(|| self.0.as_ref()?.downcast_ref())
    }

    pub(crate) fn take<T: Clone + Send + Sync + 'static>(self) -> Option<T> {
        match self.0.map(Arc::downcast) {
            Some(Ok(value)) => Some(Arc::unwrap_or_clone(value)),
            _ => Self(None).get().cloned(),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }
}
