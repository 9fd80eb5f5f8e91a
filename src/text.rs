//! Text for people: numbers, positions and suggestions in messages, and names in markup.

use crate::Vec3;

/// A line of what is said about a model or a result.
#[derive(Clone)]
pub struct Fact {
    pub name: String,
    pub value: String,
}

impl Fact {
    pub fn new(name: impl Into<String>, value: impl Into<String>) -> Self {
        Self { name: name.into(), value: value.into() }
    }
}

/// Names and values in two columns.
pub fn aligned(facts: &[Fact]) -> String {
    let width = facts.iter().map(|fact| fact.name.chars().count()).max().unwrap_or(0);
    let line = |Fact { name, value }: &Fact| {
        format!("  {:width$}  {value}", name.replace(char::is_control, " "))
    };
    facts.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// A number to four significant digits, without trailing zeros.
pub fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-3..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A position, such as `(0.5, 0.25)`.
pub fn position(point: &Vec3, dim: usize) -> String {
    let coordinates: Vec<String> = point.iter().take(dim).map(|&value| short(value)).collect();
    format!("({})", coordinates.join(", "))
}

/// A user's text, fit for one line of a message.
pub fn printable(text: &str) -> String {
    const LONGEST: usize = 120;
    let shown: String =
        text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(LONGEST).is_some() { shown + "..." } else { shown }
}

/// Names separated by commas.
pub fn listing(names: &[impl AsRef<str>]) -> String {
    const MOST: usize = 50;
    let shown: Vec<String> = names.iter().take(MOST).map(|name| printable(name.as_ref())).collect();
    match names.len() {
        0 => "none".into(),
        1..=MOST => shown.join(", "),
        count => format!("{} and {} more", shown.join(", "), count - MOST),
    }
}

/// The candidate that `name` is most likely a slip for.
fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let likeness = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let shortest = name.len().min(candidate.len());
        let overlap = shortest > 2 && (candidate.contains(&name) || name.contains(&candidate));
        let likeness = strsim::normalized_damerau_levenshtein(&name, &candidate);
        if overlap { likeness.max(0.6) } else { likeness }
    };
    // Comparing costs the product of the lengths, and no slip is this long.
    (candidates.into_iter())
        .filter(|candidate| name.len().max(candidate.len()) <= 256)
        .map(|candidate| (likeness(candidate), candidate))
        .filter(|&(likeness, _)| likeness >= 0.5)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|(_, candidate)| candidate)
}

/// ` Did you mean "..."?`, or nothing if no candidate is near.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, candidates).map(|near| format!(" Did you mean \"{near}\"?")).unwrap_or_default()
}

/// `text` as character data or an attribute's value in XML or HTML.
pub fn escape_markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            '\n' | '\t' => escaped.push(character),
            // XML has no way to write these.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// A short number and its `unit`, unless that is 1.
pub fn with_unit(value: f64, unit: &str) -> String {
    if unit == "1" { short(value) } else { format!("{} {unit}", short(value)) }
}
