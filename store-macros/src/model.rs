//! What the user wrote, with our helper attributes taken out of the syntax and given meaning.

use proc_macro2::{Span, TokenStream};
use syn::{
    Attribute, DeriveInput, Expr, Generics, Ident, Member, ReturnType, Signature, Type, Visibility,
};

use crate::options::{BlockOptions, EventOptions, HandlerOptions, SelectorOptions, TypeOptions};
use crate::syntax::items::Impl;
use crate::syntax::{attrs, tokens, types};

/// A `#[state]` struct or enum.
pub struct StateType {
    pub data: Data,
    pub options: TypeOptions,
    pub selectors: Vec<FieldSelector>,
    pub persist: Option<Persist>,
    /// The fields that serde writes, if it has the `serde` option and all their keys are certain.
    pub keyed: Vec<PersistField>,
}

/// What storage needs to know of a state.
pub struct Persist {
    pub option: Span,
    pub version: u32,
    pub is_granular: bool,
    pub migrations: Vec<syn::Path>,
    pub fields: Vec<PersistField>,
}

pub struct PersistField {
    pub member: Member,
    pub attrs: Vec<Attribute>,
    /// Its JSON key, then its aliases.
    pub keys: Vec<String>,
    /// It has `#[serde(skip)]`.
    pub is_skipped: bool,
    /// It has no function of the user's to write or read it.
    pub is_plain: bool,
    /// It is plain, and a `Vec`.
    pub is_list: bool,
    pub is_stored: bool,
}

/// An `#[action]` struct or enum.
pub struct Event {
    pub data: Data,
    pub options: EventOptions,
    /// The traits that we would have derived a second time. That is an error.
    pub derived_above: Vec<&'static str>,
}

/// A struct or an enum whose fields may be secret.
pub struct Data {
    pub item: DeriveInput,
    /// A struct has exactly one.
    pub variants: Vec<Variant>,
    /// `None` unless it has secrets and derives `Serialize` where we can see.
    pub serialized: Option<Serialized>,
}

pub struct Serialized {
    /// The predicate of the `cfg_attr` around the derive.
    pub condition: Option<TokenStream>,
    /// What `#[serde(crate = "..")]` names.
    pub serde: Option<syn::Path>,
}

/// What writes the real value of a secret.
pub enum Writer {
    /// Its type's `Serialize`, and whether serde would have added the bound for that.
    Serialize { infers_bound: bool },
    /// The user's `with` or `serialize_with`, and the `bound`s that it may rely on.
    Function { function: syn::Path, bounds: Vec<TokenStream> },
    /// It has an error, and is left as written.
    Refused,
}

pub struct Variant {
    /// `None` for a struct.
    pub ident: Option<Ident>,
    pub attrs: Vec<Attribute>,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub member: Member,
    pub attrs: Vec<Attribute>,
    pub vis: Visibility,
    pub ty: TokenStream,
    pub secret: Option<Attribute>,
    pub writer: Writer,
    /// A tuple field at or after one under `#[cfg]`, whose position we cannot know.
    pub adrift: bool,
}

pub struct FieldSelector {
    pub field: syn::Field,
    pub member: Member,
    pub handle: Ident,
    pub options: SelectorOptions,
}

/// A `#[state]` impl block.
pub struct Block {
    pub item: Impl,
    /// The type's name, without its path or arguments.
    pub state: String,
    pub options: BlockOptions,
    pub selectors: Vec<Selector>,
    pub handlers: Vec<Handler>,
    /// Its type is known to lack `#[state]`. That is an error.
    pub is_type_unmarked: bool,
    /// Something else has the name that `part` gives. That is an error too.
    pub is_part_name_taken: bool,
}

pub struct Selector {
    pub function: Function,
    /// `None` if no name could be made.
    pub handle: Option<Ident>,
    pub options: SelectorOptions,
}

pub struct Handler {
    pub function: Function,
    pub trigger: Trigger,
    pub options: HandlerOptions,
}

/// What makes a handler run.
pub enum Trigger {
    /// The action it declares; `None` if that cannot be given a name.
    Declared(Option<Ident>),
    On(Vec<Type>),
    Init,
    /// `#[on_init(background)]`, with that option.
    Background(Ident),
    Change,
    Remove,
}

pub struct Function {
    /// Its position among the items of its block.
    pub index: usize,
    pub attrs: Vec<Attribute>,
    pub vis: Visibility,
    pub sig: Signature,
    /// All but the receiver.
    pub params: Vec<Param>,
    /// Its first mistake.
    pub error: Option<syn::Error>,
    /// Part of its signature did not parse.
    pub is_repaired: bool,
}

pub struct Param {
    /// `None` for a pattern.
    pub name: Option<Ident>,
    pub pattern: Span,
    pub ty: Type,
    pub source: Source,
    pub secret: Option<Attribute>,
}

/// Where an argument comes from.
pub enum Source {
    /// The payload, the handled action, the selector's key or the previous state.
    Plain,
    Context,
    Inject,
    Select(Box<Expr>),
    /// Another state, borrowed mutably.
    Write,
    /// Which page a query with `next` is to fetch.
    Cursor,
}

impl Data {
    pub fn first_secret(&self) -> Option<&Attribute> {
        self.variants
            .iter()
            .flat_map(|variant| &variant.fields)
            .find_map(|field| field.secret.as_ref())
    }
}

impl Event {
    /// Whether the user derives or implements this trait.
    pub fn provides(&self, name: &str) -> bool {
        attrs::derives(&self.data.item.attrs, name)
            || self.options.opted_out(name).is_some()
            || self.derived_above.contains(&name)
    }
}

impl Block {
    pub fn self_ty(&self) -> &Type {
        &self.item.head.self_ty
    }

    pub fn generics(&self) -> &Generics {
        &self.item.head.generics
    }

    pub fn is_generic(&self) -> bool {
        !self.generics().params.is_empty()
    }

    /// Whether it is a main block without parameters, and so implements `Block` with no condition.
    pub fn is_plain(&self) -> bool {
        !self.is_generic() && self.options.part.is_none()
    }

    /// The state's name, if it is written as one word and so may be defined beside the block.
    pub fn definition_name(&self) -> Option<&str> {
        let is_word = matches!(types::bare(self.self_ty()), Type::Path(ty)
            if ty.qself.is_none() && ty.path.leading_colon.is_none() && ty.path.segments.len() == 1);
        is_word.then_some(&self.state)
    }
}

impl Function {
    /// After a mistake only its struct or handle is emitted, which keeps their uses compiling.
    pub fn is_broken(&self) -> bool {
        self.error.is_some() || self.is_repaired
    }

    /// What stands for a type of its signature that cannot be named. The compiler shows the error
    /// once, and finds no fault with any use of a type that has one.
    pub fn unknown_type(&self) -> Option<TokenStream> {
        self.error.as_ref().map(syn::Error::to_compile_error)
    }

    /// Where its generated code goes: on a keyword, so that an editor has nothing to say about it.
    pub fn site(&self) -> Span {
        self.sig.fn_token.span
    }

    pub fn is_async(&self) -> bool {
        self.sig.asyncness.is_some()
    }

    /// Whether a struct or a handle beside the function can have the owned form of `ty`.
    pub fn can_keep(&self, ty: &Type) -> bool {
        let types = self.sig.generics.type_params().map(|param| &param.ident);
        let mut own = types.chain(self.sig.generics.const_params().map(|param| &param.ident));
        types::can_be_owned(ty) && !own.any(|name| tokens::mentions(ty, &name.to_string()))
    }

    pub fn plain_params(&self) -> impl Iterator<Item = &Param> {
        self.params.iter().filter(|param| matches!(param.source, Source::Plain))
    }

    pub fn plain_param(&self, name: &Ident) -> Option<&Param> {
        self.plain_params().find(|param| param.name.as_ref() == Some(name))
    }

    /// The `#[write]` parameters, each with its position and its state.
    pub fn written(&self) -> impl Iterator<Item = (usize, &Param, &Type)> {
        let marked =
            self.params.iter().enumerate().filter(|(_, it)| matches!(it.source, Source::Write));
        marked.filter_map(|(position, param)| {
            Some((position, param, types::borrowed_mutably(&param.ty)?))
        })
    }

    pub fn context(&self) -> Option<&Param> {
        self.params.first().filter(|param| matches!(param.source, Source::Context))
    }

    /// The return type, unless it is `()`.
    pub fn returns(&self) -> Option<&Type> {
        match &self.sig.output {
            ReturnType::Type(_, ty) if !types::is_unit(ty) => Some(ty),
            _ => None,
        }
    }
}
