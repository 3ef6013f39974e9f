//! What is written beside the item that is being expanded.

use std::collections::HashMap;

use heck::ToUpperCamelCase;

use super::file::File;
use super::lexer::Token;
use super::outline::{self, Item, word};

/// Only what is certain. An empty one is always right.
#[derive(Default)]
pub struct Neighbours {
    /// The names that a struct beside the item cannot have.
    pub taken: HashMap<String, Taken>,
    /// The derives above the attribute, which the compiler does not show it.
    pub derives_above: Vec<String>,
}

#[derive(Debug, PartialEq)]
pub enum Taken {
    /// By a struct or an enum with no attribute of ours.
    Unmarked,
    /// By a `#[state]` type, with the fields that have a handle under its default name.
    State(Vec<String>),
    Event,
    /// By the action of an earlier block.
    Action,
    /// By an alias, a trait or a module.
    Other,
    /// By an import that may be only a function or a constant, as a UI component is.
    Import,
    ImportedType,
}

impl Neighbours {
    /// Those of the attribute at `offset` of the `file`, if one of ours is there.
    pub fn at(file: &File, offset: usize) -> Option<Self> {
        let items: Vec<_> = outline::items(outline::scope(&file.tokens, offset)?).collect();
        let is_ours = |attr: &outline::Attribute| {
            attr.offset == offset && ["state", "action"].contains(&attr.name)
        };
        let own = items.iter().position(|item| item.attrs.iter().any(is_ours))?;

        let above = items[own].attrs.iter().take_while(|attr| attr.offset < offset);
        let derives = above.filter(|attr| attr.name == "derive").flat_map(|attr| attr.options());
        let derives_above =
            derives.filter_map(|path| word(path.last())).map(String::from).collect();

        let mut taken = HashMap::new();
        for (position, item) in items.iter().enumerate().filter(|(_, item)| item.is_certain()) {
            match item.keyword() {
                Some("impl") if position < own => {
                    taken.extend(actions(item).into_iter().map(|name| (name, Taken::Action)));
                }
                Some("use") => taken.extend(imports(item, &items, file)),
                _ => taken.extend(definition(item)),
            }
        }
        Some(Self { taken, derives_above })
    }
}

fn definition(item: &Item) -> Option<(String, Taken)> {
    let keyword = item.keyword()?;
    let taken = match keyword {
        "struct" | "enum" if item.attribute("action").is_some() => Taken::Event,
        "struct" | "enum" if item.attribute("state").is_some() => Taken::State(selected(item)),
        "struct" | "enum" => Taken::Unmarked,
        "type" | "trait" | "mod" => Taken::Other,
        _ => return None,
    };
    Some((item.name_after(keyword)?.to_owned(), taken))
}

fn is_conditional(item: &Item) -> bool {
    item.attribute("cfg").or(item.attribute("cfg_attr")).is_some()
}

fn selected(state: &Item) -> Vec<String> {
    let has_handle = |field: &Item| {
        field.attribute("selector").is_some_and(|selector| selector.option("ident").is_none())
    };
    let fields = state.fields().filter(|field| has_handle(field) && !is_conditional(field));
    fields.filter_map(|field| field.keyword()).map(String::from).collect()
}

/// The structs that a block puts beside itself.
fn actions(block: &Item) -> Vec<String> {
    if block.attribute("state").is_none_or(|state| state.option("actions").is_some()) {
        return Vec::new();
    }
    let action = |method: Item| {
        let action = method.attribute("action").filter(|action| action.option("on").is_none())?;
        match action.option("ident") {
            Some([_, _, Token::Word(name)]) => Some(name.clone()),
            Some(_) => None,
            None => Some(method.name_after("fn")?.to_upper_camel_case()),
        }
    };
    outline::items(block.body())
        .filter(|method| !is_conditional(method))
        .filter_map(action)
        .collect()
}

/// The capitalized names that a `use` takes. One from another crate may be only a derive macro, such
/// as `thiserror::Error`, and so leave room for any struct.
fn imports(import: &Item, scope: &[Item], file: &File) -> Vec<(String, Taken)> {
    let root = word(import.rest.get(1)).unwrap_or_default();
    let is_module =
        |item: &Item| item.keyword() == Some("mod") && item.name_after("mod") == Some(root);
    let is_local = ["crate", "self", "super"].contains(&root) || scope.iter().any(is_module);
    let is_in_a_state = |name: &str| {
        let is_state = |item: &&Item| matches!(definition(item), Some((_, Taken::State(_))));
        let structs = scope.iter().filter(is_state).filter(|item| item.keyword() == Some("struct"));
        structs.flat_map(|state| state.body()).any(|token| word(Some(token)) == Some(name))
    };

    let mut names = Vec::new();
    leaves(import.rest, &mut names);
    let mut taken = Vec::new();
    for name in names {
        let is_camel_case =
            name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase);
        if !is_camel_case || file.macros.contains(name) {
            continue;
        }
        if ["std", "core"].contains(&root) || (is_in_a_state(name) && !file.called.contains(name)) {
            taken.push((name.to_owned(), Taken::ImportedType));
        } else if is_local {
            taken.push((name.to_owned(), Taken::Import));
        }
    }
    taken
}

fn leaves<'a>(tree: &'a [Token], names: &mut Vec<&'a str>) {
    for path in tree.split(|token| matches!(token, Token::Mark(',' | ';', _))) {
        match path.last() {
            Some(Token::Word(name)) => names.push(name),
            Some(Token::Group(list)) => leaves(&list.tokens, names),
            _ => {}
        }
    }
}
