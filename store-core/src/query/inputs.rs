//! The values of a query's `#[select]` parameters, which its data belongs to.

use std::sync::Arc;

use crate::graph::{NodeId, Value};
use crate::model::error::Error;

pub(super) type ToJson = fn(&Value) -> Result<String, Error>;

#[derive(Clone)]
pub(super) struct Input {
    /// The selector that it is from.
    node: NodeId,
    value: Value,
    same: fn(&Value, &Value) -> bool,
    /// Only for a `serde` query.
    to_json: Option<ToJson>,
}

/// `None` stands for no parameters, which then costs no allocation.
#[derive(Clone, Default)]
pub(super) struct Inputs(Option<Arc<[Input]>>);

/// Tells whether two values of a query were fetched for the same user.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Lineage {
    pub(super) inputs: Option<Inputs>,
    pub(super) resets: u64,
}

impl Input {
    pub(super) fn new<V: PartialEq + Send + Sync + 'static>(
        node: NodeId,
        value: Arc<V>,
        to_json: Option<ToJson>,
    ) -> Self {
        Self { node, value, same: |a, b| a.downcast_ref::<V>() == b.downcast_ref::<V>(), to_json }
    }
}

impl PartialEq for Input {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.value, &other.value) || (self.same)(&self.value, &other.value)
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

    pub(super) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.all().iter().map(|input| input.node)
    }

    /// The selectors of those that `new` has another value for.
    pub(super) fn changed_in<'a>(&'a self, new: &'a Self) -> impl Iterator<Item = NodeId> {
        let pairs = self.all().iter().zip(new.all());
        pairs.filter(|(old, new)| old != new).flat_map(|(old, new)| [old.node, new.node])
    }

    pub(super) fn all(&self) -> &[Input] {
        self.0.as_deref().unwrap_or_default()
    }
}

impl PartialEq for Inputs {
    fn eq(&self, other: &Self) -> bool {
        self.all() == other.all()
    }
}

impl Lineage {
    pub(super) fn is(&self, other: &Self) -> bool {
        self.resets == other.resets && self.inputs.is_some() && self.inputs == other.inputs
    }
}
