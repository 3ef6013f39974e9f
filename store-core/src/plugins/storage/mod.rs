//! Keeping `#[state(persist)]` states between runs of the program.
//!
//! Needs the `storage` feature.
//!
//! ```
//! use store_core::prelude::*;
//! use store_core::storage::Storage;
//!
//! #[state(persist)]
//! #[derive(Default, serde::Serialize, serde::Deserialize)]
//! struct Launches {
//!     #[selector]
//!     count: u32,
//! }
//!
//! #[state]
//! impl Launches {
//!     #[action]
//!     fn launch(&mut self) {
//!         self.count += 1;
//!     }
//! }
//!
//! let folder = tempfile::tempdir()?;
//! for run in 1..=2 {
//!     let store = Store::builder().state::<Launches>().plugin(Storage::files(folder.path())).build()?;
//!     store.dispatch(Launch);
//!     assert_eq!(store.select(Launches::COUNT), run);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod batch;
mod copies;
mod decode;
mod engines;
mod entry;
mod erase;
mod error;
mod follow;
mod format;
mod keeper;
mod key;
mod load;
mod merge;
mod notice;
mod pacer;
mod place;
mod progress;
mod records;
mod roster;
mod save;
mod schema;
mod settings;
mod shelf;
mod stored;
mod synced;
mod transform;
#[cfg(browser)]
mod turns;
mod unknown;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

#[cfg(not(browser))]
pub use engines::Files;
#[cfg(all(feature = "sqlite", not(browser)))]
pub use engines::Sqlite;
#[cfg(browser)]
pub use engines::WebStorage;
pub use engines::{Engine, Listener, Memory};
pub use error::{StorageError, StorageErrorKind};
pub use notice::{Notice, NoticeKind};
pub use transform::Transform;

use self::keeper::Keeper;
use self::settings::Settings;
use crate::plugin::{Cause, Host, Interests, Plugin, Write};
use crate::{Error, MaybeSend, MaybeSync, State, StateInfo};

/// The plugin that loads each `persist` state as it is added, and saves it after it is written.
///
/// A failure to load or save fails neither `build()` nor an action. It goes to the
/// unhandled-error hook as a [`StorageError`], and [`flush`](crate::Store::flush) returns it for as
/// long as something is unsaved.
#[must_use = "give it to `.plugin(..)`"]
pub struct Storage {
    settings: Settings,
    keeper: Option<Arc<Keeper>>,
}

impl Storage {
    /// Stores in `engine`.
    pub fn new(engine: impl Engine) -> Self {
        Self { settings: Settings::new(engines::Shared::new(engine)), keeper: None }
    }

    /// Stores each state as `<name>.json` in this folder, which is made on the first save.
    #[cfg(not(browser))]
    pub fn files(folder: impl Into<std::path::PathBuf>) -> Self {
        Self::new(Files::new(folder))
    }

    /// Stores files in the platform's data folder for this app: see [`Files::data_dir`].
    ///
    /// # Errors
    /// If there is no home folder, as in an Android app, or `app` is not a plain name.
    #[cfg(not(browser))]
    pub fn data_dir(app: &str) -> std::io::Result<Self> {
        Files::data_dir(app).map(Self::new)
    }

    /// Stores in the SQLite database at `path`, which is made on the first save.
    #[cfg(all(feature = "sqlite", not(browser)))]
    pub fn sqlite(path: impl Into<std::path::PathBuf>) -> Self {
        Self::new(Sqlite::new(path))
    }

    /// Stores in the browser's `localStorage`, and follows what other tabs store there.
    #[cfg(browser)]
    pub fn local() -> Self {
        Self::new(WebStorage::local())
    }

    /// Stores in the browser's `sessionStorage`, which belongs to one tab.
    #[cfg(browser)]
    pub fn session() -> Self {
        Self::new(WebStorage::session())
    }

    /// Stores in the IndexedDB database with this name, which holds far more than `localStorage`,
    /// and follows what other tabs store there.
    ///
    /// It reads the whole database, so that states can be loaded as they are added. If that fails,
    /// each state is reported as unreadable, and the app goes on in memory. Saving cannot block:
    /// await [`flushed`](crate::Store::flushed) to know that it is done.
    #[cfg(browser)]
    pub async fn indexed_db(name: &str) -> Self {
        Self::new(engines::IndexedDb::open(name).await)
    }

    /// Stores the state `S` in an engine of its own.
    pub fn engine_for<S: State>(mut self, engine: impl Engine) -> Self {
        self.settings.by_state.push((StateInfo::is::<S>, engines::Shared::new(engine)));
        self
    }

    /// Puts `namespace` and a dot before each key, to keep apps or users apart in one engine.
    /// It may be any text.
    pub fn namespace(mut self, namespace: impl Into<String>) -> Self {
        self.settings.namespace = namespace.into();
        self
    }

    /// Passes the bytes through `transform` on their way to the engines and back.
    pub fn transform(mut self, transform: impl Transform) -> Self {
        self.settings.transform = Some(transform::SharedTransform::new(transform));
        self
    }

    /// How long a write waits, so that later ones are saved with it. The default is 100 ms.
    pub fn delay(mut self, delay: Duration) -> Self {
        self.settings.delay = delay;
        self
    }

    /// Loads other processes' saves and hand edits while the app runs. Tabs do so without it.
    pub fn follow(mut self) -> Self {
        self.settings.follows = true;
        self
    }

    /// Gives `hook` each [`Notice`], with no lock held. Without one, each state's first is printed.
    pub fn on_notice(mut self, hook: impl Fn(&Notice) + MaybeSend + MaybeSync + 'static) -> Self {
        self.settings.on_notice = notice::NoticeHook::new(hook);
        self
    }

    fn keeper(&self) -> &Arc<Keeper> {
        self.keeper.as_ref().expect("`start` is called first")
    }
}

impl Plugin for Storage {
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        self.keeper = Some(Keeper::start(host.clone(), self.settings.clone()).map_err(Error::new)?);
        Ok(())
    }

    fn interests(&self) -> Interests {
        Interests::NONE.writes_to(StateInfo::is_persisted).descendants()
    }

    fn on_state_added(&self, host: &Host, state: &StateInfo) {
        self.keeper().add(host, state);
    }

    fn on_overwriting(&self, host: &Host, state: &StateInfo, cause: Cause) {
        self.keeper().before_overwriting(host, state, cause);
    }

    fn on_write(&self, host: &Host, write: &Write<'_>) {
        self.keeper().note(host, write);
    }

    fn on_state_removed(&self, host: &Host, state: &StateInfo) {
        self.keeper().remove(host, state);
    }

    fn on_erase(&self, host: &Host) {
        self.keeper().erase(host);
    }

    fn __on_followed_erase(&self, _: &Host) {
        self.keeper().erase_unshared();
    }

    fn flush(&self, _: &Host) -> Result<(), Error> {
        self.keeper().flush()
    }

    #[cfg(browser)]
    fn __confirm(&self) -> Option<crate::support::platform::BoxFuture<Result<(), Error>>> {
        Some(Box::pin(self.keeper().turns.outcome()))
    }

    fn stop(&self, _: &Host) {
        self.keeper().stop();
    }
}

impl fmt::Debug for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Storage").field("namespace", &self.settings.namespace))
            .field("delay", &self.settings.delay)
            .finish_non_exhaustive()
    }
}
