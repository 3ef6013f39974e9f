//! Looks at the file around an attribute, for mistakes that its own item does not show.
//!
//! When an action's name is taken, our impls land on the other type, and the compiler gives half a
//! dozen errors, none with the fix. Only leaving the action out prevents that. What is found here
//! only ever replaces the compiler's errors by one of ours: code that builds expands the same
//! whether or not its file can be read.

mod file;
mod lexer;
mod neighbours;
mod outline;
#[cfg(test)]
mod tests;

pub use neighbours::{Neighbours, Taken};

use crate::syntax::editor;

/// Those of the attribute that is being expanded.
pub fn neighbours() -> Neighbours {
    // An editor's text is ahead of the file, and it would not ask again when the file changes.
    if !proc_macro::is_available() || editor::is_running() {
        return Neighbours::default();
    }
    at(proc_macro::Span::call_site()).unwrap_or_default()
}

fn at(attribute: proc_macro::Span) -> Option<Neighbours> {
    let file = file::File::read(&attribute.local_file()?)?;
    Neighbours::at(&file, file.offset(attribute.line(), attribute.column())?)
}
