//! Numbers as people write them, with a decimal point or a decimal comma.

use super::words::{Kind, Unit};

/// Marks that only ever group digits.
const GROUPING: [char; 4] = ['\u{a0}', '\u{202f}', '\'', '’'];
const SIGNS: [char; 3] = ['+', '-', '−'];

/// The number that `text` starts with, and the rest.
pub fn split_number(text: &str) -> Option<(&str, &str)> {
    let unsigned = text.strip_prefix(SIGNS).unwrap_or(text);
    if !unsigned.trim_start_matches(['.', ',']).starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let in_digits = |c: char| c.is_ascii_digit() || c == '.' || c == ',' || GROUPING.contains(&c);
    let mut rest = unsigned.trim_start_matches(in_digits);
    // Fortran writes D for E.
    if let Some(exponent) = rest.strip_prefix(['e', 'E', 'd', 'D']) {
        let exponent = exponent.strip_prefix(SIGNS).unwrap_or(exponent);
        let after = exponent.trim_start_matches(|c: char| c.is_ascii_digit());
        rest = if after.len() < exponent.len() { after } else { rest };
    }
    Some(text.split_at(text.len() - rest.len()))
}

/// Whether a cell is meant as a number, perhaps with a unit. A date is not.
pub fn looks_numeric(cell: &str) -> bool {
    split_number(cell).is_some_and(|(number, rest)| {
        let rest = rest.trim_start();
        let is_short = rest.chars().count() <= 2 && rest.chars().all(char::is_alphabetic);
        let is_unit = is_short
            || Unit::known(rest).is_some_and(|unit| unit.kind == Kind::Time)
                && !rest.starts_with(['(', '[']);
        is_unit && (number.matches('.').count() < 2 || number.contains(','))
    })
}

/// The value of a number whose only mark, a point or a comma, is decimal.
pub fn value(number: &str) -> Option<f64> {
    let plain = |c: char| match c {
        '−' => '-',
        ',' => '.',
        'd' | 'D' => 'e',
        _ => c,
    };
    let spelt = || number.chars().filter(|c| !GROUPING.contains(c)).map(plain).collect::<String>();
    number.parse().or_else(|_| spelt().parse()).ok().filter(|value: &f64| value.is_finite())
}

pub fn could_group_thousands(cell: &str, mark: char) -> bool {
    let (whole, rest) = cell.trim_start_matches(SIGNS).split_once(mark).unwrap_or_default();
    (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && rest.len() == 3
        && rest.bytes().all(|byte| byte.is_ascii_digit())
}
