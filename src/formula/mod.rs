//! Formulas of position, time and parameters: parsed once, evaluated in batches.

mod interval;
mod operation;
mod parse;
mod program;
mod signal;
mod token;

pub use interval::Interval;
pub use parse::{Scope, Variables, is_reserved};
pub use signal::Signal;
pub use token::{FormulaError, is_name};

use crate::text::{position, short};
use crate::{Error, Result, Vec3};
use program::{NodeId, Program};
use rayon::prelude::*;
use token::{Word, tokenize};

/// The value of a formula of the parameters alone.
pub fn constant(text: &str, scope: &Scope) -> std::result::Result<f64, FormulaError> {
    let mut program = Program::default();
    let node = parse::parse(text, scope, Variables::None, &mut program)?;
    Ok(program.constant(node).unwrap_or(f64::NAN))
}

/// The names that a formula mentions.
pub fn names(text: &str) -> Vec<String> {
    let words = tokenize(text).unwrap_or_default().into_iter().map(|token| token.word);
    words.filter_map(|word| if let Word::Name(name) = word { Some(name) } else { None }).collect()
}

/// A formula with its parameters' values put in, and in one spelling.
pub fn substituted(text: &str, scope: &Scope) -> String {
    let spell = |word: Word| match word {
        Word::Number(value) => format!("{value:?}"),
        Word::Name(name) => scope.get(&name).map_or(name, |value| format!("{value:?}")),
        Word::Symbol(symbol) => symbol.into(),
        Word::End => String::new(),
    };
    tokenize(text)
        .map_or(text.into(), |tokens| tokens.into_iter().map(|token| spell(token.word)).collect())
}

/// Up to three formulas that make a vector field. A scalar is held in z, as E is in 2D.
#[derive(Clone, Debug)]
pub struct Field {
    program: Program,
    components: [NodeId; 3],
    /// Where the field was written, such as `run.json:12: regions.rotor.velocity`.
    origin: String,
    dim: usize,
    factor: f64,
    reading: TimeReading,
}

/// The times at which a field's formulas are read.
#[derive(Clone, Copy, Debug)]
enum TimeReading {
    /// So much later than it is asked for.
    Ahead(f64),
    /// The mean of two, whatever it is asked for.
    Held([f64; 2]),
}

impl Field {
    /// The zero field on a mesh of dimension `dim`.
    pub fn zero(origin: String, dim: usize) -> Self {
        Self::constant(origin, dim, 0.0)
    }

    /// A scalar with one `value`.
    pub fn constant(origin: String, dim: usize, value: f64) -> Self {
        let mut program = Program::default();
        let components = [0.0, 0.0, value].map(|own| program.number(own));
        Self { program, components, origin, dim, factor: 1.0, reading: TimeReading::Ahead(0.0) }
    }

    /// Makes it zero. It keeps its origin.
    pub fn silence(&mut self) {
        *self = Self::zero(self.origin.clone(), self.dim);
    }

    /// Gives it at each time the value that it would have had a `lead` later.
    pub fn advance(&mut self, lead: f64) {
        if let TimeReading::Ahead(own) = &mut self.reading {
            *own += lead;
        }
    }

    /// Gives it for ever the mean of its values at two `times`.
    pub fn hold(&mut self, times: [f64; 2]) {
        if let (TimeReading::Ahead(lead), true) = (self.reading, self.varies_in_time()) {
            self.reading = TimeReading::Held(times.map(|time| time + lead));
        }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { factor: self.factor * factor, ..self }
    }

    /// Sets one component. Subexpressions are shared between components.
    pub fn set(
        &mut self,
        component: usize,
        text: &str,
        scope: &Scope,
        variables: Variables,
    ) -> std::result::Result<(), FormulaError> {
        self.components[component] = parse::parse(text, scope, variables, &mut self.program)?;
        Ok(())
    }

    pub fn origin(&self) -> &str {
        &self.origin
    }

    pub fn varies_in_space(&self) -> bool {
        self.components.iter().any(|&node| self.program.varies_in_space(node))
    }

    pub fn varies_in_time(&self) -> bool {
        matches!(self.reading, TimeReading::Ahead(_))
            && self.components.iter().any(|&node| self.program.varies_in_time(node))
    }

    pub fn is_zero(&self) -> bool {
        self.components.iter().all(|&node| self.program.constant(node) == Some(0.0))
    }

    /// The values at `points`. One that is not finite is refused with its position.
    pub fn sample(&self, points: &[Vec3], time: f64) -> Result<Vec<Vec3>> {
        let [first, second] = match self.reading {
            TimeReading::Ahead(lead) => [time + lead; 2],
            TimeReading::Held(times) => times,
        };
        let mut values = self.evaluate(points, first)?;
        if second != first {
            let others = self.evaluate(points, second)?;
            values.iter_mut().zip(others).for_each(|(own, other)| *own = (*own + other) / 2.0);
        }
        Ok(values)
    }

    fn evaluate(&self, points: &[Vec3], time: f64) -> Result<Vec<Vec3>> {
        const POINTS_PER_TASK: usize = 2048;
        let mut values = vec![Vec3::zeros(); points.len()];
        (values.par_chunks_mut(POINTS_PER_TASK).zip(points.par_chunks(POINTS_PER_TASK))).for_each(
            |(values, points)| self.program.evaluate(&self.components, points, time, values),
        );
        if self.factor != 1.0 {
            values.iter_mut().for_each(|value| *value *= self.factor);
        }
        let Some(bad) = values.iter().position(|value| !value.sum().is_finite()) else {
            return Ok(values);
        };
        let when =
            if self.varies_in_time() { format!(" and t = {}", short(time)) } else { String::new() };
        Err(Error::Input(format!(
            "{}: the value is not finite at {}{when}. Look for a division by zero, an overflow, \
             or a root or logarithm of a negative number; if(condition, a, b) can guard it.",
            self.origin,
            position(&points[bad], self.dim)
        )))
    }

    /// Functions of time that change whenever the field does: its factors that depend on time
    /// alone, and its values at `points` if it does not separate into such factors.
    pub fn signals(&self, points: &[Vec3]) -> Vec<Signal> {
        match self.reading {
            TimeReading::Ahead(_) => self.program.signals(&self.components, points),
            TimeReading::Held(_) => Vec::new(),
        }
    }

    /// The value of a scalar that does not depend on position.
    pub fn at_time(&self, time: f64) -> Result<f64> {
        Ok(self.sample(&[Vec3::zeros()], time)?[0].z)
    }
}

#[cfg(test)]
pub mod tests;
