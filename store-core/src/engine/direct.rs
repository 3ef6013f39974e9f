//! The short way: an action with one plain synchronous handler, which nothing is watching.
//! It allocates nothing.

use std::any::{Any, TypeId};
use std::panic::{AssertUnwindSafe, Location, catch_unwind};
use std::sync::Arc;

use super::core::{Core, Guard, Inner};
use super::handler::{Site, SyncFn};
use super::hooks::Cause;
use super::launch::{Origin, Takeoff};
use super::routes::Shortcut;
use super::status::Status;
use super::ticket::Dispatch;
use crate::model::action::{Action, Output};
use crate::model::error::Error;
use crate::support::turn;

impl Core {
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn dispatch<A: Action>(
        self: &Arc<Self>,
        action: A,
        location: &'static Location<'static>,
    ) -> Dispatch<A::Output> {
        let Some(_turn) = turn::open() else { return self.dispatch_nested(action, location) };
        let inner = self.enter();
        match inner.call_directly(&action) {
            Some(Ok(output)) => {
                self.leave(inner);
                Dispatch::succeeded(output)
            }
            other => self.go_the_long_way(inner, action, other.and_then(Result::err), location),
        }
    }

    #[inline(never)]
    fn dispatch_nested<A: Action>(
        self: &Arc<Self>,
        action: A,
        location: &'static Location<'static>,
    ) -> Dispatch<A::Output> {
        self.launch(action.__erase(), &Origin::here(self, location))
    }

    /// For an action that has no shortcut, or that failed on it.
    #[inline(never)]
    fn go_the_long_way<'a, A: Action>(
        self: &'a Arc<Self>,
        inner: Guard<'a>,
        action: A,
        failure: Option<Error>,
        location: &'static Location<'static>,
    ) -> Dispatch<A::Output> {
        let origin = Origin { parent: None, is_canceled: false, location };
        let takeoff = match failure {
            Some(error) => Takeoff::Refused(error, action.__erase()),
            None => inner.take_off(self, action.__erase(), &origin, None, false),
        };
        self.leave(inner);
        Dispatch::new(self, self.proceed(takeoff, location))
    }
}

impl Inner {
    #[cfg_attr(for_speed, inline(always))]
    fn call_directly<A: Action>(&self, action: &A) -> Option<Result<A::Output, Error>> {
        let shortcuts = self.routes.shortcuts.borrow();
        let Shortcut { call, slot, route, declares, handler } =
            shortcuts.get(TypeId::of::<A>())?.as_ref()?;
        if self.detours.get() > 0 || (A::__OWNER.is_some() && !declares) {
            return None;
        }
        let SyncFn::<A>(call) = (&**call as &dyn Any).downcast_ref()?;
        let route = self.routes.at(*route);

        // No plugin is there to ask for the cause.
        let site = Site { inner: self, slot: self.graph.slot(*slot), cause: Cause::Hook };
        let result = match catch_unwind(AssertUnwindSafe(|| call(&site, action))) {
            Ok(Ok(output)) => {
                output.or_else(|| Output::default().take()).ok_or_else(|| no_output(A::NAME))
            }
            Ok(Err(failure)) => Err(failure.error),
            Err(panic) => Err(Error::from_panic(panic, &handler.handler)),
        };
        match &result {
            Ok(_) => route.status.record_success(&self.graph),
            Err(error) => route.status.record(&self.graph, Status::of(Some(error))),
        }
        Some(result)
    }
}

#[cold]
pub(super) fn no_output(action: &str) -> Error {
    Error::misuse(format_args!(
        "`{action}` ended without the output that its caller expects: a plugin replaced the \
         action with one of another type"
    ))
}
