//! `fetch`, which never hangs.

use std::sync::Arc;

use store_core::prelude::*;
use store_core::query::{Fetch, Query};
use store_core::{CancelReason, Error, ErrorKind, Stage};
use store_tests::assert_mentions;

use crate::app::*;

#[test]
fn callers_share_one_fetch_and_fresh_data_needs_none() {
    let (store, server) = app();
    let (a, b) = store.block_on(async { futures::join!(store.fetch(NEWS), store.fetch(NEWS)) });
    assert!(Arc::ptr_eq(&a.unwrap(), &b.unwrap()));
    store.fetch(NEWS).wait().unwrap();
    assert_eq!((server.count(), store.elapsed()), (1, LATENCY));
    store.advance(secs(30));
    store.fetch(NEWS).wait().unwrap();
    assert_eq!(server.count(), 2);
}

#[test]
fn a_caller_after_a_refresh_waits_for_the_fetch_that_follows() {
    let (store, server) = app();
    let earlier = store.fetch(NEWS);
    server.set("news", "later news");
    store.refresh(NEWS);
    let later = store.fetch(NEWS);
    assert_eq!(*earlier.wait().unwrap(), "news");
    assert_eq!(*later.wait().unwrap(), "later news");
}

#[test]
fn refreshes_that_never_stop_do_not_starve_a_caller() {
    let (store, _) = app();
    let weak = store.downgrade();
    store.spawn(async move {
        while let Some(store) = weak.upgrade() {
            store.refresh(NEWS);
            drop(store);
            tokio::time::sleep(LATENCY / 3).await;
        }
    });
    store.fetch(NEWS).wait().unwrap();
    assert_eq!(store.elapsed(), LATENCY);
}

#[test]
fn giving_up_cancels_the_fetch() {
    let (store, _) = app();
    drop(store.fetch(NEWS));
    store.advance(NOW);
    assert_eq!(store.outcomes::<Fetch>(), [Stage::Canceled]);
}

#[selector]
async fn statement(#[select(ACCOUNT)] account: String) -> String {
    account
}

#[test]
fn a_false_guard_cancels_it_also_that_of_an_input_and_also_midway() {
    let (store, _) = app();
    let guard = Error::canceled(CancelReason::Guard);
    assert_eq!(store.fetch(ACCOUNT).wait(), Err(guard.clone()));
    assert_eq!(store.fetch(STATEMENT).wait(), Err(guard.clone()));
    store.dispatch(sign_in("ann"));
    let midway = store.fetch(STATEMENT);
    store.dispatch(SignOut);
    assert_eq!(midway.wait(), Err(guard));
}

#[test]
fn it_observes_its_inputs_and_gets_their_errors() {
    let (store, server) = app();
    server.set_down(true);
    let _failed = loaded(&store, ARTICLE.with(1));
    assert_eq!(store.fetch(AUTHOR.with(1)).wait().unwrap_err().downcast_ref(), Some(&Down));
    server.set_down(false);
    assert_eq!(*store.fetch(AUTHOR.with(1)).wait().unwrap(), "author of article 1");
}

#[test]
fn closing_the_store_ends_it() {
    let server = Arc::new(Server::default());
    let store = store_core::testing::TestStore::builder(builder(&server)).allow_running().build();
    let awaited = store.fetch(NEWS);
    store.close();
    assert_eq!(awaited.wait(), Err(Error::canceled(CancelReason::StoreClosed)));
    assert_eq!(store.fetch(NEWS).wait(), Err(Error::canceled(CancelReason::StoreClosed)));
}

mod ring {
    use super::*;

    #[selector]
    pub async fn hen(#[select(EGG_LATER)] egg: &Query<u32>) -> u32 {
        *egg.data().unwrap()
    }

    #[selector]
    pub fn egg_later(#[select(egg())] egg: Query<u32>) -> Query<u32> {
        egg
    }

    fn egg() -> store_core::query::QuerySelector<(), u32> {
        LAID
    }

    #[selector]
    pub async fn laid(#[select(HEN)] hen: u32) -> u32 {
        hen
    }
}

#[test]
fn a_cycle_of_inputs_is_an_error() {
    let (store, _) = app();
    let _guard = store.subscribe(ring::LAID, |_| {});
    assert_eq!(store.fetch(ring::HEN).wait().unwrap_err().kind(), ErrorKind::Cycle);
    store.dispatch(sign_in("ann"));
    assert_eq!(store.fetch(ring::LAID).wait().unwrap_err().kind(), ErrorKind::Cycle);
}

#[selector]
async fn link(place: u32, #[inject] store: &WeakStore) -> Result<u32, Error> {
    let next = store.upgrade().expect("it is running").fetch(LINK.with((place + 1) % 3));
    Ok(*next.await?)
}

#[state]
#[derive(Default)]
struct Relay;

#[state]
impl Relay {
    #[action]
    async fn pass_on(ctx: Ctx<Self>) -> Result<u32, Error> {
        Ok(*ctx.fetch(ROUNDABOUT).await?)
    }

    #[action]
    async fn read_news(ctx: Ctx<Self>) -> Result<String, Error> {
        Ok(ctx.fetch(NEWS).await?.to_string())
    }

    #[action]
    fn block(&mut self, #[inject] store: &WeakStore) -> Result<(), Error> {
        store.upgrade().expect("it is running").fetch(NEWS).wait().map(drop)
    }
}

#[selector]
async fn roundabout(#[inject] store: &WeakStore) -> Result<u32, Error> {
    store.dispatch(PassOn).await
}

#[test]
fn a_cycle_through_bodies_and_actions_is_an_error() {
    let (store, _) = app_with(|builder| builder.state::<Relay>());
    assert_eq!(store.fetch(LINK.with(0)).wait().unwrap_err().kind(), ErrorKind::Cycle);
    assert_eq!(store.fetch(ROUNDABOUT).wait().unwrap_err().kind(), ErrorKind::Cycle);
}

#[test]
fn a_handler_awaits_it_and_its_failure_is_then_the_handlers() {
    let (store, server) = app_with(|builder| builder.state::<Relay>());
    server.set_down(true);
    drop(store.dispatch(ReadNews));
    store.run_until_idle();
    assert_eq!(store.take_errors()[0].action_name(), Some("[Relay] ReadNews"));
    server.set_down(false);
    assert_eq!(store.dispatch(ReadNews).wait().unwrap(), "news");
}

#[test]
fn waiting_is_refused_in_a_handler_and_works_in_a_batch() {
    let (store, _) = app_with(|builder| builder.state::<Relay>());
    assert_mentions!(store.dispatch(Block).wait().unwrap_err(), "`news`", "would hang");
    assert_eq!(*store.batch(|| store.fetch(AUTHOR.with(1)).wait()).unwrap(), "author of article 1");
}

#[test]
fn a_caller_waits_for_an_input_that_is_stale() {
    let (store, server) = app();
    store.fetch(AUTHOR.with(1)).wait().unwrap();
    store.advance(secs(1));
    server.set("article 1", "a rewrite");
    store.refresh(ARTICLE.with(1));
    assert_eq!(*store.fetch(AUTHOR.with(1)).wait().unwrap(), "author of a rewrite");
}

#[selector]
async fn one() -> u8 {
    1
}

/// It asks for the action that may be awaiting it.
#[selector]
async fn token(queues: bool, #[inject] store: &WeakStore) -> Result<u8, Error> {
    tokio::time::sleep(LATENCY).await;
    if queues {
        store.dispatch(Line { fetches: false }).await?
    } else {
        store.dispatch(Renew).await?
    }
    Ok(1)
}

#[state]
#[derive(Default)]
struct Caller;

#[state]
impl Caller {
    #[action]
    async fn get_one(ctx: Ctx<Self>) -> Result<u8, Error> {
        Ok(*ctx.fetch(ONE).await?)
    }

    #[action(share_uncompleted)]
    async fn renew(ctx: Ctx<Self>) -> Result<(), Error> {
        ctx.fetch(TOKEN.with(false)).await.map(drop)
    }

    #[action(queue)]
    async fn line(ctx: Ctx<Self>, fetches: bool) -> Result<(), Error> {
        if fetches { ctx.fetch(TOKEN.with(true)).await.map(drop) } else { Ok(()) }
    }
}

#[test]
fn a_cycle_through_a_shared_run_or_a_queue_is_an_error() {
    let (store, _) = app_with(|app| app.state::<Caller>());
    assert_eq!(store.dispatch(Renew).wait().unwrap_err().kind(), ErrorKind::Cycle);
    assert_eq!(store.dispatch(Line { fetches: true }).wait().unwrap_err().kind(), ErrorKind::Cycle);
}

#[test]
fn a_batch_can_wait_for_a_handler_that_fetches() {
    let store = Store::of(|| Caller);
    assert_eq!(store.batch(|| store.dispatch(GetOne).wait()), Ok(1));
}

#[selector]
async fn lead(#[select(NEWS)] news: &str) -> String {
    news.into()
}

#[test]
fn a_caller_has_an_input_fetched_that_has_aged_on_screen() {
    let (store, server) = app();
    let _screen = loaded(&store, LEAD);
    server.set("news", "later news");
    store.advance(secs(30));
    assert_eq!(*store.fetch(LEAD).wait().unwrap(), "later news");
}
