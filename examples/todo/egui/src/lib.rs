//! The todo app in egui.

mod look;

use egui::{Align, Button, Context, Key, Layout, RichText, ScrollArea, Sense, Ui};
use store_core::Store;
use store_core::router::{Navigate, Routing};
use store_core::undo::{History, Redo, Undo};
use store_egui::UiStore;
use todo_states::*;

/// The store, and what is being typed.
pub struct App {
    store: UiStore,
    draft: String,
    edited: String,
    term: String,
}

impl App {
    pub fn new(ctx: &Context, store: Store) -> Self {
        look::install(ctx);
        let store = UiStore::new(ctx, store);
        Self { store, draft: String::new(), edited: String::new(), term: String::new() }
    }

    pub fn show(&mut self, ui: &mut Ui) {
        egui::CentralPanel::default().frame(look::page()).show(ui, |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                self.header(ui);
                look::card().show(ui, |ui| self.list(ui));
                look::card().show(ui, |ui| self.ideas(ui));
            });
        });
    }

    fn header(&self, ui: &mut Ui) {
        let (can_undo, can_redo) =
            self.store.select((History::<Todos>::CAN_UNDO, History::<Todos>::CAN_REDO));
        ui.horizontal(|ui| {
            ui.heading("Todos");
            ui.colored_label(look::ACCENT, "egui");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui.add_enabled(can_redo, look::quiet("Redo")).clicked() {
                    self.store.dispatch(Redo::<Todos>::new());
                }
                if ui.add_enabled(can_undo, look::quiet("Undo")).clicked() {
                    self.store.dispatch(Undo::<Todos>::new());
                }
            });
        });
    }

    fn list(&mut self, ui: &mut Ui) {
        let entry = ui.add(look::entry(&mut self.draft, "What needs doing?"));
        if entry.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
            self.store.dispatch(Add { title: std::mem::take(&mut self.draft) });
            entry.request_focus();
        }
        for id in self.store.select(Todos::SHOWN) {
            if let Some(row) = self.store.select(Todos::ROW.with(id)) {
                ui.separator();
                ui.push_id(id, |ui| ui.horizontal(|ui| self.row(ui, id, row)));
            }
        }
        ui.separator();
        ui.horizontal(|ui| self.footer(ui));
    }

    fn row(&mut self, ui: &mut Ui, id: Id, Row { title, mut done, editing }: Row) {
        if ui.checkbox(&mut done, "").accessible_name("Done").changed() {
            self.store.dispatch(Toggle { id });
        }
        if editing {
            return self.editor(ui);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui.add(look::quiet("Remove")).clicked() {
                self.store.dispatch(Remove { id });
            }
            let edit = ui.add(look::quiet("Edit"));
            let text = RichText::new(&title);
            let text = if done { text.strikethrough().weak() } else { text };
            let label = egui::Label::new(text).truncate().sense(Sense::click());
            let label = ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(label));
            if edit.clicked() || label.inner.double_clicked() {
                self.edited = title;
                self.store.dispatch(Edit { id });
            }
        });
    }

    fn editor(&mut self, ui: &mut Ui) {
        let editor = ui.add(look::entry(&mut self.edited, "Title"));
        if ui.input(|input| input.key_pressed(Key::Escape)) {
            self.store.dispatch(CancelEdit);
        } else if editor.lost_focus() {
            self.store.dispatch(FinishEdit { title: self.edited.clone() });
        } else if !editor.has_focus() {
            editor.request_focus();
        }
    }

    fn footer(&self, ui: &mut Ui) {
        let (route, left, any_done) =
            self.store.select((Routing::<Filter>::ROUTE, Todos::LEFT, Todos::ANY_DONE));
        ui.label(RichText::new(format!("{left} left")).small().weak());
        ui.add_space(90.0);
        for filter in Filter::EACH {
            if ui.selectable_label(route == filter, RichText::new(filter.label()).small()).clicked()
            {
                self.store.dispatch(Navigate::to(filter));
            }
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui.add_enabled(any_done, look::quiet("Clear completed")).clicked() {
                self.store.dispatch(ClearCompleted);
            }
        });
    }

    fn ideas(&mut self, ui: &mut Ui) {
        if ui.add(look::entry(&mut self.term, "Search for ideas")).changed() {
            self.store.dispatch(Search { term: self.term.clone() });
        }
        let (found, note) = self.store.select((Ideas::FOUND, Ideas::NOTE));
        if !found.is_empty() {
            ui.horizontal_wrapped(|ui| {
                for title in found {
                    if ui.add(Button::selectable(true, RichText::new(&title).small())).clicked() {
                        self.store.dispatch(Add { title });
                    }
                }
            });
        }
        if !note.is_empty() {
            ui.label(RichText::new(note).small().weak());
        }
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
