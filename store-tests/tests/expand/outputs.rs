//! What a handler returns, and what awaiting its dispatch gives.

use std::time::Duration;

use store_core::prelude::*;

use crate::store_of;

#[derive(Clone, Debug, PartialEq)]
struct Id(u32);

type Checked<T> = Result<T, String>;
type Parsed = Result<u32, std::num::ParseIntError>;
type Count = usize;
type Nothing = ();

#[state]
#[derive(Clone, Default)]
struct Ids(Vec<u32>);

#[state]
impl Ids {
    #[action(atomic)]
    fn push(&mut self, id: u32) -> Id {
        self.0.push(id);
        Id(id)
    }

    #[action]
    fn pop(&mut self) -> Option<u32> {
        self.0.pop()
    }

    #[action]
    fn len(&self) -> Count {
        self.0.len()
    }

    #[action]
    fn clear(&mut self) -> Nothing {
        self.0.clear();
    }

    #[action]
    fn parse(&mut self, text: &str) -> Parsed {
        text.parse()
    }

    #[action]
    fn first(&self) -> Checked<Id> {
        self.0.first().copied().map(Id).ok_or("empty".into())
    }

    #[action]
    fn parse_all(&self, texts: Vec<&'static str>) -> Vec<Parsed> {
        texts.into_iter().map(str::parse).collect()
    }

    #[action(key = id, cache = Duration::MAX, share_uncompleted)]
    async fn load(ctx: Ctx<Self>, id: u32) -> (Id, usize) {
        ctx.update(|s| s.0.push(id));
        (Id(id), ctx.read(|s| s.0.len()))
    }
}

#[test]
fn an_output_needs_no_result() {
    let store = store_of::<Ids>();
    assert_eq!(store.dispatch(Push { id: 4 }).wait().unwrap(), Id(4));
    assert_eq!(store.dispatch(Pop).wait().unwrap(), Some(4));
    assert_eq!(store.dispatch(Pop).wait().unwrap(), None);
}

#[test]
fn an_alias_is_a_result_or_not_as_its_definition_says() {
    let store = store_of::<Ids>();
    assert_eq!(store.dispatch(Len).wait().unwrap(), 0);
    let () = store.dispatch(Clear).wait().unwrap();
    assert_eq!(store.dispatch(Parse { text: "7".into() }).wait().unwrap(), 7);
    assert!(store.dispatch(Parse { text: "x".into() }).wait().is_err());
    assert!(store.dispatch(First).wait().is_err());
}

#[test]
fn an_error_inside_an_output_is_no_failure() {
    let parsed = store_of::<Ids>().dispatch(ParseAll { texts: vec!["x"] }).wait().unwrap();
    assert!(parsed[0].is_err());
}

#[test]
fn a_bare_output_is_cached() {
    let store = store_of::<Ids>();
    assert_eq!(store.dispatch(Load { id: 1 }).wait().unwrap(), (Id(1), 1));
    assert_eq!(store.dispatch(Load { id: 1 }).wait().unwrap(), (Id(1), 1));
    assert_eq!(store.dispatch(Load { id: 2 }).wait().unwrap(), (Id(2), 2));
}

#[test]
fn an_output_or_a_key_may_be_less_visible_than_its_method() {
    mod heroes {
        use store_core::prelude::*;

        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub(crate) struct Id(pub u32);

        #[state]
        #[derive(Default)]
        pub(crate) struct Heroes(u32);

        #[state]
        impl Heroes {
            #[action]
            pub fn create(&mut self) -> Result<Id, String> {
                self.0 += 1;
                Ok(Id(self.0))
            }

            #[action(key = id)]
            pub fn next(&mut self, id: Id) -> Id {
                Id(id.0 + 1)
            }
        }
    }

    let store = store_of::<heroes::Heroes>();
    let id = store.dispatch(heroes::Create).wait().unwrap();
    assert_eq!(store.dispatch(heroes::Next { id }).wait().unwrap().0, 2);
}

#[test]
fn a_generic_output_under_an_alias_needs_no_bounds() {
    #[state]
    struct Stack<T>(Vec<T>);

    #[state]
    impl<T> Stack<T> {
        #[action]
        fn take(&mut self) -> Checked<T> {
            self.0.pop().ok_or("empty".into())
        }

        #[action]
        fn drain(&mut self) -> Vec<T> {
            std::mem::take(&mut self.0)
        }
    }

    let store = Store::of(|| Stack(vec!['a', 'b']));
    assert_eq!(store.dispatch(Take::<char>::new()).wait().unwrap(), 'b');
    assert_eq!(store.dispatch(Drain::<char>::new()).wait().unwrap(), ['a']);
}
