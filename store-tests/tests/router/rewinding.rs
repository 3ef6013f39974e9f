//! The route changes without a navigation.

use store_core::router::{Decision, History, Navigate};

use crate::app::{App, Page, router};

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
