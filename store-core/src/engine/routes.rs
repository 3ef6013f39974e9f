//! From an action's type to its handlers.

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

use elsa::FrozenVec;

use super::core::Inner;
use super::handler::{Body, GroupId, Handler, Installed, SyncBody};
use super::listeners::Listener;
use super::status::Board;
use crate::graph::SlotId;
use crate::support::type_map::TypeMap;

/// All that a store has for one action type.
pub(super) struct Route {
    action: TypeId,
    index: usize,
    /// The synchronous ones first.
    pub(super) handlers: RefCell<Vec<Arc<Installed>>>,
    /// The handlers whose runs this action cancels.
    pub(super) cancels: RefCell<Vec<Arc<Installed>>>,
    pub(super) listeners: RefCell<Vec<Arc<Listener>>>,
    pub(super) status: Board,
}

/// An action type whose dispatch is nothing more than a call of its one handler.
pub(super) struct Shortcut {
    pub(super) call: Arc<dyn SyncBody>,
    pub(super) slot: SlotId,
    pub(super) route: usize,
    pub(super) declares: bool,
    pub(super) handler: Arc<Installed>,
}

#[derive(Default)]
pub(super) struct Routes {
    all: FrozenVec<Box<Route>>,
    by_type: RefCell<TypeMap<usize>>,
    pub(super) shortcuts: RefCell<TypeMap<Option<Shortcut>>>,
    groups: Cell<u32>,
}

impl Routes {
    #[inline]
    pub(super) fn at(&self, index: usize) -> &Route {
        &self.all[index]
    }

    #[inline]
    pub(super) fn get(&self, action: TypeId) -> &Route {
        let found = self.by_type.borrow().get(action).copied();
        found.map_or_else(|| self.add(action), |index| self.at(index))
    }

    /// Call it after any change to a route, once no synchronous handler is running.
    pub(super) fn update_shortcut(&self, route: &Route) {
        let is_unwatched = route.cancels.borrow().is_empty() && route.listeners.borrow().is_empty();
        let shortcut = match &route.handlers.borrow()[..] {
            [only]
                if is_unwatched && only.options.key.is_none() && only.options.guards.is_empty() =>
            {
                let Body::Sync(call) = &only.body else { return self.set_shortcut(route, None) };
                let (call, handler) = (call.clone(), only.clone());
                Some(Shortcut {
                    call,
                    slot: only.slot,
                    route: route.index,
                    declares: only.declares,
                    handler,
                })
            }
            _ => None,
        };
        self.set_shortcut(route, shortcut);
    }

    fn set_shortcut(&self, route: &Route, shortcut: Option<Shortcut>) {
        self.shortcuts.borrow_mut().insert(route.action, shortcut);
    }

    #[cold]
    fn add(&self, action: TypeId) -> &Route {
        self.by_type.borrow_mut().insert(action, self.all.len());
        self.all.push_get(Box::new(Route {
            handlers: RefCell::default(),
            cancels: RefCell::default(),
            listeners: RefCell::default(),
            status: Board::new(action),
            action,
            index: self.all.len(),
        }))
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
                self.routes.update_shortcut(route);
            }
            let route = self.routes.get(handler.action);
            if let Some(new_board) = handler.options.new_board.filter(|_| handler.declares) {
                route.status.count_by_key(new_board);
            }
            let is_sync = |handler: &Arc<Installed>| matches!(handler.body, Body::Sync(_));
            let mut list = route.handlers.borrow_mut();
            let place =
                list.iter().take_while(|&other| is_sync(other) || !is_sync(&handler)).count();
            list.insert(place, handler.clone());
            drop(list);
            self.routes.update_shortcut(route);
            installed.push(handler);
        }
        installed
    }

    /// The parsers of the handled `serde` actions with this name: several for a generic state.
    #[cfg(feature = "serde")]
    pub(crate) fn parsers(&self, name: &str) -> Vec<crate::model::action::Parser> {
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
            self.routes.update_shortcut(route);
        }
        self.discard(removed);
    }
}
