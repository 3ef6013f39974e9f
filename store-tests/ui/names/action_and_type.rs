use store_core::prelude::*;

#[derive(Clone, Default, PartialEq)]
enum Theme {
    #[default]
    Light,
    Dark,
}

#[state]
struct Window {
    #[selector]
    theme: Theme,
}

#[state]
impl Window {
    #[action]
    fn theme(&mut self, is_dark: bool) {
        self.theme = if is_dark { Theme::Dark } else { Theme::Light };
    }
}

fn main() {}
