//! Where an action goes.

use store_core::prelude::*;
use store_core::testing::TestStore;
use store_core::{AnyAction, CancelReason, ErrorKind, Stage, StateAdded, StoreStarted};
use store_tests::Log;

use crate::app::*;

/// The root, a child, its sibling, and a child of each.
fn family(store: &Store) -> [Store; 5] {
    store.add_state::<Document>().unwrap();
    let [a, b] = ["a", "b"].map(|name| tab(store, name));
    let [below_a, below_b] = [&a, &b].map(|parent| tab(parent, "below"));
    [store.clone(), a, b, below_a, below_b]
}

#[test]
fn an_event_reaches_ancestors_and_descendants_but_no_sibling() {
    let store = root();
    let stores = family(&store);
    let heard = Log::<usize>::new();
    let _listeners: Vec<_> = (stores.iter().enumerate())
        .map(|(index, store)| {
            let heard = heard.clone();
            store.actions::<Ping>().successful().subscribe(move |_| heard.push(index))
        })
        .collect();
    let pings = || stores.each_ref().map(|store| store.select(Document::PINGS));
    stores[1].dispatch(Ping);
    assert_eq!((pings(), heard.take()), ([1, 1, 0, 1, 0], vec![0, 1, 3]));
    stores[4].dispatch(Ping);
    assert_eq!((pings(), heard.take()), ([2, 1, 1, 1, 1], vec![0, 2, 4]));
    store.dispatch(Ping);
    assert_eq!((pings(), heard.take()), ([3, 2, 2, 2, 2], vec![0, 1, 2, 3, 4]));
}

#[test]
fn the_only_handler_of_an_event_is_not_called_for_a_sibling() {
    let store = workspace().build().unwrap();
    let (a, sibling) = (tab(&store, "a"), store.child().build().unwrap());
    for (from, pings) in [(&a, 1), (&a, 2), (&a, 3), (&sibling, 3), (&store, 4)] {
        from.dispatch(Ping);
        assert_eq!(a.select(Document::PINGS), pings);
    }
    let below = tab(&a, "below");
    a.dispatch(Ping);
    assert_eq!(below.select(Document::PINGS), 1);
}

#[state]
#[derive(Default)]
struct Watcher {
    #[selector]
    heard: Vec<String>,
}

#[state]
impl Watcher {
    #[action(on = [SignIn, Rename, StoreStarted, StateAdded])]
    fn note(&mut self) {
        self.heard.push(String::new());
    }
}

#[test]
fn a_declared_action_counts_as_dispatched_where_its_state_is() {
    let store = TestStore::new(workspace().state::<Watcher>());
    let [a, b] =
        ["a", "b"].map(|name| document(&store).named(name).state::<Watcher>().build().unwrap());
    let below = tab(&a, "below");
    b.add_state::<Auth>().unwrap();
    b.remove_state::<Auth>();
    let heard = || [&*store, &a, &b].map(|store| store.select(Watcher::HEARD).len());
    assert_eq!(heard(), [1, 1, 2], "a store's own life concerns no other");
    sign_in(&a, "ada");
    assert_eq!(heard(), [2, 2, 3]);
    rename(&a, "A");
    assert_eq!((heard(), below.select(Document::TITLE)), ([3, 3, 3], String::new()));
}

#[test]
fn a_childs_start_is_heard_in_that_child_alone() {
    let (store, heard) = (root(), Log::<String>::new());
    let log = heard.clone();
    let _listener = store.on::<AnyAction>(move |event| log.push(event.to_string()));
    tab(&store, "a").add_state::<Watcher>().unwrap();
    assert!(heard.is_empty(), "{:?}", heard.take());
}

#[action]
struct Reload;

#[action]
struct Halt;

#[state]
#[derive(Default)]
struct Slow {
    fails: bool,
    #[selector]
    reloads: u32,
}

#[state]
impl Slow {
    #[action(on = Reload, cancel_on = Halt)]
    async fn fetch(ctx: Ctx<Self>) -> Result<(), &'static str> {
        ctx.sleep(SECOND).await;
        ctx.update(|s| s.reloads += 1);
        if ctx.read(|s| s.fails) { Err("down") } else { Ok(()) }
    }
}

fn slow(parent: &Store, fails: bool) -> Store {
    parent.child().state_with(move || Slow { fails, reloads: 0 }).build().unwrap()
}

#[test]
fn an_event_is_pending_wherever_it_is_handled_and_waits_for_all() {
    let store = root();
    let stores = [slow(&store, false), slow(&store, true), tab(&store, "other")];
    let reload = store.dispatch(Reload);
    assert_eq!(stores.each_ref().map(|it| it.select(Reload::PENDING)), [true, true, false]);
    assert_eq!(reload.wait().unwrap_err().to_string(), "down");
    assert!(stores.iter().all(|it| !it.select(Reload::PENDING)));
    assert_eq!(stores[0].select(Slow::RELOADS), 1);
}

#[test]
fn cancel_on_spares_siblings() {
    let store = root();
    let [a, b] = [(); 2].map(|()| slow(&store, false));
    let dispatches = [&a, &b].map(|it| it.dispatch(Reload));
    a.dispatch(Halt);
    let reasons =
        dispatches.map(|it| it.wait().err().and_then(|error| error.cancel_reason().cloned()));
    assert_eq!(reasons, [Some(CancelReason::Action(Halt::NAME)), None]);
}

#[test]
fn an_ancestors_run_outlives_the_child_whose_event_started_it() {
    let store = TestStore::new(workspace().state::<Slow>());
    let child = tab(&store, "a");
    let (reload, refresh) = (child.dispatch(Reload), child.dispatch(Refresh));
    child.close();
    let next = tab(&store, "a");
    assert_eq!((reload.wait(), refresh.wait()), (Ok(()), Ok(())));
    assert_eq!(next.select(Reload::STATUS), Status::Idle);
    assert_eq!(store.outcomes::<Reload>(), [Stage::Successful]);
    assert_eq!(store.log()[2], "/a Reload successful");
}

#[test]
fn handlers_run_in_the_order_in_which_their_states_were_added() {
    let (store, order) = (root(), Log::<&str>::new());
    let child = store.child().state::<Watcher>().build().unwrap();
    let note = |name: &'static str| {
        let order = order.clone();
        move || order.push(name)
    };
    let (first, second) = (note("child"), note("root"));
    let _first = child.add_handler(move |_: &mut Watcher, _: &Ping| first());
    let _second = store.add_handler(move |_: &mut Auth, _: &Ping| second());
    let _other = store.child().state::<Watcher>().build().unwrap();
    store.dispatch(Ping);
    assert_eq!(order.take(), ["child", "root"]);
}

#[test]
fn an_event_that_only_a_sibling_handles_is_unhandled() {
    let store = TestStore::new(workspace().warn_unhandled_actions());
    let (_a, bare) = (tab(&store, "a"), store.child().build().unwrap());
    store.dispatch(Ping);
    assert!(store.take_errors().is_empty());
    bare.dispatch(Ping);
    assert_eq!(store.take_errors()[0].error().kind(), ErrorKind::NoHandler);
}

#[test]
fn idle_waits_for_a_store_and_its_descendants_only() {
    let store = root();
    let [a, b] = ["a", "b"].map(|name| tab(&store, name));
    let below = slow(&a, false);
    b.dispatch(Save);
    store.block_on(a.idle());
    assert!(store.elapsed().is_zero());
    store.advance(SECOND / 2);
    store.dispatch(Reload);
    store.block_on(a.idle());
    assert_eq!((below.select(Slow::RELOADS), store.elapsed()), (1, SECOND * 3 / 2));
}

#[state]
#[derive(Default)]
struct Row {
    #[selector]
    stops: u32,
}

#[state]
impl Row {
    #[action(cancel_on = [StopRow, SignIn])]
    async fn run_row(ctx: Ctx<Self>) {
        ctx.sleep(SECOND).await;
    }

    #[action]
    fn stop_row(&self) {}

    #[action(on = StopRow)]
    fn count(&mut self) {
        self.stops += 1;
    }
}

#[test]
fn a_declared_action_concerns_one_instance_of_its_state_and_any_other_state() {
    let store = root();
    let row = |parent: &Store| parent.child().state::<Row>().build().unwrap();
    let top = row(&store);
    let middle = row(&top);
    let rows = [&top, &middle, &row(&middle)];
    rows.iter().for_each(|row| _ = row.dispatch(RunRow));
    middle.dispatch(StopRow);
    let seen = rows.map(|row| row.select((RunRow::PENDING, Row::STOPS)));
    assert_eq!(seen, [(true, 0), (false, 1), (true, 0)]);
    sign_in(&store, "ada");
    assert_eq!(rows.map(|row| row.select(RunRow::PENDING)), [false; 3]);
}
