//! From an action's type to its handlers.

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

use elsa::FrozenVec;

use super::core::Inner;
use super::handler::{Body, GroupId, Handler, Installed};
use super::listeners::Listener;
use super::status::Board;
use crate::graph::SlotId;
use crate::maps::TypeMap;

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
    groups: Cell<u32>,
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
    pub(super) fn add_handlers(&self, slot: SlotId, handlers: Vec<Handler>) -> Vec<Arc<Installed>> {
        let (mut installed, groups) = (Vec::<Arc<Installed>>::new(), &self.routes.groups);
        for handler in handlers {
            // The types of one method are registered one after another.
            let group = match installed.last() {
                Some(last) if last.name == handler.name => last.group,
                _ => GroupId { slot, number: groups.replace(groups.get().wrapping_add(1)) },
            };
            self.deadlock_check.update(|known| known.or(handler.options.deadlock_check));
            let handler = Arc::new(Installed { handler, slot, group });
            for &action in &handler.options.cancel_on {
                let route = self.routes.get(action);
                route.cancels.borrow_mut().push(handler.clone());
                route.update_directness();
            }
            let route = self.routes.get(handler.action);
            let is_sync = |handler: &Arc<Installed>| matches!(handler.body, Body::Sync(_));
            let mut list = route.handlers.borrow_mut();
            let place =
                list.iter().take_while(|&other| is_sync(other) || !is_sync(&handler)).count();
            list.insert(place, handler.clone());
            drop(list);
            route.update_directness();
            installed.push(handler);
        }
        installed
    }

    /// The parsers of the handled `serde` actions with this name: several for a generic state.
    #[cfg(feature = "serde")]
    pub(crate) fn parsers(&self, name: &str) -> Vec<crate::action::Parser> {
        let parsers =
            self.routes.iter().filter_map(|route| route.handlers.borrow().first()?.parser);
        parsers.filter(|parser| parser.name == name).collect()
    }

    pub(crate) fn remove_handlers(&self, doomed: &dyn Fn(&Arc<Installed>) -> bool) {
        let mut removed = Vec::new();
        for route in self.routes.iter() {
            for list in [&route.handlers, &route.cancels] {
                removed.extend(list.borrow_mut().extract_if(.., |handler| doomed(handler)));
            }
            route.update_directness();
        }
        self.discard(removed);
    }
}
