//! The forms of a selector.

use store_core::prelude::*;

use crate::store_of;

/// Has no `PartialEq`.
#[derive(Clone, Default)]
struct Ratio(f32);

fn close(a: &Ratio, b: &Ratio) -> bool {
    (a.0 - b.0).abs() < 0.5
}

#[state]
struct Words {
    #[selector(ident = LIST)]
    all: Vec<String>,
    #[selector(eq = close)]
    ratio: Ratio,
}

impl Default for Words {
    fn default() -> Self {
        Self { all: vec!["one".into(), "three".into()], ratio: Ratio(1.0) }
    }
}

#[state]
impl Words {
    #[selector]
    fn tail(&self) -> &[String] {
        &self.all[1..]
    }

    #[selector(eq = str::eq_ignore_ascii_case)]
    fn first(&self) -> &str {
        &self.all[0]
    }

    #[selector(eq = |a, b| a.0 == b.0)]
    fn doubled(&self) -> Ratio {
        Ratio(self.ratio.0 * 2.0)
    }

    #[selector]
    fn starting<'a>(&'a self, prefix: &str) -> Option<&'a str> {
        self.all.iter().map(String::as_str).find(|word| word.starts_with(prefix))
    }

    #[selector]
    fn between(&self, (low, high): (usize, usize), skip: &[String]) -> usize {
        self.all
            .iter()
            .filter(|word| (low..high).contains(&word.len()) && !skip.contains(word))
            .count()
    }

    #[selector]
    fn described(
        prefix: String,
        #[select(Self::STARTING.with(prefix))] word: Option<&str>,
        #[select(LENGTH_OF.with(word.unwrap_or_default().to_owned()))] length: usize,
    ) -> String {
        format!("{prefix}: {word:?} {length}")
    }

    #[selector]
    fn kind() -> &'static str {
        "words"
    }

    #[action]
    fn nudge(&mut self, by: f32) {
        self.ratio.0 += by;
    }
}

#[selector]
fn length_of(word: &str, #[select(Words::LIST)] all: &[String]) -> usize {
    all.iter().find(|own| *own == word).map_or(0, String::len)
}

#[test]
fn borrowed_results_are_yielded_owned() {
    let store = store_of::<Words>();
    let values: (Vec<String>, String, Option<String>, &'static str) = (
        store.select(Words::TAIL),
        store.select(Words::FIRST),
        store.select(Words::STARTING.with("t".into())),
        store.select(Words::KIND),
    );
    assert_eq!(values, (vec!["three".into()], "one".into(), Some("three".into()), "words"));
}

#[test]
fn several_parameters_make_a_tuple() {
    let store = store_of::<Words>();
    assert_eq!(store.select(Words::BETWEEN.with(((0, 9), vec!["one".into()]))), 1);
}

#[test]
fn an_input_may_use_earlier_parameters_and_inputs() {
    let store = store_of::<Words>();
    assert_eq!(store.select(Words::DESCRIBED.with("t".into())), r#"t: Some("three") 5"#);
}

#[test]
fn eq_decides_what_is_a_change() {
    let store = store_of::<Words>();
    let (sender, seen) = std::sync::mpsc::channel();
    let _subscription = store.subscribe(Words::RATIO, move |ratio| sender.send(ratio.0).unwrap());
    store.dispatch(Nudge { by: 0.25 });
    store.dispatch(Nudge { by: 1.0 });
    assert_eq!(seen.try_iter().collect::<Vec<_>>(), [1.0, 2.25]);
    assert_eq!(store.select(Words::DOUBLED).0, 4.5);
}
