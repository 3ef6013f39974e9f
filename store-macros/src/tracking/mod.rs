//! Reads off which fields a body can touch. Whatever is in doubt counts as the whole state.

mod contexts;
mod known;
mod masks;
mod patterns;
mod scan;
mod shadows;
mod writes;

pub use masks::{Mask, Masks, SharedCall, Touched};
pub use writes::{Written, narrow_writes};
