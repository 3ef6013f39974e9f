//! The routes.

use store_core::router::{Route, Routing, Url};

#[derive(Clone, Debug, PartialEq)]
pub enum Page {
    Feed { tag: Option<String> },
    Article(u32),
    Editor,
    SignIn,
    NotFound,
}

pub type Pages = Routing<Page>;

impl Page {
    pub const HOME: Self = Self::Feed { tag: None };
}

impl Route for Page {
    fn from_url(url: &Url) -> Option<Self> {
        Some(match url.segments()[..] {
            [] => Self::HOME,
            ["tag", tag] => Self::Feed { tag: Some(tag.to_owned()) },
            ["article", id] => id.parse().map_or(Self::NotFound, Self::Article),
            ["editor"] => Self::Editor,
            ["sign-in"] => Self::SignIn,
            _ => Self::NotFound,
        })
    }

    fn to_url(&self) -> Url {
        match self {
            Self::Feed { tag: None } => Url::root(),
            Self::Feed { tag: Some(tag) } => Url::root().join("tag").join(tag),
            Self::Article(id) => Url::root().join("article").join(id),
            Self::Editor => Url::root().join("editor"),
            Self::SignIn => Url::root().join("sign-in"),
            Self::NotFound => Url::root().join("not-found"),
        }
    }
}
