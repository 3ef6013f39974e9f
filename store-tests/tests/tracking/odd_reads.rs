//! Selectors that reach the field `n` without writing `self.n` in plain sight.

use std::fmt;
use std::ops::Deref;

use fixture_meddle::reveal;
use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Odd {
    n: Number,
    decoy: u32,
}

#[derive(Default)]
struct Number {
    value: u32,
}

impl Deref for Odd {
    type Target = Number;

    fn deref(&self) -> &Number {
        &self.n
    }
}

impl fmt::Display for Odd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.n.value.fmt(f)
    }
}

impl Odd {
    fn elsewhere(&self) -> u32 {
        self.n.value
    }

    fn swapped_by_cfg(&self) -> u32 {
        self.n.value
    }
}

macro_rules! other_field {
    ($state:ident.decoy) => {
        $state.n.value
    };
}

#[state]
impl Odd {
    #[action]
    fn bump(&mut self) {
        self.n.value += 1;
    }

    #[selector]
    fn aliased(&self) -> u32 {
        let this = self;
        this.n.value
    }

    #[selector]
    fn destructured(&self) -> u32 {
        let Self { n, .. } = self;
        n.value
    }

    #[selector]
    fn passed_on(&self) -> u32 {
        Self::read(self)
    }

    #[selector]
    fn other_block(&self) -> u32 {
        self.elsewhere()
    }

    #[selector]
    fn through_deref(&self) -> u32 {
        self.value
    }

    #[selector]
    fn formatted(&self) -> u32 {
        format!("{self:>1}").parse().unwrap()
    }

    #[selector]
    fn formatted_with_escapes(&self) -> u32 {
        format!("\x7bself}").parse().unwrap()
    }

    #[selector]
    fn in_unknown_macro(&self) -> u32 {
        other_field!(self.decoy)
    }

    #[selector]
    fn unknown_macro_in_known(&self) -> u32 {
        format!("{}", other_field!(self.decoy)).parse().unwrap()
    }

    #[selector]
    fn included(&self) -> u32 {
        include!("read_n.in")
    }

    #[selector]
    fn in_local_macro(&self) -> u32 {
        macro_rules! get {
            ($field:ident) => {
                self.$field.value
            };
        }
        get!(n)
    }

    #[selector]
    fn known_macro_redefined(&self) -> u32 {
        macro_rules! vec {
            ($state:ident.decoy) => {
                $state.n.value
            };
        }
        vec![self.decoy]
    }

    #[selector]
    #[reveal("self.n.value")]
    fn under_attribute_macro(&self) -> u32 {
        HIDDEN
    }

    #[selector]
    #[cfg_attr(test, reveal("self.n.value"))]
    fn under_conditional_attribute(&self) -> u32 {
        HIDDEN
    }

    #[selector]
    fn calls_rewritten_method(&self) -> u32 {
        self.under_attribute_macro()
    }

    #[selector]
    fn calls_method_under_cfg(&self) -> u32 {
        self.swapped_by_cfg()
    }

    #[selector]
    fn mutually_recursive(&self) -> u32 {
        self.ping(2)
    }

    #[cfg(not(test))]
    fn swapped_by_cfg(&self) -> u32 {
        self.decoy
    }

    fn read(state: &Self) -> u32 {
        state.n.value + state.decoy
    }

    fn ping(&self, turns: u32) -> u32 {
        self.pong(turns)
    }

    fn pong(&self, turns: u32) -> u32 {
        if turns == 0 { self.n.value } else { self.ping(turns - 1) }
    }
}

#[test]
fn no_way_of_reading_is_stale() {
    let store = Store::builder().state::<Odd>().build().unwrap();
    let selectors = [
        Odd::ALIASED,
        Odd::DESTRUCTURED,
        Odd::PASSED_ON,
        Odd::OTHER_BLOCK,
        Odd::THROUGH_DEREF,
        Odd::FORMATTED,
        Odd::FORMATTED_WITH_ESCAPES,
        Odd::IN_UNKNOWN_MACRO,
        Odd::UNKNOWN_MACRO_IN_KNOWN,
        Odd::INCLUDED,
        Odd::IN_LOCAL_MACRO,
        Odd::KNOWN_MACRO_REDEFINED,
        Odd::UNDER_ATTRIBUTE_MACRO,
        Odd::UNDER_CONDITIONAL_ATTRIBUTE,
        Odd::CALLS_REWRITTEN_METHOD,
        Odd::CALLS_METHOD_UNDER_CFG,
        Odd::MUTUALLY_RECURSIVE,
    ];
    for expected in 0..3 {
        for selector in selectors {
            assert_eq!(store.select(selector), expected, "{selector:?}");
        }
        store.dispatch(Bump);
    }
}

#[test]
fn a_field_before_a_pasted_block_is_not_the_method_of_its_name() {
    macro_rules! stamp {
        ($then:block) => {
            #[state]
            struct Lamp {
                lit: bool,
            }

            #[state]
            impl Lamp {
                #[selector]
                fn label(&self) -> String {
                    format!("{}", if self.lit $then else { "off" })
                }

                #[action]
                fn lit(&self) {}

                #[action]
                fn switch(&mut self) {
                    self.lit = true;
                }
            }
        };
    }
    stamp!({ "on" });
    let store = Store::of(|| Lamp { lit: false });
    assert_eq!(store.select(Lamp::LABEL), "off");
    store.dispatch(Switch);
    assert_eq!(store.select(Lamp::LABEL), "on");
}
