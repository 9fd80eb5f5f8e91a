//! Whether the cells resolve the layer in which a wall across the field brakes the flow.
//!
//! That layer closes the currents of the whole core, so a mesh that misses it gets the flow wrong everywhere.

use crate::Vec3;
use crate::derham::Side;
use crate::induction::FieldView;
use crate::model::{FlowCondition, Fluid, Region};
use crate::text::{position, short};

/// The share of a fluid's flux through its walls that may cross unresolved layers.
const MOST_UNRESOLVED: f64 = 0.2;

/// The layer at one side of a wall.
struct HartmannLayer {
    side: Side,
    flux: f64,
    /// Its own thickness, and the height of the cell.
    thickness: f64,
    height: f64,
}

pub fn warning(field: &FieldView) -> Option<String> {
    let viscous = field.model.fluids().filter(|(_, fluid)| fluid.viscosity > 0.0);
    viscous.filter(|_| field.norm > 0.0).find_map(|(region, fluid)| of_fluid(field, region, fluid))
}

fn of_fluid(field: &FieldView, region: &Region, fluid: &Fluid) -> Option<String> {
    let (model, complex) = (field.model, &field.model.complex);
    let layer = |&side: &Side| {
        let (simplex, flux) =
            (complex.mesh.simplex(side.cell), field.fluxes()[complex.facet(side)].abs());
        let normal_field = flux / simplex.facet_normal(side.corner).norm();
        let thickness =
            (fluid.viscosity / model.materials.conductivity[side.cell]).sqrt() / normal_field;
        HartmannLayer { side, flux, thickness, height: 1.0 / simplex.gradients[side.corner].norm() }
    };
    // An inlet has no layer, but a wall that moves along itself has.
    let velocity = field.fluid?.velocity();
    let grazes = |side: Side| {
        let u: Vec3 = complex
            .vertices_in(side)
            .map(|vertex| velocity.at_vertex(vertex.global as usize))
            .sum();
        u.dot(&complex.panel(side).normal).abs() <= 0.2 * u.norm()
    };
    let is_wall = |condition: &FlowCondition, side: Side| match condition {
        FlowCondition::Velocity(_) => grazes(side),
        other => other.holds_the_fluid(),
    };
    let walls = fluid
        .boundaries
        .iter()
        .flat_map(|own| own.sides.iter().filter(|&&side| is_wall(&own.condition, side)));
    let layers: Vec<HartmannLayer> = walls.map(layer).collect();
    let unresolved = || layers.iter().filter(|own| own.height > own.thickness);
    if unresolved().map(|own| own.flux).sum::<f64>()
        <= MOST_UNRESOLVED * layers.iter().map(|own| own.flux).sum::<f64>()
    {
        return None;
    }
    let worst = unresolved()
        .max_by(|a, b| (a.height / a.thickness).total_cmp(&(b.height / b.thickness)))?;
    Some(format!(
        "the mesh does not resolve the Hartmann layer of \"{}\": it is about {} thick, and the cells at the wall are \
         {} deep, as at {}. The flow and the pressure drop will be wrong; refine there to {} or less, best by thin \
         layers of cells.",
        region.name,
        short(worst.thickness),
        short(worst.height),
        position(&complex.panel(worst.side).centre(), model.dim()),
        short(worst.thickness / 2.0)
    ))
}
