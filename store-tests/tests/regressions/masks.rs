//! Masks at their edges: fields past the first 64, fields that a block cannot see, and
//! collections that are not the first field.

use std::cell::RefCell;
use std::ops::Deref;

use store_core::plugin::{Host, Plugin, Write};
use store_core::prelude::*;
use store_core::{Action, ErrorKind};
use store_tests::Log;

thread_local! {
    static RAN: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
}

fn ran<T>(name: &'static str, value: T) -> T {
    RAN.with_borrow_mut(|log| log.push(name));
    value
}

fn reruns(store: &Store, action: impl Action) -> String {
    RAN.take();
    store.dispatch(action).wait().unwrap();
    let mut names = RAN.take();
    names.sort_unstable();
    names.join(" ")
}

/// A tuple struct whose fields double in number for each `*`.
macro_rules! wide {
    ([] $($field:tt)*) => {
        #[state]
        #[derive(Default)]
        struct Wide($($field),*, Entities<u8, u8>);
    };
    ([* $($more:tt)*] $($field:tt)*) => { wide!([$($more)*] $($field)* $($field)*); };
}

wide!([* * * * * *] u8 u8 u8);

#[state]
impl Wide {
    #[selector]
    fn first_word(&self) -> u8 {
        ran("1", self.1)
    }

    #[selector]
    fn second_word(&self) -> u8 {
        ran("65", self.65)
    }

    #[selector]
    fn third_word(&self) -> u8 {
        ran("130", self.130)
    }

    #[selector]
    fn row(&self, id: u8) -> Option<u8> {
        ran(["row 0", "row 1"][usize::from(id)], self.192.get(&id).copied())
    }

    #[selector]
    fn constant(&self) -> u8 {
        ran("constant", 0)
    }

    #[action]
    fn bump_second(&mut self) {
        self.65 += 1;
    }

    #[action]
    fn bump_others(&mut self) {
        (self.1, self.129, self.130) = (1, 1, 1);
    }

    #[action]
    fn put_row(&mut self, id: u8) {
        self.192.insert(id, 1);
    }
}

fn watched() -> Store {
    let store = Store::of(Wide::default);
    let words = (Wide::FIRST_WORD, Wide::SECOND_WORD, Wide::THIRD_WORD, Wide::CONSTANT);
    store.subscribe((words, Wide::ROW.with(0), Wide::ROW.with(1)), |_| {}).detach();
    store
}

#[test]
fn fields_64_apart_are_told_apart() {
    let store = watched();
    assert_eq!(reruns(&store, BumpSecond), "65");
    assert_eq!(reruns(&store, BumpOthers), "1 130");
}

#[test]
fn a_collection_far_down_is_tracked_by_row() {
    let store = watched();
    assert_eq!(reruns(&store, PutRow::new(1)), "row 1");
    assert_eq!(reruns(&store, PutRow::new(0)), "row 0");
}

#[test]
fn a_row_that_was_written_before_anything_read_it_is_not_written_again() {
    let store = Store::of(Wide::default);
    store.dispatch(PutRow::new(0));
    store.subscribe(Wide::ROW.with(0), |_| {}).detach();
    assert_eq!(reruns(&store, PutRow::new(1)), "");
}

#[test]
fn a_selector_that_reads_no_field_still_notices_that_its_state_is_gone() {
    let store = watched();
    store.remove_state::<Wide>();
    assert_eq!(store.try_select(Wide::CONSTANT).unwrap_err().kind(), ErrorKind::StateAbsent);
}

#[test]
fn a_write_may_select_from_other_states_but_not_from_its_own() {
    #[state]
    #[derive(Default)]
    struct Other {
        #[selector]
        n: u8,
    }

    let (store, results) = (watched(), Log::<(Option<u8>, Option<ErrorKind>)>::new());
    store.add_state::<Other>().unwrap();
    let (weak, log) = (store.downgrade(), results.clone());
    let handler = store.add_handler(move |_: &mut Wide, _: &BumpSecond| {
        let own = weak.try_select(Wide::FIRST_WORD);
        log.push((weak.try_select(Other::N).ok(), own.err().map(|error| error.kind())));
    });
    handler.unwrap().detach();
    store.dispatch(BumpSecond);
    assert_eq!(results.take(), [(Some(0), Some(ErrorKind::Misuse))]);
}

#[test]
fn a_plugin_is_told_the_names_of_fields_in_any_word() {
    struct Spy(Log<Vec<&'static str>>);

    impl Plugin for Spy {
        fn on_write(&self, _: &Host, write: &Write<'_>) {
            self.0.push(write.fields().unwrap().collect::<Vec<_>>());
        }
    }

    let (store, writes) = (watched(), Log::new());
    store.add_plugin(Spy(writes.clone())).unwrap();
    store.dispatch_all((BumpSecond, BumpOthers));
    assert_eq!(writes.take(), [&["65"][..], &["1", "129", "130"]]);
}

/// What the name `value` leads to from where a state's own field is out of sight.
#[derive(Default)]
pub struct Behind {
    value: u32,
}

/// A state whose field `value` has this visibility.
macro_rules! veiled {
    ($name:ident $($visibility:tt)*) => {
        #[state]
        #[derive(Default)]
        pub struct $name {
            pub behind: Behind,
            $($visibility)* value: u32,
        }

        impl Deref for $name {
            type Target = Behind;

            fn deref(&self) -> &Behind {
                &self.behind
            }
        }
    };
}

macro_rules! reads_value {
    ($name:path, $action:ident) => {
        #[state]
        impl $name {
            #[selector]
            pub fn seen(&self) -> u32 {
                ran("seen", self.value)
            }

            #[action(ident = $action)]
            pub fn bump(&mut self) {
                self.behind.value += 1;
            }
        }
    };
}

mod home {
    use super::*;

    veiled!(Private);
    veiled!(Lookalike);

    pub mod inner {
        use super::*;

        veiled!(Near pub(super));
        veiled!(Far pub(super));
        reads_value!(Private, BumpPrivate);
    }

    reads_value!(inner::Near, BumpNear);
}

/// Its name begins like that of the module in which the fields are visible.
mod homely {
    use super::*;

    reads_value!(home::Lookalike, BumpLookalike);
    reads_value!(home::inner::Far, BumpFar);
}

fn seen_after<S: store_core::State + Default>(
    seen: store_core::Selector<u32>,
    action: impl Action,
) -> (String, u32) {
    let store = Store::of(S::default);
    store.subscribe(seen, |_| {}).detach();
    (reruns(&store, action), store.select(seen))
}

#[test]
fn a_block_within_a_fields_reach_tracks_that_field() {
    use home::inner::{BumpPrivate, Near};
    assert_eq!(
        seen_after::<home::Private>(home::Private::SEEN, BumpPrivate::new()),
        (String::new(), 0)
    );
    assert_eq!(seen_after::<Near>(Near::SEEN, home::BumpNear::new()), (String::new(), 0));
}

#[test]
fn a_block_just_out_of_a_fields_reach_tracks_everything() {
    use home::{Lookalike, inner::Far};
    assert_eq!(seen_after::<Lookalike>(Lookalike::SEEN, homely::BumpLookalike::new()).1, 1);
    assert_eq!(seen_after::<Far>(Far::SEEN, homely::BumpFar::new()).1, 1);
}
