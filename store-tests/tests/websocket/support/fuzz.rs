//! Seeded damage to JSON messages.

use fastrand::Rng;
use serde_json::{Value, json};

/// One generator for each round: `default` of them, or as many as `STORE_TEST_ROUNDS` says.
pub fn rounds(default: u64) -> impl Iterator<Item = (u64, Rng)> {
    (0..store_tests::rounds(default)).map(|seed| (seed, Rng::with_seed(seed)))
}

/// Damages the structure, the bytes or both. The result need not be UTF-8.
pub fn mutate(message: &Value, rng: &mut Rng) -> Vec<u8> {
    let (mut message, kind) = (message.clone(), rng.u8(..4));
    if kind != 0 {
        (0..rng.u8(1..3)).for_each(|_| mutate_value(&mut message, rng));
    }
    let mut bytes = message.to_string().into_bytes();
    if kind <= 1 {
        (0..rng.u8(1..4)).for_each(|_| mutate_bytes(&mut bytes, rng));
    }
    bytes
}

fn mutate_value(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Object(members) if !members.is_empty() && rng.u8(..8) > 0 => {
            let key = members.keys().nth(rng.usize(..members.len())).unwrap().clone();
            match rng.u8(..6) {
                0 => drop(members.remove(&key)),
                _ => mutate_value(&mut members[&key], rng),
            }
        }
        Value::Array(items) if !items.is_empty() && rng.u8(..8) > 0 => {
            let index = rng.usize(..items.len());
            match rng.u8(..4) {
                0 => drop(items.remove(index)),
                _ => mutate_value(&mut items[index], rng),
            }
        }
        // DevTools messages carry JSON and JavaScript inside strings.
        Value::String(text) if text.starts_with('{') && rng.u8(..8) > 0 => {
            let mut bytes = text.clone().into_bytes();
            match serde_json::from_str(text) {
                Ok(inner) => bytes = mutate(&inner, rng),
                Err(_) => mutate_bytes(&mut bytes, rng),
            }
            *text = String::from_utf8_lossy(&bytes).into_owned();
        }
        _ => *value = odd_value(rng),
    }
}

fn odd_value(rng: &mut Rng) -> Value {
    let values = json!([
        null, true, 0, 1, 7, -1, 0.5, 1e308, u64::MAX, i64::MIN, "", "***", "\u{0}", [], [[]], {},
        { "$jsan": "u" }, { "type": null }, "é".repeat(300), "{a:".repeat(120), "[".repeat(20_000),
    ]);
    rng.choice(values.as_array().unwrap()).unwrap().clone()
}

fn mutate_bytes(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let start = rng.usize(..=bytes.len());
    let end = rng.usize(start..=bytes.len().min(start + 8));
    let insert = match rng.u8(..6) {
        0 => return bytes.truncate(start),
        1 => Vec::new(),
        2 => vec![rng.u8(..)],
        3 => bytes[start..end].repeat(rng.usize(2..200)),
        4 => b"[".repeat(rng.usize(..5_000)),
        _ => rng.choice(["\"", "\\", "\\ud800", "1e999", "0x", "/*", "}", ","]).unwrap().into(),
    };
    bytes.splice(start..end, insert);
}
