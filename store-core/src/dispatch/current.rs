//! Which handler this thread is in, so that what it dispatches or awaits is known to be its own.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::sync::Arc;

use super::core::Core;
use super::run::Run;
use crate::action::ActionId;
use crate::sync::thread_local;

struct Current {
    /// The run being polled.
    run: RefCell<Option<Arc<Run>>>,
    /// The action whose synchronous handlers are running.
    action: Cell<Option<ActionId>>,
}

thread_local! {
    // Empty whenever no scope is open, so it needs no destructor.
    static CURRENT: ManuallyDrop<Current> =
        const { ManuallyDrop::new(Current { run: RefCell::new(None), action: Cell::new(None) }) };
}

/// Puts the previous handler back when dropped.
pub(super) struct Scope(Option<Arc<Run>>, Option<ActionId>);

#[inline]
fn enter(run: Option<Arc<Run>>, action: Option<ActionId>) -> Scope {
    CURRENT.with(|current| Scope(current.run.replace(run), current.action.replace(action)))
}

pub(super) fn enter_run(run: &Arc<Run>) -> Scope {
    enter(Some(run.clone()), None)
}

pub(super) fn enter_action(action: ActionId) -> Scope {
    enter(None, Some(action))
}

#[inline]
pub(super) fn leave() -> Scope {
    enter(None, None)
}

impl Drop for Scope {
    #[inline]
    fn drop(&mut self) {
        CURRENT.with(|current| {
            current.action.set(self.1);
            current.run.replace(self.0.take())
        });
    }
}

pub(super) fn run() -> Option<Arc<Run>> {
    CURRENT.with(|current| current.run.borrow().clone())
}

pub(super) fn action() -> Option<ActionId> {
    CURRENT.with(|current| current.action.get())
}

/// The name of the action whose asynchronous handler, in this store, is being polled.
pub(crate) fn polled_action(core: &Arc<Core>) -> Option<&'static str> {
    run().filter(|run| Arc::ptr_eq(&run.core, core)).map(|run| run.action_name)
}
