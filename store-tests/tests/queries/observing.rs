//! Being observed fetches, and being left cancels.

use std::sync::Arc;

use parking_lot::Mutex;
use store_core::logger::Logger;
use store_core::plugin::{Host, Plugin, Verdict};
use store_core::prelude::*;
use store_core::query::{Fetch, Query};
use store_core::{AnyAction, Error, Stage};
use store_tests::assert_mentions;

use crate::app::*;

#[test]
fn a_subscriber_starts_the_fetch_and_never_sees_an_idle_blank() {
    let (store, _) = app();
    let screen = observe(&store, ARTICLE.with(1));
    store.run_until_idle();
    assert_eq!(screen.take(), ["-, fetching", "article 1"]);
    assert_eq!(store.select(ARTICLE.with(1)).updated_at(), Some(store.now()));
}

#[test]
fn a_plain_select_never_fetches() {
    let (store, server) = app();
    assert_eq!(shown(&store, ARTICLE.with(1)), "-");
    let signal = store.select_signal(ARTICLE.with(2));
    store.advance(secs(1));
    assert_eq!((signal.get(), server.count()), (Query::default(), 0));
}

#[selector]
fn length(id: u32, #[select(ARTICLE.with(id))] article: &Query<String>) -> usize {
    article.data().map_or(0, String::len)
}

#[test]
fn observers_of_every_kind_share_one_fetch() {
    let (store, server) = app();
    let weak = store.downgrade();
    let _observers = (
        store.subscribe(LENGTH.with(1), |_| {}),
        store.watch(ARTICLE.with(1)),
        store.effect(move || _ = weak.select(ARTICLE.with(1))),
    );
    store.run_until_idle();
    assert_eq!((store.select(LENGTH.with(1)), server.count()), (9, 1));
}

#[test]
fn an_effect_alone_fetches_and_so_does_a_selector_of_many() {
    let (store, server) = app();
    let weak = store.downgrade();
    let _effect = store.effect(move || _ = weak.select(LENGTH.with(1)));
    let _pages = store.subscribe(store_core::select_all([2, 3].map(|id| ARTICLE.with(id))), |_| {});
    store.run_until_idle();
    let mut calls = server.calls();
    calls.sort();
    assert_eq!(calls, ["article 1", "article 2", "article 3"]);
}

#[state]
#[derive(Default)]
struct Reader {
    #[selector]
    page: u32,
}

#[state]
impl Reader {
    #[action]
    fn turn(&mut self, page: u32) {
        self.page = page;
    }
}

#[selector]
fn current(
    #[select(Reader::PAGE)] page: u32,
    #[select(ARTICLE.with(page))] article: Query<String>,
) -> Query<String> {
    article
}

#[test]
fn pages_1_2_1_show_page_1_with_two_fetches() {
    let (store, server) = app_with(|builder| builder.state_with(|| Reader { page: 1 }));
    let screen = loaded(&store, CURRENT);
    for page in [2, 1] {
        store.dispatch(Turn { page });
        store.run_until_idle();
    }
    assert_eq!(screen.take(), ["-, fetching", "article 2", "article 1"]);
    assert_eq!(server.count(), 2);
}

#[test]
fn a_slow_answer_for_the_last_key_is_not_shown_for_this_one() {
    let (store, server) = app_with(|builder| builder.state_with(|| Reader { page: 1 }));
    server.delay_next(secs(5));
    let screen = observe(&store, CURRENT);
    store.dispatch(Turn { page: 2 });
    screen.take();
    store.advance(secs(10));
    assert_eq!(screen.take(), ["article 2"]);
    assert_eq!(store.outcomes::<Fetch>(), [Stage::Canceled, Stage::Successful]);
}

#[test]
fn the_last_keys_data_can_stay_until_the_next_arrives() {
    let (store, _) = app_with(|builder| builder.state_with(|| Reader { page: 1 }));
    let (seen, mut last) = (Arc::new(Mutex::new(Vec::new())), Query::default());
    let sink = seen.clone();
    let _guard = store.subscribe(CURRENT, move |query| {
        last = query.or_previous(&last);
        sink.lock().push(describe(&last));
    });
    store.run_until_idle();
    store.dispatch(Turn { page: 2 });
    store.run_until_idle();
    assert_eq!(seen.lock()[1..], ["article 1", "article 1, stale, fetching", "article 2"]);
}

#[test]
fn a_fetch_is_canceled_when_its_last_observer_has_left() {
    let (store, _) = app();
    let (first, second) = (observe(&store, ARTICLE.with(1)), observe(&store, ARTICLE.with(1)));
    drop(first);
    store.advance(NOW);
    assert!(store.select(Fetch::PENDING));
    drop(second);
    store.advance(NOW);
    assert_eq!(store.outcomes::<Fetch>(), [Stage::Canceled]);
    assert_eq!(shown(&store, ARTICLE.with(1)), "-");
}

#[selector(stale = "0s")]
async fn fleeting(#[inject] server: &Server) -> Result<String, Down> {
    server.get("fleeting").await
}

#[test]
fn an_observer_that_is_replaced_in_one_turn_has_not_left() {
    let (store, server) = app();
    let mut screen = observe(&store, FLEETING);
    for _ in 0..10 {
        drop(screen);
        screen = observe(&store, FLEETING);
        store.advance(LATENCY / 2);
        // The new one first, as some frameworks have it.
        drop(std::mem::replace(&mut screen, observe(&store, FLEETING)));
        store.advance(LATENCY / 2);
    }
    assert_eq!((shown(&store, FLEETING).as_str(), server.count()), ("fleeting, stale", 1));
}

#[test]
fn one_more_observer_of_stale_data_fetches_it_once() {
    let (store, server) = app();
    let headline = NEWS.map(|news| news.data().cloned());
    let mut guards = vec![store.subscribe(&headline, |_| {})];
    store.run_until_idle();
    guards.push(store.subscribe(&headline, |_| {}));
    store.advance(secs(40));
    assert_eq!(server.count(), 1);
    guards.extend([(); 3].map(|()| store.subscribe(&headline, |_| {})));
    store.run_until_idle();
    assert_eq!(server.count(), 2);
}

#[test]
fn a_failure_goes_to_the_query_and_starts_no_loop() {
    let (store, server) = app();
    server.set_down(true);
    let screen = observe(&store, NEWS);
    store.run_until_idle();
    let _error_banner = observe(&store, NEWS);
    store.advance(secs(3600));
    assert_eq!(
        (screen.take(), server.count()),
        (vec!["-, fetching".into(), "-, failed".to_owned()], 1)
    );
    assert_eq!(store.select(NEWS).error().and_then(|error| error.downcast_ref()), Some(&Down));
    assert!(store.take_errors().is_empty());
}

#[test]
fn coming_back_to_a_failed_query_tries_again() {
    let (store, server) = app();
    server.set_down(true);
    drop(loaded(&store, ARTICLE.with(1)));
    store.advance(NOW);
    server.set_down(false);
    let screen = observe(&store, ARTICLE.with(1));
    store.run_until_idle();
    assert_eq!(screen.take(), ["-, fetching, failed", "article 1"]);
}

#[selector]
async fn broken() -> String {
    panic!("no such column")
}

#[selector]
async fn unprovided(#[inject] port: &u16) -> String {
    port.to_string()
}

#[test]
fn a_panic_and_a_missing_service_are_errors_that_name_their_cause() {
    let (store, _) = app();
    assert_mentions!(store.fetch(BROKEN).wait().unwrap_err(), "query `broken`", "no such column");
    assert_mentions!(store.fetch(UNPROVIDED).wait().unwrap_err(), "`u16`");
}

#[test]
fn a_fetch_is_an_action_to_the_logger_and_the_test_store() {
    let lines = Arc::new(Mutex::new(String::new()));
    let sink = lines.clone();
    let logger = Logger::lines(move |line| sink.lock().push_str(line)).diff();
    let (store, _) = app_with(|builder| builder.plugin(logger).warn_unhandled_actions());
    let _screen = loaded(&store, ARTICLE.with(7));
    assert_eq!(store.receive::<Fetch>().query(), "article");
    assert_eq!(store.log(), ["[Query] article dispatched", "[Query] article successful"]);
    assert_mentions!(lines.lock(), "[Query] article", "article(7)");
    store.dispatch(store_core::query::Focused);
}

struct Offline;

impl Plugin for Offline {
    fn intercept(&self, _: &Host, action: &AnyAction) -> Verdict {
        match action.is::<Fetch>() {
            true => Verdict::refuse(Error::canceled("offline")),
            false => Verdict::pass(),
        }
    }
}

#[test]
fn a_fetch_that_a_plugin_refuses_is_a_failure_and_no_loop() {
    let (store, server) = app_with(|builder| builder.plugin(Offline));
    let _screen = loaded(&store, NEWS);
    assert_eq!((shown(&store, NEWS).as_str(), server.count()), ("-, failed", 0));
    assert!(store.fetch(NEWS).wait().unwrap_err().is_canceled());
    assert_eq!(store.outcomes::<Fetch>(), [Stage::Canceled; 2]);
}
