//! The routes.

use store_core::router::{Route, Url};

/// Which todos show. It is the app's route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    All,
    Active,
    Completed,
}

impl Filter {
    pub const EACH: [Self; 3] = [Self::All, Self::Active, Self::Completed];

    pub fn label(self) -> &'static str {
        match self {
            Self::All => "All",
            Self::Active => "Active",
            Self::Completed => "Completed",
        }
    }

    pub(crate) fn shows(self, done: bool) -> bool {
        self == Self::All || done == (self == Self::Completed)
    }
}

impl Route for Filter {
    fn from_url(url: &Url) -> Option<Self> {
        Self::EACH.into_iter().find(|filter| filter.to_url().segments() == url.segments())
    }

    fn to_url(&self) -> Url {
        match self {
            Self::All => Url::root(),
            Self::Active => Url::root().join("active"),
            Self::Completed => Url::root().join("completed"),
        }
    }
}
