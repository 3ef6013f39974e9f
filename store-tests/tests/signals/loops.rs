//! Only an effect that keeps descending from itself is stopped, however many others run.

use store_core::{ErrorKind, Signal};
use store_tests::{App, Log};

use crate::{app, with};

/// Ends a loop that the store lets run, so that its test fails and does not hang.
const BOUND: u32 = 1_000_000;

/// An effect that keeps `to` one ahead of `from`, once that is no longer zero.
fn feed(app: &App, from: &Signal<u32>, to: &Signal<u32>) {
    let effect = with!(from, to => move || {
        if let n @ 1..BOUND = from.get() {
            to.set(n + 1);
        }
    });
    app.effect(effect).detach();
}

fn signals(app: &App, count: usize) -> Vec<Signal<u32>> {
    (0..count).map(|_| app.signal(0)).collect()
}

#[track_caller]
fn assert_stopped(app: &App, signals: &[Signal<u32>], effects: usize) {
    assert!(signals.iter().all(|n| n.get() < BOUND), "only the test's own bound ended the loop");
    let kinds = Vec::from_iter(app.reports.take().iter().map(|report| report.error().kind()));
    assert_eq!(kinds, vec![ErrorKind::Runaway; effects]);
}

#[test]
fn a_ring_of_effects_is_broken_at_one_of_them() {
    let app = app();
    let ring = signals(&app, 5);
    (0..5).for_each(|at| feed(&app, &ring[at], &ring[(at + 1) % 5]));
    ring[0].set(1);
    assert_stopped(&app, &ring, 1);
}

#[test]
fn two_rings_in_one_change_are_each_broken() {
    let app = app();
    let all = signals(&app, 4);
    for (from, to) in [(0, 1), (1, 0), (2, 3), (3, 2)] {
        feed(&app, &all[from], &all[to]);
    }
    app.batch(|| [0, 2].map(|at| all[at].set(1)));
    assert_stopped(&app, &all, 2);
}

#[test]
fn effects_that_all_trigger_each_other_are_each_reported_once() {
    let app = app();
    let shared = app.signal(0);
    (0..4).for_each(|_| feed(&app, &shared, &shared));
    shared.set(1);
    assert_stopped(&app, &[shared], 4);
}

#[test]
fn whatever_only_watches_a_stopped_loop_ends_on_the_latest() {
    let app = app();
    let (n, copy, earlier, later) = (app.signal(0), app.signal(0), Log::new(), Log::new());
    let _earlier = app.subscribe(&n, earlier.recorder());
    feed(&app, &n, &n);
    let _later = app.subscribe(&n, later.recorder());
    // It writes as often as the loop does, but nothing that leads back to it.
    let _copying = app.effect(with!(n, copy => move || copy.set(n.get())));
    n.set(1);
    assert_eq!([earlier.take().pop(), later.take().pop(), Some(copy.get())], [Some(n.get()); 3]);
    assert_stopped(&app, &[n], 1);
}

const LINKS: usize = 20_000;

#[test]
fn a_long_chain_of_different_effects_is_not_stopped() {
    let app = app();
    let chain = signals(&app, LINKS + 1);
    chain.windows(2).for_each(|pair| feed(&app, &pair[0], &pair[1]));
    chain[0].set(1);
    assert_eq!(chain[LINKS].get(), LINKS as u32 + 1);
    assert!(app.reports.is_empty());
}

#[test]
fn nor_is_a_subscriber_that_writes_at_each_of_its_links() {
    let app = app();
    let (chain, progress, label) = (signals(&app, LINKS + 1), app.signal(0), app.signal(0));
    let _subscription = app.subscribe(&progress, with!(label => move |&n| label.set(n)));
    for pair in chain.windows(2) {
        let (from, to) = (pair[0].clone(), pair[1].clone());
        let link = with!(progress => move || {
            if let n @ 1.. = from.get() {
                progress.set(n);
                to.set(n + 1);
            }
        });
        app.effect(link).detach();
    }
    chain[0].set(1);
    assert_eq!((chain[LINKS].get(), label.get()), (LINKS as u32 + 1, LINKS as u32));
    assert!(app.reports.is_empty());
}

#[test]
fn an_effect_that_settles_within_the_limit_has_all_of_it_again_in_the_next_change() {
    let app = app();
    let left = app.signal(0_u32);
    let _effect = app.effect(with!(left => move || left.set(left.get().saturating_sub(1))));
    for _ in 0..2 {
        left.set(9000);
        assert_eq!(left.get(), 0);
    }
    assert!(app.reports.is_empty());
}
