//! A tree in which each row is a child store, and the size of each subtree is memoized.

use store_core::prelude::*;
use store_core::{Error, select_all};

#[state]
#[derive(Default)]
struct Row {
    #[selector]
    name: String,
    next: u32,
}

#[state]
impl Row {
    #[selector]
    fn size(
        #[select(Store::CHILDREN)] rows: &[String],
        #[select(select_all(rows.iter().map(|row| Self::SIZE.within(row))))] sizes: &[Option<
            usize,
        >],
    ) -> usize {
        1 + sizes.iter().flatten().sum::<usize>()
    }

    #[action]
    fn add_row(&mut self, #[inject] store: &WeakStore) -> Result<Store, Error> {
        self.next += 1;
        store.child().named(self.next.to_string()).state::<Self>().build()
    }

    #[action]
    fn rename(&mut self, name: String) {
        self.name = name;
    }
}

mod tests {
    use store_core::testing::TestStore;

    use super::*;

    #[test]
    fn a_row_goes_with_all_below_it() {
        let store = TestStore::new(Store::builder().state::<Row>());
        let row = store.dispatch(AddRow).wait().unwrap();
        row.dispatch(AddRow).wait().unwrap().dispatch(Rename { name: "leaf".into() });
        assert_eq!(
            row.select((Row::NAME, Row::NAME.within("1"))),
            (String::new(), Some("leaf".into()))
        );
        assert_eq!(store.select(Row::SIZE), 3);
        row.close();
        assert_eq!(store.select(Row::SIZE), 1);
    }
}
