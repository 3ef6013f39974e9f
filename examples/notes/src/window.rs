//! The window. It selects `within` a tab, which gives `None` and no panic if that has just closed.

use egui::{
    Align, Button, CentralPanel, Context, Key, Layout, Modifiers, Panel, RichText, ScrollArea, Ui,
    ViewportCommand,
};
use store_core::prelude::*;
use store_core::undo::{History, Redo, Undo};
use store_core::{Action, Selector};
use store_egui::UiStore;

use crate::look;
use crate::note::{Edit, Note, Save};
use crate::workspace::{Close, Create, Open, Workspace};

/// The store, and the title that the window manager was last given.
pub struct Window {
    store: UiStore,
    title: String,
}

impl Window {
    pub fn new(ctx: &Context, store: Store) -> Self {
        look::install(ctx);
        Self { store: UiStore::new(ctx, store), title: String::new() }
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let active = self.store.select(Workspace::ACTIVE);
        Panel::top("title").frame(look::bar()).show(ui, |ui| self.title_bar(ui, active.as_deref()));
        Panel::bottom("status")
            .frame(look::bar())
            .show(ui, |ui| self.status(ui, active.as_deref()));
        let notes = Panel::left("notes").frame(look::bar()).resizable(false).exact_size(190.0);
        notes.show(ui, |ui| self.notes(ui, active.as_deref()));
        CentralPanel::default().frame(look::page()).show(ui, |ui| match &active {
            Some(active) => {
                ui.horizontal_wrapped(|ui| self.tabs(ui, active));
                ui.separator();
                self.editor(ui, active);
            }
            None => _ = ui.centered_and_justified(|ui| ui.weak("Open a note, or start a new one.")),
        });
    }

    fn title_bar(&mut self, ui: &mut Ui, tab: Option<&str>) {
        let title = self.store.select(Workspace::TITLE);
        if title != self.title {
            ui.ctx().send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
        ui.horizontal(|ui| {
            ui.heading(&self.title);
            if let Some(tab) = tab {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| self.commands(ui, tab));
            }
        });
    }

    /// They come before the text box, which would take the keys for an undo of its own.
    fn commands(&self, ui: &mut Ui, tab: &str) {
        let mut command = |label, modifiers, key, can: Selector<bool>| {
            let is_enabled = self.store.select(can.within(tab)) == Some(true);
            let is_pressed = ui.input_mut(|input| input.consume_key(modifiers, key));
            ui.add_enabled(is_enabled, Button::new(label)).clicked() || (is_pressed && is_enabled)
        };
        if command("Save", Modifiers::COMMAND, Key::S, Note::IS_UNSAVED) {
            self.dispatch_in(tab, Save);
        }
        let shifted = Modifiers::COMMAND | Modifiers::SHIFT;
        if command("Redo", shifted, Key::Z, History::<Note>::CAN_REDO) {
            self.dispatch_in(tab, Redo::<Note>::new());
        }
        if command("Undo", Modifiers::COMMAND, Key::Z, History::<Note>::CAN_UNDO) {
            self.dispatch_in(tab, Undo::<Note>::new());
        }
    }

    fn notes(&self, ui: &mut Ui, active: Option<&str>) {
        ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
            if ui.button("New note").clicked() {
                self.store.dispatch(Create);
            }
            ScrollArea::vertical().show(ui, |ui| {
                for name in self.store.select(Workspace::NOTES) {
                    let button = Button::selectable(active == Some(&name), &name).truncate();
                    if ui.add(button).accessible_name(format!("Open {name}")).clicked() {
                        self.store.dispatch(Open { name });
                    }
                }
            });
        });
    }

    fn tabs(&self, ui: &mut Ui, active: &str) {
        for name in self.store.select(Workspace::TABS) {
            let is_unsaved = self.store.select(Note::IS_UNSAVED.within(&name)) == Some(true);
            let label = if is_unsaved { format!("{name} *") } else { name.clone() };
            if ui.selectable_label(name == active, label).clicked() {
                self.store.dispatch(Open { name: name.clone() });
            }
            ui.add_space(-6.0);
            let close = ui.add(Button::new(RichText::new("×").weak()).frame_when_inactive(false));
            if close.accessible_name(format!("Close {name}")).clicked() {
                self.store.dispatch(Close { name });
            }
        }
    }

    fn editor(&self, ui: &mut Ui, tab: &str) {
        let Some(mut text) = self.store.select(Note::TEXT.within(tab)) else { return };
        ScrollArea::vertical().id_salt(tab).show(ui, |ui| {
            let sheet = ui.add(look::sheet(&mut text, ui.available_size()).id_salt(tab));
            if sheet.accessible_name("Text").changed() {
                self.dispatch_in(tab, Edit { text });
            }
        });
    }

    fn status(&self, ui: &mut Ui, tab: Option<&str>) {
        ui.horizontal(|ui| {
            if let Some(problem) = self.store.select(Workspace::PROBLEM) {
                ui.colored_label(look::ALARM, problem);
            }
            let Some(tab) = tab else { return };
            if let Some(Status::Failed(error)) = self.store.select(Save::STATUS.within(tab)) {
                ui.colored_label(look::ALARM, format!("Not saved: {error}"));
            }
            if let Some(words) = self.store.select(Note::WORDS.within(tab)) {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    ui.weak(format!("Words: {words}"))
                });
            }
        });
    }

    fn dispatch_in(&self, tab: &str, action: impl Action) {
        if let Some(tab) = self.store.store().find_child(tab) {
            tab.dispatch(action);
        }
    }
}

impl eframe::App for Window {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
