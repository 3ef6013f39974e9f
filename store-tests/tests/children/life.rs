//! Opening, closing and resetting.

use std::sync::Arc;

use futures::StreamExt;
use store_core::prelude::*;
use store_core::testing::TestStore;
use store_core::{CancelReason, ErrorKind, Policy};
use store_tests::{Log, assert_mentions, panic_message};

use crate::app::*;

#[test]
fn an_unnamed_child_closes_with_its_last_handle_and_a_named_one_stays() {
    let store = root();
    let (unnamed, named) =
        (document(&store).build().unwrap().downgrade(), tab(&store, "a").downgrade());
    assert!(unnamed.upgrade().is_none());
    assert_eq!(named.upgrade(), store.find_child("a"));
    assert_eq!((named.upgrade().unwrap().name(), store.name()), (Some("a"), None));
}

#[test]
fn a_child_closes_with_its_parent_and_does_not_keep_it_open() {
    let store = workspace().build().unwrap();
    let middle = document(&store).build().unwrap();
    let (leaf, other) = (tab(&middle, "leaf"), tab(&store, "other"));
    drop(middle);
    assert!(leaf.is_closed() && !other.is_closed());
    drop(store);
    assert!(other.is_closed());
    assert_eq!(other.child().build().unwrap_err().kind(), ErrorKind::StoreClosed);
}

#[test]
fn closing_cancels_runs_ends_streams_and_frees_everything() {
    #[state]
    struct Held(Arc<()>);

    let (store, token) = (root(), Arc::new(()));
    let [initial, subscriber, listener, effect] = [(); 4].map(|()| token.clone());
    let child = document(&store)
        .state_with(move || Held(initial.clone()))
        .provide(token.clone())
        .build()
        .unwrap();
    let _guards = [
        child.subscribe(Auth::USER, move |_| _ = &subscriber),
        child.on::<Ping>(move |_| _ = &listener),
        child.effect(move || _ = &effect),
    ];
    let signal = child.signal(token.clone());
    let (titles, pings) = (child.watch(Document::TITLE), child.actions::<Ping>());
    let save = child.dispatch(Save);
    child.close();
    assert_eq!(save.wait().unwrap_err().cancel_reason(), Some(&CancelReason::StoreClosed));
    assert_eq!((store.block_on(titles.count()), store.block_on(pings.count())), (1, 0));
    assert_eq!(
        (Arc::strong_count(&token), signal.try_get().unwrap_err().kind()),
        (1, ErrorKind::StoreClosed)
    );
}

#[test]
fn the_handles_of_a_closed_child_never_reach_the_next_one_in_its_place() {
    let store = root();
    let old = tab(&store, "a");
    (0..3).for_each(|_| rename(&old, "old"));
    let (signal, subscription) = (old.signal(1), old.subscribe(Document::TITLE, |_| ()));
    old.close();
    let (new, seen) = (tab(&store, "a"), Log::<String>::new());
    let _subscription = new.subscribe(Document::TITLE, seen.recorder());
    rename(&new, "new");

    let refused = [
        old.dispatch(Rename { title: "?".into() }),
        old.dispatch(Refresh),
        old.dispatch_all((Ping,)),
    ];
    assert!(
        refused
            .into_iter()
            .all(|it| it.wait().unwrap_err().cancel_reason() == Some(&CancelReason::StoreClosed))
    );
    assert_eq!(old.try_select(Document::TITLE).unwrap_err().kind(), ErrorKind::StoreClosed);
    assert_eq!(old.add_state::<Auth>().unwrap_err().kind(), ErrorKind::StoreClosed);
    signal.set(2);
    drop((signal, subscription));
    old.reset();
    old.replace(Document::default());
    old.remove_state::<Document>();
    old.close();
    rename(&new, "newer");
    assert_eq!(seen.take(), ["", "new", "newer"]);
    assert!(old != new && !new.is_closed());
}

#[test]
fn a_bad_name_or_depth_is_refused_with_its_cause() {
    let store = root();
    let first = tab(&store, "a");
    let taken = document(&store).named("a").build().unwrap_err();
    assert_eq!(taken.kind(), ErrorKind::DuplicateName);
    assert_mentions!(taken, "a child named \"a\"", "find_child");
    assert_mentions!(document(&store).named("").build().unwrap_err(), "cannot be empty");

    let deepest = (1..64).fold(first, |parent, _| tab(&parent, "a"));
    sign_in(&deepest, "ada");
    assert_mentions!(deepest.child().build().unwrap_err(), "at most 64 levels");
}

#[test]
fn a_child_that_fails_to_build_leaves_its_name_free() {
    let store = root();
    assert_mentions!(
        document(&store).named("a").state::<Document>().build().unwrap_err(),
        "added twice"
    );
    let panicking = store.child().named("a").state_with::<Document>(|| panic!("no document"));
    assert_eq!(panic_message(|| panicking.build()), "no document");
    assert!(store.find_child("a").is_none());
    tab(&store, "a");
}

#[test]
fn a_synchronous_handler_takes_and_frees_names_at_once() {
    let store = root();
    let old = tab(&store, "a");
    let (weak, closing) = (store.downgrade(), old.clone());
    in_a_handler(&store, move || {
        let open = || weak.child().named("a").state::<Document>().build();
        assert_eq!(open().unwrap_err().kind(), ErrorKind::DuplicateName);
        closing.close();
        assert!(weak.find_child("a").is_none());
        let new = open().unwrap();
        assert_eq!(weak.find_child("a").as_ref(), Some(&new));
        new.dispatch(Rename { title: "new".into() });
        new.child().named("inner").build().unwrap();
    });
    assert!(old.is_closed());
    assert_eq!(store.select(Document::TITLE.within("a")), Some("new".into()));
    assert_eq!(store.select(Store::CHILDREN.within("a")), Some(vec!["inner".into()]));
}

#[test]
fn what_fails_in_a_queued_build_goes_to_the_hook() {
    let store = root();
    let weak = store.downgrade();
    in_a_handler(&store, move || {
        weak.child().named("a").state::<Document>().state::<Document>().build().unwrap();
    });
    assert_eq!(store.take_errors()[0].error().kind(), ErrorKind::DuplicateName);
    assert!(store.find_child("a").is_none());
}

#[test]
fn a_selector_cannot_build_a_child() {
    let store = root();
    let weak = store.downgrade();
    let impure = store.computed(move || weak.child().build().unwrap_err().to_string());
    assert_mentions!(impure.get(), "tried to build a child store");
}

#[state]
#[derive(Default)]
struct Badge {
    #[selector]
    count: i32,
}

#[state]
impl Badge {
    #[action]
    fn bump(&mut self, by: i32) {
        self.count += by;
    }
}

#[state]
#[derive(Default)]
struct Dialog;

#[state]
impl Dialog {
    #[action]
    async fn like(ctx: Ctx<Self>) {
        ctx.dispatch(Bump { by: 1 });
        let undo = ctx.clone();
        ctx.unless_successful(move |_| _ = undo.dispatch(Bump { by: -1 }));
        ctx.sleep(SECOND).await;
    }

    #[action]
    fn confirm(&self, #[inject] store: &WeakStore) {
        store.upgrade().unwrap().close();
        store.dispatch(Bump { by: 10 });
    }

    #[on_remove]
    fn leave(&self, #[inject] store: &WeakStore) {
        store.dispatch(Ping);
        store.dispatch(Like);
    }
}

#[test]
fn a_closing_childs_last_words_reach_its_parent() {
    let store = TestStore::new(workspace().state::<Badge>().state::<Document>().state::<Dialog>());
    let dialog = store.child().state::<Dialog>().build().unwrap();
    dialog.dispatch(Like);
    dialog.dispatch(Confirm);
    assert!(dialog.is_closed());
    // Its `Like` has no state left, and must not go to the parent's `Dialog`.
    assert_eq!(store.select((Badge::COUNT, Document::PINGS)), (10, 1));
}

#[test]
fn reset_goes_down_never_up_and_closes_nothing() {
    let store = root();
    let [a, b] = ["a", "b"].map(|name| tab(&store, name));
    let below = document(&a).build().unwrap();
    sign_in(&store, "ada");
    let stores = [&a, &b, &below];
    stores.iter().for_each(|it| rename(it, "title"));
    let (saves, refresh) = (stores.map(|it| it.dispatch(Save)), a.dispatch(Refresh));
    a.reset();
    assert_eq!(
        stores.map(|it| it.select(Document::HEADING)),
        [" by ada", "title by ada", " by ada"]
    );
    assert_eq!(stores.map(|it| it.select(Rename::STATUS) == Status::Idle), [true, false, true]);
    assert_eq!((saves.map(|it| it.wait().is_ok()), refresh.wait()), ([false, true, false], Ok(())));
    store.reset();
    assert_eq!(b.select(Document::HEADING), " by ");
}

#[test]
fn an_undo_reaches_a_state_that_a_reset_spares_and_no_other() {
    let store = TestStore::new(workspace().state::<Badge>());
    let dialog = store.child().state::<Dialog>().build().unwrap();
    for reset in [&dialog, &*store] {
        dialog.dispatch(Like);
        assert_eq!(store.select(Badge::COUNT), 1);
        reset.reset();
        assert_eq!(store.select(Badge::COUNT), 0);
    }
}

#[test]
fn an_undo_does_not_land_on_a_value_that_has_replaced_the_one_it_was_for() {
    let store = TestStore::new(workspace().state::<Badge>());
    let _handler =
        store.add_async_handler(Policy::Overlap, |ctx: Ctx<Badge>, _: Ping| async move {
            let undo = ctx.clone();
            ctx.on_cancel(move |_| _ = undo.dispatch(Bump { by: -1 }));
            ctx.sleep(SECOND).await;
        });
    store.dispatch(Ping);
    store.replace(Badge { count: 10 });
    assert_eq!(store.select(Badge::COUNT), 10);
    store.dispatch(Ping);
    store.remove_state::<Badge>();
    assert!(store.take_errors().is_empty());
}

#[test]
fn an_undos_event_reaches_the_parent_of_a_child_that_is_reset() {
    let store = TestStore::new(workspace().state::<Document>());
    let child = store.child().state::<Badge>().build().unwrap();
    let _handler =
        child.add_async_handler(Policy::Overlap, |ctx: Ctx<Badge>, _: Bump| async move {
            let undo = ctx.clone();
            ctx.on_cancel(move |_| _ = undo.dispatch(Ping));
            ctx.sleep(SECOND).await;
        });
    child.dispatch(Bump { by: 1 });
    child.reset();
    assert_eq!(store.select(Document::PINGS), 1);
}

#[test]
fn erase_closes_named_descendants_and_resets_the_others() {
    let store = root();
    let (named, unnamed) = (tab(&store, "a"), document(&store).build().unwrap());
    let inner = tab(&unnamed, "inner");
    rename(&unnamed, "private");
    store.erase().unwrap();
    assert_eq!([&named, &unnamed, &inner].map(Store::is_closed), [true, false, true]);
    assert_eq!(unnamed.select(Document::TITLE), "");
}

#[test]
fn a_parents_computed_learns_that_the_child_it_read_has_closed() {
    let store = root();
    let child = tab(&store, "a");
    let weak = child.downgrade();
    let title = store.computed(move || weak.try_select(Document::STARTS_WITH.with('a')).ok());
    assert_eq!(title.get(), Some(false));
    child.close();
    rename(&tab(&store, "b"), "another");
    assert_eq!(title.get(), None);
}

#[test]
fn a_childs_cached_values_are_not_evicted_from_under_later_nodes() {
    let store = root();
    for letter in ('a'..).take(5000) {
        let child = document(&store).build().unwrap();
        child.select(Document::STARTS_WITH.with(letter));
    }
    let child = tab(&store, "a");
    let signals: Vec<_> = (0..100).map(|n| store.signal(n)).collect();
    assert!(('a'..).take(5000).all(|letter| !child.select(Document::STARTS_WITH.with(letter))));
    assert!(signals.iter().map(|signal| signal.get()).eq(0..100));
}
