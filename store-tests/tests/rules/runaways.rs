//! Rule 3: an endless loop is stopped with one error, through whichever hook or call it runs.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use futures::FutureExt;
use store_core::prelude::*;
use store_core::{Builder, ErrorKind, Report, Signal};
use store_tests::{Log, Manual};

use crate::app::*;
use crate::threads::with;

/// Three times the limit on depth.
const DEEP: u32 = 300_000;
/// Ten times the largest honest cascade that is tested.
const WIDE: u32 = 5_000_000;

/// Ends a loop that the store lets run, so that its test fails and does not hang.
struct Fuel(AtomicU32);

impl Fuel {
    fn new(steps: u32) -> Arc<Self> {
        Arc::new(Self(AtomicU32::new(steps)))
    }

    fn burn(&self) -> bool {
        self.0.load(Relaxed) > 0 && self.0.fetch_sub(1, Relaxed) > 0
    }

    #[track_caller]
    fn assert_stopped(&self, store: &Store, reports: &Log<Report>) {
        assert!(self.0.swap(0, Relaxed) > 0, "only the test's own bound ended the loop");
        assert_eq!(reports.take_one().error().kind(), ErrorKind::Runaway);
        assert!(store.idle().now_or_never().is_some());
        let before = store.select(Left::N);
        assert_eq!(ended(store.dispatch(Add { by: 1 })), Ok(before + 1), "the store is usable");
    }
}

fn builder(fuel: &Arc<Fuel>) -> Builder {
    Store::builder().state::<Left>().provide(fuel.clone())
}

/// A store whose hook answers every report with `react`, and the reports of runaways among them.
fn reacting(fuel: &Arc<Fuel>, react: impl Fn() + Send + 'static) -> (Store, Log<Report>) {
    let runaways = Log::new();
    let hook = with!(fuel, runaways => move |report: &Report| {
        if report.error().kind() == ErrorKind::Runaway {
            runaways.push(report.clone());
        }
        if fuel.burn() {
            react();
        }
    });
    (builder(fuel).executor(Manual::default()).on_unhandled_error(hook).build().unwrap(), runaways)
}

#[test]
fn an_error_hook_that_triggers_the_subscriber_that_failed() {
    let (fuel, toasts) = (Fuel::new(DEEP), Arc::new(OnceLock::<Signal<u32>>::new()));
    let show = with!(toasts => move || toasts.get().unwrap().update(|n| *n += 1));
    let (store, runaways) = reacting(&fuel, show);
    let toasts = toasts.get_or_init(|| store.signal(0));
    // Unlike `panic!`, this prints nothing.
    let _view = store.subscribe(toasts, |_| std::panic::resume_unwind(Box::new("no room")));
    fuel.assert_stopped(&store, &runaways);
}

#[test]
fn an_error_hook_that_dispatches_an_action_that_fails() {
    let (fuel, weak) = (Fuel::new(DEEP), Arc::new(OnceLock::<WeakStore>::new()));
    let fail = with!(weak => move || drop(weak.get().unwrap().dispatch(edit(|_| boom(1)))));
    let (store, runaways) = reacting(&fuel, fail);
    weak.get_or_init(|| store.downgrade()).dispatch(edit(|_| boom(1)));
    fuel.assert_stopped(&store, &runaways);
}

/// Overwrites itself after each write.
#[state]
struct Restless {
    resets: bool,
}

#[state]
impl Restless {
    #[on_change]
    fn changed(&self, #[inject] store: &WeakStore, #[inject] fuel: &Fuel) {
        match store.upgrade().filter(|_| fuel.burn()) {
            Some(store) if self.resets => store.reset(),
            Some(store) => store.replace(Self { resets: false }),
            None => {}
        }
    }
}

fn assert_restless_is_stopped(resets: bool) {
    let fuel = Fuel::new(DEEP);
    let app = App::from(builder(&fuel).state_with(move || Restless { resets }));
    app.replace(Restless { resets });
    fuel.assert_stopped(&app, &app.reports);
}

#[test]
fn a_change_hook_that_replaces_its_state() {
    assert_restless_is_stopped(false);
}

#[test]
fn a_change_hook_that_resets_the_store() {
    assert_restless_is_stopped(true);
}

#[state]
struct Phoenix {
    store: Arc<OnceLock<WeakStore>>,
    fuel: Arc<Fuel>,
}

impl Drop for Phoenix {
    fn drop(&mut self) {
        if let Some(store) = self.store.get().and_then(WeakStore::upgrade)
            && self.fuel.burn()
        {
            store.reset();
        }
    }
}

#[test]
fn a_destructor_that_resets_the_store() {
    let (fuel, weak) = (Fuel::new(DEEP), Arc::new(OnceLock::new()));
    let initial = with!(weak, fuel => move || Phoenix { store: weak.clone(), fuel: fuel.clone() });
    let app = App::from(builder(&fuel).state_with(initial));
    weak.get_or_init(|| app.downgrade());
    app.reset();
    fuel.assert_stopped(&app, &app.reports);
}

#[test]
fn a_subscriber_that_makes_a_new_one_and_triggers_it() {
    fn hand_on(store: &Store, fuel: &Arc<Fuel>) {
        let (trigger, weak, fuel) = (store.signal(false), store.downgrade(), fuel.clone());
        let next = move |&is_set: &bool| {
            if is_set && fuel.burn() {
                hand_on(&weak.upgrade().unwrap(), &fuel);
            }
        };
        store.subscribe(&trigger, next).detach();
        trigger.set(true);
    }
    let fuel = Fuel::new(DEEP);
    let app = App::from(builder(&fuel));
    hand_on(&app, &fuel);
    fuel.assert_stopped(&app, &app.reports);
}

#[state]
#[derive(Default)]
struct Hydra {
    #[selector]
    cuts: u32,
}

#[state]
impl Hydra {
    #[action]
    fn cut(&mut self, heads: u32, #[inject] store: &WeakStore, #[inject] fuel: &Fuel) {
        self.cuts += 1;
        for _ in (0..heads).take_while(|_| fuel.burn()) {
            store.dispatch(Cut { heads });
        }
    }
}

fn assert_hydra_is_stopped(heads: u32) {
    let fuel = Fuel::new(WIDE);
    let app = App::from(builder(&fuel).state::<Hydra>());
    app.dispatch(Cut { heads });
    fuel.assert_stopped(&app, &app.reports);
}

#[test]
fn a_cascade_with_three_children_each() {
    assert_hydra_is_stopped(3);
}

#[test]
fn a_cascade_with_a_thousand_children_each() {
    assert_hydra_is_stopped(1000);
}

#[test]
fn a_subscriber_that_only_watches_a_stopped_cascade_ends_on_the_latest() {
    let (fuel, seen) = (Fuel::new(DEEP), Log::new());
    let app = App::from(builder(&fuel).state::<Hydra>());
    let _watcher = app.subscribe(Hydra::CUTS, seen.recorder());
    app.dispatch(Cut { heads: 1 });
    assert_eq!(seen.take().pop(), Some(app.select(Hydra::CUTS)));
    fuel.assert_stopped(&app, &app.reports);
}
