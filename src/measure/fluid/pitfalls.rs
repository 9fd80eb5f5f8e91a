//! Fluids that cannot be what their author meant, found before the run.

use crate::Result;
use crate::fluid::{FlowSpace, WallFlow};
use crate::model::{FlowCondition, Fluid, Model};
use crate::text::{position, printable};
use std::sync::Arc;

/// The share by which a given outflow may be changed in silence to match the inflow.
const SLIGHT_IMBALANCE: f64 = 0.01;

/// The warnings; or an error, if a flow enters that cannot leave.
pub fn doubts(model: &Model) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for (region, fluid) in model.fluids() {
        let name = printable(&region.name);
        let is_wall = |condition: &FlowCondition| {
            matches!(condition, FlowCondition::NoSlip | FlowCondition::MovingSolid(_))
        };
        if let Some(wall) =
            fluid.boundaries.iter().find(|own| is_wall(&own.condition) && fluid.viscosity == 0.0)
        {
            warnings.push(format!(
                "\"{name}\" has no viscosity, and so cannot stick to its wall at {}; the mesh alone sets the drag \
                 there. Give it \"flow_boundaries\": {{\"default\": \"slip\"}}.",
                position(&model.complex.panel(wall.sides[0]).centre(), model.dim())
            ));
        }
        if let Some(force) = &fluid.body_force {
            force.sample(
                &model.complex.mesh.centroids(&region.cells),
                model.timing.step.min(model.timing.end),
            )?;
        }
        warnings.extend(unbalanced_end(model, fluid)?);
        let grading =
            &model.materials.grading[model.materials.region[region.cells[0] as usize] as usize];
        if grading.conductivity || grading.reluctivity {
            warnings.push(format!("the material of \"{name}\" varies from place to place, and will not move with the flow."));
        }
    }
    if model.flow_boundaries().any(|own| matches!(own.condition, FlowCondition::Velocity(_))) {
        let (space, mut imbalance) = (FlowSpace::new(Arc::new(model.clone())), 0.0);
        for share in [0.0, 0.382, 0.917] {
            imbalance = WallFlow::at(&space, share * model.timing.end)?.imbalance.max(imbalance);
        }
        warnings.extend((imbalance > SLIGHT_IMBALANCE).then(|| {
            format!(
                "the flows that are given into and out of the fluid differ by {:.1}%. That out of it is scaled to match.",
                100.0 * imbalance
            )
        }));
    }
    Ok(warnings)
}

/// An open end along which a body force acts, as gravity does, while its pressure does not rise with that.
fn unbalanced_end(model: &Model, fluid: &Fluid) -> Result<Option<String>> {
    let Some(force) = &fluid.body_force else { return Ok(None) };
    let time = 0.917 * model.timing.end;
    for boundary in &fluid.boundaries {
        let FlowCondition::Pressure(pressure) = &boundary.condition else { continue };
        let panels = || boundary.sides.iter().map(|&side| model.complex.panel(side));
        let [from, to] =
            [0, 1].map(|corner| panels().map(|own| own.corners[corner]).collect::<Vec<_>>());
        let (forces, first, second) = (
            force.sample(&from, time)?,
            pressure.sample(&from, time)?,
            pressure.sample(&to, time)?,
        );
        let (mut whole, mut along, mut missing) = (0.0, 0.0, 0.0);
        for (i, force) in forces.iter().enumerate() {
            let rise = force.dot(&(to[i] - from[i]));
            whole += force.norm() * (to[i] - from[i]).norm();
            along += rise.abs();
            missing += (second[i].z - first[i].z - rise).abs();
        }
        if along > 0.2 * whole && missing > 0.5 * along {
            return Ok(Some(format!(
                "{}: the body force acts along this end, but its pressure does not rise that way, so the fluid will leave \
at one side of it and enter at the other. Under gravity give it the hydrostatic pressure, or leave gravity out.",
                pressure.origin()
            )));
        }
    }
    Ok(None)
}
