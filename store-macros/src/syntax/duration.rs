//! Durations written as text: `"300ms"`, `"1.5s"`, `"1m30s"`.

const SECOND: u128 = 1_000_000_000;
const UNITS: [(&str, u128); 7] = [
    ("ns", 1),
    ("us", 1_000),
    ("ms", 1_000_000),
    ("s", SECOND),
    ("m", 60 * SECOND),
    ("h", 3_600 * SECOND),
    ("d", 86_400 * SECOND),
];

/// The length in nanoseconds; `None` if the text is no duration, or is over 584 years.
pub fn nanos(text: &str) -> Option<u64> {
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
    let mut rest = text.trim();
    let mut total = 0u64;
    loop {
        let (number, tail) = rest.split_at(rest.find(|c| !is_numeric(c))?);
        let (unit, tail) = tail.split_at(tail.find(is_numeric).unwrap_or(tail.len()));
        let (_, scale) = UNITS.iter().find(|(name, _)| *name == unit.trim())?;
        total = total.checked_add(scaled(number, *scale)?)?;
        if tail.is_empty() {
            return Some(total);
        }
        rest = tail;
    }
}

fn scaled(number: &str, scale: u128) -> Option<u64> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    let divisor = 10u128.checked_pow(fraction.len().try_into().ok()?)?;
    (digits.checked_mul(scale)? / divisor).try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::nanos;

    #[test]
    fn reads_units_fractions_and_sums() {
        assert_eq!(nanos("7ns"), Some(7));
        assert_eq!(nanos("250us"), Some(250_000));
        assert_eq!(nanos("300 ms"), Some(300_000_000));
        assert_eq!(nanos("1.5s"), Some(1_500_000_000));
        assert_eq!(nanos("1m30s"), nanos("90s"));
        assert_eq!(nanos("1d"), nanos("23h 60m"));
        assert_eq!(nanos("0s"), Some(0));
    }

    #[test]
    fn refuses_anything_else() {
        for text in ["", "5", "ms", "-1s", "1.2.3s", ".s", "5 sec", "1s 2", "999999d", "1é"] {
            assert_eq!(nanos(text), None, "{text:?}");
        }
    }
}
