//! Interval arithmetic: bounds on all that a formula can be while its operands vary.

use super::operation::Operation;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// The numbers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

const ANYTHING: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };

impl Interval {
    pub fn point(value: f64) -> Self {
        Self::round([value])
    }

    /// The least interval that holds `values`. An undefined value could be anything.
    pub fn round(values: impl IntoIterator<Item = f64>) -> Self {
        let empty = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
        values.into_iter().fold(empty, |all, value| match value.is_nan() {
            true => ANYTHING,
            false => Self { low: all.low.min(value), high: all.high.max(value) },
        })
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// How far this reaches out of `band`.
    pub fn beyond(self, band: Self) -> f64 {
        (self.high - band.high).max(band.low - self.low).max(0.0)
    }

    fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether it holds `phase` plus a whole number of periods.
    fn passes(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= (self.high - phase) / period
    }

    fn magnitude(self) -> Self {
        let ends = Self::round([self.low.abs(), self.high.abs()]);
        if self.holds(0.0) { Self { low: 0.0, ..ends } } else { ends }
    }

    /// 1 where a value is not 0.
    fn truth(self) -> Self {
        let size = self.magnitude();
        Self { low: f64::from(size.low > 0.0), high: f64::from(size.high > 0.0) }
    }

    fn within(self, low: f64, high: f64) -> Self {
        Self { low: self.low.clamp(low, high), high: self.high.clamp(low, high) }
    }
}

impl Operation {
    /// An interval that holds every defined result.
    pub fn enclose(self, [a, b, c]: [Interval; 3]) -> Interval {
        use Operation::*;
        // What is monotone in each operand is extreme at their ends.
        let at_ends = |a: Interval, b: Interval| {
            let pairs = [[a.low, b.low], [a.low, b.high], [a.high, b.low], [a.high, b.high]];
            Interval::round(pairs.map(|[a, b]| self.apply([a, b, b])))
        };
        let wave = |crest: f64| {
            let ends = at_ends(a, a);
            let low = if a.passes(crest + PI, TAU) { -1.0 } else { ends.low };
            Interval { low, high: if a.passes(crest, TAU) { 1.0 } else { ends.high } }
        };
        if [a, b, c].iter().all(|operand| operand.low == operand.high) {
            return Interval::point(self.apply([a.low, b.low, c.low]));
        }
        match self {
            Multiply if [a, b].contains(&Interval::point(0.0)) => Interval::point(0.0),
            Divide if b.holds(0.0) => ANYTHING,
            Power if b.low == b.high && b.low % 2.0 == 0.0 => at_ends(a.magnitude(), b),
            Power if b.low == b.high && b.low.fract() == 0.0 => match b.low < 0.0 && a.holds(0.0) {
                true => ANYTHING,
                false => at_ends(a, b),
            },
            Power if a.low < 0.0 && b.low != b.high => ANYTHING,
            Power | Sqrt | Ln | Log10 => at_ends(a.within(0.0, f64::INFINITY), b),
            Asin | Acos => at_ends(a.within(-1.0, 1.0), b),
            Equal | NotEqual if a.low <= b.high && b.low <= a.high => Interval::round([0.0, 1.0]),
            And | Or | Not => at_ends(a.truth(), b.truth()),
            If => match a.truth() {
                Interval { low: 1.0, .. } => b,
                Interval { high: 0.0, .. } => c,
                _ => b.union(c),
            },
            Sin => wave(FRAC_PI_2),
            Cos => wave(0.0),
            Tan if a.passes(FRAC_PI_2, PI) => ANYTHING,
            Atan2 if a.holds(0.0) && b.low <= 0.0 => Interval::round([-PI, PI]),
            Abs | Cosh | Hypot => at_ends(a.magnitude(), b.magnitude()),
            Add | Subtract | Multiply | Divide | Negate | Less | LessOrEqual | Greater
            | GreaterOrEqual | Equal | NotEqual | Tan | Atan | Atan2 | Sinh | Tanh | Exp | Sign
            | Min | Max | Floor => at_ends(a, b),
        }
    }
}
