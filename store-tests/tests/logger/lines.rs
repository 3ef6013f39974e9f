//! The readable lines.

use super::*;

#[tokio::test(start_paused = true)]
async fn an_action_has_its_payload_parent_outcome_and_duration() {
    let log = Log::default();
    let store = shop(log.logger());
    store.dispatch(Order { millis: 100 });
    tokio::time::advance(Duration::from_millis(40)).await;
    store.dispatch(Order { millis: 300 }).await.unwrap();
    store.dispatch(Deliver::new("snow".into()));
    assert_eq!(
        log.take(),
        [
            "#2 [Shop] Order dispatched: Order { millis: 100 }",
            "#3 [Shop] Order dispatched: Order { millis: 300 }",
            "#2 [Shop] Order canceled after 40.0ms: superseded by a newer dispatch",
            r#"#4 [Shop] Insert dispatched by #3: Insert { at: 0, item: "tea" }"#,
            "#4 [Shop] Insert successful after 0.0ns",
            "#3 [Shop] Order successful after 300.0ms",
            r#"#5 [Shop] Deliver dispatched: Deliver { trouble: "snow" }"#,
            "#5 [Shop] Deliver errored after 0.0ns: no delivery: snow",
        ]
    );
}

#[tokio::test(start_paused = true)]
async fn closing_the_store_ends_what_is_running() {
    let log = Log::default();
    shop(log.logger()).dispatch(Order { millis: 100 });
    assert_eq!(log.take()[1], "#2 [Shop] Order canceled after 0.0ns: the store is closed");
}

#[tokio::test(start_paused = true)]
async fn a_filter_leaves_out_an_action_but_not_its_children() {
    let log = Log::default();
    let store = shop(log.logger().filter(|action| !action.is::<Order>()));
    store.dispatch(Order { millis: 1 }).await.unwrap();
    let lines = log.take();
    assert_eq!(lines.len(), 2);
    assert!(lines.iter().all(|line| line.starts_with("#3 [Shop] Insert")), "{lines:?}");
}

#[test]
fn secrets_never_appear() {
    let log = Log::default();
    let store = shop(log.logger().diff());
    store.dispatch(SignIn::new("ada".into(), "hunter2".into()));
    store.replace(Shop { token: "hunter3".into(), items: vec!["tea".into()], ..Shop::default() });
    store.dispatch(Price::new("tea".into(), f64::NAN));
    store.reset();
    let text = log.take().join("\n");
    assert!(text.contains(r#"SignIn { user: "ada", password: "***" }"#), "{text}");
    assert!(!text.contains("hunter"), "{text}");
}

#[test]
fn no_text_can_forge_a_line() {
    let log = Log::default();
    play_tricks(&shop(log.logger().diff()));
    let lines = log.take();
    assert_harmless(&lines);
    assert!(lines[0].contains(r"dispatched: \n\r\u{0}\u{8}\u{1b}"), "{}", lines[0]);
}

#[test]
fn long_text_is_cut_between_characters() {
    let log = Log::default();
    let store = shop(log.logger());
    for (length, end) in [(1000, ""), (1001, "…")] {
        store.dispatch(Raw("é".repeat(length)));
        assert!(log.take()[0].ends_with(&format!("dispatched: {}{end}", "é".repeat(1000))));
    }
}

#[tokio::test(start_paused = true)]
async fn a_logger_added_later_starts_with_the_next_action() {
    let (log, store) = (Log::default(), Store::of(Shop::default));
    let order = store.dispatch(Order { millis: 1 });
    store.add_plugin(log.logger().diff()).unwrap();
    order.await.unwrap();
    assert_eq!(
        log.take()[1..].join("\n"),
        "#3 [Shop] Insert added shop.items[0]: \"tea\"\n\
         #3 [Shop] Insert successful after 0.0ns"
    );
}
