//! Undo and redo.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use store_core::plugin::{Cause, Host, Plugin, Write};
use store_core::prelude::*;
use store_core::undo::{ClearHistory, History, Redo, Undo};
use store_core::{Error, ErrorKind};
use tokio::time::{advance, sleep};

const SECOND: Duration = Duration::from_secs(1);

#[state]
#[derive(Clone, Default)]
struct Doc {
    #[selector]
    text: String,
    #[selector]
    zoom: u32,
    notes: Entities<u32, String>,
}

#[state]
impl Doc {
    #[selector]
    fn note(&self, id: u32) -> Option<&String> {
        self.notes.get(&id)
    }

    #[action]
    fn press(&mut self, key: char) {
        self.text.push(key);
    }

    #[action]
    fn shout(&mut self) {
        self.text = self.text.to_uppercase();
    }

    #[action]
    fn zoom_in(&mut self) {
        self.zoom += 1;
    }

    #[action]
    fn annotate(&mut self, id: u32, note: String) {
        self.notes.insert(id, note);
    }

    #[action]
    fn crash(&mut self) {
        self.text.push('#');
        panic!("half-way");
    }

    #[action]
    async fn dictate(ctx: Ctx<Self>, words: String) {
        for letter in words.chars() {
            sleep(SECOND).await;
            ctx.update(|s| s.text.push(letter));
        }
    }
}

#[state]
#[derive(Clone, Default)]
struct Title(String);

#[state]
impl Title {
    #[on_init]
    fn name(&mut self) {
        self.0 = "Untitled".into();
    }

    #[action]
    fn rename(&mut self, title: String) {
        self.0 = title;
    }
}

/// Hands out its host, to write as other plugins do, and lists the causes of writes to `Doc`.
#[derive(Clone, Default)]
struct Other(Arc<Mutex<Option<Host>>>, Arc<Mutex<Vec<Cause>>>);

impl Plugin for Other {
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        *self.0.lock() = Some(host.clone());
        Ok(())
    }

    fn on_write(&self, _: &Host, write: &Write<'_>) {
        self.1.lock().extend(write.state().is::<Doc>().then(|| write.cause()));
    }
}

impl Other {
    fn of(store: &Store) -> Self {
        let other = Self::default();
        store.add_plugin(other.clone()).unwrap();
        other
    }

    fn write(&self, cause: Cause, text: &str) {
        let host = self.0.lock().clone().unwrap();
        host.update(cause, |doc: &mut Doc| doc.text = text.into()).unwrap();
    }
}

fn store(history: History<Doc>) -> Store {
    Store::builder().state::<Doc>().plugin(history).build().unwrap()
}

fn press(store: &Store, keys: &str) {
    for key in keys.chars() {
        store.dispatch(Press { key });
    }
}

fn undo(store: &Store) -> String {
    store.dispatch(Undo::<Doc>::new());
    store.select(Doc::TEXT)
}

fn redo(store: &Store) -> String {
    store.dispatch(Redo::<Doc>::new());
    store.select(Doc::TEXT)
}

fn can(store: &Store) -> (bool, bool) {
    (store.select(History::<Doc>::CAN_UNDO), store.select(History::<Doc>::CAN_REDO))
}

/// The text after each undo, until there is none left.
fn undo_all(store: &Store) -> Vec<String> {
    std::iter::from_fn(|| can(store).0.then(|| undo(store))).take(1000).collect()
}

#[test]
fn each_action_is_a_step_and_a_new_one_ends_redo() {
    let store = store(History::new());
    assert_eq!(can(&store), (false, false));
    press(&store, "abc");
    assert_eq!([undo(&store), undo(&store), redo(&store)], ["ab", "a", "ab"]);
    assert_eq!(can(&store), (true, true));
    press(&store, "x");
    assert_eq!(can(&store), (true, false));
    assert_eq!(undo_all(&store), ["ab", "a", ""]);
}

#[test]
fn with_no_step_they_are_canceled_and_write_nothing() {
    let store = store(History::new());
    let other = Other::of(&store);
    let undone = store.dispatch(Undo::<Doc>::new()).wait().unwrap_err();
    let redone = store.dispatch(Redo::<Doc>::new()).wait().unwrap_err();
    assert_eq!(undone, Error::canceled("nothing to undo"));
    assert_eq!(redone, Error::canceled("nothing to redo"));
    assert_eq!(*other.1.lock(), []);
}

#[test]
fn other_plugins_see_undo_as_the_cause() {
    let store = store(History::new());
    press(&store, "a");
    let other = Other::of(&store);
    undo(&store);
    assert!(matches!(other.1.lock()[..], [Cause::Action { name: "[History] Undo", .. }]));
}

#[test]
fn the_state_and_the_flags_change_together() {
    let store = store(History::new());
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = seen.clone();
    let both = (Doc::TEXT, History::<Doc>::CAN_UNDO, History::<Doc>::CAN_REDO);
    let _sub = store.subscribe(both, move |now| log.lock().push(format!("{now:?}")));
    press(&store, "a");
    undo(&store);
    assert_eq!(
        *seen.lock(),
        [r#"("", false, false)"#, r#"("a", true, false)"#, r#"("", false, true)"#]
    );
}

#[test]
fn the_oldest_steps_go_first() {
    for (limit, expected) in [(0, &[][..]), (2, &["abc", "ab"])] {
        let store = store(History::new().limit(limit));
        press(&store, "abcd");
        assert_eq!(undo_all(&store), expected);
    }
    let store = store(History::new());
    press(&store, &"a".repeat(150));
    assert_eq!(undo_all(&store).len(), 100);
}

#[tokio::test(start_paused = true)]
async fn rapid_edits_are_one_step_until_a_pause_or_another_action() {
    let store = store(History::new().group::<Press>(SECOND));
    for key in ["a", "b", "c"] {
        press(&store, key);
        advance(SECOND * 9 / 10).await;
    }
    advance(SECOND / 10).await;
    press(&store, "de");
    store.dispatch(Shout);
    press(&store, "fg");
    assert_eq!(undo_all(&store), ["ABCDE", "abcde", "abc", ""]);
}

#[tokio::test(start_paused = true)]
async fn an_edit_after_undo_or_redo_starts_a_step() {
    let store = store(History::new().group::<Press>(SECOND));
    press(&store, "ab");
    undo(&store);
    redo(&store);
    press(&store, "cd");
    assert_eq!(undo_all(&store), ["ab", ""]);
}

#[tokio::test(start_paused = true)]
async fn the_writes_of_one_action_are_one_step_unless_another_comes_between() {
    let store = store(History::new());
    store.dispatch(Dictate { words: "ab".into() }).await.unwrap();
    let second = store.dispatch(Dictate { words: "cd".into() });
    sleep(SECOND * 3 / 2).await;
    press(&store, "-");
    second.await.unwrap();
    assert_eq!(undo_all(&store), ["abc-", "abc", "ab", ""]);
}

#[test]
fn what_a_failed_action_wrote_can_be_undone() {
    let store = store(History::new());
    press(&store, "a");
    assert_eq!(store.dispatch(Crash).wait().unwrap_err().kind(), ErrorKind::Panicked);
    assert_eq!([undo(&store), redo(&store)], ["a", "a#"]);
}

#[test]
fn a_skipped_write_goes_and_comes_back_with_the_step_before_it() {
    let store = store(History::new().skip::<Shout>());
    press(&store, "ab");
    store.dispatch(Shout);
    assert_eq!([undo(&store), redo(&store), undo(&store)], ["a", "AB", "a"]);
    store.dispatch(Shout);
    assert_eq!([redo(&store), undo(&store)], ["AB", "A"]);
}

#[test]
fn untracked_parts_make_no_step_and_are_left_alone() {
    let store = store(History::<Doc>::new().track(|doc| &mut doc.text));
    press(&store, "12");
    store.dispatch(ZoomIn);
    assert_eq!((undo(&store), store.select(Doc::ZOOM)), ("1".into(), 1));
    store.dispatch(ZoomIn);
    store.dispatch(Shout);
    assert_eq!((redo(&store), store.select(Doc::ZOOM)), ("12".into(), 2));
}

#[test]
fn several_parts_can_be_tracked_even_twice() {
    let parts = History::<Doc>::new().track(|d| &mut d.text).track(|d| &mut d.zoom);
    let store = store(parts.track(|d| &mut d.text));
    press(&store, "a");
    store.dispatch(ZoomIn);
    assert_eq!(undo_all(&store), ["a", ""]);
    assert_eq!(store.select(Doc::ZOOM), 0);
}

#[test]
fn selectors_on_single_entities_follow() {
    for history in [History::<Doc>::new(), History::<Doc>::new().track(|doc| &mut doc.notes)] {
        let store = store(history);
        let _sub = store.subscribe(Doc::NOTE.with(1), |_| ());
        store.dispatch(Annotate { id: 1, note: "old".into() });
        store.dispatch(Annotate { id: 1, note: "new".into() });
        for expected in [Some("old"), None] {
            undo(&store);
            assert_eq!(store.select(Doc::NOTE.with(1)).as_deref(), expected);
        }
    }
}

#[test]
fn clearing_keeps_the_value_as_the_new_start() {
    let check = |clear: fn(&Store), start: &str| {
        let store = store(History::new().clear_on::<Shout>());
        press(&store, "ab");
        undo(&store);
        clear(&store);
        assert_eq!(can(&store), (false, false));
        press(&store, "x");
        assert_eq!(undo_all(&store), [start]);
    };
    check(|store| drop(store.dispatch(ClearHistory::<Doc>::new())), "a");
    check(|store| drop(store.dispatch(Shout)), "A");
    check(|store| store.reset(), "");
    check(|store| Other::of(store).write(Cause::Load, "stored"), "stored");
}

#[test]
fn replacing_restoring_and_plugins_make_steps() {
    let store = store(History::new());
    let other = Other::of(&store);
    store.replace(Doc { text: "replaced".into(), ..Doc::default() });
    other.write(Cause::Restore, "restored");
    other.write(Cause::Plugin, "written");
    assert_eq!(undo_all(&store), ["restored", "replaced", ""]);
}

#[test]
fn time_travel_there_and_back_leaves_the_history_as_it_was() {
    let store = store(History::new());
    let other = Other::of(&store);
    press(&store, "abc");
    undo(&store);
    other.write(Cause::TimeTravel, "");
    other.write(Cause::TimeTravel, "ab");
    assert_eq!(redo(&store), "abc");
    assert_eq!(undo_all(&store), ["ab", "a", ""]);
}

#[test]
fn each_state_has_its_own_history_which_starts_after_its_init_hook() {
    let store = store(History::new());
    store.add_plugin(History::<Title>::new()).unwrap();
    store.add_state::<Title>().unwrap();
    assert!(!store.select(History::<Title>::CAN_UNDO));
    store.dispatch(Rename { title: "Notes".into() });
    press(&store, "a");
    store.dispatch(Undo::<Title>::new());
    assert_eq!(store.read(|title: &Title| title.0.clone()), "Untitled");
    assert_eq!(store.select(Doc::TEXT), "a");
}

#[test]
fn a_lazy_state_starts_afresh_after_removal_and_reset() {
    let store = Store::builder().plugin(History::<Doc>::new()).build().unwrap();
    assert_eq!(can(&store), (false, false));
    store.add_state::<Doc>().unwrap();
    press(&store, "a");
    store.remove_state::<Doc>();
    assert_eq!(can(&store), (false, false));
    store.add_state::<Doc>().unwrap();
    press(&store, "b");
    store.reset();
    press(&store, "c");
    assert_eq!(undo_all(&store), [""]);
}

#[test]
fn the_plugin_is_needed_once() {
    let store = store(History::new());
    let twice = store.add_plugin(History::<Doc>::new()).unwrap_err();
    assert!(twice.to_string().contains("Doc` has a `History` already"), "{twice}");
    press(&store, "a");
    store.remove_plugin::<History<Doc>>();
    let missing = store.dispatch(Undo::<Doc>::new()).wait().unwrap_err();
    assert!(missing.to_string().contains("plugin of `store_core::undo`"), "{missing}");
    store.add_plugin(History::<Doc>::new()).unwrap();
    press(&store, "b");
    assert_eq!(undo_all(&store), ["a"]);
}

#[test]
fn edits_from_many_threads_are_each_undone() {
    let store = store(History::new().limit(1000));
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| press(&store, &"a".repeat(50)));
        }
    });
    let lengths: Vec<_> = undo_all(&store).iter().map(String::len).collect();
    assert_eq!(lengths, (0..200).rev().collect::<Vec<_>>());
}
