//! What handlers do.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use store_core::{Ctx, Error, Executor};
use store_tests::OnDrop;

use crate::app::{Plan, Side, Traits};
use crate::ledger::{Attempt, End};
use crate::world::{Place, Ticket, World};

/// Rule 3: no handler starts or goes on inside another.
fn enter_handler(world: &World) -> impl Drop {
    world.check(!world.in_handler.swap(true, Relaxed), "handlers do not nest");
    OnDrop(|| world.in_handler.store(false, Relaxed))
}

pub fn synchronous<S: Side>(
    state: &mut S,
    key: usize,
    plan: &Plan,
    is_atomic: bool,
) -> Result<(), Error> {
    let world = &plan.world;
    let _handler = enter_handler(world);
    let before = *state.stamp_mut();
    let mut ledger = world.ledger();
    let dispatch = &mut ledger.dispatches[plan.id];
    let may_run = !std::mem::replace(&mut dispatch.has_run, true) && !dispatch.is_withdrawn;
    ledger.check(may_run && key == plan.key, "a handler runs once, and not after a cancel");
    *state.stamp_mut() = ledger.stamp(S::INDEX);
    drop(ledger);

    (0..3).for_each(|_| world.maybe_move(Place::Locked));
    let ending = world.roll(10);
    if is_atomic && ending < 4 {
        world.ledger().stamps[S::INDEX] = before;
    }
    match ending {
        0 => Err(world.error(true)),
        1 => Err(Error::handled(world.error(false))),
        2 => Err(Error::canceled("no")),
        3 => world.panic(),
        _ => Ok(()),
    }
}

pub async fn attempt<S: Side>(
    ctx: Ctx<S>,
    key: usize,
    plan: &Plan,
    traits: Traits,
) -> Result<(), Error> {
    let mut call = Call::begin(ctx, key, plan, traits);
    let mut steps = pin!(call.steps());
    std::future::poll_fn(|cx| {
        let _handler = enter_handler(&plan.world);
        steps.as_mut().poll(cx)
    })
    .await
}

struct Call<S: Side> {
    ctx: Ctx<S>,
    world: Arc<World>,
    index: usize,
    will_be_retried: bool,
    end: End,
}

impl<S: Side> Call<S> {
    fn begin(ctx: Ctx<S>, key: usize, plan: &Plan, traits: Traits) -> Self {
        let (id, mut ledger) = (plan.id, plan.world.ledger());
        let lane =
            || ledger.attempts.iter().filter(|a| (a.traits.name, a.key) == (traits.name, key));
        let tries = lane().filter(|earlier| earlier.id == id).count();
        let is_clear = lane().all(|earlier| earlier.end.is_some() && earlier.is_undone_as_due());
        let announced = |id: usize| ledger.dispatches[id].announced;
        let is_next = lane().all(|earlier| announced(earlier.id) <= announced(id));
        let is_wanted = traits.shared || !ledger.dispatches[id].is_withdrawn;
        ledger.check(tries <= traits.retries && is_wanted, format_args!("#{id} must not run"));
        ledger.check(is_clear || !traits.exclusive, format_args!("#{id} overlaps: {traits:?}"));
        ledger.check(is_next || !traits.queued, format_args!("#{id} is late in its queue"));

        ledger.dispatches[id].has_run = true;
        let (side, undos) = (S::INDEX, Vec::new());
        ledger.attempts.push(Attempt { id, side, key, traits, is_doomed: false, end: None, undos });
        let (index, will_be_retried) = (ledger.attempts.len() - 1, tries < traits.retries);
        Self { ctx, world: plan.world.clone(), index, will_be_retried, end: End::CutOff }
    }

    async fn steps(&mut self) -> Result<(), Error> {
        let (world, ctx, index) = (self.world.clone(), self.ctx.clone(), self.index);
        let mut children = Vec::new();
        for _ in 0..world.roll(7) {
            match world.roll(20) {
                0..4 => write(&ctx, &world, index),
                4..9 => world.time.sleep(Duration::from_millis(world.roll(20) as u64)).await,
                9..11 => self.add_undo(),
                11..13 => children.extend(self.dispatch_children()),
                13..16 => self.join(self.dispatch_children()).await?,
                16 => world.maybe_move(Place::Inside),
                17 => {
                    let (ctx, lent) = (ctx.clone(), world.clone());
                    world.strays.lock().push(Box::new(move || write(&ctx, &lent, index)));
                }
                18 if world.one_in(3) => {
                    world.ledger().attempts[index].is_doomed = true;
                    ctx.cancel("no");
                }
                _ => self.join(children.pop()).await?,
            }
        }
        // This may set off callbacks that cancel the run, so it comes before the ending is noted.
        drop(children);
        self.finish(world.roll(12))
    }

    fn finish(&mut self, ending: usize) -> Result<(), Error> {
        let is_live = !self.ctx.is_canceled();
        if is_live && ending != 4 {
            self.end = if ending < 4 { End::Failed } else { End::Succeeded };
        }
        match ending {
            0 | 1 => Err(self.world.error(is_live && !self.will_be_retried)),
            2 => Err(Error::handled(self.world.error(false))),
            3 => self.world.panic(),
            4 => Err(Error::canceled("no")),
            _ => Ok(()),
        }
    }

    fn add_undo(&self) {
        if self.ctx.is_canceled() {
            return;
        }
        let (world, index, on_failure) = (self.world.clone(), self.index, self.world.one_in(2));
        let number = world.ledger().attempts[index].undos.len();
        world.ledger().attempts[index].undos.push((on_failure, 0));
        let undo = move |_: &mut S| {
            world.ledger().attempts[index].undos[number].1 += 1;
            world.maybe_move(Place::Locked);
            if world.one_in(10) {
                world.panic();
            }
        };
        if on_failure { self.ctx.unless_successful(undo) } else { self.ctx.on_cancel(undo) }
    }

    fn dispatch_children(&self) -> Option<Ticket> {
        let ctx = &self.ctx;
        let ticket = self.world.burn_fuel().then(|| {
            self.world.launch(|action| ctx.dispatch(action), |actions| ctx.dispatch_iter(actions))
        })?;
        let mut ledger = self.world.ledger();
        let is_doomed = ledger.attempts[self.index].is_doomed;
        ticket.ids.iter().for_each(|&id| ledger.dispatches[id].is_withdrawn |= is_doomed);
        Some(ticket)
    }

    /// Passes a child's cancellation up now and then.
    async fn join(&self, child: Option<Ticket>) -> Result<(), Error> {
        let Some(Ticket { dispatch, ids }) = child else { return Ok(()) };
        let outcome = dispatch.await;
        self.world.ledger().awaited(&ids, &outcome);
        outcome.or_else(|e| if e.is_canceled() && self.world.one_in(2) { Err(e) } else { Ok(()) })
    }
}

impl<S: Side> Drop for Call<S> {
    fn drop(&mut self) {
        self.world.ledger().attempts[self.index].end = Some(self.end);
        // A move could cancel a run that has its result, and the ledger would not know.
        if self.ctx.is_canceled() && !std::thread::panicking() {
            self.world.maybe_move(Place::Inside);
        }
    }
}

/// Rule 4: a write lands if, and only if, its attempt is still going.
fn write<S: Side>(ctx: &Ctx<S>, world: &World, index: usize) {
    let written = ctx.update(|state| {
        let mut ledger = world.ledger();
        let Attempt { id, traits, is_doomed, end, .. } = ledger.attempts[index];
        let is_over = ledger.dispatches[id].end.is_some() && !traits.shared;
        ledger.check(!is_doomed && !is_over && end.is_none(), format_args!("#{id} wrote late"));
        *state.stamp_mut() = ledger.stamp(S::INDEX);
    });
    let is_over = ctx.is_canceled() || world.ledger().attempts[index].end.is_some();
    world.check(written.is_some() || is_over, "no write of a live run is lost");
}
