//! The mask of every method of a block, including what the methods it calls do.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{Group, TokenStream};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Expr, Ident, Token};

use super::known::{self, Imports};
use super::scan::{self, Call, Form, Uses};
use crate::syntax::items::{Impl, Method};
use crate::syntax::{Borrow, attrs, self_borrow};

#[derive(Clone)]
pub enum Mask {
    Fields(Touched),
    Everything,
}

#[derive(Clone, Default)]
pub struct Touched {
    pub fields: BTreeSet<String>,
    /// The fields are all there is only if no trait takes one of these calls.
    pub shared_calls: BTreeSet<SharedCall>,
}

/// A call of a `&self` method on a `&mut` state. A trait's `&mut self` method of that name would
/// win, and only the compiler can tell whether there is one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct SharedCall {
    pub name: String,
    pub arguments: usize,
}

impl From<BTreeSet<String>> for Touched {
    fn from(fields: BTreeSet<String>) -> Self {
        Self { fields, shared_calls: BTreeSet::new() }
    }
}

impl Mask {
    /// Adds `other`, and tells whether that added anything.
    fn absorb(&mut self, other: &Self) -> bool {
        match (&mut *self, other) {
            (Self::Everything, _) => false,
            (Self::Fields(own), Self::Fields(more)) => {
                let before = (own.fields.len(), own.shared_calls.len());
                own.fields.extend(more.fields.iter().cloned());
                own.shared_calls.extend(more.shared_calls.iter().cloned());
                (own.fields.len(), own.shared_calls.len()) != before
            }
            (Self::Fields(_), Self::Everything) => {
                *self = Self::Everything;
                true
            }
        }
    }
}

pub struct Masks {
    /// By position in the block.
    masks: Vec<Mask>,
    /// The methods that are sure to exist as written, by name.
    callees: HashMap<String, Callee>,
    /// No attribute macro on the block can rewrite its methods after us.
    is_as_written: bool,
}

struct Callee {
    index: usize,
    borrow: Borrow,
    /// Besides the receiver.
    params: usize,
}

impl Masks {
    pub fn of(block: &Impl) -> Self {
        let is_as_written = known::attributes(&block.head.attrs).is_some();
        let methods: Vec<_> = (block.methods().filter(|_| is_as_written))
            .filter_map(|(index, method)| Some((index, method, self_borrow(&method.sig)?)))
            .collect();
        let certain = methods.iter().filter(|(_, method, _)| !attrs::is_conditional(&method.attrs));
        let callees = certain.map(|&(index, Method { sig, .. }, borrow)| {
            (sig.ident.unraw().to_string(), Callee { index, borrow, params: sig.inputs.len() - 1 })
        });
        let masks = vec![Mask::Everything; block.members.len()];
        let mut this = Self { masks, callees: callees.collect(), is_as_written };

        let mut callers = vec![Vec::new(); block.members.len()];
        for (index, method, borrow) in methods {
            if let Some((touched, called)) = this.read(method, borrow) {
                this.masks[index] = Mask::Fields(touched);
                called.into_iter().for_each(|callee| callers[callee].push(index));
            }
        }
        this.spread(&callers);
        this
    }

    pub fn of_method(&self, index: usize) -> &Mask {
        &self.masks[index]
    }

    /// What a method touches of another state, which it has under this name.
    pub fn of_parameter(&self, method: &Method, name: &Ident) -> Mask {
        match code(method).filter(|_| self.is_as_written) {
            Some((code, imports)) => of_other(code, &name.unraw().to_string(), &imports),
            None => Mask::Everything,
        }
    }

    pub(super) fn is_as_written(&self) -> bool {
        self.is_as_written
    }

    /// The mask of `Self::name`.
    pub(super) fn of_name(&self, name: &str) -> Mask {
        self.callees.get(name).map_or(Mask::Everything, |callee| self.masks[callee.index].clone())
    }

    /// The mask of a closure body in which `variable` is the state, borrowed mutably.
    pub(super) fn of_closure(&self, body: TokenStream, variable: &str, imports: &Imports) -> Mask {
        let uses = scan::uses(body, variable, imports);
        let Some((touched, called)) =
            uses.and_then(|uses| self.resolve(uses, Borrow::Mutable, imports))
        else {
            return Mask::Everything;
        };
        let mut mask = Mask::Fields(touched);
        for callee in called {
            mask.absorb(&self.masks[callee]);
        }
        mask
    }

    fn read(&self, method: &Method, borrow: Borrow) -> Option<(Touched, Vec<usize>)> {
        let (code, imports) = code(method)?;
        self.resolve(scan::uses(code, "self", &imports)?, borrow, &imports)
    }

    /// What is touched, and the methods called; `None` if a call may go outside the block.
    fn resolve(
        &self,
        uses: Uses,
        caller: Borrow,
        imports: &Imports,
    ) -> Option<(Touched, Vec<usize>)> {
        let (mut touched, mut called) = (Touched::from(uses.fields), Vec::new());
        for Call { name, form } in uses.calls {
            let callee = self.callees.get(&name)?;
            match form {
                Form::Path => {}
                // `state.name()` tries the receiver's own type first, and there an inherent method
                // beats a trait's.
                _ if callee.borrow == caller => {}
                Form::Method(arguments)
                    if caller == Borrow::Mutable
                        && !imports.may_add_traits
                        && count(&arguments) == Some(callee.params) =>
                {
                    touched.shared_calls.insert(SharedCall { name, arguments: callee.params });
                }
                _ => return None,
            }
            called.push(callee.index);
        }
        Some((touched, called))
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

/// The mask of `variable`, a state whose methods are not in sight.
pub(super) fn of_other(code: TokenStream, variable: &str, imports: &Imports) -> Mask {
    match scan::uses(code, variable, imports) {
        Some(uses) if uses.calls.is_empty() => Mask::Fields(uses.fields.into()),
        _ => Mask::Everything,
    }
}

/// All that may use a method's parameters, unless that cannot be known.
fn code(method: &Method) -> Option<(TokenStream, Imports)> {
    let mut imports = Imports::of(method.statements.as_ref().filter(|_| !method.is_repaired)?);
    imports.may_add_traits |= method.sig.generics.where_clause.is_some();
    let mut code = known::attributes(&method.attrs)?;
    method.body.to_tokens(&mut code);
    Some((code, imports))
}

fn count(arguments: &Group) -> Option<usize> {
    Some(Punctuated::<Expr, Token![,]>::parse_terminated.parse2(arguments.stream()).ok()?.len())
}
