//! Which writes are saved, and when.

use std::sync::mpsc::channel;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use std::{io, thread};

use serde::{Deserialize, Serialize};
use serde_json::json;
use store_core::plugin::{Cause, Host, Plugin};
use store_core::prelude::*;
use store_core::snapshot::Snapshot;
use store_core::storage::{Engine, Storage};

use crate::rig::*;

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Job {
    #[selector]
    steps: u32,
    #[persist(skip)]
    #[selector]
    steps_at_init: Option<u32>,
}

#[state]
impl Job {
    #[on_init]
    fn look(&mut self) {
        self.steps_at_init = Some(self.steps);
    }

    #[action]
    fn fail(&mut self) -> Result<(), &'static str> {
        self.steps += 1;
        Err("half-way")
    }

    #[action]
    async fn hang(ctx: Ctx<Self>) {
        ctx.update(|s| s.steps += 10);
        ctx.on_cancel(|s| s.steps += 100);
        std::future::pending().await
    }
}

fn host_of(store: &Store) -> Host {
    struct Lend(Arc<OnceLock<Host>>);
    impl Plugin for Lend {
        fn start(&mut self, host: &Host) -> Result<(), store_core::Error> {
            self.0.get_or_init(|| host.clone());
            Ok(())
        }
    }
    let slot = Arc::new(OnceLock::new());
    store.add_plugin(Lend(slot.clone())).unwrap();
    slot.get().unwrap().clone()
}

fn travel_to(host: &Host, line: &str) {
    let moment = json!({"notes": {"lines": [line], "cursor": 0}}).to_string();
    host.restore_masked(&Snapshot::from_json(moment).unwrap(), Cause::TimeTravel).unwrap();
}

#[test]
fn dropping_the_store_saves() {
    let rig = Rig::new();
    note(&rig.open::<Notes>(), "kept");
    assert_eq!(rig.load::<Notes>().lines, ["kept"]);
    rig.assert_quiet();
}

#[test]
fn many_writes_are_one_save_of_the_written_state() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.app(disk.storage());
    (0..1000).for_each(|_| drop(store.dispatch(Bump)));
    store.dispatch(MoveCursor);
    assert_eq!(disk.take_writes(), [""; 0]);

    store.flush().unwrap();
    assert_eq!(disk.take_writes(), ["tally"]);
    assert_eq!(disk.data("tally"), json!({"count": 1000}));

    store.replace(Tally { count: 1000 });
    drop(store);
    assert_eq!(disk.take_writes(), [""; 0]);
}

#[test]
fn a_write_is_saved_without_a_flush_and_on_another_thread() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.app(Storage::new(disk.clone()));
    for count in 1..=2 {
        store.dispatch(Bump);
        assert_ne!(disk.await_write(), thread::current().id());
        assert_eq!(disk.data("tally"), json!({"count": count}));
    }
}

#[test]
fn a_slow_disk_holds_up_no_action_and_loses_no_write() {
    struct Slow(Disk, Arc<std::sync::Barrier>, std::sync::Once);
    impl Engine for Slow {
        fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
            self.0.read(key)
        }
        fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
            self.2.call_once(|| {
                // Once to say that the write has begun, and once to be let go.
                self.1.wait();
                self.1.wait();
            });
            self.0.write(key, bytes)
        }
    }
    let (rig, disk, gate) = (Rig::new(), Disk::default(), Arc::new(std::sync::Barrier::new(2)));
    let store = rig.app(Storage::new(Slow(disk.clone(), gate.clone(), std::sync::Once::new())));
    store.dispatch(Bump);
    gate.wait();

    store.dispatch(Bump);
    store.remove_state::<Tally>();
    store.add_state::<Tally>().unwrap();
    assert_eq!(store.select(Tally::COUNT), 2);

    gate.wait();
    store.flush().unwrap();
    assert_eq!(disk.data("tally"), json!({"count": 2}));
}

#[test]
fn failed_and_canceled_actions_and_reset_are_saved() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.builder(disk.storage()).state::<Job>().build().unwrap();
    let saved = || store.flush().map(|()| disk.data("job")["steps"].clone()).unwrap();

    store.dispatch(Fail).wait().unwrap_err();
    assert_eq!(saved(), 1);
    store.dispatch(Hang).cancel();
    assert_eq!(saved(), 111);
    store.reset();
    assert_eq!(saved(), 0);
    store.restore(&Snapshot::from_json(r#"{"job": {"steps": 5}}"#).unwrap()).unwrap();
    assert_eq!(saved(), 5);

    store.dispatch(Hang);
    store.close();
    assert_eq!(disk.data("job")["steps"], 115, "closing cancels first, and saves afterwards");
}

#[test]
fn a_lazy_state_is_restored_alone_and_before_its_init_hook() {
    let rig = Rig::new();
    let stored = document(0, r#"{"steps": 7}"#);
    rig.put("job.json", &stored);
    let store = rig.open::<Notes>();
    note(&store, "saved");
    store.reset();
    store.flush().unwrap();
    assert_eq!(rig.bytes("job.json"), stored.as_bytes());

    note(&store, "unsaved");
    store.add_state::<Job>().unwrap();
    assert_eq!(store.select(Job::STEPS_AT_INIT), Some(7));
    assert_eq!(store.select(Notes::LINES), ["unsaved"]);
}

#[test]
fn loading_comes_before_services_and_init_hooks() {
    let rig = Rig::new();
    rig.put("job.json", document(0, r#"{"steps": 7}"#));
    let (sender, seen) = channel();
    let service = move |store: &Store| Arc::new(sender.send(store.select(Job::STEPS)));
    let store = rig.builder(rig.files()).state::<Job>().provide_with(service).build().unwrap();
    assert_eq!((seen.try_recv(), store.select(Job::STEPS_AT_INIT)), (Ok(7), Some(7)));
}

#[test]
fn removing_a_state_or_the_plugin_loses_no_write() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.app(disk.storage());
    note(&store, "last words");
    store.remove_state::<Notes>();
    store.dispatch(Bump);
    store.remove_plugin::<Storage>();
    store.dispatch(Bump);
    drop(store);
    assert_eq!(disk.data("notes"), json!({"lines": ["last words"]}));
    assert_eq!(disk.data("tally"), json!({"count": 1}));
}

#[test]
fn loading_and_time_travel_are_never_saved() {
    let (rig, disk) = (Rig::new(), Disk::default());
    disk.memory.write("tally", document(0, r#"{"count": 3}"#).as_bytes()).unwrap();
    let store = rig.app(disk.storage());
    let host = host_of(&store);
    travel_to(&host, "the past");
    host.update(Cause::Load, |tally: &mut Tally| tally.count = 9).unwrap();
    store.dispatch(MoveCursor);
    store.flush().unwrap();
    drop(store);
    assert_eq!(disk.take_writes(), [""; 0]);
}

#[test]
fn a_write_just_before_time_travel_is_saved_as_it_was() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.app(disk.storage());
    let host = host_of(&store);
    note(&store, "the present");
    store.dispatch(Bump);
    travel_to(&host, "the past");
    host.update(Cause::TimeTravel, |tally: &mut Tally| tally.count = 9).unwrap();
    drop(store);
    assert_eq!(disk.data("notes"), json!({"lines": ["the present"]}));
    assert_eq!(disk.data("tally"), json!({"count": 1}));
}

#[test]
fn each_flush_covers_the_writes_before_it_on_any_thread() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.app(Storage::new(disk.clone()).delay(Duration::ZERO));
    let work = || {
        for _ in 0..200 {
            store.dispatch(Bump);
            let written = store.select(Tally::COUNT);
            store.flush().unwrap();
            assert!(disk.data("tally")["count"].as_u64().unwrap() >= written);
        }
    };
    thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(work))));
    assert_eq!(disk.data("tally"), json!({"count": 800}));
    rig.assert_quiet();
}

#[test]
fn a_subscriber_may_flush() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.app(disk.storage());
    let weak = store.downgrade();
    let _flusher = store.subscribe(Tally::COUNT, move |_| weak.upgrade().unwrap().flush().unwrap());
    store.dispatch(Bump);
    assert_eq!(disk.data("tally"), json!({"count": 1}));
}

#[test]
fn a_change_by_someone_else_is_followed_without_an_echo() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.app(disk.storage());
    let announce = |line: &str| {
        let stored = document(0, &json!({"lines": [line]}).to_string());
        disk.memory.write("notes", stored.as_bytes()).unwrap();
        disk.listener.lock().clone().unwrap().notify("notes");
    };
    store.dispatch(MoveCursor);
    announce("theirs");
    assert_eq!(store.read(Notes::clone), Notes { lines: vec!["theirs".into()], cursor: 1 });
    store.flush().unwrap();
    assert_eq!(disk.take_writes(), [""; 0]);

    note(&store, "ours");
    announce("crossed");
    store.flush().unwrap();
    assert_eq!(disk.data("notes"), json!({"lines": ["theirs", "ours"]}), "the unsaved write wins");

    drop(store);
    announce("after closing");
    rig.assert_quiet();
}
