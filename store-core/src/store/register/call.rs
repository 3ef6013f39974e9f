//! What generated code calls on the way into and out of a user's method.

use std::error::Error as StdError;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use crate::engine::{Failure, Scope};
use crate::model::checkpoint::Checkpoint;
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::state::{StateId, StateType};
use crate::select::Select;
use crate::store::ctx::Ctx;
use crate::store::together::{self, Together};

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
        let attempt = |state: &mut S| atomically(state, &fields, method);
        let result = self.0.write_unless_rolled_back(&fields, attempt, is_committed)?;
        result.unwrap_or_else(|payload| resume_unwind(payload))
    }

    /// For a method with `#[write]` parameters, which nests one write of the group for each state.
    pub fn together<T>(
        &self,
        method: impl FnOnce(&Group<'_, 'a>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        Together::run(|together| method(&Group(together, self.0)))
    }
}

/// The writes of a method with `#[write]` parameters.
pub struct Group<'t, 'a>(&'t Together<'a>, &'a Scope<'a>);

impl<'a> Group<'_, 'a> {
    /// The handler's own state.
    pub fn own(&self) -> Member<'_, 'a> {
        Member(self.0, *self.1)
    }

    /// The nearest state of another type.
    pub fn other<O: StateType>(&self) -> Result<Member<'_, 'a>, Error> {
        Ok(Member(self.0, together::other(self.1, StateId::new::<O>())?))
    }
}

/// One state of a [`Group`].
pub struct Member<'t, 'a>(&'t Together<'a>, Scope<'a>);

impl Member<'_, '_> {
    /// Like [`Call::write`].
    pub fn write<S: 'static, T>(
        self,
        fields: Fields,
        method: impl FnOnce(&mut S) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.0.write(self.1, fields, method, |_| true)?
    }

    /// Like [`Call::write_atomic`].
    pub fn write_atomic<S: StateType + Clone, T>(
        self,
        fields: Fields,
        method: impl FnOnce(&mut S) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let attempt = |state: &mut S| atomically(state, &fields, method);
        let result = self.0.write(self.1, fields, attempt, is_committed)?;
        result.unwrap_or_else(|payload| resume_unwind(payload))
    }
}

type Attempted<T> = std::thread::Result<Result<T, Failure>>;

fn atomically<S: StateType + Clone, T>(
    state: &mut S,
    fields: &Fields,
    method: impl FnOnce(&mut S) -> Result<T, Failure>,
) -> Attempted<T> {
    let before = Checkpoint::new(state, fields);
    let result = catch_unwind(AssertUnwindSafe(|| method(state)));
    if is_committed(&result) {
        before.commit(state)
    } else {
        before.roll_back(state)
    }
    result
}

fn is_committed<T>(result: &Attempted<T>) -> bool {
    matches!(result, Ok(Ok(_)))
}

impl<S> Inputs for Call<'_, S> {
    fn service<T: ?Sized + 'static>(&self) -> Result<Arc<T>, Error> {
        self.0.resources.services.get(self.0.asker())
    }

    fn select<Q: Select>(&self, selector: Q) -> Result<Arc<Q::Value>, Error> {
        self.0.resources.graph.share(selector.__node(self.0.asker())?)
    }
}

impl<S> Inputs for Ctx<S> {
    fn service<T: ?Sized + 'static>(&self) -> Result<Arc<T>, Error> {
        let locked = self.read_open()?;
        locked.services.get(locked.graph.at(self.attempt.store()))
    }

    fn select<Q: Select>(&self, selector: Q) -> Result<Arc<Q::Value>, Error> {
        let locked = self.read_open()?;
        locked.graph.share(selector.__node(locked.graph.at(self.attempt.store()))?)
    }
}

/// Fetches the inputs of an asynchronous handler with no other thread's write between them.
pub fn at_one_moment<S, T>(
    ctx: &Ctx<S>,
    fetch: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    let _locked = ctx.read_open()?;
    fetch()
}
