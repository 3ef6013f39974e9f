//! Life-cycle events, on their way to plugins and listeners.

use std::any::TypeId;
use std::panic::Location;
use std::sync::atomic::Ordering::Relaxed;

use super::outside::{outside, ring, wait_until};
use super::parts::listeners::{Audience, Claim, Listener, ListenerId};
use super::parts::outcome::Outcome;
use super::shared::{EventCode, Handler, Held, Locked};
use super::{current, status};
use crate::graph::Work;
use crate::model::action::{ActionId, AnyAction};
use crate::model::event::ActionEvent;
use crate::model::key::Key;
use crate::model::plugin::Cause;
use crate::model::status::Status;

pub(super) static EVENTS: EventCode =
    EventCode { emit: emit_recorded, call_directly, call_listeners };

pub(crate) fn listen(locked: &Locked, action: TypeId, listener: Listener) -> ListenerId {
    locked.is_bare.set(false);
    locked.optional.events.set(Some(&EVENTS));
    locked.graph.work.add(Work::EVENTS);
    locked.listeners.borrow_mut().add(action, listener)
}

pub(crate) fn unlisten(locked: &Locked, id: ListenerId) {
    locked.graph.work.add(Work::EVENTS);
    locked.listeners.borrow_mut().remove(id);
}

/// The code for the events of an action, if anything hears them.
#[cfg_attr(for_speed, inline(always))]
pub(super) fn heard(locked: &Locked, action: TypeId) -> Option<&'static EventCode> {
    let events = locked.optional.events.get()?;
    let is_heard =
        locked.listeners.borrow().has_any_for(action) || locked.plugins.borrow().interests().events;
    is_heard.then_some(events)
}

/// Tells of the stage that a dispatch has come to.
#[inline]
pub(super) fn emit(locked: &Locked, action: TypeId, id: ActionId) {
    if let Some(events) = heard(locked, action) {
        (events.emit)(locked, action, id);
    }
}

fn emit_recorded(locked: &Locked, action: TypeId, id: ActionId) {
    let event = locked.lifecycle.borrow_mut().dispatch(id).event(id);
    let event = event.expect("a batch has no events");
    tell_plugins(locked, &event);
    tell_listeners(locked, action, event, 0);
}

#[inline]
fn tell_plugins(locked: &Locked, event: &ActionEvent) {
    let plugins = locked.plugins.borrow();
    if plugins.interests().events {
        let interested = plugins.iter().filter(|plugin| plugin.interests.events);
        locked.tell(interested, |hooks| hooks.on_event(event));
    }
}

/// Gives the event back if there are none.
#[cfg_attr(for_speed, inline(always))]
fn tell_listeners(
    locked: &Locked,
    action: TypeId,
    event: ActionEvent,
    mark: u64,
) -> Option<ActionEvent> {
    let mut listeners = locked.listeners.borrow_mut();
    if listeners.has_any_for(action) {
        listeners.emit(action, event, mark);
        locked.graph.work.add(Work::EVENTS);
        return None;
    }
    Some(event)
}

/// The whole life of an action with one plain synchronous handler, which needs no record. Nothing
/// can come between its events, so the listeners get them together.
fn call_directly(
    locked: &Locked,
    handler: &Handler,
    action: AnyAction,
    location: &'static Location<'static>,
) -> Outcome {
    let (id, action_type) = (locked.lifecycle.borrow_mut().next_id(), handler.spec.action);
    let mark = locked.listeners.borrow().mark();
    // Only a plugin is there to see it pending.
    let is_watched = locked.plugins.borrow().interests().events;
    let pending = is_watched.then(|| status::begin(locked, action_type, Key::NONE));
    if is_watched {
        tell_plugins(locked, &ActionEvent::new(action.clone(), id, None, location, None));
    }

    let cause = Cause::Action { id, name: action.name() };
    locked.current_action.set(Some(id));
    let result =
        handler.call(&locked.scope(locked.graph.slot(handler.method.slot), cause), &action);
    locked.current_action.set(None);

    match pending {
        Some(pending) => {
            status::end(locked, action_type, pending, Status::of(result.as_ref().err()))
        }
        None => _ = status::record(locked, action_type, result.as_ref().err()),
    }
    let outcome = match result {
        Ok(output) => Outcome::success(output),
        Err(error) => Outcome::error(error, &locked.reporter, Some(&action), location),
    };
    let event = ActionEvent::new(action, id, None, location, Some(outcome.for_event()));
    tell_plugins(locked, &event);
    if let Some(unheard) = tell_listeners(locked, action_type, event, mark) {
        // It has the last hold on the action, whose destructor must not run under the lock.
        locked.graph.discard(unheard);
    }
    outcome
}

/// Calls listeners until one has caused something that goes first. Leaves the audience in
/// `claimed` if this thread has to come back for more.
fn call_listeners<'a>(mut held: Held<'a>, claimed: &mut Option<Box<Audience>>) -> Held<'a> {
    if claimed.is_none() {
        (held, *claimed) = claim(held);
    }
    let (Some(mut audience), shared) = (claimed.take(), held.shared) else { return held };
    let held = outside(held, None, None, || {
        while audience.has_messages() && !current::has_carried() {
            audience.hear_next(&shared.reporter);
            shared.events_heard.store(shared.events_heard.load(Relaxed).wrapping_add(1), Relaxed);
        }
    });
    *claimed = match audience.has_messages() {
        true => Some(audience),
        false => held.listeners.borrow_mut().refill(audience),
    };
    ring(shared, &held);
    held
}

#[inline]
fn claim(mut held: Held<'_>) -> (Held<'_>, Option<Box<Audience>>) {
    loop {
        let claim = held.listeners.borrow_mut().claim();
        match claim {
            Claim::Granted(audience) => return (held, Some(audience)),
            Claim::Unneeded => return (held, None),
            Claim::Congested => held = wait_for_room(held),
        }
    }
}

#[cold]
fn wait_for_room(held: Held<'_>) -> Held<'_> {
    let heard = held.shared.events_heard.load(Relaxed);
    held.listeners.borrow_mut().successors += 1;
    let (held, has_room) = wait_until(held, 1, &|locked| !locked.listeners.borrow().is_congested());
    held.listeners.borrow_mut().successors -= 1;
    if !has_room && held.shared.events_heard.load(Relaxed) == heard {
        held.listeners.borrow_mut().make_room();
    }
    held
}
