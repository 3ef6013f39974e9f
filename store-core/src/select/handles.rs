//! The handles that `#[selector]` adds.

use std::any::TypeId;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::Select;
use crate::graph::{Asker, Derive, Family, Name, NodeId};
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::state::{StateId, StateType};
use crate::support::handle::handle_traits;

/// What `#[selector]` says about a function with the parameters `K`.
pub struct Definition<K: 'static, V: 'static> {
    id: TypeId,
    name: &'static str,
    /// The state whose block or field it is in.
    state: Option<TypeId>,
    same: fn(&V, &V) -> bool,
    compute: Compute<K, V>,
    /// Kept here so that a key's bounds are checked once, and not wherever the selector is used.
    member: Option<Member<K, V>>,
}

type Compute<K, V> = fn(&Reader<'_>, &K) -> Result<V, Error>;
type Member<K, V> = fn(&KeyedSelector<K, V>, Asker<'_>) -> NodeId;

impl<K, V> Definition<K, V> {
    /// `Id` is a type that no other selector uses.
    pub const fn new<Id: ?Sized + 'static>(name: &'static str, compute: Compute<K, V>) -> Self
    where
        V: Comparable,
    {
        Self::with_eq::<Id>(name, V::eq, compute)
    }

    /// The same, with a comparison of its own.
    pub const fn with_eq<Id: ?Sized + 'static>(
        name: &'static str,
        same: fn(&V, &V) -> bool,
        compute: Compute<K, V>,
    ) -> Self {
        Self { id: TypeId::of::<Id>(), name, state: None, same, compute, member: None }
    }

    /// It belongs to the state `S`, and so to the store that holds that.
    pub const fn of<S: 'static>(self) -> Self {
        Self { state: Some(TypeId::of::<S>()), ..self }
    }

    /// Gives each value of the parameters a cache entry.
    pub const fn keyed(self) -> Self
    where
        K: Parameters,
        V: Send + Sync,
    {
        let member: Member<K, V> = |selector, asker| {
            asker.member(selector.definition.id, &selector.key, || selector.clone())
        };
        Self { member: Some(member), ..self }
    }

    /// The handle of a selector with parameters.
    pub const fn family(&'static self) -> SelectorFamily<K, V> {
        SelectorFamily(self)
    }
}

impl<V> Definition<(), V> {
    /// The handle of a selector without parameters.
    pub const fn selector(&'static self) -> Selector<V>
    where
        V: Send + Sync,
    {
        Selector(self)
    }
}

/// What a selector's parameters must be, as one bound so that it gives one error.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the cache key of a selector",
    label = "not `Clone + Eq + Hash + Send`",
    note = "a selector is cached for each value of its parameters; derive the missing traits, or \
            take an id, or an integer in place of a float",
    note = "to read another state, take one of its selectors: `#[select(Heroes::COUNT)] count: usize`"
)]
pub trait Parameters: Clone + Eq + Hash + Send {}

#[diagnostic::do_not_recommend]
impl<K: Clone + Eq + Hash + Send> Parameters for K {}

/// `PartialEq`, with an error that speaks of selectors.
#[diagnostic::on_unimplemented(
    message = "the value of a selector must be comparable, but `{Self}` has no `PartialEq`",
    label = "no `PartialEq`",
    note = "derive `PartialEq`, or name a comparison: `#[selector(eq = path)]`"
)]
pub trait Comparable: PartialEq {}

#[diagnostic::do_not_recommend]
impl<V: PartialEq> Comparable for V {}

/// What a selector's function reads through.
pub struct Reader<'a>(pub(crate) Asker<'a>);

impl<'a> Reader<'a> {
    /// The value of another selector.
    #[inline]
    pub fn select<S: Select>(&self, selector: S) -> Result<std::cell::Ref<'a, S::Value>, Error> {
        self.0.graph.get(selector.__node(self.0)?)
    }

    /// Calls `read`, which touches only `fields`, with the state.
    #[inline]
    pub fn read<S: StateType, R>(
        &self,
        fields: Fields,
        read: impl FnOnce(&S) -> R,
    ) -> Result<R, Error> {
        self.0.graph.read_slot(self.0.slot(StateId::new::<S>()), &fields, read)
    }
}

/// The handle of a selector without parameters, such as `Heroes::COUNT`.
pub struct Selector<V: 'static>(&'static Definition<(), V>);

/// The handle of a selector with parameters, such as `Heroes::BY_ID`.
pub struct SelectorFamily<K: 'static, V: 'static>(&'static Definition<K, V>);

/// A [`SelectorFamily`] with its parameters given.
pub struct KeyedSelector<K: 'static, V: 'static> {
    definition: &'static Definition<K, V>,
    key: K,
}

impl<K, V> SelectorFamily<K, V> {
    /// The selector for these parameters, a tuple if there are several. Each value is cached
    /// apart.
    pub const fn with(self, key: K) -> KeyedSelector<K, V> {
        KeyedSelector { definition: self.0, key }
    }
}

impl<V: Send + Sync + 'static> Select for Selector<V> {
    type Value = V;

    #[inline]
    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        self.__own_node(asker.home(self.0.state))
    }

    #[inline]
    fn __own_node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        Ok(asker.single(self.0.id, || *self))
    }
}

impl<V: Send + Sync> Derive for Selector<V> {
    type Value = V;
    const VERIFIED: bool = true;

    fn name(&self) -> Name {
        Name::Selector(self.0.name)
    }

    fn compute(&mut self, asker: Asker<'_>) -> Result<V, Error> {
        (self.0.compute)(&Reader(asker), &())
    }

    fn same(&self, a: &V, b: &V) -> bool {
        (self.0.same)(a, b)
    }

    fn above(&self, asker: Asker<'_>) -> Option<NodeId> {
        self.__own_node(asker.holder_above(self.0.state)?).ok()
    }
}

impl<K, V: Send + Sync + 'static> Select for KeyedSelector<K, V> {
    type Value = V;

    #[inline]
    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        self.__own_node(asker.home(self.definition.state))
    }

    #[inline]
    fn __own_node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        Ok(self.definition.member.expect("a family is keyed")(self, asker))
    }
}

impl<K: Send, V: Send + Sync> Derive for KeyedSelector<K, V> {
    type Value = V;
    const VERIFIED: bool = true;

    fn name(&self) -> Name {
        Name::Selector(self.definition.name)
    }

    fn compute(&mut self, asker: Asker<'_>) -> Result<V, Error> {
        (self.definition.compute)(&Reader(asker), &self.key)
    }

    fn same(&self, a: &V, b: &V) -> bool {
        (self.definition.same)(a, b)
    }

    fn above(&self, asker: Asker<'_>) -> Option<NodeId> {
        self.__own_node(asker.holder_above(self.definition.state)?).ok()
    }
}

impl<K: Clone + Eq + Hash + Send, V: Send + Sync> Family for KeyedSelector<K, V> {
    type Key = K;

    fn identity(&self) -> (TypeId, &K) {
        (self.definition.id, &self.key)
    }
}

macro_rules! const_handle {
    ($name:ident<$($parameter:ident),*>) => {
        handle_traits!($name<$($parameter),*>, |handle| handle.0.id);

        impl<$($parameter),*> Copy for $name<$($parameter),*> {}

        impl<$($parameter),*> Clone for $name<$($parameter),*> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<$($parameter),*> fmt::Debug for $name<$($parameter),*> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(self.0.name)
            }
        }
    };
}

const_handle!(Selector<V>);
const_handle!(SelectorFamily<K, V>);

impl<K: Copy, V> Copy for KeyedSelector<K, V> {}

impl<K: Clone, V> Clone for KeyedSelector<K, V> {
    fn clone(&self) -> Self {
        Self { definition: self.definition, key: self.key.clone() }
    }
}

impl<K: PartialEq, V> PartialEq for KeyedSelector<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.definition.id == other.definition.id && self.key == other.key
    }
}

impl<K: Eq, V> Eq for KeyedSelector<K, V> {}

impl<K: Hash, V> Hash for KeyedSelector<K, V> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.definition.id, &self.key).hash(hasher);
    }
}

impl<K: fmt::Debug, V> fmt::Debug for KeyedSelector<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.with({:?})", self.definition.name, self.key)
    }
}
