//! The window, driven as a user would.

use std::path::Path;

use egui::Key;
use egui::accesskit::Role;
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use store_core::Store;
use store_core::router::Router;
use store_core::storage::Storage;
use tempfile::tempdir;
use todo_egui::App;
use todo_states::Filter;

struct Window(Harness<'static>);

impl Window {
    fn open(dir: &Path, origin: &str) -> (Self, Store) {
        let store =
            todo_states::open(Storage::files(dir), Router::new(Filter::All), origin).unwrap();
        let (for_app, mut app) = (store.clone(), None);
        let mut harness = Harness::new_ui(move |ui| {
            app.get_or_insert_with(|| App::new(ui.ctx(), for_app.clone())).show(ui);
        });
        harness.run();
        (Self(harness), store)
    }

    fn with_todos(dir: &Path, titles: &[&str]) -> Self {
        let (mut window, _) = Self::open(dir, "");
        for title in titles {
            window.type_into(0, title);
            window.press(Key::Enter);
        }
        window
    }

    fn type_into(&mut self, text_box: usize, text: &str) {
        let text_box = self.0.get_all_by_role(Role::TextInput).nth(text_box).unwrap();
        text_box.focus();
        text_box.type_text(text);
        self.0.run();
    }

    fn press(&mut self, key: Key) {
        self.0.key_press(key);
        self.0.run();
    }

    fn click(&mut self, label: &str) {
        self.0.get_all_by_label(label).next().unwrap().click();
        self.0.run();
    }

    fn shows(&self, label: &str) -> bool {
        self.0.query_all_by_label(label).next().is_some()
    }
}

#[test]
fn add_toggle_filter_and_clear() {
    let dir = tempdir().unwrap();
    let mut window = Window::with_todos(dir.path(), &["milk", "eggs"]);
    window.0.get_all_by_role(Role::CheckBox).next().unwrap().click();
    window.0.run();
    assert!(window.shows("1 left"));

    window.click("Active");
    assert!(window.shows("eggs") && !window.shows("milk"));
    window.click("Completed");
    assert!(window.shows("milk") && !window.shows("eggs"));
    window.click("Clear completed");
    assert!(!window.shows("milk"));
}

#[test]
fn edit_remove_and_undo() {
    let dir = tempdir().unwrap();
    let mut window = Window::with_todos(dir.path(), &["milk"]);
    for (text, key) in [(" by mistake", Key::Escape), (" and eggs", Key::Enter)] {
        window.click("Edit");
        window.press(Key::End);
        window.type_into(1, text);
        window.press(key);
    }
    assert!(window.shows("milk and eggs"));

    window.click("Remove");
    assert!(window.shows("0 left"));
    window.click("Undo");
    window.click("Undo");
    assert!(window.shows("milk"));
    window.click("Redo");
    assert!(window.shows("milk and eggs"));
}

#[test]
fn todos_are_there_after_a_restart() {
    let dir = tempdir().unwrap();
    drop(Window::with_todos(dir.path(), &["milk"]));
    assert!(Window::open(dir.path(), "").0.shows("milk"));
}

#[test]
fn the_newest_search_shows_and_an_idea_becomes_a_todo() {
    let (dir, server) = (tempdir().unwrap(), tokio::runtime::Runtime::new().unwrap());
    let origin = server.block_on(todo_server::spawn(0, None)).unwrap();
    let (mut window, store) = Window::open(dir.path(), &origin);
    window.type_into(1, "b");
    window.type_into(1, "read");
    server.block_on(store.idle());
    window.0.run();
    assert!(!window.shows("Fix the bicycle"));

    window.click("Bake sourdough bread");
    assert!(window.shows("1 left"));
}
