//! The app without its screen: four states and the routes between its pages.

pub mod editor;
mod guards;
pub mod heroes;
pub mod pages;
pub mod search;
pub mod session;

use std::sync::Arc;

use store_core::router::Router;
use store_core::{Builder, Store};

use crate::api::HeroApi;

/// The store that the UI, the demo and the tests all start from.
pub fn builder(api: HeroApi) -> Builder {
    let router = Router::new(pages::Page::Dashboard);
    Store::builder()
        .state::<heroes::Heroes>()
        .state::<search::Search>()
        .state::<editor::Editor>()
        .state::<session::Session>()
        .provide(Arc::new(api))
        .plugin(router.guard(guards::name_is_saved).async_guard(guards::hero_exists))
        .plugin(editor::undo())
}
