//! The kinds of value that options take.

use darling::{Error, FromMeta, Result};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::{Parse, ParseStream};
use syn::{Expr, Ident, Meta, Token, Type, TypePath, token};

/// A value, with the option's name as written for errors to point at.
pub struct Given<T> {
    pub name: Ident,
    pub value: T,
}

impl<T: FromMeta> FromMeta for Given<T> {
    fn from_meta(meta: &Meta) -> Result<Self> {
        Ok(Self { name: meta.path().require_ident()?.clone(), value: T::from_meta(meta)? })
    }
}

/// An option that is a single word.
pub type Flag = Option<Given<()>>;

/// An expression as written. darling's `Expr` would parse the inside of a string.
pub struct Raw(pub Expr);

impl FromMeta for Raw {
    fn from_expr(expr: &Expr) -> Result<Self> {
        Ok(Self(expr.clone()))
    }
}

/// Syntax that is no expression, written bare or in a string.
pub struct Verbatim<T>(pub T);

impl<T: Parse> FromMeta for Verbatim<T> {
    fn from_expr(expr: &Expr) -> Result<Self> {
        let tokens = expr.to_token_stream();
        let quoted = syn::parse2::<syn::LitStr>(tokens.clone());
        Ok(Self(quoted.map_or_else(|_| syn::parse2(tokens), |text| text.parse())?))
    }
}

/// `A` or `[A, B]`.
pub struct Types(pub Vec<Type>);

impl Parse for Types {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let path = |input: ParseStream| input.parse::<TypePath>().map(Type::Path);
        if !input.peek(token::Bracket) {
            return Ok(Self(vec![path(input)?]));
        }
        let content;
        syn::bracketed!(content in input);
        Ok(Self(content.parse_terminated(path, Token![,])?.into_iter().collect()))
    }
}

impl ToTokens for Types {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let types = &self.0;
        tokens.extend(quote!([#(#types),*]));
    }
}

impl FromMeta for Types {
    fn from_expr(expr: &Expr) -> Result<Self> {
        Verbatim::from_expr(expr).map(|Verbatim(types)| types)
    }
}

#[derive(Default, FromMeta)]
#[darling(from_word = || Ok(Self::default()))]
pub struct Retry {
    pub times: Option<Raw>,
    pub backoff: Option<Raw>,
    pub when: Option<Raw>,
}

#[derive(Default, FromMeta)]
#[darling(from_word = || Ok(Self::default()))]
pub struct PersistOptions {
    pub granular: Flag,
    pub version: Option<u32>,
    pub migrate: Option<Raw>,
}

pub enum Guard {
    Function(Expr),
    Select(Expr),
}

impl FromMeta for Guard {
    fn from_meta(meta: &Meta) -> Result<Self> {
        #[derive(FromMeta)]
        struct List {
            select: Raw,
        }
        match meta {
            Meta::NameValue(pair) if !matches!(pair.value, Expr::Lit(_)) => {
                Ok(Self::Function(pair.value.clone()))
            }
            Meta::List(_) => Ok(Self::Select(List::from_meta(meta)?.select.0)),
            _ => Err(Error::unsupported_format("word or literal")),
        }
    }
}

/// `= A`, `= [A, B]` or `(A, key = |a| a.id)`.
pub struct KeyedActions {
    pub actions: Types,
    pub key: Option<Expr>,
}

impl Parse for KeyedActions {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let (actions, mut key) = (input.parse()?, None);
        if input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty() {
            if input.parse::<Ident>()? != "key" {
                return Err(input.error("expected `key`"));
            }
            input.parse::<Token![=]>()?;
            key = Some(input.parse()?);
            input.parse::<Option<Token![,]>>()?;
        }
        Ok(Self { actions, key })
    }
}

impl FromMeta for KeyedActions {
    fn from_meta(meta: &Meta) -> Result<Self> {
        match meta {
            Meta::List(list) => Ok(list.parse_args()?),
            _ => Ok(Self { actions: Types::from_meta(meta)?, key: None }),
        }
    }
}
