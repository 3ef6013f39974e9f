//! `refresh`, `stale_on`, `put` and `reset`.

use std::sync::Arc;

use store_core::Stage;
use store_core::prelude::*;
use store_core::query::{Fetch, Focused};

use crate::app::*;

#[test]
fn data_stays_through_a_refresh_and_through_its_failure() {
    let (store, server) = app();
    let screen = loaded(&store, NEWS);
    server.set_down(true);
    store.refresh(NEWS);
    store.run_until_idle();
    assert_eq!(screen.take(), ["news, stale, fetching", "news, stale, failed"]);
    server.set_down(false);
    server.set("news", "better news");
    store.refresh(NEWS);
    store.run_until_idle();
    assert_eq!(screen.take(), ["news, stale, fetching, failed", "better news"]);
}

#[test]
fn a_refresh_during_the_first_fetch_is_not_lost_and_many_are_one() {
    let (store, server) = app();
    let screen = observe(&store, NEWS);
    server.set("news", "later news");
    (0..5).for_each(|_| store.refresh(NEWS));
    store.run_until_idle();
    assert_eq!(screen.take(), ["-, fetching", "news, stale, fetching", "later news"]);
    assert_eq!(server.count(), 2);
}

#[test]
fn refreshing_what_nobody_observes_waits_for_an_observer() {
    let (store, server) = app();
    drop(loaded(&store, ARTICLE.with(1)));
    let _second = loaded(&store, ARTICLE.with(2));
    store.refresh_all(ARTICLE);
    store.run_until_idle();
    assert_eq!((shown(&store, ARTICLE.with(1)).as_str(), server.count()), ("article 1, stale", 3));
    let _first = loaded(&store, ARTICLE.with(1));
    assert_eq!(server.count(), 4);
}

#[test]
fn an_equal_answer_keeps_the_old_allocation() {
    let (store, _) = app();
    let first = store.fetch(NEWS).wait().unwrap();
    store.refresh(NEWS);
    assert!(Arc::ptr_eq(&first, &store.fetch(NEWS).wait().unwrap()));
    assert_eq!(store.outcomes::<Fetch>(), [Stage::Successful; 2]);
}

#[state]
#[derive(Default)]
struct Editor;

#[state]
impl Editor {
    #[action]
    fn touch(&mut self, id: u32, #[inject] store: &WeakStore) {
        store.upgrade().into_iter().for_each(|store| store.refresh(POST.with(id)));
    }

    #[action]
    fn rename(&mut self, id: u32) {
        _ = id;
    }

    #[action]
    async fn save(_: Ctx<Self>, id: u32, #[inject] server: &Server) -> Result<(), Down> {
        server.get(&format!("save {id}")).await.map(drop)
    }

    #[action]
    fn overwrite(&mut self, id: u32, #[inject] store: &WeakStore) {
        store.upgrade().into_iter().for_each(|store| store.put(ARTICLE.with(id), "typed".into()));
    }

    #[action(cancel_uncompleted)]
    async fn publish(ctx: Ctx<Self>, text: String) {
        ctx.cancel("changed my mind");
        ctx.put(NEWS, text);
    }
}

#[selector(stale_on([Save, Rename, Touch], key = |action| action.id), stale_on = Focused)]
async fn post(id: u32, #[inject] server: &Server) -> Result<String, Down> {
    server.get(&format!("post {id}")).await
}

fn editor() -> (store_core::testing::TestStore, Arc<Server>, [Screen; 2]) {
    let (store, server) = app_with(|builder| builder.state::<Editor>());
    let screens = [1, 2].map(|id| loaded(&store, POST.with(id)));
    (store, server, screens)
}

#[test]
fn stale_on_acts_on_success_alone_and_by_key() {
    let (store, server, _screens) = editor();
    server.set_down(true);
    store.dispatch(Save { id: 1 }).wait().unwrap_err();
    server.set_down(false);
    store.dispatch(Save { id: 2 }).wait().unwrap();
    store.run_until_idle();
    assert_eq!(server.calls()[2..], ["save 1", "save 2", "post 2"]);
    store.dispatch(Focused);
    store.run_until_idle();
    assert_eq!(server.count(), 7);
}

#[tokio::test(start_paused = true)]
async fn stale_on_hears_a_plain_action_in_a_store_without_plugins() {
    let server = Arc::new(Server::default());
    let store = builder(&server).state::<Editor>().build().unwrap();
    let _screen = observe(&store, POST.with(1));
    for _ in 0..3 {
        store.idle().await;
        store.dispatch(Rename { id: 1 });
    }
    store.idle().await;
    assert_eq!(server.count(), 4);
}

#[test]
fn one_change_is_one_fetch_however_many_causes() {
    let (store, server, [screen, _]) = editor();
    store.dispatch(Touch { id: 1 });
    store.run_until_idle();
    assert_eq!(server.count(), 3);
    screen.take();
    store.batch(|| {
        Store::dispatch(&store, Rename { id: 1 });
        store.refresh(POST.with(1));
        store.refresh(POST.with(1));
    });
    store.run_until_idle();
    assert_eq!(
        (screen.take(), server.count()),
        (vec!["post 1, stale, fetching".into(), "post 1".to_owned()], 4)
    );
}

#[test]
fn put_wins_over_a_slower_older_fetch() {
    let (store, _) = app_with(|builder| builder.state::<Editor>());
    let screen = observe(&store, ARTICLE.with(1));
    let awaited = store.fetch(ARTICLE.with(1));
    store.dispatch(Overwrite { id: 1 });
    store.advance(secs(1));
    assert_eq!(screen.take(), ["-, fetching", "typed"]);
    assert_eq!(*awaited.wait().unwrap(), "typed");
    assert_eq!(store.outcomes::<Fetch>(), [Stage::Canceled]);
}

#[test]
fn put_spares_a_later_observer_the_fetch_even_behind_a_guard() {
    let (store, server) = app();
    store.put(ACCOUNT, "known".into());
    store.dispatch(sign_in("ann"));
    assert_eq!((observe(&store, ACCOUNT).take(), server.count()), (vec!["known".to_owned()], 0));
}

#[test]
fn a_canceled_run_puts_nothing() {
    let (store, _) = app_with(|builder| builder.state::<Editor>());
    store.dispatch(Publish { text: "too late".into() });
    assert_eq!(shown(&store, NEWS), "-");
}

#[test]
fn reset_drops_all_data_and_fetches_what_is_observed() {
    let (store, server) = app();
    drop(loaded(&store, ARTICLE.with(1)));
    let screen = loaded(&store, NEWS);
    let (before, awaited) = (store.select(NEWS), store.fetch(ARTICLE.with(2)));
    store.reset();
    assert_eq!(store.select(NEWS).or_previous(&before).data(), None);
    assert!(awaited.wait().unwrap_err().is_canceled());
    store.run_until_idle();
    assert_eq!(screen.take(), ["-, fetching", "news"]);
    assert_eq!(shown(&store, ARTICLE.with(1)), "-");
    assert_eq!(server.calls().iter().filter(|call| *call == "news").count(), 2);
}
