//! The impls of `Action` and `Keyed` for a declared action.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::ext::IdentExt;
use syn::{Type, Visibility};

use super::Action;
use crate::expand::bounds::{self, Bounds};
use crate::expand::runtime::at;
use crate::model::Field;
use crate::syntax::site::{self, quote};
use crate::syntax::tokens;
use crate::syntax::types::{self, Returned};

/// An associated type, and what must go beside its impl.
struct Associated {
    ty: TokenStream,
    holder: Option<TokenStream>,
}

impl Action<'_> {
    pub(super) fn action_impl(&self) -> TokenStream {
        let (runtime, state) = (self.runtime, self.block.self_ty());
        let name = match &self.handler.options.name {
            Some(name) => name.value.value(),
            None => format!("[{}] {}", self.block.state, self.ident.unraw()),
        };
        let name = site::text(name);
        let codec = self.serde().map(|option| runtime.codec(quote!(__CODEC), option));
        let id = if self.block.is_plain() { quote!(of) } else { quote!(new) };
        let (header, Associated { ty, holder }) = (self.header(quote!(Action)), self.output());
        quote! {
            #header {
                type Output = #ty;
                const NAME: &'static str = #name;
                const __OWNER: ::core::option::Option<#runtime::StateId> =
                    ::core::option::Option::Some(#runtime::StateId::#id::<#state>());
                #codec
            }
            #holder
        }
    }

    pub(super) fn keyed_impl(&self) -> Option<TokenStream> {
        let types = self.key_types();
        let key = tokens::tuple(types.iter().map(|(_, ty)| ty.clone()))?;
        let is_public = types.iter().all(|(written, _)| self.is_public(written));
        let Associated { ty, holder } = self.associated(key, is_public, quote!(KeyOf));
        let header = self.header(quote!(Keyed));
        Some(quote!(#header { type Key = #ty; } #holder))
    }

    fn output(&self) -> Associated {
        let function = &self.handler.function;
        let plain = |ty| Associated { ty, holder: None };
        let Some(returns) = function.returns() else { return plain(quote!(())) };
        let runtime = self.runtime.at(at(returns));
        let (output, is_public) = match (types::output(returns), types::returned(returns)) {
            (Some(output), _) if types::is_owned(output) && function.can_keep(output) => {
                (self.outside(output), self.is_public(output))
            }
            _ if function.is_broken() => {
                return plain(function.unknown_type().unwrap_or(quote!(())));
            }
            _ if self.generic_alias().is_some() => return plain(quote!(__Output)),
            (_, returned) => {
                let alias = match (self.outside(returns), returned) {
                    (alias, Returned::Unknown) => quote!(#runtime::returns!(#alias)),
                    (alias, _) => alias,
                };
                (quote_spanned!(at(returns)=> <#alias as #runtime::Gives>::Output), false)
            }
        };
        self.associated(output, is_public, quote!(OutputOf))
    }

    /// The return type, if its output depends on a generic parameter in a way that we cannot see.
    pub fn generic_alias(&self) -> Option<&Type> {
        let function = &self.handler.function;
        let returns = function.returns().filter(|_| !function.is_broken())?;
        let depends = Bounds::new(self.block.generics()).depends(returns);
        (depends && types::output(returns).is_none()).then_some(returns)
    }

    /// Whether `ty` is sure to be as visible as any action.
    fn is_public(&self, ty: &Type) -> bool {
        let is_param = |part: &Type| {
            let mut params = self.block.generics().type_params();
            params.any(|param| types::is_named(part, &param.ident.to_string()))
        };
        types::parts(ty).into_iter().all(|part| types::is_everyday(part) || is_param(part))
    }

    /// A type that may be less visible than the action goes through an impl of `holder`.
    fn associated(&self, ty: TokenStream, is_public: bool, holder: TokenStream) -> Associated {
        if is_public || matches!(self.visibility(), Visibility::Inherited) {
            return Associated { ty, holder: None };
        }
        let (runtime, span, generics) = (self.runtime, at(&ty), self.block.generics());
        let params = generics.params.iter().map(|param| self.outside(param));
        let mut bounds = Bounds::new(generics);
        bounds.bound(ty, quote!(#runtime::Is<Type = __T>));
        let (inherited, action, bounds) = (self.inherited_attrs(), self.ty(), self.outside(bounds));
        let held = runtime.at(span);
        Associated {
            ty: quote_spanned!(span=> <Self as #held::#holder>::Type),
            holder: Some(quote! {
                #inherited
                impl<#(#params,)* __T> #runtime::#holder for #action #bounds { type Type = __T; }
            }),
        }
    }

    /// `impl<..> Trait for Action where ..`.
    fn header(&self, name: TokenStream) -> TokenStream {
        let (runtime, generics) = (self.runtime, self.block.generics());
        let mut params: Vec<_> = generics.params.iter().map(|param| self.outside(param)).collect();
        let mut bounds = Bounds::new(generics);
        // A part cannot prove `State`, which takes the bounds of all the others.
        let state = match self.block.options.part {
            Some(_) => quote!(StateType + ::core::marker::Send),
            None => quote!(State),
        };
        bounds.require(self.block.self_ty(), quote!(#runtime::#state));
        bounds.require_of_params(quote!('static));
        self.require(&mut bounds);
        if let Some(alias) = self.generic_alias() {
            let wanted = bounds::output();
            params.push(quote!(__Output: #wanted));
            bounds.bound(alias, quote!(#runtime::HandlerReturn<Output = __Output>));
        }
        let mut suspects = self.payload.fields.iter().filter(|field| self.is_checked(field));
        for Field { ty, .. } in suspects.clone().filter(|field| looks_thread_bound(&field.ty)) {
            let runtime = runtime.at(at(ty));
            let length = quote_spanned!(at(ty)=> #runtime::thread_safe::<#ty>());
            bounds.add(quote!([(); #length]: ::core::marker::Sized));
        }
        let params = (!params.is_empty()).then(|| quote!(<#(#params),*>));
        let (inherited, ty, bounds) = (self.inherited_attrs(), self.ty(), self.outside(bounds));
        // The compiler says at the type that an action is not `Send`, and there may be one suspect.
        let ty = match (suspects.next(), suspects.next()) {
            (Some(only), None) => tokens::located_at(ty, at(&only.ty)),
            _ => ty,
        };
        quote!(#inherited impl #params #runtime::#name for #ty #bounds)
    }
}

/// Whether the type looks as if it may not be `Send + Sync`. Checking that first gives one error,
/// where the compiler would give one for each.
fn looks_thread_bound(ty: &TokenStream) -> bool {
    let text = ty.to_string();
    ["Rc", "Cell", "RefCell", "dyn"].iter().any(|name| tokens::has_word(&text, name))
}
