//! The measurements through a period, from those at a few phases.

use super::Series;
use crate::columns::{Quantity, Row};
use crate::linalg::Phasor;
use crate::model::{Coil, Model};
use serde::Serialize;
use std::f64::consts::PI;

/// A current below this share of the largest is the solver's error.
const LEAST_CURRENT: f64 = 1e-7;

/// The row of a `step`, of which a period has so many `steps`, from those of five `phases`, the first at its start. The
/// fields are sinusoids, so whatever is linear or quadratic in them is exact.
pub fn between_phases(phases: &[Row], step: u64, steps: u64) -> Row {
    let (known, step): (Vec<f64>, _) =
        (phases.iter().map(|row| row.values[0]).collect(), step as f64);
    // Gauss's formula for trigonometric interpolation.
    let sine = |from: f64, to: f64| (PI * (to - from) / steps as f64).sin();
    let weight = |&own: &f64| {
        let others = known.iter().filter(|&&other| other != own);
        others.map(|&other| sine(other, step % steps as f64) / sine(other, own)).product()
    };
    let weights: Vec<f64> = known.iter().map(weight).collect();
    let mut row = phases[0].clone();
    for (i, (column, value)) in row.columns.iter().zip(&mut row.values).enumerate() {
        let of = |phase: usize| phases[phase].values[i];
        let through = |power: i32| {
            weights.iter().enumerate().map(|(phase, own)| own * of(phase).powi(power)).sum::<f64>()
        };
        *value = match column.quantity {
            Quantity::Step => step,
            Quantity::Time | Quantity::Angle | Quantity::Length => {
                of(0) + (of(1) - of(0)) * (step / known[1])
            }
            Quantity::Iterations if step > 0.0 => 0.0,
            _ if (1..phases.len()).all(|phase| of(phase) == of(0)) => of(0),
            Quantity::Iterations | Quantity::Divergence => {
                (0..phases.len()).map(of).fold(0.0, f64::max)
            }
            Quantity::Error => through(2).max(0.0).sqrt(),
            Quantity::Loss => through(1).max(0.0),
            _ => through(1),
        };
    }
    row
}

/// A coil's alternating voltage over its current, with all other sources as they are.
#[derive(Serialize)]
pub struct Impedance {
    pub resistance: f64,
    pub reactance: f64,
    pub inductance: f64,
}

/// That of each coil with an alternating current, from the `series` of a period.
pub fn impedances<'a>(model: &'a Model, series: &Series) -> Vec<(&'a Coil, Impedance)> {
    let analysis = model.timing.analysis;
    let Some(rate) = analysis.angular_frequency().filter(|_| series.averages().is_some()) else {
        return Vec::new();
    };
    let column = |coil: &Coil, what: &str| {
        series.columns.iter().position(|own| own.name == format!("{}.{what}", coil.name))
    };
    let phasor = |i: usize| {
        series.curve(i).skip(1).map(|point| analysis.turn(-point.x) * point.y).sum::<Phasor>()
    };
    let currents = model.netlist.coils.iter().filter_map(|coil| column(coil, "current"));
    let least = LEAST_CURRENT
        * currents.map(|i| series.curve(i).map(|point| point.y.abs()).sum()).fold(0.0, f64::max);
    let of_coil = |coil: &'a Coil| {
        let current = Some(phasor(column(coil, "current")?)).filter(|own| own.norm() > least)?;
        let Phasor { re, im } = phasor(column(coil, "terminal_voltage")?) / current;
        Some((coil, Impedance { resistance: re, reactance: im, inductance: im / rate }))
    };
    model.netlist.coils.iter().filter_map(of_coil).collect()
}
