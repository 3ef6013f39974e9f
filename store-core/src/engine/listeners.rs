//! Callbacks for life-cycle events. One thread at a time calls them, which keeps the order.

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::core::{Core, Inner};
use super::event::{ActionEvent, Stage};
use super::flight::FlightId;
use super::routes::Route;
use crate::graph::{Name, Work};
use crate::model::action::AnyAction;
use crate::model::error::Error;
use crate::model::report::Reporter;
use crate::support::sync::{AtomicBool, Mutex};

type Callback = Box<dyn FnMut(&ActionEvent) + Send>;

pub(super) struct Listener {
    name: Name,
    active: AtomicBool,
    callback: Mutex<Callback>,
}

/// One event for one listener.
pub(super) struct Notice(Arc<Listener>, ActionEvent);

impl Notice {
    pub(super) fn deliver(self, reporter: &Arc<Reporter>) {
        let name = self.0.name;
        reporter.contain(&name, move || {
            let Self(listener, event) = self;
            if listener.active.load(Acquire) {
                listener.callback.lock()(&event);
            }
        });
    }
}

#[derive(Default)]
pub(super) struct Listeners {
    /// Those for one action type are in its route.
    of_all: RefCell<Vec<Arc<Listener>>>,
    notices: RefCell<VecDeque<Notice>>,
    delivering: Cell<bool>,
    /// A program that never listens does not link it.
    tell: Cell<Option<Tell>>,
}

type Tell = fn(&Inner, &Route, FlightId, Stage);

impl Listeners {
    #[inline]
    pub(super) fn has_notices(&self) -> bool {
        !self.notices.borrow().is_empty()
    }

    #[inline]
    pub(super) fn take_next(&self) -> Option<Notice> {
        if self.delivering.get() {
            return None;
        }
        self.notices.borrow_mut().pop_front().inspect(|_| self.delivering.set(true))
    }

    pub(super) fn finish_notice(&self) {
        self.delivering.set(false);
    }
}

impl Core {
    /// Adds a listener, and returns the function that removes it.
    pub(crate) fn listen(
        self: &Arc<Self>,
        action: TypeId,
        name: Name,
        callback: Callback,
    ) -> Result<impl FnOnce() + Send + Sync + use<>, Error> {
        let listener = Arc::new(Listener {
            name,
            active: AtomicBool::new(true),
            callback: Mutex::new(callback),
        });
        let (core, weak) = (self.clone(), Arc::downgrade(&listener));
        self.access(|inner| {
            inner.start_emitting();
            inner.edit_listeners(action, |list| list.push(listener));
            Ok(())
        })?;
        self.soon(move |inner| inner.routes.update_shortcut(inner.routes.get(action)));
        Ok(move || {
            let Some(listener) = weak.upgrade() else { return };
            listener.active.store(false, Release);
            core.soon(move |inner| {
                inner.edit_listeners(action, |list| list.retain(|l| !Arc::ptr_eq(l, &listener)));
                inner.routes.update_shortcut(inner.routes.get(action));
                inner.discard(listener);
            });
        })
    }
}

impl Inner {
    #[inline]
    pub(super) fn emit(&self, route: &Route, flight: FlightId, stage: Stage) {
        if let Some(tell) = self.listeners.tell.get()
            && (self.detours.get() > 0 || !route.listeners.borrow().is_empty())
        {
            tell(self, route, flight, stage);
        }
    }

    /// Called before the first listener or plugin is added.
    pub(super) fn start_emitting(&self) {
        self.listeners.tell.set(Some(Self::tell_of_event));
    }

    fn tell_of_event(&self, route: &Route, flight: FlightId, stage: Stage) {
        let event = ActionEvent::new(flight.action_id(), &self.flight(flight), stage);
        self.tell_plugins(|hooks| hooks.on_event(&event));
        let (of_all, of_type) = (self.listeners.of_all.borrow(), route.listeners.borrow());
        let notices = of_all.iter().chain(&*of_type).map(|l| Notice(l.clone(), event.clone()));
        self.listeners.notices.borrow_mut().extend(notices);
        self.graph.work.add(Work::OTHER);
    }

    pub(super) fn drop_listeners(&self) {
        self.discard(self.listeners.of_all.take());
        self.routes.iter().for_each(|route| self.discard(route.listeners.take()));
    }

    fn edit_listeners(&self, action: TypeId, edit: impl FnOnce(&mut Vec<Arc<Listener>>)) {
        if action == TypeId::of::<AnyAction>() {
            let mut list = self.listeners.of_all.borrow_mut();
            let others = self.detours.get() - u32::from(!list.is_empty());
            edit(&mut list);
            self.detours.set(others + u32::from(!list.is_empty()));
        } else {
            let route = self.routes.get(action);
            edit(&mut route.listeners.borrow_mut());
        }
    }
}
