//! The measurements through a period, from those at a few phases.

use super::Series;
use crate::columns::{Quantity, Row};
use crate::linalg::Phasor;
use crate::model::{Analysis, Coil, Model};
use serde::Serialize;
use std::f64::consts::TAU;

/// A current below this share of the largest is the solver's error.
const LEAST_CURRENT: f64 = 1e-7;

/// The row at a `share` of the period, from those of five or more evenly spaced `phases`. The fields are sinusoids, so
/// whatever is linear or quadratic in them is exact.
pub fn between_phases(phases: &[Row], share: f64) -> Row {
    let (count, place) = (phases.len() as f64, share * phases.len() as f64);
    // Dirichlet's kernel for two harmonics.
    let weight = |phase: usize| {
        let angle = TAU * (place - phase as f64) / count;
        (1.0 + 2.0 * angle.cos() + 2.0 * (2.0 * angle).cos()) / count
    };
    let weights: Vec<f64> = (0..phases.len()).map(weight).collect();
    let mut row = phases[0].clone();
    for (i, (column, value)) in row.columns.iter().zip(&mut row.values).enumerate() {
        let of = |phase: usize| phases[phase].values[i];
        let through = |power: i32| {
            weights.iter().enumerate().map(|(phase, own)| own * of(phase).powi(power)).sum::<f64>()
        };
        *value = match column.quantity {
            Quantity::Step => (of(1) * place).round(),
            Quantity::Time | Quantity::Angle | Quantity::Length => of(0) + (of(1) - of(0)) * place,
            Quantity::Iterations if share > 0.0 => 0.0,
            _ if (1..phases.len()).all(|phase| of(phase) == of(0)) => of(0),
            Quantity::Iterations | Quantity::Divergence => of(place as usize % phases.len()),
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
    let analysis: Analysis = model.timing.analysis;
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
