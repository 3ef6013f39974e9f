//! An impl block and its functions, with each body kept as the tokens that came in.
//!
//! Printing a parsed body would lose what only the compiler knows of its tokens, such as that a
//! `macro_rules!` argument is one expression. It would also need the body to parse.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, TokenStreamExt};
use syn::parse::{Parse, ParseStream};
use syn::{AttrStyle, Attribute, ImplItem, ItemImpl, Signature, Stmt, Visibility};

pub struct Impl {
    /// All but the members.
    pub head: ItemImpl,
    pub members: Vec<Member>,
}

pub enum Member {
    Method(Box<Method>),
    Other(Box<ImplItem>),
}

/// A method, or a free function.
pub struct Method {
    /// With those at the start of the body.
    pub attrs: Vec<Attribute>,
    pub vis: Visibility,
    pub sig: Signature,
    pub body: Group,
    /// `None` if the body does not parse.
    pub statements: Option<Vec<Stmt>>,
    /// It is what could be saved of a signature that does not parse.
    pub is_repaired: bool,
}

impl Impl {
    /// Each with its position among the members.
    pub fn methods(&self) -> impl Iterator<Item = (usize, &Method)> {
        self.members.iter().enumerate().filter_map(|(index, member)| match member {
            Member::Method(method) => Some((index, &**method)),
            Member::Other(_) => None,
        })
    }
}

impl Parse for Method {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut attrs = input.call(Attribute::parse_outer)?;
        let (vis, sig) = (input.parse()?, input.parse()?);

        let content;
        syn::braced!(content in input.fork());
        attrs.extend(content.call(Attribute::parse_inner).unwrap_or_default());
        let statements = content.call(syn::Block::parse_within).ok();
        let body = braces(input.parse()?).ok_or_else(|| input.error("expected a body"))?;
        Ok(Self { attrs, vis, sig, body, statements, is_repaired: false })
    }
}

/// Looks through the invisible group around a `$body:block`.
fn braces(token: TokenTree) -> Option<Group> {
    let TokenTree::Group(group) = token else { return None };
    match group.delimiter() {
        Delimiter::None => braces(group.stream().into_iter().next()?),
        _ => Some(group),
    }
}

impl ToTokens for Method {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.append_all(self.attrs.iter().filter(|attr| matches!(attr.style, AttrStyle::Outer)));
        self.vis.to_tokens(tokens);
        self.sig.to_tokens(tokens);
        self.body.to_tokens(tokens);
    }
}

impl ToTokens for Impl {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let items = self.members.iter().map(|member| match member {
            Member::Method(method) => ImplItem::Verbatim(method.to_token_stream()),
            Member::Other(item) => (**item).clone(),
        });
        ItemImpl { items: items.collect(), ..self.head.clone() }.to_tokens(tokens);
    }
}
