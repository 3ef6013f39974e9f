//! The pages and their addresses.

use store_core::router::{Route, Routing, Url};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Page {
    Dashboard,
    Heroes,
    Search,
    NewHero,
    Hero(u32),
}

pub type Pages = Routing<Page>;

impl Route for Page {
    fn from_url(url: &Url) -> Option<Self> {
        match url.segments()[..] {
            [] => Some(Self::Dashboard),
            ["heroes"] => Some(Self::Heroes),
            ["search"] => Some(Self::Search),
            ["heroes", "new"] => Some(Self::NewHero),
            ["heroes", id] => id.parse().ok().map(Self::Hero),
            _ => None,
        }
    }

    fn to_url(&self) -> Url {
        match self {
            Self::Dashboard => "/".into(),
            Self::Heroes => "/heroes".into(),
            Self::Search => "/search".into(),
            Self::NewHero => "/heroes/new".into(),
            Self::Hero(id) => format!("/heroes/{id}").into(),
        }
    }
}
