//! A state with several blocks, or with none.

use std::sync::Arc;

use store_core::prelude::*;
use store_core::testing::TestStore;
use store_core::undo::{History, Undo};
use store_tests::Log;

use crate::store_of;

#[action]
struct Closed;

mod document {
    use store_core::prelude::*;

    #[state]
    #[derive(Clone, Debug, Default, PartialEq)]
    pub struct Document {
        #[selector]
        pub text: String,
        pub marks: Vec<usize>,
    }

    #[state(parts = [editing::Editing, marks::Marks])]
    impl Document {
        #[selector]
        pub fn summary(
            #[select(Self::LENGTH)] length: usize,
            #[select(Self::MARKED)] marked: usize,
        ) -> String {
            format!("{marked} of {length}")
        }

        #[action]
        pub fn mark_the_end(&mut self) {
            self.mark(self.text.len());
        }
    }

    pub mod editing {
        use store_core::prelude::*;
        use store_tests::Log;

        use super::Document;

        #[state(part = Editing)]
        impl Document {
            #[selector]
            pub fn length(&self) -> usize {
                self.text.len()
            }

            #[action]
            pub async fn append(ctx: Ctx<Self>, text: String) {
                ctx.update(|s| s.text += &text);
            }

            #[action(on = super::super::Closed)]
            fn drop_text(&mut self) {
                self.text.clear();
            }

            #[on_init]
            fn editing_starts(&mut self, #[inject] log: &Log) {
                log.push("editing");
            }
        }
    }

    pub mod marks {
        use std::cell::Cell;

        use store_core::prelude::*;
        use store_tests::Log;

        thread_local!(pub static COUNTED: Cell<u32> = const { Cell::new(0) });

        #[state(part = Marks, actions = actions)]
        impl super::Document {
            #[selector]
            pub fn marked(&self) -> usize {
                COUNTED.set(COUNTED.get() + 1);
                self.marks.len()
            }

            #[action]
            pub fn mark(&mut self, position: usize) {
                self.marks.push(position);
            }

            #[action(on = super::super::Closed)]
            fn drop_marks(&mut self) {
                self.marks.clear();
            }

            #[on_init]
            fn marks_start(&mut self, #[inject] log: &Log) {
                log.push("marks");
            }
        }
    }
}

use document::editing::Append;
use document::marks::COUNTED;
use document::marks::actions::Mark;
use document::{Document, MarkTheEnd};

fn builder(log: &Log) -> store_core::Builder {
    Store::builder().state::<Document>().provide(Arc::new(log.clone()))
}

#[test]
fn every_part_has_its_handlers_hooks_and_selectors() {
    let log = Log::default();
    let store = builder(&log).build().unwrap();
    assert_eq!(log.take(), ["editing", "marks"]);
    store.dispatch(Append { text: "abc".into() }).wait().unwrap();
    store.dispatch(Mark { position: 1 });
    assert_eq!(store.select(Document::SUMMARY), "1 of 3");
    store.dispatch(Closed);
    assert_eq!(store.select(Document::SUMMARY), "0 of 0");
}

#[test]
fn each_part_tracks_fields_and_a_call_into_another_is_not_missed() {
    let store = builder(&Log::default()).build().unwrap();
    store.select(Document::MARKED);
    store.dispatch(Append { text: "abc".into() }).wait().unwrap();
    assert_eq!((store.select(Document::MARKED), COUNTED.get()), (0, 1));
    store.dispatch(MarkTheEnd);
    assert_eq!(store.select(Document::MARKED), 1);
}

#[test]
fn a_part_works_with_a_plugin() {
    let store = builder(&Log::default()).plugin(History::<Document>::new()).build().unwrap();
    store.dispatch(Mark { position: 1 });
    store.dispatch(Undo::<Document>::new()).wait().unwrap();
    assert_eq!(store.select(Document::MARKED), 0);
}

#[test]
fn parts_of_a_generic_state_with_bounds_of_their_own() {
    #[state]
    #[derive(Default)]
    struct Stack<T>(Vec<T>);

    #[state(parts = [Sorting])]
    impl<T> Stack<T> {
        #[action]
        fn push(&mut self, item: T) {
            self.0.push(item);
        }
    }

    #[state(part = Sorting)]
    impl<T: Ord + Clone> Stack<T> {
        #[selector]
        fn first(&self) -> Option<&T> {
            self.0.first()
        }

        #[action]
        fn sort(&mut self) {
            self.0.sort();
        }
    }

    let store = store_of::<Stack<u8>>();
    store.dispatch(Push::new(2_u8));
    store.dispatch(Push::new(1_u8));
    store.dispatch(Sort::<u8>::new());
    assert_eq!(store.select(Stack::<u8>::FIRST), Some(1));
}

#[test]
fn long_blocks_keep_their_handlers_in_order() {
    macro_rules! listeners {
        ($option:meta, $($name:ident)*) => {
            #[state($option)]
            impl Calls {
                $(#[action(on = Closed)]
                fn $name(&mut self) {
                    self.names += stringify!($name);
                })*
            }
        };
    }

    #[state]
    #[derive(Default)]
    struct Calls {
        #[selector]
        names: String,
    }
    listeners!(parts = [Rest], a b c d e f g h i j k l m);
    listeners!(part = Rest, n o p q r s t u v w x y z);

    let store = store_of::<Calls>();
    store.dispatch(Closed);
    assert_eq!(store.select(Calls::NAMES), String::from_iter('a'..='z'));
}

#[state(serde)]
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
struct Blockless {
    #[selector]
    n: u32,
}

#[test]
fn a_state_needs_no_block() {
    let store = Store::builder().state::<Blockless>().plugin(History::<Blockless>::new());
    let store = store.build().unwrap();
    let snapshot = store.snapshot().unwrap();
    store.replace(Blockless { n: 1 });
    assert_eq!(store.select((Blockless::N, Blockless::WHOLE)), (1, Blockless { n: 1 }));
    store.restore(&snapshot).unwrap();
    assert_eq!(store.select(Blockless::N), 0);
}

#[test]
fn a_test_store_takes_both_kinds() {
    let test = TestStore::new(builder(&Log::default()).state::<Blockless>());
    let mut changes = test.changes::<Document>();
    test.dispatch(Mark { position: 1 });
    changes.assert(|s| s.marks.push(1));
    assert_eq!(test.select(Blockless::N), 0);
}
