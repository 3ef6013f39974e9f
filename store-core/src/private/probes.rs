//! Questions about a type that a macro cannot answer.
//!
//! Each is a method that exists only if the answer is yes. Otherwise the call goes through `Deref`
//! to the method of that name on [`Otherwise`].

use std::marker::PhantomData;
use std::ops::Deref;

use crate::model::action::Action;
use crate::model::fields::Fields;
use crate::store::register::{Block, Main, Registrar};

/// Asks about `T`.
pub struct Ask<T: ?Sized>(PhantomData<T>);

/// Asks about the type `T`.
pub const fn ask<T: ?Sized>() -> Ask<T> {
    Ask(PhantomData)
}

/// Asks about the type of a value.
pub const fn ask_of<T>(_: &T) -> Ask<T> {
    ask()
}

/// The answers for all other types.
pub struct Otherwise;

impl<T: ?Sized> Deref for Ask<T> {
    type Target = Otherwise;

    fn deref(&self) -> &Otherwise {
        &Otherwise
    }
}

impl<T: PartialEq> Ask<T> {
    /// `==`.
    pub fn equals(&self, a: &T, b: &T) -> bool {
        a == b
    }
}

impl<S: Block<Main>> Ask<S> {
    /// Has the state's block describe its handlers.
    pub fn register(&self, state: &mut Registrar<S>) {
        S::register(state);
    }
}

impl<A: Action> Ask<A> {
    /// Warns of a payload that is an action.
    #[deprecated = "this parameter is an action, but the method declares a new one; to handle the \
                    existing action, write `#[action(on = ..)]`, and to carry it, name the new one \
                    with `ident = ..`"]
    pub fn forgot_on(&self) {}
}

impl Ask<()> {
    /// Makes a type that is still to be inferred `()`, so that no later question decides it.
    pub fn settle(&self) {}
}

impl Ask<Unclaimed> {
    /// The call found no method of a trait.
    pub fn receiver(&self) -> Unclaimed {
        Unclaimed
    }
}

impl Otherwise {
    /// What cannot be compared is never equal.
    pub fn equals<T>(&self, _: &T, _: &T) -> bool {
        false
    }

    /// A state without a block has no handlers.
    pub fn register<S>(&self, _: &mut Registrar<S>) {}

    /// An ordinary payload.
    pub fn forgot_on(&self) {}

    /// The type was known.
    pub fn settle(&self) {}

    /// A trait's method took the call.
    pub fn receiver(&self) -> Claimed {
        Claimed
    }
}

/// Whether a trait's method takes a call that seems to go to a method of the state's block.
pub trait Claim {
    /// It does.
    const IS_CLAIMED: bool;
}

/// It does.
pub struct Claimed;
/// It does not.
pub struct Unclaimed;

impl Claim for Claimed {
    const IS_CLAIMED: bool = true;
}

impl Claim for Unclaimed {
    const IS_CLAIMED: bool = false;
}

impl Fields {
    /// All fields if a trait takes the call that `probe`, which is never run, makes.
    pub const fn unless_claimed<S, C: Claim>(self, _probe: fn(&mut S) -> C) -> Self {
        if C::IS_CLAIMED { Self::ALL } else { self }
    }
}

/// An argument of any type, for code that is never run.
pub fn never<T>() -> T {
    unreachable!()
}

/// Tries `state.method(..)` on a `&mut` state, where the block's method takes `&self`.
///
/// The compiler looks for a method that takes `&mut S`, then `&mut &mut S`, and only then `&S`. So
/// the stand-in gets the call exactly when no trait would get it ahead of the block.
#[doc(hidden)]
#[macro_export]
macro_rules! __call {
    ($method:ident($($argument:tt),*)) => {{
        trait StandIn {
            fn $method(&mut self, $($argument: ()),*) -> $crate::__private::Unclaimed {
                $crate::__private::Unclaimed
            }
        }
        impl<S> StandIn for &mut S {}
        |s: &mut Self| {
            let returned = (&mut *s).$method($({ let $argument = (); $crate::__private::never() }),*);
            $crate::__private::ask_of(&returned).settle();
            $crate::__private::ask_of(&returned).receiver()
        }
    }};
}
