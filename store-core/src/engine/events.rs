//! Life-cycle events, on their way to plugins and listeners.

use std::any::TypeId;
use std::panic::Location;
use std::sync::atomic::Ordering::Relaxed;

use super::outside::{outside, ring, wait_until};
use super::parts::lifecycle::{Purpose, Request};
use super::parts::listeners::{Audience, Claim, Listener, ListenerId, Reach};
use super::parts::outcome::Outcome;
use super::shared::{EventCode, Held, Instance, Locked};
use super::{current, status};
use crate::graph::Work;
use crate::model::action::{ActionId, AnyAction};
use crate::model::event::ActionEvent;
use crate::model::key::Key;
use crate::model::plugin::Cause;
use crate::model::status::Status;
use crate::model::store_id::StoreId;
use crate::support::maps::FastSet;

pub(super) static EVENTS: EventCode =
    EventCode { is_heard, emit: emit_recorded, call_directly, call_listeners, remove_listeners };

pub(crate) fn listen(
    locked: &Locked,
    store: StoreId,
    action: TypeId,
    listener: Listener,
) -> ListenerId {
    locked.is_bare.set(false);
    locked.optional.events.set(Some(&EVENTS));
    locked.graph.work.add(Work::EVENTS);
    locked.listeners().borrow_mut().add(store, action, listener)
}

pub(crate) fn unlisten(locked: &Locked, id: ListenerId) {
    locked.graph.work.add(Work::EVENTS);
    locked.listeners().borrow_mut().remove(id);
}

fn remove_listeners(locked: &Locked, store: StoreId) {
    locked.graph.work.add(Work::EVENTS);
    locked.listeners().borrow_mut().remove_all(store);
}

/// The code for the events of an action, if anything hears them.
#[cfg_attr(for_speed, inline(always))]
pub(super) fn heard(locked: &Locked, action: TypeId) -> Option<&'static EventCode> {
    locked.optional.events.get().filter(|events| (events.is_heard)(locked, action))
}

fn is_heard(locked: &Locked, action: TypeId) -> bool {
    locked.plugins.borrow().interested().events > 0
        || locked.listeners().borrow().has_any_for(action)
}

/// Tells of the stage that a dispatch has come to.
#[inline]
pub(super) fn emit(locked: &Locked, action: TypeId, id: ActionId) {
    if let Some(events) = heard(locked, action) {
        (events.emit)(locked, action, id);
    }
}

fn emit_recorded(locked: &Locked, action: TypeId, id: ActionId) {
    let mut lifecycle = locked.lifecycle.borrow_mut();
    let record = lifecycle.dispatch(id);
    let (event, Request { store, purpose, .. }) = (record.event(id), &record.request);
    let (event, store, purpose) = (event.expect("a batch has no events"), *store, *purpose);
    drop(lifecycle);
    tell_plugins(locked, store, &event);
    let visited = locked.tree().map(|tree| tree.visited(id)).unwrap_or_default();
    if !visited.is_empty() {
        tell_other_plugins(locked, store, &visited, &event);
    }
    tell_listeners(locked, (store, purpose), action, event, 0);
}

#[inline]
fn tell_plugins(locked: &Locked, store: StoreId, event: &ActionEvent) {
    let plugins = locked.plugins.borrow();
    if plugins.interested().events > 0 {
        let interested = plugins.of(store).filter(|plugin| plugin.interests.events);
        locked.tell(interested, |hooks| hooks.on_event(event));
    }
}

/// A store's plugins also hear of what its handlers get from other stores, but none hears twice.
fn tell_other_plugins(locked: &Locked, store: StoreId, visited: &[StoreId], event: &ActionEvent) {
    let plugins = locked.plugins.borrow();
    let mut told: FastSet<_> = plugins.placed(store).iter().map(|&(place, _)| place).collect();
    let others = visited.iter().flat_map(|&store| plugins.placed(store));
    let interested = others.filter(|(place, it)| it.interests.events && told.insert(*place));
    locked.tell(interested.map(|(_, plugin)| plugin), |hooks| hooks.on_event(event));
}

/// Gives the event back if there are none.
#[cfg_attr(for_speed, inline(always))]
fn tell_listeners(
    locked: &Locked,
    (store, purpose): (StoreId, Purpose),
    action: TypeId,
    event: ActionEvent,
    mark: u64,
) -> Option<ActionEvent> {
    let mut listeners = locked.listeners().borrow_mut();
    if !listeners.has_any_for(action) {
        return Some(event);
    }
    let reach = match purpose {
        Purpose::App if store.is_root() || !listeners.has_any_in_children() => Reach::All,
        Purpose::App => Reach::Only(locked.tree().expect("it is a child").relatives(store)),
        Purpose::Store | Purpose::Background => Reach::Only(vec![store]),
    };
    listeners.emit(action, event, mark, reach);
    locked.graph.work.add(Work::EVENTS);
    None
}

/// The whole life of an action with one plain synchronous handler, which needs no record. Nothing
/// can come between its events, so the listeners get them together.
fn call_directly(
    locked: &Locked,
    Instance { handler, slot }: Instance<'_>,
    action: AnyAction,
    origin @ (_, location): (StoreId, &'static Location<'static>),
) -> Outcome {
    let (id, action_type) = (locked.lifecycle.borrow_mut().next_id(), handler.spec.action);
    let slot = locked.graph.slot(slot);
    let (store, mark) = (slot.store(), locked.listeners().borrow().mark());
    let counted = (store, action_type);
    // Only a plugin is there to see it pending.
    let is_watched = locked.plugins.borrow().interested().events > 0;
    let pending = is_watched.then(|| status::begin(locked, counted, Key::NONE));
    if is_watched {
        tell_plugins(locked, store, &ActionEvent::new(action.clone(), id, None, origin, None));
    }

    let cause = Cause::Action { id, name: action.name() };
    locked.current_action.set(Some(id));
    let result = handler.call(&locked.scope(slot, cause), &action);
    locked.current_action.set(None);
    if result.is_ok() {
        locked.tell_queries(action.as_any());
    }
    match pending {
        Some(pending) => status::end(locked, counted, pending, Status::of(result.as_ref().err())),
        None => _ = status::record(locked, counted, result.as_ref().err()),
    }
    let outcome = match result {
        Ok(output) => Outcome::success(output),
        Err(error) => Outcome::error(error, &locked.reporter, Some(&action), location),
    };
    let event = ActionEvent::new(action, id, None, origin, Some(outcome.for_event()));
    tell_plugins(locked, store, &event);
    if let Some(unheard) = tell_listeners(locked, (store, Purpose::App), action_type, event, mark) {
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
        false => held.listeners().borrow_mut().refill(audience),
    };
    ring(shared, &held);
    held
}

#[inline]
fn claim(mut held: Held<'_>) -> (Held<'_>, Option<Box<Audience>>) {
    loop {
        let claim = held.listeners().borrow_mut().claim();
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
    held.listeners().borrow_mut().successors += 1;
    let (held, has_room) =
        wait_until(held, 1, &|locked| !locked.listeners().borrow().is_congested());
    held.listeners().borrow_mut().successors -= 1;
    if !has_room && held.shared.events_heard.load(Relaxed) == heard {
        held.listeners().borrow_mut().make_room();
    }
    held
}
