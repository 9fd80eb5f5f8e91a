//! The grammar of formulas, by precedence climbing.

use super::operation::{FUNCTIONS, Operation};
use super::program::{NodeId, Program};
use super::token::{FormulaError, Token, Word, tokenize};
use crate::text::suggestion;
use crate::{MU0, limits};
use indexmap::IndexMap;
use std::f64::consts::PI;

/// The parameters that a formula may use.
pub type Scope = IndexMap<String, f64>;

/// The variables that a formula may use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variables {
    None,
    Space,
    Time,
    SpaceAndTime,
}

const BUILT_IN: [&str; 6] = ["x", "y", "z", "t", "pi", "mu0"];

/// Whether `name` belongs to the language, and so cannot name a parameter.
pub fn is_reserved(name: &str) -> bool {
    BUILT_IN.contains(&name) || FUNCTIONS.iter().any(|function| function.0 == name)
}

const COMPARISON: u8 = 3;
const PREFIX: u8 = 6;

/// An infix operator and how tightly it binds.
fn infix(word: &Word) -> Option<(Operation, u8)> {
    let Word::Symbol(symbol) = word else { return None };
    Some(match *symbol {
        "||" => (Operation::Or, 1),
        "&&" => (Operation::And, 2),
        "<" => (Operation::Less, COMPARISON),
        "<=" => (Operation::LessOrEqual, COMPARISON),
        ">" => (Operation::Greater, COMPARISON),
        ">=" => (Operation::GreaterOrEqual, COMPARISON),
        "==" => (Operation::Equal, COMPARISON),
        "!=" => (Operation::NotEqual, COMPARISON),
        "+" => (Operation::Add, 4),
        "-" => (Operation::Subtract, 4),
        "*" => (Operation::Multiply, 5),
        "/" => (Operation::Divide, 5),
        "^" => (Operation::Power, PREFIX + 1),
        _ => return None,
    })
}

/// The node that holds a part of a formula, or its fault.
type Parsed = Result<NodeId, FormulaError>;

/// Adds the formula `text` to `program`.
pub fn parse(text: &str, scope: &Scope, variables: Variables, program: &mut Program) -> Parsed {
    let tokens = tokenize(text)?;
    let mut parser = Parser { rest: &tokens, scope, variables, program, depth: 0 };
    let node = parser.expression(0)?;
    match parser.rest[0].word {
        Word::End => Ok(node),
        _ => Err(parser.misplaced()),
    }
}

/// Turns tokens into a program's nodes.
struct Parser<'a> {
    /// Never empty: the end is not consumed.
    rest: &'a [Token],
    scope: &'a Scope,
    variables: Variables,
    program: &'a mut Program,
    depth: usize,
}

fn fault(token: &Token, message: impl Into<String>) -> FormulaError {
    FormulaError { message: message.into(), span: token.span.clone() }
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> &'a Token {
        let token = &self.rest[0];
        self.rest = &self.rest[usize::from(token.word != Word::End)..];
        token
    }

    fn accept(&mut self, symbol: &'static str) -> bool {
        let found = self.rest[0].word == Word::Symbol(symbol);
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    /// Why the next token cannot follow a complete value.
    fn misplaced(&self) -> FormulaError {
        let message = match self.rest[0].word {
            Word::End => "a closing bracket is missing.",
            Word::Symbol(")") => "this bracket closes nothing. Remove it, or open one earlier.",
            Word::Symbol(",") => {
                "a comma belongs only between a function's arguments. Write decimals with a \
                 point, and a vector as a JSON list."
            }
            _ => "an operator is missing here. Write a product with *, and leave units out.",
        };
        fault(&self.rest[0], message)
    }

    /// An expression whose operators bind at least as tightly as `loosest`.
    fn expression(&mut self, loosest: u8) -> Parsed {
        self.depth += 1;
        if self.depth > 2 * limits::NESTING {
            let message = format!("the formula is nested over the limit of {}.", limits::NESTING);
            return Err(fault(&self.rest[0], message + " Flatten it."));
        }
        let mut left = self.operand()?;
        let mut compared = false;
        while let Some((operation, binding)) = infix(&self.rest[0].word) {
            if binding < loosest {
                break;
            }
            let operator = self.advance();
            if compared && binding == COMPARISON {
                return Err(fault(operator, "comparisons do not chain. Write a < x && x < b."));
            }
            compared = binding == COMPARISON;
            // A power groups to the right: 2^3^2 is 2^9.
            let right = self.expression(binding + u8::from(operation != Operation::Power))?;
            left = self.program.apply(operation, &[left, right]);
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Parsed {
        let token = self.advance();
        match &token.word {
            Word::Number(value) => Ok(self.program.number(*value)),
            Word::Name(name) if self.accept("(") => self.call(name, token),
            Word::Name(name) => self.value_of(name, token),
            Word::Symbol("(") => {
                let inner = self.expression(0)?;
                if self.accept(")") { Ok(inner) } else { Err(self.misplaced()) }
            }
            Word::Symbol("+") => self.expression(PREFIX),
            Word::Symbol(symbol @ ("-" | "!")) => {
                let operation = if *symbol == "-" { Operation::Negate } else { Operation::Not };
                let operand = self.expression(PREFIX)?;
                Ok(self.program.apply(operation, &[operand]))
            }
            _ => Err(fault(token, "a number, a name or a bracket is missing here.")),
        }
    }

    fn call(&mut self, name: &str, token: &Token) -> Parsed {
        let known = FUNCTIONS.iter().find(|function| function.0.eq_ignore_ascii_case(name));
        let Some(&(name, operation, count)) = known else {
            let advice = match name {
                "log" => " Write ln or log10.".into(),
                "pow" => " Write a^b.".into(),
                _ if self.scope.contains_key(name) || BUILT_IN.contains(&name) => {
                    " Write a product with *.".into()
                }
                _ => suggestion(name, FUNCTIONS.map(|function| function.0)),
            };
            return Err(fault(token, format!("there is no function \"{name}\".{advice}")));
        };
        let mut arguments = vec![self.expression(0)?];
        while self.accept(",") {
            arguments.push(self.expression(0)?);
        }
        if !self.accept(")") {
            return Err(self.misplaced());
        }
        let folds = matches!(operation, Operation::Min | Operation::Max | Operation::Hypot);
        if folds && arguments.len() > count {
            let fold = |left, &right| self.program.apply(operation, &[left, right]);
            return Ok(arguments[1..].iter().fold(arguments[0], fold));
        }
        if arguments.len() != count {
            let (plural, given) = (if count == 1 { "" } else { "s" }, arguments.len());
            return Err(fault(
                token,
                format!("{name} takes {count} argument{plural}, not {given}."),
            ));
        }
        Ok(self.program.apply(operation, &arguments))
    }

    fn value_of(&mut self, name: &str, token: &Token) -> Parsed {
        if let Some(&value) = self.scope.get(name) {
            return Ok(self.program.number(value));
        }
        let in_space = matches!(self.variables, Variables::Space | Variables::SpaceAndTime);
        let in_time = matches!(self.variables, Variables::Time | Variables::SpaceAndTime);
        // A capital T is more often a period or a temperature than the time.
        match if name == "T" { name.into() } else { name.to_lowercase() }.as_str() {
            "pi" | "π" => Ok(self.program.number(PI)),
            "mu0" => Ok(self.program.number(MU0)),
            "x" if in_space => Ok(self.program.coordinate(0)),
            "y" if in_space => Ok(self.program.coordinate(1)),
            "z" if in_space => Ok(self.program.coordinate(2)),
            "t" if in_time => Ok(self.program.time()),
            "x" | "y" | "z" | "t" => {
                let allowed = match self.variables {
                    Variables::Space => "the parameters and x, y, z",
                    Variables::Time => "the parameters and t",
                    _ => "the parameters",
                };
                Err(fault(token, format!("this value cannot depend on {name}, only on {allowed}.")))
            }
            function if is_reserved(function) => {
                Err(fault(token, format!("{name} is a function. Write {function}(...).")))
            }
            _ => {
                let near = suggestion(name, self.scope.keys().map(String::as_str).chain(BUILT_IN));
                let advice =
                    if near.is_empty() { " Define it under \"parameters\"." } else { &near };
                Err(fault(token, format!("unknown name \"{name}\".{advice}")))
            }
        }
    }
}
