//! What the router needs of a history.

use std::fmt;
use std::sync::Arc;

use super::{RouterError, Url};
use crate::{MaybeSend, MaybeSync};

/// A list of visited addresses, and a position in it.
///
/// Implement it to bridge a UI framework's own router. The store may be locked during these
/// calls: they may dispatch and notify the listener, and must not block.
pub trait NavigationHistory: MaybeSend + MaybeSync + 'static {
    /// Where the history is now.
    fn place(&self) -> Place;

    /// Drops the entries after the current one, adds `url` and moves to it.
    ///
    /// # Errors
    /// An error fails the navigation, and the route stays.
    fn push(&self, url: &Url) -> Result<(), RouterError>;

    /// Changes the address of the current entry.
    ///
    /// # Errors
    /// An error fails the navigation, and the route stays.
    fn replace(&self, url: &Url) -> Result<(), RouterError>;

    /// Moves by this many entries, now or soon, and then notifies the listener.
    ///
    /// # Errors
    /// An error fails the navigation, and the route stays.
    fn go(&self, delta: isize) -> Result<(), RouterError>;

    /// Called once, first. The history must notify `listener` after each [`go`](Self::go) and
    /// after each change that the router did not make.
    ///
    /// # Errors
    /// An error fails `build()`.
    fn listen(&self, listener: Listener) -> Result<(), RouterError>;
}

/// Where a [`NavigationHistory`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The address of the current entry.
    pub url: Url,
    /// How many entries come before it.
    pub position: usize,
    /// How many entries are known to come after it.
    pub ahead: usize,
}

impl Place {
    /// The entry at `url`, with `position` entries before it and `ahead` after it.
    pub fn new(url: Url, position: usize, ahead: usize) -> Self {
        Self { url, position, ahead }
    }
}

/// How a [`NavigationHistory`] tells the router that it has moved. It does not keep the store open.
#[derive(Clone)]
pub struct Listener(pub(super) Arc<dyn Fn() + Send + Sync>);

impl Listener {
    /// Has the router look at [`NavigationHistory::place`]. If nothing has changed, nothing happens.
    pub fn notify(&self) {
        (self.0)();
    }
}

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Listener").finish_non_exhaustive()
    }
}
