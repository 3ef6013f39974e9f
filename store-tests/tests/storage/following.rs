//! Loading what others store while the app runs.

use std::fs;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::{Engine, NoticeKind, Storage, StorageErrorKind as Kind};

use crate::rig::*;

#[test]
fn saves_of_another_store_arrive_also_in_a_folder_that_is_made_later() {
    let rig = Rig::new();
    let engines: [&dyn Fn() -> Storage; 2] =
        [&|| Storage::files(rig.path("a/b")), &|| Storage::sqlite(rig.path("c/d/app.db"))];
    for storage in engines {
        let (follower, writer) = (rig.on::<Shelf>(storage().follow()), rig.on::<Shelf>(storage()));
        for id in 1..=3 {
            shelve(&writer, id, "theirs");
            await_value(&follower, Shelf::IDS, (1..=id).collect());
        }
    }
    rig.notices(&[]);
    rig.assert_quiet();
}

#[test]
fn hand_edits_arrive_and_a_broken_one_leaves_the_state_as_it_is() {
    let rig = Rig::new();
    let store = rig.on::<Shelf>(rig.files().follow());
    let save_as_an_editor = |text: &str| {
        rig.put("swap", text);
        fs::rename(rig.path("swap"), rig.path("shelf.json")).unwrap();
    };
    save_as_an_editor(&document(0, r#"{"theme": "dark"}"#));
    await_value(&store, Shelf::THEME, "dark".into());
    save_as_an_editor("{ half an edit");
    assert_eq!(kind(&rig.await_report()), Kind::Damaged);
    assert_eq!(store.select(Shelf::THEME), "dark");
    save_as_an_editor(&document(0, r#"{"theme": "light"}"#));
    await_value(&store, Shelf::THEME, "light".into());
}

#[cfg(unix)]
#[test]
fn an_edit_behind_a_link_arrives() {
    let (rig, dotfiles) = (Rig::new(), Rig::new());
    dotfiles.save(Shelf::default()).unwrap();
    std::os::unix::fs::symlink(dotfiles.path("shelf.json"), rig.path("shelf.json")).unwrap();
    let store = rig.on::<Shelf>(rig.files().follow());
    shelve(&dotfiles.open::<Shelf>(), 1, "a");
    await_value(&store, Shelf::IDS, vec![1]);
}

#[test]
fn an_edit_in_sql_arrives() {
    let rig = Rig::new();
    let store = rig.on::<Shelf>(rig.sqlite().follow());
    (1..=3).for_each(|id| shelve(&store, id, "a"));
    let database = rusqlite::Connection::open(rig.path("app.db")).unwrap();
    for (gone, left) in [(3, vec![1, 2]), (1, vec![2])] {
        database.execute("DELETE FROM store_rows WHERE id = ?1", [gone.to_string()]).unwrap();
        await_value(&store, Shelf::IDS, left);
    }
}

#[test]
fn an_unsaved_write_is_merged_with_what_arrives() {
    let rig = Rig::new();
    let storage = || rig.files().delay(Duration::from_millis(5)).follow();
    let stores = [(); 2].map(|()| rig.on::<Shelf>(storage()));
    for id in 0..40 {
        stores[id as usize % 2].dispatch(Shelve::new(id, "a".into()));
    }
    for store in &stores {
        await_value(store, store_core::Select::map(Shelf::IDS, Vec::len), 40);
    }
    rig.notices(&[]);
}

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Account {
    user: String,
}

#[state]
impl Account {
    #[action(cache = "5m")]
    async fn inbox(ctx: Ctx<Self>) -> Result<String, store_core::Error> {
        Ok(ctx.read(|account| account.user.clone()))
    }
}

#[test]
fn loading_clears_the_caches_of_the_state() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.on::<Account>(disk.storage());
    for user in ["ann", "bob"] {
        let stored = document(0, &format!(r#"{{"user": "{user}"}}"#));
        disk.memory.write("account", stored.as_bytes()).unwrap();
        disk.listener.lock().clone().unwrap().notify("account");
        assert_eq!(store.dispatch(Inbox).wait().unwrap(), user);
    }
}

#[test]
fn a_follower_drops_its_unsaved_writes_when_another_store_erases_and_saves_again() {
    let rig = Rig::new();
    let engines: [&dyn Fn() -> Storage; 2] = [&|| rig.files(), &|| rig.sqlite()];
    for (storage, flushes_first) in engines.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let (follower, other) = (rig.app(storage().follow()), rig.app(storage()));
        edit(&follower, |notes: &mut Notes| notes.lines.push("private".into()));
        note(&follower, "unsaved");
        follower.dispatch(Bump);
        other.erase().unwrap();
        edit(&other, |notes: &mut Notes| notes.lines.push("the next user".into()));
        if flushes_first {
            follower.flush().unwrap();
        }
        let expected = (vec!["the next user".to_owned()], 0);
        await_value(&follower, (Notes::LINES, Tally::COUNT), expected.clone());
        drop(follower);
        assert_eq!(rig.app(storage()).select((Notes::LINES, Tally::COUNT)), expected);
    }
}

/// A store, its engine, and a way to have someone else store or remove the state there.
fn tab<S: store_core::State + Default>(
    rig: &Rig,
    key: &'static str,
) -> (Store, Disk, impl Fn(Option<&str>)) {
    let disk = Disk::default();
    let theirs = disk.clone();
    let announce = move |data: Option<&str>| {
        match data {
            Some(data) => theirs.memory.write(key, document(0, data).as_bytes()).unwrap(),
            None => theirs.memory.remove(key).unwrap(),
        }
        theirs.listener.lock().clone().unwrap().notify(key);
    };
    (rig.on::<S>(disk.storage()), disk, announce)
}

#[test]
fn only_an_erasure_drops_unsaved_writes_and_a_removal_does_not() {
    let rig = Rig::new();
    let (store, disk, announce) = tab::<Shelf>(&rig, "shelf");
    shelve(&store, 1, "a");
    store.dispatch(Shelve::new(2_u32, "unsaved".into()));
    announce(None);
    store.flush().unwrap();
    assert_eq!(store.select(Shelf::IDS), [1, 2]);

    store.dispatch(Shelve::new(3_u32, "unsaved".into()));
    rig.on::<Shelf>(Storage::new(disk.memory.clone())).erase().unwrap();
    store.flush().unwrap();
    assert_eq!((store.select(Shelf::IDS), disk.memory.read("shelf").unwrap()), (vec![], None));
    rig.notices(&[NoticeKind::Erased]);
}

#[state(persist(granular))]
#[derive(Default, Serialize, Deserialize)]
struct Gauge {
    #[selector]
    level: f64,
    #[selector]
    label: String,
    order: Option<Box<serde_json::value::RawValue>>,
}

#[test]
fn a_deleted_key_and_a_new_order_of_a_map_are_followed() {
    let rig = Rig::new();
    let (store, _, announce) = tab::<Gauge>(&rig, "gauge");
    announce(Some(r#"{"label": "a", "order": {"x":1,"y":2}}"#));
    announce(Some(r#"{"label": "a", "order": {"y":2,"x":1}}"#));
    assert_eq!(store.read(|it: &Gauge| it.order.clone().unwrap().to_string()), r#"{"y":2,"x":1}"#);
    announce(Some("{}"));
    assert_eq!(store.select(Gauge::LABEL), "");
}

#[test]
fn a_field_that_cannot_be_saved_keeps_its_value_while_the_others_follow() {
    let rig = Rig::new();
    let (store, disk, announce) = tab::<Gauge>(&rig, "gauge");
    edit(&store, |gauge: &mut Gauge| gauge.level = 1.0);
    write(&store, |gauge: &mut Gauge| gauge.level = f64::INFINITY);
    store.flush().unwrap_err();
    announce(Some(r#"{"level": 1.0, "label": "theirs"}"#));
    assert_eq!(store.select((Gauge::LEVEL, Gauge::LABEL)), (f64::INFINITY, "theirs".into()));
    assert_eq!(kind(&store.flush().unwrap_err()), Kind::BadValue);
    edit(&store, |gauge: &mut Gauge| gauge.level = 2.0);
    assert_eq!(
        disk.data("gauge"),
        serde_json::json!({"level": 2.0, "label": "theirs", "order": null})
    );
    rig.notices(&[]);
}

#[test]
fn a_read_that_fails_once_while_following_does_not_stop_saving() {
    let rig = Rig::new();
    let (store, disk, announce) = tab::<Shelf>(&rig, "shelf");
    shelve(&store, 1, "a");
    *disk.read_fault.lock() = Some(std::io::ErrorKind::ResourceBusy);
    announce(Some(r#"{"books": [[1, "a"], [2, "theirs"]]}"#));
    rig.report(Kind::Unreadable);
    *disk.read_fault.lock() = None;
    shelve(&store, 3, "ours");
    assert_eq!(store.select(Shelf::IDS), [1, 2, 3]);
}

#[test]
fn an_erasure_before_a_state_is_added_drops_none_of_its_writes() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.builder(disk.storage()).build().unwrap();
    rig.on::<Shelf>(Storage::new(disk.memory.clone())).erase().unwrap();
    store.add_state::<Shelf>().unwrap();
    shelve(&store, 1, "the next user");
    assert_eq!(disk.data("shelf")["books"][0][1], "the next user");
}

#[test]
fn a_save_that_waits_for_the_lock_of_an_erasure_writes_nothing() {
    /// Another store erases, and this one hears of it, just before it gets the lock.
    struct Overtaken(Disk, std::sync::Once);
    impl Engine for Overtaken {
        fn read(&self, key: &str) -> std::io::Result<Option<Vec<u8>>> {
            self.0.read(key)
        }
        fn write(&self, key: &str, bytes: &[u8]) -> std::io::Result<()> {
            self.0.write(key, bytes)
        }
        fn listen(&self, listener: store_core::storage::Listener) {
            self.0.listen(listener);
        }
        fn exclusively(&self, work: &mut dyn FnMut()) -> std::io::Result<()> {
            let erase = || {
                Rig::new().on::<Shelf>(Storage::new(self.0.memory.clone())).erase().unwrap();
                self.0.listener.lock().clone().unwrap().notify_all();
            };
            self.1.call_once(|| std::thread::scope(|scope| drop(scope.spawn(erase))));
            work();
            Ok(())
        }
    }
    let (rig, disk) = (Rig::new(), Disk::default());
    let store =
        rig.on::<Shelf>(Storage::new(Overtaken(disk.clone(), std::sync::Once::new())).delay(NEVER));
    shelve(&store, 1, "private");
    assert_eq!((store.select(Shelf::IDS), disk.take_writes()), (vec![], vec![]));
}
