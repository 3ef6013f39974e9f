//! The route changes without a navigation.

use store_core::Error;
use store_core::plugin::{Cause, Host, Plugin};
use store_core::router::{Decision, Navigate, NavigationHistory};
use store_core::snapshot::Snapshot;

use crate::app::{App, Page, router, trapped_on};

#[test]
fn a_reset_leads_home_and_keeps_the_history() {
    let app = App::new(router());
    app.visit([1, 2]);
    app.store.reset();
    app.assert_at(Page::Home, "/ /heroes/1 [/]");
    app.go(Navigate::Back).unwrap();
    app.assert_at(Page::Hero(1), "/ [/heroes/1] /");
}

#[tokio::test]
async fn a_reset_takes_back_a_move_that_was_waiting_for_its_guard() {
    let app = App::new(router().async_guard(|_, transition| async move {
        if transition.from == Page::Hero(2) {
            std::future::pending::<()>().await;
        }
        Ok(Decision::allow())
    }));
    app.visit([1, 2]);
    app.history.go(-1).unwrap();
    app.store.reset();
    app.store.idle().await;
    app.assert_at(Page::Home, "/ /heroes/1 [/]");
}

#[test]
fn a_restored_route_takes_the_current_entry_and_asks_no_guard() {
    let app = App::new(trapped_on(Page::Hero(2)));
    app.visit([1]);
    let snapshot = app.store.snapshot().unwrap();
    assert_eq!(snapshot.to_json(), r#"{"router<Page>":{"url":"/heroes/1"}}"#);
    app.visit([2]);
    app.store.restore(&snapshot).unwrap();
    app.assert_at(Page::Hero(1), "/ /heroes/1 [/heroes/1]");
}

#[test]
fn a_snapshot_with_an_unknown_address_is_refused() {
    let app = App::new(router());
    let snapshot = Snapshot::from_json(r#"{"router<Page>":{"url":"/villains"}}"#).unwrap();
    let error = app.store.restore(&snapshot).unwrap_err().to_string();
    // No error of decoding quotes a value, since any may be a secret.
    assert_eq!(error, r#"state "router<Page>" cannot be read: no route matches `...`"#);
    app.assert_at(Page::Home, "[/]");
}

struct JumpTo(Snapshot);

impl Plugin for JumpTo {
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        host.restore_masked(&self.0, Cause::TimeTravel)
    }
}

#[test]
fn time_travel_moves_the_address_and_adds_no_entry() {
    let app = App::new(router());
    let start = app.store.snapshot().unwrap();
    app.visit([1]);
    let end = app.store.snapshot().unwrap();
    app.store.add_plugin(JumpTo(start)).unwrap();
    app.assert_at(Page::Home, "/ [/]");
    app.store.add_plugin(JumpTo(end)).unwrap();
    app.assert_at(Page::Hero(1), "/ [/heroes/1]");
}
