//! Plays random actions, options, failures, panics and cancellations, and checks the twelve rules
//! of `docs/runtime.md`. Each round is one seed; `STORE_TEST_ROUNDS` plays more of them.

mod app;
mod attempts;
mod callbacks;
mod ledger;
mod moves;
mod world;

use std::sync::Arc;

use futures::FutureExt;
use store_core::{AnyAction, Store};

use app::{KINDS, Left, Right, Side};
use ledger::Ledger;
use world::{Place, World};

const MOVES: u32 = 60;
/// Longer than every wait of a round together.
const AGES: u64 = 10_000_000;

#[test]
fn the_rules_hold_whatever_happens() {
    let mut seen = std::collections::BTreeSet::new();
    for seed in 0..store_tests::rounds(1500).max(200) {
        let ledger = play(seed);
        assert!(ledger.faults.is_empty(), "seed {seed}: {:#?}", ledger.faults);
        seen.extend(ledger.endings);
    }
    // A game that never gets anywhere would pass too.
    let expected = [
        "Ok",
        "Failed",
        "Panicked",
        "TimedOut",
        "StateAbsent",
        "Misuse",
        "Superseded",
        "AlreadyRunning",
        "PassedOver",
        "Guard",
        "Action",
        "Requested",
        "StateReset",
        "StoreClosed",
        "ExecutorStopped",
        "Refused",
    ];
    for ending in expected {
        assert!(seen.iter().any(|seen| seen.starts_with(ending)), "no {ending} in {seen:?}");
    }
}

fn play(seed: u64) -> Ledger {
    let world = World::new(seed);
    // A child obeys the same rules, beside a sibling that must notice nothing.
    let (store, relatives) = build(&world, seed.is_multiple_of(3));
    let subscriptions = callbacks::subscribe_to_all(&world, &store);
    for _ in 0..MOVES {
        match world.roll(100) {
            0..30 => world.time.advance(world.roll(25) as u64),
            30 => world.time.shut_down(),
            _ => world.make_move(Place::Outside),
        }
        check_between_moves(&world, &store);
    }

    world.stop_moving();
    // The other rounds drop the store in the middle of its work.
    if world.one_in(2) {
        world.time.advance(AGES);
        check_between_moves(&world, &store);
        check_at_rest(&world, &store);
    }
    let idle = store.idle();
    drop(store);
    world.time.run();
    world.check(idle.now_or_never().is_some(), "a closed store is idle");
    world.check(world.time.alive() == 0, "no task outlives its store");
    if let Some([_root, sibling]) = relatives {
        let is_idle = |kind: &app::Kind| (kind.is_pending)(&sibling) == Ok(false);
        world.check(!sibling.is_closed() && KINDS.iter().all(is_idle), "a sibling is left alone");
    }
    world.let_go();
    world.check(Arc::strong_count(&world) == 1, "the guards of a closed store keep nothing");
    drop(subscriptions);
    let mut ledger = std::mem::take(&mut *world.ledger());
    ledger.audit();
    ledger
}

fn build(world: &Arc<World>, is_child: bool) -> (Store, Option<[Store; 2]>) {
    let (left, right, hook) = (world.clone(), world.clone(), Arc::downgrade(world));
    let (left, right) = (move || Left::fresh(&left), move || Right::fresh(&right));
    let root = Store::builder().executor(world.time.clone()).on_unhandled_error(move |report| {
        let world = hook.upgrade().expect("nothing is reported after the round");
        world.ledger().reported(report.error());
        world.maybe_move(Place::Inside);
    });
    let (store, relatives) = if is_child {
        let root = root.build().unwrap();
        let sibling =
            root.child().state_with(left.clone()).state_with(right.clone()).build().unwrap();
        (root.child().state_with(left).state_with(right).build().unwrap(), Some([root, sibling]))
    } else {
        (root.state_with(left).state_with(right).build().unwrap(), None)
    };
    world.attach(&store);
    if world.has_plugin {
        store.add_plugin(callbacks::Meddler(world.clone())).unwrap();
    }
    if world.is_watched {
        let world = world.clone();
        let listener = store.on::<AnyAction>(move |event| {
            if let Some(plan) = app::plan_of(event.action()) {
                world.ledger().event(plan.id, event.stage(), event.error());
                world.maybe_move(Place::Inside);
            }
        });
        listener.detach();
    }
    (store, relatives)
}

fn check_between_moves(world: &World, store: &Store) {
    world.ledger().check_doomed_are_dropped();
    let left = store.try_read(|left: &Left| left.stamp).ok();
    let right = store.try_read(|right: &Right| right.stamp).ok();
    let selected = [store.try_select(Left::STAMP).ok(), store.try_select(Right::STAMP).ok()];
    world.check([left, right] == selected, "no selector is stale");
    world.ledger().check_stamps([left, right]);
}

fn check_at_rest(world: &World, store: &Store) {
    world.check(store.idle().now_or_never().is_some(), "the store comes to rest");
    world.check(world.time.alive() == 0, "no task is left at rest");
    world.check(world.collect_outcomes(), "every dispatch has an outcome at rest");
    world.check(Arc::strong_count(&world.payloads) == 1, "no payload is kept at rest");
    for kind in KINDS {
        world.check((kind.is_pending)(store) != Ok(true), "nothing is pending at rest");
    }
}
