//! The engine's components. Each owns its data and its rule, takes no store lock, and answers with
//! a decision for its caller to carry out.

pub(super) mod clocks;
pub(super) mod deadlock;
pub(super) mod lifecycle;
pub(super) mod listeners;
pub(super) mod methods;
pub(super) mod outcome;
pub(super) mod plugins;
pub(super) mod policy;
pub(super) mod registry;
pub(super) mod scope;
pub(super) mod services;
pub(super) mod states;
pub(super) mod status;
pub(super) mod task;
pub(super) mod tree;
pub(super) mod worker;
