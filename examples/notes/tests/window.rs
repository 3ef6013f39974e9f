//! The window, driven as a user would, on virtual time.

use std::fs;
use std::path::Path;
use std::time::Duration;

use egui::accesskit::Role;
use egui::{Key, Modifiers};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use notes::Window;
use store_core::Store;
use store_core::testing::TestStore;
use tempfile::tempdir;

struct Editor {
    harness: Harness<'static>,
    store: TestStore,
}

impl Editor {
    fn open(folder: &Path) -> Self {
        let store = TestStore::new(notes::app(folder));
        let (shown, mut window) = (Store::clone(&store), None);
        let harness = Harness::new_ui(move |ui| {
            window.get_or_insert_with(|| Window::new(ui.ctx(), shown.clone())).show(ui);
        });
        let mut editor = Self { harness, store };
        editor.wait(0);
        editor
    }

    fn with_notes(folder: &Path, texts: &[&str]) -> Self {
        let mut editor = Self::open(folder);
        for text in texts {
            editor.click("New note");
            editor.write(text);
        }
        editor
    }

    fn wait(&mut self, milliseconds: u64) {
        self.harness.run();
        self.store.advance(Duration::from_millis(milliseconds));
        self.harness.run();
    }

    fn click(&mut self, label: &str) {
        self.harness.get_by_label(label).click();
        self.wait(0);
    }

    fn write(&mut self, text: &str) {
        let sheet = self.harness.get_by_role(Role::MultilineTextInput);
        sheet.focus();
        sheet.type_text(text);
        self.wait(0);
    }

    fn text(&self) -> String {
        self.harness.get_by_role(Role::MultilineTextInput).value().unwrap_or_default()
    }

    fn shows(&self, label: &str) -> bool {
        self.harness.query_all_by_label(label).next().is_some()
    }

    /// As closing the window does, with no time for an autosave.
    fn quit(self) {
        self.store.close();
    }
}

fn file(folder: &Path, name: &str) -> String {
    fs::read_to_string(folder.join(format!("{name}.txt"))).unwrap()
}

#[test]
fn each_tab_saves_after_its_own_pause_and_the_title_counts_the_rest() {
    let folder = tempdir().unwrap();
    let mut editor = Editor::with_notes(folder.path(), &["milk", "call"]);
    assert!(editor.shows("Notes (2 unsaved)") && editor.shows("Note 1 *"));
    editor.wait(600);
    editor.write(" Ann");
    editor.wait(600);
    assert!(editor.shows("Notes (1 unsaved)") && editor.shows("Words: 2"));
    assert_eq!([file(folder.path(), "Note 1"), file(folder.path(), "Note 2")], ["milk", ""]);
    editor.wait(400);
    assert!(editor.shows("Notes"));
    assert_eq!(file(folder.path(), "Note 2"), "call Ann");
}

#[test]
fn each_tab_has_its_own_undo_which_is_saved_too() {
    let folder = tempdir().unwrap();
    let mut editor = Editor::with_notes(folder.path(), &["milk", "call"]);
    editor.wait(2000);
    editor.write(" Ann");
    editor.harness.key_press_modifiers(Modifiers::COMMAND, Key::Z);
    editor.wait(2000);
    assert_eq!(editor.text(), "call");

    editor.click("Note 1");
    editor.click("Undo");
    editor.wait(1000);
    assert_eq!(file(folder.path(), "Note 1"), "");
    editor.click("Note 2");
    editor.click("Redo");
    editor.click("Save");
    assert_eq!(file(folder.path(), "Note 2"), "call Ann");
    editor.quit();
}

#[test]
fn a_restart_brings_back_the_tabs_their_unsaved_text_and_outside_edits() {
    let folder = tempdir().unwrap();
    let mut editor = Editor::with_notes(folder.path(), &["milk", "call", "closed"]);
    editor.click("Close Note 3");
    editor.wait(1000);
    editor.write(" Ann");
    editor.quit();
    fs::write(folder.path().join("Note 1.txt"), "eggs").unwrap();

    let mut editor = Editor::open(folder.path());
    assert!(editor.shows("Notes (1 unsaved)") && !editor.shows("Close Note 3"));
    assert_eq!(editor.text(), "call Ann");
    editor.wait(1000);
    assert_eq!(file(folder.path(), "Note 2"), "call Ann");
    for (name, text) in [("Open Note 1", "eggs"), ("Open Note 3", "closed")] {
        editor.click(name);
        assert_eq!(editor.text(), text);
    }
}

#[test]
fn a_closed_tab_leaves_only_its_file() {
    let folder = tempdir().unwrap();
    let mut editor = Editor::with_notes(folder.path(), &["milk"]);
    let stored = |editor: &Editor| {
        editor.store.flush().unwrap();
        let files = fs::read_dir(folder.path().join(".notes")).unwrap();
        files.filter(|it| it.as_ref().unwrap().path().extension() == Some("json".as_ref())).count()
    };
    assert_eq!(stored(&editor), 2);
    editor.click("Close Note 1");
    assert!(editor.shows("Open a note, or start a new one."));
    assert_eq!((stored(&editor), file(folder.path(), "Note 1")), (1, "milk".into()));
}

#[test]
fn a_tab_that_cannot_be_saved_says_so_and_stays() {
    let folder = tempdir().unwrap();
    let mut editor = Editor::with_notes(folder.path(), &["milk"]);
    let path = folder.path().join("Note 1.txt");
    fs::remove_file(&path).unwrap();
    fs::create_dir(&path).unwrap();
    editor.wait(1000);
    editor.click("Close Note 1");
    editor.harness.get_by_label_contains("Not saved: ");
    assert_eq!(editor.text(), "milk");

    fs::remove_dir(&path).unwrap();
    editor.click("Close Note 1");
    assert_eq!(file(folder.path(), "Note 1"), "milk");
}

#[test]
fn a_file_that_is_not_text_is_left_alone() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("photo.txt"), [0xff]).unwrap();
    let mut editor = Editor::open(folder.path());
    editor.click("Open photo");
    editor.harness.get_by_label_contains("photo could not be opened: ");
    assert!(!editor.shows("Close photo"));
}
