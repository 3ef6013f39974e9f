//! The state that the tests of every adapter use.

use std::cell::Cell;

use store_core::prelude::*;

#[state]
#[derive(Default)]
pub struct Scores {
    points: [u32; 2],
}

#[state]
impl Scores {
    #[selector]
    pub fn of(&self, player: usize) -> u32 {
        COMPUTED.set(COMPUTED.get() + 1);
        self.points[player]
    }

    #[action]
    pub fn score(&mut self, player: usize) {
        self.points[player] += 1;
    }
}

thread_local! {
    /// Selectors are lazy, so this stops growing once nothing is subscribed.
    pub static COMPUTED: Cell<u32> = const { Cell::new(0) };
}

pub fn scores() -> Store {
    Store::of(Scores::default)
}

/// A state that the provided store does not have.
#[state]
#[derive(Default)]
pub struct Bonus {
    points: u32,
}

#[state]
impl Bonus {
    /// Player 0's points with the bonus.
    #[selector]
    pub fn total(&self, #[select(Scores::OF.with(0))] scored: &u32) -> u32 {
        self.points + scored
    }

    #[action]
    pub fn award(&mut self) {
        self.points += 10;
    }
}
