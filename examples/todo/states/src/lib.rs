//! Everything that the todo app knows and does. Each of its four UIs only selects and dispatches.

mod filter;
mod ideas;
mod todos;

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use store_core::router::Router;
use store_core::storage::Storage;
use store_core::undo::History;
use store_core::{Error, Store};

pub use filter::Filter;
pub use ideas::{Ideas, Search};
pub use todos::{
    Add, CancelEdit, ClearCompleted, Edit, FinishEdit, Id, Remove, Row, Todos, Toggle,
};

/// The app's store, with the ideas API at `origin`.
pub fn open(storage: Storage, router: Router<Filter>, origin: &str) -> Result<Store, Error> {
    Store::builder()
        .state::<Todos>()
        .state::<Ideas>()
        .provide(Arc::new(ideas::Api::new(origin).map_err(Error::new)?))
        .plugin(storage)
        .plugin(router)
        .plugin(History::<Todos>::new().track(|todos| &mut todos.items))
        .build()
}

/// The store of a page: `localStorage`, the address bar, and the API where the page came from.
#[cfg(target_arch = "wasm32")]
pub fn open_in_browser() -> Store {
    let origin = web_sys::window().and_then(|window| window.location().origin().ok());
    let router = Router::new(Filter::All).history(store_core::router::BrowserHistory::under("/"));
    open(Storage::local(), router, &origin.expect("a page has an origin"))
        .expect("the store has all that it needs")
}

/// A new number on each call. The web UIs stamp a row with it, to show which rows render.
pub fn render_stamp() -> u32 {
    static RENDERS: AtomicU32 = AtomicU32::new(0);
    RENDERS.fetch_add(1, Relaxed)
}
