//! Values come back exactly, or are refused.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::snapshot::DataError;
use store_core::storage::StorageErrorKind as Kind;

use crate::rig::*;

#[state(persist)]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Data {
    doubles: Vec<f64>,
    singles: Vec<f32>,
    maybe: Option<f32>,
    integers: (u64, i64, u128, i128),
    grid: BTreeMap<(u8, u8), u8>,
    by_id: BTreeMap<u64, String>,
    rows: Entities<u32, String>,
    inner: Inner,
}

/// Does not read back once the list is empty.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Inner {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    list: Vec<u8>,
}

impl Default for Inner {
    fn default() -> Self {
        Self { list: vec![1] }
    }
}

#[test]
fn numbers_and_text_come_back_exactly() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut data = Data {
        doubles: vec![-0.0, 0.1 + 0.2, f64::MAX, f64::MIN_POSITIVE, 5e-324],
        // The last is rounded wrongly by way of an `f64`.
        singles: vec![-0.0, f32::MAX, 1e-45, 7.038531e-26],
        integers: (u64::MAX, i64::MIN, u128::MAX, i128::MIN),
        by_id: [(u64::MAX, "\0\u{FEFF}\"\\\r\n\u{2028}🦀".to_owned())].into(),
        rows: [9, 1, 5].into_iter().map(|id| (id, id.to_string())).collect(),
        ..Data::default()
    };
    data.doubles
        .extend((0..5000).map(|_| f64::from_bits(random.u64(..))).filter(|x| x.is_finite()));
    data.singles
        .extend((0..5000).map(|_| f32::from_bits(random.u32(..))).filter(|x| x.is_finite()));

    let rig = Rig::new();
    rig.save(data.clone()).unwrap();
    let loaded = rig.load::<Data>();
    assert_eq!(loaded, data);
    assert!(loaded.doubles[0].is_sign_negative() && loaded.singles[0].is_sign_negative());
}

#[test]
fn a_value_that_would_not_read_back_is_reported_and_the_last_good_copy_stays() {
    let good = Data { maybe: Some(1.5), ..Data::default() };
    let cases = [
        (Data { doubles: vec![1.0, f64::NAN], ..good.clone() }, "doubles[1]", "NaN"),
        (Data { maybe: Some(f32::NEG_INFINITY), ..good.clone() }, "maybe", "-inf"),
        (Data { grid: [((1, 2), 3)].into(), ..good.clone() }, "grid", "keys must be strings"),
        (Data { inner: Inner { list: vec![] }, ..good.clone() }, "inner", "missing field `list`"),
    ];
    for (bad, path, cause) in cases {
        let rig = Rig::new();
        rig.save(good.clone()).unwrap();
        let store = rig.open::<Data>();
        for _ in 0..2 {
            store.replace(bad.clone());
            assert_eq!(
                store.flush().unwrap_err().downcast_ref::<DataError>().unwrap().path(),
                path
            );
            assert_eq!(kind(&store.flush().unwrap_err()), Kind::BadValue);
        }
        assert_mentions(rig.report(Kind::BadValue), &["data.json", path, cause]);
        assert_eq!(rig.load::<Data>(), good);

        store.replace(Data::default());
        store.flush().unwrap();
        assert_eq!(rig.load::<Data>(), Data::default());
    }
}
