//! Fields and rows that stand alone: one that does not fit costs no other.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use store_core::prelude::*;
use store_core::storage::{NoticeKind, Storage, StorageErrorKind as Kind};

use crate::rig::*;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Mark {
    Plain,
    Starred,
    Weighted(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum FewerMarks {
    Plain,
}

#[state(persist(granular), name = "app")]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Newer {
    #[serde(alias = "look")]
    theme: String,
    zoom: f32,
    rows: Entities<u32, Mark>,
    tabs: Entities<u32, String>,
    #[persist(skip)]
    cursor: u32,
}

#[state(persist(granular), name = "app")]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Older {
    theme: String,
    zoom: u32,
    rows: Entities<u32, FewerMarks>,
}

fn newer() -> Newer {
    let mut rows: Entities<_, _> = (0..1000).map(|id| (id, Mark::Plain)).collect();
    rows.extend([(500, Mark::Starred), (700, Mark::Starred)]);
    Newer { theme: "light".into(), zoom: 1.5, rows, tabs: [(1, "home".into())].into(), cursor: 0 }
}

fn on_each_engine(check: fn(&Rig, &dyn Fn() -> Storage)) {
    let rig = Rig::new();
    check(&rig, &|| rig.files());
    let rig = Rig::new();
    check(&rig, &|| rig.sqlite());
}

#[test]
fn what_does_not_fit_is_reported_once_and_carried_for_a_later_release() {
    on_each_engine(|rig, storage| {
        rig.on::<Newer>(storage()).replace(newer());
        let store = rig.on::<Older>(storage());
        assert_mentions(rig.report(Kind::Damaged), &["`zoom`", "`rows[500]`", "`rows[700]`"]);
        assert_eq!(store.read(|old: &Older| (old.rows.len(), old.zoom)), (998, 0));

        edit(&store, |old: &mut Older| {
            old.theme = "dark".into();
            old.rows.remove(&499);
            old.rows.insert(2000, FewerMarks::Plain);
        });
        let mut expected = Newer { theme: "dark".into(), ..newer() };
        expected.rows.remove(&499);
        expected.rows.insert(2000, Mark::Plain);
        assert_eq!(rig.on::<Newer>(storage()).read(Newer::clone), expected);
        rig.notices(&[]);
        rig.assert_quiet();
    });
}

#[test]
fn writing_such_a_part_or_resetting_drops_it_into_a_copy() {
    let drops: [fn(&Store); 3] = [
        |store| write(store, |old: &mut Older| old.zoom = 2),
        |store| write(store, |old: &mut Older| old.rows.extend([(500, FewerMarks::Plain)])),
        Store::reset,
    ];
    for (number, drop_it) in drops.into_iter().enumerate() {
        let rig = Rig::new();
        rig.save(newer()).unwrap();
        let (before, store) = (rig.bytes("app.json"), rig.open::<Older>());
        drop_it(&store);
        store.flush().unwrap();
        assert_eq!(rig.copy(NoticeKind::Dropped).as_bytes(), before);
        assert_eq!(rig.load::<Newer>().tabs.len(), usize::from(number < 2));
    }
}

#[test]
fn a_migration_drops_unknown_keys_and_keeps_a_copy() {
    #[state(persist(granular, version = 1, migrate = [double]), name = "app")]
    #[derive(Clone, Default, Serialize, Deserialize)]
    struct Next {
        zoom: f32,
        rows: Entities<u32, FewerMarks>,
    }
    fn double(data: &mut Value) {
        data["zoom"] = json!(2.0 * data["zoom"].as_f64().unwrap());
    }

    on_each_engine(|rig, storage| {
        rig.on::<Newer>(storage()).replace(newer());
        let loaded = || rig.on::<Next>(storage()).read(|next: &Next| (next.zoom, next.rows.len()));
        assert_eq!(loaded(), (3.0, 998));
        rig.report(Kind::Damaged);
        rig.notices(&[NoticeKind::Migrated]);
        assert_eq!(loaded(), (3.0, 998));
        rig.assert_quiet();
    });
}

#[test]
fn aliases_and_fields_that_are_not_stored_are_not_carried() {
    let rig = Rig::new();
    rig.put("app.json", document(0, r#"{"look": "dark", "cursor": 4, "later": [1]}"#));
    edit(&rig.open::<Newer>(), |app: &mut Newer| app.zoom = 2.0);
    let expected = json!({"theme": "dark", "zoom": 2.0, "rows": [], "tabs": [], "later": [1]});
    assert_eq!(rig.json("app.json")["data"], expected);
    rig.notices(&[]);

    rig.put("app.json", document(0, r#"{"look": "from a downgrade", "theme": "dark"}"#));
    edit(&rig.open::<Newer>(), |app: &mut Newer| app.zoom = 2.0);
    assert_mentions(rig.copy(NoticeKind::Dropped), &["from a downgrade"]);
}

#[test]
fn a_part_without_a_json_form_keeps_its_last_good_value() {
    on_each_engine(|rig, storage| {
        let store = rig.on::<Newer>(storage());
        edit(&store, |app: &mut Newer| *app = newer());
        write(&store, |app: &mut Newer| {
            app.zoom = f32::NAN;
            app.rows.extend([500, 3000].map(|id| (id, Mark::Weighted(f64::INFINITY))));
        });
        for theme in ["dim", "dark"] {
            write(&store, move |app: &mut Newer| app.theme = theme.into());
            assert_eq!(kind(&store.flush().unwrap_err()), Kind::BadValue);
            let expected = Newer { theme: theme.into(), ..newer() };
            assert_eq!(rig.on::<Newer>(storage()).read(Newer::clone), expected);
        }
        assert_mentions(rig.report(Kind::BadValue), &["`zoom`", "`rows[500]`", "`rows[1000]`"]);

        edit(&store, |app: &mut Newer| {
            app.zoom = 3.0;
            app.rows.extend([(500, Mark::Plain), (3000, Mark::Plain)]);
        });
        assert_eq!(rig.on::<Newer>(storage()).read(Newer::clone), store.read(Newer::clone));
    });
}

#[test]
fn a_row_that_would_not_read_back_keeps_its_last_good_value() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Tags {
        #[serde(skip_serializing_if = "Vec::is_empty")]
        all: Vec<u8>,
    }
    #[state(persist(granular))]
    #[derive(Clone, Default, Serialize, Deserialize)]
    struct Posts {
        rows: Entities<u32, Tags>,
    }

    let (rig, tags) = (Rig::new(), |all: &[u8]| Tags { all: all.into() });
    rig.save(Posts { rows: [(1, tags(&[1])), (2, tags(&[2]))].into() }).unwrap();
    let error = rig.save(Posts { rows: [(1, tags(&[3])), (2, tags(&[]))].into() }).unwrap_err();
    assert_mentions(error, &["`rows[1][1]`", "missing field `all`"]);
    assert_eq!(rig.load::<Posts>().rows, [(1, tags(&[3])), (2, tags(&[2]))].into());
}

#[test]
fn rows_that_a_hand_edit_has_repeated_or_mangled_stay() {
    let rig = Rig::new();
    let rows = json!([[1, "a"], 7, [2, "b"], [1, "again"], [3]]);
    rig.put("shelf.json", document(0, &json!({"books": rows}).to_string()));
    let store = rig.open::<Shelf>();
    assert_mentions(rig.report(Kind::Damaged), &["`books[1]`", "`books[3]`", "`books[4]`"]);
    shelve(&store, 1, "edited");
    let expected = json!([[1, "edited"], 7, [2, "b"], [1, "again"], [3]]);
    assert_eq!(rig.json("shelf.json")["data"]["books"], expected);
}

#[test]
fn a_key_that_is_spelled_otherwise_is_still_one_row() {
    #[state(persist(granular))]
    #[derive(Clone, Default, Serialize, Deserialize)]
    struct Hosts {
        rows: Entities<(String, std::net::Ipv6Addr), u8>,
    }

    let rig = Rig::new();
    let rows = r#"{"rows": [[ [ "Zo\u00eb", "::1" ], 1], [["a", "0:0::A"], 1]]}"#;
    rig.put("hosts.json", document(0, rows));
    edit(&rig.open::<Hosts>(), |it: &mut Hosts| it.rows.values_mut().for_each(|row| *row = 2));
    assert_eq!(
        rig.json("hosts.json")["data"]["rows"],
        json!([[["Zoë", "::1"], 2], [["a", "::a"], 2]])
    );
    rig.notices(&[]);
}

#[test]
fn a_file_has_a_line_for_each_row() {
    let rig = Rig::new();
    rig.save(Shelf { theme: "dark".into(), books: [(2, "b".into()), (1, "a".into())].into() })
        .unwrap();
    let data = "\"data\": {\n    \"theme\": \"dark\",\n    \"books\": [\n      [2,\"b\"],\n      [1,\"a\"]\n    ]\n  }";
    let expected = format!("{{\n  \"format\": 1,\n  \"version\": 0,\n  {data}\n}}\n");
    assert_eq!(String::from_utf8(rig.bytes("shelf.json")).unwrap(), expected);
}

#[test]
fn a_collection_that_a_function_reads_counts_as_one_field() {
    #[state(persist(granular), name = "app")]
    #[derive(Default, Serialize, Deserialize)]
    struct ByFunction {
        #[serde(deserialize_with = "Deserialize::deserialize")]
        rows: Entities<u32, FewerMarks>,
    }

    let rig = Rig::new();
    rig.save(newer()).unwrap();
    edit(&rig.open::<ByFunction>(), |it: &mut ByFunction| it.rows.extend([(1, FewerMarks::Plain)]));
    rig.report(Kind::Damaged);
    assert_mentions(rig.copy(NoticeKind::Dropped), &["Starred"]);
}
