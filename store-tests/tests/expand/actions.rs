//! The forms of a handler, and the structs that they declare.

use std::fmt::Debug;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use store_core::Action;
use store_core::prelude::*;

use crate::store_of;

trait Greeter: Send + Sync {
    fn greet(&self) -> String;
}

impl Greeter for &'static str {
    fn greet(&self) -> String {
        self.to_string()
    }
}

type Outcome = Result<usize, std::fmt::Error>;
type Fallible<T> = Result<T, std::fmt::Error>;

const PATIENCE: Duration = Duration::from_secs(5);

#[action]
struct Opened(u8);

#[action(name = "[App] Closed")]
#[derive(Clone, PartialEq)]
enum Closed {
    Normally,
}

#[state]
#[derive(Clone, Debug, Default, PartialEq)]
struct Log {
    #[selector]
    lines: Vec<String>,
}

#[state]
impl Log {
    #[selector]
    fn has(&self, line: &str) -> bool {
        self.lines.iter().any(|own| own == line)
    }

    #[action]
    fn borrows(&mut self, a: &str, b: &[u8], c: &Path, d: Option<&str>, e: &u8, f: &'static str) {
        self.lines.push(format!("{a} {b:?} {} {d:?} {e} {f}", c.display()));
    }

    #[action(ident = Say, name = "[Log] Say", vis = pub(crate), derive(Clone, PartialEq, Default))]
    fn push(&mut self, mut line: String) {
        line.push('!');
        self.lines.push(line);
    }

    #[action]
    fn restore(&mut self, saved: Self) -> Outcome {
        *self = saved;
        Ok(self.lines.len())
    }

    #[action(timeout = PATIENCE, queue, key = (line, times), guard(select = Self::HAS.with(line)))]
    async fn repeat(ctx: Ctx<Self>, line: String, times: usize) -> Fallible<String> {
        ctx.update(|s| s.lines.push(line.repeat(times)));
        Ok(line)
    }

    #[action]
    fn greet(&mut self, #[inject] greeter: &dyn Greeter, #[inject] shared: Arc<dyn Greeter>) {
        self.lines.push(greeter.greet() + &shared.greet());
    }

    #[action(on = Opened)]
    fn by_reference(&mut self, event: &Opened) {
        self.lines.push(event.0.to_string());
    }

    #[action(on = Opened, queue, key = |event| event.0)]
    async fn by_value(ctx: Ctx<Self>, Opened(id): Opened) {
        ctx.update(|s| s.lines.push(format!("async {id}")));
    }

    #[action(on = [Opened, Closed])]
    fn any_of_several(&mut self, event: &impl Debug) {
        self.lines.push(format!("{event:?}"));
    }
}

fn log_store() -> Store {
    Store::builder().state::<Log>().provide::<dyn Greeter>(Arc::new("hi")).build().unwrap()
}

#[test]
fn borrowed_parameters_become_owned_fields() {
    let store = log_store();
    let (a, b, c, d) = (String::from("a"), vec![1], Path::new("c").to_owned(), Some("d".into()));
    store.dispatch(Borrows { a, b, c, d, e: 5, f: "f" });
    assert_eq!(store.select(Log::LINES), [r#"a [1] c Some("d") 5 f"#]);
}

#[test]
fn options_shape_the_struct() {
    assert_eq!(Say::default(), Say::new(String::new()));
    assert_eq!([Say::NAME, Restore::NAME], ["[Log] Say", "[Log] Restore"]);
    assert_eq!([Opened::NAME, Closed::NAME], ["Opened", "[App] Closed"]);
}

#[test]
fn an_alias_of_result_gives_the_output() {
    let store = log_store();
    let saved = Log { lines: vec!["a".into()] };
    assert_eq!(store.dispatch(Restore { saved }).wait().unwrap(), 1);
    assert_eq!(store.dispatch(Repeat::new("a".into(), 2)).wait().unwrap(), "a");
}

#[test]
fn a_guard_selector_may_use_the_payload() {
    let store = log_store();
    assert!(store.dispatch(Repeat::new("absent".into(), 2)).wait().unwrap_err().is_canceled());
}

#[test]
fn a_service_may_be_a_trait_object() {
    let store = log_store();
    store.dispatch(Greet);
    assert_eq!(store.select(Log::LINES), ["hihi"]);
}

#[test]
fn a_listener_takes_the_action_in_any_form() {
    let store = log_store();
    store.dispatch(Opened(1)).wait().unwrap();
    store.dispatch(Closed::Normally);
    assert_eq!(store.select(Log::LINES), ["1", "Opened(1)", "async 1", "Normally"]);
}

#[test]
fn a_handler_is_still_a_method() {
    let mut log = Log::default();
    log.push("a".into());
    assert!(log.has("a!"));
}

mod grouped {
    use store_core::prelude::*;

    #[derive(Clone, Debug, Default, PartialEq)]
    pub struct Filter(pub u8);

    #[state]
    #[derive(Default)]
    pub struct Inbox {
        #[selector]
        pub filter: Filter,
    }

    #[state(actions = inbox)]
    impl Inbox {
        #[action]
        pub fn filter(&mut self, by: Filter) {
            self.filter = by;
        }

        #[action]
        pub(super) fn send(&mut self, opened: super::Opened, by: self::Filter) {
            self.filter.0 = opened.0 + by.0;
        }

        #[action(on = inbox::Filter)]
        fn double(&mut self) {
            self.filter.0 *= 2;
        }
    }
}

#[test]
fn grouped_actions_may_take_any_name_and_keep_their_paths() {
    use grouped::{Filter, Inbox, inbox};

    let store = store_of::<Inbox>();
    store.dispatch(inbox::Filter { by: Filter(2) });
    assert_eq!(store.select(Inbox::FILTER), Filter(4));
    store.dispatch(inbox::Send::new(Opened(1), Filter(2)));
    assert_eq!(store.select(Inbox::FILTER), Filter(3));
}
