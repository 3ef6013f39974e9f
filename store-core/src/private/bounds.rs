//! Bounds under names of their own, so that an unmet one gives one error that says what to do.

use std::error::Error as StdError;
use std::fmt::{self, Debug};

/// What a field of a declared action must be.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the payload of an action",
    label = "not `Clone + Debug`",
    note = "a parameter without an attribute becomes a field of the action; for a service, add \
            `#[inject]`",
    note = "for a payload, add `#[derive(Clone, Debug)]` to its type"
)]
pub trait Payload: Clone + Debug {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Debug> Payload for T {}

/// A field of an action, with no bound left to repeat an error.
pub struct Checked<'a, T> {
    value: &'a T,
    clone: fn(&T) -> T,
    fmt: fn(&T, &mut fmt::Formatter<'_>) -> fmt::Result,
}

/// Every use of a field goes through this one bound, and the compiler shows equal errors once.
#[inline]
pub fn payload<T: Payload>(value: &T) -> Checked<'_, T> {
    Checked { value, clone: T::clone, fmt: T::fmt }
}

impl<T> Checked<'_, T> {
    /// A clone of the field.
    #[inline]
    pub fn cloned(self) -> T {
        (self.clone)(self.value)
    }
}

impl<T> Debug for Checked<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.fmt)(self.value, f)
    }
}

/// What a field of an action must be besides.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the payload of an action, which any thread may see",
    label = "not `Send + Sync`",
    note = "use `Arc` for `Rc` and `Mutex` for `RefCell`, and add `+ Send + Sync` to a `dyn` type"
)]
pub trait ThreadSafe: Send + Sync {}

#[diagnostic::do_not_recommend]
impl<T: Send + Sync> ThreadSafe for T {}

/// For an array's length in a `where` clause. An error there is the impl's only one, and is not
/// repeated where the impl is used.
pub const fn thread_safe<T: ThreadSafe>() -> usize {
    0
}

/// What a handler may fail with.
#[diagnostic::on_unimplemented(
    message = "a handler cannot fail with `{Self}`",
    label = "the error must be `Send + Sync`, and an `Error` or a string",
    note = "it has to convert to `Box<dyn Error + Send + Sync>`, which a handler may also return"
)]
pub trait HandlerError: Into<Box<dyn StdError + Send + Sync>> + 'static {}

#[diagnostic::do_not_recommend]
impl<E: Into<Box<dyn StdError + Send + Sync>> + 'static> HandlerError for E {}

/// `PartialEq`, for a value with the action `A` of the selector's own block in it.
#[diagnostic::on_unimplemented(
    message = "a selector's value holds the action `{A}`, which has no `PartialEq`",
    label = "this declares the action `{A}`, and hides any type of that name from a glob import",
    note = "if another `{A}` was meant, rename the action with `#[action(ident = {A}Action)]`; \
            otherwise write `#[action(derive(PartialEq))]`"
)]
pub trait HoldsAction<A>: PartialEq {}

#[diagnostic::do_not_recommend]
impl<V: PartialEq, A> HoldsAction<A> for V {}

/// The comparison of such a value.
pub fn equal_actions<A, V: HoldsAction<A>>(a: &V, b: &V) -> bool {
    a == b
}
