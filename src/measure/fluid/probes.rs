//! The velocity and the pressure at points.

use crate::Vec3;
use crate::derham::{Averaging, Side};
use crate::induction::{FieldView, FluidState};
use crate::mesh::Location;
use crate::model::Model;

/// Reads the flow at some points.
pub struct FlowProbes {
    locations: Vec<Location>,
    /// The fluid cells that share a vertex with a probe's cell, ascending.
    cells: Vec<u32>,
    /// Of their corners' values.
    averaging: Averaging,
}

/// The flow at one point.
pub struct FlowReading {
    pub velocity: Vec3,
    pub pressure: f64,
}

impl FlowProbes {
    pub fn new(model: &Model, locations: impl Iterator<Item = Location>) -> Self {
        let near = |locations: &[Location]| {
            let mut cells = model
                .complex
                .cells_near(&locations.iter().map(|own| own.cell as u32).collect::<Vec<_>>());
            cells.retain(|&cell| model.is_fluid(cell as usize));
            cells
        };
        let mut locations: Vec<Location> = locations.collect();
        let (mesh, beside) = (&model.complex.mesh, near(&locations));
        // A point on a wall belongs to the fluid, whichever of its cells it was found in.
        for location in locations.iter_mut().filter(|own| {
            !model.is_fluid(own.cell)
                && own.barycentric[..=mesh.dim].iter().any(|&share| share < 1e-6)
        }) {
            let point = mesh.simplex(location.cell).point(&location.barycentric);
            let within = |&cell: &u32| Location {
                cell: cell as usize,
                barycentric: mesh.simplex(cell as usize).barycentric(&point),
            };
            let found = beside
                .iter()
                .map(within)
                .find(|own| own.barycentric.iter().all(|&share| share > -1e-6));
            *location = found.unwrap_or(*location);
        }
        let cells = near(&locations);
        Self {
            averaging: Averaging::new(&model.complex, &cells, |_, _| true).of_corners(),
            locations,
            cells,
        }
    }

    /// The velocity is the continuous part. The pressure is made continuous, and is 0 outside the fluids.
    pub fn read(&self, field: &FieldView, fluid: &FluidState) -> Vec<FlowReading> {
        let (complex, flow, corners) =
            (&field.model.complex, &fluid.now().flow, field.model.dim() + 1);
        // In each cell it is linear between the middles of the facets.
        let at_corner = |i: usize| {
            let side = Side { cell: self.cells[i / corners] as usize, corner: i % corners };
            let mean = flow.pressure(fluid.space(), side.cell);
            Vec3::z() * (mean + complex.dim() as f64 * (mean - flow.pressures[complex.facet(side)]))
        };
        let mut at_nodes = Vec::new();
        self.averaging.to_nodes(
            &(0..self.cells.len() * corners).map(at_corner).collect::<Vec<_>>(),
            &mut at_nodes,
        );
        let reading = |location @ &Location { cell, barycentric }: &Location| {
            let Ok(place) = self.cells.binary_search(&(cell as u32)) else {
                return FlowReading { velocity: field.material_velocity(cell), pressure: 0.0 };
            };
            let term = |i: usize| {
                self.averaging.to_cell(&at_nodes, place * corners + i).z * barycentric[i]
            };
            FlowReading {
                velocity: flow.velocity.at(complex, location),
                pressure: (0..corners).map(term).sum(),
            }
        };
        self.locations.iter().map(reading).collect()
    }
}
