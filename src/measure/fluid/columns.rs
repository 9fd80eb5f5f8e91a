//! The fluids' own columns.

use crate::columns::{Quantity, Row};
use crate::induction::{FieldView, FluidState};
use crate::linalg::vector::sum;

pub fn add_totals(field: &FieldView, fluid: &FluidState, row: &mut Row) {
    let (space, velocity) = (fluid.space(), fluid.velocity());
    let cross_helicity = field.model.integral_over(&space.cells, |at| {
        at.volume * field.velocity(at).dot(&field.magnetic.at(at))
    });
    row.add("kinetic_energy", Quantity::FlowEnergy, velocity.norm(space).powi(2) / 2.0);
    row.add("viscous_loss", Quantity::ViscousLoss, fluid.now().flow.powers.viscous);
    row.add("cross_helicity", Quantity::CrossHelicity, cross_helicity);
    row.add("div_u_max", Quantity::FlowDivergence, velocity.largest_divergence(space));
}

pub fn add_mean_velocities(field: &FieldView, row: &mut Row) {
    let model = field.model;
    for (region, _) in model.fluids() {
        let momentum = sum(region.cells.len(), |i| {
            let centre = model.complex.centre(region.cells[i] as usize);
            field.velocity(&centre) * centre.volume
        });
        let mean = momentum / model.integral_over(&region.cells, |at| at.volume);
        row.add_vector(
            &format!("{}.mean_velocity", region.name),
            Quantity::Velocity,
            &mean,
            0..model.dim(),
        );
    }
}
