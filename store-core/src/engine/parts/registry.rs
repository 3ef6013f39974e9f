//! From an action's type to its handlers. `B` is the body of an asynchronous one.
//!
//! All instances of a state in a tree share its handlers.

use std::any::{Any, TypeId};
use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

use super::methods::MethodId;
use super::outcome::Failure;
use super::scope::Scope;
use super::status::KeyedStatus;
use crate::graph::SlotId;
use crate::model::action::{Action, AnyAction, Output};
use crate::model::error::{CancelReason, Error, contain};
use crate::model::key::Key;
use crate::model::state::StateId;
use crate::model::store_id::StoreId;
use crate::support::id_map::IdMap;
use crate::support::type_map::TypeMap;

type GuardFn = Box<dyn Fn(&Scope<'_>, &AnyAction) -> Result<bool, Error> + Send + Sync>;
type SyncClosure<A> =
    dyn Fn(&Scope<'_>, &A, &mut Option<<A as Action>::Output>) -> Result<(), Failure> + Send + Sync;

/// A synchronous handler. Only the declaring one fills in the output.
pub(crate) struct SyncFn<A: Action>(pub(crate) Box<SyncClosure<A>>);

pub(crate) trait SyncBody: Any + Send + Sync {
    fn call(&self, scope: &Scope<'_>, action: &AnyAction) -> Result<Output, Failure>;
}

impl<A: Action> SyncBody for SyncFn<A> {
    fn call(&self, scope: &Scope<'_>, action: &AnyAction) -> Result<Output, Failure> {
        let mut output = None;
        (self.0)(scope, action.expect(), &mut output)?;
        Ok(output.map(Output::new).unwrap_or_default())
    }
}

pub(crate) enum Body<B> {
    Sync(Box<dyn SyncBody>),
    Async(B),
}

pub(crate) struct KeyOption {
    pub(crate) of: Box<dyn Fn(&AnyAction) -> Key + Send + Sync>,
    pub(crate) new_status: fn() -> Box<dyn KeyedStatus>,
}

/// The options that any handler may have.
#[derive(Default)]
pub(crate) struct Options {
    pub(crate) key: Option<KeyOption>,
    pub(crate) guards: Vec<GuardFn>,
    /// The actions that cancel its runs or clear its cache.
    pub(crate) disturbed_by: Vec<TypeId>,
}

/// A method of a state, for one of the action types that it serves.
pub(crate) struct HandlerSpec<B> {
    pub(crate) state: StateId,
    pub(crate) name: &'static str,
    pub(crate) action: TypeId,
    #[cfg(names_actions)]
    pub(crate) action_name: &'static str,
    #[cfg(feature = "serde")]
    pub(crate) parser: Option<crate::model::action::Parser>,
    pub(crate) declares: bool,
    pub(crate) options: Options,
    pub(crate) body: Body<B>,
}

/// A handler that is in a store.
pub(crate) struct Handler<B> {
    pub(crate) spec: HandlerSpec<B>,
    /// Later handlers have greater numbers.
    pub(crate) number: u64,
    /// The number of the first handler of its method.
    pub(crate) method: u64,
    /// Set if it was added to one instance of the state while that ran.
    pub(crate) only: Option<SlotId>,
}

impl<B> Handler<B> {
    #[inline]
    pub(crate) fn method_of(&self, slot: SlotId) -> MethodId {
        MethodId { slot, number: self.method }
    }

    pub(crate) fn serves(&self, slot: SlotId) -> bool {
        self.only.is_none_or(|only| only == slot)
    }

    #[inline]
    pub(crate) fn key_of(&self, action: &AnyAction) -> Result<Key, Error> {
        let Some(key) = &self.spec.options.key else { return Ok(Key::NONE) };
        contain(&format_args!("the key of {self}"), || (key.of)(action))
    }

    /// Calls a synchronous one.
    pub(crate) fn call(&self, scope: &Scope<'_>, action: &AnyAction) -> Result<Output, Error> {
        let Body::Sync(body) = &self.spec.body else { unreachable!("it is asynchronous") };
        contain(self, || body.call(scope, action))?.map_err(Failure::into_error)
    }

    #[inline]
    pub(crate) fn async_body(&self) -> &B {
        let Body::Async(body) = &self.spec.body else { unreachable!("it is synchronous") };
        body
    }

    pub(crate) fn check_guards(&self, scope: &Scope<'_>, action: &AnyAction) -> Result<(), Error> {
        for guard in &self.spec.options.guards {
            if !contain(&format_args!("the guard of {self}"), || guard(scope, action))?? {
                return Err(Error::canceled(CancelReason::Guard));
            }
        }
        Ok(())
    }
}

impl<B> fmt::Display for Handler<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "handler `{}::{}`", self.spec.state, self.spec.name)
    }
}

/// A direct call that has succeeded. While the status table stays at that revision, the next call
/// from that store goes to the same slot, and its success is no news.
#[derive(Clone, Copy)]
pub(crate) struct Shortcut {
    pub(crate) from: StoreId,
    pub(crate) slot: SlotId,
    pub(crate) revision: u64,
}

impl Shortcut {
    const NONE: Self = Self { from: StoreId::ROOT, slot: SlotId(0), revision: u64::MAX };
}

type Handlers<B> = IdMap<u64, Arc<Handler<B>>>;

/// What one action type leads to.
pub(crate) struct Route<B> {
    synchronous: Handlers<B>,
    asynchronous: Handlers<B>,
    /// Those whose runs the action cancels, or whose cache it clears.
    pub(crate) disturbed: Handlers<B>,
    pub(crate) declaring: Option<Arc<Handler<B>>>,
    /// Set if a dispatch is nothing more than a call of this synchronous handler.
    pub(crate) direct: Option<Arc<Handler<B>>>,
    pub(crate) shortcut: Cell<Shortcut>,
}

impl<B> Route<B> {
    /// In the order of calling.
    pub(crate) fn handlers(&self) -> impl Iterator<Item = &Arc<Handler<B>>> {
        self.synchronous.values().chain(self.asynchronous.values())
    }

    pub(crate) fn len(&self) -> usize {
        self.synchronous.len() + self.asynchronous.len()
    }

    /// Whether the action concerns any handler but the one that declares it.
    #[inline]
    pub(crate) fn has_observers(&self) -> bool {
        self.len() > usize::from(self.declaring.is_some()) || !self.disturbed.is_empty()
    }

    fn list_for(&mut self, handler: &Handler<B>) -> &mut Handlers<B> {
        match handler.spec.body {
            Body::Sync(_) => &mut self.synchronous,
            Body::Async(_) => &mut self.asynchronous,
        }
    }

    fn find_direct(&mut self) {
        let is_alone = self.len() == 1 && self.disturbed.is_empty();
        let only =
            self.synchronous.newest().filter(|_| is_alone).and_then(|n| self.synchronous.get(n));
        let is_plain = |Options { key, guards, .. }: &Options| key.is_none() && guards.is_empty();
        self.direct = only.filter(|only| is_plain(&only.spec.options)).cloned();
        self.shortcut.set(Shortcut::NONE);
    }
}

/// The handlers of one type of state.
struct Kind<B> {
    handlers: Handlers<B>,
    instances: usize,
}

pub(crate) struct Registry<B> {
    routes: TypeMap<Route<B>>,
    kinds: TypeMap<Kind<B>>,
    count: u64,
}

impl<B> Default for Registry<B> {
    fn default() -> Self {
        Self { routes: TypeMap::default(), kinds: TypeMap::default(), count: 0 }
    }
}

impl<B> Registry<B> {
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn route(&self, action: TypeId) -> Option<&Route<B>> {
        self.routes.get(action)
    }

    /// Takes the handlers of the first instance of a state, and leaves those of a later one. Gives
    /// the instance a number among those of the handlers.
    pub(crate) fn add_instance(&mut self, state: TypeId, specs: &mut Vec<HandlerSpec<B>>) -> u64 {
        let kind = self.kind(state);
        kind.instances += 1;
        if kind.instances == 1 {
            let mut previous = None;
            for spec in std::mem::take(specs) {
                // The types that one method serves are registered one after another.
                let same = previous.filter(|&(name, _)| name == spec.name);
                let (_, method) = *previous.insert(same.unwrap_or((spec.name, self.count + 1)));
                self.insert(spec, method, None);
            }
        }
        self.count += 1;
        self.count
    }

    /// Returns the handlers that have gone with it.
    pub(crate) fn remove_instance(&mut self, state: TypeId, slot: SlotId) -> Vec<Arc<Handler<B>>> {
        let kind = self.kind(state);
        kind.instances -= 1;
        let goes = |handler: &&Arc<Handler<B>>| kind.instances == 0 || handler.only == Some(slot);
        let gone: Vec<_> = kind.handlers.values().filter(goes).cloned().collect();
        gone.iter().for_each(|handler| _ = self.remove(state, handler.number));
        gone
    }

    /// Adds a handler to one instance, and gives its number.
    pub(crate) fn add(&mut self, spec: HandlerSpec<B>, slot: SlotId) -> u64 {
        self.insert(spec, self.count + 1, Some(slot));
        self.count
    }

    pub(crate) fn remove(&mut self, state: TypeId, number: u64) -> Option<Arc<Handler<B>>> {
        let handler = self.kind(state).handlers.remove(number)?;
        self.edit_routes(&handler, &|list| _ = list.remove(number));
        if handler.spec.declares {
            self.route_mut(handler.spec.action).declaring = None;
        }
        Some(handler)
    }

    /// Of all instances of the state.
    pub(crate) fn handlers_of(&self, state: TypeId) -> impl Iterator<Item = &Arc<Handler<B>>> {
        self.kinds.get(state).into_iter().flat_map(|kind| kind.handlers.values())
    }

    pub(crate) fn count_instances(&self, state: TypeId) -> usize {
        self.kinds.get(state).map_or(0, |kind| kind.instances)
    }

    /// The handled actions of other types that have this one's name.
    #[cfg(names_actions)]
    pub(crate) fn has_namesake(&self, action: TypeId, name: &str) -> bool {
        let others = self.routes.keys().filter(|&other| other != action);
        let mut first_handlers = others.filter_map(|other| self.route(other)?.handlers().next());
        first_handlers.any(|handler| handler.spec.action_name == name)
    }

    /// The parsers of the handled `serde` actions with this name: several for a generic state.
    #[cfg(feature = "serde")]
    pub(crate) fn parsers(&self, name: &str) -> Vec<crate::model::action::Parser> {
        let first_handlers =
            self.routes.keys().filter_map(|key| self.route(key)?.handlers().next());
        first_handlers
            .filter_map(|handler| handler.spec.parser)
            .filter(|p| {
                p.name == name || (name.starts_with(p.name) && (p.qualified_name)() == name)
            })
            .collect()
    }

    fn insert(&mut self, spec: HandlerSpec<B>, method: u64, only: Option<SlotId>) {
        self.count += 1;
        let number = self.count;
        let handler = Arc::new(Handler { spec, number, method, only });
        self.edit_routes(&handler, &|list| {
            // An action can be named more than once.
            if list.newest() != Some(number) {
                list.insert(number, handler.clone());
            }
        });
        if handler.spec.declares {
            self.route_mut(handler.spec.action).declaring = Some(handler.clone());
        }
        self.kind(handler.spec.state.type_id).handlers.insert(number, handler);
    }

    fn kind(&mut self, state: TypeId) -> &mut Kind<B> {
        self.kinds.get_or_insert_with(state, || Kind { handlers: IdMap::default(), instances: 0 })
    }

    fn edit_routes(&mut self, handler: &Handler<B>, edit: &dyn Fn(&mut Handlers<B>)) {
        for &action in &handler.spec.options.disturbed_by {
            let route = self.route_mut(action);
            edit(&mut route.disturbed);
            route.find_direct();
        }
        let route = self.route_mut(handler.spec.action);
        edit(route.list_for(handler));
        route.find_direct();
    }

    fn route_mut(&mut self, action: TypeId) -> &mut Route<B> {
        self.routes.get_or_insert_with(action, || {
            let (synchronous, asynchronous, disturbed) = Default::default();
            Route {
                synchronous,
                asynchronous,
                disturbed,
                declaring: None,
                direct: None,
                shortcut: Cell::new(Shortcut::NONE),
            }
        })
    }
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::StoreStarted;

    #[crate::state]
    struct Cart;

    const ACTION: TypeId = TypeId::of::<StoreStarted>();

    const CART: TypeId = TypeId::of::<Cart>();

    fn spec(name: &'static str, is_sync: bool) -> HandlerSpec<()> {
        let call = SyncFn::<StoreStarted>(Box::new(|_, _, _| Ok(())));
        HandlerSpec {
            state: StateId::new::<Cart>(),
            name,
            action: ACTION,
            #[cfg(names_actions)]
            action_name: "",
            #[cfg(feature = "serde")]
            parser: None,
            declares: false,
            options: Options::default(),
            body: if is_sync { Body::Sync(Box::new(call)) } else { Body::Async(()) },
        }
    }

    #[test]
    fn synchronous_handlers_go_first_and_one_alone_is_direct() {
        let mut registry = Registry::default();
        let ids = [("a", false), ("b", true), ("c", true)]
            .map(|(n, s)| registry.add(spec(n, s), SlotId(0)));
        let route = registry.route(ACTION).unwrap();
        assert!(
            route.handlers().map(|h| h.spec.name).eq(["b", "c", "a"]) && route.direct.is_none()
        );
        assert!(registry.remove(CART, ids[0]).is_some() && registry.remove(CART, ids[2]).is_some());
        assert_eq!(registry.route(ACTION).unwrap().direct.as_ref().unwrap().spec.name, "b");
        assert!(registry.handlers_of(CART).map(|handler| handler.number).eq([ids[1]]));
    }

    #[test]
    fn instances_share_their_handlers_until_the_last_has_gone() {
        let mut registry = Registry::default();
        let mut specs = [vec![spec("a", true)], vec![spec("a", true)]];
        specs.iter_mut().for_each(|specs| _ = registry.add_instance(CART, specs));
        registry.add(spec("added", true), SlotId(1));
        assert_eq!(
            (specs[0].len(), specs[1].len(), registry.route(ACTION).unwrap().len()),
            (0, 1, 2)
        );
        let mut remove = |slot| {
            Vec::from_iter(registry.remove_instance(CART, SlotId(slot)).iter().map(|h| h.spec.name))
        };
        assert_eq!([remove(1), remove(0)], [["added"], ["a"]]);
    }
}
