//! The plugin and its settings.

use std::fmt;
use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::{AbortHandle, abortable};

use super::agent::Agent;
use super::recorder::Recorder;
use super::remote;
use crate::plugin::{Host, Interests, Plugin, Write};
use crate::support::platform::Portable;
use crate::{ActionEvent, AnyAction, Error, MaybeSend, MaybeSync, StateInfo, Subscription, Task};

type Filter = Box<dyn Fn(&AnyAction) -> bool + Send + Sync>;

/// Shows a store in Redux DevTools, and lets the monitor move it back and forth in time.
///
/// It shows the states that have the `serde` option, never a `#[secret]` value, and does nothing
/// in a release build unless it is [enabled](Self::enabled).
///
/// ```no_run
/// use store_core::Store;
/// use store_core::devtools::DevTools;
///
/// let store = Store::builder().plugin(DevTools::new().name("Shop")).build()?;
/// # Ok::<(), store_core::Error>(())
/// ```
#[must_use = "give it to `.plugin(..)`"]
pub struct DevTools {
    name: String,
    url: Option<String>,
    limit: usize,
    is_enabled: bool,
    filters: Vec<Filter>,
    running: Option<Running>,
}

struct Running {
    recorder: Arc<Recorder>,
    link: AbortHandle,
    _listener: Subscription,
}

impl DevTools {
    /// Connects to the server at `ws://127.0.0.1:8000`, or in a browser to the extension.
    pub fn new() -> Self {
        Self {
            name: "store".into(),
            url: None,
            limit: 100,
            is_enabled: cfg!(debug_assertions),
            filters: Vec::new(),
            running: None,
        }
    }

    /// The store's name in the monitor.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// Connects to the server at this address, such as `ws://127.0.0.1:9000`, also in a browser.
    /// Whoever can reach that server can read and change the store.
    pub fn url(mut self, url: impl Into<String>) -> Self {
        self.url = Some(url.into());
        self
    }

    /// How many rows are kept after the first: 100 by default, and at least one.
    pub fn limit(mut self, rows: usize) -> Self {
        self.limit = rows.max(1);
        self
    }

    /// Switches the plugin on or off. By default it is on only with debug assertions.
    pub fn enabled(mut self, is_enabled: bool) -> Self {
        self.is_enabled = is_enabled;
        self
    }

    /// Lists only the actions for which this and every earlier filter is true. What the others
    /// write shows in the next row.
    pub fn filter(
        mut self,
        keep: impl Fn(&AnyAction) -> bool + MaybeSend + MaybeSync + 'static,
    ) -> Self {
        let keep = Portable::new(keep);
        self.filters.push(Box::new(move |action| keep(action)));
        self
    }

    /// The task that talks to the monitor, or `None` in a browser without the extension.
    fn link(&self, agent: Agent) -> Result<Option<Task>, Error> {
        #[cfg(browser)]
        if self.url.is_none() {
            use super::extension;
            return Ok(extension::find().map(|found| Task::new(extension::run(agent, found))));
        }
        let endpoint = remote::endpoint(self.url.as_deref().unwrap_or("ws://127.0.0.1:8000"));
        endpoint.check().map_err(|problem| Error::new(format!("DevTools: {problem}")))?;
        Ok(Some(Task::new(remote::run(agent, endpoint))))
    }

    fn with_recorder(&self, note: impl FnOnce(&Arc<Recorder>)) {
        if let Some(running) = &self.running {
            note(&running.recorder);
        }
    }
}

impl Default for DevTools {
    fn default() -> Self {
        Self::new()
    }
}

impl Plugin for DevTools {
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        if !self.is_enabled {
            return Ok(());
        }
        let (name, capacity) = (self.name.clone(), self.limit.saturating_add(1));
        let recorder = Arc::new(Recorder::new(host.id, capacity));
        let agent = Agent { host: host.clone(), recorder: recorder.clone(), name, capacity };
        let Some(task) = self.link(agent)? else { return Ok(()) };
        let (task, link) = abortable(task);
        host.spawn(task.map(drop));

        // Listeners are called once the synchronous handlers have run, which completes the row.
        let notes = recorder.clone();
        let _listener =
            host.on::<AnyAction>(move |event| notes.edit(|notes| notes.history.close(event.id())));
        self.running = Some(Running { recorder, link, _listener });
        Ok(())
    }

    fn interests(&self) -> Interests {
        Interests::NONE.events().writes().descendants()
    }

    fn on_event(&self, host: &Host, event: &ActionEvent) {
        let is_shown = || self.filters.iter().all(|keep| keep(event.action()));
        self.with_recorder(|recorder| recorder.on_event(host, event, is_shown));
    }

    fn on_write(&self, host: &Host, write: &Write<'_>) {
        self.with_recorder(|recorder| recorder.on_write(host, write));
    }

    fn on_state_added(&self, host: &Host, state: &StateInfo) {
        self.with_recorder(|recorder| recorder.on_state_added(host, state));
    }

    fn on_state_removed(&self, host: &Host, state: &StateInfo) {
        self.with_recorder(|recorder| recorder.on_state_removed(host, state));
    }

    fn on_erase(&self, _: &Host) {
        self.with_recorder(|recorder| recorder.on_erase());
    }

    fn stop(&self, _: &Host) {
        self.running.iter().for_each(|running| running.link.abort());
    }
}

impl fmt::Debug for DevTools {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("DevTools").field("name", &self.name))
            .field("enabled", &self.is_enabled)
            .finish_non_exhaustive()
    }
}
