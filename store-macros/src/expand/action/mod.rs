//! The action that a handler declares: its struct, and that struct's impls.

mod definition;
mod impls;
mod traits;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::ext::IdentExt;
use syn::{Ident, Member, Type, Visibility};

use super::arguments::{self, generated};
use super::bounds::{self, Bounds};
use super::runtime::{Runtime, at};
use super::secrets::Masking;
use crate::model::{Block, Field, Handler, Param, Trigger, Variant, Writer};
use crate::options::KeyPart;
use crate::syntax::site::{self, quote};
use crate::syntax::{attrs, member_name, tokens, types};

pub struct Action<'a> {
    pub handler: &'a Handler,
    pub ident: &'a Ident,
    block: &'a Block,
    runtime: &'a Runtime,
    payload: Variant,
}

impl<'a> Action<'a> {
    /// `None` if the handler declares no action, or none that can be written down.
    pub fn of(handler: &'a Handler, block: &'a Block, runtime: &'a Runtime) -> Option<Self> {
        let Trigger::Declared(Some(ident)) = &handler.trigger else { return None };
        let function = &handler.function;
        let fields = function.plain_params().filter_map(|param| {
            let ty = if function.can_keep(&param.ty) {
                tokens::replace_self(types::owned(&param.ty), block.self_ty())
            } else {
                function.unknown_type()?
            };
            let name = param.name.as_ref()?;
            Some(Field {
                member: Member::Named(generated(name, at(name))),
                attrs: Vec::new(),
                vis: Visibility::Inherited,
                ty,
                secret: param.secret.clone(),
                writer: Writer::Serialize { infers_bound: true },
                adrift: false,
            })
        });
        let payload = Variant { ident: None, attrs: Vec::new(), fields: fields.collect() };
        Some(Self { handler, ident, block, runtime, payload })
    }

    /// The action's type, as written beside the block.
    pub fn ty(&self) -> TokenStream {
        let (ident, (_, generics, _)) = (self.ident, self.block.generics().split_for_impl());
        let module = self.block.options.actions.iter();
        let module = tokens::located_at(quote!(#(#module::)*), site::span());
        quote!(#module #ident #generics)
    }

    pub fn site(&self) -> Span {
        self.handler.function.site()
    }

    pub fn visibility(&self) -> &Visibility {
        self.handler.options.vis.as_ref().map_or(&self.handler.function.vis, |vis| &vis.value.0)
    }

    /// The parts of `key`, each with the field that it is or is in.
    fn key_parts(&self) -> Vec<(KeyPart<'_>, &Field)> {
        let with_field = |part| {
            let part = KeyPart::of(part)?;
            let name = part.param.unraw();
            Some((
                part,
                self.payload.fields.iter().find(|field| name == member_name(&field.member))?,
            ))
        };
        self.handler.options.key_parts().into_iter().filter_map(with_field).collect()
    }

    /// The type of each part of `key`, as the user wrote it and for use beside the block.
    fn key_types(&self) -> Vec<(&Type, TokenStream)> {
        let types = self.key_parts().into_iter().map(|(part, field)| match part.ty {
            Some(ty) => (ty, self.outside(ty)),
            None => (&self.param(field).ty, field.ty.clone()),
        });
        types.collect()
    }

    /// An expression that clones the key out of `action`.
    pub fn key_of(&self, action: &TokenStream) -> Option<TokenStream> {
        tokens::tuple(self.key_parts().into_iter().map(|(KeyPart { path, ty, .. }, field)| {
let (Some(ty), member) = (ty, &field.member) else { return self.clone_of(field, action) };
quote_spanned!(at(ty)=> <#ty as ::core::clone::Clone>::clone(&#action.#member #(.#path)*))
}))
    }

    /// Adds what the payload, the key and the output ask of a generic state's parameters.
    pub fn require(&self, bounds: &mut Bounds) {
        for field in &self.payload.fields {
            bounds.require(&field.ty, bounds::payload());
        }
        for (_, ty) in self.key_types() {
            bounds.require(ty, bounds::key());
        }
        if let Some(output) = self.handler.function.returns().and_then(types::output) {
            bounds.require(self.outside(output), bounds::output());
        }
        if self.serde().is_some() {
            bounds.require(self.ty(), self.runtime.serde_bounds());
        }
    }

    pub fn is_generic(&self) -> bool {
        self.block.is_generic()
    }

    /// An expression that clones `field` out of `action`.
    pub fn clone_of(&self, field: &Field, action: &TokenStream) -> TokenStream {
        let (member, span) = (&field.member, at(&field.ty));
        let reference = quote_spanned!(span=> &#action.#member);
        match self.checked(field, &reference) {
            Some(checked) => quote!(#checked.cloned()),
            None => quote_spanned!(span=> ::core::clone::Clone::clone(#reference)),
        }
    }

    fn param(&self, field: &Field) -> &Param {
        let name = member_name(&field.member);
        let is_named = |param: &&Param| param.name.as_ref().is_some_and(|it| it.unraw() == name);
        self.handler.function.plain_params().find(is_named).expect("each field is a parameter")
    }

    fn is_checked(&self, field: &Field) -> bool {
        let param = self.param(field);
        !self.is_generic()
            && arguments::is_checked(param)
            && self.handler.function.can_keep(&param.ty)
    }

    fn checked(&self, field: &Field, reference: &TokenStream) -> Option<TokenStream> {
        let checked =
            || self.outside(arguments::checked(self.param(field), reference, self.runtime));
        self.is_checked(field).then(checked)
    }

    /// The derive would bound every parameter of a generic state, and could not say `#[inject]`.
    fn writes_clone(&self) -> bool {
        self.is_generic() || self.payload.fields.iter().any(|field| self.is_checked(field))
    }

    /// The derive would also show secrets.
    fn writes_debug(&self) -> bool {
        self.writes_clone() || self.payload.fields.iter().any(|field| field.secret.is_some())
    }

    fn serde(&self) -> Option<Span> {
        let option = self.handler.options.serde.as_ref().or(self.block.options.serde.as_ref());
        option.map(|option| option.name.span())
    }

    /// `None` unless the action derives `Serialize`.
    fn masking(&self) -> Option<Masking<'_>> {
        let (ident, generics, runtime) = (self.ident, self.block.generics(), self.runtime);
        let mut listed = self.handler.options.derive.iter().flat_map(|list| list.value.iter());
        let serde = match self.serde() {
            Some(_) => quote!(#runtime::serde),
            None => listed.any(attrs::is_serialize).then(|| quote!(::serde))?,
        };
        Some(Masking { ident, generics, serde, runtime })
    }

    /// Tokens from the block, for use where `Self` is the action.
    fn outside(&self, written: impl ToTokens) -> TokenStream {
        tokens::replace_self(written, self.block.self_ty())
    }

    fn inherited_attrs(&self) -> TokenStream {
        let (own, block) = (&self.handler.function.attrs, &self.block.item.head.attrs);
        [attrs::cfgs(own), attrs::allows(block), attrs::allows(own)].into_iter().collect()
    }
}
