//! An editor for a folder of text files. Each tab is a child store with a `Note` of its own.

mod files;
mod look;
mod note;
mod window;
mod workspace;

use std::path::Path;
use std::sync::Arc;

use store_core::storage::Storage;
use store_core::{Builder, Store};

use files::Folder;
pub use window::Window;
use workspace::Workspace;

/// The store for the notes in `folder`. Open tabs and unsaved text are kept in its `.notes`.
pub fn app(folder: &Path) -> Builder {
    Store::builder()
        .state::<Workspace>()
        .provide(Arc::new(Folder(folder.to_owned())))
        .plugin(Storage::files(folder.join(".notes")))
}
