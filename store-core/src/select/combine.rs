//! Selectors made from a tuple of others, or from a whole state.

use std::any::TypeId;
use std::fmt;
use std::hash::Hash;
use std::marker::PhantomData;

use super::{Reader, Select};
use crate::graph::{Asker, Derive, Family, Name, NodeId};
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::state::StateType;
use crate::support::handle::handle_traits;

/// Selects a clone of a whole state. Write it as `Heroes::WHOLE`.
///
/// A write that leaves the state `==` to what it was notifies nobody through this selector.
pub struct Whole<S>(pub(crate) PhantomData<fn() -> S>);

impl<S: StateType + Clone + PartialEq + Send + Sync> Select for Whole<S> {
    type Value = S;

    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        self.__own_node(asker.holder(TypeId::of::<S>()))
    }

    #[inline]
    fn __own_node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        Ok(asker.single(TypeId::of::<Self>(), || *self))
    }
}

impl<S: StateType + Clone + PartialEq + Send + Sync> Derive for Whole<S> {
    type Value = S;

    fn name(&self) -> Name {
        Name::Selector(std::any::type_name::<Self>())
    }

    fn compute(&mut self, asker: Asker<'_>) -> Result<S, Error> {
        asker.read_state(&Fields::ALL, S::clone)
    }

    fn same(&self, a: &S, b: &S) -> bool {
        a == b
    }

    fn above(&self, asker: Asker<'_>) -> Option<NodeId> {
        self.__own_node(asker.holder_above(Some(TypeId::of::<S>()))?).ok()
    }
}

handle_traits!(Whole<S>, |_whole| TypeId::of::<S>());

impl<S> Copy for Whole<S> {}

impl<S> Clone for Whole<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> fmt::Debug for Whole<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(std::any::type_name::<Self>())
    }
}

/// The function of a tuple of selectors.
struct Tuple<T>(T);

macro_rules! select_tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        select_tuples!(@one $first $($rest)*);
        select_tuples!($($rest)*);
    };
    (@one $($member:ident)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($member),*> Select for ($($member,)*)
        where
            $($member: Select<Value: Clone + PartialEq> + Clone + Eq + Hash + Send + 'static),*
        {
            type Value = ($($member::Value,)*);

            fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
                Ok(asker.member(TypeId::of::<Self>(), self, || Tuple(self.clone())))
            }
        }

        impl<$($member),*> Derive for Tuple<($($member,)*)>
        where
            $($member: Select<Value: Clone + PartialEq> + Send + 'static),*
        {
            type Value = ($($member::Value,)*);

            fn name(&self) -> Name {
                Name::Builtin("a tuple of selectors")
            }

            #[expect(non_snake_case, reason = "each member is named after its type")]
            fn compute(&mut self, asker: Asker<'_>) -> Result<Self::Value, Error> {
                let ($($member,)*) = &self.0;
                Ok(($(Clone::clone(&*Reader(asker).select($member)?),)*))
            }

            fn same(&self, a: &Self::Value, b: &Self::Value) -> bool {
                a == b
            }
        }
    };
}

select_tuples!(A B C D E F G H I J K L);

impl<T: Clone + Eq + Hash + Send + 'static> Family for Tuple<T>
where
    Self: Derive,
{
    type Key = T;

    fn identity(&self) -> (TypeId, &T) {
        (TypeId::of::<T>(), &self.0)
    }
}
