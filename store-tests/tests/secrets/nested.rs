//! A type with secrets inside another, and serde's options on the secret itself.

use std::collections::BTreeMap;
use std::fmt::Display;

use serde::Serializer;
use store_core::Entities;

use super::*;

/// The action is masked at `count` places, and to everyone else holds the secret at just those.
#[track_caller]
fn check(action: impl Action + Serialize, count: usize) {
    let shown = masked(action.clone()).to_string();
    assert_eq!(shown.matches("***").count(), count, "{shown}");
    assert_eq!(shown.replace("***", &secret()), json!(action).to_string());
}

fn ann() -> Creds {
    creds("ann", &secret())
}

#[test]
fn in_every_kind_of_container() {
    #[action(serde)]
    struct Outer {
        plain: Creds,
        optional: Option<Box<Creds>>,
        list: Vec<(u8, Creds)>,
        map: BTreeMap<u8, Creds>,
        rows: Entities<u8, Creds>,
        result: Result<(), Creds>,
    }
    let outer = Outer {
        plain: ann(),
        optional: Some(ann().into()),
        list: vec![(1, ann()), (2, ann())],
        map: [(1, ann())].into(),
        rows: [(1, ann())].into_iter().collect(),
        result: Err(ann()),
    };
    check(outer, 7);
}

#[test]
fn where_serde_buffers_or_another_serializer_writes() {
    #[action(serde)]
    #[serde(tag = "kind")]
    enum Tagged {
        Inline(Creds),
    }
    #[derive(Clone, Debug, Serialize, Deserialize)]
    enum Buffered {
        Pair(u8, Creds),
    }
    #[action(serde)]
    struct Flat {
        #[serde(flatten)]
        creds: Creds,
        #[serde(flatten)]
        buffered: Buffered,
        #[serde(serialize_with = "as_text")]
        text: Creds,
    }
    fn as_text<S: Serializer>(creds: &Creds, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&json!(creds).to_string())
    }
    check(Tagged::Inline(ann()), 1);
    check(Flat { creds: ann(), buffered: Buffered::Pair(1, ann()), text: ann() }, 3);
}

#[test]
fn however_the_inner_type_comes_by_its_serialize() {
    #[state]
    #[derive(Clone, Debug)]
    #[cfg_attr(test, derive(Serialize, Deserialize))]
    struct Slot<T>(#[secret] T, u8);
    #[state]
    impl<T> Slot<T> {
        #[action(derive(Serialize, Deserialize))]
        fn fill(&mut self, #[secret] value: T) {
            self.0 = value;
        }
    }
    #[action]
    #[cfg_attr(not(test), derive(Serialize))]
    struct Underived(#[secret] String);
    #[action(serde)]
    struct Outer(Slot<String>, Fill<String>, SignIn);

    check(Outer(Slot(secret(), 1), Fill::new(secret()), SignIn::new("ann".into(), secret())), 3);
    assert_eq!(Underived(secret()).0, secret());
}

#[test]
fn a_secret_keeps_its_own_format() {
    mod reversed {
        use serde::{Deserialize, Deserializer, Serializer};

        pub fn serialize<S: Serializer>(text: &str, out: S) -> Result<S::Ok, S::Error> {
            out.serialize_str(&text.chars().rev().collect::<String>())
        }

        pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
            Ok(String::deserialize(from)?.chars().rev().collect())
        }
    }
    fn displayed<S: Serializer>(value: &impl Display, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(value)
    }
    #[action(serde)]
    #[derive(PartialEq)]
    struct Keys<T> {
        #[secret]
        #[serde(with = "reversed", rename = "a")]
        both: String,
        #[secret]
        #[serde(serialize_with = "displayed", bound(serialize = "T: Display"))]
        b: T,
        #[secret]
        #[serde(skip_serializing_if = "Option::is_none")]
        absent: Option<T>,
        #[secret]
        #[serde(skip)]
        skipped: Option<std::time::Instant>,
    }
    let keys = Keys { both: secret(), b: secret(), absent: None, skipped: None };
    let real = json!({"a": "2retnuh", "b": secret()});
    assert_eq!(masked(keys.clone()), json!({"a": "***", "b": "***"}));
    assert_eq!(json!(keys), real);
    assert_eq!(serde_json::from_value::<Keys<String>>(real).unwrap(), keys);
}

#[test]
fn a_secret_needs_no_certain_place() {
    #[action(serde)]
    #[serde(untagged)]
    enum Anywhere {
        Bare(#[secret] String),
        Shifted(#[serde(skip_serializing_if = "Option::is_none")] Option<u8>, #[secret] String),
        Renamed {
            #[secret]
            #[cfg_attr(test, serde(rename = "pw"))]
            password: String,
        },
    }
    check(Anywhere::Bare(secret()), 1);
    check(Anywhere::Shifted(None, secret()), 1);
    check(Anywhere::Renamed { password: secret() }, 1);
}

#[test]
fn masking_ends_with_a_panic_too() {
    #[action(serde)]
    struct Broken(#[serde(serialize_with = "fail")] ());
    fn fail<S: Serializer>((): &(), _: S) -> Result<S::Ok, S::Error> {
        panic!("on purpose")
    }
    assert!(std::panic::catch_unwind(|| AnyAction::new(Broken(())).to_json()).is_err());
    assert_eq!(json!(ann())["password"], secret());
}
