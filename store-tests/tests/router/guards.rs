use std::sync::Arc;
use std::time::Duration;

use store_core::prelude::*;
use store_core::router::{Decision, Navigate, NavigationHistory, Router, RouterError};
use store_core::{CancelReason, Error};

use crate::app::{App, Page, router, router_error, trapped_on};

fn admin_needs_login() -> Router<Page> {
    router().guard(|_, transition| match transition.to {
        Page::Admin => Decision::redirect(Page::Login),
        _ => Decision::allow(),
    })
}

/// Takes a second to allow hero 1.
fn slow() -> Router<Page> {
    router().async_guard(|store, transition| async move {
        if transition.to == Page::Hero(1) {
            store.sleep(Duration::from_secs(1)).await;
        }
        Ok(Decision::allow())
    })
}

#[test]
fn a_refusal_cancels_with_its_reason() {
    let app = App::new(trapped_on(Page::Hero(1)));
    app.visit([1]);
    for navigation in [Navigate::to("/login"), Navigate::replace("/login"), Navigate::Back] {
        assert_eq!(app.go(navigation), Err(Error::canceled("unsaved changes")));
        app.assert_at(Page::Hero(1), "/ [/heroes/1]");
    }
}

#[test]
fn a_redirect_leaves_only_its_target_in_the_history() {
    let app = App::new(admin_needs_login());
    app.go(Navigate::to(Page::Admin)).unwrap();
    app.assert_at(Page::Login, "/ [/login]");
    App::at("/admin", admin_needs_login()).assert_at(Page::Login, "[/login]");
}

#[test]
fn a_redirect_is_put_to_every_guard() {
    let app = App::new(admin_needs_login().guard(|_, transition| match transition.to {
        Page::Hero(_) => Decision::redirect(Page::Admin),
        _ => Decision::allow(),
    }));
    app.visit([1]);
    app.assert_at(Page::Login, "/ [/login]");
}

#[test]
fn a_redirect_loop_is_an_error_that_shows_the_loop() {
    let app = App::new(admin_needs_login().guard(|_, transition| match transition.to {
        Page::Login => Decision::redirect(Page::Admin),
        Page::Hero(id) => Decision::redirect(Page::Hero(id + 1)),
        _ => Decision::allow(),
    }));
    assert_eq!(
        router_error(app.go(Navigate::to(Page::Admin))).to_string(),
        "the guards redirect without end: /admin -> /login -> /admin"
    );
    let endless = router_error(app.go(Navigate::to(Page::Hero(0))));
    assert!(matches!(endless, RouterError::RedirectLoop(urls) if urls.len() == 21));
    app.assert_at(Page::Home, "[/]");
}

#[test]
fn a_guard_that_fails_or_panics_puts_the_history_back() {
    let app = App::new(router().async_guard(|_, transition| async move {
        match (transition.from, transition.to) {
            (Page::Hero(2), Page::Hero(1)) => Err(Error::new("the server is down")),
            (Page::Hero(2), Page::Home) => panic!("a bug"),
            _ => Ok(Decision::allow()),
        }
    }));
    app.visit([1, 2]);
    for delta in [-1, -2] {
        app.history.go(delta).unwrap();
        app.assert_at(Page::Hero(2), "/ /heroes/1 [/heroes/2]");
    }
    let unhandled = app.unhandled.lock();
    assert!(matches!(&unhandled[..], [a, b] if a == "the server is down" && b.ends_with("a bug")));
}

#[tokio::test(start_paused = true)]
async fn a_newer_navigation_cancels_a_pending_one() {
    let app = App::new(slow());
    let first = app.store.dispatch(Navigate::to(Page::Hero(1)));
    assert!(app.store.select(Navigate::PENDING));
    app.assert_at(Page::Home, "[/]");
    app.store.dispatch(Navigate::to(Page::Hero(2))).await.unwrap();
    assert_eq!(first.await, Err(Error::canceled(CancelReason::Superseded)));
    app.assert_at(Page::Hero(2), "/ [/heroes/2]");
}

#[tokio::test(start_paused = true)]
async fn a_deep_link_does_not_show_before_its_guards_allow_it() {
    let app = App::at("/heroes/1", slow());
    assert_eq!(app.store.select(crate::app::Pages::ROUTE), Page::Home);
    app.store.idle().await;
    app.assert_at(Page::Hero(1), "[/heroes/1]");
}

#[tokio::test(start_paused = true)]
async fn a_step_back_that_is_canceled_or_superseded_loses_no_entry() {
    let app = App::at("/heroes/1", slow());
    app.store.idle().await;
    app.visit([2]);
    app.store.dispatch(Navigate::Back).cancel();
    app.store.idle().await;
    app.assert_at(Page::Hero(2), "/heroes/1 [/heroes/2]");
    app.history.go(-1).unwrap();
    app.visit([3]);
    app.assert_at(Page::Hero(3), "/heroes/1 /heroes/2 [/heroes/3]");
}

#[tokio::test]
async fn a_pending_guard_does_not_keep_the_store_open() {
    let token = Arc::new(());
    let held = token.clone();
    let app = App::new(router().async_guard(move |store, _| {
        let held = (store, held.clone());
        async move {
            let _held = held;
            std::future::pending().await
        }
    }));
    let navigation = app.store.dispatch(Navigate::to(Page::Admin));
    drop(app);
    assert_eq!(navigation.await, Err(Error::canceled(CancelReason::StoreClosed)));
    assert_eq!(Arc::strong_count(&token), 1);
}
