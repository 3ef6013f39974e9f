//! The fixed states, actions and selectors of every scenario, written with the public macros.

use std::cell::RefCell;
use std::collections::BTreeMap;

use store_core::prelude::*;
use store_core::{AnyAction, Error, Selector};

use crate::handler::{Gates, Scripted, play};
use crate::scenario::{Data, Script, SelectorName, Type};

macro_rules! events {
    ($($name:ident)*) => {
        $(
            #[action]
            pub struct $name(Script);
        )*

        pub fn action_for(script: Script) -> AnyAction {
            match script.r#type {
                $(Type::$name => AnyAction::new($name(script)),)*
            }
        }

        pub fn id_of(action: &AnyAction) -> Option<String> {
            None$(.or(action.downcast_ref::<$name>().map(|event| event.0.id.clone())))*
        }
    };
}

events!(A B C AB AC Ax Bx AxB AxBx M1 M2 Nobody);

thread_local! {
    pub static COMPUTED: RefCell<BTreeMap<SelectorName, u32>> = RefCell::default();
}

fn counted(selector: SelectorName, value: i64) -> i64 {
    COMPUTED.with_borrow_mut(|counts| *counts.entry(selector).or_default() += 1);
    value
}

macro_rules! scripted_state {
    ($state:ident, $steps:ident, $selector:ident, plain: $($plain:ident $on_plain:ident),*; cancel: $($cancel:ident $on_cancel:ident),*; $($more:tt)*) => {
        #[state]
        #[derive(Default)]
        pub struct $state(pub Data);

        impl Scripted for $state {
            fn data(&mut self) -> &mut Data {
                &mut self.0
            }
        }

        #[state]
        impl $state {
            #[selector]
            pub fn n(&self) -> i64 {
                counted(SelectorName::$selector, self.0.n)
            }

            $(
                #[action(on = $on_plain)]
                async fn $plain(ctx: Ctx<Self>, event: &$on_plain, #[inject] gates: &Gates) -> Result<(), Error> {
                    play(ctx, &event.0.$steps, gates).await
                }
            )*

            $(
                #[action(on = $on_cancel, cancel_uncompleted)]
                async fn $cancel(ctx: Ctx<Self>, event: &$on_cancel, #[inject] gates: &Gates) -> Result<(), Error> {
                    play(ctx, &event.0.$steps, gates).await
                }
            )*

            $($more)*
        }
    };
}

scripted_state! {
    StateA, a, AN, plain: a A, ab AB, ac AC; cancel: ax Ax, ax_b AxB, ax_bx AxBx;

    #[selector]
    fn len(&self) -> i64 {
        counted(SelectorName::ALen, self.0.log.len() as i64)
    }
}

scripted_state! { StateB, b, BN, plain: b B, ab AB, ax_b AxB; cancel: bx Bx, ax_bx AxBx; }

scripted_state! {
    StateC, c, CN, plain: c C, ac AC; cancel: ;

    #[action(on = [M1, M2], cancel_uncompleted)]
    async fn m(ctx: Ctx<Self>, event: &(dyn AsRef<Script> + Sync), #[inject] gates: &Gates) -> Result<(), Error> {
        play(ctx, &event.as_ref().c, gates).await
    }
}

impl AsRef<Script> for M1 {
    fn as_ref(&self) -> &Script {
        &self.0
    }
}

impl AsRef<Script> for M2 {
    fn as_ref(&self) -> &Script {
        &self.0
    }
}

#[selector]
fn a_odd(#[select(StateA::N)] a: i64) -> i64 {
    counted(SelectorName::AOdd, a % 2)
}

#[selector]
fn sum(#[select(StateA::N)] a: i64, #[select(StateB::N)] b: i64) -> i64 {
    counted(SelectorName::Sum, a + b)
}

#[selector]
fn diamond(#[select(StateA::N)] a: i64, #[select(SUM)] sum: i64) -> i64 {
    counted(SelectorName::Diamond, 1000 * a + sum)
}

#[selector]
fn total(#[select(SUM)] sum: i64, #[select(StateC::N)] c: i64) -> i64 {
    counted(SelectorName::Total, sum + c)
}

pub fn selector_for(name: SelectorName) -> Selector<i64> {
    match name {
        SelectorName::AN => StateA::N,
        SelectorName::BN => StateB::N,
        SelectorName::CN => StateC::N,
        SelectorName::ALen => StateA::LEN,
        SelectorName::AOdd => A_ODD,
        SelectorName::Sum => SUM,
        SelectorName::Diamond => DIAMOND,
        SelectorName::Total => TOTAL,
    }
}
