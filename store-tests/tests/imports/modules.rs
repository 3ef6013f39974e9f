//! Reads a crate into its modules. Every `cfg` but `cfg(test)` counts as true.

use std::collections::BTreeMap;

use syn::visit::Visit;
use syn::{Attribute, Expr, ExprLit, Item, ItemMod, Lit, Meta};

use crate::paths::{Paths, Use};

/// An index into [`Crate::modules`].
pub type ModuleId = usize;
pub const ROOT: ModuleId = 0;

/// Gives the text of a file, by its path under `src`.
type Read<'a> = &'a dyn Fn(&str) -> Option<String>;

#[derive(Default)]
pub struct Module {
    pub file: String,
    pub parent: Option<ModuleId>,
    /// A name may come twice, under different `cfg`s.
    pub children: Vec<(String, ModuleId)>,
    /// The file of each item. Only an exported macro's differs from the module's.
    pub items: BTreeMap<String, String>,
    pub uses: Vec<Use>,
    /// The paths in its code.
    pub mentions: Vec<Vec<String>>,
}

pub struct Crate {
    pub modules: Vec<Module>,
}

impl Crate {
    pub fn load(read: Read) -> Self {
        let mut krate = Self { modules: Vec::new() };
        krate.add("lib.rs", "", None, &parse("lib.rs", read), read);
        krate
    }

    /// `folder` is where the module's children have their files.
    fn add(
        &mut self,
        file: &str,
        folder: &str,
        parent: Option<ModuleId>,
        items: &[Item],
        read: Read,
    ) -> ModuleId {
        let id = self.modules.len();
        self.modules.push(Module { file: file.into(), parent, ..Module::default() });
        let mut paths = Paths::default();
        for item in items {
            match item {
                Item::Mod(child) if child.attrs.iter().any(is_cfg_test) => {}
                Item::Mod(child) => self.add_child(id, folder, child, read),
                Item::ExternCrate(alias) if alias.ident == "self" => {
                    let (_, name) = alias.rename.as_ref().expect("`self` needs a name");
                    paths.uses.push(Use::crate_alias(name.to_string()));
                }
                _ => {
                    self.define(id, item);
                    paths.visit_item(item);
                }
            }
        }
        self.modules[id].uses = paths.uses;
        self.modules[id].mentions = paths.mentions;
        id
    }

    fn add_child(&mut self, parent: ModuleId, folder: &str, child: &ItemMod, read: Read) {
        let name = child.ident.to_string();
        let parent_file = self.modules[parent].file.clone();
        let own_folder = format!("{folder}{name}/");
        let id = if let Some((_, items)) = &child.content {
            self.add(&parent_file, &own_folder, Some(parent), items, read)
        } else if let Some(path) = child.attrs.iter().find_map(path_attribute) {
            let file = format!("{}{path}", folder_of(&parent_file));
            self.add(&file, folder_of(&file), Some(parent), &parse(&file, read), read)
        } else {
            let flat = format!("{folder}{name}.rs");
            let file = if read(&flat).is_some() { flat } else { format!("{own_folder}mod.rs") };
            self.add(&file, &own_folder, Some(parent), &parse(&file, read), read)
        };
        self.modules[parent].children.push((name, id));
    }

    fn define(&mut self, module: ModuleId, item: &Item) {
        let name = match item {
            Item::Const(item) => &item.ident,
            Item::Enum(item) => &item.ident,
            Item::Fn(item) => &item.sig.ident,
            Item::Macro(syn::ItemMacro { ident: Some(name), .. }) => name,
            Item::Static(item) => &item.ident,
            Item::Struct(item) => &item.ident,
            Item::Trait(item) => &item.ident,
            Item::Type(item) => &item.ident,
            Item::Union(item) => &item.ident,
            _ => return,
        };
        let is_exported = matches!(item, Item::Macro(item)
            if item.attrs.iter().any(|attr| attr.path().is_ident("macro_export")));
        let file = self.modules[module].file.clone();
        self.modules[if is_exported { ROOT } else { module }].items.insert(name.to_string(), file);
    }
}

fn parse(file: &str, read: Read) -> Vec<Item> {
    let text = read(file).unwrap_or_else(|| panic!("cannot read {file}"));
    syn::parse_file(&text).unwrap_or_else(|error| panic!("cannot parse {file}: {error}")).items
}

fn folder_of(file: &str) -> &str {
    file.trim_end_matches(|letter| letter != '/')
}

fn is_cfg_test(attr: &Attribute) -> bool {
    matches!(&attr.meta, Meta::List(list)
        if list.path.is_ident("cfg") && list.tokens.to_string() == "test")
}

fn path_attribute(attr: &Attribute) -> Option<String> {
    let pair = attr.meta.require_name_value().ok().filter(|pair| pair.path.is_ident("path"))?;
    match &pair.value {
        Expr::Lit(ExprLit { lit: Lit::Str(path), .. }) => Some(path.value()),
        _ => None,
    }
}
