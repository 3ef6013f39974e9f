//! The attributes of `store-core`.
