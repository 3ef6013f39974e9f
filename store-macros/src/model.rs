//! What the user wrote, with our helper attributes taken out of the syntax and given meaning.

use proc_macro2::{Span, TokenStream};
use syn::{
    Attribute, DeriveInput, Expr, Ident, ItemImpl, Member, ReturnType, Signature, Type, Visibility,
};

use crate::options::{BlockOptions, EventOptions, HandlerOptions, SelectorOptions, TypeOptions};
use crate::syntax::types;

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
    pub item: ItemImpl,
    /// The type's name, without its path or arguments.
    pub state: String,
    pub options: BlockOptions,
    pub selectors: Vec<Selector>,
    pub handlers: Vec<Handler>,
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
    /// After a mistake only its struct or handle is emitted, which keeps their uses compiling.
    pub broken: bool,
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
}

impl Data {
    pub fn first_secret(&self) -> Option<&Attribute> {
        self.variants
            .iter()
            .flat_map(|variant| &variant.fields)
            .find_map(|field| field.secret.as_ref())
    }
}

impl Function {
    pub fn is_async(&self) -> bool {
        self.sig.asyncness.is_some()
    }

    /// Whether it has parameters of its own other than lifetimes.
    pub fn is_generic(&self) -> bool {
        self.sig.generics.params.len() > self.sig.generics.lifetimes().count()
    }

    pub fn plain_params(&self) -> impl Iterator<Item = &Param> {
        self.params.iter().filter(|param| matches!(param.source, Source::Plain))
    }

    pub fn plain_param(&self, name: &Ident) -> Option<&Param> {
        self.plain_params().find(|param| param.name.as_ref() == Some(name))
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
