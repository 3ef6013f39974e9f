//! A timer, cut short when the page is hidden: a hidden page may never run again.

use std::cell::{Cell, RefCell};
use std::io;
use std::rc::Rc;
use std::time::Duration;

use web_sys::VisibilityState;

use crate::plugin::Host;
use crate::support::platform::Portable;
use crate::support::window_event::WindowListener;

pub(crate) struct Pacer(Portable<Rc<Shared>>);

struct Shared {
    host: Host,
    ring: Box<dyn Fn()>,
    /// When the earliest timer ends, on the host's clock.
    due: Cell<Option<Duration>>,
    /// Between `pagehide` and `pageshow`.
    is_leaving: Cell<bool>,
    listeners: RefCell<Vec<WindowListener>>,
}

impl Pacer {
    pub(crate) fn new(host: &Host, ring: impl Fn() + 'static) -> Self {
        let (due, is_leaving, listeners) = Default::default();
        let (host, ring) = (host.clone(), Box::new(ring));
        Self(Portable::new(Rc::new(Shared { host, ring, due, is_leaving, listeners })))
    }

    /// A worker has no page to hide, and needs only the timer.
    pub(crate) fn start(&self) -> io::Result<()> {
        for event in ["visibilitychange", "pagehide", "pageshow"] {
            let shared = Rc::downgrade(&self.0);
            let listener = WindowListener::new(event, move |_| {
                let Some(shared) = shared.upgrade() else { return };
                if event != "visibilitychange" {
                    shared.is_leaving.set(event == "pagehide");
                }
                if shared.is_hidden() {
                    (shared.ring)();
                }
            });
            self.0.listeners.borrow_mut().extend(listener);
        }
        Ok(())
    }

    pub(crate) fn ring_within(&self, delay: Duration) {
        self.retry_within(if self.0.is_hidden() { Duration::ZERO } else { delay });
    }

    /// Waits on a hidden page too, where retrying at once would never yield to the browser.
    pub(crate) fn retry_within(&self, delay: Duration) {
        let due = self.0.host.now().saturating_add(delay);
        if self.0.due.get().is_some_and(|earlier| earlier <= due) {
            return;
        }
        self.0.due.set(Some(due));
        let timer = (!delay.is_zero()).then(|| self.0.host.sleep(delay));
        let shared = Rc::downgrade(&self.0);
        self.0.host.spawn(async move {
            if let Some(timer) = timer {
                timer.await;
            }
            if let Some(shared) = shared.upgrade().filter(|shared| shared.due.get() == Some(due)) {
                shared.due.set(None);
                (shared.ring)();
            }
        });
    }

    pub(crate) fn stop(&self) {
        self.0.due.set(None);
        self.0.listeners.take();
    }
}

impl Shared {
    fn is_hidden(&self) -> bool {
        let document = web_sys::window().and_then(|window| window.document());
        self.is_leaving.get()
            || document.is_some_and(|page| page.visibility_state() == VisibilityState::Hidden)
    }
}
