//! Why a navigation fails.

use std::fmt;

use super::Url;

/// The router's own errors, found with [`Error::downcast_ref`](crate::Error::downcast_ref).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RouterError {
    /// [`Route::from_url`](super::Route::from_url) has no route for this address.
    UnknownUrl(Url),
    /// Guards kept redirecting, through these addresses.
    RedirectLoop(Vec<Url>),
    /// The history could not do what was asked, for this reason.
    History(String),
    /// The store has a router already.
    SecondRouter,
}

impl fmt::Display for RouterError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownUrl(url) => write!(f, "no route matches `{url}`"),
            Self::RedirectLoop(urls) => {
                let urls: Vec<_> = urls.iter().map(Url::to_string).collect();
                write!(f, "the guards redirect without end: {}", urls.join(" -> "))
            }
            Self::History(cause) => write!(f, "the history failed: {cause}"),
            Self::SecondRouter => f.write_str("a store has one `Router`: add the plugin once"),
        }
    }
}

impl std::error::Error for RouterError {}
