//! Nothing that user data can deepen reaches the end of a 2 MiB stack, even in a debug build.

use std::sync::{Arc, OnceLock};

use store_core::prelude::*;
use store_core::{Error, ErrorKind, Map, ReadSignal};
use store_tests::{App, Log, OnDrop};

use crate::{app, with};

const LIMIT: u32 = 1024;

/// The stack that std and tokio give a thread.
fn on_a_small_stack(test: impl FnOnce(&App) + Send) {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(2 << 20);
        let work = || {
            let app = app();
            test(&app);
            assert!(app.reports.is_empty(), "{:?}", app.reports.take());
        };
        thread.spawn_scoped(scope, work).unwrap();
    });
}

/// `count` builds a cold chain and reads its length. So many links make `LIMIT` computations.
fn assert_limit_is_at(links: u32, count: impl Fn(&Store, u32) -> Result<u32, Error> + Sync) {
    on_a_small_stack(|app| assert_eq!(count(app, links), Ok(links)));
    on_a_small_stack(|app| {
        assert_eq!(count(app, LIMIT + 100).map_err(|error| error.kind()), Err(ErrorKind::Runaway));
    });
}

fn assert_computeds_nest(next: fn(&Store, &ReadSignal<u32>) -> u32) {
    assert_limit_is_at(LIMIT, |store, links| {
        let link = |before, _| {
            let weak = store.downgrade();
            store.computed(move || next(&weak.upgrade().unwrap(), &before))
        };
        (0..links).fold(store.signal(0).read_only(), link).try_get()
    });
}

#[test]
fn computeds_nest_up_to_the_limit_through_get() {
    assert_computeds_nest(|_, before| before.get() + 1);
}

#[test]
fn computeds_nest_up_to_the_limit_through_with() {
    assert_computeds_nest(|_, before| before.with(|n| n + 1));
}

#[test]
fn computeds_nest_up_to_the_limit_through_the_stores_select() {
    assert_computeds_nest(|store, before| store.select(before) + 1);
}

#[test]
fn computeds_nest_up_to_the_limit_through_the_stores_with() {
    assert_computeds_nest(|store, before| store.with(before, |n| n + 1));
}

fn one(store: &Store) -> Map<u32> {
    store.signal(0).map(|n| n + 1)
}

#[test]
fn maps_nest_up_to_the_limit() {
    assert_limit_is_at(LIMIT, |store, links| {
        store.try_select((1..links).fold(one(store), |before, _| before.map(|n| n + 1)))
    });
}

#[test]
fn tuples_nest_up_to_the_limit() {
    assert_limit_is_at(LIMIT / 2, |store, links| {
        let step = store.signal(1);
        let link = |before: Map<u32>, _| (before, step.clone()).map(|(n, step)| n + step);
        store.try_select((1..links).fold(one(store), link))
    });
}

#[selector]
fn successor(of: Map<u32>, #[select(of.clone())] n: u32) -> u32 {
    drop(of);
    n + 1
}

#[test]
fn keyed_selectors_nest_up_to_the_limit_through_their_parameters() {
    assert_limit_is_at(LIMIT / 2, |store, links| {
        let link = |before, _| SUCCESSOR.with(before).map(|&n| n);
        store.try_select((1..links).fold(one(store), link))
    });
}

#[state]
struct Ladder {
    store: WeakStore,
}

#[state]
impl Ladder {
    #[selector]
    fn height(&self, rung: u32) -> u32 {
        if rung == 1 { 1 } else { self.store.select(Self::HEIGHT.with(rung - 1)) + 1 }
    }
}

#[test]
fn keyed_selectors_nest_up_to_the_limit_through_their_bodies() {
    assert_limit_is_at(LIMIT, |store, links| {
        let weak = store.downgrade();
        store.add_state_with(move || Ladder { store: weak.clone() })?;
        store.try_select(Ladder::HEIGHT.with(links))
    });
}

/// A running total in which every link reads the rate too.
fn assert_warm_chain_survives(add: fn(&ReadSignal<u32>, &ReadSignal<u32>) -> u32) {
    const LINKS: u32 = 20_000;
    on_a_small_stack(|app| {
        let (rate, seen) = (app.signal(1), Log::new());
        let total = (0..LINKS).fold(app.signal(0).read_only(), |before, _| {
            let rate = rate.read_only();
            let link = app.computed(move || add(&before, &rate));
            link.get();
            link
        });
        rate.set(2);
        assert_eq!(total.try_get(), Ok(2 * LINKS));
        let _subscription = app.subscribe(&total, seen.recorder());
        rate.set(3);
        assert_eq!(seen.take(), [2 * LINKS, 3 * LINKS]);
    });
}

#[test]
fn a_warm_chain_survives_a_change_of_what_every_link_reads_last() {
    assert_warm_chain_survives(|before, rate| before.get() + rate.get());
}

#[test]
fn a_warm_chain_survives_a_change_of_what_every_link_reads_first() {
    assert_warm_chain_survives(|before, rate| rate.get() + before.get());
}

fn assert_chain_is_freed(own: fn(&Store, Box<dyn Send>) -> Subscription) {
    const LINKS: usize = 20_000;
    on_a_small_stack(|app| {
        let freed = Log::<()>::new();
        let last = (0..LINKS).fold(None, |before: Option<Subscription>, _| {
            Some(own(app, Box::new((before, OnDrop(with!(freed => move || freed.push(())))))))
        });
        drop(last);
        assert_eq!(freed.take().len(), LINKS);
    });
}

#[test]
fn a_long_chain_of_effects_that_own_each_other_is_freed() {
    assert_chain_is_freed(|store, owned| store.effect(move || _ = std::hint::black_box(&owned)));
}

#[test]
fn so_is_one_whose_clean_ups_own_the_guards() {
    assert_chain_is_freed(|store, owned| {
        let mut owned = Some(owned);
        store.effect(move || {
            let owned = owned.take();
            move || drop(owned)
        })
    });
}

const LEVELS: u32 = 5000;

#[test]
fn effects_that_each_make_the_next_all_run_and_all_end() {
    fn nest(store: &Store, level: u32, log: &Log<u32>) -> Subscription {
        let (weak, log) = (store.downgrade(), log.clone());
        store.effect(move || {
            log.push(level);
            let inner = (level < LEVELS).then(|| nest(&weak.upgrade().unwrap(), level + 1, &log));
            with!(log => move || {
                drop(inner);
                log.push(level);
            })
        })
    }
    on_a_small_stack(|app| {
        let log = Log::new();
        let outermost = nest(app, 1, &log);
        assert!(log.take().into_iter().eq(1..=LEVELS));
        drop(outermost);
        assert_eq!(log.take().len(), LEVELS as usize);
    });
}

#[test]
fn subscribers_that_each_make_the_next_are_all_called() {
    fn nest(store: &Store, level: u32, reached: &Arc<OnceLock<u32>>) {
        let (weak, reached) = (store.downgrade(), reached.clone());
        let callback = move |&level: &u32| match level {
            LEVELS => reached.set(level).unwrap(),
            _ => nest(&weak.upgrade().unwrap(), level + 1, &reached),
        };
        store.subscribe(store.signal(level), callback).detach();
    }
    on_a_small_stack(|app| {
        let reached = Arc::default();
        nest(app, 1, &reached);
        assert_eq!(reached.get(), Some(&LEVELS));
    });
}
