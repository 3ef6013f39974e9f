//! Spans and events, as a real subscriber prints them.

use std::io;

use tracing::Level;
use tracing::subscriber::DefaultGuard;
use tracing_subscriber::fmt::format::FmtSpan;

use super::*;

impl io::Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(bytes);
        self.0.lock().extend(text.lines().map(|line| line.trim_start().to_owned()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn subscribe(level: Level, spans: FmtSpan) -> (Log, DefaultGuard) {
    let log = Log::default();
    let writer = log.clone();
    let format = tracing_subscriber::fmt().without_time().with_ansi(false).with_span_events(spans);
    let subscriber = format.with_max_level(level).with_writer(move || writer.clone()).finish();
    (log, tracing::subscriber::set_default(subscriber))
}

fn logger() -> Logger {
    Logger::tracing().filter(|action| !action.is::<StoreStarted>())
}

#[tokio::test(start_paused = true)]
async fn spans_nest_under_the_parent_and_the_caller() {
    let (log, _guard) = subscribe(Level::INFO, FmtSpan::NONE);
    let store = shop(logger().diff());
    let order = tracing::info_span!("request").in_scope(|| store.dispatch(Order { millis: 30 }));
    order.await.unwrap();
    let order = "INFO request:action{id=2 name=[Shop] Order payload=Order { millis: 30 }";
    let insert = r#"action{id=3 name=[Shop] Insert parent=2 payload=Insert { at: 0, item: "tea" }"#;
    let ended = "outcome=successful duration_ms";
    assert_eq!(
        log.take(),
        [
            format!(r#"{order}}}:{insert}}}: store: [Shop] Insert added shop.items[0]: "tea""#),
            format!("{order}}}:{insert} {ended}=0.0}}: store: [Shop] Insert successful"),
            format!("{order} {ended}=30.0}}: store: [Shop] Order successful"),
        ]
    );
}

#[test]
fn only_failures_are_warnings() {
    let (log, _guard) = subscribe(Level::WARN, FmtSpan::NONE);
    let store = shop(logger());
    store.dispatch(Insert::new(0, "tea".into()));
    store.dispatch(Refuse::new("closed".into()));
    store.dispatch(Deliver::new("snow".into()));
    assert_eq!(log.take(), ["WARN store: [Shop] Deliver errored: no delivery: snow"]);
}

#[tokio::test(start_paused = true)]
async fn a_span_closes_on_a_thread_without_its_subscriber() {
    let (log, _guard) = subscribe(Level::INFO, FmtSpan::CLOSE);
    let store = shop(logger());
    let order = tracing::info_span!("request").in_scope(|| store.dispatch(Order { millis: 30 }));
    std::thread::spawn(move || order.cancel()).join().unwrap();
    let lines = log.take();
    let [canceled, action, request] = &lines[..] else { panic!("{lines:#?}") };
    assert!(canceled.ends_with("Order canceled: the caller gave it up"), "{canceled}");
    assert!(action.contains("outcome=canceled") && action.ends_with("close"), "{action}");
    assert!(request.starts_with("INFO request: ") && request.ends_with("close"), "{request}");
}

#[test]
fn secrets_never_appear() {
    let (log, _guard) = subscribe(Level::TRACE, FmtSpan::FULL);
    shop(logger().diff()).dispatch(SignIn::new("ada".into(), "hunter2".into()));
    let text = log.take().join("\n");
    assert!(text.contains(r#"password: "***""#) && !text.contains("hunter2"), "{text}");
}

#[test]
fn no_text_can_forge_a_line() {
    let (log, _guard) = subscribe(Level::DEBUG, FmtSpan::NONE);
    play_tricks(&shop(logger().diff()));
    assert_harmless(&log.take());
}
