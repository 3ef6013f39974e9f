//! Subscribers, an effect and a plugin, which make moves and panic too.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use store_core::plugin::{Host, Plugin, Verdict, Write};
use store_core::{ActionEvent, AnyAction, Error, Store, Subscription};

use crate::app::{Left, Right, plan_of};
use crate::world::{Place, World};

/// One observer for each state, which the ledger follows.
pub fn subscribe_to_all(world: &Arc<World>, store: &Store) -> [Subscription; 2] {
    let observer = |side: usize| {
        let world = world.clone();
        move |&stamp: &u64| {
            let last = std::mem::replace(&mut world.ledger().delivered[side], stamp);
            // An effect also runs when a write is taken back.
            world.check(last < stamp || (side, last) == (1, stamp), "an observer never goes back");
            world.maybe_move(Place::Inside);
            if world.one_in(30) {
                world.panic();
            }
        }
    };
    let (stamp, observe_right, weak) =
        (store.select_signal(Right::STAMP), observer(1), store.downgrade());
    let effect = move || {
        if let (Ok(stamp), Some(store)) = (stamp.try_get(), weak.upgrade()) {
            store.untracked(|| observe_right(&stamp));
        }
    };
    [store.subscribe(Left::STAMP, observer(0)), store.effect(effect)]
}

/// A subscriber that a later move may drop.
pub fn subscribe_for_now(world: &Arc<World>, store: &Store) {
    let is_dropped = Arc::new(AtomicBool::new(false));
    let (held, flag) = (world.clone(), is_dropped.clone());
    let subscription = store.subscribe(Left::STAMP, move |_| {
        held.check(!flag.load(Relaxed), "no call comes after unsubscribing");
        held.maybe_move(Place::Inside);
    });
    world.subscriptions.lock().push((subscription, is_dropped));
}

pub struct Meddler(pub Arc<World>);

impl Meddler {
    fn meddle(&self) {
        self.0.maybe_move(Place::Locked);
        if self.0.one_in(100) {
            self.0.panic();
        }
    }
}

impl Plugin for Meddler {
    fn intercept(&self, host: &Host, action: &AnyAction) -> Verdict {
        let (world, Some(plan)) = (&self.0, plan_of(action)) else { return Verdict::pass() };
        world.maybe_move(Place::Inside);
        match world.roll(20) {
            0 => Verdict::refuse(world.error(true)),
            1 => Verdict::refuse(Error::canceled("no")),
            2 => Verdict::replace(world.action(plan.clone())),
            3 => world.panic(),
            4..8 => {
                let (timer, world) =
                    (host.sleep(Duration::from_millis(world.roll(10) as u64)), world.clone());
                Verdict::delay(async move {
                    timer.await;
                    if world.one_in(4) { Err(world.error(true)) } else { Ok(()) }
                })
            }
            _ => Verdict::pass(),
        }
    }

    fn on_event(&self, _: &Host, _: &ActionEvent) {
        self.meddle();
    }

    fn on_write(&self, _: &Host, _: &Write<'_>) {
        self.meddle();
    }
}
