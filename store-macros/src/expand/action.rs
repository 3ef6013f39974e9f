//! The struct that a handler declares, and its impls.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Expr, ExprLit, Ident, Lit, Member, Meta, Visibility};

use super::arguments::generated;
use super::bounds::{self, Bounds};
use super::debug;
use super::module::Scope;
use super::runtime::{Runtime, at};
use crate::model::{Block, Field, Handler, Trigger, Variant};
use crate::syntax::{attrs, bare_expr, member_name, tokens, types};

pub struct Action<'a> {
    pub handler: &'a Handler,
    pub ident: &'a Ident,
    block: &'a Block,
    runtime: &'a Runtime,
    payload: Variant,
}

impl<'a> Action<'a> {
    /// `None` if the handler declares no action.
    pub fn of(handler: &'a Handler, block: &'a Block, runtime: &'a Runtime) -> Option<Self> {
        let Trigger::Declared(Some(ident)) = &handler.trigger else { return None };
        if handler.function.sig.generics.type_params().next().is_some() {
            return None;
        }
        let ownable =
            handler.function.plain_params().filter(|param| types::can_be_owned(&param.ty));
        let fields = ownable.filter_map(|param| {
            let name = param.name.as_ref()?;
            Some(Field {
                member: Member::Named(generated(name, at(name))),
                attrs: Vec::new(),
                vis: Visibility::Inherited,
                ty: tokens::replace_self(types::owned(&param.ty), &block.item.self_ty),
                secret: param.secret.clone(),
                adrift: false,
            })
        });
        let payload = Variant { ident: None, attrs: Vec::new(), fields: fields.collect() };
        Some(Self { handler, ident, block, runtime, payload })
    }

    /// The action's type, as written beside the block.
    pub fn ty(&self) -> TokenStream {
        let (ident, (_, generics, _)) = (self.ident, self.block.item.generics.split_for_impl());
        let module = self.block.options.actions.iter();
        quote!(#(#module::)* #ident #generics)
    }

    pub fn visibility(&self) -> &Visibility {
        self.handler.options.vis.as_ref().map_or(&self.handler.function.vis, |vis| &vis.value.0)
    }

    /// The fields that `key` names.
    pub fn key_fields(&self) -> Vec<&Field> {
        let field = |part: &Expr| {
            let Expr::Path(path) = bare_expr(part) else { return None };
            let name = path.path.get_ident()?.unraw();
            self.payload.fields.iter().find(|field| name == member_name(&field.member))
        };
        self.handler.options.key_parts().into_iter().filter_map(field).collect()
    }

    /// Adds what the payload, the key and the output ask of a generic state's parameters.
    pub fn require(&self, bounds: &mut Bounds) {
        for field in &self.payload.fields {
            bounds.require(&field.ty, bounds::payload());
        }
        for field in self.key_fields() {
            bounds.require(&field.ty, bounds::key());
        }
        if let Some(output) = self.handler.function.returns().and_then(types::success) {
            bounds.require(self.outside(output), bounds::output());
        }
        if self.serde().is_some() {
            bounds.require(self.ty(), self.runtime.serde_bounds());
        }
    }

    pub fn definition(&self, scope: &Scope) -> TokenStream {
        let (ident, vis) = (self.ident, scope.visibility(self.visibility()));
        let fields = self.payload.fields.iter().map(|Field { member, ty, .. }| {
            let (doc, ty) = (format!(" The handler's `{}`.", member_name(member)), scope.paths(ty));
            quote!(#[doc = #doc] pub #member: #ty,)
        });
        let body = if self.is_generic() {
            let generics = &self.block.item.generics;
            let (params, bounds) = (self.outside(generics), self.outside(&generics.where_clause));
            let (params, bounds, state) =
                (scope.paths(params), scope.paths(bounds), scope.paths(&self.block.item.self_ty));
            let (skip, private) = (
                self.serde().map(|_| quote!(#[serde(skip)])),
                scope.visibility(&Visibility::Inherited),
            );
            quote!(#params #bounds { #(#fields)* #skip #private __state: ::core::marker::PhantomData<fn() -> #state> })
        } else if self.payload.fields.is_empty() {
            quote!(;)
        } else {
            quote!({ #(#fields)* })
        };

        let clone = (!self.is_generic()).then(|| quote!(::core::clone::Clone));
        let debug = (!self.writes_debug()).then(|| quote!(::core::fmt::Debug));
        let listed = self.handler.options.derive.iter().flat_map(|list| list.value.iter());
        let listed = listed
            .filter(|path| !["Clone", "Debug"].iter().any(|ours| attrs::ends_with(path, ours)));
        let derives = clone.into_iter().chain(debug).chain(listed.map(|path| scope.paths(path)));
        let serde = self.serde().map(|_| self.runtime.serde_derives());
        let (inherited, docs) = (self.inherited_attrs(), self.docs());
        quote!(#inherited #(#docs)* #[derive(#(#derives),*)] #serde #vis struct #ident #body)
    }

    pub fn impls(&self) -> TokenStream {
        let (ty, vis, inherited) = (self.ty(), self.visibility(), self.inherited_attrs());
        let generics = self.outside(&self.block.item.generics);
        let header = |name: TokenStream, bound: Option<TokenStream>| {
            let mut bounds = self.written_bounds();
            for field in self.payload.fields.iter().filter(|_| bound.is_some()) {
                bounds.require(&field.ty, &bound);
            }
            let bounds = self.outside(bounds);
            quote!(#inherited impl #generics #name #ty #bounds)
        };
        let members: Vec<_> = self.payload.fields.iter().map(|field| &field.member).collect();
        let types = self.payload.fields.iter().map(|field| &field.ty);
        let marker = self.is_generic().then(|| quote!(__state: ::core::marker::PhantomData));

        let inherent = header(TokenStream::new(), None);
        let clone = self.is_generic().then(|| {
            let header = header(quote!(::core::clone::Clone for), Some(quote!(::core::clone::Clone)));
            quote!(#header {
                fn clone(&self) -> Self { Self::new(#(::core::clone::Clone::clone(&self.#members)),*) }
            })
        });
        let debug = self.writes_debug().then(|| {
            let header = header(quote!(::core::fmt::Debug for), Some(quote!(::core::fmt::Debug)));
            let fmt =
                debug::fmt_method(self.ident, std::slice::from_ref(&self.payload), self.runtime);
            quote!(#header { #fmt })
        });
        let traits = self.runtime_traits();
        quote! {
            #inherent {
                #[doc = " Creates the action."]
                #vis const fn new(#(#members: #types),*) -> Self { Self { #(#members,)* #marker } }
            }
            #clone #debug #traits
        }
    }

    fn runtime_traits(&self) -> TokenStream {
        let (runtime, ty, inherited) = (self.runtime, self.ty(), self.inherited_attrs());
        let state = &self.block.item.self_ty;
        let mut params: Vec<_> =
            self.block.item.generics.params.iter().map(|param| self.outside(param)).collect();
        let mut bounds = self.written_bounds();
        bounds.require(state, quote!(#runtime::State)).require_of_params(quote!('static));
        self.require(&mut bounds);

        let returns = self.handler.function.returns().filter(|_| !self.handler.function.broken);
        let output = match self.handler.function.returns().and_then(types::success) {
            Some(output)
                if types::can_be_owned(output)
                    && matches!(types::form(output), types::Form::Owned) =>
            {
                self.outside(output)
            }
            _ => returns.map_or(quote!(()), |alias| {
                // As `<Alias as HandlerReturn>::Output` it would make a private error type public.
                let (span, wanted) = (at(alias), bounds::output());
                let runtime = runtime.at(span);
                params.push(quote!(__Output: #wanted));
                bounds
                    .add(quote_spanned!(span=> #alias: #runtime::HandlerReturn<Output = __Output>));
                quote!(__Output)
            }),
        };
        let name = self.handler.options.name.as_ref();
        let name = name.map_or_else(
            || format!("[{}] {}", self.block.state, self.ident.unraw()),
            |name| name.value.value(),
        );
        let codec = self.serde().map(|option| {
            let secrets = self.payload.fields.iter().filter(|field| field.secret.is_some());
            let paths: Vec<_> = secrets.map(|field| vec![member_name(&field.member)]).collect();
            runtime.codec(quote!(__CODEC), option, &paths)
        });
        let (params, bounds) =
            ((!params.is_empty()).then(|| quote!(<#(#params),*>)), self.outside(bounds));
        let keyed = tokens::tuple(self.key_fields().iter().map(|field| field.ty.clone()))
            .map(|key| quote!(#inherited impl #params #runtime::Keyed for #ty #bounds { type Key = #key; }));
        quote! {
            #inherited
            impl #params #runtime::Action for #ty #bounds {
                type Output = #output;
                const NAME: &'static str = #name;
                const __OWNER: ::core::option::Option<#runtime::StateId> =
                    ::core::option::Option::Some(#runtime::StateId::of::<#state>());
                #codec
            }
            #keyed
        }
    }

    fn is_generic(&self) -> bool {
        !self.block.item.generics.params.is_empty()
    }

    /// The derive would show secrets, and would bound every parameter of a generic state.
    fn writes_debug(&self) -> bool {
        self.is_generic() || self.payload.fields.iter().any(|field| field.secret.is_some())
    }

    fn serde(&self) -> Option<Span> {
        self.handler
            .options
            .serde
            .as_ref()
            .or(self.block.options.serde.as_ref())
            .map(|option| option.name.span())
    }

    fn written_bounds(&self) -> Bounds<'a> {
        Bounds::new(&self.block.item.generics)
    }

    /// Tokens from the block, for use where `Self` is the action.
    fn outside(&self, written: impl ToTokens) -> TokenStream {
        tokens::replace_self(written, &self.block.item.self_ty)
    }

    fn inherited_attrs(&self) -> TokenStream {
        let own = &self.handler.function.attrs;
        [attrs::cfgs(own), attrs::allows(&self.block.item.attrs), attrs::allows(own)]
            .into_iter()
            .collect()
    }

    /// The method's docs, with links to `Self::..` still leading to the state.
    fn docs(&self) -> impl Iterator<Item = TokenStream> {
        attrs::named(&self.handler.function.attrs, "doc").map(|attr| match &attr.meta {
            Meta::NameValue(syn::MetaNameValue {
                value: Expr::Lit(ExprLit { lit: Lit::Str(text), .. }),
                ..
            }) => {
                let relink = |text: String, open: &&str| {
                    text.replace(&format!("{open}Self::"), &format!("{open}{}::", self.block.state))
                };
                let text = ["[", "[`", "]("].iter().fold(text.value(), relink);
                quote!(#[doc = #text])
            }
            meta => quote!(#[#meta]),
        })
    }
}
