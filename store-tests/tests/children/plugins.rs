//! Plugins, undo, the logger and the test store.

use store_core::logger::Logger;
use store_core::plugin::{Host, Interests, Plugin, Verdict, Write};
use store_core::prelude::*;
use store_core::testing::TestStore;
use store_core::undo::{History, Undo};
use store_core::{ActionEvent, AnyAction, Error, Stage, StateInfo};
use store_tests::{Log, assert_mentions, panic_message};

use crate::app::*;

struct Spy(Log, Interests);

impl Spy {
    fn note(&self, host: &Host, what: &str) {
        self.0.push(format!("{} {what}", host.path()).trim());
    }
}

impl Plugin for Spy {
    fn interests(&self) -> Interests {
        self.1
    }

    fn intercept(&self, _: &Host, action: &AnyAction) -> Verdict {
        match action.downcast_ref::<Rename>() {
            Some(rename) if rename.title == "refused" => Verdict::refuse(Error::canceled("no")),
            _ => Verdict::pass(),
        }
    }

    fn on_event(&self, host: &Host, event: &ActionEvent) {
        if event.stage() == Stage::Dispatched && !event.action_name().starts_with("[Store]") {
            self.note(host, event.action_name());
        }
    }

    fn on_write(&self, host: &Host, write: &Write<'_>) {
        self.note(host, &format!("wrote {}", write.state().name()));
    }

    fn on_state_added(&self, host: &Host, state: &StateInfo) {
        self.note(host, &format!("added {}", state.name()));
    }

    fn on_state_removed(&self, host: &Host, state: &StateInfo) {
        self.note(host, &format!("removed {}", state.name()));
    }

    fn flush(&self, host: &Host) -> Result<(), Error> {
        self.note(host, "flush");
        Ok(())
    }

    fn stop(&self, host: &Host) {
        self.note(host, "stop");
    }
}

#[test]
fn a_plugin_sees_its_own_store_only() {
    let log = Log::new();
    let store = workspace().plugin(Spy(log.clone(), Interests::ALL)).build().unwrap();
    let child = tab(&store, "a");
    rename(&child, "refused");
    sign_in(&child, "ada");
    child.close();
    assert_eq!(log.take(), ["added auth", "[Auth] SignIn", "wrote auth"]);
}

#[test]
fn one_that_opts_in_is_called_for_descendants_with_their_hosts() {
    let (store, log) = (root(), Log::new());
    let earlier = tab(&store, "a/b");
    store.add_plugin(Spy(log.clone(), Interests::ALL.descendants())).unwrap();
    let later = document(&earlier).build().unwrap();
    assert_eq!(log.take(), ["added auth", "/a%2Fb added document", "/a%2Fb/#2 added document"]);
    assert!(later.dispatch(Rename { title: "refused".into() }).wait().is_err());
    later.dispatch(Ping);
    later.flush().unwrap();
    drop(later);
    let expected = ["[Document] Rename", "Ping", "wrote document", "flush", "removed document"];
    let mut expected = expected.map(|line| format!("/a%2Fb/#2 {line}")).to_vec();
    expected.insert(2, "/a%2Fb wrote document".into());
    assert_eq!(log.take(), expected);

    store.remove_plugin::<Spy>();
    rename(&earlier, "refused");
    assert_eq!(log.take(), ["stop"]);
}

#[test]
fn a_childs_own_plugin_hears_what_the_child_handles_and_ends_with_it() {
    let (store, log) = (root(), Log::new());
    let child =
        document(&store).named("a").plugin(Spy(log.clone(), Interests::ALL)).build().unwrap();
    sign_in(&child, "ada");
    store.dispatch(Ping);
    store.flush().unwrap();
    child.close();
    assert_eq!(
        log.take(),
        ["/a added document", "/a Ping", "/a wrote document", "/a flush", "/a stop"]
    );
}

#[test]
fn each_store_has_its_own_history() {
    let history = || History::<Document>::new().skip::<Ping>();
    let store = TestStore::new(workspace().state::<Document>().plugin(history()));
    let [a, b] = [(); 2].map(|()| document(&store).plugin(history()).build().unwrap());
    let stores = [&*store, &a, &b];
    store.dispatch(Ping);
    assert_eq!(stores.map(|it| it.select(History::<Document>::CAN_UNDO)), [false; 3]);
    stores.iter().for_each(|it| rename(it, "title"));
    a.dispatch(Undo::<Document>::new());
    assert_eq!(stores.map(|it| it.select(Document::TITLE)), ["title", "", "title"]);
    assert_eq!(stores.map(|it| it.select(History::<Document>::CAN_REDO)), [false, true, false]);
}

#[test]
fn the_logger_gives_a_childs_path() {
    let lines = Log::<String>::new();
    let log = lines.clone();
    let logger = Logger::lines(move |line| log.push(line.split_once(' ').unwrap().1)).diff();
    let store = TestStore::new(workspace().plugin(logger));
    let [a, b] = ["a", "b"].map(|name| tab(&store, name));
    rename(&a, "A");
    lines.take();
    rename(&b, "B");
    let lines = lines.take();
    assert_eq!(lines[0], r#"/b [Document] Rename dispatched: Rename { title: "B" }"#);
    assert_mentions!(lines[1], "/b [Document] Rename changed /b/document.title", r#""" -> "B""#);
}

#[state]
#[derive(Default)]
struct Resource<T>(Vec<T>);

#[state]
impl<T> Resource<T> {
    #[action]
    fn clear(&mut self) {
        self.0.clear();
    }
}

#[test]
fn a_log_tells_apart_actions_that_share_a_name() {
    let store = TestStore::new(Store::builder().state::<Resource<u8>>());
    store.dispatch(Clear::<u8>::new());
    store.add_state::<Resource<char>>().unwrap();
    store.dispatch(Clear::<u8>::new());
    store.dispatch(Clear::<char>::new());
    let names = ["Clear", "Clear (resource<u8>)", "Clear (resource<char>)"];
    let started: Vec<_> = store.log().into_iter().step_by(2).collect();
    assert_eq!(started, names.map(|name| format!("[Resource] {name} dispatched")));
}

#[test]
fn an_exhaustive_test_may_dispatch_through_a_child_and_follow_its_changes() {
    let store = TestStore::builder(workspace()).exhaustive().build();
    let child = tab(&store, "a");
    let mut changes = store.changes_in::<Document>(&child);
    let _follow_up = child.add_async_handler(
        store_core::Policy::Overlap,
        |ctx: Ctx<Document>, _: SignIn| async move {
            ctx.dispatch(Ping);
        },
    );
    rename(&child, "A");
    sign_in(&child, "ada");
    store.receive::<Ping>();
    changes.assert(|it| (it.title, it.pings) = ("A".into(), 1));
}

#[test]
fn a_childs_loose_ends_fail_the_test() {
    let message = panic_message(|| {
        let store = root();
        tab(&store, "a").dispatch(Save);
    });
    assert_mentions!(message, "Still running", "Save");
}

#[test]
fn undo_in_a_child_is_about_the_state_that_the_child_sees() {
    let store = TestStore::new(workspace().state::<Document>().plugin(History::<Document>::new()));
    rename(&store, "title");
    let child = store.child().build().unwrap();
    let can_undo = child.select_signal(History::<Document>::CAN_UNDO.if_present());
    assert_eq!(can_undo.get(), Some(true));
    child.add_state::<Document>().unwrap();
    assert_eq!(can_undo.get(), None);
    assert_mentions!(child.dispatch(Undo::<Document>::new()).wait().unwrap_err(), "UndoHistory");
    assert_eq!(store.select(Document::TITLE), "title");
}

#[state]
struct Importer;

#[state]
impl Importer {
    #[action]
    fn import(&mut self, #[write] document: &mut Document) {
        document.title = "imported".into();
    }
}

#[test]
fn a_historys_rule_holds_for_a_childs_action() {
    let history = History::<Document>::new().clear_on::<Import>();
    let store = TestStore::new(workspace().state::<Document>().plugin(history));
    rename(&store, "title");
    store.child().state_with(|| Importer).build().unwrap().dispatch(Import);
    assert!(!store.select(History::<Document>::CAN_UNDO));
}

#[test]
fn a_plugin_rules_on_what_its_store_handles_for_a_child() {
    struct NoPings;

    impl Plugin for NoPings {
        fn intercept(&self, _: &Host, action: &AnyAction) -> Verdict {
            if action.is::<Ping>() {
                Verdict::refuse(Error::canceled("no"))
            } else {
                Verdict::pass()
            }
        }
    }

    let store = TestStore::new(workspace().plugin(NoPings));
    let child = tab(&store, "a");
    child.dispatch(Ping).wait().unwrap();
    store.add_state::<Document>().unwrap();
    assert!(child.dispatch(Ping).wait().unwrap_err().is_canceled());
    assert_eq!([&store, &child].map(|it| it.select(Document::PINGS)), [0, 1]);
}
