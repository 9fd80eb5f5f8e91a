//! Newton's method with a line search.
//!
//! Without a flow the equations are the gradient of a convex energy. Along a Newton step its slope is the
//! residual's product with that step, so the search needs no more than residuals.

use crate::linalg::SolverSettings;
use crate::linalg::vector::tabulate;
use crate::parallel::Halo;
use crate::text::short;
use crate::{Error, Result};

const MOST_ITERATIONS: usize = 50;
const MOST_TRIES: usize = 30;
/// A search ends where this share of the first descent is left, or up to that of the other is gone too far. So the
/// energy falls in every iteration.
const SHORT_OF_LEAST: f64 = 0.3;
const PAST_LEAST: f64 = 0.01;
/// With a residual above this share of its scale, the next tangent is too unlike the last to share a preconditioner.
const FAR: f64 = 1e-2;

/// What is left of the equations at some point.
pub struct Residual {
    pub values: Vec<f64>,
    /// The energy norm of the solution, which it is judged against, and the level of rounding error.
    pub scale: f64,
    pub rounding: f64,
}

/// Equations for unknowns of which the first have a residual each. Any others follow from those.
pub trait Equation {
    fn residual(&mut self, unknowns: &[f64]) -> Result<Residual>;

    /// Those that make a residual's norm close to the energy norm of the error.
    fn weights(&self) -> &[f64];

    /// That of the residual.
    fn halo(&self) -> &Halo;

    /// Takes the tangent at these `unknowns`. If they are `far` from the last, no preconditioner should stay.
    fn linearise(&mut self, unknowns: &[f64], far: bool) -> Result<()>;

    /// The solution of the linearised equations, to a weighted residual of `allowed`.
    fn advance(&mut self, unknowns: &[f64], residual: &[f64], allowed: f64) -> Result<Vec<f64>>;
}

/// How far a solution is taken.
#[derive(Clone, Copy)]
pub struct Precision {
    /// Factors on a residual's scale and on its rounding.
    tolerance: f64,
    margin: f64,
    /// The largest share of a residual that a linear solve may leave.
    forcing: f64,
}

impl Precision {
    /// With this `factor` on the tolerance.
    pub fn linear(settings: &SolverSettings, factor: f64) -> Self {
        Self { tolerance: factor * settings.tolerance, margin: 1.0, forcing: 0.0 }
    }

    /// Each further digit of a nonlinear solution costs a matrix, so its tolerance is looser by this `factor`.
    pub fn nonlinear(settings: &SolverSettings, factor: f64) -> Self {
        Self { tolerance: (factor * settings.tolerance).min(1e-3), margin: 100.0, forcing: 1e-2 }
    }

    fn allowed(&self, residual: &Residual) -> f64 {
        (self.tolerance * residual.scale).max(self.margin * residual.rounding)
    }
}

/// How a solution went.
#[derive(Default)]
pub struct NewtonOutcome {
    pub iterations: usize,
    /// If it did not converge, the residual over its scale.
    pub failure: Option<f64>,
}

impl NewtonOutcome {
    /// The error of a failure, with this `advice`.
    pub fn check(&self, advice: &str) -> Result<()> {
        self.failure.map_or(Ok(()), |share| {
            Err(Error::Numerical(format!(
                "Newton's method did not converge: {} iterations left {} of the residual. {advice}",
                self.iterations,
                short(share)
            )))
        })
    }
}

/// A point on the way, and the share of the last Newton step that led there.
struct Iterate {
    unknowns: Vec<f64>,
    residual: Residual,
    share: f64,
}

/// A share of a Newton step, and the energy's descent there over that at its start.
#[derive(Clone, Copy)]
struct Slope {
    share: f64,
    descent: f64,
}

/// Improves `unknowns`, at or near which the `equation` is linearised already.
pub fn solve(
    equation: &mut dyn Equation,
    unknowns: &mut Vec<f64>,
    precision: Precision,
) -> Result<NewtonOutcome> {
    let residual = equation.residual(unknowns)?;
    let mut at = Iterate { unknowns: std::mem::take(unknowns), residual, share: 1.0 };
    let (mut iterations, mut before) = (0, f64::INFINITY);
    loop {
        let (size, allowed) = (norm(equation, &at.residual), precision.allowed(&at.residual));
        // Rounding may stop the last digits, as it may in a linear solve.
        let is_stalled =
            size > before / 2.0 && size <= 1e3 * precision.margin * at.residual.rounding;
        // Only the end of a whole step is sure to obey the circuit.
        let is_done = at.share == 1.0 && (size <= allowed || is_stalled);
        if is_done || iterations == MOST_ITERATIONS || !size.is_finite() {
            *unknowns = at.unknowns;
            return Ok(NewtonOutcome {
                iterations,
                failure: (!is_done).then_some(size / at.residual.scale),
            });
        }
        if iterations > 0 {
            equation.linearise(&at.unknowns, size > FAR * at.residual.scale)?;
        }
        let size = norm(equation, &at.residual);
        let forcing = precision.forcing.min(size / at.residual.scale);
        let end = equation.advance(
            &at.unknowns,
            &at.residual.values,
            (forcing * size).max(allowed / 3.0),
        )?;
        (at, before, iterations) = (search(equation, &at, end, precision)?, size, iterations + 1);
    }
}

fn norm(equation: &dyn Equation, residual: &Residual) -> f64 {
    // A static system has no rows for the layers' unknowns, which come last.
    let weights = equation.weights();
    equation.halo().weighted_norm(&residual.values[..weights.len()], weights)
}

/// A point between `start` and `end` that is near the least of the energy, or `end` if the least lies beyond.
fn search(
    equation: &mut dyn Equation,
    start: &Iterate,
    end: Vec<f64>,
    precision: Precision,
) -> Result<Iterate> {
    let mut at = Iterate { residual: equation.residual(&end)?, unknowns: end, share: 1.0 };
    if precision.forcing == 0.0 || norm(equation, &at.residual) <= precision.allowed(&at.residual) {
        return Ok(at);
    }
    let way = tabulate(start.unknowns.len(), |i| at.unknowns[i] - start.unknowns[i]);
    let (first, weights, halo) =
        (&start.residual.values, equation.weights(), equation.halo().clone());
    // With a flow the step may lead uphill. The residual itself is then the measure.
    let measure = match halo.dot(first, &way) > 0.0 {
        true => way[..first.len()].to_vec(),
        false => tabulate(weights.len(), |i| first[i] * weights[i].powi(2)),
    };
    let descent =
        |residual: &Residual| halo.dot(&measure, &residual.values) / halo.dot(&measure, first);
    let (mut short, mut past) = (Slope { share: 0.0, descent: 1.0 }, None);
    for _ in 0..MOST_TRIES {
        let slope = Slope { share: at.share, descent: descent(&at.residual) };
        match slope.descent {
            left if left > SHORT_OF_LEAST => short = slope,
            left if left >= -PAST_LEAST => break,
            _ => past = Some(slope),
        }
        let Some(past) = past else { break };
        // Beyond the knee the slope grows so fast that a secant would hardly move.
        let part = (short.descent / (short.descent - past.descent)).max(0.5);
        let share = short.share + part * (past.share - short.share);
        let unknowns = tabulate(way.len(), |i| start.unknowns[i] + share * way[i]);
        at = Iterate { residual: equation.residual(&unknowns)?, unknowns, share };
    }
    Ok(at)
}
