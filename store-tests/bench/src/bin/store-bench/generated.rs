//! The source of a large application.

/// Five actions and five selectors, in the mix of an ordinary state. `$` stands for a number.
const ITEMS: &str = r#"
    #[selector]
    pub fn count_$(&self) -> usize { self.items.len() + $ }

    #[selector]
    pub fn title_$(&self) -> &str { &self.title }

    #[selector]
    pub fn item_$(&self, index: usize) -> Option<u64> { self.items.get(index).copied() }

    #[selector]
    pub fn shown_$(&self) -> Vec<u64> {
        self.items.iter().copied().filter(|item| *item > self.limit).collect()
    }

    #[selector]
    pub fn total_$(#[select(Self::SHOWN_$)] shown: &[u64]) -> u64 { shown.iter().sum() }

    #[action]
    pub fn add_$(&mut self, item: u64) { self.items.push(item) }

    #[action]
    pub fn clear_$(&mut self) { self.items.clear() }

    #[action]
    pub fn rename_$(&mut self, title: String) { self.title = title }

    #[action]
    pub fn set_limit_$(&mut self, text: &str) -> Result<(), std::num::ParseIntError> {
        self.limit = text.parse()?;
        Ok(())
    }

    #[action(cancel_uncompleted)]
    pub async fn load_$(ctx: Ctx<Self>, page: u64, #[inject] api: &crate::Api) -> std::io::Result<()> {
        let items = api.fetch(page).await?;
        ctx.update(|s| s.items = items);
        Ok(())
    }
"#;

const API: &str = "
pub struct Api;

impl Api {
    pub async fn fetch(&self, page: u64) -> std::io::Result<Vec<u64>> { Ok(vec![page]) }
}
";

/// A library of `states` states with `size` actions and `size` selectors each, and a store of them.
pub fn library(states: usize, size: usize) -> String {
    let items: String = (0..size / 5).map(|n| ITEMS.replace('$', &n.to_string())).collect();
    let module = |n| {
        format!(
            "pub mod feature{n} {{
                use store_core::prelude::*;

                #[state]
                #[derive(Default)]
                pub struct Feature{n} {{ items: Vec<u64>, title: String, limit: u64 }}

                #[state]
                impl Feature{n} {{ {items} }}
            }}\n"
        )
    };
    let modules: String = (0..states).map(module).collect();
    let added: String =
        (0..states).map(|n| format!(".state::<feature{n}::Feature{n}>()")).collect();
    format!(
        "{API}{modules}
        pub fn store() -> Result<store_core::Store, store_core::Error> {{
            store_core::Store::builder(){added}.provide(std::sync::Arc::new(Api)).build()
        }}"
    )
}

/// The library with a new line in its first body, which moves all that follows.
pub fn edited(library: &str) -> String {
    library.replacen("self.items.len()", "let _ = self.limit;\nself.items.len()", 1)
}
