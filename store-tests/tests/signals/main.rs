//! Signals, the clock and `Entities`.

mod basics;
mod clock;
mod clock_timers;
mod depth;
mod entities;
mod equality;
mod linked;
mod loops;
mod mistakes;
mod nested_effects;
mod random_graphs;
mod round_trips;
mod rows;
mod untracked;

use store_core::Store;
use store_tests::App;

fn app() -> App {
    App::from(Store::builder())
}

/// A closure with its own clones of the named variables.
macro_rules! with {
    ($($name:ident),* => $closure:expr) => {{
        $(let $name = $name.clone();)*
        $closure
    }};
}
use with;
