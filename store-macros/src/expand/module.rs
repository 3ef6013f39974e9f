//! `actions = name`: the structs go one module down, and must mean there what they meant above.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Ident, Visibility};

use crate::syntax::site::quote;
use crate::syntax::{tokens, types};

/// Where an action's struct is defined.
pub enum Scope {
    Beside,
    /// In a module that defines these names, which hide the parent's.
    Below(HashSet<String>),
}

impl Scope {
    /// Paths written in the block, as this scope must write them.
    pub fn paths(&self, written: impl ToTokens) -> TokenStream {
        let Self::Below(hidden) = self else { return written.into_token_stream() };
        tokens::map_path_starts(written.into_token_stream(), &|first, _| {
            if first == "self" {
                return Some(quote!(super));
            }
            let name = first.to_string();
            if hidden.contains(&name) && types::is_in_prelude(&name) {
                return Some(quote!(::std::prelude::rust_2024::#first));
            }
            (name == "super" || hidden.contains(&name)).then(|| quote!(super::#first))
        })
    }

    /// Whether a name here is hidden that may be the parent's or the prelude's. No path means both.
    pub fn hides_prelude_in(&self, written: &TokenStream) -> bool {
        let Self::Below(hidden) = self else { return false };
        hidden.iter().any(|name| types::is_in_prelude(name) && tokens::mentions(written, name))
    }

    pub fn visibility(&self, written: &Visibility) -> TokenStream {
        match (self, written) {
            (Self::Below(_), Visibility::Inherited) => quote!(pub(super)),
            (Self::Below(_), Visibility::Restricted(to)) if !to.path.is_ident("crate") => {
                let path = self.paths(&to.path);
                quote!(pub(in #path))
            }
            _ => written.to_token_stream(),
        }
    }
}

/// The module is as visible as the most visible of its actions.
pub fn module<'a>(
    name: &Ident,
    state: &str,
    visibilities: impl Iterator<Item = &'a Visibility>,
    structs: TokenStream,
) -> TokenStream {
    let widest = visibilities.max_by_key(|vis| match vis {
        Visibility::Inherited => 0,
        Visibility::Restricted(to) if !to.path.is_ident("crate") => 1,
        Visibility::Restricted(_) => 2,
        Visibility::Public(_) => 3,
    });
    let doc = format!(" The actions of `{state}`.");
    quote! {
        #[doc = #doc]
        #widest mod #name {
            use super::*;
            #structs
        }
    }
}
