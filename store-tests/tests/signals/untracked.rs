//! Reads that are no inputs: those of a comparison, and those under `untracked`.

use std::sync::{Arc, OnceLock};

use store_core::prelude::*;
use store_core::{ErrorKind, ReadSignal, Signal};
use store_tests::Log;

use crate::{app, with};

/// Equal to whatever is within a tolerance, which is a signal.
#[derive(Clone)]
struct Roughly {
    value: i32,
    tolerance: Signal<i32>,
}

impl PartialEq for Roughly {
    fn eq(&self, other: &Self) -> bool {
        (self.value - other.value).abs() <= self.tolerance.get()
    }
}

#[test]
fn a_computed_does_not_depend_on_what_its_comparison_reads() {
    let (app, runs) = (app(), Log::<i32>::new());
    let (exact, tolerance) = (app.signal(0), app.signal(5));
    let rough = app.computed(with!(exact, tolerance, runs => move || {
        runs.push(exact.get());
        Roughly { value: exact.get(), tolerance: tolerance.clone() }
    }));
    rough.get();
    exact.set(1);
    rough.get();
    tolerance.set(0);
    rough.get();
    assert_eq!(runs.take(), [0, 1]);
}

#[test]
fn nor_does_the_effect_whose_read_made_it_compare() {
    let (app, runs) = (app(), Log::<i32>::new());
    let (exact, tolerance) = (app.signal(0), app.signal(5));
    let rough = app.computed(with!(exact, tolerance => move || {
        Roughly { value: exact.get(), tolerance: tolerance.clone() }
    }));
    rough.get();
    exact.set(10);
    let _effect = app.effect(with!(runs => move || runs.push(rough.get().value)));
    tolerance.set(0);
    assert_eq!(runs.take(), [10]);
}

fn assert_writing_effect_runs_once(write: fn(&Signal<Roughly>, Roughly)) {
    let (app, runs) = (app(), Log::<()>::new());
    let tolerance = app.signal(5);
    let rough = app.signal(Roughly { value: 0, tolerance: tolerance.clone() });
    let _effect = app.effect(with!(tolerance, runs => move || {
        runs.push(());
        write(&rough, Roughly { value: 1, tolerance: tolerance.clone() });
    }));
    tolerance.set(0);
    assert_eq!(runs.take().len(), 1);
    assert!(app.reports.is_empty());
}

#[test]
fn an_effect_does_not_depend_on_what_its_set_compares_with() {
    assert_writing_effect_runs_once(Signal::set);
}

#[test]
fn an_effect_does_not_depend_on_what_its_update_compares_with() {
    assert_writing_effect_runs_once(|signal, new| signal.update(|old| *old = new));
}

#[test]
fn a_cycle_keeps_its_kind_under_untracked() {
    let (app, itself) = (app(), Arc::new(OnceLock::<ReadSignal<i32>>::new()));
    let weak = app.downgrade();
    let compute = with!(itself => move || {
        weak.upgrade().unwrap().untracked(|| itself.get().unwrap().get())
    });
    let error = itself.get_or_init(|| app.computed(compute)).try_get().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cycle);
}

#[state]
struct Absent {
    #[selector]
    n: i32,
}

#[test]
fn so_does_any_other_error_in_a_computed_or_an_effect() {
    let app = app();
    let weak = app.downgrade();
    let read = move || weak.upgrade().unwrap().untracked(|| weak.select(Absent::N));
    assert_eq!(app.computed(read).try_get().unwrap_err().kind(), ErrorKind::StateAbsent);

    let (other, weak) = (app.signal(0), app.downgrade());
    let writing = app.computed(move || other.set(1));
    let _effect = app.effect(move || weak.upgrade().unwrap().untracked(|| writing.get()));
    assert_eq!(app.reports.take_one().error().kind(), ErrorKind::Misuse);
}
