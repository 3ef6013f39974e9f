//! The work on this library, through its public macros and API only.

mod counter;
mod keys;
mod memos;
mod rows;
#[cfg(feature = "storage")]
mod storage;
mod tasks;

pub use counter::subscribe_to_keys;
pub use tasks::spawned_without_suspending;

use crate::Workload;
use crate::work::{BYSTANDERS, ROWS};

type Build = fn() -> Workload;

const WORKLOADS: &[(&str, Build)] = &[
    ("W1", counter::write),
    ("W2", || counter::notify(0)),
    ("W3", || counter::notify(BYSTANDERS)),
    ("W4", counter::cached_read),
    ("W5", tasks::awaited),
    ("W6", tasks::supersede),
    ("W7", || rows::edit(ROWS)),
    ("W7-million", || rows::edit(1_000_000)),
    ("W8-chain", memos::chain),
    ("W8-diamond", memos::diamond),
    ("threads", counter::write_on_two_threads),
    ("subscribe-drop", counter::subscribe_and_drop),
    ("keys-policy", keys::policy),
    ("keys-cache", keys::cache),
    ("keys-throttle", keys::throttle),
    ("keys-status", keys::status),
    ("remove-small", || rows::remove_half(ROWS / 10)),
    ("remove-large", || rows::remove_half(ROWS)),
    #[cfg(feature = "storage")]
    ("storage-small", || storage::save_and_load(10)),
    #[cfg(feature = "storage")]
    ("storage-large", || storage::save_and_load(100)),
];

/// The function that sets up the workload called `name`.
///
/// # Errors
/// If there is none.
pub fn named(name: &str) -> anyhow::Result<Build> {
    let found = WORKLOADS.iter().find(|(known, _)| *known == name);
    found.map(|&(_, build)| build).ok_or_else(|| {
        let names: Vec<_> = WORKLOADS.iter().map(|&(name, _)| name).collect();
        anyhow::anyhow!("there is no workload `{name}`: choose from {}", names.join(", "))
    })
}
