//! The work on other libraries, each driven in its own fastest ordinary way.

mod dioxus;
mod futures_signals;
mod leptos;
mod leptos_fetch;
mod redux;
mod sycamore;
mod sycamore_graphs;
mod yewdux;

use std::cell::Cell;

use crate::probe::Probe;
use crate::work::{BYSTANDERS, Peer, Work};
use crate::workload::{Build, Workload, find};

/// The graph shapes on sycamore, under the names that ours have.
pub const SYCAMORE_GRAPHS: &[(&str, Build)] = sycamore_graphs::WORKLOADS;

/// The function that sets up the graph shape called `name` on sycamore.
///
/// # Errors
/// If there is none.
pub fn sycamore_graph(name: &str) -> anyhow::Result<Build> {
    find(SYCAMORE_GRAPHS, name)
}

/// The function that sets up the work on queries called `name` on leptos-fetch.
///
/// # Errors
/// If there is none.
pub fn leptos_fetch(name: &str) -> anyhow::Result<Build> {
    find(leptos_fetch::WORKLOADS, name)
}

/// The peers that have a way to do `work`.
pub fn doing(work: Work) -> Vec<Peer> {
    match work {
        Work::Write => vec![
            other("Leptos signal", leptos::write_signal),
            other("Leptos store", leptos::write_store),
            other("Dioxus signal", dioxus::write_signal),
            other("Dioxus store", dioxus::write_store),
            other("yewdux", yewdux::write),
            other("redux-rs", redux::write),
            other("sycamore", sycamore::write),
            other("futures-signals", futures_signals::write),
        ],
        // The rivals are those that are `Send + Sync`.
        Work::Notify => vec![
            rival("Leptos", || leptos::notify(0)),
            rival("Leptos immediate", || leptos::notify_immediately(0)),
            other("Dioxus", || dioxus::notify(0)),
            other("yewdux", || yewdux::notify(0)),
            rival("redux-rs", || redux::notify(0)),
            other("sycamore", || sycamore::notify(0)),
            rival("futures-signals", || futures_signals::notify(0)),
        ],
        Work::NotifyInCrowd => vec![
            rival("Leptos", || leptos::notify(BYSTANDERS)),
            rival("Leptos immediate", || leptos::notify_immediately(BYSTANDERS)),
            rival("Dioxus", || dioxus::notify(BYSTANDERS)),
            rival("yewdux", || yewdux::notify(BYSTANDERS)),
            rival("redux-rs", || redux::notify(BYSTANDERS)),
            rival("sycamore", || sycamore::notify(BYSTANDERS)),
            rival("futures-signals", || futures_signals::notify(BYSTANDERS)),
        ],
        Work::CachedRead => vec![
            other("Leptos", leptos::cached_read),
            other("Dioxus", dioxus::cached_read),
            other("yewdux", yewdux::cached_read),
            other("redux-rs", redux::read),
            other("sycamore", sycamore::cached_read),
            other("futures-signals", futures_signals::cached_read),
        ],
        Work::Await => vec![
            other("Leptos", leptos::awaited),
            other("Dioxus", dioxus::awaited),
            other("yewdux", yewdux::awaited),
            other("redux-rs", redux::awaited),
        ],
        Work::Supersede => vec![
            other("Leptos", leptos::supersede),
            other("Dioxus", dioxus::supersede),
            other("futures-signals", futures_signals::supersede),
        ],
        // The rivals are the keyed stores.
        Work::EditRow => vec![
            rival("Leptos", leptos::edit_row),
            rival("Dioxus", dioxus::edit_row),
            other("yewdux", yewdux::edit_row),
            other("redux-rs", redux::edit_row),
            other("sycamore by hand", sycamore::edit_row),
            other("futures-signals by hand", futures_signals::edit_row),
        ],
        // Only these three have shared memos that can depend on each other.
        Work::Chain => vec![
            rival("Leptos", leptos::chain),
            rival("Dioxus", dioxus::chain),
            rival("sycamore", sycamore::chain),
        ],
        Work::Diamond => vec![
            rival("Leptos", leptos::diamond),
            rival("Dioxus", dioxus::diamond),
            rival("sycamore", sycamore::diamond),
        ],
    }
}

fn rival(name: &'static str, build: fn() -> Workload) -> Peer {
    Peer { name, rival: true, build }
}

fn other(name: &'static str, build: fn() -> Workload) -> Peer {
    Peer { name, rival: false, build }
}

/// A subscriber for a store that calls all of them on every write. Like ours, it reports the first
/// value, which is zero, and then each change.
fn on_change<S>(probe: &'static Probe, select: impl Fn(&S) -> u64) -> impl Fn(&S) {
    let last = Cell::new(probe.see(0));
    move |state| {
        let value = select(state);
        if last.replace(value) != value {
            probe.see(value);
        }
    }
}
