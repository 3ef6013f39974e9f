//! The values of a query's `#[select]` parameters, which its data belongs to.

use std::sync::Arc;

use crate::graph::Value;
use crate::model::error::Error;

pub(super) type ToJson = fn(&Value) -> Result<String, Error>;

#[derive(Clone)]
pub(super) struct Input {
    value: Value,
    same: fn(&Value, &Value) -> bool,
    /// Only for a `serde` query.
    to_json: Option<ToJson>,
}

/// `None` stands for no parameters, which then costs no allocation.
#[derive(Clone, Default)]
pub(super) struct Inputs(Option<Arc<[Input]>>);

/// Tells whether two values of a query were fetched for the same user.
#[derive(Clone, Default)]
pub(super) struct Lineage {
    pub(super) inputs: Option<Inputs>,
    pub(super) resets: u64,
}

impl Input {
    pub(super) fn new<V: PartialEq + Send + Sync + 'static>(
        value: Arc<V>,
        to_json: Option<ToJson>,
    ) -> Self {
        Self { value, same: |a, b| a.downcast_ref::<V>() == b.downcast_ref::<V>(), to_json }
    }
}

impl Inputs {
    pub(super) fn new(inputs: Vec<Input>) -> Self {
        Self((!inputs.is_empty()).then(|| inputs.into()))
    }

    /// They are stored in this form, so it never changes: a JSON array, with sorted keys.
    pub(super) fn to_json(&self) -> Result<String, Error> {
        let texts = self.all().iter().filter_map(|input| Some(input.to_json?(&input.value)));
        Ok(format!("[{}]", texts.collect::<Result<Vec<_>, _>>()?.join(",")))
    }

    fn all(&self) -> &[Input] {
        self.0.as_deref().unwrap_or_default()
    }
}

impl PartialEq for Inputs {
    fn eq(&self, other: &Self) -> bool {
        let is_same = |(a, b): (&Input, &Input)| {
            Arc::ptr_eq(&a.value, &b.value) || (a.same)(&a.value, &b.value)
        };
        self.all().len() == other.all().len() && self.all().iter().zip(other.all()).all(is_same)
    }
}

impl Lineage {
    pub(super) fn is(&self, other: &Self) -> bool {
        self.resets == other.resets && self.inputs.is_some() && self.inputs == other.inputs
    }
}
