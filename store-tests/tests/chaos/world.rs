//! What the handlers, callbacks and moves of one round share.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use futures::FutureExt;
use parking_lot::{Mutex, MutexGuard};
use store_core::{Dispatch, Error, Store, Subscription, WeakStore};
use store_tests::Manual;

use crate::app::{KINDS, Plan};
use crate::ledger::Ledger;

/// How many moves a round may make from inside the store, so that it ends.
const FUEL: u32 = 150;

/// Where a move is made from.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    /// The test itself.
    Outside,
    /// An asynchronous handler, a callback or a destructor.
    Inside,
    /// A synchronous handler, an undo closure or a plugin's `on_` method.
    Locked,
}

/// A dispatch, and the plans that it stands for.
pub struct Ticket {
    pub dispatch: Dispatch,
    pub ids: Vec<usize>,
}

pub struct World {
    pub time: Manual,
    pub is_watched: bool,
    pub has_plugin: bool,
    /// Counts the payloads that exist.
    pub payloads: Arc<()>,
    pub in_handler: AtomicBool,
    pub tickets: Mutex<Vec<Ticket>>,
    pub subscriptions: Mutex<Vec<(Subscription, Arc<AtomicBool>)>>,
    /// Writes through contexts that have left their handlers.
    pub strays: Mutex<Vec<Box<dyn Fn() + Send>>>,
    /// The kinds that this round dispatches. A few make for more collisions than all.
    kinds: Vec<usize>,
    store: Mutex<Option<WeakStore>>,
    ledger: Mutex<Ledger>,
    dice: Mutex<fastrand::Rng>,
    fuel: AtomicU32,
}

impl World {
    pub fn new(seed: u64) -> Arc<Self> {
        let mut dice = fastrand::Rng::with_seed(seed);
        let (is_watched, has_plugin) = (dice.u8(..4) > 0, dice.u8(..3) == 0);
        Arc::new(Self {
            time: Manual::default(),
            is_watched,
            has_plugin,
            payloads: Arc::default(),
            in_handler: AtomicBool::new(false),
            tickets: Mutex::default(),
            subscriptions: Mutex::default(),
            strays: Mutex::default(),
            kinds: (0..dice.usize(1..10)).map(|_| dice.usize(..KINDS.len())).collect(),
            store: Mutex::default(),
            ledger: Mutex::new(Ledger::new(is_watched)),
            dice: Mutex::new(dice),
            fuel: AtomicU32::new(FUEL),
        })
    }

    pub fn attach(&self, store: &Store) {
        *self.store.lock() = Some(store.downgrade());
    }

    pub fn store(&self) -> Option<Store> {
        self.store.lock().as_ref()?.upgrade()
    }

    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock()
    }

    /// Notes a fault, since the store would contain a panic.
    pub fn check(&self, holds: bool, rule: &str) {
        self.ledger().check(holds, rule);
    }

    pub fn roll(&self, sides: usize) -> usize {
        self.dice.lock().usize(..sides)
    }

    pub fn one_in(&self, sides: usize) -> bool {
        self.roll(sides) == 0
    }

    pub fn pick<T>(&self, list: &Mutex<Vec<T>>) -> Option<T> {
        let mut list = list.lock();
        let count = list.len();
        // The newest are the likeliest to be still going.
        (count > 0).then(|| list.remove(count - 1 - self.roll(count.min(4))))
    }

    pub fn burn_fuel(&self) -> bool {
        self.fuel.try_update(Relaxed, Relaxed, |fuel| fuel.checked_sub(1)).is_ok()
    }

    pub fn stop_moving(&self) {
        self.fuel.store(0, Relaxed);
    }

    pub fn plan(self: &Arc<Self>) -> Plan {
        let id = self.ledger().add_dispatch();
        Plan { id, key: self.roll(2), world: self.clone(), _token: self.payloads.clone() }
    }

    pub fn action(&self, plan: Plan) -> store_core::AnyAction {
        (KINDS[self.kinds[self.roll(self.kinds.len())]].make)(plan)
    }

    /// An error with a number of its own. If it is owed, it has to arrive somewhere.
    pub fn error(&self, is_owed: bool) -> Error {
        Error::new(self.ledger().raise(is_owed))
    }

    /// A panic that has to be reported, and prints nothing.
    pub fn panic(&self) -> ! {
        let message = self.ledger().raise(true);
        std::panic::resume_unwind(Box::new(message))
    }

    /// Takes the outcome of each kept dispatch, and says whether all had one.
    pub fn collect_outcomes(&self) -> bool {
        let tickets = std::mem::take(&mut *self.tickets.lock());
        tickets.into_iter().all(|Ticket { dispatch, ids }| {
            dispatch.now_or_never().map(|outcome| self.ledger().awaited(&ids, &outcome)).is_some()
        })
    }

    pub fn let_go(&self) {
        self.check(self.collect_outcomes(), "every dispatch has an outcome after closing");
        let strays = std::mem::take(&mut *self.strays.lock());
        strays.iter().for_each(|write| write());
    }
}
