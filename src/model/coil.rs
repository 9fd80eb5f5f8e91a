//! Coils: windings of thin wire, and solid conductors with terminals.

use super::Waveform;
use crate::Vec3;
use crate::derham::{CellField, Complex, QUADRATIC, QuadraturePoint, Space};

/// A conductor with two terminals, and what feeds them.
#[derive(Clone)]
pub struct Coil {
    pub name: String,
    pub winding: Winding,
    pub feed: Feed,
    /// In series.
    pub resistance: f64,
}

/// Where a coil's current flows.
#[derive(Clone)]
pub struct Winding {
    pub cells: Vec<u32>,
    /// The current density at the points of each of `cells` when a direct current of one ampere flows.
    pub density: Vec<Vec3>,
    /// A solid's resistance to that current, for a unit depth. Thin wires have no eddy currents, and none here.
    pub own_resistance: Option<f64>,
    /// Whether its current may return through other conductors.
    pub ends_on_conductors: bool,
}

/// What a coil's terminals are given.
#[derive(Clone)]
pub enum Feed {
    Current(Waveform),
    Voltage(Waveform),
    /// Two nodes of the circuit.
    Between([usize; 2]),
}

impl Coil {
    /// Its current, if the field can take that as it is given. Any other coil is a port, solved with the circuit.
    pub fn impressed(&self) -> Option<&Waveform> {
        match &self.feed {
            Feed::Current(current) if !self.is_solid() => Some(current),
            _ => None,
        }
    }

    pub fn is_solid(&self) -> bool {
        self.winding.own_resistance.is_some()
    }
}

impl Feed {
    /// The key that gives it, and its value, unless it is the circuit.
    pub fn source(&self) -> Option<(&'static str, &Waveform)> {
        match self {
            Self::Current(current) => Some(("current", current)),
            Self::Voltage(voltage) => Some(("voltage", voltage)),
            Self::Between(_) => None,
        }
    }
}

impl Winding {
    pub fn stranded(cells: Vec<u32>, density: Vec<Vec3>) -> Self {
        Self { cells, density, own_resistance: None, ends_on_conductors: false }
    }

    pub fn solid(
        complex: &Complex,
        conductivity: &CellField<f64>,
        cells: Vec<u32>,
        density: Vec<Vec3>,
    ) -> Self {
        let heat = |(at, j): (QuadraturePoint, &Vec3)| {
            (at.cell, at.volume * j.norm_squared() / conductivity.at(&at))
        };
        let resistance = complex.add_up(complex.quadrature_over(&cells).zip(&density).map(heat));
        Self { cells, density, own_resistance: Some(resistance), ends_on_conductors: true }
    }

    /// In 2D: the density of one ampere through the cells, along +z or round the axis, in proportion to a `share`.
    pub fn straight(
        complex: &Complex,
        cells: &[u32],
        share: impl Fn(&QuadraturePoint) -> f64,
    ) -> Vec<Vec3> {
        let of_cell = |&cell: &u32| {
            complex.sum_in(cell as usize, |at| share(at) * at.volume / complex.height(at))
        };
        let scale = complex.mesh.axial_sense() / cells.iter().map(of_cell).sum::<f64>();
        complex.quadrature_over(cells).map(|at| Vec3::z() * (scale * share(&at))).collect()
    }

    /// The line integral of a field like E or A along the wire, which no gauge changes.
    pub fn along_wire(&self, space: Space<QUADRATIC>, values: &[f64]) -> f64 {
        let (cell, per_cell) = (|i: usize| self.cells[i] as usize, space.complex.points_per_cell());
        space
            .product(values, self.cells.len(), cell, |i, at| self.density[i * per_cell + at.number])
    }

    /// Adds the density of a `current` to that at `all` points of the mesh.
    pub fn add_to(&self, complex: &Complex, current: f64, all: &mut [Vec3]) {
        let places = complex.places_of(&self.cells);
        places.zip(&self.density).for_each(|(place, j)| all[place] += j * current);
    }

    /// The density of one ampere, in the whole mesh.
    pub fn field(&self, complex: &Complex) -> CellField {
        let mut all = vec![Vec3::zeros(); complex.cell_count() * complex.points_per_cell()];
        self.add_to(complex, 1.0, &mut all);
        CellField::from_points(complex, all)
    }
}
