//! `#[select]` inputs and guards.

use store_core::prelude::*;
use store_core::query::{Fetch, Query};
use store_core::{ErrorKind, Stage, select_all};
use store_tests::Log;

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

#[selector]
async fn page(
    number: u32,
    #[select(Auth::USER)] user: Option<&str>,
    #[inject] server: &Server,
) -> Result<String, Down> {
    server.get(&format!("page {number} of {user:?}")).await
}

#[test]
fn a_previous_page_goes_with_its_user_while_the_next_is_loading() {
    let changes: [fn(&Store); 2] =
        [|store| _ = store.dispatch(sign_in("bob")), |store| store.reset()];
    for change in changes {
        let (store, _) = app();
        store.fetch(PAGE.with(1)).wait().unwrap();
        let (log, mut last) = (Log::<String>::default(), store.select(PAGE.with(1)));
        let sink = log.clone();
        let _guard = store.subscribe(PAGE.with(2), move |page| {
            last = page.or_previous(&last);
            sink.push(describe(&last));
        });
        change(&store);
        assert_eq!(log.take(), ["page 1 of None, stale, fetching", "-, fetching"]);
        store.run_until_idle();
    }
}

#[state]
#[derive(Default)]
struct Mail {
    #[selector]
    account: u32,
}

#[selector]
async fn quota(#[select(Mail::ACCOUNT)] account: u32) -> String {
    format!("quota of {account}")
}

#[state]
impl Mail {
    #[action]
    async fn archive(ctx: Ctx<Self>) {
        ctx.sleep(secs(1)).await;
        ctx.put(INBOX, "archived".into());
        ctx.put(PAGE.with(1), "archived".into());
    }

    #[action]
    async fn welcome(ctx: Ctx<Self>) {
        ctx.sleep(secs(1)).await;
        ctx.update(|mail| mail.account = 1);
        ctx.put(QUOTA, "welcome".into());
    }
}

#[test]
fn the_answer_to_one_users_action_is_not_put_for_the_next() {
    let (store, _) = app_with(|app| app.state::<Mail>());
    let _screen = loaded(&store, INBOX);
    assert_eq!(shown(&store, PAGE.with(1)), "-");
    store.dispatch(Archive);
    store.dispatch(sign_in("bob"));
    store.run_until_idle();
    assert_eq!([shown(&store, INBOX), shown(&store, PAGE.with(1))], ["inbox of bob", "-"]);
    store.dispatch(Archive).wait().unwrap();
    assert_eq!([shown(&store, INBOX), shown(&store, PAGE.with(1))], ["archived", "archived"]);
}

#[test]
fn an_action_that_changes_the_input_itself_may_put() {
    let (store, _) = app_with(|app| app.state::<Mail>());
    let _screen = loaded(&store, QUOTA);
    store.dispatch(Welcome).wait().unwrap();
    assert_eq!(shown(&store, QUOTA), "welcome");
}

#[selector(every = "10s")]
async fn presence(user: String, #[inject] server: &Server) -> Result<String, Down> {
    server.get(&format!("presence of {user}")).await
}

#[selector(guard(select = Auth::IS_SIGNED_IN))]
async fn badge(
    #[select(Auth::USER)] user: Option<&str>,
    #[select(PRESENCE.with(user.expect("the guard sees to it").into()))] presence: &str,
) -> String {
    format!("{presence}, {user:?}")
}

#[selector(guard(select = Auth::IS_SIGNED_IN))]
async fn lobby(#[select(PRESENCE.with("all".into()))] presence: &str) -> String {
    presence.into()
}

#[test]
fn an_input_may_count_on_the_guard() {
    for in_child in [false, true] {
        let (store, server) = app();
        let asker = if in_child { store.child().build().unwrap() } else { Store::clone(&store) };
        let screen = observe(&asker, BADGE);
        store.dispatch(sign_in("ann"));
        store.advance(secs(1));
        screen.take();
        store.dispatch(SignOut);
        store.advance(secs(100));
        assert_eq!((screen.take(), server.count()), (vec!["-".to_owned()], 1));
    }
}

#[test]
fn behind_a_false_guard_an_input_is_followed_but_not_fetched() {
    let (store, server) = app();
    store.dispatch(sign_in("ann"));
    let screen = loaded(&store, LOBBY);
    store.dispatch(SignOut);
    store.advance(secs(1000));
    assert_eq!((screen.take(), server.count()), (vec!["presence of all".to_owned()], 1));
    store.put(PRESENCE.with("all".into()), "nobody".into());
    assert_eq!(screen.take(), ["-"]);
}

#[selector]
async fn careless(
    #[select(Auth::USER)] user: Option<&str>,
    #[select(PRESENCE.with(user.expect("a user").into()))] presence: &str,
) -> String {
    format!("{presence}, {user:?}")
}

#[test]
fn a_panic_in_an_input_takes_the_data_off_the_screen() {
    let (store, _) = app();
    store.dispatch(sign_in("ann"));
    let screen = loaded(&store, CARELESS);
    store.dispatch(SignOut);
    assert_eq!(screen.take(), ["-, failed"]);
}

#[selector]
async fn digest(
    #[select(select_all([1, 2].map(|id| ARTICLE.with(id))))] articles: &[Query<String>],
    #[select(NEWS.within("tab"))] news: &Option<Query<String>>,
    #[inject] server: &Server,
) -> Result<String, Down> {
    let ready = articles.iter().chain(news).filter(|query| query.data().is_some());
    server.get(&format!("digest of {}", ready.count())).await
}

#[test]
fn of_several_queries_too_only_the_data_counts() {
    let (store, server) = app();
    store.child().named("tab").build().unwrap();
    let screen = loaded(&store, DIGEST);
    store.refresh_all(ARTICLE);
    store.refresh(NEWS);
    store.run_until_idle();
    assert_eq!((screen.take().len(), shown(&store, DIGEST).as_str()), (0, "digest of 3"));
    assert_eq!(server.count(), 7);
}

#[selector(keep = "1h")]
async fn summary(#[select(NEWS)] news: &str) -> String {
    news.into()
}

#[test]
fn an_input_is_kept_as_long_as_what_was_fetched_for_it() {
    let (store, _) = app();
    store.fetch(SUMMARY).wait().unwrap();
    store.advance(secs(3599));
    assert_eq!(shown(&store, SUMMARY), "news");
    store.advance(secs(2));
    assert_eq!([shown(&store, SUMMARY), shown(&store, NEWS)], ["-", "-"]);
}

#[selector]
async fn price() -> f64 {
    f64::NAN
}

#[selector]
async fn total(#[select(select_all([PRICE]))] prices: &[Query<f64>]) -> usize {
    prices.len()
}

#[test]
fn data_that_is_not_equal_to_itself_is_no_endless_change() {
    let store = Store::builder().build().unwrap();
    assert_eq!(*store.fetch(TOTAL).wait().unwrap(), 1);
}
