//! What goes beside a `#[state]` type and an `#[action]` type.

use heck::ToSnakeCase;
use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::ext::IdentExt;
use syn::{DeriveInput, GenericParam, LitStr, Visibility};

use super::bounds::{self, Bounds};
use super::runtime::Runtime;
use super::{debug, persist, secrets, selector};
use crate::model::{Data, Event, Field, StateType};
use crate::options::Flag;
use crate::syntax::site::{self, quote};
use crate::syntax::{attrs, member_name};

pub fn state_type(mut state: StateType) -> TokenStream {
    let runtime = Runtime::new(state.options.krate.as_ref());
    let wants_debug = attrs::derives(&state.data.item.attrs, "Debug");
    let debug = masked_debug(&mut state.data, wants_debug, &runtime);
    // With the `serde` option, a `Serialize` out of sight has been reported.
    let is_reported = state.options.serde.is_some() && state.data.serialized.is_none();
    let masks = secrets::mask(&mut state.data, quote!(::serde), &runtime).filter(|_| !is_reported);

    let item = &state.data.item;
    let (ident, (impl_generics, type_generics, _)) = (&item.ident, item.generics.split_for_impl());
    let mut bounds = Bounds::new(&item.generics);
    bounds.require(quote!(Self), quote!(::core::marker::Send + 'static));
    let codec = codec(quote!(CODEC), &state.options.serde, &mut bounds, &runtime);
    let persist = state.persist.as_ref().map(|persist| persist::constant(persist, &runtime));
    let fields = field_table(&state.data, &runtime);
    let keys = persist::keys(&state.keyed, &runtime);
    let equals = equals(&state.data, &runtime);
    let tables = tables(&state.data, &runtime);
    let name = state
        .options
        .name
        .as_ref()
        .map_or_else(|| ident.unraw().to_string().to_snake_case(), LitStr::value);
    let arguments = item.generics.params.iter().filter_map(|param| match param {
        GenericParam::Type(syn::TypeParam { ident, .. }) => {
            Some(quote!(::core::any::type_name::<#ident>()))
        }
        GenericParam::Const(syn::ConstParam { ident, .. }) => {
            Some(quote!(&::std::string::ToString::to_string(&#ident)))
        }
        GenericParam::Lifetime(_) => None,
    });
    let handles =
        state.selectors.iter().map(|field| selector::field_selector(field, item, &runtime));
    let mut is_static = Bounds::new(&item.generics);
    is_static.require(quote!(Self), quote!('static));
    let (allows, state_impl) = (attrs::allows(&item.attrs), state_impl(item, &runtime));
    quote! {
        #item
        #debug
        #masks

        #allows
        impl #impl_generics #runtime::Layout for #ident #type_generics #is_static {
            const MODULE: &'static str = ::core::module_path!();
            const FIELDS: &'static [#runtime::Field<Self>] = &[#(#fields),*];
        }

        #allows
        impl #impl_generics #runtime::StateType for #ident #type_generics #bounds {
            #tables
            #equals
            #codec
            #keys
            #persist
            fn name() -> ::std::string::String {
                #runtime::state_name(#name, &[#(#arguments),*])
            }
        }

        #state_impl
        #(#handles)*
    }
}

/// A type without parameters is a state with or without a block. For a generic one, the block's
/// bounds say which instances are.
fn state_impl(item: &DeriveInput, runtime: &Runtime) -> TokenStream {
    let (ident, (impl_generics, type_generics, _)) = (&item.ident, item.generics.split_for_impl());
    let mut bounds = Bounds::new(&item.generics);
    bounds.require(quote!(Self), quote!(#runtime::Block<#runtime::Main> + ::core::marker::Send));
    let allows = attrs::allows(&item.attrs);
    let register = quote_spanned! {site::hygienic()=>
        fn register(state: &mut #runtime::Registrar<Self>) {
            #runtime::ask::<Self>().register(state);
        }
    };
    quote!(#allows impl #impl_generics #runtime::State for #ident #type_generics #bounds { #register })
}

pub fn event(mut event: Event) -> TokenStream {
    let runtime = Runtime::new(event.options.krate.as_ref());
    let has_debug =
        event.options.opted_out("Debug").is_some() || event.derived_above.contains(&"Debug");
    let debug = masked_debug(&mut event.data, true, &runtime).filter(|_| !has_debug);
    let serde =
        if event.options.serde.is_some() { quote!(#runtime::serde) } else { quote!(::serde) };
    let masks = secrets::mask(&mut event.data, serde, &runtime);

    let item = &event.data.item;
    let missing = |name| !event.provides(name);
    let derive_clone = missing("Clone").then(|| quote!(#[derive(::core::clone::Clone)]));
    let derive_debug =
        (missing("Debug") && debug.is_none()).then(|| quote!(#[derive(::core::fmt::Debug)]));
    let derive_serde = event.options.serde.as_ref().map(|_| {
        match (missing("Serialize"), missing("Deserialize")) {
            (true, true) => runtime.serde_derives(),
            (true, false) => quote!(#[derive(#runtime::serde::Serialize)]),
            (false, true) => quote!(#[derive(#runtime::serde::Deserialize)]),
            (false, false) => TokenStream::new(),
        }
    });

    let (ident, (impl_generics, type_generics, _)) = (&item.ident, item.generics.split_for_impl());
    let mut bounds = Bounds::new(&item.generics);
    bounds.require(quote!(Self), bounds::payload());
    let codec = codec(quote!(__CODEC), &event.options.serde, &mut bounds, &runtime);
    let name = event.options.name.as_ref().map_or_else(|| ident.unraw().to_string(), LitStr::value);
    let allows = attrs::allows(&item.attrs);
    quote! {
        #derive_clone #derive_debug #derive_serde
        #item
        #debug
        #masks

        #allows
        impl #impl_generics #runtime::Action for #ident #type_generics #bounds {
            type Output = ();
            const NAME: &'static str = #name;
            #codec
        }
    }
}

fn codec(
    name: TokenStream,
    serde: &Flag,
    bounds: &mut Bounds,
    runtime: &Runtime,
) -> Option<TokenStream> {
    let option = serde.as_ref()?;
    bounds.require(quote!(Self), runtime.serde_bounds());
    Some(runtime.codec(name, option.name.span()))
}

/// Takes the place of the derived `Debug` of a type with secrets.
///
/// It is written even when not `required`, so that a derive that we cannot see conflicts with it
/// and leaks nothing. It then applies only if the other fields are `Debug`.
fn masked_debug(data: &mut Data, required: bool, runtime: &Runtime) -> Option<TokenStream> {
    data.first_secret()?;
    attrs::remove_derive(&mut data.item.attrs, "Debug");
    let (ident, (impl_generics, type_generics, _)) =
        (&data.item.ident, data.item.generics.split_for_impl());
    let mut bounds = Bounds::new(&data.item.generics);
    if required {
        bounds.require_of_params(quote!(::core::fmt::Debug));
    } else {
        let certain = data.variants.iter().filter(|variant| !attrs::is_conditional(&variant.attrs));
        let shown =
            certain.flat_map(|variant| &variant.fields).filter(|field| field.secret.is_none());
        for ty in shown.filter(|field| !attrs::is_conditional(&field.attrs)).map(|field| &field.ty)
        {
            // The binder lets the bound be false without being an error.
            bounds.add(quote!(for<'__any> #ty: ::core::fmt::Debug));
        }
    }
    let (fmt, allows) = (
        debug::fmt_method(ident, &data.variants, runtime, |_, value| value),
        attrs::allows(&data.item.attrs),
    );
    Some(quote! {
        #allows
        #[automatically_derived]
        impl #impl_generics ::core::fmt::Debug for #ident #type_generics #bounds { #fmt }
    })
}

fn field_table(data: &Data, runtime: &Runtime) -> Vec<TokenStream> {
    let entry = |Field { member, attrs, vis, .. }: &Field| {
        let (cfgs, allows, name) = (attrs::cfgs(attrs), attrs::allows(attrs), member_name(member));
        let reach = match vis {
            Visibility::Public(_) => quote!(Crate),
            Visibility::Restricted(to) if to.path.is_ident("crate") => quote!(Crate),
            Visibility::Restricted(to) if to.path.is_ident("super") => quote!(Parent),
            _ => quote!(Module),
        };
        let collection = if attrs::is_packed(&data.item.attrs) {
            quote!(|_| ::core::option::Option::None)
        } else {
            quote_spanned!(site::hygienic()=> |s| #runtime::Probe(&s.#member).collection())
        };
        quote!(#cfgs #allows #runtime::Field::new(#name, #runtime::Reach::#reach, #collection))
    };
    struct_fields(data).map(entry).collect()
}

/// The fields that may be an `Entities`, if the state's `Clone` is known to treat each by itself.
fn tables(data: &Data, runtime: &Runtime) -> Option<TokenStream> {
    if !attrs::derives(&data.item.attrs, "Clone") || attrs::is_packed(&data.item.attrs) {
        return None;
    }
    let entry = |Field { member, attrs, .. }: &Field| {
        let (cfgs, allows, name) = (attrs::cfgs(attrs), attrs::allows(attrs), member_name(member));
        let rows = quote_spanned!(site::hygienic()=> |s| #runtime::ProbeMut(&mut s.#member).rows());
        quote!(#cfgs #allows #runtime::Table::new(#name, #rows))
    };
    let fields = struct_fields(data).filter(|field| may_be_entities(&field.ty));
    let entries: Vec<_> = fields.map(entry).collect();
    let constant = quote!(const TABLES: &'static [#runtime::Table<Self>] = &[#(#entries),*];);
    (!entries.is_empty()).then_some(constant)
}

/// With it, undo can tell that a change was taken back.
fn equals(data: &Data, runtime: &Runtime) -> Option<TokenStream> {
    let derives = |name| attrs::derives(&data.item.attrs, name);
    let equals = quote_spanned!(site::hygienic()=> |a, b| #runtime::ask::<Self>().equals(a, b));
    (derives("Clone") && derives("PartialEq"))
        .then(|| quote!(const EQUALS: fn(&Self, &Self) -> ::core::primitive::bool = #equals;))
}

fn struct_fields(data: &Data) -> impl Iterator<Item = &Field> {
    let of_struct = data.variants.iter().filter(|variant| variant.ident.is_none());
    of_struct.flat_map(|variant| &variant.fields).filter(|field| !field.adrift)
}

/// Any type may be an alias. Ruling out the everyday ones only keeps the expansion short.
fn may_be_entities(ty: &TokenStream) -> bool {
    const EVERYDAY: &str = "bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize \
                            String Option Vec Box Arc HashMap HashSet BTreeMap BTreeSet";
    let first = ty.clone().into_iter().next().map(|token| token.to_string());
    !EVERYDAY.split(' ').any(|name| first.as_deref() == Some(name))
}
