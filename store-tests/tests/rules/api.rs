//! Building, injecting and selecting.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use store_core::prelude::*;
use store_core::{Actions, Dispatch, Error, ErrorKind, ReadSignal, Signal, Watch};
use store_tests::{Log, assert_mentions, panic_message};

use crate::app::*;

trait Greeter: Send + Sync {
    fn greet(&self) -> String;
}

impl Greeter for &str {
    fn greet(&self) -> String {
        self.to_string()
    }
}

/// `Send` but not `Sync`, and not `Clone`.
#[state(name = "left")]
#[derive(Default)]
struct Door {
    knocks: std::cell::Cell<u32>,
    runs: Arc<AtomicU32>,
}

#[derive(PartialEq)]
struct NotClone(u32);

#[state]
impl Door {
    #[action]
    fn open(&mut self, #[inject] greeter: &dyn Greeter) -> Result<String, Error> {
        Ok(greeter.greet())
    }

    #[selector]
    fn knocks(&self) -> NotClone {
        NotClone(self.knocks.get())
    }

    #[selector]
    fn square(&self, n: u64) -> u64 {
        self.runs.fetch_add(1, Relaxed);
        n * n
    }

    #[selector]
    fn there(&self, #[select(BACK)] back: u32) -> u32 {
        back
    }
}

#[selector]
fn back(#[select(Door::THERE)] there: u32) -> u32 {
    there
}

fn door() -> store_core::Builder {
    Store::builder().state::<Door>().provide::<dyn Greeter>(Arc::new("hello"))
}

#[test]
fn a_service_may_be_a_trait_object_and_a_later_one_replaces_it() {
    let store = door().provide::<dyn Greeter>(Arc::new("hi")).build().unwrap();
    assert_eq!(store.dispatch(Open).wait().unwrap(), "hi");
}

#[test]
fn a_missing_service_fails_the_build_or_the_add_by_name() {
    let at_build = Store::builder().state::<Door>().build().unwrap_err();
    let later = Store::builder().build().unwrap().add_state::<Door>().unwrap_err();
    for error in [at_build, later] {
        assert_eq!(error.kind(), ErrorKind::MissingService);
        assert_mentions!(error, "`Door::open`", ".provide::<dyn Greeter>");
    }
    assert_mentions!(panic_message(|| Store::of(Door::default)), "dyn Greeter");
}

#[test]
fn a_duplicate_name_fails_the_build_or_the_add_by_name() {
    let at_build = door().state::<Left>().build().unwrap_err();
    let later = door().build().unwrap().add_state::<Left>().unwrap_err();
    for error in [at_build, later] {
        assert_eq!(error.kind(), ErrorKind::DuplicateName);
        assert_mentions!(error, "Door", "Left", "\"left\"", "name = ");
    }
}

#[test]
fn stores_have_identity_and_share_nothing() {
    let (a, b) = (Store::of(Left::default), Store::of(Left::default));
    a.dispatch(Add { by: 1 });
    assert_eq!((a.select(Left::N), b.select(Left::N)), (1, 0));
    assert!(a == a.downgrade().upgrade().unwrap() && a != b);
    let ids =
        [&a, &a.clone(), &b].map(|store| std::hash::BuildHasher::hash_one(&Fixed::new(), store));
    assert_eq!(HashSet::from(ids).len(), 2);
}

type Fixed = std::hash::BuildHasherDefault<std::hash::DefaultHasher>;

const _: () = {
    const fn is_handle<T: Send + Sync + Unpin + std::fmt::Debug + 'static>() {}
    is_handle::<(Store, WeakStore, Ctx<Door>, Subscription, Dispatch<u32>, Error)>();
    is_handle::<(Signal<u32>, ReadSignal<u32>, Watch<u32>, Actions<Add>)>();
};

#[test]
fn a_cycle_across_blocks_is_an_error_that_names_it() {
    let app = App::from(door());
    let error = app.try_select(BACK).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cycle);
    assert_mentions!(error, "BACK` reads selector `Door::THERE` reads selector `");
}

#[test]
fn verify_selectors_finds_interior_mutability() {
    let app = App::from(door().verify_selectors());
    let knocks = || app.with(Door::KNOCKS, |knocks| knocks.0);
    assert_eq!((knocks(), knocks()), (0, 0));
    assert!(app.reports.is_empty());
    app.read(|door: &Door| door.knocks.set(1));
    knocks();
    let report = app.reports.take_one();
    assert_eq!(report.error().kind(), ErrorKind::StaleSelector);
    assert_mentions!(report, "Door::KNOCKS");
}

#[test]
fn keyed_values_are_cached_apart_and_only_unread_ones_are_evicted() {
    let app = App::from(door());
    let runs = || app.read(|door: &Door| door.runs.swap(0, Relaxed));
    let _subscription = app.subscribe(Door::SQUARE.with(0), |_| {});
    let signal = app.select_signal(Door::SQUARE.with(3));
    assert_eq!([1, 1, 2, 1].map(|n| app.select(Door::SQUARE.with(n))), [1, 1, 4, 1]);
    assert_eq!((signal.get(), runs()), (9, 4));
    (10..10_000).for_each(|n| assert_eq!(app.select(Door::SQUARE.with(n)), n * n));
    runs();
    assert_eq!((app.select(Door::SQUARE.with(0)), signal.get(), runs()), (0, 9, 0));
    assert_eq!((app.select(Door::SQUARE.with(1)), runs()), (1, 1));
}

#[test]
fn tuples_and_maps_are_selectors() {
    let app = app();
    let (seen, runs) = (Log::new(), Log::<i32>::new());
    let log = runs.clone();
    let is_even = Left::N.map(move |&n| {
        log.push(n);
        n % 2 == 0
    });
    let doubled = Left::N.map(|n| n * 2);
    let _subscription = app.subscribe((is_even.clone(), Right::M), seen.recorder());
    app.dispatch_all((Add { by: 2 }, Note { text: "" }, Ping));
    assert_eq!(seen.take(), [(true, 0), (false, 3)]);
    assert_eq!((app.select(&is_even), app.select(&doubled)), (false, 6));
    assert_eq!(runs.take(), [0, 2, 3]);
}
