//! Threads and meeting points whose waits fail the test instead of hanging it.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, ThreadId};
use std::time::Duration;

use parking_lot::Mutex;

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

#[track_caller]
pub fn receive<T>(from: &Receiver<T>) -> T {
    from.recv_timeout(PATIENCE).expect("the other thread is stuck or has panicked")
}

pub fn here() -> ThreadId {
    thread::current().id()
}

pub struct Worker<T> {
    pub id: ThreadId,
    result: Receiver<T>,
}

impl<T> Worker<T> {
    #[track_caller]
    pub fn join(self) -> T {
        receive(&self.result)
    }
}

/// Starts a thread with the 2 MiB of stack that std and tokio give, whatever the environment says.
pub fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Worker<T> {
    let (sender, result) = channel();
    let thread = thread::Builder::new().stack_size(2 << 20);
    let id = thread.spawn(move || drop(sender.send(work()))).unwrap().thread().id();
    Worker { id, result }
}

/// Holds a thread at a known place until the test lets it go on. Clones are one gate.
#[derive(Clone, Default)]
pub struct Gate {
    arrivals: Arc<Tokens>,
    permits: Arc<Tokens>,
}

impl Gate {
    /// For the thread that is held.
    pub fn pass(&self) {
        self.arrivals.give();
        self.permits.take();
    }

    /// Returns once a thread is being held.
    #[track_caller]
    pub fn await_arrival(&self) {
        self.arrivals.take();
    }

    /// Lets one thread through.
    pub fn release(&self) {
        self.permits.give();
    }
}

struct Tokens(Sender<()>, Mutex<Receiver<()>>);

impl Default for Tokens {
    fn default() -> Self {
        let (sender, receiver) = channel();
        Self(sender, Mutex::new(receiver))
    }
}

impl Tokens {
    fn give(&self) {
        self.0.send(()).unwrap();
    }

    #[track_caller]
    fn take(&self) {
        receive(&self.1.lock());
    }
}

/// A closure with its own clones of the named variables.
macro_rules! with {
    ($($name:ident),* => $closure:expr) => {{
        $(let $name = $name.clone();)*
        $closure
    }};
}
pub(crate) use with;
