//! The constructor and the trait impls of a declared action.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;

use super::Action;
use crate::expand::bounds::{self, Bounds};
use crate::expand::debug;
use crate::syntax::{tokens, types};

impl Action<'_> {
    pub fn impls(&self) -> TokenStream {
        let fields = &self.payload.fields;
        let members: Vec<_> = fields.iter().map(|field| &field.member).collect();
        let types = fields.iter().map(|field| &field.ty);
        let marker = self.is_generic().then(|| quote!(__state: ::core::marker::PhantomData));
        let masking = self.masking();
        let secrets = fields.iter().enumerate().filter(|(_, field)| field.secret.is_some());
        let masks =
            secrets.filter_map(|(number, field)| Some(masking.as_ref()?.function(number, field)));
        // Our own `pub`, which the type limits anyway: with the user's, rustc takes an unused `new`
        // for the user's own dead code.
        let new = self.impl_block(
            None,
            quote! {
                #[doc = " Creates the action."]
                pub const fn new(#(#members: #types),*) -> Self { Self { #(#members,)* #marker } }
                #(#masks)*
            },
        );
        let clone = self.is_generic().then(|| {
            let clones = quote!(#(::core::clone::Clone::clone(&self.#members)),*);
            let method = quote!(fn clone(&self) -> Self { Self::new(#clones) });
            self.impl_block(Some(quote!(::core::clone::Clone)), method)
        });
        let debug = self.writes_debug().then(|| {
            let method =
                debug::fmt_method(self.ident, std::slice::from_ref(&self.payload), self.runtime);
            self.impl_block(Some(quote!(::core::fmt::Debug)), method)
        });
        let (action, keyed) = (self.action_impl(), self.keyed_impl());
        quote!(#new #clone #debug #action #keyed)
    }

    /// An inherent impl, or one of a trait that the action has wherever its fields have it.
    fn impl_block(&self, of_trait: Option<TokenStream>, items: TokenStream) -> TokenStream {
        let mut bounds = Bounds::new(&self.block.item.generics);
        for field in self.payload.fields.iter().filter(|_| of_trait.is_some()) {
            bounds.require(&field.ty, &of_trait);
        }
        let (generics, bounds) = (self.outside(&self.block.item.generics), self.outside(bounds));
        let (inherited, of_trait, ty) = (self.inherited_attrs(), of_trait.iter(), self.ty());
        quote!(#inherited impl #generics #(#of_trait for)* #ty #bounds { #items })
    }

    fn action_impl(&self) -> TokenStream {
        let (runtime, state) = (self.runtime, &self.block.item.self_ty);
        let name = match &self.handler.options.name {
            Some(name) => name.value.value(),
            None => format!("[{}] {}", self.block.state, self.ident.unraw()),
        };
        let codec = self.serde().map(|option| runtime.codec(quote!(__CODEC), option));
        let (header, output) = self.runtime_header(quote!(Action));
        quote! {
            #header {
                type Output = #output;
                const NAME: &'static str = #name;
                const __OWNER: ::core::option::Option<#runtime::StateId> =
                    ::core::option::Option::Some(#runtime::StateId::of::<#state>());
                #codec
            }
        }
    }

    fn keyed_impl(&self) -> Option<TokenStream> {
        let key = tokens::tuple(self.key_fields().iter().map(|field| field.ty.clone()))?;
        let (header, _) = self.runtime_header(quote!(Keyed));
        Some(quote!(#header { type Key = #key; }))
    }

    /// `impl<..> Trait for Action where ..`, and the output's type as that impl can name it.
    fn runtime_header(&self, name: TokenStream) -> (TokenStream, TokenStream) {
        let (runtime, item, function) = (self.runtime, &self.block.item, &self.handler.function);
        let mut params: Vec<_> =
            item.generics.params.iter().map(|param| self.outside(param)).collect();
        let mut bounds = Bounds::new(&item.generics);
        bounds.require(&item.self_ty, quote!(#runtime::State)).require_of_params(quote!('static));
        self.require(&mut bounds);

        let output = match (function.returns(), function.returns().and_then(types::success)) {
            (_, Some(output)) if types::is_owned(output) => self.outside(output),
            (Some(alias), _) if !function.broken => {
                // As `<Alias as HandlerReturn>::Output` it would make a private error type public.
                let wanted = bounds::output();
                params.push(quote!(__Output: #wanted));
                bounds.add(if bounds.depends(alias) {
                    quote!(#alias: #runtime::HandlerReturn<Output = __Output>)
                } else {
                    quote!(#runtime::returns!(#alias): #runtime::Gives<Output = __Output>)
                });
                quote!(__Output)
            }
            _ => quote!(()),
        };
        let params = (!params.is_empty()).then(|| quote!(<#(#params),*>));
        let (inherited, ty, bounds) = (self.inherited_attrs(), self.ty(), self.outside(bounds));
        (quote!(#inherited impl #params #runtime::#name for #ty #bounds), output)
    }
}
