//! The struct of a declared action.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, ExprLit, Ident, Lit, Visibility};

use super::Action;
use crate::expand::bounds::Bounds;
use crate::expand::module::Scope;
use crate::expand::runtime::declared_at;
use crate::model::Field;
use crate::syntax::site::{self, quote};
use crate::syntax::{attrs, member_name};

impl Action<'_> {
    pub fn definition(&self, scope: &Scope) -> TokenStream {
        let (ident, attrs) = (self.ident, &self.handler.function.attrs);
        let docs = attrs::copied_docs(attrs::named(attrs, "doc").map(|doc| self.relinked(doc)));
        let (inherited, deprecated) = (self.inherited_attrs(), attrs::deprecated(attrs));
        let (derives, serde) =
            (self.derives(scope), self.serde().map(|_| self.runtime.serde_derives()));
        let (span, vis) = declared_at(ident, scope.visibility(self.visibility()));
        let body = self.body(scope, span);
        let definition = quote_spanned!(span=> #vis struct #ident #body);
        quote!(#inherited #docs #deprecated #derives #serde #definition)
    }

    /// Goes beside the block, for the fields whose types `scope` could not name.
    pub fn aliases(&self, scope: &Scope) -> TokenStream {
        let inherited = self.inherited_attrs();
        let aliases = self.payload.fields.iter().filter_map(|field| {
            let (alias, ty) = (self.alias(field, scope)?, &field.ty);
            Some(quote!(#inherited #[allow(non_camel_case_types)] type #alias = #ty;))
        });
        aliases.collect()
    }

    fn alias(&self, field: &Field, scope: &Scope) -> Option<Ident> {
        let module = self.block.options.actions.as_ref()?;
        let is_generic = Bounds::new(self.block.generics()).depends(&field.ty);
        (scope.hides_prelude_in(&field.ty) && !is_generic)
            .then(|| format_ident!("__{}_{}_{}", module, self.ident, member_name(&field.member)))
    }

    fn derives(&self, scope: &Scope) -> Option<TokenStream> {
        let clone = (!self.writes_clone()).then(|| quote!(::core::clone::Clone));
        let debug = (!self.writes_debug()).then(|| quote!(::core::fmt::Debug));
        let listed = (self.handler.options.derive.iter().flat_map(|list| list.value.iter()))
            .filter(|path| !attrs::ends_with(path, "Clone") && !attrs::ends_with(path, "Debug"))
            // A struct hides no derive macro, but it does hide a module.
            .map(|path| if path.get_ident().is_some() { quote!(#path) } else { scope.paths(path) });
        let derives: Vec<_> = clone.into_iter().chain(debug).chain(listed).collect();
        (!derives.is_empty()).then(|| quote!(#[derive(#(#derives),*)]))
    }

    /// All that follows the struct's name.
    fn body(&self, scope: &Scope, span: Span) -> TokenStream {
        let masking = self.masking();
        let fields = self.payload.fields.iter().enumerate().map(|(number, field)| {
            let Field { member, ty, secret, .. } = field;
            let name = member_name(member);
            let ty =
                self.alias(field, scope).map_or_else(|| scope.paths(ty), |it| quote!(super::#it));
            let doc = site::text(format!(" The handler's `{name}`."));
            // The handler has no use for it, but whoever dispatches the action has to set it.
            let allow =
                name.starts_with('_').then(|| quote!(#[allow(clippy::pub_underscore_fields)]));
            let mask = masking.iter().filter(|_| secret.is_some());
            let mask = mask.map(|masking| masking.option(number, field, &ty));
            quote_spanned!(member.span()=> #[doc = #doc] #allow #(#[#mask])* pub #member: #ty,)
        });
        if !self.is_generic() {
            return if self.payload.fields.is_empty() {
                quote_spanned!(span=> ;)
            } else {
                quote_spanned!(span=> { #(#fields)* })
            };
        }
        let (generics, state) = (self.block.generics(), scope.paths(self.block.self_ty()));
        let where_clause = &generics.where_clause;
        let generics = scope.paths(self.outside(quote!(#generics #where_clause)));
        let skip = self.serde().map(|_| quote!(#[serde(skip)]));
        let private = scope.visibility(&Visibility::Inherited);
        let marker = quote!(#skip #private __state: ::core::marker::PhantomData<fn() -> #state>,);
        quote_spanned!(span=> #generics { #(#fields)* #marker })
    }

    /// A line of the method's docs, with links to `Self::..` still leading to the state.
    fn relinked(&self, doc: &Attribute) -> TokenStream {
        let meta = &doc.meta;
        let value = meta.require_name_value().map(|pair| &pair.value);
        let Ok(Expr::Lit(ExprLit { lit: Lit::Str(text), .. })) = value else {
            return quote!(#meta);
        };
        let parent = if self.block.options.actions.is_some() { "super::" } else { "" };
        let text = ["[", "[`", "]("].iter().fold(text.value(), |text, open| {
            text.replace(&format!("{open}Self::"), &format!("{open}{parent}{}::", self.block.state))
        });
        let text = site::text(text);
        quote!(doc = #text)
    }
}
