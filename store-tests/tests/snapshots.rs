//! Taking and restoring snapshots, embedding them in HTML, and what plugins see of states.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use store_core::plugin::{Cause, Host, Plugin, Write};
use store_core::prelude::*;
use store_core::snapshot::{DataError, Snapshot};
use store_core::{CancelReason, Error, ErrorKind};

#[state(serde)]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Cart {
    items: Vec<Item>,
    discount: Option<f64>,
    shelves: BTreeMap<(u8, u8), u8>,
    serial: u128,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Item {
    name: String,
    count: u32,
}

#[state]
impl Cart {
    #[action]
    async fn check_out(_ctx: Ctx<Self>) {
        std::future::pending().await
    }
}

#[state(serde)]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Account {
    user: String,
    #[secret]
    #[serde(rename = "code")]
    pin: u32,
}

#[state]
#[derive(Default)]
struct Hover(u8);

fn cart(name: &str) -> Cart {
    Cart { items: vec![Item { name: name.to_owned(), count: 2 }], ..Cart::default() }
}

fn account(user: &str, pin: u32) -> Account {
    Account { user: user.to_owned(), pin }
}

fn shop(cart: Cart, account: Account) -> Store {
    let states = Store::builder().state_with(move || cart.clone()).state::<Hover>();
    states.state_with(move || account.clone()).build().unwrap()
}

fn empty_shop() -> Store {
    shop(Cart::default(), Account::default())
}

fn contents(store: &Store) -> (Cart, Account) {
    (store.read(Cart::clone), store.read(Account::clone))
}

fn snapshot(json: Value) -> Snapshot {
    serde_json::from_value(json).unwrap()
}

fn place(error: &Error) -> (&str, String) {
    let error = error.downcast_ref::<DataError>().unwrap();
    (error.state(), error.path())
}

#[derive(Clone, Default)]
struct Spy(Arc<OnceLock<Host>>, Arc<Mutex<Vec<Cause>>>);

impl Plugin for Spy {
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        self.0.get_or_init(|| host.clone());
        Ok(())
    }

    fn on_write(&self, _: &Host, write: &Write<'_>) {
        self.1.lock().push(write.cause());
    }
}

fn spy_on(store: &Store) -> (Host, Arc<Mutex<Vec<Cause>>>) {
    let spy = Spy::default();
    store.add_plugin(spy.clone()).unwrap();
    (spy.0.get().unwrap().clone(), spy.1)
}

#[test]
fn the_serde_states_come_back_exactly() {
    let full = Cart { discount: Some(0.1 + 0.2), serial: u128::MAX, ..cart("tea") };
    let taken = shop(full.clone(), account("ann", 1234)).snapshot().unwrap();
    assert_eq!(taken.names().collect::<Vec<_>>(), ["account", "cart"]);
    assert_eq!(format!("{taken:?}"), r#"Snapshot(["account", "cart"])"#);

    let store = empty_shop();
    store.restore(&serde_json::from_str(&serde_json::to_string(&taken).unwrap()).unwrap()).unwrap();
    assert_eq!(contents(&store), (full, account("ann", 1234)));
}

#[test]
fn restoring_is_one_change_that_cancels_the_runs_of_its_states_only() {
    let store = empty_shop();
    let run = store.dispatch(CheckOut);
    store.restore(&snapshot(json!({"account": account("bo", 0)}))).unwrap();
    assert!(store.select(CheckOut::PENDING));

    let seen = Arc::new(Mutex::new(Vec::new()));
    let (log, weak) = (seen.clone(), store.downgrade());
    let _effect = store.effect(move || log.lock().push(contents(&weak.upgrade().unwrap())));
    store.restore(&shop(cart("tea"), account("ann", 1)).snapshot().unwrap()).unwrap();
    assert_eq!(seen.lock()[1..], [(cart("tea"), account("ann", 1))]);
    assert_eq!(run.wait().unwrap_err().cancel_reason(), Some(&CancelReason::StateReset));
}

#[test]
fn a_bad_value_is_named_and_nothing_changes() {
    let store = empty_shop();
    store.dispatch(CheckOut);
    let mut json = json!({"account": account("ann", 1), "cart": cart("tea")});
    json["cart"]["items"][0]["count"] = json!(-1);
    let error = store.restore(&snapshot(json)).unwrap_err();
    assert_eq!(
        error.to_string(),
        "state \"cart\" cannot be read at `items[0].count`: invalid value: integer, expected u32"
    );
    assert_eq!(place(&error), ("cart", "items[0].count".to_owned()));
    assert_eq!(contents(&store), Default::default());
    assert!(store.select(CheckOut::PENDING));
}

#[test]
fn an_error_quotes_neither_a_secret_nor_a_whole_long_string() {
    let error = |json| empty_shop().restore(&snapshot(json)).unwrap_err();
    let secret = error(json!({"account": {"user": "", "code": "hunter2"}}));
    assert_eq!(place(&secret), ("account", "code".to_owned()));
    assert!(!format!("{secret} {secret:?}").contains("hunter2"));

    #[state(serde)]
    #[derive(Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Lock {
        Pin {
            #[secret]
            code: u32,
        },
    }
    let buffered = snapshot(json!({"lock": {"kind": "Pin", "code": "hunter2"}})).get::<Lock>();
    assert!(!buffered.err().unwrap().to_string().contains("hunter2"));

    let long = error(json!({"cart": {"items": "é".repeat(100_000)}})).to_string();
    assert!(long.len() < 1000 && long.ends_with("expected a sequence"), "{long}");
}

#[test]
fn a_state_that_the_store_lacks_is_an_error_until_it_is_added_or_left_out() {
    let mut taken = shop(cart("tea"), account("ann", 1)).snapshot().unwrap();
    let store = Store::of(Account::default);
    let error = store.restore(&taken).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StateAbsent);
    assert!(error.to_string().contains(r#"snapshot.remove("cart")"#));
    assert_eq!(store.read(Account::clone), Account::default());

    assert_eq!(taken.get::<Cart>().unwrap(), Some(cart("tea")));
    assert!(taken.remove("cart"));
    assert_eq!(taken.get::<Cart>().unwrap(), None);
    store.restore(&taken).unwrap();
    assert_eq!(store.read(Account::clone), account("ann", 1));
}

#[test]
fn a_state_without_serde_and_a_closed_store_are_errors() {
    let store = empty_shop();
    let error = store.restore(&snapshot(json!({"hover": 1}))).unwrap_err();
    assert!(error.to_string().contains("#[state(serde)]"));
    assert_eq!(store.read(|hover: &Hover| hover.0), 0);

    store.close();
    assert_eq!(store.snapshot().unwrap_err().kind(), ErrorKind::StoreClosed);
    assert_eq!(store.restore(&Snapshot::default()).unwrap_err().kind(), ErrorKind::StoreClosed);
}

#[test]
fn what_would_not_read_back_is_refused() {
    let cases = [
        (Cart { discount: Some(f64::NAN), ..Cart::default() }, "discount"),
        (Cart { discount: Some(f64::INFINITY), ..Cart::default() }, "discount"),
        (Cart { shelves: [((1, 2), 3)].into(), ..Cart::default() }, "shelves"),
    ];
    for (bad, path) in cases {
        let error = shop(bad, Account::default()).snapshot().unwrap_err();
        assert_eq!(place(&error), ("cart", path.to_owned()));
    }

    #[state(serde)]
    #[derive(Default, Serialize, Deserialize)]
    struct OneWay {
        #[serde(skip_serializing_if = "String::is_empty")]
        text: String,
    }
    let error = Store::of(OneWay::default).snapshot().unwrap_err().to_string();
    assert!(error.contains("would not read back") && error.contains("`text`"), "{error}");
}

#[test]
fn text_is_read_in_any_unicode_encoding_and_bad_text_is_placed() {
    let json = shop(cart("thé 🦀"), Account::default()).snapshot().unwrap().to_json();
    let marked = format!("\u{FEFF}{json}\r\n");
    let wide: Vec<_> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.as_bytes(), &wide] {
        assert_eq!(Snapshot::from_json(bytes).unwrap().to_json(), json);
    }
    let cases = [
        ("", "it is empty"),
        ("[]", "a JSON object"),
        (r#"{"a":1,"a":2}"#, "\"a\" is given twice"),
    ];
    for (bad, cause) in cases {
        let error = Snapshot::from_json(bad).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn markup_in_a_state_stays_text_in_html() {
    let text = "</script><!-- <ScRiPt>alert(1)</SCRIPT > --> ]]> &lt; \\</ \u{2028}\u{2029}";
    let html = shop(cart(text), Account::default()).snapshot().unwrap().to_html("a\"><b");
    let start = r#"<script type="application/json" id="a&quot;>&lt;b">"#;
    let content = html.strip_prefix(start).unwrap().strip_suffix("</script>").unwrap();
    assert!(!content.contains(['<', '>', '&', '\u{2028}', '\u{2029}']));
    assert_eq!(Snapshot::from_json(content).unwrap().get().unwrap(), Some(cart(text)));
}

#[test]
fn a_plugin_sees_secrets_masked_and_travels_without_losing_them() {
    let store = shop(cart("tea"), account("ann", 1234));
    let (host, causes) = spy_on(&store);
    let states: Vec<_> = host.states().into_iter().filter(|state| state.is_serde()).collect();
    assert_eq!(states.len(), 2);
    assert_eq!(host.masked_state(&states[1]).unwrap(), json!({"user": "ann", "code": "***"}));
    let moment = host.masked_snapshot().unwrap();
    assert!(!moment.to_json().contains("1234"));

    store.replace(account("bo", 5678));
    store.remove_state::<Cart>();
    host.restore_masked(&moment, Cause::TimeTravel).unwrap();
    assert_eq!(store.read(Account::clone), account("ann", 5678));
    assert_eq!(*causes.lock(), [Cause::Replace, Cause::TimeTravel]);

    host.restore_masked(&snapshot(json!({"account": account("cy", 9)})), Cause::Plugin).unwrap();
    assert_eq!(store.read(Account::clone), account("cy", 9));
}

#[test]
fn a_mask_never_becomes_the_secret() {
    #[state(serde)]
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    enum Session {
        Out,
        In(#[secret] String),
    }

    let store = Store::of(|| Session::In("token".into()));
    let (host, _) = spy_on(&store);
    let moment = host.masked_snapshot().unwrap();
    store.replace(Session::Out);
    let error = host.restore_masked(&moment, Cause::TimeTravel).unwrap_err();
    assert_eq!(place(&error), ("session", "In".to_owned()));
    assert_eq!(store.read(Session::clone), Session::Out);
}
