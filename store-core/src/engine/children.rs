//! The life of a child store, from taking its name to giving up its place.

use std::any::TypeId;
use std::sync::Arc;

use super::close::empty_store;
use super::finish::{after_late_polls, cancel_runs};
use super::guard::lock_in_job;
use super::names::{expire_name, free_name};
use super::parts::lifecycle::{Purpose, Request};
use super::parts::tree::{Branch, Life};
use super::plugins::{detach, inherit_plugins};
use super::routing;
use super::shared::{FirstPoll, Handler, Locked, Owner, Ownership, Run, Tree, TreeCode};
use super::states::run_remove_hooks;
use crate::graph::SlotId;
use crate::model::action::{ActionId, AnyAction};
use crate::model::error::{CancelReason, Error};
use crate::model::store_id::StoreId;
use crate::support::cell::RefCell;
use crate::support::defer;
use crate::support::few::Few;

/// Makes a place for a child, and takes its name. It is yet to be built.
pub(crate) fn add_child(
    locked: &Locked,
    parent: StoreId,
    name: Option<&str>,
) -> Result<(Arc<Branch>, Arc<Owner>), Error> {
    locked.graph.ensure_not_computing("build a child store")?;
    if locked.has_closed(parent) {
        return Err(Error::closed());
    }
    let mut tree = locked.tree.get_or_init(|| Box::<RefCell<Tree>>::default()).data().borrow_mut();
    let branch = tree.add(parent, name)?;
    let owner = Arc::new(Owner(locked.shared(), branch.id));
    let held = match name {
        Some(_) => Ownership::Strong(owner.clone()),
        None => Ownership::Weak(Arc::downgrade(&owner)),
    };
    tree.replace_owner(branch.id, Some(held));
    locked.graph.open_child(branch.id, parent);
    locked.services.open(branch.id);
    locked.status.borrow_mut().open(branch.id);
    *locked.states.borrow_mut().entry(branch.id) = Default::default();
    Ok((branch, owner))
}

/// The first step of building it, when no handler is running.
pub(crate) fn start_child(locked: &Locked, branch: &Branch) -> Result<(), Error> {
    ensure_building(locked, branch)?;

    inherit_plugins(locked, branch.parent(), branch.id);
    Ok(())
}

/// The last step, which shows it to the rest of the tree.
pub(crate) fn open_child(locked: &Locked, branch: &Branch) -> Result<(), Error> {
    ensure_building(locked, branch)?;
    #[cfg(feature = "serde")]
    if let Some(data) = locked.unclaimed_data.get() {
        data.settle(locked, branch.id);
    }
    locked.graph.expect_states(branch.id, Box::default());
    expire_name(locked, branch);
    branch.enter(Life::Open);
    Ok(())
}

fn ensure_building(locked: &Locked, branch: &Branch) -> Result<(), Error> {
    if locked.has_closed(branch.id) { Err(Error::closed()) } else { Ok(()) }
}

/// `top` unless it is the root, and its descendants. Each comes before its own.
fn subtree(tree: &Tree, top: StoreId) -> Vec<Arc<Branch>> {
    if tree.life(top) == Life::Emptied {
        return Vec::new();
    }
    tree.branch(top).cloned().into_iter().chain(tree.descendants(top)).collect()
}

/// Calls the last hooks of a child, and lets its plugins go.
fn wind_up(locked: &Locked, store: StoreId, runs_hooks: bool) {
    let (slots, infos) = {
        let states = &locked.states.borrow()[store];
        (states.slots(), states.infos())
    };
    slots.into_iter().rev().filter(|_| runs_hooks).for_each(|slot| run_remove_hooks(locked, slot));
    for state in infos.iter().rev() {
        let plugins = locked.plugins.borrow();
        let inherited = plugins.of(store).filter(|plugin| plugin.is_inherited);
        locked.tell(inherited, |hooks| hooks.on_state_removed(state));
    }
    if let Some(remove_plugins) = locked.optional.remove_plugins.get() {
        remove_plugins(locked, store, None);
    }
}

/// The plugins that it has inherited stay until now, to hear how its dispatches end.
fn free_if_unused(locked: &Locked, tree: &RefCell<Tree>, store: StoreId) {
    if tree.borrow_mut().free(store) {
        locked.graph.discard(locked.status.borrow_mut().take(store));
        if !locked.plugins.borrow().placed(store).is_empty() {
            locked.graph.discard(detach(locked, store, |_| true));
        }
    }
}

/// In jobs, since the caller may let go of the lock without looking for work.
fn end_work(locked: &Locked, tree: &RefCell<Tree>, store: StoreId) {
    let idle = tree.borrow_mut().end_work(store);
    for (store, latch) in idle {
        let shared = locked.shared();
        defer::push(move || {
            let locked = lock_in_job(&shared);
            free_if_unused(&locked, locked.tree.get().expect("it was there").data(), store);
            locked.after_unlocking(move || latch.iter().for_each(|latch| latch.open()));
        });
    }
}

impl TreeCode for RefCell<Tree> {
    fn data(&self) -> &RefCell<Tree> {
        self
    }

    fn direct(&self, locked: &Locked, asker: StoreId, handler: &Handler) -> Option<SlotId> {
        routing::direct(locked, &self.borrow(), asker, handler)
    }

    fn admit(&self, request: &Request) -> bool {
        let mut tree = self.borrow_mut();
        let life = tree.life(request.asker);
        let is_admitted = life <= Life::Open || (life == Life::Closed && tree.is_winding_up);
        if is_admitted && request.purpose != Purpose::Background {
            tree.begin_work(request.asker);
        }
        is_admitted
    }

    fn aim(&self, locked: &Locked, id: ActionId) -> bool {
        routing::aim(
            locked,
            &self.borrow(),
            &mut locked.lifecycle.borrow_mut().dispatch(id).request,
        )
    }

    fn begin(&self, locked: &Locked, id: ActionId, action: &AnyAction, polls: &mut Few<FirstPoll>) {
        routing::begin(locked, id, action, polls);
    }

    fn end(&self, locked: &Locked, id: ActionId, action: TypeId) {
        routing::end(locked, id, action);
    }

    fn published(&self, locked: &Locked, id: ActionId) {
        let Request { asker, purpose, .. } = locked.lifecycle.borrow_mut().dispatch(id).request;
        if !asker.is_root() && purpose != Purpose::Background {
            end_work(locked, self, asker);
        }
    }

    fn run_added(&self, locked: &Locked, run: &Run) {
        let purpose = locked.lifecycle.borrow_mut().dispatch(run.action_id).request.purpose;
        self.borrow_mut().add_run(run.store, run.id, purpose != Purpose::Background);
    }

    fn run_ended(&self, locked: &Locked, run: &Run) {
        if self.borrow_mut().remove_run(run.store, run.id) {
            end_work(locked, self, run.store);
        }
    }

    fn state_added(&self, locked: &Locked, slot: SlotId, number: u64) {
        let state = locked.graph.slot(slot);
        self.borrow_mut().instances_mut(state.state.type_id).insert_anywhere(number, slot);
        locked.graph.note_new_state(state.store(), state.state.type_id);
        #[cfg(feature = "serde")]
        if let Some(data) = locked.unclaimed_data.get() {
            data.claim(locked, slot);
        }
    }

    fn state_removed(&self, locked: &Locked, slot: SlotId, number: u64) {
        self.borrow_mut().instances_mut(locked.graph.slot(slot).state.type_id).remove(number);
    }

    fn close(&self, locked: &Locked, top: StoreId, runs_hooks: bool) {
        let mut closing = subtree(&self.borrow(), top);
        closing.retain(|branch| branch.life() <= Life::Open);
        if closing.is_empty() {
            return;
        }
        for branch in &closing {
            free_name(locked, branch);
            self.borrow_mut().set_leaving(branch, false);
            branch.enter(Life::Closed);
        }
        locked.status.borrow_mut().revise();
        let runs = self.borrow().runs_in(closing.iter().map(|branch| branch.id));
        self.borrow_mut().is_winding_up = true;
        cancel_runs(locked, runs, &CancelReason::StoreClosed);
        closing.iter().rev().for_each(|branch| wind_up(locked, branch.id, runs_hooks));
        self.borrow_mut().is_winding_up = false;
        if !top.is_root() {
            // Behind the actions that are queued, as for the root.
            let shared = locked.shared();
            let empty =
                move |locked: &Locked| locked.tree.get().expect("it was there").empty(locked, top);
            defer::push(move || after_late_polls(&lock_in_job(&shared), Box::new(empty)));
        }
    }

    fn empty(&self, locked: &Locked, top: StoreId) {
        let emptying = subtree(&self.borrow(), top);
        for branch in emptying.iter().rev() {
            #[cfg(feature = "serde")]
            if let Some(data) = locked.unclaimed_data.get().filter(|_| branch.name.is_none()) {
                data.forget(locked, branch.id);
            }
            empty_store(locked, branch.id);
            locked.graph.close_child(branch.id);
            branch.enter(Life::Emptied);
            self.borrow_mut().detach(branch);
            locked.graph.discard(self.borrow_mut().replace_owner(branch.id, None));
            free_if_unused(locked, self, branch.id);
        }
    }
}
