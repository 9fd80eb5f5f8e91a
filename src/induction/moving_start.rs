//! What a given initial field must be like, if the mesh moves.

use super::fluxes::Fluxes;
use super::magnetostatic::{Fit, WallPotential};
use super::walls::Walls;
use crate::derham::{CellField, Side};
use crate::formula::Field;
use crate::linalg::Sparse;
use crate::linalg::vector::largest;
use crate::model::{Condition, Model};
use crate::text::position;
use crate::{Error, Result};

/// The share of a field that a joint's own error may take from its potential.
const MOST_MISSING: f64 = 0.02;

/// The two sides of a joint are tied by A, so there the field that a `formula` has `given` must be a curl. If it
/// can, A agrees with the walls'.
pub fn potential_for_joints(
    model: &Model,
    walls: &Walls,
    curl: &Sparse<i8>,
    formula: &Field,
    given: &CellField,
) -> Result<Vec<f64>> {
    // A joint's error lies beside it. A net flux is missed everywhere.
    let beside =
        model.complex.joints.iter().flat_map(|joint| joint.sides().map(|side| side.cell as u32));
    let beside = model.complex.cells_near(&beside.collect::<Vec<_>>());
    let is_far = |cell: usize| f64::from(beside.binary_search(&(cell as u32)).is_err());
    for on_walls in [Some(WallPotential { walls, values: &walls.potential(model, 0.0)? }), None] {
        let fit = Fit::new(model, curl, given, on_walls)?;
        if model.norm_of(|at| fit.missing.at(at) * is_far(at.cell))
            <= MOST_MISSING * model.norm(given)
        {
            return Ok(fit.potential);
        }
    }
    Err(Error::Input(format!(
        "{}: this field has a net flux through a period of the model, or out of a hole in it. That cannot be \
         combined with a sliding surface. Apply it by magnets or coils, or by a \"vector_potential\" on walls.",
        formula.origin()
    )))
}

/// Where a 3D joint ends on a wall, the wall holds both sides. They stay matched only if the `potential` there is
/// the `applied` one.
pub fn check_rims(
    model: &Model,
    walls: &Walls,
    potential: &[f64],
    applied: &[f64],
    fluxes: &Fluxes,
) -> Result<()> {
    let (complex, values) = (&model.complex, fluxes.values());
    let rounding = 1e-3 * largest(values.len(), |i| values[i]);
    let slaves = complex.joints.iter().flat_map(|joint| &joint.slaves).filter(|_| model.dim() == 3);
    for edge in complex.simplices_on(1, slaves.copied()) {
        let unknown = model.electric().whitney_unknown(edge);
        if let Ok(place) = walls.unknowns.binary_search(&unknown)
            && (potential[unknown as usize] - applied[place]).abs() > rounding
        {
            return Err(Error::Input(format!(
                "a sliding surface ends on a conducting wall at {}, where the initial field's potential is not the \
                 wall's. Give the wall the field's \"vector_potential\", and start from \"magnetostatic\".",
                position(&complex.midpoint(1, edge as usize), 3)
            )));
        }
    }
    Ok(())
}

/// Fluxes ride on the mesh, so those that a perfect conductor holds would be dragged along it.
pub fn check_moving_walls(model: &Model, fluxes: &Fluxes) -> Result<()> {
    let (complex, values) = (&model.complex, fluxes.values());
    let rounding = 1e-6 * largest(values.len(), |i| values[i]);
    let walls = model.sides_where(|condition| matches!(condition, Condition::PerfectConductor));
    for body in &model.bodies {
        let Some(carriage) = &body.carriage else { continue };
        let is_dragged = |side: &&Side| {
            let mut corners =
                complex.vertices_in(**side).map(|own| complex.mesh.cells[side.cell][own.local]);
            corners.any(|point| carriage.weights[point as usize] > 0.0)
                && values[complex.facet(**side)].abs() > rounding
        };
        if let Some(&side) = walls.iter().find(is_dragged) {
            return Err(Error::Input(format!(
                "the initial field crosses a perfect conductor at {}, where \"{}\" moves the mesh along that \
                 wall. Give the wall the field's \"vector_potential\" instead.",
                position(&complex.panel(side).centre(), model.dim()),
                body.name
            )));
        }
    }
    Ok(())
}
