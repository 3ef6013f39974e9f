//! What generic code may conclude from the bounds that the first release documented.

use std::hash::Hash;

use store_core::prelude::*;
use store_core::router::{Route, Routing};
use store_core::{KeyedSelector, Select, State};

use crate::store_of;

fn is_send<T: Send>() {}

fn whole<S: State + Clone + PartialEq + Sync>(store: &Store) -> S {
    is_send::<S>();
    store.select(S::WHOLE)
}

fn keyed<K, V>(selector: KeyedSelector<K, V>) -> impl Select<Value = V>
where
    K: Clone + Eq + Hash + Send + 'static,
    V: Send + Sync + 'static,
{
    selector
}

#[test]
fn of_a_state_and_of_a_selector() {
    #[state]
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Tally(u32);

    #[state]
    impl Tally {
        #[selector]
        fn plus(&self, n: u32) -> u32 {
            self.0 + n
        }
    }

    let store = store_of::<Tally>();
    assert_eq!(whole::<Tally>(&store), Tally(0));
    assert_eq!(store.select(keyed(Tally::PLUS.with(2))), 2);
}

/// Only has to compile.
fn _of_a_route<R>(store: &Store)
where
    R: Route + PartialEq + Send + Sync + 'static,
    Routing<R>: serde::Serialize + serde::de::DeserializeOwned,
{
    store.read(|_: &Routing<R>| ());
    store.select(Routing::<R>::ROUTE);
}
