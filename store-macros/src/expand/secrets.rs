//! Has a derived `Serialize` ask the runtime, at each `#[secret]` field, whether to mask it.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote_spanned};
use syn::parse::Parser;
use syn::{Attribute, Generics, Ident};

use super::bounds::Bounds;
use super::runtime::{Runtime, at};
use crate::model::{Data, Field, Writer};
use crate::syntax::site::{self, quote};
use crate::syntax::{all_fields, attrs};

/// A type that derives `Serialize`.
pub struct Masking<'a> {
    pub ident: &'a Ident,
    pub generics: &'a Generics,
    /// The path of the serde crate.
    pub serde: TokenStream,
    pub runtime: &'a Runtime,
}

impl Masking<'_> {
    /// The `serde(..)` that routes `field` through its function. `ty` is its type as written there.
    pub fn option(&self, number: usize, field: &Field, ty: &TokenStream) -> TokenStream {
        let (ident, name, serde) = (self.ident, function_name(number), &self.serde);
        let (_, arguments, _) = self.generics.split_for_impl();
        let arguments = arguments.as_turbofish();
        let path = quote!(#ident #arguments::#name).to_string().replace(' ', "");
        // serde infers no bound for a field that has `serialize_with`.
        let needs_bound = matches!(field.writer, Writer::Serialize { infers_bound: true })
            && Bounds::new(self.generics).depends(&field.ty);
        let bound = needs_bound.then(|| quote!(#ty: #serde::Serialize).to_string()).into_iter();
        quote!(serde(serialize_with = #path #(, bound(serialize = #bound))*))
    }

    /// That function, for an inherent impl.
    pub fn function(&self, number: usize, field: &Field) -> TokenStream {
        let (name, serde, runtime) = (function_name(number), &self.serde, self.runtime);
        let (ty, write, bounds) = match &field.writer {
            Writer::Function { function, bounds } => {
                (field.ty.clone(), function.to_token_stream(), Some(quote!(where #(#bounds),*)))
            }
            _ => (quote!(impl #serde::Serialize), quote!(#serde::Serialize::serialize), None),
        };
        // serde passes a reference to the field, whatever its type.
        let allow = bounds.is_some().then(|| {
            quote! {
                #[allow(clippy::borrowed_box, clippy::ptr_arg)]
                #[allow(clippy::ref_option, clippy::trivially_copy_pass_by_ref)]
            }
        });
        quote_spanned! {site::hygienic()=>
            #allow
            fn #name<__S: #serde::Serializer>(value: &#ty, out: __S)
                -> ::core::result::Result<__S::Ok, __S::Error> #bounds
            {
                match #runtime::stand_in() {
                    ::core::option::Option::Some(mask) => out.serialize_str(mask),
                    ::core::option::Option::None => #write(value, out),
                }
            }
        }
    }
}

fn function_name(number: usize) -> Ident {
    format_ident!("__secret{number}")
}

/// Marks the secret fields of a state or an event, and gives what goes beside it. `serde` is the
/// crate's path unless the type names another.
pub fn mask(data: &mut Data, serde: TokenStream, runtime: &Runtime) -> Option<TokenStream> {
    let span = at(data.first_secret()?);
    let (ident, generics) = (&data.item.ident, &data.item.generics);
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();
    let allows = attrs::allows(&data.item.attrs);
    let Some(serialized) = &data.serialized else {
        let runtime = runtime.at(span);
        return Some(quote_spanned! {span=>
            #allows
            impl #impl_generics #runtime::SecretsNeedSerializeDerivedBelowTheAttribute
                for #ident #type_generics #where_clause {}
        });
    };
    let serde = serialized.serde.as_ref().map_or(serde, ToTokens::to_token_stream);
    let masking = Masking { ident, generics, serde, runtime };

    let written = all_fields(&mut data.item.data);
    let fields = data.variants.iter().flat_map(|v| v.fields.iter().map(move |field| (v, field)));
    let secrets = fields.zip(written).filter(|((_, field), _)| {
        field.secret.is_some() && !matches!(field.writer, Writer::Refused)
    });
    let mut functions = TokenStream::new();
    for (number, ((variant, field), written)) in secrets.enumerate() {
        let option = masking.option(number, field, &field.ty);
        let attr = match &serialized.condition {
            Some(condition) => quote!(#[cfg_attr(#condition, #option)]),
            None => quote!(#[#option]),
        };
        written.attrs.extend(Attribute::parse_outer.parse2(attr).into_iter().flatten());
        functions.extend([attrs::cfgs(&variant.attrs), attrs::cfgs(&field.attrs)]);
        functions.extend(masking.function(number, field));
    }
    let condition = serialized.condition.iter();
    Some(quote! {
        #(#[cfg(#condition)])*
        #allows
        impl #impl_generics #ident #type_generics #where_clause { #functions }
    })
}
