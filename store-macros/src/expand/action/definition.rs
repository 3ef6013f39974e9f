//! The struct of a declared action.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, ExprLit, Lit, Visibility};

use super::Action;
use crate::expand::module::Scope;
use crate::model::Field;
use crate::syntax::{attrs, member_name};

impl Action<'_> {
    pub fn definition(&self, scope: &Scope) -> TokenStream {
        let (ident, vis) = (self.ident, scope.visibility(self.visibility()));
        let docs = attrs::named(&self.handler.function.attrs, "doc").map(|doc| self.relinked(doc));
        let (inherited, derives) = (self.inherited_attrs(), self.derives(scope));
        let serde = self.serde().map(|_| self.runtime.serde_derives());
        let body = self.body(scope);
        quote!(#inherited #(#docs)* #derives #serde #vis struct #ident #body)
    }

    fn derives(&self, scope: &Scope) -> Option<TokenStream> {
        let clone = (!self.is_generic()).then(|| quote!(::core::clone::Clone));
        let debug = (!self.writes_debug()).then(|| quote!(::core::fmt::Debug));
        let listed = (self.handler.options.derive.iter().flat_map(|list| list.value.iter()))
            .filter(|path| !attrs::ends_with(path, "Clone") && !attrs::ends_with(path, "Debug"))
            .map(|path| scope.paths(path));
        let derives: Vec<_> = clone.into_iter().chain(debug).chain(listed).collect();
        (!derives.is_empty()).then(|| quote!(#[derive(#(#derives),*)]))
    }

    /// All that follows the struct's name.
    fn body(&self, scope: &Scope) -> TokenStream {
        let masking = self.masking();
        let fields = self.payload.fields.iter().enumerate().map(|(number, field)| {
            let Field { member, ty, secret, .. } = field;
            let (name, ty) = (member_name(member), scope.paths(ty));
            let doc = format!(" The handler's `{name}`.");
            // The handler has no use for it, but whoever dispatches the action has to set it.
            let allow =
                name.starts_with('_').then(|| quote!(#[allow(clippy::pub_underscore_fields)]));
            let mask = masking.iter().filter(|_| secret.is_some());
            let mask = mask.map(|masking| masking.option(number, field, &ty));
            quote_spanned!(member.span()=> #[doc = #doc] #allow #(#[#mask])* pub #member: #ty,)
        });
        if !self.is_generic() {
            return if self.payload.fields.is_empty() {
                quote!(;)
            } else {
                quote!({ #(#fields)* })
            };
        }
        let (generics, state) = (&self.block.item.generics, scope.paths(&self.block.item.self_ty));
        let where_clause = &generics.where_clause;
        let generics = scope.paths(self.outside(quote!(#generics #where_clause)));
        let skip = self.serde().map(|_| quote!(#[serde(skip)]));
        let private = scope.visibility(&Visibility::Inherited);
        quote! {
            #generics {
                #(#fields)*
                #skip #private __state: ::core::marker::PhantomData<fn() -> #state>,
            }
        }
    }

    /// A line of the method's docs, with links to `Self::..` still leading to the state.
    fn relinked(&self, doc: &Attribute) -> TokenStream {
        let meta = &doc.meta;
        let value = meta.require_name_value().map(|pair| &pair.value);
        let Ok(Expr::Lit(ExprLit { lit: Lit::Str(text), .. })) = value else {
            return quote!(#[#meta]);
        };
        let parent = if self.block.options.actions.is_some() { "super::" } else { "" };
        let text = ["[", "[`", "]("].iter().fold(text.value(), |text, open| {
            text.replace(&format!("{open}Self::"), &format!("{open}{parent}{}::", self.block.state))
        });
        quote!(#[doc = #text])
    }
}
