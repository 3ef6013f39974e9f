//! The constant handle of a query.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::ext::IdentExt;
use syn::{Expr, Ident, Type};

use super::arguments::{Arguments, Plain, local};
use super::bounds::Bounds;
use super::options;
use super::runtime::{Runtime, at, declared_at};
use super::selector::{key_type, own_eq};
use crate::model::{Block, Param, Selector, Source};
use crate::options::Raw;
use crate::syntax::site::{self, quote};
use crate::syntax::types::{self, Returned};
use crate::syntax::{attrs, bare_expr};

/// `None` if the handle's name or type is unknown.
pub fn handle(
    selector: &Selector,
    block: Option<&Block>,
    runtime: &Runtime,
) -> Option<TokenStream> {
    let Selector { function, options, .. } = selector;
    let (ident, root) = (selector.handle.as_ref()?, runtime.root());
    let page = match function.returns().filter(|ty| types::is_owned(ty)) {
        Some(returns) => output(returns, block, runtime),
        None => function.unknown_type()?,
    };
    let data =
        if options.next.is_some() { quote!(#root::query::Pages<#page>) } else { page.clone() };
    let query = Query { selector, block, runtime, key: key_type(function), page, data };
    let Query { key, data, .. } = &query;
    let ty = match key {
        Some(key) => quote!(QueryFamily<#key, #data>),
        None => quote!(QuerySelector<(), #data>),
    };
    let value = if function.is_broken() { query.stand_in() } else { query.definition() };

    let attrs = &function.attrs;
    let docs = attrs::copied_docs(attrs::named(attrs, "doc").map(|doc| &doc.meta));
    let (cfgs, allows, deprecated) =
        (attrs::cfgs(attrs), attrs::allows(attrs), attrs::deprecated(attrs));
    let (span, vis) = declared_at(ident, &function.vis);
    let rest = quote!(: #root::query::#ty = { #value });
    let constant = quote_spanned!(span=> #vis const #ident #rest;);
    // These say which feature is missing, if one is.
    let gate = match options.stored() {
        Some(option) => (at(option), "stored_query"),
        None => (at(&function.sig.asyncness), "query"),
    };
    let (runtime, name) = (runtime.at(gate.0), Ident::new(gate.1, gate.0));
    let gated = quote_spanned!(gate.0=> #runtime::#name! { #docs #allows #deprecated #constant });
    Some(quote!(#cfgs #gated))
}

/// The data that a function with this return type gives.
pub fn output(returns: &Type, block: Option<&Block>, runtime: &Runtime) -> TokenStream {
    let is_generic = block.is_some_and(|block| Bounds::new(block.generics()).depends(returns));
    match (types::output(returns), types::returned(returns)) {
        (Some(output), _) => output.to_token_stream(),
        (None, Returned::Unknown) if is_generic => returns.to_token_stream(),
        (None, Returned::Unknown) => {
            quote_spanned!(at(returns)=> <#runtime::returns!(#returns) as #runtime::Gives>::Output)
        }
        (None, _) => quote_spanned!(at(returns)=> <#returns as #runtime::Gives>::Output),
    }
}

struct Query<'a> {
    selector: &'a Selector,
    block: Option<&'a Block>,
    runtime: &'a Runtime,
    key: Option<TokenStream>,
    /// What the function gives. It is the data too, unless the query has `next`.
    page: TokenStream,
    data: TokenStream,
}

impl Query<'_> {
    fn definition(&self) -> TokenStream {
        let Self { selector: Selector { function, options, .. }, runtime, data, .. } = self;
        let (span, name) = (
            function.returns().map_or_else(site::span, at),
            function.sig.ident.unraw().to_string(),
        );
        let (action, at_data) = (site::text(format!("[Query] {name}")), runtime.at(span));
        let id = if self.block.is_some() { quote!((Self, __Id)) } else { quote!(__Id) };
        let same = options
            .eq
            .as_ref()
            .map_or_else(|| quote_spanned!(span=> #at_data::same_data::<#data>), own_eq);
        let (settings, body) = (self.options(), self.body());

        let owner = self.block.map(|_| quote!(.of::<Self>()));

        let paged = options.next.as_ref().map(|_| quote!(.paged()));
        let stored = options.stored().map(|option| quote_spanned!(at(option)=> .stored::<#id>()));
        let (key, finish) = match &self.key {
            Some(key) => (key.clone(), quote_spanned!(at(key)=> .family())),
            None => (quote!(()), quote_spanned!(span=> .selector())),
        };
        let (stored_form, name) = (self.stored_form(&name), site::text(name));
        // The runtime takes the place of this call for that of the query's fetches.
        let place = at(&function.sig.ident);
        let new = quote_spanned!(place=> <#key, #data>::new::<#id>(#name, #action, #same, #settings, #body));
        let runtime = runtime.at(place);
        quote_spanned! {place=>
            struct __Id;
            #stored_form
            #runtime::QueryDefinition::#new #owner  #paged #stored #finish
        }
    }

    /// After a mistake. The compiler evaluates it, and uses of the handle go on compiling.
    fn stand_in(&self) -> TokenStream {
        let Self { runtime, data, .. } = self;
        let (key, finish) = match &self.key {
            Some(key) => (key.clone(), quote!(family)),
            None => (quote!(()), quote!(selector)),
        };
        quote!(#runtime::QueryDefinition::<#key, #data>::new::<()>("", "", |_, _| true, |it| it, |_, _| ::core::unreachable!()).#finish())
    }

    fn stored_form(&self, function: &str) -> Option<TokenStream> {
        let (options, runtime) = (&self.selector.options, self.runtime);
        options.stored()?;
        let name = site::text(
            options.name.as_ref().map_or_else(|| function.to_owned(), |name| name.value.value()),
        );
        let (version, is_persisted) =
            (options.version.as_ref().map_or(0, |it| it.value), options.persist.is_some());
        Some(quote! {
            impl #runtime::Stored for __Id {
                const NAME: &'static str = #name;
                const VERSION: ::core::primitive::u32 = #version;
                const IS_PERSISTED: ::core::primitive::bool = #is_persisted;
            }
        })
    }

    fn options(&self) -> TokenStream {
        let Selector { function, options, .. } = self.selector;
        let (needs, durations) =
            (options::needs(function), options::durations(options.durations()));
        let (retry, stale_on) =
            (options::retry(&options.retry), options::keyed_actions(options.stale_on.iter()));
        quote_spanned!(site::hygienic()=> |options| options #needs #durations #retry #stale_on)
    }

    fn body(&self) -> TokenStream {
        let Selector { function, options, .. } = self.selector;
        let (span, arguments) = (at(&function.sig.ident), self.arguments());
        let guard = options.guard_selector().map(|selector| {
            let (span, selector) = (at(selector), arguments.with_plain_params(selector));
            quote_spanned!(span=> source.guard(#selector)?;)
        });
        let params = || function.params.iter().enumerate();
        let inputs = params().filter_map(|(position, param)| match &param.source {
            Source::Select(selector) => Some(self.input(position, param, selector)),
            _ => None,
        });
        let services = params().filter(|(_, it)| matches!(it.source, Source::Inject)).map(
            |(position, param)| {
                let (local, service) = (local(position, param), types::service(&param.ty));
                quote_spanned!(at(&param.ty)=> let #local = source.service::<#service>()?;)
            },
        );
        let key = self.key.as_ref().map(|_| quote_spanned!(span=> let key =));
        let call = self.call();
        quote_spanned!(span=> |source, key| { #guard #(#inputs)* #key source.begin(key)?; #(#services)* #call })
    }

    /// A parameter that is written as `Query<T>` gets all of an input that is one, and any other its data.
    fn input(&self, position: usize, param: &Param, selector: &Expr) -> TokenStream {
        let (span, local) = (at(selector), local(position, param));
        let is_available =
            |earlier, it: &Param| earlier < position && !matches!(it.source, Source::Inject);
        let (selector, runtime) =
            (self.arguments().with_params(selector, is_available), self.runtime.at(span));
        let depend = Ident::new(
            if self.selector.options.stored().is_some() { "depend_on_stored" } else { "depend_on" },
            span,
        );
        let counted = quote_spanned!(span=> #runtime::ask_of(&*#local).input(&#local)?);
        let rest = if types::is_query(&param.ty) {
            quote_spanned!(span=> source.#depend(&#counted)?;)
        } else {
            quote_spanned!(span=> let #local = #counted; source.#depend(&#local)?;)
        };
        quote_spanned!(span=> let #local = source.select(#selector)?; #rest)
    }

    fn call(&self) -> TokenStream {
        let Self { selector: Selector { function, options, .. }, page, .. } = self;
        let (name, span) = (&function.sig.ident, function.returns().map_or_else(site::span, at));
        let (path, list) =
            (self.block.map(|_| quote_spanned!(span=> Self::)), self.arguments().list(false));
        let call = quote_spanned!(span=> #path #name(#(#list),*).await);
        let result = options::finish(
            call,
            function,
            &options.retry,
            quote_spanned!(span=> finish_as::<#page>),
            self.runtime,
        );
        let (span, key) = (at(name), self.key.as_ref().map(|_| Ident::new("key", at(name))));
        let borrow = key.as_ref().map(|key| quote_spanned!(span=> let #key = &#key;));
        let future = quote_spanned!(span=> async move { #borrow #result });
        let Some(Raw(next)) = options.next.as_ref().map(|next| &next.value) else {
            return quote_spanned!(span=> source.call(#future));
        };

        let locals = |is_wanted: fn(&Source) -> bool| {
            let params =
                function.params.iter().enumerate().filter(move |(_, it)| is_wanted(&it.source));
            params.map(|(position, param)| local(position, param))
        };
        let cursor = locals(|it| matches!(it, Source::Cursor));
        let shared = locals(|it| matches!(it, Source::Inject | Source::Select(_))).chain(key);
        let clones = shared
            .map(|local| quote_spanned!(span=> let #local = ::core::clone::Clone::clone(&#local);));
        let next = match bare_expr(next) {
            // The closure lets it take a slice for a `Vec`.
            Expr::Path(_) => quote_spanned!(at(next)=> |page| #next(page)),
            _ => next.to_token_stream(),
        };
        quote_spanned!(span=> source.call_pages(#next, move |#(#cursor)*| { #(#clones)* #future }))
    }

    fn arguments(&self) -> Arguments<'_> {
        Arguments { function: &self.selector.function, plain: Plain::Key, runtime: self.runtime }
    }
}
