//! Which handler this thread is in, so that what it dispatches or awaits is known to be its own.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::sync::Arc;

use super::core::Core;
use super::runs::Run;
use crate::model::action::ActionId;
use crate::support::sync::thread_local;

#[derive(Clone, Copy)]
enum Handler {
    None,
    /// The synchronous handlers of this action.
    Synchronous(ActionId),
    /// The run in `Current::run`.
    Polled,
}

struct Current {
    handler: Cell<Handler>,
    run: RefCell<Option<Arc<Run>>>,
}

thread_local! {
    // Empty whenever no poll is under way, so it needs no destructor.
    static CURRENT: ManuallyDrop<Current> = const {
        ManuallyDrop::new(Current { handler: Cell::new(Handler::None), run: RefCell::new(None) })
    };
}

/// Puts the previous handler back when dropped.
pub(super) struct Scope(Handler);

#[inline]
fn enter(handler: Handler) -> Scope {
    Scope(CURRENT.with(|current| current.handler.replace(handler)))
}

#[inline]
pub(super) fn enter_action(action: ActionId) -> Scope {
    enter(Handler::Synchronous(action))
}

#[inline]
pub(super) fn leave() -> Scope {
    enter(Handler::None)
}

impl Drop for Scope {
    #[inline]
    fn drop(&mut self) {
        CURRENT.with(|current| current.handler.set(self.0));
    }
}

/// Calls `poll`, which must not unwind, as the handler of `run`, and gives `run` back.
#[inline]
pub(super) fn within_run<R>(run: Arc<Run>, poll: impl FnOnce() -> R) -> (Arc<Run>, R) {
    let _scope = enter(Handler::Polled);
    let outer = CURRENT.with(|current| current.run.replace(Some(run)));
    let result = poll();
    (CURRENT.with(|current| current.run.replace(outer)).expect("put there above"), result)
}

#[inline]
pub(super) fn with_run<R>(access: impl FnOnce(&Run) -> R) -> Option<R> {
    CURRENT.with(|current| match current.handler.get() {
        Handler::Polled => current.run.borrow().as_deref().map(access),
        _ => None,
    })
}

pub(super) fn action() -> Option<ActionId> {
    match CURRENT.with(|current| current.handler.get()) {
        Handler::Synchronous(action) => Some(action),
        _ => None,
    }
}

/// The name of the action whose asynchronous handler, in this store, is being polled.
pub(crate) fn polled_action(core: &Arc<Core>) -> Option<&'static str> {
    with_run(|run| Arc::ptr_eq(&run.core, core).then_some(run.action_name))?
}
