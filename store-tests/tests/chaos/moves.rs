//! What is done to the store, from outside and from within.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use futures::FutureExt;
use store_core::{AnyAction, Dispatch, ErrorKind, Store};

use crate::app::{Cached, Fetch, Left, Nobody, Overlap, Plain, Right, Side};
use crate::callbacks;
use crate::world::{Place, Ticket, World};

impl World {
    pub fn maybe_move(self: &Arc<Self>, place: Place) {
        if self.one_in(8) && self.burn_fuel() {
            self.make_move(place);
        }
    }

    pub fn make_move(self: &Arc<Self>, place: Place) {
        let Some(store) = self.store() else { return };
        match self.roll(100) {
            0..50 => {
                let ticket = self.launch(|a| store.dispatch(a), |all| store.dispatch_iter(all));
                if self.one_in(2) {
                    self.tickets.lock().push(ticket);
                }
            }
            50..58 => self.dispatch_by_type(&store, place),
            58..66 => self.cancel(place),
            66..70 => drop(self.pick(&self.tickets)),
            70..74 => self.poll(),
            74..77 => store.invalidate_all::<Cached>(),
            77..80 => store.invalidate(Fetch::new(self.roll(2), self.plan())),
            80..83 => store.batch(|| (0..2).for_each(|_| self.make_move(place))),
            83..86 => callbacks::subscribe_for_now(self, &store),
            86..89 => {
                if let Some((subscription, is_dropped)) = self.pick(&self.subscriptions) {
                    is_dropped.store(true, Relaxed);
                    drop(subscription);
                }
            }
            89..93 if place != Place::Locked => self.pick(&self.strays).iter().for_each(|w| w()),
            93..96 => self.change_state::<Left>(&store, place),
            96..98 => self.change_state::<Right>(&store, place),
            98 => {
                self.ledger().doom(|_| place != Place::Locked);
                store.reset();
            }
            99 if self.one_in(5) => {
                self.ledger().doom(|_| place == Place::Outside);
                store.close();
            }
            _ => {}
        }
    }

    /// Dispatches one action, or a batch.
    pub fn launch(
        self: &Arc<Self>,
        one: impl FnOnce(AnyAction) -> Dispatch,
        batch: impl FnOnce(Vec<AnyAction>) -> Dispatch,
    ) -> Ticket {
        let count = if self.one_in(4) { self.roll(4) } else { 1 };
        let plans: Vec<_> = (0..count).map(|_| self.plan()).collect();
        let ids = plans.iter().map(|plan| plan.id).collect();
        let mut actions: Vec<_> = plans.into_iter().map(|plan| self.action(plan)).collect();
        let dispatch = if count == 1 { one(actions.remove(0)) } else { batch(actions) };
        Ticket { dispatch: if self.one_in(6) { dispatch.cancel_on_drop() } else { dispatch }, ids }
    }

    /// Rules 2, 3 and 10, which say what has happened when `dispatch` returns.
    fn dispatch_by_type(self: &Arc<Self>, store: &Store, place: Place) {
        let plan = self.plan();
        let (id, key, is_handled) = (plan.id, plan.key, !self.one_in(4));
        let is_prompt = place == Place::Outside && !self.has_plugin;
        let is_present = is_prompt && store.try_read(|_: &Left| ()).is_ok();
        // A listener's move could cancel a run before its first poll.
        let dispatch = match (is_handled, self.is_watched || self.one_in(2)) {
            (false, _) => store.dispatch(Nobody::new(key, plan)),
            (true, true) => store.dispatch(Plain { key, plan }),
            (true, false) => store.dispatch(Overlap { key, plan }),
        };
        let has_run = self.ledger().dispatches[id].has_run;
        self.check(place == Place::Outside || !has_run, "a nested action is queued");
        self.check(!(is_present && is_handled) || has_run, "an action starts at once");
        if is_prompt && !has_run {
            let outcome = dispatch.now_or_never().expect("it has no handler to wait for");
            self.ledger().awaited(&[id], &outcome);
            let expected = is_handled.then_some(ErrorKind::StateAbsent);
            self.check(outcome.err().map(|e| e.kind()) == expected, "only events need no handler");
        }
    }

    fn cancel(&self, place: Place) {
        let Some(ticket) = self.pick(&self.tickets) else { return };
        if place != Place::Locked {
            let mut ledger = self.ledger();
            ledger.doom(|attempt| ticket.ids.contains(&attempt.id) && !attempt.traits.shared);
            ticket.ids.iter().for_each(|&id| ledger.dispatches[id].is_withdrawn = true);
        }
        ticket.dispatch.cancel();
        self.tickets.lock().push(ticket);
    }

    fn poll(&self) {
        // Polling from a handler would tell the store that this handler awaits it.
        if self.in_handler.load(Relaxed) {
            return;
        }
        let Some(mut ticket) = self.pick(&self.tickets) else { return };
        match (&mut ticket.dispatch).now_or_never() {
            Some(outcome) => self.ledger().awaited(&ticket.ids, &outcome),
            None => self.tickets.lock().push(ticket),
        }
    }

    fn change_state<S: Side>(self: &Arc<Self>, store: &Store, place: Place) {
        if place == Place::Locked {
            return store.remove_state::<S>();
        }
        self.ledger().doom(|attempt| attempt.side == S::INDEX);
        if store.try_read(|_: &S| ()).is_err() {
            let world = self.clone();
            let added = store.add_state_with(move || S::fresh(&world));
            self.check(added.is_ok() || store.is_closed(), "a removed state can be added again");
        } else if self.one_in(3) {
            store.remove_state::<S>();
        } else {
            store.replace(S::fresh(self));
        }
    }
}
