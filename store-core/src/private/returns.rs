//! From a handler's return type to its action's output.

use std::marker::PhantomData;

use super::bounds::HandlerError;
use crate::engine::Failure;
use crate::model::action::Action;
use crate::model::error::Error;
use crate::store::register::HandlerReturn;

/// Takes the `Result` that a handler returned.
#[inline]
pub fn finish<T, E: HandlerError>(returned: Result<T, E>) -> Result<T, Failure> {
    returned.__into_result()
}

/// The same for a handler with `retry(when = ..)`.
pub fn finish_when<T, E: HandlerError>(
    returned: Result<T, E>,
    when: impl FnOnce(&E) -> bool,
) -> Result<T, Failure> {
    returned.map_err(|error| {
        let is_retryable = when(&error);
        Failure::new(Error::new(error), is_retryable)
    })
}

/// Takes a value that must be `()` or a `Result`, under any name.
#[inline]
pub fn finish_alias<T>(returned: impl HandlerReturn<Output = T>) -> Result<T, Failure> {
    returned.__into_result()
}

/// Takes the output of `A`, with or without a `Result` around it.
#[inline]
pub fn finish_either<A: Action>(returned: impl Either<A::Output>) -> Result<A::Output, Failure> {
    returned.into_result()
}

/// The same for the data of a query.
pub fn finish_as<T>(returned: impl Either<T>) -> Result<T, Failure> {
    returned.into_result()
}

/// `T` or `Result<T, E>`.
#[diagnostic::on_unimplemented(
    message = "a handler cannot fail with the error of `{Self}`",
    label = "the error must be `Send + Sync`, and an `Error` or a string",
    note = "it has to convert to `Box<dyn Error + Send + Sync>`, which a handler may also return"
)]
pub trait Either<T> {
    /// As a `Result`.
    fn into_result(self) -> Result<T, Failure>;
}

#[diagnostic::do_not_recommend]
impl<T> Either<T> for T {
    #[inline]
    fn into_result(self) -> Result<T, Failure> {
        Ok(self)
    }
}

#[diagnostic::do_not_recommend]
impl<T, E: HandlerError> Either<T> for Result<T, E> {
    #[inline]
    fn into_result(self) -> Result<T, Failure> {
        finish(self)
    }
}

/// A return type, and the output that it gives.
pub trait Gives {
    /// The output.
    type Output;
}

impl<T, E> Gives for Result<T, E> {
    type Output = T;
}

/// A return type whose spelling does not tell whether it is a `Result`.
pub struct Returns<R, const IS_RESULT: bool = true>(PhantomData<R>);

impl<T, E> Returns<Result<T, E>> {
    /// Yes.
    pub const IS_RESULT: bool = true;
}

/// Supplies `Returns::<R>::IS_RESULT` where the inherent constant does not apply.
pub trait NoResult {
    /// No.
    const IS_RESULT: bool = false;
}

impl<R> NoResult for Returns<R> {}

impl<T, E> Gives for Returns<Result<T, E>> {
    type Output = T;
}

impl<R> Gives for Returns<R, false> {
    type Output = R;
}

#[doc(hidden)]
#[macro_export]
macro_rules! __returns {
    ($returned:ty) => {
        $crate::__private::Returns<$returned, {
            use $crate::__private::NoResult as _;
            $crate::__private::Returns::<$returned>::IS_RESULT
        }>
    };
}

// An associated type may not be less visible than its impl, but an action's output or key may be
// less visible than the action. A `where` clause may name it, so it goes through one.

/// `A: Is<Type = B>` makes the parameter `B` stand for `A`.
pub trait Is {
    /// `Self`.
    type Type;
}

impl<T> Is for T {
    type Type = T;
}

/// Holds the output of an action.
pub trait OutputOf {
    /// The output.
    type Type;
}

/// Holds the key of an action.
pub trait KeyOf {
    /// The key.
    type Type;
}
