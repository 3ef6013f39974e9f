//! An argument of `macro_rules!` stays one expression, type or pattern on its way through.

use std::fmt::Debug;
use std::sync::Arc;

use store_core::prelude::*;

use crate::store_of;

#[test]
fn expressions_in_bodies_types_and_options() {
    macro_rules! stamp {
        ($size:expr, $locked:expr, $body:block) => {
            #[state]
            #[derive(Default)]
            struct Page {
                #[selector]
                cells: [u8; $size * 2],
                #[selector]
                n: usize,
            }

            #[state]
            impl Page {
                const TWICE_THE_SIZE: usize = $size * 2;

                #[selector]
                fn twice(&self) -> (usize, bool) {
                    ($size * 2, !$locked)
                }

                #[selector]
                fn whole_body() -> u8 $body

                #[selector]
                fn same(n: usize) -> usize {
                    n
                }

                #[action]
                fn fill(&mut self, cells: [u8; $size * 2], #[select(Self::SAME.with($size * 2))] n: usize) {
                    (self.cells, self.n) = (cells, n);
                }

                #[action]
                async fn rewritten(ctx: Ctx<Self>) -> (usize, bool) {
                    let beside = $size * 2;
                    ctx.update(|s| s.n = $size * 10 + $size.pow(2));
                    (beside, !$locked)
                }
            }

            #[selector]
            fn free() -> usize {
                $size * 2
            }

            #[action]
            struct Printed([u8; $size * 2]);
        };
    }
    stamp!(1_usize + 2, "a".is_ascii() || "b".is_ascii(), { 7 });

    let store = store_of::<Page>();
    assert_eq!((Page::TWICE_THE_SIZE, Printed([0; 6]).0.len()), (6, 6));
    assert_eq!(store.select((Page::TWICE, Page::WHOLE_BODY, FREE)), ((6, false), 7, 6));
    store.dispatch(Fill { cells: [1; 6] });
    assert_eq!(store.select((Page::CELLS, Page::N)), ([1; 6], 6));
    assert_eq!(store.dispatch(Rewritten).wait().unwrap(), (6, false));
    assert_eq!(store.select(Page::N), 39);
}

#[test]
fn types_patterns_and_closures_beside_an_edit() {
    macro_rules! stamp {
        ($service:ty, $list:ty, $small:pat, $double:expr) => {
            #[state]
            #[derive(Default)]
            struct Shelf {
                #[selector]
                text: String,
            }

            #[state]
            impl Shelf {
                #[action]
                async fn describe(ctx: Ctx<Self>, n: u8, #[inject] service: &$service) {
                    let (service, list): (&$service, _) = (service, <$list>::from([$double(n)]));
                    let size = if let &$small = &n { "small" } else { "large" };
                    ctx.update(|s| s.text = format!("{service:?} {list:?} {size}"));
                }
            }
        };
    }
    stamp!(dyn Debug + Send + Sync, Vec<u8>, 1 | 2, |n: u8| n * 2);

    let service: Arc<dyn Debug + Send + Sync> = Arc::new('a');
    let store = Store::builder().state::<Shelf>().provide(service).build().unwrap();
    store.dispatch(Describe { n: 2 }).wait().unwrap();
    assert_eq!(store.select(Shelf::TEXT), "'a' [4] small");
}
