//! Compares what traits require of an impl. The listing does not say which items have a default.

use std::collections::{BTreeMap, BTreeSet};

use syn::visit::Visit;
use syn::{Attribute, File, ItemTrait, Meta, TraitItem, Visibility};

pub fn breaks(public: &BTreeSet<&str>, released: &[File], today: &[File]) -> Vec<String> {
    let (released, today) = (Required::of(released), Required::of(today));
    let mut breaks = Vec::new();
    for (name, before) in released.0.iter().filter(|(name, _)| public.contains(name.as_str())) {
        let Some(now) = today.0.get(name) else {
            breaks.push(format!("gone from the source: pub trait {name}"));
            continue;
        };
        // Then only we and our macros implement it, and its hidden part is ours to change.
        let is_sealed = before.values().any(|&is_hidden| is_hidden);
        for (item, &is_hidden) in now {
            let is_ours = is_sealed && is_hidden;
            if !is_ours && !before.contains_key(item) {
                breaks.push(format!("newly required of an impl: {name}::{item}"));
            }
        }
    }
    breaks
}

/// For each `pub trait`, its items without a default, and whether each is hidden.
#[derive(Default)]
struct Required(BTreeMap<String, BTreeMap<String, bool>>);

impl Required {
    fn of(files: &[File]) -> Self {
        let mut required = Self::default();
        for file in files {
            required.visit_file(file);
        }
        required
    }
}

impl Visit<'_> for Required {
    fn visit_item_trait(&mut self, definition: &ItemTrait) {
        if !matches!(definition.vis, Visibility::Public(_)) {
            return;
        }
        let items = self.0.entry(definition.ident.to_string()).or_default();
        for item in &definition.items {
            let (name, attrs) = match item {
                TraitItem::Const(item) if item.default.is_none() => (&item.ident, &item.attrs),
                TraitItem::Fn(item) if item.default.is_none() => (&item.sig.ident, &item.attrs),
                TraitItem::Type(item) if item.default.is_none() => (&item.ident, &item.attrs),
                _ => continue,
            };
            items.insert(name.to_string(), attrs.iter().any(is_doc_hidden));
        }
    }
}

fn is_doc_hidden(attr: &Attribute) -> bool {
    matches!(&attr.meta, Meta::List(list)
        if list.path.is_ident("doc") && list.tokens.to_string() == "hidden")
}

#[cfg(test)]
mod tests {
    fn breaks(released: &str, today: &str) -> Vec<String> {
        let parse = |items| [syn::parse_file(&format!("pub trait T {{ {items} }}")).unwrap()];
        super::breaks(&["T"].into(), &parse(released), &parse(today))
    }

    #[test]
    fn a_new_item_needs_a_default() {
        assert_eq!(breaks("fn a();", "fn a() {} fn b() {} const C: u8 = 0;"), [""; 0]);
        assert_eq!(breaks("", "fn a(); type B; const C: u8; #[doc(hidden)] fn d();").len(), 4);
    }

    #[test]
    fn a_default_stays() {
        assert_eq!(breaks("fn a() {}", "fn a();"), ["newly required of an impl: T::a"]);
    }

    #[test]
    fn the_hidden_part_of_a_sealed_trait_may_change() {
        assert_eq!(breaks("#[doc(hidden)] fn a();", "#[doc(hidden)] fn b();"), [""; 0]);
    }
}
