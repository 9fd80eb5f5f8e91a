//! What the words of a heading mean: units, and names for the time and for a count.

use std::f64::consts::{PI, TAU};

/// A unit that a table names.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    pub written: String,
    pub kind: Kind,
    /// Its size in SI units.
    pub factor: f64,
}

/// What a unit measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Time,
    Frequency,
    /// Samples, or a time in units that the file does not give.
    Count,
    /// A current, a voltage, a speed, a force or a field.
    Signal,
    Unknown,
}

/// Symbols that take a prefix.
#[rustfmt::skip]
const SYMBOLS: [(&[&str], Kind, f64); 7] = [
    (&["s", "sec", "secs", "second", "seconds", "sek", "sekunde", "sekunden",
       "seconde", "secondes", "seg", "segundos", "с"], Kind::Time, 1.0),
    (&["hz", "hertz", "s/s", "sa/s", "sps", "samples/s"], Kind::Frequency, 1.0),
    (&["a", "amp", "amps", "ampere", "amperes", "ampère", "arms", "v", "volt", "volts", "vrms"], Kind::Signal, 1.0),
    (&["n", "newton", "newtons", "nm", "n/m", "m/s", "rad/s", "rad/sec", "a/m", "tesla"], Kind::Signal, 1.0),
    (&["gauss"], Kind::Signal, 1e-4),
    (&["oe", "oersted"], Kind::Signal, 250.0 / PI),
    (&["nmm"], Kind::Signal, 1e-3),
];

/// Units that take none. They are looked up first, in their own case if they have capitals.
#[rustfmt::skip]
const WHOLE: [(&[&str], Kind, f64); 17] = [
    (&["MS", "Ms", "MSEC", "Msec", "millis", "мс"], Kind::Time, 1e-3),
    (&["micros", "мкс"], Kind::Time, 1e-6),
    (&["min", "mins", "minute", "minutes", "minuten"], Kind::Time, 60.0),
    (&["h", "hr", "hrs", "hour", "hours"], Kind::Time, 3600.0),
    (&["day", "days"], Kind::Time, 86400.0),
    (&["#", "sequence", "sample", "samples", "index", "point", "points", "pts", "tick", "ticks",
       "count", "counts", "step", "steps", "cycle", "cycles", "period", "periods", "div"], Kind::Count, 1.0),
    (&["rpm", "r/min", "rev/min", "1/min", "u/min", "min-1", "min^-1", "tr/min"], Kind::Signal, TAU / 60.0),
    (&["krpm"], Kind::Signal, 1e3 * TAU / 60.0),
    (&["rps", "rev/s", "r/s"], Kind::Signal, TAU),
    (&["deg", "°", "degree", "degrees", "deg/s", "°/s"], Kind::Signal, PI / 180.0),
    (&["km/h", "kph", "kmh"], Kind::Signal, 1.0 / 3.6),
    (&["mph"], Kind::Signal, 0.44704),
    (&["m/min"], Kind::Signal, 1.0 / 60.0),
    (&["lbf"], Kind::Signal, 4.448_221_615_260_5),
    (&["T", "°c", "degc"], Kind::Signal, 1.0),
    (&["mT", "mm"], Kind::Signal, 1e-3),
    (&["G", "Gs"], Kind::Signal, 1e-4),
];

/// Only M and G need their case, to tell mega from milli.
#[rustfmt::skip]
const PREFIXES: [(&[&str], f64); 9] = [
    (&[""], 1.0),
    (&["M", "mega"], 1e6),
    (&["G", "giga"], 1e9),
    (&["k", "kilo"], 1e3),
    (&["c", "centi"], 1e-2),
    (&["m", "milli", "mili"], 1e-3),
    (&["u", "µ", "μ", "âµ", "mu", "micro", "mikro"], 1e-6),
    (&["n", "nano"], 1e-9),
    (&["p", "pico"], 1e-12),
];

const BRACKETS: [[char; 2]; 4] = [['[', ']'], ['(', ')'], ['{', '}'], ['<', '>']];

impl Unit {
    /// The unit that `text` spells, in brackets or not.
    pub fn known(text: &str) -> Option<Self> {
        let written = text.trim_matches(|c| c == ' ' || BRACKETS.as_flattened().contains(&c));
        let exact: String = written.chars().filter(|c| !" .*·⋅_".contains(*c)).take(30).collect();
        let exact = if exact.ends_with('1') { exact } else { exact.replace('-', "") };
        let lower = exact.to_lowercase();
        let unit = |kind, factor| Self { written: written.into(), kind, factor };
        let is_spelt = |spelling: &&str| **spelling == exact || **spelling == lower;
        if let Some(&(_, kind, factor)) = WHOLE.iter().find(|entry| entry.0.iter().any(is_spelt)) {
            return Some(unit(kind, factor));
        }
        let after = |prefix: &str| {
            exact
                .strip_prefix(prefix)
                .map(str::to_lowercase)
                .or(lower.strip_prefix(prefix).map(Into::into))
        };
        PREFIXES.iter().find_map(|&(spellings, size)| {
            spellings.iter().filter_map(|prefix| after(prefix)).find_map(|symbol| {
                let &(_, kind, factor) =
                    SYMBOLS.iter().find(|entry| entry.0.contains(&&*symbol))?;
                // No one counts in kiloseconds, but many write MSEC.
                (kind != Kind::Time || size <= 1.0).then(|| unit(kind, size * factor))
            })
        })
    }

    /// What stands where only a unit can.
    pub fn any(text: &str) -> Option<Self> {
        let written = text.trim_matches(|c| c == ' ' || BRACKETS.as_flattened().contains(&c));
        // `ms since the trigger`.
        let leading = || written.split([' ', ',']).next().and_then(Self::known);
        let is_scaled = written.contains(|c: char| c.is_ascii_digit()) && written != "1";
        let kind = if is_scaled { Kind::Count } else { Kind::Unknown };
        let is_none = matches!(written, "" | "-" | "1");
        let other = (!is_none).then(|| Self { written: written.into(), kind, factor: 1.0 });
        Self::known(written).or_else(leading).or(other)
    }
}

pub fn is_bracketed(text: &str) -> bool {
    BRACKETS.iter().any(|&[open, close]| text.starts_with(open) && text.ends_with(close))
}

/// The known units in brackets in `text`, each with the text before it.
pub fn bracketed_units(text: &str) -> impl Iterator<Item = (&str, Unit)> {
    text.char_indices().take(1000).filter_map(move |(at, letter)| {
        let &[_, close] = BRACKETS.iter().find(|pair| pair[0] == letter)?;
        Some((&text[..at], Unit::known(text[at + 1..].split_once(close)?.0)?))
    })
}

/// What a heading says.
pub struct Label<'a> {
    pub name: &'a str,
    pub unit: Option<Unit>,
}

/// A heading as a name and a unit: `I (mA)`, `t/ms`, `time_us`, `Zeit in ms`, `timeMs`.
pub fn split_unit(heading: &str) -> Label<'_> {
    let known = bracketed_units(heading).last().map(|(name, unit)| (name, Some(unit)));
    let unknown = |[open, close]: [char; 2]| {
        let (name, unit) = heading.strip_suffix(close)?.rsplit_once(open)?;
        // SPICE's I(L1) and V(out) name a part of the circuit.
        (name.ends_with(' ') || open != '(' || names_time(name)).then(|| (name, Unit::any(unit)))
    };
    if let Some((name, unit)) = known.or_else(|| BRACKETS.into_iter().find_map(unknown)) {
        return Label { name: name.trim_end_matches([' ', '/', '_']), unit };
    }
    let whole = || {
        let unit = Unit::known(heading).filter(|unit| unit.kind != Kind::Count)?;
        // `na` and `h` are more often names.
        let is_spelt_so =
            heading.len() > 2 || heading.ends_with(|c: char| c.is_uppercase() || c == 's');
        (is_spelt_so && heading.len() > 1 && heading != "min").then_some((heading, unit))
    };
    let mut places = heading.char_indices().skip(1).take(100);
    let found = places.find_map(|(at, _)| with_suffix(heading.split_at(at))).or_else(whole);
    found.map_or(Label { name: heading, unit: None }, |(name, unit)| Label {
        name,
        unit: Some(unit),
    })
}

/// The name and the unit, if `after` is one. The ends of `I_h`, `phase_A` and `I_min` are not.
fn with_suffix<'a>((before, after): (&'a str, &str)) -> Option<(&'a str, Unit)> {
    let name = before.trim_end_matches([' ', '/', '_', '-', ',', '.', ':', '\n']);
    let name = [" in", "_in"].iter().find_map(|word| name.strip_suffix(word)).unwrap_or(name);
    let joint = &before[name.len()..];
    let unit = Unit::known(after).filter(|_| after.starts_with(char::is_alphanumeric))?;
    let is_unit = match unit.kind {
        Kind::Time | Kind::Signal if joint.contains('/') || joint.contains("in") => true,
        Kind::Time if joint.is_empty() => names_time(name) && name.len() + after.len() > 2,
        Kind::Time => hints_at_time(name) || ["T", "X", "x"].contains(&name) || after.len() > 3,
        Kind::Signal => {
            !joint.is_empty()
                && (after.len() > 2 || after.len() == 2 && after.contains(char::is_uppercase))
        }
        _ => false,
    };
    is_unit.then_some((name, unit))
}

/// What a column's heading says that it holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Time,
    /// It has a word or a unit of time: `t1`, `Time since trigger`, `Delay (s)`.
    PerhapsTime,
    /// `X`, which instruments use for times and for sample numbers alike.
    Abscissa,
    Index,
    /// An oscilloscope's channel, or something in volts or amperes.
    Signal,
    Other,
}

const TIME_WORDS: [&str; 10] =
    ["time", "times", "timestamp", "elapsed", "zeit", "temps", "tiempo", "tempo", "tijd", "время"];

#[rustfmt::skip]
const INDEX_NAMES: [&str; 30] = [
    "#", "n", "i", "k", "no", "nr", "num", "number", "id", "idx", "index", "seq", "sequence", "sample", "samples", "scan", "point", "points",
    "row", "count", "counter", "step", "timestep", "iter", "iteration", "record", "frame", "tick", "ticks", "unnamed0",
];

/// A name's letters and digits, in lower case.
pub fn plain(name: &str) -> String {
    name.chars().filter(|&c| c.is_alphanumeric() || c == '#').flat_map(char::to_lowercase).collect()
}

/// A capital T is more often a torque or a temperature.
pub fn names_time(name: &str) -> bool {
    name.trim() == "t" || TIME_WORDS.contains(&plain(name).as_str())
}

fn hints_at_time(name: &str) -> bool {
    let mut words = name.split(|c: char| !c.is_alphabetic());
    words.clone().next() == Some("t")
        || words.any(|word| word.len() > 1 && names_time(word))
        || plain(name).ends_with("time")
}

fn names_index(name: &str) -> bool {
    let plain = plain(name);
    let stem = ["#", "no", "nr", "number", "num", "index", "id"]
        .iter()
        .find_map(|end| plain.strip_suffix(end));
    name != "I"
        && [Some(plain.as_str()), stem].iter().flatten().any(|name| INDEX_NAMES.contains(name))
}

impl Meaning {
    /// `has_heading` tells an empty heading, which spreadsheets give an index, from none.
    pub fn of(name: &str, unit: Option<&Unit>, has_heading: bool) -> Self {
        let (kind, plain) = (unit.map(|unit| unit.kind), plain(name));
        let channel = ["channel", "chan", "ch"].iter().find_map(|word| plain.strip_prefix(word));
        let is_abscissa = ["x", "xaxis", "xvalue", "xvalues"].contains(&plain.as_str());
        match kind {
            Some(Kind::Signal) => Self::Signal,
            Some(Kind::Time) if name == "T" || is_abscissa => Self::Time,
            _ if names_time(name) => Self::Time,
            Some(Kind::Time) => Self::PerhapsTime,
            _ if names_index(name) || has_heading && name.is_empty() => Self::Index,
            _ if hints_at_time(name) => Self::PerhapsTime,
            Some(Kind::Count) => Self::Index,
            _ if is_abscissa => Self::Abscissa,
            _ if channel.is_some_and(|rest| (1..=2).contains(&rest.len())) => Self::Signal,
            _ => Self::Other,
        }
    }
}

/// Whether a cell is text that someone meant, not a number or the mark of a missing one.
pub fn is_word(cell: &str) -> bool {
    const MISSING: [&str; 7] = ["nan", "na", "inf", "infinity", "null", "none", "error"];
    let plain = plain(cell);
    plain.starts_with(char::is_alphabetic) && plain.len() >= 2 && !MISSING.contains(&plain.as_str())
}
