//! The constructor of a declared action, and its impls of std's traits.

use proc_macro2::TokenStream;

use super::Action;
use crate::expand::bounds::Bounds;
use crate::expand::debug;
use crate::syntax::site::quote;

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
        let clone = self.writes_clone().then(|| {
            let clones = fields.iter().map(|field| self.clone_of(field, &quote!(self)));
            let method = quote!(fn clone(&self) -> Self { Self::new(#(#clones),*) });
            self.impl_block(Some(quote!(::core::clone::Clone)), method)
        });
        let debug = self.writes_debug().then(|| {
            let variants = std::slice::from_ref(&self.payload);
            let method = debug::fmt_method(self.ident, variants, self.runtime, |field, value| {
                self.checked(field, &value).map_or(value, |checked| quote!(&#checked))
            });
            self.impl_block(Some(quote!(::core::fmt::Debug)), method)
        });
        let (action, keyed) = (self.action_impl(), self.keyed_impl());
        quote!(#new #clone #debug #action #keyed)
    }

    /// An inherent impl, or one of a trait that the action has wherever its fields have it.
    fn impl_block(&self, of_trait: Option<TokenStream>, items: TokenStream) -> TokenStream {
        let mut bounds = Bounds::new(self.block.generics());
        for field in self.payload.fields.iter().filter(|_| of_trait.is_some()) {
            bounds.require(&field.ty, &of_trait);
        }
        let (generics, bounds) = (self.outside(self.block.generics()), self.outside(bounds));
        let derived = of_trait.is_some().then(|| quote!(#[automatically_derived]));
        let (inherited, of_trait, ty) = (self.inherited_attrs(), of_trait.iter(), self.ty());
        quote!(#inherited #derived impl #generics #(#of_trait for)* #ty #bounds { #items })
    }
}
