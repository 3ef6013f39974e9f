//! Changes that are taken back, runs that are shared, and parts that are rows.

use std::time::Duration;

use store_core::logger::Logger;
use store_core::plugin::{Cause, Host, Plugin, Write};
use store_core::prelude::*;
use store_core::testing::TestStore;
use store_core::undo::{History, Redo, Undo};
use store_tests::Log;
use tokio::time::sleep;

const SECOND: Duration = Duration::from_secs(1);

#[state]
#[derive(Clone, Default, PartialEq)]
struct List {
    rows: Entities<u32, u32>,
    is_busy: bool,
}

#[state]
impl List {
    #[selector]
    fn values(&self) -> Vec<u32> {
        self.rows.values().copied().collect()
    }

    #[action]
    fn set(&mut self, id: u32, value: u32) {
        self.rows.insert(id, value);
    }

    #[action(atomic)]
    fn refuse(&mut self) -> Result<(), &'static str> {
        self.rows.clear();
        Err("refused")
    }

    #[action]
    async fn offer(ctx: Ctx<Self>, id: u32) -> Result<(), &'static str> {
        ctx.update(|s| s.rows.insert(id, id));
        ctx.unless_successful(move |s| s.rows.remove_many([&id]));
        sleep(SECOND).await;
        Err("refused")
    }

    #[action(share_uncompleted)]
    async fn offer_once(ctx: Ctx<Self>) -> Result<(), &'static str> {
        Self::offer(ctx, 7).await
    }

    #[action]
    async fn offer_by_hand(ctx: Ctx<Self>) {
        ctx.update(|s| s.rows.insert(7, 7));
        sleep(SECOND).await;
        ctx.update(|s| s.rows.remove(&7));
    }

    #[action(share_uncompleted)]
    async fn fetch(ctx: Ctx<Self>) {
        sleep(SECOND).await;
        ctx.update(|s| s.rows.insert(9, 9));
    }
}

fn with(history: History<List>) -> TestStore {
    TestStore::new(Store::builder().state::<List>().plugin(history))
}

fn undo(store: &TestStore) -> Vec<u32> {
    store.dispatch(Undo::<List>::new());
    store.select(List::VALUES)
}

#[test]
fn a_change_that_is_taken_back_leaves_the_history_as_it_was() {
    let parts = [
        History::new(),
        History::new().track(|it: &mut List| &mut it.rows),
        History::new().track(|it| it),
    ];
    for history in parts {
        let store = with(history.limit(2));
        (1..=2).for_each(|id| drop(store.dispatch(Set { id, value: id })));
        store.dispatch(Offer { id: 7 }).wait().unwrap_err();
        assert_eq!(undo(&store), [1]);

        let offer = store.dispatch(Offer { id: 8 });
        assert!(!store.select(History::<List>::CAN_REDO));
        offer.cancel();
        store.dispatch(Redo::<List>::new());
        assert_eq!(store.select(List::VALUES), [1, 2], "redo is back");
        assert_eq!((undo(&store), undo(&store)), (vec![1], vec![]), "and so is the oldest step");
    }
}

#[test]
fn a_failed_atomic_handler_leaves_no_step() {
    let store = with(History::new());
    (1..=2).for_each(|id| drop(store.dispatch(Set { id, value: id })));
    undo(&store);
    store.dispatch(Refuse).wait().unwrap_err();
    assert!(store.select(History::<List>::CAN_REDO));
    assert_eq!(undo(&store), [0_u32; 0]);
}

#[test]
fn plugins_know_the_action_of_a_shared_run_whose_first_caller_has_left() {
    let (lines, history) = (Log::<String>::default(), History::<List>::new().clear_on::<Fetch>());
    let log = lines.clone();
    let logger = Logger::lines(move |line| log.push(line.to_owned())).diff();
    let store = TestStore::new(Store::builder().state::<List>().plugin(history).plugin(logger));
    let [first, second, third] = [(); 3].map(|()| store.dispatch(Fetch));
    first.cancel();
    second.cancel();
    third.wait().unwrap();
    assert_eq!(undo(&store), [9]);
    assert!(lines.take().iter().any(|line| line.ends_with("Fetch wrote list.rows")));
}

#[test]
fn a_tracked_part_may_be_one_row() {
    let initial = || List { rows: [(1, 0), (2, 0)].into(), is_busy: false };
    let history = History::<List>::new().track(|list| list.rows.get_mut(&1).unwrap());
    let store = TestStore::new(Store::builder().state_with(initial).plugin(history));
    store.dispatch(Set { id: 1, value: 5 });
    store.dispatch(Set { id: 2, value: 6 });
    assert_eq!(undo(&store), [0, 6]);
}

#[test]
fn overlapping_shared_and_handmade_changes_that_are_taken_back_leave_no_step() {
    let store = with(History::new().track(|list| &mut list.rows));
    let offers = [7, 8].map(|id| store.dispatch(Offer { id }));
    offers.into_iter().for_each(|offer| drop(offer.wait().unwrap_err()));
    assert!(!store.select(History::<List>::CAN_UNDO));

    let [first, second] = [(); 2].map(|()| store.dispatch(OfferOnce));
    first.cancel();
    second.wait().unwrap_err();
    store.dispatch(OfferByHand).wait().unwrap();
    assert!(!store.select(History::<List>::CAN_UNDO));
}

#[test]
fn a_plugin_that_writes_during_an_undo_puts_no_step_out_of_line() {
    struct Prune;
    impl Plugin for Prune {
        fn on_write(&self, host: &Host, write: &Write<'_>) {
            let is_undo = matches!(write.cause(), Cause::Action { name: "[History] Undo", .. });
            if is_undo && write.state().is::<List>() && host.select(List::VALUES) == [1, 2, 3] {
                host.update(Cause::Plugin, |list: &mut List| list.rows.remove_many([&1, &2]))
                    .unwrap();
            }
        }
    }
    let store = TestStore::new(
        Store::builder().state::<List>().plugin(Prune).plugin(History::<List>::new()),
    );
    (1..=4).for_each(|id| drop(store.dispatch(Set { id, value: id })));
    assert_eq!(undo(&store), [3]);
    store.remove_plugin::<Prune>();
    assert_eq!([undo(&store), undo(&store)], [vec![1, 2, 3], vec![1, 2]]);
}

#[test]
fn redo_does_not_outlive_the_steps_that_it_was_made_on() {
    let store = with(History::new());
    store.dispatch(Set { id: 1, value: 1 });
    let first = store.dispatch(Offer { id: 7 });
    store.dispatch(Set { id: 2, value: 2 });
    undo(&store);
    let second = store.dispatch(Offer { id: 8 });
    first.cancel();
    second.cancel();
    assert!(!store.select(History::<List>::CAN_REDO));
    assert_eq!(undo(&store), [0_u32; 0]);
}
