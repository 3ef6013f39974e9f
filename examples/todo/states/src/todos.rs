//! The list.

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::router::Routing;

use crate::Filter;

pub type Id = u64;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Todo {
    title: String,
    done: bool,
}

/// All that a UI needs to draw one todo.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub title: String,
    pub done: bool,
    pub editing: bool,
}

#[state(persist)]
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Todos {
    pub(crate) items: Entities<Id, Todo>,
    #[persist(skip)]
    editing: Option<Id>,
}

#[state]
impl Todos {
    /// The todos that the route shows.
    #[selector]
    pub fn shown(&self, #[select(Routing::<Filter>::ROUTE)] filter: &Filter) -> Vec<Id> {
        self.items.iter().filter(|(_, todo)| filter.shows(todo.done)).map(|(id, _)| *id).collect()
    }

    /// It looks up one key, so a change to another todo does not run it.
    #[selector]
    pub fn row(&self, id: Id) -> Option<Row> {
        let Todo { title, done } = self.items.get(&id)?.clone();
        Some(Row { title, done, editing: self.editing == Some(id) })
    }

    #[selector]
    pub fn left(&self) -> usize {
        self.items.values().filter(|todo| !todo.done).count()
    }

    #[selector]
    pub fn any_done(&self) -> bool {
        self.items.values().any(|todo| todo.done)
    }

    /// Adds a todo, unless the title is blank.
    #[action]
    pub fn add(&mut self, title: String) {
        if !title.trim().is_empty() {
            let id = self.items.keys().max().map_or(0, |last| last + 1);
            self.items.insert(id, Todo { title: title.trim().into(), done: false });
        }
    }

    #[action]
    pub fn toggle(&mut self, id: Id) {
        self.items.update(&id, |todo| todo.done = !todo.done);
    }

    #[action]
    pub fn remove(&mut self, id: Id) {
        self.items.remove(&id);
    }

    #[action]
    pub fn clear_completed(&mut self) {
        self.items.retain(|_, todo| !todo.done);
    }

    #[action]
    pub fn edit(&mut self, id: Id) {
        self.editing = Some(id);
    }

    /// Renames the todo that is being edited, if there still is one. A blank title removes it.
    #[action]
    pub fn finish_edit(&mut self, title: String) {
        match (self.editing.take(), title.trim()) {
            (None, _) => {}
            (Some(id), "") => self.remove(id),
            (Some(id), title) => _ = self.items.update(&id, |todo| todo.title = title.into()),
        }
    }

    #[action]
    pub fn cancel_edit(&mut self) {
        self.editing = None;
    }
}
