//! Histories that move on their own, late, or not at all.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use store_core::router::{
    Listener, MemoryHistory, Navigate, NavigationHistory, Place, Router, RouterError, Url,
};
use tokio::time::sleep;

use crate::app::{App, Page, router, router_error, trapped_on};

/// Like a browser it moves late, and like a framework's router it tells of every change.
/// It has dropped its first `dropped` entries, and has no room for `/admin`.
#[derive(Clone)]
struct Tab {
    entries: MemoryHistory,
    listener: Arc<OnceLock<Listener>>,
    dropped: usize,
}

impl NavigationHistory for Tab {
    fn place(&self) -> Place {
        self.entries.place()
    }

    fn push(&self, url: &Url) -> Result<(), RouterError> {
        if url.segments() == ["admin"] {
            return Err(RouterError::History("no room".into()));
        }
        self.entries.push(url).map(|()| self.listener.wait().notify())
    }

    fn replace(&self, url: &Url) -> Result<(), RouterError> {
        self.entries.replace(url).map(|()| self.listener.wait().notify())
    }

    fn go(&self, delta: isize) -> Result<(), RouterError> {
        let tab = self.clone();
        tokio::spawn(async move {
            sleep(Duration::from_millis(10)).await;
            if tab.place().position.strict_add_signed(delta) >= tab.dropped {
                tab.entries.go(delta).unwrap();
            }
        });
        Ok(())
    }

    fn listen(&self, listener: Listener) -> Result<(), RouterError> {
        self.entries.listen(self.listener.get_or_init(|| listener).clone())
    }
}

fn in_tab(router: Router<Page>, dropped: usize) -> (App, Tab) {
    let tab = Tab { entries: MemoryHistory::new("/"), listener: Arc::default(), dropped };
    (App::on(tab.entries.clone(), router.history(tab.clone())), tab)
}

/// Virtual time passes only when everything else has run.
async fn all_moves_land() {
    sleep(Duration::from_secs(60)).await;
}

#[tokio::test(start_paused = true)]
async fn back_resolves_once_the_history_has_moved() {
    let (app, _) = in_tab(router(), 0);
    app.visit([1, 2]);
    app.store.dispatch(Navigate::Back).await.unwrap();
    app.assert_at(Page::Hero(1), "/ [/heroes/1] /heroes/2");
}

#[tokio::test(start_paused = true)]
async fn quick_steps_add_up_and_stop_at_the_end() {
    let (app, _) = in_tab(router(), 0);
    app.visit([1, 2, 3]);
    for _ in 0..5 {
        app.store.dispatch(Navigate::Back);
    }
    app.store.dispatch(Navigate::Forward).await.unwrap();
    app.assert_at(Page::Hero(1), "/ [/heroes/1] /heroes/2 /heroes/3");
}

#[tokio::test(start_paused = true)]
async fn a_refused_jump_that_has_already_happened_is_taken_back() {
    let (app, _) = in_tab(trapped_on(Page::Hero(2)), 0);
    app.visit([1, 2]);
    app.history.go(-2).unwrap();
    all_moves_land().await;
    app.assert_at(Page::Hero(2), "/ /heroes/1 [/heroes/2]");
}

#[tokio::test(start_paused = true)]
async fn a_navigation_waits_for_a_move_that_is_under_way() {
    let (app, _) = in_tab(router(), 0);
    app.visit([1]);
    app.store.dispatch(Navigate::Back);
    app.store.dispatch(Navigate::to(Page::Hero(2))).await.unwrap();
    all_moves_land().await;
    app.assert_at(Page::Hero(2), "/ /heroes/1 [/heroes/2]");
}

#[tokio::test(start_paused = true)]
async fn a_history_that_never_moves_is_an_error_and_not_a_hang() {
    let (app, _) = in_tab(router(), 1);
    app.visit([1]);
    let error = router_error(app.store.dispatch(Navigate::Back).await);
    assert_eq!(error.to_string(), "the history failed: it did not move to the entry asked for");
    app.visit([2]);
    app.assert_at(Page::Hero(2), "/ /heroes/1 [/heroes/2]");
}

#[tokio::test(start_paused = true)]
async fn a_history_that_refuses_an_entry_fails_the_navigation() {
    let (app, _) = in_tab(router(), 0);
    let error = router_error(app.go(Navigate::to(Page::Admin)));
    assert_eq!(error, RouterError::History("no room".into()));
    app.assert_at(Page::Home, "[/]");
}

#[tokio::test(start_paused = true)]
async fn links_of_a_bridged_router_are_followed_and_guarded() {
    let (app, tab) = in_tab(trapped_on(Page::Login), 0);
    tab.push(&"/login".into()).unwrap();
    app.assert_at(Page::Login, "/ [/login]");
    tab.replace(&"/heroes/1".into()).unwrap();
    app.assert_at(Page::Login, "/ [/login]");
    tab.push(&"/heroes/2".into()).unwrap();
    all_moves_land().await;
    app.assert_at(Page::Login, "/ [/login] /heroes/2");
}

#[tokio::test(start_paused = true)]
async fn navigating_works_after_the_shown_entry_is_gone() {
    let (app, _) = in_tab(router(), 9);
    app.visit([1]);
    app.history.push(&"/villains".into()).unwrap();
    app.store.dispatch(Navigate::to(Page::Hero(2))).await.unwrap();
    app.assert_at(Page::Hero(2), "/ /heroes/1 /villains [/heroes/2]");
}
