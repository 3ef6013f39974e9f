//! The work on this library, through its public macros and API only.

mod bursts;
mod children;
mod counter;
mod graphs;
mod keys;
mod listener;
mod memos;
#[cfg(feature = "storage")]
pub mod one_row;
#[cfg(feature = "storage")]
mod persisted;
mod queries;
mod rows;
mod scaling;
#[cfg(feature = "storage")]
mod storage;
mod tasks;

pub use children::open_children;
pub use counter::subscribe_to_keys;
#[cfg(feature = "storage")]
pub use storage::state_size as storage_state_size;
pub use tasks::spawned_without_suspending;

use crate::work::{BYSTANDERS, ROWS};
use crate::workload::{Build, find};

const WORKLOADS: &[(&str, Build)] = &[
    ("W1", counter::write),
    ("W2", || counter::notify(0)),
    ("W3", || counter::notify(BYSTANDERS)),
    ("W4", counter::cached_read),
    ("W5", tasks::awaited::<false>),
    ("W5-lone", tasks::awaited::<true>),
    ("W6", tasks::supersede::<false>),
    ("W6-lone", tasks::supersede::<true>),
    ("W6-canceled", tasks::start_then_cancel),
    ("W7", || rows::edit(ROWS)),
    ("W7-million", || rows::edit(1_000_000)),
    ("W8-chain", memos::chain),
    ("W8-diamond", memos::diamond),
    ("threads", counter::write_on_two_threads),
    ("listener", listener::alone),
    #[cfg(feature = "storage")]
    ("plugin-unstored", persisted::write_unstored),
    #[cfg(feature = "storage")]
    ("plugin-stored", persisted::write_stored),
    #[cfg(feature = "storage")]
    ("bare-stored", persisted::write_stored_bare),
    #[cfg(feature = "storage")]
    ("plugin-listener", persisted::write_unstored_heard),
    ("burst-completed", bursts::completed),
    ("burst-reset", bursts::reset),
    ("burst-keyed", bursts::keyed),
    ("burst-outlived", bursts::outlived),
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
    find(
        &[
            WORKLOADS,
            children::WORKLOADS,
            graphs::WORKLOADS,
            queries::WORKLOADS,
            scaling::WORKLOADS,
        ]
        .concat(),
        name,
    )
}
