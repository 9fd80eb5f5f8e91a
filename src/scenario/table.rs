//! Waveform tables, as spreadsheets and instruments save them.

use crate::text::{listing, printable, suggestion};

#[derive(Debug)]
pub struct Table {
    /// At least two, with ascending times.
    pub rows: Vec<[f64; 2]>,
    /// Whether the time's heading says ms, µs or ns.
    pub has_prefixed_time: bool,
}

/// A row's line number and its cells.
type Record = (u64, Vec<String>);

/// Reads the time against `column`, a heading or a number counted from 1. The time is the first
/// column, unless another is headed so.
pub fn parse(text: &str, column: Option<&str>) -> Result<Table, String> {
    let mut records = records(text)?;
    let starts_with_number = |record: &Record| is_numeric(&record.1[0]);
    let first = records.iter().position(starts_with_number).unwrap_or(records.len());
    // A first row with a faulty time is no heading, and must not be passed over as one.
    let is_faulty = records[..first].last().is_some_and(|(_, cells)| {
        cells.len() > 1 && !names_time(&cells[0]) && cells[1..].iter().all(|cell| is_numeric(cell))
    });
    let data = records.split_off(first - usize::from(is_faulty));
    if data.len() < 2 {
        return Err(
            "a table needs at least two rows of numbers, each with a time and a value.".into()
        );
    }
    let width = data.iter().map(|record| record.1.len()).max().unwrap_or(0);
    let headings = records
        .iter()
        .rev()
        .find(|record| record.1.len() >= width)
        .map_or(&[][..], |record| &record.1);
    let time = headings.iter().take(width).position(|heading| names_time(heading)).unwrap_or(0);
    let column = choose_column(column, headings, width, time)?;
    let comma = has_decimal_commas(&data, [time, column], text.contains(';'))?;

    let mut rows: Vec<[f64; 2]> = Vec::new();
    for (line, cells) in &data {
        let number = |index: usize| {
            let cell = cells.get(index).map_or("", String::as_str);
            let plain = plain(cell);
            let value = if comma { plain.replace(',', ".") } else { plain }.parse().ok();
            value.filter(|value: &f64| value.is_finite()).ok_or_else(|| {
                format!("line {line}: \"{}\" in column {} is not a number. Write it without a unit, or remove the row.", printable(cell), index + 1)
            })
        };
        let row = [number(time)?, number(column)?];
        if rows.last().is_some_and(|last| last[0] >= row[0]) {
            return Err(format!(
                "line {line}: the time {} is not after the one before. Sort the rows, and give a jump two close times.",
                cells[time]
            ));
        }
        rows.push(row);
    }
    let words = records.iter().filter_map(|record| record.1.get(time)).flat_map(|cell| words(cell));
    Ok(Table {
        rows,
        has_prefixed_time: words
            .rev()
            .take(1 + 3)
            .any(|word| ["ms", "us", "µs", "μs", "ns"].contains(&word)),
    })
}

fn words(cell: &str) -> impl DoubleEndedIterator<Item = &str> {
    cell.split(|c: char| !c.is_alphabetic())
}

fn names_time(heading: &str) -> bool {
    // A capital T is more often a torque or a temperature.
    words(heading).next().is_some_and(|word| word == "t" || word.eq_ignore_ascii_case("time"))
}

/// A number without the spaces and apostrophes that group its digits, and with a plain minus.
fn plain(cell: &str) -> String {
    cell.chars()
        .filter(|c| !matches!(c, '\u{a0}' | '\u{202f}' | '\'' | '’'))
        .map(|c| if c == '−' { '-' } else { c })
        .collect()
}

fn is_numeric(cell: &str) -> bool {
    let plain = plain(cell);
    plain.trim_start_matches(['+', '-', '.', ',']).starts_with(|c: char| c.is_ascii_digit())
        && plain.chars().filter(|c| c.is_alphabetic()).count() <= 2
}

/// The rows that are neither empty nor comments, without their empty last cells.
fn records(text: &str) -> Result<Vec<Record>, String> {
    // Titles may hold any punctuation, so the last row of numbers tells the separator.
    let is_data = |line: &&str| {
        is_numeric(&line.trim_matches(['"', ' ', ';', '\t']).chars().take(2).collect::<String>())
    };
    let sample = text.lines().rev().find(is_data).unwrap_or_default().trim();
    let has_comma_between = sample.contains(", ")
        || (sample.contains(',') && !sample.contains(' '))
        || sample.contains(" ,");
    let separator = [';', '\t', '|']
        .into_iter()
        .find(|&c| sample.contains(c))
        .unwrap_or(if has_comma_between { ',' } else { ' ' });
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).comment(Some(b'#')).delimiter(separator as u8);
    let mut records = Vec::new();
    let (mut reader, mut record) = (builder.from_reader(text.as_bytes()), csv::StringRecord::new());
    while reader
        .read_record(&mut record)
        .map_err(|error| format!("{error}. Save the table again as CSV."))?
    {
        let cells = record.iter().map(|cell| cell.trim().trim_matches('"').trim().to_owned());
        let mut cells: Vec<String> =
            cells.filter(|cell| separator != ' ' || !cell.is_empty()).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        // The reader stands past the record's line ending, if it has one.
        let end = reader.position();
        let line = end.line() - u64::from(text.as_bytes()[..end.byte() as usize].ends_with(b"\n"));
        records.extend((!cells.is_empty()).then_some((line, cells)));
    }
    // A sheet may start with an empty column.
    let margin = |record: &Record| record.1.iter().take_while(|cell| cell.is_empty()).count();
    let margin = records.iter().filter(|record| record.1.len() > 1).map(margin).min().unwrap_or(0);
    records
        .iter_mut()
        .filter(|record| record.1.len() > 1)
        .for_each(|record| drop(record.1.drain(..margin)));
    Ok(records)
}

fn choose_column(
    wanted: Option<&str>,
    headings: &[String],
    width: usize,
    time: usize,
) -> Result<usize, String> {
    let Some(wanted) = wanted else {
        return match width {
            2 => Ok(1 - time),
            1 => Err("the table has one column. Give a time and a value in each row.".into()),
            _ => Err(format!(
                "the table has {width} columns. Choose the values with \"column\"; or, if its commas are decimal \
                 marks, separate the columns with semicolons."
            )),
        };
    };
    let named =
        headings.iter().position(|heading| heading.to_lowercase() == wanted.trim().to_lowercase());
    let numbered = wanted
        .parse::<usize>()
        .ok()
        .filter(|number| (1..=width).contains(number) && *number != time + 1)
        .map(|number| number - 1);
    named.or(numbered).ok_or_else(|| {
        let near = suggestion(wanted, headings.iter().map(String::as_str));
        format!(
            "there is no column \"{wanted}\".{near} There are {width} columns, headed: {}.",
            listing(headings)
        )
    })
}

/// Whether a comma in a number is the decimal mark. Marks that might group thousands are refused.
fn has_decimal_commas(
    data: &[Record],
    columns: [usize; 2],
    has_semicolons: bool,
) -> Result<bool, String> {
    let cells = || {
        data.iter().flat_map(|(line, cells)| {
            columns.into_iter().filter_map(move |i| Some((line, cells.get(i)?)))
        })
    };
    let with = |mark: char| cells().filter(move |cell| cell.1.contains(mark));
    let could_group = |cell: &str, mark: char| {
        let (whole, rest) =
            cell.trim_start_matches(['-', '+']).split_once(mark).unwrap_or_default();
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && rest.bytes().all(|b| b.is_ascii_digit())
    };
    // Semicolons go with decimal commas, and other separators with decimal points.
    let unusual = if has_semicolons { '.' } else { ',' };
    let ambiguous = match (with(',').next(), with('.').next()) {
        (Some(comma), Some(point)) => Some(if has_semicolons { point } else { comma }),
        _ => {
            with(unusual).next().filter(|_| with(unusual).all(|cell| could_group(cell.1, unusual)))
        }
    };
    match ambiguous {
        None => Ok(with(',').next().is_some()),
        Some((line, cell)) => Err(format!(
            "line {line}: \"{}\" is ambiguous: a mark in it could be decimal or could group thousands. Save the \
             table with one kind of decimal mark and no thousands separators.",
            printable(cell)
        )),
    }
}
