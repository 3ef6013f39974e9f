//! Adding, flushing and removing plugins.

use std::any::TypeId;
use std::sync::Arc;
#[cfg(not(browser))]
use std::sync::OnceLock;

use super::current::is_locked_here;
use super::events::EVENTS;
use super::guard::read;
use super::intercept::intercept;
use super::parts::plugins::{Installed, Placed};
use super::shared::{Locked, Shared};
use crate::graph::{Graph, Name};
use crate::model::error::{Error, contain};
use crate::model::state::StateInfo;
use crate::model::store_id::StoreId;
use crate::support::runtime::Instant;
#[cfg(not(browser))]
use crate::support::{latch::Latch, platform::SERDE_STACK};

/// Adds a plugin, and tells it of the states that are there.
pub(crate) fn add_plugin(locked: &Locked, store: StoreId, plugin: Arc<Installed>) {
    if !store.is_root() && !locked.graph.is_open(store) {
        return stop(locked, plugin);
    }
    locked.is_bare.set(false);
    locked.optional.remove_plugins.set(Some(remove_plugins));
    let place = locked.plugins.borrow_mut().next_place();
    attach(locked, store, (place, plugin.clone()));
    if plugin.interests.descendants {
        for child in locked.downward(store).split_off(1) {
            attach(locked, child, (place, plugin.inherit(child)));
        }
    }
    if locked.has_closed(store) {
        remove_plugins(locked, store, None);
    }
}

/// Gives a new child the plugins of its ancestors that want to hear of it.
pub(super) fn inherit_plugins(locked: &Locked, parent: StoreId, child: StoreId) {
    let plugins = locked.plugins.borrow();
    let is_new = |place| plugins.placed(child).iter().all(|&(known, _)| known != place);
    let wanted = plugins
        .placed(parent)
        .iter()
        .filter(|(place, it)| it.interests.descendants && is_new(*place));
    let inherited: Vec<_> = wanted.map(|(place, plugin)| (*place, plugin.inherit(child))).collect();
    drop(plugins);
    inherited.into_iter().for_each(|plugin| attach(locked, child, plugin));
}

/// Removes a store's own plugins of one type, or all, and stops them once the lock is released.
pub(crate) fn remove_plugins(locked: &Locked, store: StoreId, plugin_type: Option<TypeId>) {
    let is_meant =
        |(_, it): &Placed| !it.is_inherited && plugin_type.is_none_or(|t| t == it.plugin_type);
    for (place, plugin) in detach(locked, store, is_meant) {
        if plugin.interests.descendants {
            for child in locked.tree().map(|tree| tree.descendants(store)).unwrap_or_default() {
                locked.graph.discard(detach(locked, child.id, |&(other, _)| other == place));
            }
        }
        stop(locked, plugin);
    }
}

pub(super) fn detach(
    locked: &Locked,
    store: StoreId,
    is_meant: impl Fn(&Placed) -> bool,
) -> Vec<Placed> {
    let slots = locked.states.borrow()[store].slots();
    let removed = locked.plugins.borrow_mut().remove(store, &slots, is_meant);
    follow_interests(locked);
    removed
}

fn attach(locked: &Locked, store: StoreId, (place, plugin): Placed) {
    locked.plugins.borrow_mut().add(store, (place, plugin.clone()));
    follow_interests(locked);
    let states = locked.states.borrow()[store].infos();
    states.iter().for_each(|state| watch_if_wanted(locked, store, &plugin, state));
    states.iter().for_each(|state| locked.tell([&plugin], |hooks| hooks.on_state_added(state)));
}

fn stop(locked: &Locked, plugin: Arc<Installed>) {
    let reporter = locked.reporter.clone();
    locked.after_unlocking(move || reporter.contain(&plugin, || plugin.hooks.stop()).unwrap_or(()));
}

/// Each plugin that hears of the store or of a descendant, once.
fn plugins_to_flush(shared: &Arc<Shared>, store: StoreId) -> Result<Vec<Arc<Installed>>, Error> {
    let locked = read(shared)?;
    if !locked.graph.is_open(store) {
        return Ok(Vec::new());
    }
    let plugins = locked.plugins.borrow();
    let below = locked.downward(store).into_iter().skip(1).flat_map(|child| plugins.of(child));
    Ok(plugins.of(store).chain(below.filter(|plugin| !plugin.is_inherited)).cloned().collect())
}

/// Flushes every plugin. The first error is returned, and later ones go to the hook.
pub(crate) fn flush(shared: &Arc<Shared>, store: StoreId) -> Result<(), Error> {
    if is_locked_here(shared) {
        return Err(Error::misuse(
            "`flush()` would hang in a synchronous handler or a `read` or `update` closure: \
             call it after that code returns",
        ));
    }
    let plugins = plugins_to_flush(shared, store)?;
    let mut errors = plugins.iter().filter_map(|p| contain(p, || p.hooks.flush()).flatten().err());
    let first = errors.next();
    errors.for_each(|error| shared.reporter.report(error));
    first.map_or(Ok(()), Err)
}

/// A plugin's `flush` blocks, so it gets a thread.
#[cfg(not(browser))]
pub(crate) async fn flushed(shared: &Arc<Shared>, store: StoreId) -> Result<(), Error> {
    let (done, outcome) = (Latch::new(), Arc::new(OnceLock::new()));
    let work = {
        let (shared, done, outcome) = (shared.clone(), done.clone(), outcome.clone());
        move || {
            outcome.get_or_init(|| flush(&shared, store));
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
pub(crate) async fn flushed(shared: &Arc<Shared>, store: StoreId) -> Result<(), Error> {
    let mut outcome = flush(shared, store);
    let plugins = plugins_to_flush(shared, store)?;
    for confirmation in plugins.iter().filter_map(|plugin| plugin.hooks.confirm()) {
        outcome = outcome.and(confirmation.await);
    }
    outcome
}

fn watch_and_tell(locked: &Locked, store: StoreId, state: &StateInfo) {
    let plugins: Vec<_> = locked.plugins.borrow().of(store).cloned().collect();
    plugins.iter().for_each(|plugin| watch_if_wanted(locked, store, plugin, state));
    locked.tell(&plugins, |hooks| hooks.on_state_added(state));
}

/// Switches on the code that the plugins need. That for events stays on, since listeners share it.
fn follow_interests(locked: &Locked) {
    let interested = *locked.plugins.borrow().interested();
    locked.optional.tell_of_added_state.set(Some(watch_and_tell));
    locked.optional.events.update(|code| code.or((interested.events > 0).then_some(&EVENTS)));
    locked.optional.intercept.set((interested.intercept > 0).then_some(intercept));
    locked.graph.profiler.set((interested.selectors > 0).then_some(profile));
}

fn watch_if_wanted(locked: &Locked, store: StoreId, plugin: &Arc<Installed>, state: &StateInfo) {
    if locked.reporter.contain(plugin, || (plugin.interests.writes)(state)) == Some(true) {
        let slot = locked.graph.slot_for(store, state.id);
        slot.is_watched.set(true);
        locked.plugins.borrow_mut().watch(slot.id, state, plugin.clone());
    }
}

fn profile(
    graph: &Graph,
    store: StoreId,
    name: Name,
    run: &mut dyn FnMut() -> Result<(), Error>,
) -> Result<(), Error> {
    /// Tells the plugins also of a run that panics.
    struct Timing<'a>(&'a Graph, StoreId, Name, Instant);

    impl Drop for Timing<'_> {
        fn drop(&mut self) {
            let Self(graph, store, name, since) = *self;
            let is_real = !graph.has_forwarded.take() && graph.is_open(store);
            let (true, Name::Selector(name), took) = (is_real, name, since.elapsed()) else {
                return;
            };
            let _ = Shared::with_owner_of(graph, |locked| {
                let plugins = locked.plugins.borrow();
                let interested = plugins.of(store).filter(|plugin| plugin.interests.selectors);
                locked.tell(interested, |hooks| hooks.on_selector(name, took));
            });
        }
    }

    let _timing = Timing(graph, store, name, Instant::now());
    run()
}
