//! The words of a formula, and errors that point at them.

use crate::limits;
use std::ops::Range;

/// A fault at a range of characters in a formula.
#[derive(Clone, Debug)]
pub struct FormulaError {
    pub message: String,
    pub span: Range<usize>,
}

impl FormulaError {
    /// The message, then the formula with the fault underlined.
    pub fn pointing_into(&self, text: &str) -> String {
        let start = self.span.start.saturating_sub(40);
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let shown: String = text.chars().skip(start).take(90).map(printable).collect();
        let indent = " ".repeat(self.span.start - start);
        let marks = "^".repeat(self.span.len().clamp(1, 50));
        format!("{}\n    {shown}\n    {indent}{marks}", self.message)
    }
}

/// What a token says.
#[derive(Clone, Debug, PartialEq)]
pub enum Word {
    Number(f64),
    Name(String),
    Symbol(&'static str),
    End,
}

/// A word, and the characters that it takes up.
#[derive(Clone, Debug)]
pub struct Token {
    pub word: Word,
    pub span: Range<usize>,
}

/// Longer symbols come first.
const SYMBOLS: [&str; 18] = [
    "**", "<=", ">=", "==", "!=", "&&", "||", "+", "-", "*", "/", "^", "<", ">", "!", "(", ")", ",",
];

pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    // Some systems save an accent as a mark of its own.
    starts_name(c) || matches!(c, '0'..='9' | '\u{300}'..='\u{36f}')
}

/// Undoes what word processors and typeset pages do to operators.
fn plain(c: char) -> char {
    match c {
        '−' | '–' => '-',
        '×' | '·' | '⋅' => '*',
        _ => c,
    }
}

/// The tokens of `text`, the last of which is [`Word::End`].
pub fn tokenize(text: &str) -> Result<Vec<Token>, FormulaError> {
    let chars: Vec<char> = text.chars().take(limits::FORMULA_LENGTH + 1).map(plain).collect();
    if chars.len() > limits::FORMULA_LENGTH {
        let message = format!(
            "the formula is over the limit of {} characters. Give a waveform as a table and a \
             flow as a file.",
            limits::FORMULA_LENGTH
        );
        return Err(FormulaError { message, span: 0..1 });
    }
    let mut tokens = Vec::new();
    let mut start = 0;
    while start < chars.len() {
        if chars[start].is_whitespace() {
            start += 1;
            continue;
        }
        let (word, length) = word_at(&chars[start..])
            .map_err(|(message, length)| FormulaError { message, span: start..start + length })?;
        tokens.push(Token { word, span: start..start + length });
        start += length;
    }
    tokens.push(Token { word: Word::End, span: start..start + 1 });
    Ok(tokens)
}

/// The word at the start of `rest`, or what is wrong there, and its length.
fn word_at(rest: &[char]) -> Result<(Word, usize), (String, usize)> {
    let end_of = |from: usize, belongs: fn(char) -> bool| {
        from + rest[from..].iter().take_while(|&&c| belongs(c)).count()
    };
    if starts_name(rest[0]) {
        let length = end_of(0, continues_name);
        return Ok((Word::Name(rest[..length].iter().collect()), length));
    }
    let mut length = end_of(0, |c| c.is_ascii_digit() || c == '.');
    if length > 0 {
        if let ['e' | 'E', '0'..='9', ..] | ['e' | 'E', '+' | '-', '0'..='9', ..] = rest[length..] {
            length = end_of(length + 2, |c| c.is_ascii_digit());
        }
        return match rest[..length].iter().collect::<String>().parse() {
            Ok(value) => Ok((Word::Number(value), length)),
            Err(_) => Err(("this is not a number. Write it like 1.5 or 2e-3.".into(), length)),
        };
    }
    let matches = |symbol: &&str| symbol.chars().eq(rest.iter().copied().take(symbol.len()));
    let advice = match (SYMBOLS.into_iter().find(matches), rest[0]) {
        (Some("**"), _) => return Ok((Word::Symbol("^"), 2)),
        (Some(symbol), _) => return Ok((Word::Symbol(symbol), symbol.len())),
        (_, '=') => "Compare with ==.",
        (_, '&') => "Join conditions with &&.",
        (_, '|') => "Join conditions with ||, and write abs(a) for a magnitude.",
        (_, '[' | ']' | '{' | '}') => "Use round brackets; a vector is a JSON list of formulas.",
        (_, '²' | '³') => "Write a power with ^.",
        _ => "The operators are + - * / ^ < <= > >= == != && || !.",
    };
    Err((format!("{:?} has no meaning in a formula. {advice}", rest[0]), 1))
}
