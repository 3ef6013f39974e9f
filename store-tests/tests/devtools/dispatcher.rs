//! Actions that are typed into the monitor.

use super::*;

#[tokio::test]
async fn json_and_javascript_literals_are_dispatched() {
    let mut session = Session::start().await;
    session.monitor.type_in(r#"{"type": "[Counter] Add", "by": 1}"#).await;
    session.monitor.type_in("{\n  type: '[Counter] Add', // two\n  by: 2,\n}").await;
    session.monitor.type_in("{ type: '[Counter] Double' }").await;
    let expected = ["[Counter] Add = 1", "[Counter] Add = 3", "[Counter] Double = 6"];
    assert_eq!(session.monitor.lines()[1..], expected);
    assert_eq!(session.count(), 6);
}

#[tokio::test]
async fn an_action_can_be_typed_as_it_is_shown() {
    #[action(serde)]
    #[derive(Serialize, Deserialize)]
    struct Set(u64);

    #[action(serde)]
    #[derive(Serialize, Deserialize)]
    struct Typed {
        r#type: u64,
    }

    let mut session = Session::start().await;
    let store = session.store.clone();
    let _set = store.add_handler(|counter: &mut Counter, set: &Set| counter.count += set.0);
    let _typed = store.add_handler(|counter: &mut Counter, it: &Typed| counter.count += it.r#type);
    store.dispatch_all((Set(1), Typed { r#type: 10 }));
    session.monitor.settle().await;
    for row in session.monitor.rows.clone().split_off(2) {
        session.monitor.type_in(&row.action.to_string()).await;
    }
    assert_eq!(session.count(), 22);
}

#[tokio::test]
async fn a_mistake_is_explained_in_the_monitor() {
    let mut session = Session::start().await;
    for (text, expected) in [
        ("this.".into(), "write an object such as"),
        ("{ by: 2 }".into(), "has no type"),
        ("{ type: 'Nope' }".into(), "no action \"Nope\""),
        ("{ type: '[Auth] Renew', token: 'a' }".into(), "`serde` option"),
        ("{ type: '[Counter] Add' }".into(), "missing field `by`"),
        ("{a:".repeat(100_000), "must be strict JSON"),
    ] {
        session.monitor.type_in(&text).await;
        let error = session.monitor.errors.pop().unwrap();
        assert!(error.contains(expected), "{error}");
    }
    assert_eq!(session.monitor.lines(), ["[Store] Started = 0"]);
}

#[tokio::test]
async fn a_number_beyond_64_bits_keeps_every_digit() {
    #[action(serde)]
    #[derive(Serialize, Deserialize)]
    struct Wide {
        id: u128,
    }

    let mut session = Session::start().await;
    let _wide =
        session.store.add_handler(|it: &mut Counter, wide: &Wide| it.count = wide.id as u64);
    session.monitor.type_in(&format!("{{ type: 'Wide', id: {} }}", (1_u128 << 100) + 7)).await;
    assert_eq!(session.count(), 7);
}
