//! The events that queries commonly go stale on.

use crate::model::action::Action;

/// The user has come back to the app. A browser dispatches it when its page becomes visible again,
/// and a native app may dispatch it itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Focused;

impl Action for Focused {
    type Output = ();
    const NAME: &'static str = "[Query] Focused";
}

/// The network is back. A browser dispatches it, and a native app may.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Online;

impl Action for Online {
    type Output = ();
    const NAME: &'static str = "[Query] Online";
}
