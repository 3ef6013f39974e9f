//! What generated code calls on the way into and out of a user's method.

use std::error::Error as StdError;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use crate::engine::{self, Failure, Scope};
use crate::model::checkpoint::Checkpoint;
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::state::StateType;
use crate::select::Select;
use crate::store::ctx::Ctx;

/// What any handler may return: `()`, or a `Result` whose error converts to
/// `Box<dyn Error + Send + Sync>`. Only this crate implements it.
#[diagnostic::on_unimplemented(
    message = "a handler cannot return `{Self}`",
    label = "expected `()`, or a `Result` whose error is `Send + Sync`",
    note = "return `()`, or `Result<T, E>` with `E: Into<Box<dyn Error + Send + Sync>>`",
    note = "only a handler that declares its action can return a bare output, of a type that is \
            not generic"
)]
pub trait HandlerReturn {
    /// The action's output.
    type Output;

    #[doc(hidden)]
    fn __into_result(self) -> Result<Self::Output, Failure>;
}

#[diagnostic::do_not_recommend]
impl HandlerReturn for () {
    type Output = ();

    #[inline]
    fn __into_result(self) -> Result<(), Failure> {
        Ok(())
    }
}

#[diagnostic::do_not_recommend]
impl<T, E: Into<Box<dyn StdError + Send + Sync>> + 'static> HandlerReturn for Result<T, E> {
    type Output = T;

    #[inline]
    fn __into_result(self) -> Result<T, Failure> {
        self.map_err(|error| Error::new(error).into())
    }
}

/// The source of `#[inject]` and `#[select]` parameters.
pub trait Inputs {
    /// A service.
    fn service<T: ?Sized + 'static>(&self) -> Result<Arc<T>, Error>;
    /// A selector's value.
    fn select<Q: Select>(&self, selector: Q) -> Result<Arc<Q::Value>, Error>;
}

/// One call of a synchronous handler or hook of `S`.
pub struct Call<'a, S>(&'a Scope<'a>, PhantomData<fn() -> S>);

impl<'a, S: 'static> Call<'a, S> {
    #[inline]
    pub(crate) fn new(scope: &'a Scope<'a>) -> Self {
        Self(scope, PhantomData)
    }

    /// Calls a method that takes `&self`.
    pub fn read<T>(&self, method: impl FnOnce(&S) -> Result<T, Failure>) -> Result<T, Failure> {
        self.0.resources.graph.read_slot(self.0.slot, &Fields::ALL, method)?
    }

    /// Calls a method that takes `&mut self` and touches only `fields`.
    #[inline]
    pub fn write<T>(
        &self,
        fields: Fields,
        method: impl FnOnce(&mut S) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.0.write(&fields, method)?
    }

    /// The same, undoing the writes if the method fails or panics.
    pub fn write_atomic<T>(
        &self,
        fields: Fields,
        method: impl FnOnce(&mut S) -> Result<T, Failure>,
    ) -> Result<T, Failure>
    where
        S: StateType + Clone,
    {
        let attempt = |state: &mut S| {
            let before = Checkpoint::new(state, &fields);
            let result = catch_unwind(AssertUnwindSafe(|| method(state)));
            match result {
                Ok(Ok(_)) => before.commit(state),
                _ => before.roll_back(state),
            }
            result
        };
        let is_kept = |result: &Result<Result<T, _>, _>| matches!(result, Ok(Ok(_)));
        let result = self.0.write_unless_rolled_back(&fields, attempt, is_kept)?;
        result.unwrap_or_else(|payload| resume_unwind(payload))
    }
}

impl<S> Inputs for Call<'_, S> {
    fn service<T: ?Sized + 'static>(&self) -> Result<Arc<T>, Error> {
        self.0.resources.services.get()
    }

    fn select<Q: Select>(&self, selector: Q) -> Result<Arc<Q::Value>, Error> {
        let graph = &self.0.resources.graph;
        graph.share(selector.__node(graph)?)
    }
}

impl<S> Inputs for Ctx<S> {
    fn service<T: ?Sized + 'static>(&self) -> Result<Arc<T>, Error> {
        engine::read_open(self.attempt.shared())?.services.get()
    }

    fn select<Q: Select>(&self, selector: Q) -> Result<Arc<Q::Value>, Error> {
        let locked = engine::read_open(self.attempt.shared())?;
        locked.graph.share(selector.__node(&locked.graph)?)
    }
}

/// Fetches the inputs of an asynchronous handler with no other thread's write between them.
pub fn at_one_moment<S, T>(
    ctx: &Ctx<S>,
    fetch: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    let _locked = engine::read_open(ctx.attempt.shared())?;
    fetch()
}
