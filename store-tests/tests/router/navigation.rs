use std::sync::Arc;

use parking_lot::Mutex;
use store_core::prelude::*;
use store_core::router::{
    MemoryHistory, Navigate, Navigated, NavigationHistory, Router, RouterError,
};

use crate::app::{App, Page, Pages, router, router_error};

#[test]
fn navigate_replace_back_and_forward() {
    let app = App::new(router());
    app.assert_at(Page::Home, "[/]");
    app.visit([1, 2]);
    app.assert_at(Page::Hero(2), "/ /heroes/1 [/heroes/2]");
    app.go(Navigate::Back).unwrap();
    app.go(Navigate::replace("/login")).unwrap();
    app.assert_at(Page::Login, "/ [/login] /heroes/2");
    app.go(Navigate::Forward).unwrap();
    app.assert_at(Page::Hero(2), "/ /login [/heroes/2]");
    app.go(Navigate::Back).unwrap();
    app.visit([3]);
    app.assert_at(Page::Hero(3), "/ /login [/heroes/3]");
}

#[test]
fn the_current_address_is_not_pushed_again() {
    let app = App::new(router());
    app.visit([1, 1]);
    app.assert_at(Page::Hero(1), "/ [/heroes/1]");
}

#[test]
fn going_past_either_end_is_canceled() {
    let app = App::new(router());
    let message = |navigation| app.go(navigation).unwrap_err().to_string();
    assert_eq!(message(Navigate::Back), "canceled: there is no page to go back to");
    assert_eq!(message(Navigate::Forward), "canceled: there is no page to go forward to");
    app.assert_at(Page::Home, "[/]");
}

#[test]
fn an_unknown_address_fails_and_changes_nothing() {
    let app = App::new(router());
    let error = router_error(app.go(Navigate::to("/heroes/seven")));
    assert_eq!(error.to_string(), "no route matches `/heroes/seven`");
    app.assert_at(Page::Home, "[/]");
}

#[test]
fn a_deep_link_is_the_first_route() {
    App::at("/heroes/7?tab=powers", router()).assert_at(Page::Hero(7), "[/heroes/7?tab=powers]");
}

#[test]
fn an_unknown_deep_link_is_reported_and_leads_home() {
    let app = App::at("/villains", router());
    app.assert_at(Page::Home, "[/]");
    assert_eq!(*app.unhandled.lock(), ["no route matches `/villains`"]);
}

#[test]
fn parameters_are_selectors_that_change_on_their_own() {
    let app = App::at("/heroes/7?tab=powers#top", router());
    assert_eq!(app.store.select(Pages::SEGMENT.with(1)).as_deref(), Some("7"));
    assert_eq!(app.store.select(Pages::FRAGMENT).as_deref(), Some("top"));
    let tabs = Arc::<Mutex<Vec<_>>>::default();
    let log = tabs.clone();
    let tab = Pages::QUERY.with("tab".into());
    let _tabs = app.store.subscribe(tab, move |tab| log.lock().push(tab.clone()));
    for url in ["/heroes/8?tab=powers", "/heroes/8?tab=a+b", "/heroes/8"] {
        app.go(Navigate::to(url)).unwrap();
    }
    assert_eq!(*tabs.lock(), [Some("powers".into()), Some("a b".into()), None]);
}

#[state]
#[derive(Default)]
struct Visits(Vec<(Page, Page)>);

#[state]
impl Visits {
    #[action(on = Navigated<Page>)]
    fn note(&mut self, event: &Navigated<Page>) {
        self.0.push((event.from.clone(), event.to.clone()));
    }
}

#[test]
fn states_hear_of_each_navigation_once() {
    let history = MemoryHistory::new("/login");
    let builder = Store::builder().state::<Visits>().plugin(router().history(history.clone()));
    let store = builder.build().unwrap();
    store.dispatch(Navigate::to(Page::Admin));
    store.dispatch(Navigate::Back);
    history.go(1).unwrap();
    use Page::{Admin, Home, Login};
    let expected = [(Home, Login), (Login, Admin), (Admin, Login), (Login, Admin)];
    store.read(|visits: &Visits| assert_eq!(visits.0, expected));
}

#[test]
fn a_second_router_fails_the_build() {
    let built = Store::builder().plugin(router()).plugin(router()).build();
    assert_eq!(router_error(built.map(drop)), RouterError::SecondRouter);
}

#[test]
fn a_router_can_be_removed_and_added_at_run_time() {
    let app = App::new(router());
    app.visit([1]);
    app.store.remove_plugin::<Router<Page>>();
    assert!(app.store.try_select(Pages::ROUTE).is_err());
    app.store.add_plugin(router().history(app.history.clone())).unwrap();
    app.assert_at(Page::Hero(1), "/ [/heroes/1]");
}

#[test]
fn threads_that_race_leave_route_and_history_in_agreement() {
    let app = App::new(router());
    std::thread::scope(|scope| {
        for thread in 0..3 {
            let store = &app.store;
            scope.spawn(move || {
                for step in 0..300 {
                    let navigation = match (thread + step) % 3 {
                        0 => Navigate::to(Page::Hero(step)),
                        1 => Navigate::Back,
                        _ => Navigate::Forward,
                    };
                    let result = store.dispatch(navigation).wait();
                    assert!(result.as_ref().err().is_none_or(|e| e.is_canceled()), "{result:?}");
                }
            });
        }
    });
    assert_eq!(app.store.select(Pages::URL), app.history.place().url);
}
