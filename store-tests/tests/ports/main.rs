//! The case studies of Swift's Composable Architecture, as apps of this library.

mod favorites;
mod memos;
mod outline;
mod stack;
mod standups;

use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);
