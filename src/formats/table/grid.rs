//! A table's text, cut into rows of cells.

use super::numerals::{looks_numeric, value};

const COMMENT_MARKS: [char; 3] = ['#', '%', '!'];
/// Headings and settings are looked for in so many lines above the data.
const MOST_HEADING_LINES: usize = 500;

/// A text as rows of cells.
pub struct Grid<'a> {
    /// A space stands for any run of spaces.
    pub separator: char,
    /// Whether brackets hold some of the numbers together, as in OpenFOAM's `(1 0 0)`.
    pub has_vectors: bool,
    text: &'a str,
    /// All cells, one after another, and where each starts.
    contents: String,
    cell_starts: Vec<u32>,
    /// The rows that are neither empty nor comments.
    rows: Vec<GridRow>,
    /// How many empty columns the sheet starts with. They are not counted.
    margin: usize,
}

/// A row's line in the text, and its part of the grid's cells.
struct GridRow {
    line: u32,
    cells: std::ops::Range<u32>,
}

/// A line above the data.
pub struct TextLine<'a> {
    pub number: u32,
    /// Without the mark of a comment.
    pub text: &'a str,
    /// Its row, unless it is a comment.
    pub row: Option<usize>,
}

/// What follows the mark, if the line is a comment. A spreadsheet's `#N/A` is none.
fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start_matches(' ');
    let is_error = ["#N/A", "#VALUE!", "#DIV/0!", "#REF!"].iter().any(|e| line.starts_with(e));
    let rest = line.strip_prefix(COMMENT_MARKS).or_else(|| line.strip_prefix("//"))?;
    (!is_error).then(|| rest.trim_start_matches(COMMENT_MARKS))
}

/// A line of data. Titles may hold any punctuation, so it is taken from the end.
fn sample(text: &str) -> &str {
    let numbers = |line: &str| {
        line.split([';', '\t', '|', ',', ' ', '"', '(', ')'])
            .filter(|word| looks_numeric(word))
            .count()
    };
    let last = text.lines().rev().filter(|line| comment(line).is_none() && numbers(line) > 0);
    // A footer or a setting has fewer numbers than a row of data.
    let sample = last.take(5).reduce(|a, b| if numbers(b) > numbers(a) { b } else { a });
    sample.unwrap_or_default().trim_matches(' ')
}

/// Whether `1,5` is one number and not two, as the settings show by having decimal commas.
fn is_one_number(sample: &str, text: &str) -> bool {
    let has_comma =
        |word: &str| word.matches(',').count() == 1 && !word.contains('.') && value(word).is_some();
    let shows_it = |line: &str| {
        let is_setting = line.contains([';', '\t', '|', '=']) || line.contains(": ");
        is_setting
            && line
                .split([';', '\t', '|', '=', ' '])
                .any(|word| has_comma(word) && !word.ends_with(','))
    };
    has_comma(sample) && text.lines().take(MOST_HEADING_LINES).any(shows_it)
}

fn separator(sample: &str) -> char {
    let is_number = |word: &str| {
        looks_numeric(word.trim_matches('"')) && !word.ends_with(',') && !word.starts_with(',')
    };
    let commas_are_decimal = sample.contains(' ') && sample.split_whitespace().all(is_number);
    let marks = [';', '\t', '|'].into_iter().chain((!commas_are_decimal).then_some(','));
    marks.into_iter().find(|&mark| sample.contains(mark)).unwrap_or(' ')
}

impl<'a> Grid<'a> {
    pub fn new(text: &'a str) -> Result<Self, String> {
        let sample = sample(text);
        let mut parts = sample.split([' ', '\t', '(', ')']).filter(|part| !part.is_empty());
        let has_vectors = sample.contains('(') && parts.all(looks_numeric);
        let separator =
            if has_vectors || is_one_number(sample, text) { ' ' } else { separator(sample) };
        let mut body = String::with_capacity(text.len() + 1);
        for line in text.lines() {
            body += if comment(line).is_some() { "" } else { line };
            body.push('\n');
        }
        if has_vectors {
            body = body.replace(['\t', '(', ')'], " ");
        }
        let (contents, cell_starts, rows) = (String::new(), vec![0], Vec::new());
        let mut grid =
            Self { separator, has_vectors, text, contents, cell_starts, rows, margin: 0 };
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(separator as u8);
        let (mut reader, mut record) =
            (builder.from_reader(body.as_bytes()), csv::StringRecord::new());
        let unreadable = |error| format!("{error}. Save the table again as CSV.");
        while reader.read_record(&mut record).map_err(unreadable)? {
            // The reader stands past the record's line ending.
            grid.add_row(reader.position().line() as u32 - 1, &record);
        }
        let margin = |row: usize| grid.cells(row).take_while(|cell| cell.is_empty()).count();
        let wide = (0..grid.len()).filter(|&row| grid.width(row) > 1);
        grid.margin = wide.map(margin).min().unwrap_or(0);
        Ok(grid)
    }

    fn add_row(&mut self, line: u32, record: &csv::StringRecord) {
        let cells = record.iter().map(|cell| cell.trim().trim_matches('"').trim());
        let mut cells: Vec<&str> =
            cells.filter(|cell| self.separator != ' ' || !cell.is_empty()).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        let first = self.cell_starts.len() as u32 - 1;
        for cell in &cells {
            self.contents += cell;
            self.cell_starts.push(self.contents.len() as u32);
        }
        let row = GridRow { line, cells: first..first + cells.len() as u32 };
        self.rows.extend((!cells.is_empty()).then_some(row));
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> u32 {
        self.rows[row].line
    }

    /// The number of cells, up to the last that is not empty.
    pub fn width(&self, row: usize) -> usize {
        self.rows[row].cells.len().saturating_sub(self.margin)
    }

    /// Empty past the row's end.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let index = self.rows[row].cells.start as usize + self.margin + column;
        &self.contents[self.cell_starts[index] as usize..self.cell_starts[index + 1] as usize]
    }

    pub fn cells(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    /// The rows and comments above `row`, from the top.
    pub fn lines_above(&self, row: usize) -> Vec<TextLine<'a>> {
        let count = self.line(row) as usize - 1;
        let numbered = (1..).zip(self.text.lines().take(count));
        let line = |(number, text): (u32, &'a str)| match comment(text) {
            Some(text) => Some(TextLine { number, text, row: None }),
            None => {
                let row = self.rows.binary_search_by_key(&number, |row| row.line).ok()?;
                Some(TextLine { number, text, row: Some(row) })
            }
        };
        numbered.skip(count.saturating_sub(MOST_HEADING_LINES)).filter_map(line).collect()
    }
}
