//! What a built-in engine offers beyond bytes under keys. None of it is public API.

use std::io;

/// One row of a collection. Its `id` and `value` are JSON.
#[derive(Clone, Copy)]
pub struct RowRecord<'a> {
    pub(crate) field: &'a str,
    pub(crate) id: &'a str,
    /// The id of the row before it.
    pub(crate) previous: Option<&'a str>,
    pub(crate) value: &'a str,
}

pub enum Edit<'a> {
    Put(RowRecord<'a>),
    Delete { field: &'a str, id: &'a str },
}

/// Keeps the rows of a key's collections as records of their own.
pub trait Records {
    /// A number that is different after any change to the rows, or `None` if there is no telling.
    fn revision(&self, key: &str) -> io::Result<Option<u64>>;

    fn has_rows(&self, key: &str) -> io::Result<bool>;

    /// Passes each row to `visit`, and gives the key's bytes and revision of the same moment.
    fn read_all(
        &self,
        key: &str,
        visit: &mut dyn FnMut(RowRecord<'_>),
    ) -> io::Result<(Vec<u8>, Option<u64>)>;

    /// Gives the new revision.
    fn edit(&self, key: &str, edits: &[Edit<'_>]) -> io::Result<u64>;

    /// Deletes all rows.
    fn clear(&self, key: &str) -> io::Result<()>;
}

/// An engine that reads from a copy in memory, and commits its writes asynchronously.
#[cfg(browser)]
pub trait Deferred {
    /// Brings the copy up to date, calls `work`, and commits what it wrote, while no other tab can
    /// write.
    fn transact<'a>(
        &'a self,
        work: &'a mut dyn FnMut(),
    ) -> std::pin::Pin<Box<dyn Future<Output = io::Result<()>> + 'a>>;
}
