//! Follows each path, through any re-exports, to the file that defines its item.

use std::collections::{BTreeMap, BTreeSet};

use crate::modules::{Crate, ModuleId, ROOT};
use crate::paths::Use;

/// For each file and another that it imports from, the names that it imports.
pub type Imports = BTreeMap<(String, String), BTreeSet<String>>;

pub fn imports(krate: &Crate) -> Imports {
    let mut resolver = Resolver { krate, open: Vec::new() };
    let mut imports = Imports::new();
    for (id, module) in krate.modules.iter().enumerate() {
        let is_index = module.file.ends_with("/mod.rs") || module.file == "lib.rs";
        let mut targets = Vec::new();
        for used in module.uses.iter().filter(|used| !(used.is_reexport && is_index)) {
            for target in resolver.path(id, &used.path) {
                match target {
                    Target::Module(of) if used.name.is_none() => targets.extend(resolver.all(of)),
                    _ => targets.push(target),
                }
            }
        }
        for path in &module.mentions {
            targets.extend(resolver.path(id, path));
        }
        for target in targets {
            if let Target::Item { file, name } = target
                && file != module.file
            {
                imports.entry((module.file.clone(), file)).or_default().insert(name);
            }
        }
    }
    imports
}

pub fn describe((from, to): &(String, String), names: &BTreeSet<String>) -> String {
    format!("{from} -> {to}: {}", Vec::from_iter(names.iter().cloned()).join(", "))
}

enum Target {
    Module(ModuleId),
    Item { file: String, name: String },
}

/// A name can have several targets: one for each `cfg`, or a module and a function.
struct Resolver<'a> {
    krate: &'a Crate,
    /// The look-ups under way, since globs may lead back to where they began.
    open: Vec<(ModuleId, String)>,
}

impl Resolver<'_> {
    /// Empty for a path into another crate.
    fn path(&mut self, from: ModuleId, path: &[String]) -> Vec<Target> {
        let Some((first, rest)) = path.split_first() else { return Vec::new() };
        let is_crate_alias =
            |used: &Use| used.path == ["crate"] && used.name.as_ref() == Some(first);
        let mut targets = if self.krate.modules[ROOT].uses.iter().any(is_crate_alias) {
            vec![Target::Module(ROOT)]
        } else {
            self.name(from, first)
        };
        for segment in rest {
            targets = targets.into_iter().flat_map(|target| self.member(target, segment)).collect();
        }
        targets
    }

    fn member(&mut self, of: Target, name: &str) -> Vec<Target> {
        match of {
            Target::Module(module) => {
                let mut targets = self.name(module, name);
                if targets.is_empty() {
                    // A macro declared it there, or it is that file's name for a foreign item.
                    let file = self.krate.modules[module].file.clone();
                    targets.push(Target::Item { file, name: name.into() });
                }
                targets
            }
            Target::Item { ref name, .. } if name.starts_with(char::is_uppercase) => vec![of],
            // A function has no members, so a module of the same name is meant.
            Target::Item { .. } => Vec::new(),
        }
    }

    fn name(&mut self, id: ModuleId, name: &str) -> Vec<Target> {
        let module = &self.krate.modules[id];
        match name {
            "crate" => return vec![Target::Module(ROOT)],
            "self" => return vec![Target::Module(id)],
            "super" => return Vec::from_iter(module.parent.map(Target::Module)),
            _ => {}
        }
        let children = module.children.iter().filter(|(child, _)| child == name);
        let mut targets = Vec::from_iter(children.map(|&(_, child)| Target::Module(child)));
        if let Some(file) = module.items.get(name) {
            targets.push(Target::Item { file: file.clone(), name: name.into() });
        }

        let look_up = (id, name.to_owned());
        if self.open.contains(&look_up) {
            return targets;
        }
        self.open.push(look_up);
        for used in module.uses.iter().filter(|used| used.name.as_deref() == Some(name)) {
            targets.extend(self.path(id, &used.path));
        }
        if targets.is_empty() {
            for source in self.globs(id) {
                targets.extend(self.name(source, name));
            }
        }
        self.open.pop();
        targets
    }

    /// The modules that `id` has a glob of.
    fn globs(&mut self, id: ModuleId) -> Vec<ModuleId> {
        let look_up = (id, "*".to_owned());
        if self.open.contains(&look_up) {
            return Vec::new();
        }
        self.open.push(look_up);
        let globs = self.krate.modules[id].uses.iter().filter(|used| used.name.is_none());
        let targets = globs.flat_map(|used| self.path(id, &used.path));
        let modules = targets.filter_map(|target| match target {
            Target::Module(module) => Some(module),
            Target::Item { .. } => None,
        });
        let modules = modules.collect();
        self.open.pop();
        modules
    }

    /// What a glob of the module imports. All of it counts, as a trait is used without its name.
    fn all(&mut self, id: ModuleId) -> Vec<Target> {
        let module = &self.krate.modules[id];
        let mut targets = Vec::new();
        for name in module.items.keys() {
            targets.extend(self.name(id, name));
        }
        for used in module.uses.iter().filter(|used| used.is_reexport) {
            targets.extend(self.path(id, &used.path));
        }
        targets
    }
}
