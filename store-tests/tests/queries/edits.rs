//! Optimistic edits of a query's data.

use std::sync::Arc;
use std::time::Duration;

use store_core::prelude::*;
use store_core::testing::TestStore;

use crate::app::*;

#[derive(Clone, Copy, Debug)]
enum Reply {
    Refuse,
    Accept,
    Answer(&'static str),
}

#[state]
#[derive(Default)]
struct Tagger;

#[state]
impl Tagger {
    #[action]
    async fn tag(ctx: Ctx<Self>, tag: String, after: Duration, reply: Reply) -> Result<(), Down> {
        let edit = ctx.optimistic_query(INBOX, move |inbox| {
            if !inbox.contains(&tag) {
                inbox.push_str(&tag);
            }
        });
        ctx.sleep(after).await;
        match reply {
            Reply::Refuse => return Err(Down),
            Reply::Accept => {}
            Reply::Answer(answer) => edit.confirm(answer.to_owned()),
        }
        Ok(())
    }
}

fn tagger() -> (TestStore, Arc<Server>) {
    let (store, server) = app_with(|builder| builder.state::<Tagger>());
    server.set("inbox of nobody", "mail");
    (store, server)
}

fn tag(store: &TestStore, tag: &str, after: u64, reply: Reply) -> store_core::Dispatch {
    store.dispatch(Tag { tag: tag.into(), after: secs(after), reply })
}

#[test]
fn two_refused_edits_leave_nothing_in_either_order() {
    for (first, second, between) in [(1, 2, "mail+b"), (2, 1, "mail+a")] {
        let (store, server) = tagger();
        let screen = loaded(&store, INBOX);
        let edits =
            [tag(&store, "+a", first, Reply::Refuse), tag(&store, "+b", second, Reply::Refuse)];
        edits.into_iter().for_each(|edit| _ = edit.wait().unwrap_err());
        assert_eq!(screen.take(), ["mail+a", "mail+a+b", between, "mail"]);
        assert_eq!(server.count(), 1);
    }
}

#[test]
fn an_accepted_edit_and_an_answer_need_no_fetch() {
    let (store, server) = tagger();
    let _screen = loaded(&store, INBOX);
    tag(&store, "+a", 1, Reply::Accept);
    tag(&store, "+b", 2, Reply::Answer("mail+a+b"));
    store.run_until_idle();
    tag(&store, "+c", 1, Reply::Answer("mail+a+b+C"));
    store.run_until_idle();
    assert_eq!((shown(&store, INBOX).as_str(), server.count()), ("mail+a+b+C", 1));
}

#[test]
fn a_pending_edit_stays_on_top_of_a_refetch_and_does_not_come_back_with_one() {
    let (store, server) = tagger();
    let screen = loaded(&store, INBOX);
    let edit = tag(&store, "+a", 1, Reply::Refuse);
    server.set("inbox of nobody", "more mail");
    store.refresh(INBOX);
    edit.wait().unwrap_err();
    store.refresh(INBOX);
    store.run_until_idle();
    let seen = [
        "mail+a",
        "mail+a, stale, fetching",
        "more mail+a",
        "more mail",
        "more mail, stale, fetching",
        "more mail",
    ];
    assert_eq!(screen.take(), seen);
}

#[test]
fn a_fetch_from_before_an_accepted_edit_does_not_undo_it() {
    for is_first_fetch in [false, true] {
        let (store, server) = tagger();
        let _earlier = (!is_first_fetch).then(|| loaded(&store, INBOX));
        server.delay_next(secs(5));
        store.refresh(INBOX);
        let screen = observe(&store, INBOX);
        server.set("inbox of nobody", "mail+a");
        tag(&store, "+a", 1, Reply::Accept).wait().unwrap();
        screen.take();
        store.advance(secs(10));
        assert_eq!(screen.take(), ["mail+a"]);
    }
}

#[test]
fn answers_out_of_order_end_on_what_the_server_has() {
    let (store, server) = tagger();
    let _screen = loaded(&store, INBOX);
    server.set("inbox of nobody", "mail+a+b");
    tag(&store, "+a", 2, Reply::Answer("mail+a"));
    tag(&store, "+b", 1, Reply::Answer("mail+a+b"));
    store.run_until_idle();
    assert_eq!(shown(&store, INBOX), "mail+a+b");
}

#[test]
fn an_edit_and_its_answer_go_with_the_user_that_they_were_for() {
    let (store, _) = tagger();
    let screen = loaded(&store, INBOX);
    tag(&store, "+a", 1, Reply::Answer("mail+a"));
    store.dispatch(sign_in("bob"));
    store.run_until_idle();
    assert_eq!(screen.take(), ["mail+a", "-, fetching", "inbox of bob"]);
}

#[test]
fn an_edit_before_the_data_shows_when_that_comes_and_a_cancellation_removes_it() {
    let (store, _) = tagger();
    let edit = tag(&store, "+a", 600, Reply::Accept);
    store.advance(secs(400));
    let _screen = observe(&store, INBOX);
    store.advance(LATENCY);
    assert_eq!(shown(&store, INBOX), "mail+a");
    edit.cancel();
    assert_eq!(shown(&store, INBOX), "mail");
}

#[state]
#[derive(Default)]
struct Bulk;

#[state]
impl Bulk {
    #[action]
    async fn mark_all(ctx: Ctx<Self>, count: u32) {
        for id in 0..count {
            ctx.put(ARTICLE.with(id), "unread".into());
            ctx.optimistic_query(ARTICLE.with(id), |article| *article = "read".into());
        }
        ctx.sleep(secs(1)).await;
    }
}

#[test]
fn more_entries_may_have_edits_than_are_kept() {
    let (store, _) = app_with(|app| app.state::<Bulk>());
    let ends = || [0, 4999].map(|id| shown(&store, ARTICLE.with(id)));
    store.dispatch(MarkAll { count: 5000 });
    assert_eq!(ends(), ["read", "read"]);
    store.run_until_idle();
    assert_eq!(ends().iter().filter(|shown| *shown == "read").count(), 1);
}
