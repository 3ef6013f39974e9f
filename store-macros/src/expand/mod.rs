//! Writes the items that go beside the user's. They describe; the runtime does the work.

mod action;
mod arguments;
mod block;
mod bounds;
mod data;
mod debug;
mod mask;
mod module;
mod options;
mod persist;
mod query;
mod register;
mod route;
mod runtime;
mod secrets;
mod selector;

pub use block::block;
pub use data::{event, state_type};
use proc_macro2::TokenStream;

use crate::model::Selector;

pub fn free_selector(selector: &Selector) -> Option<TokenStream> {
    let runtime = runtime::Runtime::new(selector.options.krate.as_ref().map(|krate| &krate.value));
    if selector.function.is_async() {
        query::handle(selector, None, &runtime)
    } else {
        selector::free_selector(selector, &runtime)
    }
}
