//! The kinds of type that can be a state, and `#[cfg]` on their parts.

use store_core::prelude::*;

use crate::store_of;

#[test]
fn an_enum() {
    #[state]
    #[derive(Default)]
    enum Door {
        #[default]
        Shut,
        Ajar(u8),
    }

    #[state]
    impl Door {
        #[selector]
        fn gap(&self) -> u8 {
            if let Self::Ajar(gap) = self { *gap } else { 0 }
        }

        #[action]
        fn open(&mut self, gap: u8) {
            *self = Self::Ajar(gap);
        }
    }

    let store = store_of::<Door>();
    assert_eq!(store.select(Door::GAP), 0);
    store.dispatch(Open { gap: 4 });
    assert_eq!(store.select(Door::GAP), 4);
}

#[test]
fn a_packed_tuple_struct() {
    #[state]
    #[derive(Default)]
    #[repr(C, packed)]
    struct Packed(u8, #[selector(ident = WIDE)] u64);

    #[state]
    impl Packed {
        #[action]
        fn widen(&mut self) {
            self.1 = u64::from(self.0) + 1;
        }
    }

    let store = store_of::<Packed>();
    store.dispatch(Widen);
    assert_eq!(store.select(Packed::WIDE), 1);
}

#[test]
fn a_unit_struct_with_an_empty_block() {
    #[state]
    #[derive(Default)]
    struct Nothing;

    #[state]
    impl Nothing {}

    assert!(store_of::<Nothing>().try_read(|_: &Nothing| ()).is_ok());
}

#[test]
fn fields_and_methods_under_cfg() {
    #[state]
    #[derive(Default)]
    struct Build {
        #[cfg(not(test))]
        #[selector]
        absent: Missing,
        #[cfg(test)]
        #[selector]
        present: u8,
    }

    #[state]
    impl Build {
        #[cfg(not(test))]
        #[selector]
        fn doubled(&self) -> Missing {
            self.absent
        }

        #[selector]
        #[cfg(test)]
        fn doubled(&self) -> u8 {
            self.present * 2
        }

        #[action]
        #[cfg_attr(test, cfg(not(test)))]
        fn set(&mut self, value: Missing, #[inject] service: &Missing) {}

        #[cfg(test)]
        #[action]
        fn set(&mut self, value: u8) {
            self.present = value;
        }
    }

    let store = store_of::<Build>();
    store.dispatch(Set { value: 2 });
    assert_eq!((store.select(Build::PRESENT), store.select(Build::DOUBLED)), (2, 4));
}

#[test]
fn a_tuple_field_that_cfg_moves() {
    #[state]
    #[derive(Default)]
    struct Moved(#[cfg(not(test))] Missing, u8);

    #[state]
    impl Moved {
        #[selector]
        fn only(&self) -> u8 {
            self.0
        }

        #[action]
        fn bump(&mut self) {
            self.0 += 1;
        }
    }

    let store = store_of::<Moved>();
    assert_eq!(store.select(Moved::ONLY), 0);
    store.dispatch(Bump);
    assert_eq!(store.select(Moved::ONLY), 1);
}

#[test]
fn hooks_with_inputs_and_results() {
    use std::sync::Arc;

    type Journal = parking_lot::Mutex<Vec<String>>;

    #[state]
    #[derive(Clone, Default)]
    struct Lamp {
        #[selector]
        level: u8,
    }

    #[state]
    impl Lamp {
        #[on_init]
        async fn warm_up(ctx: Ctx<Self>, #[select(Self::LEVEL)] level: u8) -> anyhow::Result<()> {
            ctx.update(|s| s.level = level + 1);
            Ok(())
        }

        #[on_change]
        fn changed(&self, #[inject] journal: &Journal, previous: &Self) {
            journal.lock().push(format!("{} to {}", previous.level, self.level));
        }

        #[on_remove]
        fn removed(&mut self, #[inject] journal: &Journal) {
            journal.lock().push(format!("off at {}", self.level));
        }

        #[action]
        fn brighten(&mut self) {
            self.level += 1;
        }
    }

    let journal = Arc::new(Journal::default());
    let store = Store::builder().state::<Lamp>().provide(journal.clone()).build().unwrap();
    store.dispatch(Brighten);
    assert_eq!(journal.lock().last().unwrap(), "1 to 2");
    store.remove_state::<Lamp>();
    assert!(journal.lock().contains(&"off at 2".to_owned()));
}
