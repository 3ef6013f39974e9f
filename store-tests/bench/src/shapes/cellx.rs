//! A thousand layers of four computeds, each with an effect.

use std::time::Duration;

use super::parts::watch;
use super::{Graph, Memo};
use crate::clock::timed;

const LAYERS: usize = 1_000;
/// The values of the signals, and those of the last layer for them.
const START: ([i64; 4], [i64; 4]) = ([1, 2, 3, 4], [-3, -6, -2, 2]);
const REVERSED: ([i64; 4], [i64; 4]) = ([4, 3, 2, 1], [-2, -4, 2, 3]);

/// The layer below four signals or four computeds, which share no trait.
macro_rules! layer {
    ($graph:ident, $above:ident) => {{
        let [a, b, c, d] = $above.clone();
        let (b2, c2) = (b.clone(), c.clone());
        [
            $graph.memo(move || b.get()),
            $graph.memo(move || a.get() - c.get()),
            $graph.memo(move || b2.get() + d.get()),
            $graph.memo(move || c2.get()),
        ]
    }};
}

/// Ten updates of one graph, there and back. The original times one update of each of ten graphs.
pub(super) fn updates(graph: &Graph) -> Duration {
    let heads = START.0.map(|value| graph.signal(value));
    let mut end = layer!(graph, heads);
    let mut effects = Vec::new();
    for number in 1..=LAYERS {
        effects.extend(end.iter().map(|memo| watch(graph, memo)));
        if number < LAYERS {
            end = layer!(graph, end);
        }
    }
    assert_eq!(end.each_ref().map(Memo::get), START.1);
    timed(|| {
        for (values, expected) in [REVERSED, START].into_iter().cycle().take(10) {
            graph.batch(|| heads.iter().zip(values).for_each(|(head, value)| head.set(value)));
            assert_eq!(end.each_ref().map(Memo::get), expected);
        }
    })
}
