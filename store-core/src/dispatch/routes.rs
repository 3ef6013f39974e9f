//! From an action's type to its handlers.

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

use elsa::FrozenVec;

use super::core::{Core, Inner};
use super::handler::{Body, GroupId, Handler, Installed};
use super::listeners::Listener;
use super::status::Board;
use crate::graph::SlotId;
use crate::maps::{FastMap, TypeMap};

/// All that a store has for one action type.
pub(super) struct Route {
    /// The synchronous ones first.
    pub(super) handlers: RefCell<Vec<Arc<Installed>>>,
    /// The handlers whose runs this action cancels.
    pub(super) cancels: RefCell<Vec<Arc<Installed>>>,
    pub(super) listeners: RefCell<Vec<Arc<Listener>>>,
    pub(super) status: Board,
    /// Whether a dispatch is nothing more than a call of the one handler.
    pub(super) is_direct: Cell<bool>,
}

impl Route {
    pub(super) fn update_directness(&self) {
        let is_plain = |only: &Installed| {
            matches!(only.body, Body::Sync(_))
                && only.options.key.is_none()
                && only.options.guards.is_empty()
        };
        self.is_direct.set(
            matches!(&self.handlers.borrow()[..], [only] if is_plain(only))
                && self.cancels.borrow().is_empty()
                && self.listeners.borrow().is_empty(),
        );
    }
}

#[derive(Default)]
pub(super) struct Routes {
    all: FrozenVec<Box<Route>>,
    by_type: RefCell<TypeMap<usize>>,
    groups: Cell<u64>,
}

impl Routes {
    #[inline]
    pub(super) fn find(&self, action: TypeId) -> Option<&Route> {
        self.all.get(*self.by_type.borrow().get(&action)?)
    }

    pub(super) fn get(&self, action: TypeId) -> &Route {
        self.find(action).unwrap_or_else(|| {
            self.by_type.borrow_mut().insert(action, self.all.len());
            self.all.push_get(Box::new(Route {
                handlers: RefCell::default(),
                cancels: RefCell::default(),
                listeners: RefCell::default(),
                status: Board::new(action),
                is_direct: Cell::new(false),
            }))
        })
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Route> {
        self.all.iter()
    }
}

impl Inner {
    /// Handlers with one name are one method, and share a group.
    pub(super) fn add_handlers(
        &self,
        core: &Arc<Core>,
        slot: SlotId,
        handlers: Vec<Handler>,
    ) -> Vec<Arc<Installed>> {
        let mut groups = FastMap::default();
        let new_group = || GroupId(self.routes.groups.replace(self.routes.groups.get() + 1));
        let install = |handler: Handler| {
            handler.note_policy(core);
            let group = *groups.entry(handler.name).or_insert_with(new_group);
            let handler = Arc::new(Installed { handler, slot, group });
            for &action in &handler.options.cancel_on {
                let route = self.routes.get(action);
                route.cancels.borrow_mut().push(handler.clone());
                route.update_directness();
            }
            let route = self.routes.get(handler.action);
            route.handlers.borrow_mut().push(handler.clone());
            route.handlers.borrow_mut().sort_by_key(|h| matches!(h.body, Body::Async(_)));
            route.update_directness();
            handler
        };
        handlers.into_iter().map(install).collect()
    }

    /// The parsers of the handled `serde` actions with this name: several for a generic state.
    #[cfg(feature = "serde")]
    pub(crate) fn parsers(&self, name: &str) -> Vec<crate::action::Parser> {
        let parsers =
            self.routes.iter().filter_map(|route| route.handlers.borrow().first()?.parser);
        parsers.filter(|parser| parser.name == name).collect()
    }

    pub(crate) fn remove_handlers(&self, doomed: impl Fn(&Arc<Installed>) -> bool) {
        let mut removed = Vec::new();
        for route in self.routes.iter() {
            removed.extend(route.handlers.borrow_mut().extract_if(.., |handler| doomed(handler)));
            removed.extend(route.cancels.borrow_mut().extract_if(.., |handler| doomed(handler)));
            route.update_directness();
        }
        self.discard(removed);
    }
}
