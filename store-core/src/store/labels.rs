//! What logs and debuggers call the actions and the states of a tree of stores.

use super::Store;
use crate::engine;
#[cfg(names_actions)]
use crate::model::action::AnyAction;
use crate::model::store_id::StoreId;

impl Store {
    /// An action of this store, as seen from `top`: `/doc-7 [Document] Rename`. If another action
    /// has its name, its state or its type follows: `[Resource] Clear (resource<User>)`.
    #[cfg(names_actions)]
    pub(crate) fn action_label(&self, top: StoreId, action: &AnyAction) -> String {
        let has_namesake = !action.name().starts_with("[Store] ")
            && engine::peek(&self.shared, |locked| {
                locked.registry.borrow().has_namesake(action.action_type(), action.name())
            }) == Ok(true);
        let name = if has_namesake { action.qualified_name() } else { action.name().to_owned() };
        match self.path_from(top) {
            path if path.is_empty() => name,
            path => format!("{path} {name}"),
        }
    }

    /// A state of this store, as seen from `top`: `document`, or `/doc-7/document`. It is part of
    /// the format of snapshots.
    #[cfg(any(feature = "logger", feature = "serde"))]
    pub(crate) fn state_label(&self, top: StoreId, state: &str) -> String {
        match self.path_from(top) {
            path if path.is_empty() => state.to_owned(),
            path => format!("{path}/{}", engine::escape(state)),
        }
    }
}
