//! The user's names and the expansion's never meet.

use store_core::Action;
use store_core::prelude::*;

use crate::store_of;

#[test]
fn raw_identifiers() {
    #[state]
    #[derive(Default)]
    struct Token {
        #[selector]
        r#type: u8,
    }

    #[state]
    impl Token {
        #[selector]
        fn r#match(&self, r#in: u8) -> bool {
            self.r#type == r#in
        }

        #[action(key = r#as)]
        fn r#move(&mut self, r#as: u8, #[select(Self::MATCH.with(r#as))] r#if: bool) {
            self.r#type = if r#if { 0 } else { r#as };
        }
    }

    let store = store_of::<Token>();
    store.dispatch(Move { r#as: 3 });
    assert_eq!((store.select(Token::TYPE), Move::NAME), (3, "[Token] Move"));
}

#[test]
fn parameters_named_like_the_generated_variables() {
    #[derive(Clone, PartialEq, Eq, Hash)]
    struct Id(u8);

    #[state]
    #[derive(Default)]
    struct Sum(#[selector(ident = TOTAL)] u8);

    #[state]
    impl Sum {
        #[selector]
        fn plus(&self, s: Id, key: u8, #[select(Self::TOTAL)] reader: u8) -> u8 {
            self.0 + s.0 + key + reader
        }

        #[action]
        fn add(
            &mut self,
            action: u8,
            state: u8,
            #[select(Self::PLUS.with((Id(action), state)))] call: u8,
            #[select(Self::PLUS.with((Id(call), action)))] s: u8,
        ) {
            self.0 = action + state + call + s;
        }
    }

    let store = store_of::<Sum>();
    store.dispatch(Add { action: 1, state: 2 });
    assert_eq!(store.select(Sum::TOTAL), 1 + 2 + 3 + 4);
}

macro_rules! counter {
    ($vis:vis $name:ident, $field:ident: $ty:ty, $set:ident($payload:ty), $delay:expr, $reset:ty) => {
        #[state]
        #[derive(Default)]
        $vis struct $name {
            #[selector]
            $field: $ty,
        }

        #[state]
        impl $name {
            #[action(timeout = $delay, cancel_on = $reset)]
            $vis async fn $set(ctx: Ctx<Self>, text: $payload) -> anyhow::Result<$ty> {
                let value: $ty = text.parse()?;
                ctx.update(|s| s.$field = value);
                Ok(value)
            }

            #[action(on = [$reset])]
            fn reset(&mut self) {
                self.$field = 0;
            }
        }
    };
}

#[action]
struct Zeroed;

counter!(Apples, apples: u8, set_apples(&str), "1s", Zeroed);
counter!(pub(crate) Pears, pears: i64, set_pears(String), std::time::Duration::MAX / 2, Zeroed);

#[test]
fn states_stamped_out_by_macro_rules() {
    let store = Store::builder().state::<Apples>().state::<Pears>().build().unwrap();
    assert_eq!(store.dispatch(SetApples { text: "3".into() }).wait().unwrap(), 3);
    assert_eq!((store.select(Apples::APPLES), store.select(Pears::PEARS)), (3, 0));
    store.dispatch(Zeroed);
    assert_eq!(store.select(Apples::APPLES), 0);
}

#[no_implicit_prelude]
#[expect(dead_code, reason = "the names are only here to get in the way")]
mod shadowed {
    struct Option;
    struct Result;
    struct String;
    struct Vec;
    struct Some;
    struct None;
    struct Ok;
    trait Clone {}
    trait Send {}
    mod core {}
    mod std {}
    mod store_core {}

    #[::store_core::state]
    pub struct Bare<T> {
        #[selector]
        pub value: T,
        #[secret]
        pub name: ::std::string::String,
    }

    #[::store_core::state(serde)]
    impl Bare<u8> {
        #[selector]
        pub fn named(&self, prefix: &str) -> ::std::option::Option<&str> {
            self.name.strip_prefix(prefix)
        }

        #[action(cache = "1s", key = name, retry)]
        pub async fn rename(
            ctx: ::store_core::Ctx<Self>,
            #[secret] name: &str,
            also: ::std::option::Option<&[u8]>,
        ) {
            ctx.update(|s| s.name.push_str(name));
            ctx.update(|s| s.value = also.map_or(0, |bytes| bytes[0]));
        }
    }
}

#[test]
fn a_module_with_no_prelude_and_its_names_taken() {
    use shadowed::{Bare, Rename};

    let store =
        Store::builder().state_with(|| Bare { value: 0_u8, name: "a".into() }).build().unwrap();
    store.dispatch(Rename::new("b".into(), Some(vec![7]))).wait().unwrap();
    assert_eq!(store.select(Bare::NAMED.with("a".into())).unwrap(), "b");
    assert_eq!(store.select(Bare::<u8>::VALUE), 7);
}

#[deny(dead_code)]
mod unused_constructors {
    use store_core::prelude::*;

    macro_rules! counter {
        ($state:ident) => {
            #[state]
            #[derive(Default)]
            struct $state(u32);

            #[state]
            impl $state {
                #[action]
                pub fn add(&mut self, by: u32) {
                    self.0 += by;
                }
            }
        };
    }

    counter!(Stamped);

    #[test]
    fn a_stamped_action_need_not_be_built_with_new() {
        let store = crate::store_of::<Stamped>();
        store.dispatch(Add { by: 2 });
        assert_eq!(store.read(|state: &Stamped| state.0), 2);
    }
}

#[state]
#[derive(Default)]
struct Job {
    #[selector]
    n: u32,
}

#[state(actions = job)]
impl Job {
    #[action]
    fn result(&mut self, outcome: Result<u32, String>) {
        self.n += outcome.unwrap_or(0);
    }

    #[action]
    fn option(&mut self, n: Option<Box<u32>>) {
        self.n += n.map_or(0, |n| *n);
    }

    #[action]
    fn string(&mut self, text: &str) {
        self.n += text.parse().unwrap_or(0);
    }
}

#[test]
fn actions_in_a_module_named_like_the_preludes_types() {
    let store = store_of::<Job>();
    store.dispatch(job::Result { outcome: Ok(1) });
    store.dispatch(job::Option { n: Some(Box::new(2)) });
    store.dispatch(job::String { text: "4".into() });
    assert_eq!(store.select(Job::N), 7);
}

mod components {
    #[allow(non_snake_case)]
    pub fn Login() -> &'static str {
        "<form/>"
    }
}

#[test]
fn an_action_with_fields_beside_a_function_of_its_name() {
    use self::components::Login;

    #[state]
    #[derive(Default)]
    struct Auth {
        last: Option<Login>,
    }

    #[state]
    impl Auth {
        #[action]
        fn login(&mut self, user: String) {
            self.last = Some(Login { user });
        }
    }

    let store = store_of::<Auth>();
    store.dispatch(Login { user: Login().into() });
    assert_eq!(store.read(|s: &Auth| s.last.clone()).unwrap().user, "<form/>");
}
