//! Queries in a tree of stores.

use std::sync::Arc;

use store_core::prelude::*;
use store_core::query::Fetch;
use store_core::{CancelReason, Error, Stage};

use crate::app::*;

fn own_user(store: &Store, user: &'static str) -> Store {
    store.child().state_with(move || Auth { user: Some(user.into()) }).build().unwrap()
}

#[test]
fn children_that_would_fetch_the_same_share_the_fetch_and_the_data() {
    let (store, server) = app();
    let tabs = [(); 3].map(|()| store.child().build().unwrap());
    let screens = tabs.each_ref().map(|tab| observe(tab, AUTHOR.with(1)));
    store.run_until_idle();
    assert_eq!(screens[2].take(), ["-, fetching", "author of article 1"]);
    assert_eq!(server.count(), 2);
    tabs[0].put(AUTHOR.with(1), "ann".into());
    tabs[0].close();
    assert_eq!(
        (screens[2].take(), shown(&store, AUTHOR.with(1))),
        (vec!["ann".to_owned()], "ann".to_owned())
    );
}

#[test]
fn a_child_with_other_inputs_or_services_has_its_own() {
    let (store, _) = app();
    let other_server = Arc::new(Server::default());
    other_server.set("news", "other news");
    let (anns, remote) =
        (own_user(&store, "ann"), store.child().provide(other_server).build().unwrap());
    assert_eq!(*store.fetch(INBOX).wait().unwrap(), "inbox of nobody");
    assert_eq!(*anns.fetch(INBOX).wait().unwrap(), "inbox of ann");
    assert_eq!(*anns.fetch(NEWS).wait().unwrap(), "news");
    assert_eq!(*remote.fetch(NEWS).wait().unwrap(), "other news");
}

#[test]
fn a_child_moves_between_its_own_and_its_parents_as_the_inputs_go() {
    let (store, _) = app();
    store.dispatch(sign_in("ann"));
    let tab = own_user(&store, "ann");
    let screen = loaded(&store, INBOX);
    let in_tab = observe(&tab, INBOX);
    store.dispatch(sign_in("bob"));
    store.run_until_idle();
    assert_eq!(screen.take(), ["-, fetching", "inbox of bob"]);
    assert_eq!(in_tab.take(), ["inbox of ann", "-, fetching", "inbox of ann"]);
    tab.dispatch(sign_in("bob"));
    assert_eq!(in_tab.take(), ["inbox of bob"]);
}

#[test]
fn a_refresh_reaches_every_store_and_a_reset_only_goes_down() {
    let (store, server) = app();
    let (anns, bobs) = (own_user(&store, "ann"), own_user(&store, "bob"));
    let _screens = [&*store, &anns, &bobs].map(|store| observe(store, INBOX));
    store.run_until_idle();
    anns.refresh(INBOX);
    store.run_until_idle();
    assert_eq!(server.count(), 6);
    anns.reset();
    store.run_until_idle();
    assert_eq!(server.calls()[6..], ["inbox of ann"]);
}

#[test]
fn closing_a_child_ends_its_fetches_and_its_callers() {
    let (store, _) = app();
    let tab = own_user(&store, "ann");
    let (own, shared) = (tab.fetch(INBOX), tab.fetch(NEWS));
    tab.close();
    for result in [own.wait(), shared.wait()] {
        assert_eq!(result, Err(Error::canceled(CancelReason::StoreClosed)));
    }
    store.advance(NOW);
    assert_eq!(store.outcomes::<Fetch>(), [Stage::Canceled; 2]);
}

#[test]
fn a_parent_can_observe_a_query_within_a_child() {
    let (store, _) = app();
    let _guard = store.subscribe(INBOX.within("tab"), |_| {});
    store.child().named("tab").state_with(|| Auth { user: Some("ann".into()) }).build().unwrap();
    store.run_until_idle();
    assert_eq!(
        store.select(INBOX.within("tab")).as_ref().map(describe).as_deref(),
        Some("inbox of ann")
    );
}

#[selector]
async fn summary(#[select(INBOX)] inbox: &str) -> String {
    format!("summary of {inbox}")
}

#[test]
fn a_child_with_its_own_user_fetches_nothing_for_its_parents() {
    let (store, server) = app();
    let tab = own_user(&store, "ann");
    let screen = observe(&tab, SUMMARY);
    store.run_until_idle();
    store.dispatch(sign_in("bob"));
    store.run_until_idle();
    assert_eq!(screen.take(), ["-, fetching", "summary of inbox of ann"]);
    assert_eq!(server.calls(), ["inbox of ann"]);
}

#[state]
#[derive(Default)]
struct Tab;

#[state]
impl Tab {
    #[selector]
    async fn draft() -> String {
        "blank".into()
    }
}

#[test]
fn a_query_of_a_childs_state_is_that_childs_alone() {
    let (store, _) = app();
    let [a, b] = [(); 2].map(|()| store.child().state::<Tab>().build().unwrap());
    a.put(Tab::DRAFT, "mine".into());
    assert_eq!([shown(&a, Tab::DRAFT), shown(&b, Tab::DRAFT)], ["mine", "-"]);
    a.reset();
    assert_eq!(shown(&a, Tab::DRAFT), "-");
}

#[selector]
fn is_online() -> bool {
    false
}

#[selector(guard(select = IS_ONLINE))]
async fn outbox(#[select(Auth::USER)] user: Option<&str>) -> String {
    format!("{user:?}")
}

#[test]
fn behind_a_false_guard_too_each_user_has_an_entry() {
    let (store, _) = app();
    let (anns, plain) = (own_user(&store, "ann"), store.child().build().unwrap());
    let _screens = [&anns, &plain].map(|tab| observe(tab, OUTBOX));
    anns.put(OUTBOX, "ann's".into());
    assert_eq!([&anns, &plain, &store].map(|it| shown(it, OUTBOX)), ["ann's", "-", "-"]);
    let bobs = own_user(&store, "bob");
    let screen = observe(&bobs, OUTBOX);
    plain.put(OUTBOX, "nobody's".into());
    assert_eq!(
        [&anns, &plain, &store].map(|it| shown(it, OUTBOX)),
        ["ann's", "nobody's", "nobody's"]
    );
    assert_eq!(screen.take(), ["-"]);
}
