//! Which handlers an action reaches in a tree of stores.

use std::any::TypeId;
use std::sync::Arc;

use super::finish::announce;
use super::parts::lifecycle::{Purpose, Request};
use super::parts::registry::Body;
use super::parts::tree::Life;
use super::shared::{FirstPoll, Handler, Instance, Locked, Tree};
use super::start::{call, disturb, end_start};
use super::states::with_entry;
use super::{admission, events, status};
use crate::graph::{SlotId, tracker};
use crate::model::action::{ActionId, ActionType, AnyAction};
use crate::model::key::Key;

use crate::model::status::Status;
use crate::model::store_id::StoreId;
use crate::support::few::Few;
use crate::support::maps::FastSet;

/// The store that an action counts as dispatched in.
pub(super) fn target(locked: &Locked, asker: StoreId, action: ActionType) -> StoreId {
    let _untracked = tracker::suspend();
    action.owner.map_or(asker, |state| locked.graph.at(asker).holder(state).store)
}

pub(super) fn aim(locked: &Locked, tree: &Tree, request: &mut Request) -> bool {
    let Some(action) = request.action.as_ref().filter(|_| !request.asker.is_root()) else {
        return true;
    };
    // Its states have gone, and an action for one of them must not go to another instance.
    if tree.life(request.asker) == Life::Emptied {
        return tree.life(request.store) <= Life::Open;
    }
    request.store = target(locked, request.asker, ActionType::of_value(action));
    let is_last_event = request.purpose == Purpose::App && action.owner().is_none();
    tree.life(request.store) <= Life::Open || is_last_event
}

pub(super) fn direct(
    locked: &Locked,
    tree: &Tree,
    asker: StoreId,
    handler: &Handler,
) -> Option<SlotId> {
    let state = handler.spec.state.type_id;
    if tree.life(asker) != Life::Open {
        return None;
    }
    if handler.spec.declares {
        let above = || {
            let _untracked = tracker::suspend();
            locked.graph.find_slot(locked.graph.at(asker).holder(state).store, state)
        };
        return locked.graph.find_slot(asker, state).or_else(above).map(|slot| slot.id);
    }
    let is_alone = handler.only.is_some() || locked.registry.borrow().count_instances(state) == 1;
    let slot = locked.graph.find_slot(asker, state)?.id;
    (is_alone && handler.serves(slot)).then_some(slot)
}

pub(super) fn begin(locked: &Locked, id: ActionId, action: &AnyAction, polls: &mut Few<FirstPoll>) {
    let (action_type, registry) = (action.action_type(), locked.registry.borrow());
    let route = registry.route(action_type).expect("it has observers");
    let mut lifecycle = locked.lifecycle.borrow_mut();
    let Request { store, purpose, .. } = lifecycle.dispatch(id).request;
    drop(lifecycle);
    let owner = ActionType::of_value(action).owner;
    let disturbed = reach(locked, store, (purpose, owner), route.disturbed.values());
    let handlers = reach(locked, store, (purpose, owner), route.handlers());
    visit(locked, id, (store, action_type), &handlers);
    let mut key = announce(locked, id, action);
    locked.current_action.set(Some(id));
    disturbed.iter().for_each(|&instance| disturb(locked, instance, action));
    // The declaring handler stands for the start.
    let is_declared = handlers.iter().any(|instance| instance.handler.spec.declares);
    locked
        .lifecycle
        .borrow_mut()
        .dispatch(id)
        .expect_handlers(handlers.len() - usize::from(is_declared));
    handlers.iter().for_each(|&instance| call(locked, id, action, instance, &mut key, polls));
    if !is_declared {
        end_start(locked, id, action, !handlers.is_empty() || !disturbed.is_empty());
    }
}

pub(super) fn end(locked: &Locked, id: ActionId, action: TypeId) {
    let tree = locked.tree.get().expect("there has been a child").data();
    let pending: Option<Vec<_>> = tree.borrow_mut().visits_mut(id).map(|visits| {
        visits.iter_mut().map(|(store, pending)| (*store, std::mem::take(pending))).collect()
    });
    let Some(pending) = pending else { return events::emit(locked, action, id) };
    let status = Status::of(locked.lifecycle.borrow_mut().dispatch(id).outcome.error.as_ref());
    for (store, pending) in pending.into_iter().filter(|&(store, _)| locked.graph.is_open(store)) {
        status::end(locked, (store, action), pending, status.clone());
    }
    events::emit(locked, action, id);
    tree.borrow_mut().remove_visits(id);
}

/// Forgets the cached outputs that an action would get from `asker`: for the key of `like`, or all.
pub(crate) fn invalidate(
    locked: &Locked,
    asker: StoreId,
    action: ActionType,
    like: Option<&AnyAction>,
) {
    let registry = locked.registry.borrow();
    let Some(route) = registry.route(action.id).filter(|_| locked.graph.is_open(asker)) else {
        return;
    };
    let store = target(locked, asker, action);
    for instance in reach(locked, store, (Purpose::App, action.owner), route.handlers()) {
        let key = like.and_then(|action| instance.handler.key_of(action).ok());
        admission::invalidate(locked, instance, key.as_ref());
    }
}

/// Counts the dispatch as pending in the other stores that handle it.
fn visit(
    locked: &Locked,
    id: ActionId,
    (store, action): (StoreId, TypeId),
    handlers: &[Instance<'_>],
) {
    let mut seen = FastSet::default();
    let stores = handlers.iter().map(|instance| locked.graph.slot(instance.slot).store());
    let others = stores.filter(|&other| other != store && seen.insert(other));
    let visits =
        others.map(|other| (other, status::begin(locked, (other, action), Key::NONE))).collect();
    locked.tree.get().expect("there has been a child").data().borrow_mut().add_visits(id, visits);
}

/// The instances of these handlers that an action in `store` reaches, in the order of calling: the
/// synchronous ones first, and otherwise as they were added. An action that a state declares is
/// meant for one instance of that state, so the others do not hear it.
fn reach<'a>(
    locked: &Locked,
    store: StoreId,
    (purpose, owner): (Purpose, Option<TypeId>),
    handlers: impl Iterator<Item = &'a Arc<Handler>>,
) -> Vec<Instance<'a>> {
    let (tree, mut relatives, mut found) = (locked.tree(), None, Vec::new());
    let is_open = |other| tree.as_ref().is_none_or(|tree| tree.life(other) == Life::Open);
    for handler in handlers {
        let state = handler.spec.state.type_id;
        let in_store = |other| locked.graph.find_slot(other, state);
        let mut slots = Vec::from_iter(in_store(store).filter(|_| !locked.has_closed(store)));

        match tree.as_ref().filter(|_| purpose == Purpose::App && owner != Some(state)) {
            None => {}
            // However many children the root has, this looks only at those with the state.
            Some(tree) if store.is_root() => {
                let all = tree.instances(state).map(|slot| locked.graph.slot(slot));
                slots.extend(all.filter(|slot| is_open(slot.store())));
            }
            Some(tree) => {
                let others: &mut Vec<_> = relatives.get_or_insert_with(|| tree.relatives(store));
                let others =
                    others.iter().copied().filter(|&other| other != store && is_open(other));
                slots.extend(others.filter_map(in_store));
            }
        }
        for slot in slots.into_iter().filter(|slot| handler.serves(slot.id)) {
            let added = with_entry(locked, slot, |entry| entry.number).unwrap_or_default();
            let order = (
                matches!(handler.spec.body, Body::Async(_)),
                added.max(handler.number),
                handler.number,
            );
            found.push((order, Instance { handler, slot: slot.id }));
        }
    }
    found.sort_unstable_by_key(|&(order, _)| order);
    found.into_iter().map(|(_, instance)| instance).collect()
}
