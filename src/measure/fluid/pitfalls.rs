//! Fluids that cannot be what their author meant, found before the run.

use crate::Result;
use crate::fluid::{FlowSpace, WallFlow};
use crate::model::{FlowCondition, Model};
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
