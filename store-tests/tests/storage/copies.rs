//! Nothing that was flushed is replaced without a copy and a notice.

use std::collections::HashSet;
use std::io::{self, ErrorKind};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use store_core::prelude::*;
use store_core::storage::{Engine, Memory, NoticeKind, Storage, StorageErrorKind as Kind};

use crate::rig::*;

#[state(persist)]
#[derive(Clone, Default, Serialize, Deserialize)]
struct Profile {
    #[serde(alias = "nick")]
    name: String,
    tags: HashSet<u32>,
    pets: Entities<u32, Pet>,
    home: Option<Pet>,
    #[persist(skip)]
    cursor: u32,
    #[serde(skip)]
    password: String,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Pet {
    #[serde(alias = "called")]
    name: String,
}

#[test]
fn a_handler_that_changes_no_stored_field_saves_nothing() {
    #[state(persist)]
    #[derive(Default, Serialize, Deserialize)]
    struct Tags(HashSet<u32>);

    // A hash set is written in another order each time it has been loaded.
    let rig = Rig::new();
    rig.save(Profile { tags: (0..100).collect(), ..Profile::default() }).unwrap();
    rig.save(Tags((0..100).collect())).unwrap();
    let store = rig.builder(rig.files()).state::<Profile>().state::<Tags>().build().unwrap();
    rig.save(Profile::default()).unwrap();
    rig.save(Tags::default()).unwrap();
    edit(&store, |profile: &mut Profile| profile.cursor = profile.tags.len() as u32);
    edit(&store, |tags: &mut Tags| tags.0.extend([1]));
    assert_eq!(
        (rig.load::<Profile>().tags.len(), rig.json("tags.json")["data"].take()),
        (0, json!([]))
    );

    store.replace(store.read(Profile::clone));
    store.flush().unwrap();
    assert_eq!(rig.load::<Profile>().tags.len(), 100, "`replace` always saves");
}

#[test]
fn such_a_handler_does_not_keep_a_tab_from_following() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.app(disk.storage());
    write(&store, |_: &mut Notes| ());
    disk.memory.write("notes", document(0, r#"{"lines": ["theirs"]}"#).as_bytes()).unwrap();
    disk.listener.lock().clone().unwrap().notify_all();
    assert_eq!(store.select(Notes::LINES), ["theirs"]);
}

#[test]
fn data_that_was_never_loaded_is_copied_once() {
    let rig = Rig::new();
    let (first, second) = (rig.open::<Notes>(), rig.open::<Notes>());
    edit(&first, |notes: &mut Notes| notes.lines.push("a novel".into()));
    edit(&second, |notes: &mut Notes| notes.lines.push("a list".into()));
    assert_mentions(rig.copy(NoticeKind::Replaced), &["a novel"]);
    edit(&second, |notes: &mut Notes| notes.lines.clear());
    rig.notices(&[]);
    rig.assert_quiet();
}

#[test]
fn unknown_keys_are_copied_at_any_depth_but_aliases_and_skipped_fields_are_no_reason() {
    let cases = [
        (r#"{"Name": "x"}"#, true),
        (r#"{"home": {"name": "a", "age": 3}}"#, true),
        (r#"{"pets": [[1, {"name": "a"}], [2, {"name": "b", "age": 3}]]}"#, true),
        (r#"{"nick": "x", "home": {"called": "a"}, "pets": [[1, {"called": "a"}]]}"#, false),
        (r#"{"cursor": 3, "password": "hunter2", "gone": null}"#, false),
    ];
    for (data, is_copied) in cases {
        let rig = Rig::new();
        rig.put("profile.json", document(0, data));
        let store = rig.open::<Profile>();
        (1..3).for_each(|tag| edit(&store, move |it: &mut Profile| it.tags.extend([tag])));
        match is_copied {
            true => assert_eq!(rig.copy(NoticeKind::Dropped), document(0, data)),
            false => assert_eq!(rig.listing(), ["profile.json"], "{data}"),
        }
    }
}

const WIDE: u128 = 1 << 100;

#[state(persist(version = 1, migrate = [rearrange]))]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Wallets {
    rows: Entities<u128, i128>,
    first: u128,
    labels: std::collections::BTreeMap<String, String>,
}

fn rearrange(data: &mut Value) {
    let mut rows = data["accounts"].take();
    let first = rows.as_array_mut().unwrap().remove(0);
    rows.as_array_mut().unwrap().reverse();
    let labels = json!({ first[0].to_string(): format!("v2.{}", rows[0][0]) });
    *data = json!({ "rows": rows, "first": first[0], "labels": labels });
}

#[test]
fn a_migration_keeps_a_copy_and_every_digit_wherever_it_moves_a_number() {
    let rig = Rig::new();
    let rows: Vec<_> = (0..500).map(|n| (WIDE + n, -((WIDE + n) as i128))).collect();
    let old = document(0, &format!(r#"{{"accounts": {}}}"#, serde_json::to_string(&rows).unwrap()));
    rig.put("wallets.json", &old);
    let labels = [(WIDE.to_string(), format!("v2.{}", WIDE + 499))].into();
    let expected = Wallets { rows: rows[1..].iter().rev().copied().collect(), first: WIDE, labels };
    assert_eq!(rig.load::<Wallets>(), expected);
    assert_eq!(rig.copy(NoticeKind::Migrated), old);
}

#[test]
fn a_value_that_reads_back_as_another_is_saved_with_a_notice() {
    #[state(persist)]
    #[derive(Clone, Default, Serialize, Deserialize)]
    struct Patch {
        rows: Entities<u32, Option<Option<u8>>>,
        inner: Inner,
    }
    #[derive(Clone, Default, Serialize, Deserialize)]
    struct Inner {
        #[serde(skip_deserializing)]
        count: u8,
    }

    let rig = Rig::new();
    rig.save(Patch { rows: [(1, None), (2, Some(None))].into(), ..Patch::default() }).unwrap();
    assert_mentions(&rig.notices(&[NoticeKind::Changed])[0], &["`rows[1][1]`", "reads as `None`"]);
    assert_eq!(rig.load::<Patch>().rows.len(), 2);
    rig.save(Patch { inner: Inner { count: 1 }, ..Patch::default() }).unwrap();
    assert_mentions(&rig.notices(&[NoticeKind::Changed])[0], &["`inner`", "different value"]);
    rig.assert_quiet();
}

#[test]
fn copies_are_bounded_in_number_and_age_and_push_out_no_other_kind() {
    let (rig, memory, disk) = (Rig::new(), Memory::new(), Disk::default());
    let days_ago = |days: u32| {
        let then = SystemTime::now() - days * Duration::from_secs(86_400);
        then.duration_since(SystemTime::UNIX_EPOCH).unwrap().as_millis()
    };
    let kept = [
        format!("gone~migrated-{}", days_ago(29)),
        "notes~damaged-1".into(),
        format!("other.notes~unknown-{}", days_ago(31)),
    ];
    for key in kept.iter().chain([&format!("gone~migrated-{}", days_ago(31))]) {
        memory.write(key, b"old").unwrap();
    }
    // The second engine can neither list nor remove.
    for (storage, engine) in
        [(Storage::new(memory.clone()), &memory), (disk.storage(), &disk.memory)]
    {
        let store = rig.on::<Notes>(storage.delay(NEVER));
        for round in 0..25 {
            let theirs = document(0, &json!({"lines": [format!("round {round}")]}).to_string());
            engine.write("notes", theirs.as_bytes()).unwrap();
            edit(&store, |notes: &mut Notes| notes.lines.push("ours".into()));
        }
        let copies = engine.keys("notes~replaced-").unwrap();
        let texts: Vec<_> = copies.iter().map(|key| engine.read(key).unwrap().unwrap()).collect();
        assert_eq!(copies.len(), 10);
        assert_mentions(String::from_utf8(texts.concat()).unwrap(), &["round 24"]);
    }
    let mut others = memory.keys("").unwrap();
    others.retain(|key| key != "notes" && !key.contains("replaced"));
    assert_eq!(others, kept);
}

#[test]
fn a_save_waits_for_its_copy() {
    struct NoCopies(Memory, ErrorKind);
    impl Engine for NoCopies {
        fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
            self.0.read(key)
        }
        fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
            if key.contains('~') { Err(self.1.into()) } else { self.0.write(key, bytes) }
        }
    }
    for fault in [ErrorKind::StorageFull, ErrorKind::QuotaExceeded] {
        let (rig, memory, theirs) = (Rig::new(), Memory::new(), document(0, r#"{"lines": ["a"]}"#));
        let store = rig.app(Storage::new(NoCopies(memory.clone(), fault)).delay(NEVER));
        memory.write("notes", theirs.as_bytes()).unwrap();
        note(&store, "ours");
        assert_eq!(kind(&store.flush().unwrap_err()), Kind::Unwritable);
        assert_eq!(memory.read("notes").unwrap().unwrap(), theirs.as_bytes());
    }
}

#[test]
fn by_default_the_first_notice_of_a_state_is_printed() {
    if role().is_some() {
        let memory = Memory::new();
        let store = Store::builder().state::<Notes>().plugin(Storage::new(memory.clone()));
        let store = store.build().unwrap();
        for line in ["a", "b"] {
            let theirs = document(0, &json!({"lines": [line]}).to_string());
            memory.write("notes", theirs.as_bytes()).unwrap();
            edit(&store, |notes: &mut Notes| notes.lines.push("ours".into()));
        }
        return;
    }
    let output = child("copies::by_default_the_first_notice_of_a_state_is_printed", "on").output();
    let printed = String::from_utf8(output.unwrap().stderr).unwrap();
    assert_eq!(printed.matches("store: notice: the key `notes` had data").count(), 1, "{printed}");
}

#[test]
fn a_repeated_key_is_named_by_its_rows() {
    let rig = Rig::new();
    let pets = [1, 2, 3, 2].map(|id| json!([id, {"name": "3"}]));
    rig.put("profile.json", document(0, &json!({"pets": pets}).to_string()));
    rig.load::<Profile>();
    assert_mentions(rig.report(Kind::Damaged), &["rows 1 and 3 have the same key"]);
}

#[test]
fn fields_that_another_macro_renames_are_all_saved() {
    // As if an attribute below `#[state]` had added the renaming.
    #[derive(Clone, Default, Serialize, Deserialize)]
    #[serde(rename_all = "UPPERCASE")]
    struct Loud {
        name: String,
    }
    impl store_core::State for Loud {
        fn register(_: &mut store_core::__private::Registrar<Self>) {}
    }
    impl store_core::__private::Layout for Loud {
        const MODULE: &str = module_path!();
        const FIELDS: &[store_core::__private::Field<Self>] = &[store_core::__private::Field::new(
            "name",
            store_core::__private::Reach::Crate,
            |_| None,
        )];
    }
    impl store_core::__private::StateType for Loud {
        const CODEC: Option<store_core::__private::Codec<Self>> = store_core::__private::codec!();
        const KEYS: &[store_core::__private::Key] = &[("name", "name", true)];
        const PERSIST: Option<store_core::__private::Persist<Self>> =
            store_core::__private::persist!(0, true, &[], &[]);
        fn name() -> String {
            "loud".into()
        }
    }

    let rig = Rig::new();
    rig.save(Loud { name: "ann".into() }).unwrap();
    assert_eq!(rig.load::<Loud>().name, "ann");
}
