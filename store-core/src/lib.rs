//! State management for Rust apps.
