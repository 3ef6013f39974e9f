//! The impl of `Block`, which describes a block's handlers when its state joins a store.

use proc_macro2::{Literal, Span, TokenStream};
use quote::quote_spanned;
use syn::Type;

use super::bounds::Bounds;
use super::runtime::{Runtime, at};
use crate::model::Block;
use crate::syntax::site::{self, quote};
use crate::syntax::{attrs, types};

/// An incremental check hashes all of a function's types once for each closure in it.
const HANDLERS_PER_FUNCTION: usize = 12;

/// `routes` has the site and the statements of each handler.
pub fn block(
    block: &Block,
    routes: &[(Span, TokenStream)],
    mut bounds: Bounds,
    runtime: &Runtime,
) -> TokenStream {
    let (self_ty, generics) = (block.self_ty(), block.generics());
    let allows = attrs::allows(&block.item.head.attrs);
    let name = block.options.part.as_ref().map(|part| &part.value);
    let part = name.map_or_else(|| quote!(#runtime::Main), |name| quote!(#name));
    let parts = parts(block);
    for listed in &parts {
        bounds.require(quote!(Self), quote!(#runtime::Block<#listed>));
    }

    let (mut body, mut helpers) = (TokenStream::new(), TokenStream::new());
    if routes.len() <= HANDLERS_PER_FUNCTION {
        body.extend(statements(routes));
    } else {
        for (number, routes) in routes.chunks(HANDLERS_PER_FUNCTION).enumerate() {
            let number = Literal::usize_unsuffixed(number);
            let share = quote!(#runtime::Routes<#part, #number>);
            let register = site::within(routes[0].0, || function(statements(routes), runtime));
            helpers
                .extend(quote!(#allows impl #generics #share for #self_ty #bounds { #register }));
            body.extend(quote_spanned!(site::hygienic()=> <Self as #share>::register(state);));
        }
    }
    for listed in &parts {
        let at_part = runtime.at(at(listed));
        body.extend(
            quote_spanned!(at(listed)=> <Self as #at_part::Block<#listed>>::register(state);),
        );
    }
    let register = function(body, runtime);

    let doc = format!(" A part of `{}`.", block.state);
    let name = name.filter(|_| !block.is_part_name_taken);
    let name = name.map(|name| quote!(#[doc = #doc] pub(crate) enum #name {}));
    quote! {
        #name
        #(impl #runtime::Listed for #parts {})*

        #allows
        impl #generics #runtime::Block<#part> for #self_ty #bounds {
            const BLOCK_MODULE: &'static str = ::core::module_path!();
            #register
        }
        #helpers
    }
}

/// Each once, since one that is listed twice has been reported.
fn parts(block: &Block) -> Vec<&Type> {
    let mut parts: Vec<&Type> = Vec::new();
    for part in block.options.parts.iter().flat_map(|list| &list.value.0) {
        if !parts.iter().any(|earlier| types::same(earlier, part)) {
            parts.push(part);
        }
    }
    parts
}

fn statements(routes: &[(Span, TokenStream)]) -> TokenStream {
    routes.iter().map(|(_, statements)| statements.clone()).collect()
}

fn function(body: TokenStream, runtime: &Runtime) -> TokenStream {
    let state = if body.is_empty() { quote!(_) } else { quote_spanned!(site::hygienic()=> state) };
    quote!(fn register(#state: &mut #runtime::Registrar<Self>) { #body })
}

/// What `#[state]` on the type would have given, so that no use of the state repeats the error.
pub fn stand_in(block: &Block, runtime: &Runtime) -> Option<TokenStream> {
    let self_ty = block.self_ty();
    block.options.part.is_none().then(|| {
        quote! {
            impl #runtime::Layout for #self_ty {
                const MODULE: &'static str = "";
                const FIELDS: &'static [#runtime::Field<Self>] = &[];
            }
            impl #runtime::StateType for #self_ty {
                fn name() -> ::std::string::String { ::core::unreachable!() }
            }
            impl #runtime::State for #self_ty {
                fn register(_: &mut #runtime::Registrar<Self>) {}
            }
        }
    })
}
