//! The names of a store's children, as selectors see them.

use std::any::TypeId;
use std::sync::Arc;

use super::parts::tree::{Branch, Life};
use super::shared::{Locked, Shared};
use crate::graph::{Asker, Derive, Family, Name, NodeId};
use crate::model::error::Error;
use crate::model::store_id::StoreId;

/// The value is a `Vec<String>`.
pub(crate) fn names_node(asker: Asker<'_>) -> NodeId {
    asker.member(TypeId::of::<Names>(), &(), || Names)
}

/// The value is an `Option<StoreId>`.
pub(crate) fn child_node(asker: Asker<'_>, name: &Arc<str>) -> NodeId {
    asker.member(TypeId::of::<Named>(), name, || Named(name.clone()))
}

/// Frees a child's name for another, if it still has it.
pub(crate) fn free_name(locked: &Locked, branch: &Branch) {
    let tree = locked.tree.get().expect("it is a child").data();
    if tree.borrow().has_name(branch) {
        expire_name(locked, branch);
        tree.borrow_mut().free_name(branch);
        tree.borrow_mut().set_leaving(branch, true);
    }
}

/// Before the child comes or goes.
pub(super) fn expire_name(locked: &Locked, branch: &Branch) {
    let (Some(name), Ok(parent)) = (&branch.name, locked.graph.ask(branch.parent())) else {
        return;
    };
    let all = parent.find_member(TypeId::of::<Names>(), &());
    let own = parent.find_member(TypeId::of::<Named>(), name);
    all.into_iter().chain(own).for_each(|node| locked.graph.expire(node));
}

struct Names;

impl Derive for Names {
    type Value = Vec<String>;

    fn name(&self) -> Name {
        Name::Builtin("the names of a store's children")
    }

    fn compute(&mut self, asker: Asker<'_>) -> Result<Vec<String>, Error> {
        Shared::with_owner_of(asker.graph, |locked| {
            let Some(tree) = locked.tree() else { return Vec::new() };
            let open = tree
                .children(asker.store)
                .filter(|it| it.life() == Life::Open && tree.has_name(it));
            open.filter_map(|child| child.name.as_deref().map(str::to_owned)).collect()
        })
    }

    fn same(&self, a: &Vec<String>, b: &Vec<String>) -> bool {
        a == b
    }
}

impl Family for Names {
    type Key = ();

    fn identity(&self) -> (TypeId, &()) {
        (TypeId::of::<Self>(), &())
    }
}

struct Named(Arc<str>);

impl Derive for Named {
    type Value = Option<StoreId>;

    fn name(&self) -> Name {
        Name::Builtin("a store's child")
    }

    fn compute(&mut self, asker: Asker<'_>) -> Result<Option<StoreId>, Error> {
        Shared::with_owner_of(asker.graph, |locked| {
            let tree = locked.tree()?;
            tree.find(asker.store, &self.0).filter(|&child| tree.life(child) == Life::Open)
        })
    }

    fn same(&self, a: &Option<StoreId>, b: &Option<StoreId>) -> bool {
        a == b
    }
}

impl Family for Named {
    type Key = Arc<str>;

    fn identity(&self) -> (TypeId, &Arc<str>) {
        (TypeId::of::<Self>(), &self.0)
    }
}
