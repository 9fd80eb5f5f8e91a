//! The smoothed fields at points.

use crate::Vec3;
use crate::derham::{Averaging, CellField, Complex, Order};
use crate::mesh::Location;
use crate::model::Model;

/// A named point at which B and J are recorded.
pub struct Probe {
    pub name: String,
    pub location: Location,
}

/// A straight row of probes.
pub struct Line {
    pub name: String,
    pub points: Vec<LinePoint>,
}

/// One probe of a line.
pub struct LinePoint {
    pub position: Vec3,
    pub location: Location,
}

/// Cell values averaged to the vertices within each material, and interpolated from there. At second order
/// a field is better as it is.
pub struct Smoothing {
    /// The cells that share a vertex with a probe's cell, ascending.
    cells: Vec<u32>,
    averaging: Averaging,
}

impl Smoothing {
    /// `alike` tells whether the field is continuous between two cells.
    pub fn near<'a>(
        model: &Model,
        locations: impl Iterator<Item = &'a Location>,
        alike: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let probed: Vec<u32> = locations.map(|location| location.cell as u32).collect();
        let cells = model.complex.cells_near(&probed);
        let averaging = Averaging::new(&model.complex, &cells, alike);
        Self { cells, averaging }
    }

    /// A function that gives the smoothed `field` at the locations that `self` was made for.
    pub fn of(&self, complex: &Complex, field: &CellField) -> impl Fn(&Location) -> Vec3 {
        let values: Vec<Vec3> = self.cells.iter().map(|&cell| field.mean(cell as usize)).collect();
        let mut at_nodes = Vec::new();
        self.averaging.to_nodes(&values, &mut at_nodes);
        move |location| {
            if complex.order == Order::Second {
                return field.anywhere(complex, location);
            }
            let place = self.cells.partition_point(|&cell| (cell as usize) < location.cell);
            self.averaging.interpolate(&at_nodes, place, &location.barycentric)
        }
    }
}
