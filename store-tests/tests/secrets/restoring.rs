//! A masked restore gives each secret its own live value, or fails and changes nothing.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::mpsc::{Sender, channel};

use serde::de::DeserializeOwned;
use store_core::plugin::{Cause, Host, Plugin};
use store_core::snapshot::{DataError, Snapshot};
use store_core::{Entities, Error};

use super::*;

#[state(serde, name = "held")]
#[derive(Clone, Serialize, Deserialize)]
struct Held<T>(T);

#[state]
impl<T> Held<T> {}

trait Data: Clone + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync + 'static {}
impl<T: Clone + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync + 'static> Data
    for T
{
}

struct Spy(Sender<Host>);

impl Plugin for Spy {
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        self.0.send(host.clone()).map_err(|_| Error::new("nobody is waiting"))
    }
}

fn holding<T: Data>(value: T) -> (Store, Host) {
    let (sender, hosts) = channel();
    let states = Store::builder().state_with(move || Held(value.clone()));
    let store = states.plugin(Spy(sender)).build().unwrap();
    (store, hosts.recv().unwrap())
}

/// Goes back from `now` to a masked `then`. An error gives the path at fault.
#[track_caller]
fn jump<T: Data>(then: T, now: T) -> Result<T, String> {
    let (store, host) = holding(then);
    let moment = host.masked_snapshot().unwrap();
    store.replace(Held(now.clone()));
    let outcome = host.restore_masked(&moment, Cause::TimeTravel);
    let held = store.read(|held: &Held<T>| held.0.clone());
    let Err(error) = outcome else { return Ok(held) };
    assert_eq!(held, now);
    assert!(error.to_string().contains("is masked"), "{error}");
    Err(error.downcast_ref::<DataError>().unwrap().path())
}

#[test]
fn a_nested_secret_keeps_its_live_value() {
    let nest = |user, password| (1, Some(BTreeMap::from([(7, creds(user, password))])));
    assert_eq!(jump(nest("ann", "old"), nest("bo", "new")), Ok(nest("ann", "new")));

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Tagged {
        Flat {
            #[serde(flatten)]
            creds: Creds,
        },
    }
    let flat = |user, password| Tagged::Flat { creds: creds(user, password) };
    assert_eq!(jump(flat("ann", "old"), flat("bo", "new")), Ok(flat("ann", "new")));
}

#[test]
fn rows_that_have_moved_keep_their_own_secrets() {
    let then = vec![creds("ann", "old"), creds("bo", "old")];
    let now = vec![creds("cy", "c"), creds("bo", "b"), creds("ann", "a")];
    assert_eq!(jump(then, now), Ok(vec![creds("ann", "a"), creds("bo", "b")]));

    let rows = |rows: [(u8, Creds); 2]| Entities::from_iter(rows);
    let then = rows([(1, creds("ann", "old")), (2, creds("bo", "old"))]);
    let now = rows([(2, creds("renamed", "b")), (1, creds("bo", "a"))]);
    assert_eq!(jump(then, now), Ok(rows([(1, creds("ann", "a")), (2, creds("bo", "b"))])));

    let twins = vec![vec![creds("ann", "1"), creds("ann", "2")]];
    assert_eq!(jump(twins.clone(), twins.clone()), Ok(twins));
}

#[test]
fn a_secret_without_a_live_counterpart_is_an_error() {
    let (ann, bo) = (|| creds("ann", "a"), || creds("bo", "b"));
    assert_eq!(jump(Some(ann()), None), Err("password".into()));
    assert_eq!(jump(vec![ann()], vec![bo()]), Err("[0].password".into()));
    assert_eq!(jump(vec![ann(), creds("ann", "2")], vec![ann()]), Err("[0].password".into()));
    assert_eq!(jump(BTreeMap::from([(1, ann())]), [(2, ann())].into()), Err("1.password".into()));

    #[action(serde)]
    #[derive(PartialEq)]
    struct Pin(#[secret] u32);
    assert_eq!(jump(vec![Pin(1)], vec![]), Err("[0]".into()));

    #[action(serde)]
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Key(#[secret] String);
    let keyed = || BTreeMap::from([(Key(secret()), 1)]);
    assert_eq!(jump(keyed(), keyed()), Err(String::new()));
}

#[test]
fn stars_in_an_ordinary_field_are_only_stars() {
    let stars = |password| vec![creds("***", password)];
    assert_eq!(jump(stars("old"), stars("a***b")), Ok(stars("a***b")));

    #[action(serde)]
    #[derive(PartialEq)]
    #[serde(tag = "kind", content = "text")]
    enum Entry {
        Note(String),
        Token(#[secret] String),
    }
    assert_eq!(jump(Entry::Note("***".into()), Entry::Token(secret())), Err("text".into()));
}

#[test]
fn an_error_does_not_quote_a_nested_secret() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(try_from = "String")]
    struct Checked;
    impl TryFrom<String> for Checked {
        type Error = String;

        fn try_from(text: String) -> Result<Self, String> {
            Err(format!("{text} is too short"))
        }
    }
    #[action(serde)]
    #[derive(PartialEq)]
    enum Lock {
        Pin(#[secret] u32),
        Phrase(#[secret] Checked),
    }
    let (store, _) = holding(Vec::<Lock>::new());
    let name = store.snapshot().unwrap().names().next().unwrap().to_owned();
    for (variant, end) in [
        ("Pin", "at `[0].Pin`: invalid type: string, expected u32"),
        ("Phrase", "at `[0].Phrase`: ... is too short"),
    ] {
        let json = json!({ &name: [{ variant: secret() }] }).to_string();
        let error = store.restore(&Snapshot::from_json(json).unwrap()).unwrap_err();
        assert!(error.to_string().ends_with(end), "{error}");
        assert!(!format!("{error:?}").contains(&secret()));
    }
}

#[test]
fn rows_whose_keys_differ_only_beyond_64_bits_keep_their_own_secrets() {
    #[state(serde)]
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Code(#[secret] u32);

    let [a, b] = [1, 2].map(|n| ((1_u128 << 100) + u128::from(n), Code(n)));
    let then = Entities::from([a.clone(), b.clone()]);
    assert_eq!(jump(then.clone(), Entities::from([b, a])), Ok(then));
}
