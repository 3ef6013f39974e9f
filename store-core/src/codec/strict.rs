//! A serializer in front of serde_json's that refuses what JSON would silently lose.
//!
//! serde_json writes NaN and the infinities as `null`, and nests deeper than it will read.

use serde::ser::{self, Error as _, Serialize, Serializer};
use serde_json::Value;

const MAX_DEPTH: u8 = 120;
pub(super) const TOO_DEEP: &str = "it is nested more than 120 levels deep";

pub(super) const AMBIGUOUS: &str = "this `Some` is written as `null`, which reads as `None`";

pub(super) const MASK: &str = "***";
pub(super) const LIST_MARK: &str = "\0list";

/// How to write a value.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rules<'a> {
    /// Keys of the outermost object to leave out.
    pub(crate) without: &'a [&'a str],
    /// The only key of the outermost struct to write.
    pub(crate) only: Option<&'a str>,
    /// Refuses a `Some` that is written as `null`, with [`AMBIGUOUS`].
    pub(crate) exact: bool,
    /// The value is all that a `Some` holds.
    pub(crate) is_in_some: bool,
    /// Where only the shape matters: writes zero for a float that is not finite, and drops a map
    /// entry whose key JSON does not have.
    pub(crate) lenient: bool,
    /// What to write in place of each secret.
    pub(crate) stand_in: Option<&'static str>,
    /// Starts each list with [`LIST_MARK`], since JSON does not tell a list from a tuple.
    pub(crate) marks_lists: bool,
    /// How many objects and arrays are open.
    pub(crate) depth: u8,
}

impl Rules<'_> {
    pub(crate) fn masked() -> Self {
        Self { stand_in: Some(MASK), ..Self::default() }
    }

    fn deeper<E: ser::Error>(self, levels: u8) -> Result<Self, E> {
        let depth = self.depth + levels;
        if depth > MAX_DEPTH { Err(E::custom(TOO_DEEP)) } else { Ok(Self { depth, ..self }) }
    }

    fn drops<K: Serialize + ?Sized>(&self, key: &K) -> bool {
        if self.without.is_empty() && !self.lenient {
            return false;
        }
        match serde_json::to_value(key) {
            Ok(Value::String(key)) => self.without.contains(&key.as_str()),
            Ok(Value::Array(_) | Value::Object(_) | Value::Null) => self.lenient,
            _ => false,
        }
    }

    fn within<T>(self, value: T) -> Strict<'static, T> {
        let Self { exact, lenient, stand_in, marks_lists, depth, .. } = self;
        let rules = Rules { exact, lenient, stand_in, marks_lists, depth, ..Rules::default() };
        Strict::new(value, rules)
    }
}

/// A value, a serializer or one of its compounds, under [`Rules`].
pub(super) struct Strict<'a, T> {
    inner: T,
    rules: Rules<'a>,
    /// The key of this map entry was left out, so its value must be.
    skips_value: bool,
}

impl<'a, T> Strict<'a, T> {
    pub(super) fn new(inner: T, rules: Rules<'a>) -> Self {
        Self { inner, rules, skips_value: false }
    }
}

impl<T: Serialize + ?Sized> Serialize for Strict<'_, &T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.inner.serialize(Strict::new(serializer, self.rules))
    }
}

macro_rules! plain {
    ($($method:ident($($name:ident: $ty:ty),*);)*) => {$(
        fn $method(self, $($name: $ty),*) -> Result<S::Ok, S::Error> {
            self.inner.$method($($name),*)
        }
    )*};
}

macro_rules! nulls {
    ($($method:ident($($name:ident: $ty:ty),*);)*) => {$(
        fn $method(self, $($name: $ty),*) -> Result<S::Ok, S::Error> {
            if self.rules.exact && self.rules.is_in_some {
                return Err(S::Error::custom(AMBIGUOUS));
            }
            self.inner.$method($($name),*)
        }
    )*};
}

macro_rules! floats {
    ($($method:ident($ty:ty);)*) => {$(
        fn $method(self, value: $ty) -> Result<S::Ok, S::Error> {
            match (value.is_finite(), self.rules.lenient) {
                (true, _) => self.inner.$method(value),
                (false, true) => self.inner.$method(0.0),
                (false, false) => Err(S::Error::custom(format_args!("JSON has no number {value}"))),
            }
        }
    )*};
}

macro_rules! compounds {
    ($($compound:ident, $levels:literal, $method:ident($($name:ident: $ty:ty),*);)*) => {$(
        type $compound = Strict<'a, S::$compound>;

        fn $method(self, $($name: $ty),*) -> Result<Self::$compound, S::Error> {
            let rules = self.rules.deeper($levels)?;
            Ok(Strict::new(self.inner.$method($($name),*)?, rules))
        }
    )*};
}

type Name = &'static str;

impl<'a, S: Serializer> Serializer for Strict<'a, S> {
    type Ok = S::Ok;
    type Error = S::Error;

    plain! {
        serialize_bool(value: bool);
        serialize_i8(value: i8);
        serialize_i16(value: i16);
        serialize_i32(value: i32);
        serialize_i64(value: i64);
        serialize_i128(value: i128);
        serialize_u8(value: u8);
        serialize_u16(value: u16);
        serialize_u32(value: u32);
        serialize_u64(value: u64);
        serialize_u128(value: u128);
        serialize_char(value: char);
        serialize_str(value: &str);
        serialize_bytes(value: &[u8]);
        serialize_unit_variant(name: Name, index: u32, variant: Name);
    }

    nulls! {
        serialize_none();
        serialize_unit();
        serialize_unit_struct(name: Name);
    }

    floats! {
        serialize_f32(f32);
        serialize_f64(f64);
    }

    compounds! {
        SerializeTuple, 1, serialize_tuple(len: usize);
        SerializeTupleStruct, 1, serialize_tuple_struct(name: Name, len: usize);
        SerializeTupleVariant, 2, serialize_tuple_variant(name: Name, index: u32, variant: Name, len: usize);
        SerializeMap, 1, serialize_map(len: Option<usize>);
        SerializeStruct, 1, serialize_struct(name: Name, len: usize);
        SerializeStructVariant, 2, serialize_struct_variant(name: Name, index: u32, variant: Name, len: usize);
    }

    type SerializeSeq = Strict<'a, S::SerializeSeq>;

    fn serialize_seq(self, len: Option<usize>) -> Result<Self::SerializeSeq, S::Error> {
        let rules = self.rules.deeper(1)?;
        let mut list = self.inner.serialize_seq(len.filter(|_| !rules.marks_lists))?;
        if rules.marks_lists {
            ser::SerializeSeq::serialize_element(&mut list, LIST_MARK)?;
        }
        Ok(Strict::new(list, rules))
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<S::Ok, S::Error> {
        let mut value = self.rules.within(value);
        value.rules.is_in_some = true;
        self.inner.serialize_some(&value)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: Name,
        value: &T,
    ) -> Result<S::Ok, S::Error> {
        let mut value = self.rules.within(value);
        value.rules.is_in_some = self.rules.is_in_some;
        self.inner.serialize_newtype_struct(name, &value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: Name,
        index: u32,
        variant: Name,
        value: &T,
    ) -> Result<S::Ok, S::Error> {
        let value = self.rules.deeper(1)?.within(value);
        self.inner.serialize_newtype_variant(name, index, variant, &value)
    }
}

macro_rules! compound {
    ($compound:ident { $($methods:tt)* }) => {
        impl<C: ser::$compound> ser::$compound for Strict<'_, C> {
            type Ok = C::Ok;
            type Error = C::Error;

            $($methods)*

            fn end(self) -> Result<C::Ok, C::Error> {
                self.inner.end()
            }
        }
    };
    ($compound:ident::$method:ident($($key:ident)?)) => {
        compound!($compound {
            fn $method<T: Serialize + ?Sized>(&mut self, $($key: Name,)? value: &T) -> Result<(), C::Error> {
                $(if self.rules.without.contains(&$key) || self.rules.only.is_some_and(|only| only != $key) {
                    return Ok(());
                })?
                self.inner.$method($($key,)? &self.rules.within(value))
            }
        });
    };
}

compound!(SerializeSeq::serialize_element());
compound!(SerializeTuple::serialize_element());
compound!(SerializeTupleStruct::serialize_field());
compound!(SerializeTupleVariant::serialize_field());
compound!(SerializeStruct::serialize_field(key));
compound!(SerializeStructVariant::serialize_field(key));

// A struct with a flattened field is written as a map.
compound!(SerializeMap {
    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), C::Error> {
        self.skips_value = self.rules.drops(key);
        if self.skips_value { Ok(()) } else { self.inner.serialize_key(key) }
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), C::Error> {
        if self.skips_value { Ok(()) } else { self.inner.serialize_value(&self.rules.within(value)) }
    }
});
