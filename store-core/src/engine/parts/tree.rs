//! The stores of a tree: who is whose child, their names, and what keeps a closed one's place.

use std::any::TypeId;
use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::lifecycle::RunId;
use super::status::Pending;
use crate::graph::SlotId;
use crate::model::action::ActionId;
use crate::model::error::{Error, ErrorKind};
use crate::model::store_id::{PerStore, StoreId};
use crate::support::address::Address;
use crate::support::id_map::IdMap;
use crate::support::latch::Latch;
use crate::support::maps::{FastMap, FastSet, trim, trim_set};
use crate::support::type_map::TypeMap;

/// How far below the root a child may be. Every lookup walks up that far.
const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Life {
    /// It has its name, and is getting its states. No other store's events reach it.
    Building,
    Open,
    /// Its runs are canceled, and its states can still be read.
    Closed,
    Emptied,
}

/// What the handles of a child know of it without the lock.
pub(crate) struct Branch {
    pub(crate) id: StoreId,
    /// Later children have greater numbers.
    pub(crate) number: u64,
    pub(crate) name: Option<Arc<str>>,
    parent: Option<Arc<Branch>>,
    life: AtomicU8,
}

impl Branch {
    #[inline]
    pub(crate) fn life(&self) -> Life {
        [Life::Building, Life::Open, Life::Closed, Life::Emptied][self.life.load(Acquire) as usize]
    }

    /// Under the lock.
    pub(crate) fn enter(&self, life: Life) {
        self.life.store(life as u8, Release);
    }

    pub(crate) fn parent(&self) -> StoreId {
        self.parent.as_ref().map_or(StoreId::ROOT, |parent| parent.id)
    }

    /// Itself and its ancestors, without the root.
    pub(crate) fn upward(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |branch| branch.parent.as_deref())
    }

    /// The stores on the way down from `ancestor` to this one.
    pub(crate) fn below(&self, ancestor: StoreId) -> Vec<&Self> {
        let mut way: Vec<_> = self.upward().take_while(|branch| branch.id != ancestor).collect();
        way.reverse();
        way
    }

    /// Such as `/doc-7/#12`, where a number stands for a child without a name. No two open stores
    /// have one path. It is part of the format of snapshots.
    pub(crate) fn path(&self, ancestor: StoreId) -> String {
        let mut path = String::new();
        for branch in self.below(ancestor) {
            let _ = match &branch.name {
                Some(name) => write!(path, "/{}", escape(name)),
                None => write!(path, "/#{}", branch.number),
            };
        }
        path
    }
}

/// A name as a part of a path.
pub(crate) fn escape(name: &str) -> String {
    name.replace('%', "%25").replace('/', "%2F").replace('#', "%23")
}

/// `O` is what keeps a store open.
struct Entry<O> {
    /// `None` for the root, and in a place that is free.
    branch: Option<Arc<Branch>>,
    owner: Option<O>,
    /// The thread that builds it.
    builder: Option<Address>,
    /// By their numbers, until they are emptied.
    children: IdMap<u64, StoreId>,
    names: Option<Box<FastMap<Arc<str>, StoreId>>>,
    /// Each with whether it counts as work.
    runs: IdMap<RunId, bool>,
    /// The dispatches and runs in it and below it that `idle` waits for.
    busy: usize,
    next_idle: Option<Arc<Latch>>,
}

impl<O> Default for Entry<O> {
    fn default() -> Self {
        let (branch, owner, builder, children, names, runs, busy, next_idle) = Default::default();
        Self { branch, owner, builder, children, names, runs, busy, next_idle }
    }
}

pub(crate) struct Tree<O> {
    entries: PerStore<Entry<O>>,
    /// The next ids of the places that are free.
    free: Vec<StoreId>,
    places: usize,
    opened: u64,
    /// The slots of each state in children, by the numbers of those instances.
    instances: TypeMap<IdMap<u64, SlotId>>,
    /// The other stores in which an open dispatch has found handlers.
    visits: FastMap<ActionId, Vec<(StoreId, Pending)>>,
    leaving: FastSet<(StoreId, Arc<str>)>,
    /// A child is running its last hooks, which may still dispatch.
    pub(crate) is_winding_up: bool,
}

impl<O> Default for Tree<O> {
    fn default() -> Self {
        let (entries, free, places, opened, instances, visits, leaving, is_winding_up) =
            Default::default();
        Self { entries, free, places, opened, instances, visits, leaving, is_winding_up }
    }
}

/// Stores.
impl<O> Tree<O> {
    /// A new child of an open store, which this thread is about to build.
    pub(crate) fn add(
        &mut self,
        parent: StoreId,
        name: Option<&str>,
    ) -> Result<Arc<Branch>, Error> {
        let above = self.entries[parent].branch.clone();
        if above.as_ref().is_some_and(|above| above.upward().count() >= MAX_DEPTH) {
            return Err(Error::store(
                ErrorKind::Runaway,
                format_args!(
                    "a child store can be at most {MAX_DEPTH} levels below its root: make it the \
                     child of a store further up"
                ),
            ));
        }
        if let Some(name) = name.filter(|name| self.find(parent, name).is_some()) {
            let message = format_args!(
                "the store has a child named {name:?} already: close it first, or use \
                 `find_child({name:?})`"
            );
            return Err(Error::store(ErrorKind::DuplicateName, message));
        }
        let id = self.free.pop().unwrap_or_else(|| {
            self.places += 1;
            StoreId::first(self.places)
        });
        self.opened += 1;
        let (number, name, life) =
            (self.opened, name.map(Arc::from), AtomicU8::new(Life::Building as u8));
        let branch = Arc::new(Branch { id, number, name, parent: above, life });
        let parent = &mut self.entries[parent];
        parent.children.insert(number, id);
        if let Some(name) = branch.name.clone() {
            parent.names.get_or_insert_default().insert(name, id);
        }
        let builder = Some(Address::of_this_thread());
        *self.entries.entry(id) =
            Entry { branch: Some(branch.clone()), builder, ..Entry::default() };
        Ok(branch)
    }

    /// `None` for the root, and for a child whose place has been freed.
    #[inline]
    pub(crate) fn branch(&self, store: StoreId) -> Option<&Arc<Branch>> {
        self.entries[store].branch.as_ref().filter(|branch| branch.id == store)
    }

    /// The root counts as open: its own flag says otherwise.
    #[inline]
    pub(crate) fn life(&self, store: StoreId) -> Life {
        match self.branch(store) {
            Some(branch) => branch.life(),
            None if store.is_root() => Life::Open,
            None => Life::Emptied,
        }
    }

    pub(crate) fn owner(&self, store: StoreId) -> Option<&O> {
        self.branch(store).and(self.entries[store].owner.as_ref())
    }

    pub(crate) fn replace_owner(&mut self, store: StoreId, owner: Option<O>) -> Option<O> {
        std::mem::replace(&mut self.entries[store].owner, owner)
    }

    /// The child that has this name now.
    pub(crate) fn find(&self, parent: StoreId, name: &str) -> Option<StoreId> {
        self.entries[parent].names.as_ref()?.get(name).copied()
    }

    /// Whether this thread may be given the store.
    pub(crate) fn is_ready(&self, store: StoreId) -> bool {
        self.life(store) == Life::Open || self.is_built_here(store)
    }

    /// Whether this thread is building it, or has queued that.
    pub(crate) fn is_built_here(&self, store: StoreId) -> bool {
        self.life(store) == Life::Building
            && self.entries[store].builder == Some(Address::of_this_thread())
    }

    /// Whether the last child of that name has given it up, and is yet to close.
    pub(crate) fn is_leaving(&self, parent: StoreId, name: &str) -> bool {
        !self.leaving.is_empty() && self.leaving.contains(&(parent, name.into()))
    }

    pub(crate) fn set_leaving(&mut self, branch: &Branch, is_leaving: bool) {
        let Some(name) = branch.name.clone() else { return };
        if is_leaving {
            self.leaving.insert((branch.parent(), name));
        } else if self.leaving.remove(&(branch.parent(), name)) {
            trim_set(&mut self.leaving);
        }
    }

    /// Whether it has a name that leads to it.
    pub(crate) fn has_name(&self, branch: &Branch) -> bool {
        branch.name.as_ref().is_some_and(|name| self.find(branch.parent(), name) == Some(branch.id))
    }

    pub(crate) fn free_name(&mut self, branch: &Branch) {
        let (true, Some(name)) = (self.has_name(branch), &branch.name) else { return };
        let names = self.entries[branch.parent()].names.get_or_insert_default();
        names.remove(name);
        trim(names);
    }

    /// In the order of opening.
    pub(crate) fn children(&self, store: StoreId) -> impl Iterator<Item = &Arc<Branch>> {
        self.entries[store].children.values().filter_map(|&child| self.branch(child))
    }

    /// Those that are not emptied yet, each before its own.
    pub(crate) fn descendants(&self, store: StoreId) -> Vec<Arc<Branch>> {
        let mut found = Vec::new();
        self.collect_descendants(store, &mut found);
        found
    }

    fn collect_descendants(&self, store: StoreId, found: &mut Vec<Arc<Branch>>) {
        for child in self.children(store) {
            found.push(child.clone());
            self.collect_descendants(child.id, found);
        }
    }

    /// A child, its ancestors and its descendants, also after it has closed.
    pub(crate) fn relatives(&self, store: StoreId) -> Vec<StoreId> {
        let above = self.branch(store).into_iter().flat_map(|branch| branch.upward());
        let below = self.descendants(store).into_iter().map(|branch| branch.id);
        above.map(|branch| branch.id).chain([StoreId::ROOT]).chain(below).collect()
    }

    /// Whether `store` is `top` or below it.
    pub(crate) fn contains(&self, top: StoreId, store: StoreId) -> bool {
        top.is_root() || self.branch(store).is_some_and(|it| it.upward().any(|it| it.id == top))
    }

    /// Takes an emptied child out of its parent.
    pub(crate) fn detach(&mut self, branch: &Branch) {
        self.entries[branch.parent()].children.remove(branch.number);
    }

    /// Frees the place of an emptied child unless a dispatch still needs it, and says whether it did.
    pub(crate) fn free(&mut self, store: StoreId) -> bool {
        let is_emptied = self.branch(store).is_some_and(|branch| branch.life() == Life::Emptied);
        let is_unused = is_emptied && self.entries[store].busy == 0;
        if is_unused {
            self.entries[store] = Entry::default();
            self.free.extend(store.next());
        }
        is_unused
    }
}

/// What goes on in them.
impl<O> Tree<O> {
    pub(crate) fn begin_work(&mut self, mut store: StoreId) {
        while let Entry { branch: Some(branch), busy, .. } = &mut self.entries[store] {
            *busy += 1;
            store = branch.parent();
        }
    }

    /// Returns the stores that have become idle, if that is awaited or they can now be freed.
    pub(crate) fn end_work(&mut self, mut store: StoreId) -> Vec<(StoreId, Option<Arc<Latch>>)> {
        let mut idle = Vec::new();
        while let Entry { branch: Some(branch), busy, next_idle, .. } = &mut self.entries[store] {
            *busy -= 1;
            if *busy == 0 && (next_idle.is_some() || branch.life() == Life::Emptied) {
                idle.push((store, next_idle.take()));
            }
            store = branch.parent();
        }
        idle
    }

    /// Opens once a child is idle. `None` if it is now.
    pub(crate) fn next_idle(&mut self, store: StoreId) -> Option<Arc<Latch>> {
        self.branch(store)?;
        let entry = &mut self.entries[store];
        (entry.busy > 0).then(|| entry.next_idle.get_or_insert_with(Latch::new).clone())
    }

    /// A run of a child's own handler, or of a plugin that delays its action.
    pub(crate) fn add_run(&mut self, store: StoreId, run: RunId, is_work: bool) {
        self.entries[store].runs.insert(run, is_work);
        if is_work {
            self.begin_work(store);
        }
    }

    /// Says whether the caller has to [end its work](Self::end_work).
    pub(crate) fn remove_run(&mut self, store: StoreId, run: RunId) -> bool {
        self.entries[store].runs.remove(run) == Some(true)
    }

    pub(crate) fn runs_in(&self, stores: impl Iterator<Item = StoreId>) -> Vec<RunId> {
        stores.flat_map(|store| self.entries[store].runs.ids()).collect()
    }

    pub(crate) fn instances(&self, state: TypeId) -> impl Iterator<Item = SlotId> {
        self.instances.get(state).into_iter().flat_map(IdMap::values).copied()
    }

    pub(crate) fn instances_mut(&mut self, state: TypeId) -> &mut IdMap<u64, SlotId> {
        self.instances.get_or_insert_with(state, IdMap::default)
    }

    pub(crate) fn add_visits(&mut self, id: ActionId, visits: Vec<(StoreId, Pending)>) {
        if !visits.is_empty() {
            self.visits.insert(id, visits);
        }
    }

    pub(crate) fn visited(&self, id: ActionId) -> Vec<StoreId> {
        let visits = self.visits.get(&id).into_iter().flatten();
        visits.map(|&(store, _)| store).filter(|&store| self.life(store) != Life::Emptied).collect()
    }

    #[inline]
    pub(crate) fn visits_mut(&mut self, id: ActionId) -> Option<&mut Vec<(StoreId, Pending)>> {
        if self.visits.is_empty() { None } else { self.visits.get_mut(&id) }
    }

    pub(crate) fn remove_visits(&mut self, id: ActionId) {
        self.visits.remove(&id);
        trim(&mut self.visits);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROOT: StoreId = StoreId::ROOT;

    #[test]
    fn a_place_is_used_again_under_a_new_id_once_its_work_has_ended() {
        let mut tree = Tree::<()>::default();
        let old = tree.add(ROOT, Some("a/b")).unwrap();
        let inner = tree.add(old.id, None).unwrap();
        assert_eq!((inner.path(ROOT), inner.path(old.id)), ("/a%2Fb/#2".into(), "/#2".into()));
        assert_eq!(tree.add(ROOT, Some("a/b")).err().unwrap().kind(), ErrorKind::DuplicateName);
        tree.begin_work(inner.id);
        for branch in [&inner, &old] {
            branch.enter(Life::Emptied);
            tree.free_name(branch);
            tree.detach(branch);
            assert!(!tree.free(branch.id));
        }
        assert!(tree.end_work(inner.id).iter().all(|&(store, _)| tree.free(store)));
        let new = tree.add(ROOT, Some("a/b")).unwrap();
        assert!(new.id != old.id && new.id.index() == old.id.index());
        assert!(tree.life(old.id) == Life::Emptied && tree.descendants(ROOT).len() == 1);
    }
}
