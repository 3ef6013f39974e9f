//! Handlers that change the field `n` without writing `self.n` in plain sight.

use std::ops::{Deref, DerefMut};

use fixture_meddle::reveal;
use store_core::prelude::*;
use store_core::{Action, Selector, State};

#[derive(Default)]
pub struct Number {
    pub value: u32,
}

macro_rules! derefs_to_n {
    ($state:ty) => {
        impl Deref for $state {
            type Target = Number;

            fn deref(&self) -> &Number {
                &self.n
            }
        }

        impl DerefMut for $state {
            fn deref_mut(&mut self) -> &mut Number {
                &mut self.n
            }
        }
    };
}

macro_rules! bump_n {
    ($state:ident.decoy) => {
        $state.n.value += 1
    };
}

#[state]
#[derive(Default)]
struct Odd {
    n: Number,
    decoy: u32,
}

derefs_to_n!(Odd);

trait Touch {
    fn touch(&mut self) -> u32;
}

impl Touch for Odd {
    fn touch(&mut self) -> u32 {
        self.n.value += 1;
        0
    }
}

#[state]
impl Odd {
    #[selector]
    fn n(&self) -> u32 {
        self.n.value
    }

    #[action]
    fn assigned_whole(&mut self) {
        *self = Self { n: Number { value: 1 }, decoy: 0 };
    }

    #[action]
    fn through_deref(&mut self) {
        self.value += 1;
    }

    #[action]
    fn through_returned_borrow(&mut self) {
        self.itself().n.value += 1;
    }

    #[action]
    fn in_unknown_macro(&mut self) {
        bump_n!(self.decoy);
    }

    #[action]
    #[reveal("self.n.value")]
    fn under_attribute_macro(&mut self) {
        HIDDEN += 1;
    }

    #[action]
    fn trait_method_wins(&mut self) {
        self.decoy = self.touch();
    }

    #[action]
    fn fails_half_way(&mut self) -> Result<(), &'static str> {
        self.n.value += 1;
        Err("too late")
    }

    #[action]
    fn panics_half_way(&mut self) {
        self.n.value += 1;
        panic!("too late");
    }

    fn touch(&self) -> u32 {
        self.decoy
    }

    fn itself(&mut self) -> &mut Self {
        self
    }
}

#[track_caller]
fn assert_seen<S: State + Default>(selector: Selector<u32>, action: impl Action) {
    let store = Store::builder().state::<S>().build().unwrap();
    assert_eq!(store.select(selector), 0);
    let outcome = store.dispatch(action).wait().map(drop);
    assert_eq!(store.select(selector), 1, "after {outcome:?}");
}

#[test]
fn no_way_of_writing_goes_unseen() {
    assert_seen::<Odd>(Odd::N, AssignedWhole);
    assert_seen::<Odd>(Odd::N, ThroughDeref);
    assert_seen::<Odd>(Odd::N, ThroughReturnedBorrow);
    assert_seen::<Odd>(Odd::N, InUnknownMacro);
    assert_seen::<Odd>(Odd::N, UnderAttributeMacro);
}

#[test]
fn a_trait_method_that_wins_over_the_blocks_is_not_mistaken_for_it() {
    let odd = Odd::default();
    assert_eq!((odd.touch(), odd.n()), (0, 0));
    assert_seen::<Odd>(Odd::N, TraitMethodWins);
}

#[test]
fn a_handler_that_stops_half_way_has_still_written() {
    assert_seen::<Odd>(Odd::N, FailsHalfWay);
    assert_seen::<Odd>(Odd::N, PanicsHalfWay);
}

mod home {
    use super::*;

    #[state]
    #[derive(Default)]
    pub struct Hidden {
        pub n: Number,
        value: u32,
    }

    derefs_to_n!(Hidden);
}

#[state]
impl home::Hidden {
    #[selector]
    fn n(&self) -> u32 {
        self.n.value
    }

    #[action]
    fn past_private_field(&mut self) {
        self.value += 1;
    }
}

#[test]
fn a_field_that_the_block_cannot_see_is_not_the_one_it_names() {
    assert_seen::<home::Hidden>(home::Hidden::N, PastPrivateField);
}

#[state]
#[derive(Default)]
struct Rewritten {
    #[selector]
    n: u32,
}

#[state]
#[reveal("self.n")]
impl Rewritten {
    #[action]
    fn in_rewritten_block(&mut self) {
        HIDDEN += 1;
    }
}

#[test]
fn an_attribute_macro_on_the_block_hides_nothing() {
    assert_seen::<Rewritten>(Rewritten::N, InRewrittenBlock);
}
