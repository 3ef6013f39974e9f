//! The fields of a state, and constant masks over them.

use crate::entities::{Collection, Patchable};

const WORDS: usize = 4;
/// Fields past this many share bits with earlier ones: coarser, never stale.
pub(crate) const BITS: usize = WORDS * 64;

/// One field of a state.
pub struct Field<S> {
    pub(crate) name: &'static str,
    reach: Reach,
    pub(crate) collection: fn(&S) -> Option<&dyn Collection>,
}

impl<S> Field<S> {
    /// `collection` gives the field if it is an `Entities`.
    pub const fn new(
        name: &'static str,
        reach: Reach,
        collection: fn(&S) -> Option<&dyn Collection>,
    ) -> Self {
        Self { name, reach, collection }
    }
}

/// A field that may be an `Entities`, of a state that derives `Clone`.
pub struct Table<S> {
    pub(crate) name: &'static str,
    pub(crate) rows: fn(&mut S) -> Option<&mut dyn Patchable>,
}

impl<S> Table<S> {
    /// `rows` gives the field if it is one.
    pub const fn new(name: &'static str, rows: fn(&mut S) -> Option<&mut dyn Patchable>) -> Self {
        Self { name, rows }
    }
}

/// From where a field is known to be visible. Elsewhere its name may resolve through `Deref`.
#[derive(Clone, Copy, Debug)]
pub enum Reach {
    /// The whole crate.
    Crate,
    /// The parent of the type's module.
    Parent,
    /// The type's module.
    Module,
}

/// The fields that a piece of code may read or write.
#[derive(Clone, Copy, Debug)]
pub struct Fields {
    bits: [u64; WORDS],
    /// All the words laid over each other, for a quick first test.
    folded: u64,
    all: bool,
    /// One more than the index of its only field, if it has one.
    only: usize,
}

impl Fields {
    /// The whole state.
    pub const ALL: Self = Self { bits: [u64::MAX; WORDS], folded: u64::MAX, all: true, only: 0 };

    /// The mask for `names` as code in the module `from` means them, for a type in `home`.
    pub(crate) const fn resolve<S>(
        fields: &[Field<S>],
        home: &str,
        from: &str,
        names: &[&str],
    ) -> Self {
        let (mut bits, mut folded) = ([0_u64; WORDS], 0);
        let mut next = 0;
        while next < names.len() {
            let Some(index) = position(fields, names[next]) else { return Self::ALL };
            if !is_visible(fields[index].reach, home.as_bytes(), from.as_bytes()) {
                return Self::ALL;
            }
            bits[index % BITS / 64] |= 1 << (index % 64);
            folded |= 1 << (index % 64);
            next += 1;
        }
        let is_single = names.len() == 1 && bits[0] != 0;
        let only = if is_single { bits[0].trailing_zeros() as usize + 1 } else { 0 };
        Self { bits, folded, all: false, only }
    }

    #[cfg(feature = "storage")]
    pub(crate) fn union(mut self, other: &Self) -> Self {
        self.bits.iter_mut().zip(other.bits).for_each(|(own, other)| *own |= other);
        Self { folded: self.folded | other.folded, all: self.all || other.all, only: 0, ..self }
    }

    #[inline]
    pub(crate) fn is_all(&self) -> bool {
        self.all
    }

    #[inline]
    pub(crate) fn folded(&self) -> u64 {
        self.folded
    }

    pub(crate) fn contains(&self, index: usize) -> bool {
        self.bits[index % BITS / 64] & (1 << (index % 64)) != 0
    }

    /// The one field that it has, among the first 64.
    #[inline]
    pub(crate) fn only(&self) -> Option<usize> {
        self.only.checked_sub(1)
    }

    /// The set bits below `count`.
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn indices(&self, count: usize) -> impl Iterator<Item = usize> {
        let (mut first, mut left) = (0, self.bits[0]);
        std::iter::from_fn(move || {
            while left == 0 {
                first += 64;
                left = self.bits[Some(first).filter(|&first| first < count)? / 64 % WORDS];
            }
            let index = first + left.trailing_zeros() as usize;
            left &= left - 1;
            (index < count).then_some(index)
        })
    }
}

const fn position<S>(fields: &[Field<S>], name: &str) -> Option<usize> {
    let mut index = 0;
    while index < fields.len() {
        let candidate = fields[index].name.as_bytes();
        if candidate.len() == name.len() && starts_with(candidate, name.as_bytes()) {
            return Some(index);
        }
        index += 1;
    }
    None
}

const fn is_visible(reach: Reach, home: &[u8], from: &[u8]) -> bool {
    let root = match reach {
        Reach::Crate => return true,
        Reach::Parent => parent(home),
        Reach::Module => home,
    };
    starts_with(from, root) && (from.len() == root.len() || from[root.len()] == b':')
}

const fn parent(module: &[u8]) -> &[u8] {
    let mut end = module.len();
    while end > 1 {
        end -= 1;
        if module[end] == b':' {
            return module.split_at(end - 1).0;
        }
    }
    module
}

const fn starts_with(text: &[u8], prefix: &[u8]) -> bool {
    let mut index = 0;
    while index < prefix.len() {
        if index == text.len() || text[index] != prefix[index] {
            return false;
        }
        index += 1;
    }
    true
}
