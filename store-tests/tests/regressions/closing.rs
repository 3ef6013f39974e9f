//! What a closed store or a removed state leaves behind.

use std::sync::{Arc, OnceLock};

use store_core::prelude::*;
use store_tests::{App, Log};

#[test]
fn a_hook_that_holds_a_weak_store_is_freed() {
    let place = Arc::new(OnceLock::<WeakStore>::new());
    let held = place.clone();
    let hook = move |_: &_| assert!(held.get().is_some());
    let store = Store::builder().on_unhandled_error(hook).build().unwrap();
    place.set(store.downgrade()).unwrap();
    drop(store);
    assert_eq!(Arc::strong_count(&place), 1);
}

#[state]
#[derive(Clone, Default, PartialEq)]
struct Lazy {
    n: u32,
}

#[state]
impl Lazy {
    #[action]
    fn bump(&mut self) {
        self.n += 1;
    }

    #[action]
    fn fail(&mut self) -> Result<(), &'static str> {
        Err("boom")
    }

    #[on_change]
    fn changed(&self, #[inject] calls: &Log<u32>) {
        calls.push(self.n);
    }
}

#[test]
fn an_error_still_reaches_the_hook_after_its_store_is_gone() {
    let app = App::from(Store::builder().state::<Lazy>().provide(Arc::new(Log::<u32>::new())));
    let failed = app.dispatch(Fail);
    app.close();
    drop(failed);
    assert_eq!(app.reports.take_one().error().to_string(), "boom");
}

#[test]
fn a_state_added_twice_in_one_callback_is_watched_once() {
    let calls = Log::<u32>::new();
    let app = App::from(Store::builder().provide(Arc::new(calls.clone())));
    app.with(app.signal(()), |()| {
        app.add_state::<Lazy>().unwrap();
        app.remove_state::<Lazy>();
        app.add_state::<Lazy>().unwrap();
    });
    app.dispatch(Bump);
    assert_eq!(calls.take(), [1]);
}
