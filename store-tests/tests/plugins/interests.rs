//! A plugin is told only what it has declared an interest in.

use store_core::plugin::Interests;

use super::*;

#[state]
#[derive(Default)]
struct Notes {
    count: u32,
}

#[state]
impl Notes {
    #[action]
    fn jot(&mut self) {
        self.count += 1;
    }
}

/// Logs each call as the method's name, and the state if there is one.
struct Choosy(Log, Interests);

impl Plugin for Choosy {
    fn start(&mut self, _: &Host) -> Result<(), Error> {
        self.0.push("start");
        Ok(())
    }

    fn interests(&self) -> Interests {
        self.0.push("interests");
        self.1
    }

    fn intercept(&self, _: &Host, _: &AnyAction) -> Verdict {
        self.0.push("intercept");
        Verdict::pass()
    }

    fn on_event(&self, _: &Host, _: &ActionEvent) {
        self.0.push("event");
    }

    fn on_overwriting(&self, _: &Host, state: &StateInfo, _: Cause) {
        self.0.push(format_args!("overwriting {}", state.name()));
    }

    fn on_write(&self, _: &Host, write: &Write<'_>) {
        self.0.push(format_args!("write {}", write.state().name()));
    }

    fn on_selector(&self, _: &'static str, _: Duration) {
        self.0.push("selector");
    }

    fn on_state_added(&self, _: &Host, state: &StateInfo) {
        self.0.push(format_args!("added {}", state.name()));
    }

    fn on_state_removed(&self, _: &Host, state: &StateInfo) {
        self.0.push(format_args!("removed {}", state.name()));
    }

    fn flush(&self, _: &Host) -> Result<(), Error> {
        self.0.push("flush");
        Ok(())
    }

    fn stop(&self, _: &Host) {
        self.0.push("stop");
    }
}

/// Gives cause for each call that a plugin can choose.
fn exercise(store: &Store) {
    store.dispatch(Add { n: 1 });
    store.select(Counter::COUNT);
    store.replace(Counter::default());
}

fn heard(interests: Interests) -> Vec<String> {
    let log = Log::default();
    let store = log.builder().plugin(Choosy(log.clone(), interests)).build().unwrap();
    log.take();
    exercise(&store);
    log.take()
}

const WRITES: [&str; 3] = ["write counter", "overwriting counter", "write counter"];

#[test]
fn each_interest_adds_its_own_calls() {
    assert_eq!(heard(Interests::NONE), [""; 0]);
    assert_eq!(heard(Interests::NONE.intercept()), ["intercept"]);
    assert_eq!(heard(Interests::NONE.events()), ["event", "event"]);
    assert_eq!(heard(Interests::NONE.writes()), WRITES);
    assert_eq!(heard(Interests::NONE.selectors()), ["selector"]);
}

#[test]
fn together_they_are_all_there_is() {
    const EACH: Interests = Interests::NONE.intercept().events().writes().selectors();
    assert_eq!(heard(Interests::ALL).len(), 7);
    assert_eq!(heard(EACH), heard(Interests::ALL));
}

#[test]
fn a_plugin_that_declares_nothing_hears_everything() {
    let log = Log::default();
    let store = log.builder().build().unwrap();
    store.add_plugin(Choosy(log.clone(), Spy(Log::default()).interests())).unwrap();
    log.take();
    exercise(&store);
    assert_eq!(log.take(), heard(Interests::ALL));
}

#[test]
fn it_is_asked_once_after_start_and_always_told_of_states_flushes_and_its_end() {
    let log = Log::default();
    let store = log.builder().plugin(Choosy(log.clone(), Interests::NONE)).build().unwrap();
    store.add_state::<Notes>().unwrap();
    exercise(&store);
    store.remove_state::<Notes>();
    store.flush().unwrap();
    store.remove_plugin::<Choosy>();
    assert_eq!(
        log.take(),
        ["start", "interests", "added counter", "added notes", "removed notes", "flush", "stop"]
    );
}

#[test]
fn writes_are_told_for_the_chosen_states_whenever_they_are_added() {
    const NOTES: Interests = Interests::NONE.writes_to(|state| state.name() == "notes");
    assert_eq!(heard(Interests::NONE.writes_to(|state| state.name() == "counter")), WRITES);

    let log = Log::default();
    let store = log.builder().plugin(Choosy(log.clone(), NOTES)).build().unwrap();
    for _ in 0..2 {
        store.add_state::<Notes>().unwrap();
        log.take();
        exercise(&store);
        store.dispatch(Jot);
        store.reset();
        assert_eq!(log.take(), ["write notes", "overwriting notes", "write notes"]);
        store.remove_state::<Notes>();
    }
}

#[test]
fn the_interests_of_one_plugin_change_nothing_for_another() {
    let (log, spied) = (Log::default(), Log::default());
    let store =
        log.builder().plugin(Choosy(log.clone(), Interests::NONE.writes())).build().unwrap();
    exercise(&store);
    store.add_plugin(Spy(spied.clone())).unwrap();
    log.take();
    spied.take();
    exercise(&store);
    assert_eq!(log.take(), WRITES);
    assert_eq!(spied.take().len(), 4, "two events and two writes");

    store.remove_plugin::<Spy>();
    exercise(&store);
    assert_eq!(log.take(), WRITES);
}

/// Logs the action behind each write.
struct Causes(Log, Interests);

impl Plugin for Causes {
    fn interests(&self) -> Interests {
        self.1
    }

    fn on_write(&self, _: &Host, write: &Write<'_>) {
        if let Cause::Action { id, name, .. } = write.cause() {
            self.0.push(format_args!("#{id} {name}"));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_write_names_its_dispatch_although_nobody_hears_events() {
    for interests in [Interests::ALL, Interests::NONE.writes()] {
        let log = Log::default();
        let store = log.builder().plugin(Causes(log.clone(), interests)).build().unwrap();
        store.dispatch(Add { n: 1 });
        store.dispatch(Zero);
        store.dispatch(AddLater { n: 1 }).await.unwrap();

        let lines = log.take();
        let (mut ids, names): (Vec<_>, Vec<_>) =
            lines.iter().map(|line| line.split_once(" [Counter] ").unwrap()).unzip();
        assert_eq!(names, ["Add", "Zero", "AddLater", "Add"]);

        // A listener that comes later must find the numbering where the writes left it.
        let events = Log::default();
        let heard = events.clone();
        let dispatched = store.actions::<Zero>().dispatched();
        let _listener = dispatched.subscribe(move |event| heard.push(format!("#{}", event.id())));
        store.dispatch(Zero);
        let id = events.take().remove(0);
        assert_eq!(log.take(), [format!("{id} [Counter] Zero")]);

        ids.push(&id);
        let numbers = Vec::from_iter(ids.iter().map(|id| id[1..].parse::<u64>().unwrap()));
        assert!(numbers.is_sorted_by(|a, b| a < b), "{numbers:?}");
    }
}
