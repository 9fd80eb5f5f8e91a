//! A formula as a function of time alone, searched so that no pulse is too short to be found.

use super::interval::Interval;
use super::operation::Operation;
use std::collections::BinaryHeap;

/// One line of a signal's program. Operands come earlier, and the last line is the result.
#[derive(Clone, Copy, Debug)]
pub enum Term {
    Number(f64),
    Time,
    Apply(Operation, [usize; 3]),
}

/// A formula's terms in time, each after its operands.
#[derive(Clone, Debug)]
pub struct Signal(pub(super) Vec<Term>);

impl Signal {
    /// Bounds on the values at `times`. They are exact at one time, and else may be wide.
    pub fn range(&self, times: Interval) -> Interval {
        let mut values: Vec<Interval> = Vec::with_capacity(self.0.len());
        for term in &self.0 {
            values.push(match *term {
                Term::Number(value) => Interval::point(value),
                Term::Time => times,
                Term::Apply(operation, operands) => operation.enclose(operands.map(|i| values[i])),
            });
        }
        values[values.len() - 1]
    }

    /// How far the signal gets out of `band` within `span`.
    pub fn departure(&self, span: Interval, band: Interval) -> f64 {
        self.search(span, |_| band, |found, bound| bound <= 1.001 * found)
    }

    /// Whether it gets more than `margin` out of a band with straight edges, which `band` gives at
    /// one time.
    pub fn leaves(&self, span: Interval, band: impl Fn(f64) -> Interval, margin: f64) -> bool {
        self.search(span, band, |found, bound| found > margin || bound <= margin) > margin
    }

    /// The first time in `span` at which it becomes 0, or ceases to be, for more than an instant.
    pub fn first_toggle(&self, span: Interval) -> Option<f64> {
        const MOST_HALVINGS: usize = 20_000;
        let is_on = |time: f64| self.range(Interval::point(time)).low != 0.0;
        let (was_on, instant) = (is_on(span.low), 1e-13 * span.high);
        let mut pending = vec![span];
        for _ in 0..MOST_HALVINGS {
            let Interval { low, high } = pending.pop()?;
            let values = self.range(Interval { low, high });
            let stays = match was_on {
                true => values.low > 0.0 || values.high < 0.0,
                false => values == Interval::point(0.0),
            };
            if !stays && high - low > instant {
                let middle = low.midpoint(high);
                pending.extend([Interval { low: middle, high }, Interval { low, high: middle }]);
            } else if !stays && is_on(high) != was_on && is_on(high + instant) != was_on {
                return Some(high);
            }
        }
        None
    }

    /// The largest departure found, once `suffices` accepts it beside a bound on any other.
    fn search(
        &self,
        span: Interval,
        band: impl Fn(f64) -> Interval,
        suffices: impl Fn(f64, f64) -> bool,
    ) -> f64 {
        const MOST_HALVINGS: usize = 2000;
        let at = |time: f64| {
            let distance = self.range(Interval::point(time)).beyond(band(time));
            if distance.is_finite() { distance } else { 0.0 }
        };
        // Branch and bound. The bits of numbers above zero are ordered like the numbers.
        let piece = |low: f64, high: f64| {
            let values = self.range(Interval { low, high });
            let bound = values.beyond(band(low)).max(values.beyond(band(high)));
            [bound, high - low, low].map(f64::to_bits)
        };
        let mut pending = BinaryHeap::from([piece(span.low, span.high)]);
        let mut found = at(span.low).max(at(span.high));
        for _ in 0..MOST_HALVINGS {
            let Some([bound, length, start]) = pending.pop().map(|piece| piece.map(f64::from_bits))
            else {
                break;
            };
            if suffices(found, bound) {
                break;
            }
            let middle = start + length / 2.0;
            found = found.max(at(middle));
            if length > 1e-13 * span.high {
                pending.extend([piece(start, middle), piece(middle, start + length)]);
            }
        }
        found
    }
}
