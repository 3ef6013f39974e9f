//! `verify_selectors`: computing again on a cached read, to find selectors that are not pure.

use super::node::{Body, FAILED, NodeId, REPORTED, RUNNING};
use super::refresh::MAX_NESTING;
use super::{Graph, tracker};
use crate::model::error::{Error, ErrorKind, contain};

impl Graph {
    #[cold]
    pub(super) fn verify(&self, id: NodeId) {
        let Some(verified) = &self.verified else { return };
        let node = &self.nodes[id];
        let outermost = verified.borrow().is_empty();
        let Some(cached) = node.value.borrow().clone() else { return };
        if node.is(FAILED)
            || self.writing.get() > 0
            || self.computing.borrow().len() >= MAX_NESTING
            || !verified.borrow_mut().insert(id)
        {
            return;
        }
        let mut body = node.body.take();
        if let Body::Memo(memo) = &mut body {
            let name = memo.name();
            let _untracked = tracker::suspend();
            node.set(RUNNING);
            self.begin_computation(name);
            let agrees = contain(&name, || memo.verify(self, &cached)) == Ok(true);
            self.end_computation();
            node.clear(RUNNING);
            if !agrees && !node.is(REPORTED) {
                node.set(REPORTED);
                let message = format_args!(
                    "{name} gave another value when computed again: it is not pure, reads through \
                     interior mutability, or its value is not equal to itself (NaN)"
                );
                self.reporter.report(Error::store(ErrorKind::StaleSelector, message));
            }
        }
        node.body.set(body);
        if outermost {
            verified.borrow_mut().clear();
        }
    }
}
