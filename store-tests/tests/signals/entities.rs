//! `Entities` as a collection.

use store_core::Entities;
use store_tests::assert_mentions;

fn rows(entities: &Entities<u32, char>) -> String {
    entities.iter().map(|(key, value)| format!("{key}{value}")).collect()
}

#[test]
fn it_adds_upserts_updates_and_removes_in_order() {
    let mut entities = Entities::from([(3, 'c'), (1, 'a')]);
    assert!(entities.add(2, 'b') && !entities.add(3, 'x'));
    assert_eq!((entities.insert(1, 'A'), entities.insert(4, 'd')), (Some('a'), None));
    assert_eq!(entities.update(&9, |_| ()), None);
    entities.update(&2, char::make_ascii_uppercase);
    assert_eq!(*entities.get_or_insert_with(5, || 'e'), 'e');
    assert_eq!(rows(&entities), "3c1A2B4d5e");
    assert_eq!((entities.remove(&1), entities.remove(&1)), (Some('A'), None));
    assert_eq!(entities.swap_remove(&3), Some('c'));
    assert_eq!(rows(&entities), "5e2B4d");
    entities.remove_many(&[4, 9]);
    entities.retain(|_, value| value.is_lowercase());
    assert_eq!((rows(&entities), entities.len(), entities[&5]), ("5e".into(), 1, 'e'));
}

#[test]
fn it_sorts_moves_rekeys_and_replaces() {
    let mut entities = Entities::from([(1, 'c'), (2, 'a'), (3, 'b')]);
    entities.sort_by_key(|_, &value| value);
    assert_eq!(rows(&entities), "2a3b1c");
    entities.sort_by(|(a, _), (b, _)| b.cmp(a));
    entities.move_index(0, 1);
    assert!(entities.rekey(&3, 7) && entities.rekey(&7, 7));
    assert!(!entities.rekey(&7, 1) && !entities.rekey(&9, 8));
    assert_eq!(rows(&entities), "2a7b1c");
    assert_eq!((entities.get_index(1), entities.get_index_of(&1)), (Some((&7, &'b')), Some(2)));
    entities.replace_all([(1, 'c'), (4, 'd')]);
    assert_eq!(entities.into_iter().rev().collect::<Vec<_>>(), [(4, 'd'), (1, 'c')]);
}

#[test]
fn equality_respects_the_order() {
    let entities = Entities::from([(1, 'a'), (2, 'b')]);
    assert_eq!(entities, entities.clone());
    assert_ne!(entities, Entities::from([(2, 'b'), (1, 'a')]));
}

#[test]
fn serde_keeps_the_order_for_any_key_and_refuses_a_repeated_one() {
    let entities = Entities::from([((2, true), 'b'), ((1, false), 'a')]);
    let json = serde_json::to_string(&entities).unwrap();
    assert_eq!(json, r#"[[[2,true],"b"],[[1,false],"a"]]"#);
    assert_eq!(serde_json::from_str::<Entities<(u8, bool), char>>(&json).unwrap(), entities);
    let repeated = serde_json::from_str::<Entities<u8, u8>>("[[1,1],[2,2],[1,3]]").unwrap_err();
    assert_mentions!(repeated, "rows 0 and 2 have the same key");
}
