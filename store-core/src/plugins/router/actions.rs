//! What is dispatched to the router, and by it.

use super::Url;
use crate::prelude::*;

/// Goes to another page. A newer navigation, of any kind, cancels one that is pending.
///
/// It succeeds once the route has changed. It ends as canceled if a guard refuses it or there is
/// no page to go back or forward to, and fails with a [`RouterError`](super::RouterError) or an
/// asynchronous guard's error.
#[cfg_attr(feature = "serde", action(name = "[Router] Navigate", serde))]
#[cfg_attr(not(feature = "serde"), action(name = "[Router] Navigate"))]
#[derive(PartialEq, Eq)]
#[non_exhaustive]
pub enum Navigate {
    /// To this address, as a new entry of the history, unless it is the current address.
    To(Url),
    /// To this address, in place of the current entry.
    Replace(Url),
    /// To the previous entry.
    Back,
    /// To the next entry.
    Forward,
    /// To where the history already is. The router dispatches this as it starts, and when
    /// something else moves the history, such as the browser's back button.
    #[non_exhaustive]
    Follow {
        /// The entry's address.
        url: Url,
        /// The entry's [position](super::Place::position).
        position: usize,
    },
}

impl Navigate {
    /// [`Navigate::To`] a route, a [`Url`] or a text such as `"/heroes?page=2"`.
    pub fn to(target: impl Into<Url>) -> Self {
        Self::To(target.into())
    }

    /// [`Navigate::Replace`] with a route, a [`Url`] or a text.
    pub fn replace(target: impl Into<Url>) -> Self {
        Self::Replace(target.into())
    }
}

/// A navigation has succeeded. Handle it to load what the page needs.
#[action(name = "[Router] Navigated")]
#[derive(PartialEq, Eq)]
#[non_exhaustive]
pub struct Navigated<R> {
    /// The route before. For the first navigation, that is the home route.
    pub from: R,
    /// The route now.
    pub to: R,
}
