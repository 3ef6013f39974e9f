//! The state of one tab. Nothing here says which: each tab has its own, and its own `NoteFile`.

use serde::{Deserialize, Serialize};
use store_core::Error;
use store_core::prelude::*;

use crate::files::NoteFile;

/// It is stored under its tab's name, so unsaved text survives a restart.
#[state(persist)]
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Note {
    #[selector]
    pub text: String,
    /// What the file holds.
    saved: String,
}

#[state]
impl Note {
    #[selector]
    pub fn is_unsaved(&self) -> bool {
        self.text != self.saved
    }

    #[selector]
    pub fn words(&self) -> usize {
        self.text.split_whitespace().count()
    }

    #[action]
    pub fn load(&mut self, file: String) {
        if !self.is_unsaved() {
            self.text.clone_from(&file);
        }
        self.saved = file;
    }

    #[action]
    pub fn edit(&mut self, text: String) {
        self.text = text;
    }

    /// A hook, so that undo and redo are saved too.
    #[on_change]
    fn plan_autosave(&self, #[inject] tab: &WeakStore) {
        if self.is_unsaved() {
            tab.dispatch(Autosave);
        }
    }

    #[action(debounce = "1s")]
    async fn autosave(ctx: Ctx<Self>) -> Result<(), Error> {
        ctx.dispatch(Save).await
    }

    /// The window shows a failure from this action's status.
    #[action(queue)]
    pub async fn save(ctx: Ctx<Self>, #[inject] file: &NoteFile) -> Result<(), Error> {
        let text = ctx.select(Self::TEXT);
        file.write(&text).map_err(Error::handled)?;
        ctx.update(|s| s.saved = text);
        Ok(())
    }
}
