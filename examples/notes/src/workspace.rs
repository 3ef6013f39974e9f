//! The root's state: which notes there are, and which of them have a tab.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::undo::History;
use store_core::{Error, select_all};

use crate::files::Folder;
use crate::note::{Edit, Load, Note, Save};

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
pub struct Workspace {
    #[selector]
    #[persist(skip)]
    pub notes: Vec<String>,
    #[selector]
    pub tabs: Vec<String>,
    #[selector]
    pub active: Option<String>,
    /// Why the last note did not open.
    #[selector]
    #[persist(skip)]
    pub problem: Option<String>,
}

#[state]
impl Workspace {
    #[selector]
    pub fn title(
        #[select(Self::TABS)] tabs: &[String],
        #[select(select_all(tabs.iter().map(|tab| Note::IS_UNSAVED.within(tab))))]
        unsaved: &[Option<bool>],
    ) -> String {
        match unsaved.iter().filter(|&&is_unsaved| is_unsaved == Some(true)).count() {
            0 => "Notes".to_owned(),
            count => format!("Notes ({count} unsaved)"),
        }
    }

    #[on_init]
    async fn reopen(ctx: Ctx<Self>, #[inject] folder: &Folder, #[inject] store: &WeakStore) {
        match folder.list() {
            Ok(notes) => _ = ctx.update(|s| s.notes = notes),
            Err(error) => _ = ctx.update(|s| s.problem = Some(format!("No notes: {error}"))),
        }
        for name in ctx.select(Self::TABS) {
            if let Err(error) = open_tab(store, folder, &name) {
                ctx.update(|s| s.fail(&name, &error));
            }
        }
    }

    #[action]
    pub async fn create(ctx: Ctx<Self>, #[inject] folder: &Folder) {
        match folder.create() {
            Ok(name) => _ = ctx.dispatch(Open { name }),
            Err(error) => _ = ctx.update(|s| s.problem = Some(format!("No new note: {error}"))),
        }
    }

    #[action]
    pub async fn open(
        ctx: Ctx<Self>,
        name: String,
        #[inject] folder: &Folder,
        #[inject] store: &WeakStore,
    ) {
        match open_tab(store, folder, &name) {
            Ok(()) => ctx.update(|s| s.show(name)),
            Err(error) => ctx.update(|s| s.fail(&name, &error)),
        };
    }

    /// A tab that cannot be saved stays open.
    #[action]
    pub async fn close(
        ctx: Ctx<Self>,
        name: String,
        #[inject] store: &WeakStore,
    ) -> Result<(), Error> {
        let Some(tab) = store.find_child(&name) else { return Ok(()) };
        while tab.select(Note::IS_UNSAVED) {
            tab.dispatch(Save).await?;
        }
        ctx.update(|s| s.hide(&name));
        let erased = tab.erase();
        tab.close();
        erased
    }

    fn show(&mut self, name: String) {
        if let Err(place) = self.notes.binary_search(&name) {
            self.notes.insert(place, name.clone());
        }
        if !self.tabs.contains(&name) {
            self.tabs.push(name.clone());
        }
        (self.active, self.problem) = (Some(name), None);
    }

    fn hide(&mut self, name: &str) {
        self.tabs.retain(|tab| tab != name);
        if self.active.as_deref() == Some(name) {
            self.active = self.tabs.last().cloned();
        }
    }

    fn fail(&mut self, name: &str, error: &Error) {
        self.hide(name);
        self.problem = Some(format!("{name} could not be opened: {error}"));
    }
}

/// Builds the tab's store, unless it is open.
fn open_tab(store: &WeakStore, folder: &Folder, name: &str) -> Result<(), Error> {
    if store.find_child(name).is_some() {
        return Ok(());
    }
    let file = folder.file(name);
    let load = Load { file: file.read().map_err(Error::new)? };
    let history = History::<Note>::new()
        .track(|note| &mut note.text)
        .group::<Edit>(Duration::from_secs(1))
        .clear_on::<Load>();
    let tab = store.child().named(name).state::<Note>().provide(Arc::new(file)).plugin(history);
    tab.build()?.dispatch(load);
    Ok(())
}
