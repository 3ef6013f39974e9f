//! When a page may be left or entered.

use store_core::plugin::Host;
use store_core::router::{Decision, Transition};
use store_core::{Error, Store};

use super::editor::Editor;
use super::heroes::{Heroes, LoadHeroes};
use super::pages::Page;

pub fn name_is_saved(store: &Store, _: &Transition<Page>) -> Decision {
    match store.select(Editor::IS_UNSAVED) {
        true => Decision::refuse("the name is not saved: enter saves it, esc discards it"),
        false => Decision::allow(),
    }
}

/// The remembered page is opened before the heroes have arrived, and its hero may be gone.
pub async fn hero_exists(store: Host, transition: Transition<Page>) -> Result<Decision, Error> {
    let Page::Hero(id) = transition.to else { return Ok(Decision::allow()) };
    let exists = || store.select(Heroes::BY_ID.with(id)).is_some();
    if !exists() {
        store.dispatch(LoadHeroes).await?;
    }
    Ok(if exists() { Decision::allow() } else { Decision::redirect(Page::Heroes) })
}
