//! What follows a hold of the lock: destructors and wakers, then subscribers and effects, then
//! listeners, then the outcomes. The thread that caused them runs them, with the lock released.

use std::mem;
use std::sync::Arc;

use super::current::{self, Frame};
use super::outside::{acquire, outside, put_back, ring, wait_until};
use super::parts::listeners::Audience;
use super::publish::publish_all;
use super::shared::{Held, Locked, Outbox, Released, Shared};
use crate::graph::{Call, Next, NodeId, Waves, Work, tracker};
use crate::model::error::{Error, ErrorKind};
use crate::support::address::Address;
use crate::support::defer;

/// Destructors and first calls run at once, also inside one another, up to this many frames.
const MAX_LEVEL: u32 = 100;

/// Ends a hold.
#[cfg_attr(for_speed, inline(always))]
pub(super) fn release(held: Held<'_>) {
    if held.graph.work.get() != 0 {
        release_with_work(held);
    }
}

/// [`deliver`] with a shortcut for each kind of work that comes alone and causes nothing more.
#[inline(never)]
fn release_with_work(mut held: Held<'_>) {
    if let Some(frame) = current::frame() {
        return hand_up(held, frame, Outbox::default());
    }
    if cfg!(for_speed) && held.graph.work.get() == Work::ENDED {
        held.graph.work.clear();
        let mut ended = held.ended.take();
        return publish_all(held, &mut ended);
    }
    let (mut waves, mut pending, mut audience) = (Waves::default(), None, None);
    if cfg!(for_speed) && held.graph.work.get() == Work::EVENTS {
        held.graph.work.clear();
        held = call_listeners(held, &mut audience);
        if audience.is_none() && held.graph.work.get() == 0 {
            return;
        }
    }
    if cfg!(for_speed) && held.graph.work.get() == Work::OBSERVERS && audience.is_none() {
        waves.push(held.graph.take_due());
        held.graph.work.clear();
        while held.graph.work.get() == 0 {
            let next = match held.graph.next_call(&mut waves) {
                Next::Call(next) => next,
                Next::TakeOver(_) => break,
                Next::Continue => continue,
                Next::Done => return,
            };
            if held.graph.work.get() != 0 {
                pending = Some(next);
                break;
            }
            held = call(held, None, next);
        }
    }
    deliver(held, &mut Outbox::default(), &mut waves, pending, audience);
}

/// Whether user code may be called from here, and not only from further up the stack.
#[inline]
pub(super) fn may_nest() -> bool {
    current::frame().is_none_or(|frame| frame.level < MAX_LEVEL)
}

/// Ends a hold that has freed a node. It does what [`Released::Values`] would, with no list.
#[inline]
pub(super) fn release_dropping(held: Held<'_>, remains: Option<impl Sized>) {
    let (shared, mut outbox) = (held.shared, None);
    if held.graph.work.get() != 0 {
        collect(&held, outbox.insert(Outbox::default()));
    }
    drop(held);
    let carried = current::in_frame(current::frame(), shared, None, || {
        let _untracked = tracker::suspend();
        shared.reporter.contain(&"a destructor or an effect's clean-up", || drop(remains));
    });
    if outbox.is_some() || carried.is_some() {
        let held = acquire(shared);
        if let Some(mut carried) = carried {
            put_back(&held, &mut carried);
        }
        release_with(held, outbox.unwrap_or_default());
    }
}

/// Ends a hold that has added an observer, whose first call waits for nothing.
pub(super) fn release_with_first_call(mut held: Held<'_>, observer: NodeId) {
    let mut outbox = Outbox::default();
    if !may_nest() {
        held.graph.queue_first_call(observer);
    } else if let Some(first) = held.graph.first_call(observer) {
        held = collect_and_call(held, &mut outbox, first);
    }
    if held.graph.work.get() != 0 || !outbox.is_empty() {
        release_with(held, outbox);
    }
}

fn release_with(held: Held<'_>, mut outbox: Outbox) {
    match current::frame() {
        None => deliver(held, &mut outbox, &mut Waves::default(), None, None),
        Some(frame) => hand_up(held, frame, outbox),
    }
}

/// A shortcut may have left it a call that is `pending`, or an `audience` that has more to hear.
#[inline(never)]
fn deliver(
    mut held: Held<'_>,
    outbox: &mut Outbox,
    waves: &mut Waves,
    pending: Option<Call>,
    mut audience: Option<Box<Audience>>,
) {
    if let Some(pending) = pending {
        held = collect_and_call(held, outbox, pending);
    }
    loop {
        collect(&held, outbox);
        waves.push(mem::take(&mut outbox.due));
        if !outbox.releases.is_empty() {
            held = run_releases(held, outbox);
            continue;
        }
        match held.graph.next_call(waves) {
            Next::Call(next) => held = collect_and_call(held, outbox, next),
            Next::TakeOver(observer) => held = take_over(held, observer, waves),
            Next::Continue => {}
            Next::Done if audience.is_some() || mem::take(&mut outbox.has_events) => {
                held = call_listeners(held, &mut audience);
                waves.forget_cause();
            }
            Next::Done => return publish_all(held, &mut outbox.ended),
        }
    }
}

/// Callbacks do not nest: the loop that has made this frame goes on with them. Another store's
/// become a job.
#[inline(never)]
fn hand_up(mut held: Held<'_>, frame: Frame, mut outbox: Outbox) {
    collect(&held, &mut outbox);
    if may_nest() && !outbox.releases.is_empty() {
        let depth = defer::depth();
        while !outbox.releases.is_empty() {
            held = run_releases(held, &mut outbox);
            collect(&held, &mut outbox);
            defer::set_depth(defer::depth().saturating_add(1));
        }
        defer::set_depth(depth);
    }
    if outbox.is_empty() {
        return;
    }
    if frame.store == Address::of(&**held.shared) {
        let mut carried = current::replace_carried(None).unwrap_or_default();
        put_back(&held, &mut outbox);
        collect(&held, &mut carried);
        current::replace_carried(Some(carried));
    } else {
        deliver_later(held, outbox);
    }
}

#[cold]
fn deliver_later(held: Held<'_>, mut outbox: Outbox) {
    // Two stores can keep each other busy this way, which neither would notice alone.
    let may_call = held.reporter.admit("a callback's write to another store");
    let shared = held.shared.clone();
    defer::push(move || {
        let held = acquire(&shared);
        if !may_call {
            held.graph.pass_over_all(mem::take(&mut outbox.due));
        }
        deliver(held, &mut outbox, &mut Waves::default(), None, None);
    });
}

/// Moves all that this hold has caused to `outbox`, so that no other thread finds it.
#[cfg_attr(for_speed, inline(always))]
fn collect(locked: &Locked, outbox: &mut Outbox) {
    let work = locked.graph.work.get();
    if work & Work::OTHER != 0 {
        collect_others(locked, outbox);
    }
    if work != 0 {
        locked.ended.borrow_mut().drain(|id| outbox.ended.push(id));
        outbox.has_events |= locked.graph.work.get() & Work::EVENTS != 0;
        outbox.due = locked.graph.join(outbox.due, locked.graph.take_due());
        locked.graph.work.clear();
    }
}

fn collect_others(locked: &Locked, outbox: &mut Outbox) {
    let _untracked = tracker::suspend();
    take_steps(locked, outbox);
    #[cfg(feature = "query")]
    while let Some(queries) = locked.queries.get().filter(|_| locked.graph.work.take(Work::OTHER)) {
        locked.reporter.contain(&"a query", || queries.follow(locked));
        if locked.graph.work.get() & Work::OTHER != 0 {
            take_steps(locked, outbox);
        }
    }
}

#[inline]
fn take_steps(locked: &Locked, outbox: &mut Outbox) {
    let next_step = || {
        locked.check_conditions(None);
        locked.steps.borrow_mut().pop_front()
    };
    while let Some(step) = next_step() {
        locked.reporter.contain(&"a destructor", || step(locked));
    }
    let garbage = locked.graph.take_garbage();
    if let Some(timers) = locked.timers.get() {
        timers.follow_demand(locked);
    }
    locked.releases.borrow_mut().drain(|released| outbox.releases.push(released));
    if !garbage.is_empty() {
        outbox.releases.push(Released::Values(garbage));
    }
}

#[inline]
fn call_listeners<'a>(held: Held<'a>, audience: &mut Option<Box<Audience>>) -> Held<'a> {
    let events = held.optional.events.get().expect("there has been a listener");
    (events.call_listeners)(held, audience)
}

fn run_releases<'a>(held: Held<'a>, outbox: &mut Outbox) -> Held<'a> {
    let reporter = &held.shared.reporter;
    let _untracked = tracker::suspend();
    outside(held, current::frame(), None, || {
        outbox.releases.drain(|released| {
            reporter.contain(&"a destructor or a waker", || match released {
                Released::Future(task, future) => task.home.runtime.drop_inside(future),
                Released::Wake(waker) => waker.wake(),
                Released::Call(call) => call(),
                Released::Values(values) => values.into_iter().for_each(|value| {
                    reporter.contain(&"a destructor or an effect's clean-up", || drop(value));
                }),
            });
        });
    })
}

#[inline(never)]
fn collect_and_call<'a>(held: Held<'a>, outbox: &mut Outbox, next: Call) -> Held<'a> {
    collect(&held, outbox);
    #[cfg(feature = "query")]
    let next = renewed(&held, outbox, next);
    call(held, current::frame(), next)
}

/// Computing a subscriber's value may have made it observe a query, which is now being fetched.
#[cfg(feature = "query")]
fn renewed(locked: &Locked, outbox: &mut Outbox, mut call: Call) -> Call {
    while locked.queries.get().is_some() && locked.graph.renew_call(&mut call) {
        collect(locked, outbox);
    }
    call
}

#[cfg_attr(for_speed, inline(always))]
fn call(held: Held<'_>, outer: Option<Frame>, mut call: Call) -> Held<'_> {
    let (shared, graph) = (held.shared, Address::of(&held.graph));
    let held = outside(held, outer, Some(call.observer()), || {
        if let Err(panic) = call.make(graph) {
            report_from_callback(shared, call.observer(), panic);
        }
    });
    held.graph.finish_call(call);
    ring(shared, &held);
    held
}

/// An effect is not to blame if another thread closes its store in the middle of its run.
#[cold]
fn report_from_callback(shared: &Arc<Shared>, observer: NodeId, panic: Error) {
    let has_ended = || shared.is_closed() || !acquire(shared).graph.is_held(observer);
    if !(panic.kind() == ErrorKind::StoreClosed && has_ended()) {
        shared.reporter.report(panic);
    }
}

#[cold]
fn take_over<'a>(held: Held<'a>, observer: NodeId, waves: &mut Waves) -> Held<'a> {
    // Ever longer waits outlast a slow callback, and cost little behind one that is stuck.
    let seconds = 1 << held.missed_take_overs.get().min(3);
    let (held, is_free) = wait_until(held, seconds, &|locked| locked.graph.is_free(observer));
    held.missed_take_overs.update(|count| if is_free { 0 } else { count.saturating_add(1) });
    if !is_free {
        held.graph.leave_to_its_thread(observer, waves);
    }
    held
}
