//! Where generated code seems to be written.
//!
//! The compiler records each span by its distance from the item around it. If the code for a method
//! had spans both there and at `#[state]`, each edit above the method would have it checked again.

use std::cell::Cell;

use proc_macro2::{Literal, Span};

thread_local! {
    static SITE: Cell<Option<Span>> = const { Cell::new(None) };
}

/// Runs `write` with the site at `place`.
pub fn within<T>(place: Span, write: impl FnOnce() -> T) -> T {
    /// A span must not outlive its macro call, even after a panic.
    struct Restore(Option<Span>);
    impl Drop for Restore {
        fn drop(&mut self) {
            SITE.set(self.0);
        }
    }
    let _restore = Restore(SITE.replace(Some(Span::call_site().located_at(place))));
    write()
}

/// The site, which outside [`within`] is the attribute.
pub fn span() -> Span {
    SITE.get().unwrap_or_else(Span::call_site)
}

/// The same, for variables that cannot meet the user's.
pub fn hygienic() -> Span {
    Span::mixed_site().located_at(span())
}

/// A string literal at the site. One that `quote!` makes of a `str` is at the attribute.
pub fn text(text: impl AsRef<str>) -> Literal {
    let mut literal = Literal::string(text.as_ref());
    literal.set_span(span());
    literal
}

/// `quote!`, at the site.
macro_rules! quote {
    ($($tokens:tt)*) => {
        ::quote::quote_spanned!($crate::syntax::site::span()=> $($tokens)*)
    };
}

pub(crate) use quote;
