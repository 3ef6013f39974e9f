//! A service whose calls end when the test says so.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use futures::channel::oneshot;
use store_core::{CancelReason, Dispatch, State, Store};

#[derive(Clone, Default)]
pub struct Gate(Rc<RefCell<Vec<Option<oneshot::Sender<u32>>>>>);

impl Gate {
    pub async fn call(&self) -> u32 {
        let (sender, answer) = oneshot::channel();
        self.0.borrow_mut().push(Some(sender));
        answer.await.expect("the gate outlives its calls")
    }

    pub fn calls(&self) -> usize {
        self.0.borrow().len()
    }

    /// Whether the future that made this call was still there to hear the answer.
    pub fn answer(&self, call: usize, value: u32) -> bool {
        self.0.borrow_mut()[call].take().expect("one answer per call").send(value).is_ok()
    }
}

#[expect(clippy::arc_with_non_send_sync, reason = "a service need not be `Send` in the browser")]
pub fn gated<S: State + Default>() -> (Store, Gate) {
    let gate = Gate::default();
    (Store::builder().state::<S>().provide(Arc::new(gate.clone())).build().unwrap(), gate)
}

pub async fn cancel_reason<T: Clone + Send + Sync + 'static>(run: Dispatch<T>) -> CancelReason {
    let error = run.await.err().expect("the action does not succeed");
    error.cancel_reason().expect("the action is canceled").clone()
}
