//! One change to several states: `#[write]`, `update_with`, batches in handlers, and undo closures.

use std::time::Duration;

use store_core::plugin::{Host, Plugin, Write};
use store_core::prelude::*;
use store_core::testing::TestStore;
use store_core::undo::{History, Undo};
use store_core::{Error, ErrorKind};
use store_tests::{Log, assert_mentions};

const SECOND: Duration = Duration::from_secs(1);

#[state]
#[derive(Clone, Default)]
struct Savings {
    #[selector]
    balance: i32,
    #[selector]
    owner: String,
    ledger: Entities<i32, ()>,
}

#[state]
impl Savings {
    #[selector]
    fn has_entry(&self, amount: i32) -> bool {
        self.ledger.contains_key(&amount)
    }

    fn deposit(&mut self, amount: i32) {
        self.balance += amount;
    }

    #[action]
    fn credit(&mut self, amount: i32, #[inject] store: &WeakStore) {
        self.balance += amount / 2;
        store.dispatch(CreditRest { amount: amount - amount / 2 });
    }

    #[action]
    fn credit_rest(&mut self, amount: i32) {
        self.balance += amount;
    }
}

type Alias = Checking;

#[state]
#[derive(Clone, Default)]
struct Checking {
    #[selector]
    balance: i32,
}

#[state]
impl Checking {
    #[action(atomic)]
    fn transfer(
        &mut self,
        amount: i32,
        #[write] savings: &mut Savings,
    ) -> Result<(), &'static str> {
        (self.balance, savings.balance) = (self.balance - amount, savings.balance + amount);
        savings.ledger.insert(amount, ());
        assert_ne!(amount, 13, "unlucky");
        if amount > 100 { Err("overdrawn") } else { Ok(()) }
    }

    #[action]
    fn match_it(&self, #[write] savings: &mut Savings) {
        savings.deposit(self.balance);
    }

    #[action]
    fn twice(&mut self, #[write] same: &mut Alias) {
        same.balance = self.balance;
    }

    #[action]
    async fn transfer_later(ctx: Ctx<Self>, amount: i32) -> Option<i32> {
        ctx.sleep(SECOND).await;
        ctx.update_with(|s, savings: &mut Savings| {
            (s.balance, savings.balance) = (s.balance - amount, savings.balance + amount);
            savings.balance
        })
    }

    #[action]
    async fn pay(
        ctx: Ctx<Self>,
        #[inject] store: &WeakStore,
        #[inject] log: &Log<(i32, i32)>,
    ) -> Result<(), Error> {
        ctx.sleep(SECOND).await;
        let credit = store.upgrade().unwrap().batch(|| {
            ctx.update(|s| s.balance -= 10);
            ctx.dispatch(Credit { amount: 10 })
        });
        credit.await?;
        log.push((99, 99));
        Ok(())
    }

    #[action]
    fn pay_now(&mut self, #[inject] store: &WeakStore) {
        store.upgrade().unwrap().batch(|| {
            self.balance -= 10;
            store.dispatch(Credit { amount: 10 });
        });
    }

    #[action(timeout = "2s", retry(times = 1))]
    async fn reserve(ctx: Ctx<Self>, seconds: u32) -> Result<(), &'static str> {
        ctx.dispatch(CreditRest { amount: 1 });
        let undo = ctx.clone();
        ctx.unless_successful(move |_| _ = undo.dispatch(CreditRest { amount: -1 }));
        ctx.sleep(SECOND * seconds).await;
        Err("refused")
    }
}

/// Reads both states at each write, which it could not while one is borrowed.
struct Auditor(Log);

impl Plugin for Auditor {
    fn on_write(&self, host: &Host, write: &Write<'_>) {
        let fields =
            write.fields().map_or("*".into(), |fields| fields.collect::<Vec<_>>().join("+"));
        let (checking, savings) = host.select((Checking::BALANCE, Savings::BALANCE));
        self.0.push(format!("{}.{fields} {checking} {savings}", write.state().name()));
    }
}

struct Bank {
    store: TestStore,
    seen: Log<(i32, i32)>,
    writes: Log,
}

fn bank() -> Bank {
    let (seen, writes) = (Log::new(), Log::new());
    let app = Store::builder().state::<Checking>().state::<Savings>().provide(seen.clone().into());
    let store = TestStore::new(app.plugin(Auditor(writes.clone())));
    store.subscribe((Checking::BALANCE, Savings::BALANCE), seen.recorder()).detach();
    seen.take();
    Bank { store, seen, writes }
}

#[test]
fn subscribers_and_plugins_see_one_change_and_each_state_has_its_own_mask() {
    let Bank { store, seen, writes } = bank();
    store.dispatch(Transfer { amount: 5 }).wait().unwrap();
    assert_eq!(writes.take(), ["checking.balance -5 5", "savings.balance+ledger -5 5"]);
    assert_eq!(store.dispatch(TransferLater { amount: 1 }).wait(), Ok(Some(6)));
    assert_eq!(writes.take(), ["checking.balance -6 6", "savings.balance -6 6"]);
    store.dispatch(MatchIt);
    assert_eq!(
        writes.take(),
        ["savings.* -6 0"],
        "a method that is out of sight may write anything"
    );
    assert_eq!(seen.take(), [(-5, 5), (-6, 6), (-6, 0)]);
}

#[test]
fn atomic_puts_both_back_after_an_error_or_a_panic() {
    let Bank { store, seen, writes } = bank();
    for amount in [101, 13] {
        assert!(!store.select(Savings::HAS_ENTRY.with(amount)));
        assert!(store.dispatch(Transfer { amount }).wait().is_err());
        assert!(!store.select(Savings::HAS_ENTRY.with(amount)));
    }
    assert_eq!((seen.take(), writes.take()), (vec![], vec![]));
}

#[test]
fn an_absent_state_or_the_same_one_twice_is_an_error_that_writes_nothing() {
    let Bank { store, writes, .. } = bank();
    assert_mentions!(
        store.dispatch(Twice).wait().unwrap_err(),
        "`Checking` cannot be written twice"
    );
    store.remove_state::<Savings>();
    assert_eq!(
        store.dispatch(Transfer { amount: 1 }).wait().unwrap_err().kind(),
        ErrorKind::StateAbsent
    );
    assert_mentions!(
        store.dispatch(TransferLater { amount: 1 }).wait().unwrap_err(),
        "`Savings` is not in the store"
    );
    assert_eq!((store.select(Checking::BALANCE), writes.take()), (0, vec![]));
}

#[test]
fn a_child_writes_its_parents_state_and_each_history_covers_its_own() {
    let Bank { store, seen, .. } = bank();
    store.add_plugin(History::<Savings>::new()).unwrap();
    let child =
        store.child().state::<Checking>().plugin(History::<Checking>::new()).build().unwrap();
    child.dispatch(Transfer { amount: 5 });
    child.dispatch(Undo::<Savings>::new());
    assert_eq!((child.select(Checking::BALANCE), seen.take()), (-5, vec![(0, 5), (0, 0)]));
}

#[test]
fn a_batch_in_a_handler_has_the_dispatches_queued_in_it_and_theirs() {
    let Bank { store, seen, .. } = bank();
    store.dispatch(Pay).wait().unwrap();
    assert_eq!(seen.take(), [(-10, 10), (99, 99)], "it ends before its awaiter goes on");
    store.dispatch(PayNow);
    store.dispatch(CreditRest { amount: 1 });
    assert_eq!(seen.take(), [(-20, 20), (-20, 21)]);
}

#[test]
fn an_undo_reaches_another_state_however_the_attempt_ends() {
    let Bank { store, seen, .. } = bank();
    for seconds in [1, 3] {
        assert!(store.dispatch(Reserve { seconds }).wait().is_err());
        assert_eq!(seen.take(), [(0, 1), (0, 0), (0, 1), (0, 0)]);
    }
    store.dispatch(Reserve { seconds: 1 }).cancel();
    store.dispatch(Reserve { seconds: 1 });
    store.replace(Checking::default());
    assert_eq!(seen.take(), [(0, 1), (0, 0), (0, 1), (0, 0)]);
}
