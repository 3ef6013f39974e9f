//! Adding, flushing and removing plugins.

use std::any::TypeId;
use std::sync::Arc;
#[cfg(not(browser))]
use std::sync::OnceLock;

use super::current::is_locked_here;
use super::events::EVENTS;
use super::guard::read;
use super::intercept::intercept;
use super::parts::plugins::Installed;
use super::shared::{Locked, Shared};
use crate::graph::{Graph, Name};
use crate::model::error::{Error, contain};
use crate::model::state::StateInfo;
use crate::support::runtime::Instant;
#[cfg(not(browser))]
use crate::support::{latch::Latch, platform::SERDE_STACK};

/// Adds a plugin, and tells it of the states that are there.
pub(crate) fn add_plugin(locked: &Locked, plugin: &Arc<Installed>) {
    locked.plugins.borrow_mut().add(plugin.clone());
    locked.is_bare.set(false);
    locked.optional.remove_plugins.set(Some(remove_plugins));
    follow_interests(locked);

    let states = locked.states.borrow().infos();
    states.iter().for_each(|state| watch_if_wanted(locked, plugin, state));
    states.iter().for_each(|state| locked.tell([plugin], |hooks| hooks.on_state_added(state)));
    if locked.is_closed.get() {
        remove_plugins(locked, None);
    }
}

/// Removes the plugins of one type, or all, and stops them once the lock is released.
pub(crate) fn remove_plugins(locked: &Locked, plugin_type: Option<TypeId>) {
    let removed = locked.plugins.borrow_mut().remove(plugin_type);
    follow_interests(locked);
    for plugin in removed {
        let reporter = locked.reporter.clone();
        locked.after_unlocking(move || {
            reporter.contain(&plugin, || plugin.hooks.stop()).unwrap_or(())
        });
    }
}

/// Flushes every plugin. The first error is returned, and later ones go to the hook.
pub(crate) fn flush(shared: &Arc<Shared>) -> Result<(), Error> {
    if is_locked_here(shared) {
        return Err(Error::misuse(
            "`flush()` would hang in a synchronous handler or a `read` or `update` closure: \
             call it after that code returns",
        ));
    }
    let plugins: Vec<_> = read(shared)?.plugins.borrow().iter().cloned().collect();
    let mut errors = plugins.iter().filter_map(|p| contain(p, || p.hooks.flush()).flatten().err());
    let first = errors.next();
    errors.for_each(|error| shared.reporter.report(error));
    first.map_or(Ok(()), Err)
}

/// A plugin's `flush` blocks, so it gets a thread.
#[cfg(not(browser))]
pub(crate) async fn flushed(shared: &Arc<Shared>) -> Result<(), Error> {
    let (done, outcome) = (Latch::new(), Arc::new(OnceLock::new()));
    let work = {
        let (shared, done, outcome) = (shared.clone(), done.clone(), outcome.clone());
        move || {
            outcome.get_or_init(|| flush(&shared));
            done.open();
        }
    };
    let thread = std::thread::Builder::new().name("store-flush".to_owned()).stack_size(SERDE_STACK);
    let thread = thread.spawn(work).map_err(Error::new)?;
    // A paused clock, as in a test store, stands still only for a blocking task of tokio's own.
    if let Ok(tokio) = tokio::runtime::Handle::try_current() {
        tokio.spawn_blocking(move || thread.join());
    }
    done.opened().await;
    outcome.get().cloned().expect("it is set before the latch opens")
}

#[cfg(browser)]
pub(crate) async fn flushed(shared: &Arc<Shared>) -> Result<(), Error> {
    let mut outcome = flush(shared);
    let plugins: Vec<_> = read(shared)?.plugins.borrow().iter().cloned().collect();
    for confirmation in plugins.iter().filter_map(|plugin| plugin.hooks.confirm()) {
        outcome = outcome.and(confirmation.await);
    }
    outcome
}

/// Tells the plugins that the reset before this is for good.
pub(crate) fn erase(locked: &Locked) {
    locked.tell(locked.plugins.borrow().iter(), |hooks| hooks.on_erase());
}

pub(super) fn tell_of_added_state(locked: &Locked, state: &StateInfo) {
    let plugins: Vec<_> = locked.plugins.borrow().iter().cloned().collect();
    plugins.iter().for_each(|plugin| watch_if_wanted(locked, plugin, state));
    locked.tell(&plugins, |hooks| hooks.on_state_added(state));
}

/// Switches on the code that the plugins need. That for events stays on, since listeners share it.
fn follow_interests(locked: &Locked) {
    let interests = *locked.plugins.borrow().interests();
    locked.optional.events.update(|code| code.or(interests.events.then_some(&EVENTS)));
    locked.optional.intercept.set(interests.intercept.then_some(intercept));
    locked.graph.profiler.set(interests.selectors.then_some(profile));
}

fn watch_if_wanted(locked: &Locked, plugin: &Arc<Installed>, state: &StateInfo) {
    if locked.reporter.contain(plugin, || (plugin.interests.writes)(state)) == Some(true) {
        let slot = locked.graph.slot_for(&state.id);
        slot.is_watched.set(true);
        locked.plugins.borrow_mut().watch(slot.id, state, plugin.clone());
    }
}

fn profile(
    graph: &Graph,
    name: Name,
    run: &mut dyn FnMut() -> Result<(), Error>,
) -> Result<(), Error> {
    /// Tells the plugins also of a run that panics.
    struct Timing<'a>(&'a Graph, Name, Instant);

    impl Drop for Timing<'_> {
        fn drop(&mut self) {
            let (Name::Selector(name), took) = (self.1, self.2.elapsed()) else { return };
            let _ = Shared::with_owner_of(self.0, |locked| {
                let plugins = locked.plugins.borrow();
                let interested = plugins.iter().filter(|plugin| plugin.interests.selectors);
                locked.tell(interested, |hooks| hooks.on_selector(name, took));
            });
        }
    }

    let _timing = Timing(graph, name, Instant::now());
    run()
}
