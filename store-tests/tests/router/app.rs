//! The app that the tests navigate.

use std::sync::Arc;

use parking_lot::Mutex;
use store_core::Error;
use store_core::prelude::*;
use store_core::router::{
    Decision, MemoryHistory, Navigate, NavigationHistory, Route, Router, RouterError, Routing, Url,
};

#[derive(Clone, Debug, PartialEq)]
pub enum Page {
    Home,
    Hero(u32),
    Admin,
    Login,
}

impl Route for Page {
    fn from_url(url: &Url) -> Option<Self> {
        match url.segments()[..] {
            [] => Some(Self::Home),
            ["heroes", id] => id.parse().ok().map(Self::Hero),
            ["admin"] => Some(Self::Admin),
            ["login"] => Some(Self::Login),
            _ => None,
        }
    }

    fn to_url(&self) -> Url {
        match self {
            Self::Home => Url::root(),
            Self::Hero(id) => Url::root().join("heroes").join(id),
            Self::Admin => "/admin".into(),
            Self::Login => "/login".into(),
        }
    }
}

pub type Pages = Routing<Page>;

pub struct App {
    pub store: Store,
    pub history: MemoryHistory,
    pub unhandled: Arc<Mutex<Vec<String>>>,
}

impl App {
    pub fn new(router: Router<Page>) -> Self {
        Self::at("/", router)
    }

    pub fn at(start: &str, router: Router<Page>) -> Self {
        let history = MemoryHistory::new(start);
        Self::on(history.clone(), router.history(history))
    }

    /// `history` is what the router's own history keeps its entries in.
    pub fn on(history: MemoryHistory, router: Router<Page>) -> Self {
        let unhandled = Arc::<Mutex<Vec<_>>>::default();
        let log = unhandled.clone();
        let store = (Store::builder().plugin(router))
            .on_unhandled_error(move |report| log.lock().push(report.error().to_string()));
        Self { store: store.build().unwrap(), history, unhandled }
    }

    pub fn go(&self, navigation: Navigate) -> Result<(), Error> {
        self.store.dispatch(navigation).wait()
    }

    pub fn visit(&self, heroes: impl IntoIterator<Item = u32>) {
        heroes.into_iter().for_each(|id| self.go(Navigate::to(Page::Hero(id))).unwrap());
    }

    /// Checks the route, and the history written as `"/ [/heroes/1] /heroes/2"`.
    #[track_caller]
    pub fn assert_at(&self, page: Page, entries: &str) {
        let place = self.history.place();
        let show = |(position, url): (usize, &Url)| match position == place.position {
            true => format!("[{url}]"),
            false => url.to_string(),
        };
        let shown: Vec<_> = self.history.entries().iter().enumerate().map(show).collect();
        assert_eq!((self.store.select(Pages::ROUTE), &*shown.join(" ")), (page, entries));
        assert_eq!(self.store.select(Pages::URL), place.url);
        assert_eq!(self.store.select(Pages::CAN_GO_BACK), place.position > 0);
        assert_eq!(self.store.select(Pages::CAN_GO_FORWARD), place.ahead > 0);
    }
}

pub fn router() -> Router<Page> {
    Router::new(Page::Home)
}

/// A router that does not let anybody leave `page`.
pub fn trapped_on(page: Page) -> Router<Page> {
    router().guard(move |_, transition| match transition.from == page {
        true => Decision::refuse("unsaved changes"),
        false => Decision::allow(),
    })
}

#[track_caller]
pub fn router_error(result: Result<(), Error>) -> RouterError {
    result.unwrap_err().downcast_ref::<RouterError>().unwrap().clone()
}
