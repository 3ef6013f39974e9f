//! `#[select]` inputs and guards.

use store_core::prelude::*;
use store_core::query::{Fetch, Query};
use store_core::{ErrorKind, Stage};

use crate::app::*;

#[test]
fn one_user_never_sees_anothers_data() {
    let (store, server) = app();
    store.dispatch(sign_in("ann"));
    let screen = loaded(&store, INBOX);
    let anns = store.select(INBOX);
    server.delay_next(secs(5));
    store.refresh(INBOX);
    store.dispatch(sign_in("bob"));
    assert_eq!(store.select(INBOX).or_previous(&anns).data(), None);
    store.advance(secs(10));
    assert_eq!(screen.take(), ["inbox of ann, stale, fetching", "-, fetching", "inbox of bob"]);
    assert_eq!(store.outcomes::<Fetch>(), [Stage::Successful, Stage::Canceled, Stage::Successful]);
}

#[test]
fn data_that_nobody_observes_is_dropped_by_the_change_too() {
    let (store, _) = app();
    store.dispatch(sign_in("ann"));
    let data = std::sync::Arc::downgrade(&store.fetch(INBOX).wait().unwrap());
    store.advance(NOW);
    store.dispatch(SignOut);
    store.dispatch(sign_in("ann"));
    assert_eq!(shown(&store, INBOX), "-");
    // The test store's record of the fetch has the only other hold on it.
    assert!(data.strong_count() <= 1);
}

#[test]
fn a_batch_sees_no_old_data_and_fetches_only_for_its_last_inputs() {
    let (store, server) = app();
    let _screen = loaded(&store, INBOX);
    store.batch(|| {
        Store::dispatch(&store, sign_in("ann"));
        assert_eq!(shown(&store, INBOX), "-, fetching");
        Store::dispatch(&store, sign_in("bob"));
    });
    store.run_until_idle();
    assert_eq!(server.calls(), ["inbox of nobody", "inbox of bob"]);
}

#[test]
fn a_write_that_leaves_the_input_equal_keeps_the_data() {
    let (store, server) = app();
    store.dispatch(sign_in("ann"));
    let screen = loaded(&store, INBOX);
    store.dispatch(sign_in("ann"));
    assert_eq!((screen.take().len(), server.count()), (0, 1));
}

#[test]
fn a_query_waits_for_the_data_of_another_and_for_nothing_else_of_it() {
    let (store, server) = app();
    let screen = observe(&store, AUTHOR.with(1));
    store.run_until_idle();
    assert_eq!(screen.take(), ["-, fetching", "author of article 1"]);
    store.refresh(ARTICLE.with(1));
    store.run_until_idle();
    assert_eq!((screen.take().len(), server.count()), (0, 3));
    server.set("article 1", "a new article");
    store.refresh(ARTICLE.with(1));
    store.run_until_idle();
    assert_eq!(screen.take(), ["-, fetching", "author of a new article"]);
}

#[selector]
async fn shouted(#[select(NEWS)] news: &Query<String>) -> String {
    news.data().expect("it has waited").to_uppercase()
}

#[test]
fn an_input_may_be_taken_as_a_whole_query() {
    assert_eq!(*app().0.fetch(SHOUTED).wait().unwrap(), "NEWS");
}

#[test]
fn a_failed_input_is_the_error_until_a_refresh_tries_it_again() {
    let (store, server) = app();
    server.set_down(true);
    let _screen = loaded(&store, AUTHOR.with(1));
    assert_eq!(
        store.select(AUTHOR.with(1)).error().and_then(|error| error.downcast_ref()),
        Some(&Down)
    );
    server.set_down(false);
    store.refresh(AUTHOR.with(1));
    store.run_until_idle();
    assert_eq!(shown(&store, AUTHOR.with(1)), "author of article 1");
}

#[test]
fn an_absent_state_is_an_error_until_it_is_added() {
    let (store, _) = app();
    store.remove_state::<Auth>();
    let _screen = observe(&store, INBOX);
    assert_eq!(store.select(INBOX).error().map(|error| error.kind()), Some(ErrorKind::StateAbsent));
    store.add_state::<Auth>().unwrap();
    store.run_until_idle();
    assert_eq!(shown(&store, INBOX), "inbox of nobody");
}

#[test]
fn nothing_is_fetched_while_the_guard_is_false() {
    let (store, server) = app();
    let screen = observe(&store, ACCOUNT);
    store.refresh(ACCOUNT);
    store.advance(secs(1));
    assert_eq!(server.count(), 0);
    store.dispatch(sign_in("ann"));
    store.dispatch(SignOut);
    store.dispatch(sign_in("ann"));
    store.run_until_idle();
    assert_eq!(screen.take(), ["-", "-, fetching", "-", "-, fetching", "account"]);
    assert_eq!(store.outcomes::<Fetch>(), [Stage::Canceled, Stage::Successful]);
}

#[selector]
async fn greeting(#[select(Profile::NAME)] name: &str) -> String {
    format!("hello {name}")
}

#[state]
#[derive(Default)]
struct Profile {
    #[selector]
    name: String,
}

#[state]
impl Profile {
    #[action]
    fn peek(&mut self, #[inject] store: &WeakStore) -> bool {
        self.name.clear();
        store.try_select(GREETING).is_err()
    }
}

#[test]
fn a_read_in_the_middle_of_an_inputs_write_costs_no_data() {
    let (store, _) = app_with(|builder| builder.state::<Profile>());
    let _screen = loaded(&store, GREETING);
    assert_eq!(store.dispatch(Peek).wait(), Ok(true));
    assert_eq!((shown(&store, GREETING).as_str(), store.outcomes::<Fetch>().len()), ("hello ", 1));
}
