//! Reads off which fields a body can touch. Whatever is in doubt counts as the whole state.

mod known;
mod narrow;
mod scan;

use std::collections::{BTreeSet, HashMap};

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{ImplItem, ImplItemFn, ItemImpl};

pub use narrow::narrow_updates;
use scan::{Call, Uses};

use crate::syntax::{Borrow, attrs, self_borrow};

#[derive(Clone)]
pub enum Mask {
    Fields(BTreeSet<String>),
    Everything,
}

impl Mask {
    /// Adds `other`, and tells whether that added anything.
    fn absorb(&mut self, other: &Self) -> bool {
        match (&mut *self, other) {
            (Self::Everything, _) => false,
            (Self::Fields(own), Self::Fields(more)) => {
                let before = own.len();
                own.extend(more.iter().cloned());
                own.len() > before
            }
            (Self::Fields(_), Self::Everything) => {
                *self = Self::Everything;
                true
            }
        }
    }
}

/// The mask of every method of a block, including what the methods it calls do.
pub struct Masks {
    /// By position in the block.
    masks: Vec<Mask>,
    /// The methods that are sure to exist as written, by name.
    callees: HashMap<String, (usize, Borrow)>,
    /// No attribute macro on the block can rewrite its methods after us.
    as_written: bool,
}

impl Masks {
    pub fn of(block: &ItemImpl) -> Self {
        let as_written = known::attributes(&block.attrs).is_some();
        let methods: Vec<_> = block
            .items
            .iter()
            .enumerate()
            .filter_map(|(index, item)| match item {
                ImplItem::Fn(method) if as_written => {
                    Some((index, method, self_borrow(&method.sig)?))
                }
                _ => None,
            })
            .collect();
        let certain = methods.iter().filter(|(_, method, _)| !attrs::is_conditional(&method.attrs));
        let callees = certain.map(|&(index, method, borrow)| {
            (method.sig.ident.unraw().to_string(), (index, borrow))
        });
        let mut this = Self {
            masks: vec![Mask::Everything; block.items.len()],
            callees: callees.collect(),
            as_written,
        };

        let mut callers = vec![Vec::new(); block.items.len()];
        for (index, method, borrow) in methods {
            if let Some((mask, called)) =
                uses_of(method).and_then(|uses| this.resolve(uses, borrow))
            {
                this.masks[index] = mask;
                called.into_iter().for_each(|callee| callers[callee].push(index));
            }
        }
        this.spread(&callers);
        this
    }

    pub fn of_method(&self, index: usize) -> &Mask {
        &self.masks[index]
    }

    /// The mask of a closure body in which `variable` is the state, borrowed mutably.
    fn of_closure(&self, body: TokenStream, variable: &str, macros: known::Macros) -> Mask {
        let uses = scan::uses(body, variable, macros);
        let Some((mut mask, called)) = uses.and_then(|uses| self.resolve(uses, Borrow::Mutable))
        else {
            return Mask::Everything;
        };
        for callee in called {
            mask.absorb(&self.masks[callee]);
        }
        mask
    }

    /// The fields mentioned and the methods called; `None` if a call may go outside the block.
    fn resolve(&self, uses: Uses, caller: Borrow) -> Option<(Mask, Vec<usize>)> {
        let called = uses.calls.iter().map(|Call { name, by_path }| {
            let &(index, callee) = self.callees.get(name)?;
            // `state.name()` tries the receiver's own type first, and there an inherent method
            // beats a trait's. With any other receiver a trait's method could be found earlier.
            (*by_path || callee == caller).then_some(index)
        });
        Some((Mask::Fields(uses.fields), called.collect::<Option<_>>()?))
    }

    /// Passes each mask to its callers until nothing grows, which also settles recursion.
    fn spread(&mut self, callers: &[Vec<usize>]) {
        let mut grown: Vec<_> = (0..callers.len()).rev().collect();
        while let Some(callee) = grown.pop() {
            let mask = self.masks[callee].clone();
            grown
                .extend(callers[callee].iter().filter(|&&caller| self.masks[caller].absorb(&mask)));
        }
    }
}

fn uses_of(method: &ImplItemFn) -> Option<Uses> {
    let mut code = known::attributes(&method.attrs)?;
    method.block.to_tokens(&mut code);
    scan::uses(code, "self", known::Macros::within(&method.block))
}
