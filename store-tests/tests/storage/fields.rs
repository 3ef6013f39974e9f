//! Choosing fields, under the names that serde gives them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::json;
use store_core::prelude::*;

use crate::rig::*;

#[state(persist)]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Session {
    #[persist]
    user_name: String,
    #[persist]
    #[serde(rename = "tok", alias = "jwt")]
    token: String,
    typed_password: String,
    #[serde(rename = "n")]
    attempts: u32,
    #[cfg(any())]
    absent: u32,
}

#[state(persist)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Chart {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    title: Option<String>,
    #[serde(flatten)]
    axes: Axes,
    #[persist(skip)]
    lowest: f64,
    #[persist(skip)]
    cache: BTreeMap<(u8, u8), u8>,
    #[serde(skip)]
    handle: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Axes {
    x: u8,
    y: u8,
}

impl Default for Chart {
    fn default() -> Self {
        let (title, axes) = (Some("Untitled".to_owned()), Axes { x: 1, y: 2 });
        Self { title, axes, lowest: f64::INFINITY, cache: [((0, 0), 1)].into(), handle: 7 }
    }
}

#[test]
fn only_marked_fields_are_stored() {
    let rig = Rig::new();
    let kept = Session { user_name: "ann".into(), token: "t".into(), ..Session::default() };
    rig.save(Session { typed_password: "pw".into(), attempts: 2, ..kept.clone() }).unwrap();
    assert_eq!(rig.json("session.json")["data"], json!({"userName": "ann", "tok": "t"}));
    assert_eq!(rig.load::<Session>(), kept);
}

#[test]
fn an_alias_is_read_and_a_field_that_is_no_longer_stored_is_not() {
    let rig = Rig::new();
    rig.put("session.json", document(0, r#"{"jwt": "t", "n": "many", "typedPassword": "pw"}"#));
    assert_eq!(rig.load::<Session>(), Session { token: "t".into(), ..Session::default() });
    rig.assert_quiet();
}

#[test]
fn skipped_fields_keep_their_initial_values_even_those_that_json_lacks() {
    let rig = Rig::new();
    let kept = Chart { axes: Axes { x: 8, y: 9 }, ..Chart::default() };
    rig.save(Chart { lowest: f64::NAN, handle: 1, ..kept.clone() }).unwrap();
    assert_eq!(rig.json("chart.json")["data"], json!({"title": "Untitled", "x": 8, "y": 9}));
    assert_eq!(rig.load::<Chart>(), kept);
}

#[test]
fn a_field_that_serde_omits_is_told_from_a_new_one() {
    let rig = Rig::new();
    rig.save(Chart { title: None, ..Chart::default() }).unwrap();
    assert_eq!(rig.load::<Chart>().title, None);

    rig.put("chart.json", document(0, r#"{"x": 8}"#));
    assert_eq!(rig.load::<Chart>(), Chart { axes: Axes { x: 8, y: 2 }, ..Chart::default() });
}

#[test]
fn enums_tuples_maps_and_generic_states_are_stored_whole() {
    #[state(persist)]
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    enum Page {
        #[default]
        Home,
        Hero {
            id: u32,
        },
    }

    #[state(persist)]
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Scores(BTreeMap<String, u8>);
    impl Default for Scores {
        fn default() -> Self {
            Self([("deleted later".to_owned(), 1)].into())
        }
    }

    #[state(persist)]
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    struct Slot<T> {
        value: T,
    }
    #[state]
    impl<T: Send + Serialize + serde::de::DeserializeOwned + 'static> Slot<T> {}

    let rig = Rig::new();
    rig.save(Page::Hero { id: 3 }).unwrap();
    rig.save(Scores(BTreeMap::new())).unwrap();
    rig.save(Slot { value: 4_u8 }).unwrap();
    rig.save(Slot { value: true }).unwrap();
    assert_eq!(rig.load::<Page>(), Page::Hero { id: 3 });
    assert_eq!(rig.load::<Scores>(), Scores(BTreeMap::new()));
    assert_eq!((rig.load::<Slot<u8>>().value, rig.load::<Slot<bool>>().value), (4, true));
}

#[test]
fn a_state_without_persist_is_not_stored() {
    #[state(serde)]
    #[derive(Default, Serialize, Deserialize)]
    struct Passing(u8);

    let rig = Rig::new();
    rig.save(Passing(1)).unwrap();
    assert_eq!(rig.listing(), [""; 0]);
}

#[test]
fn a_collection_that_a_function_writes_is_stored_as_that_writes_it() {
    #[state(persist(granular))]
    #[derive(Clone, Default, Serialize, Deserialize)]
    struct Posts {
        #[serde(serialize_with = "without_drafts")]
        rows: Entities<u32, bool>,
    }
    fn without_drafts<S: serde::Serializer>(
        rows: &Entities<u32, bool>,
        out: S,
    ) -> Result<S::Ok, S::Error> {
        out.collect_seq(rows.iter().filter(|(_, is_draft)| !**is_draft))
    }

    let rig = Rig::new();
    rig.save(Posts { rows: [(1, true), (2, true)].into() }).unwrap();
    assert_eq!(rig.json("posts.json")["data"], json!({"rows": []}));
    rig.save(Posts { rows: [(1, true), (2, false)].into() }).unwrap();
    assert_eq!(rig.load::<Posts>().rows, [(2, false)].into());
}
