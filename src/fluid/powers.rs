//! Where a flow's power comes from, and where it goes.

use super::forcing::FlowForcing;
use super::momentum::Momentum;
use super::space::LinearForces;
use crate::Vec3;
use crate::derham::ABSENT;
use crate::linalg::vector::map_chunks;
use serde::{Deserialize, Serialize};

/// The powers in a step, but for that of the force which is given cell by cell.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct FlowPowers {
    /// What body forces, walls and pressures supply, with the kinetic energy that flows in.
    pub drive: f64,
    pub viscous: f64,
    /// What the upwinding and the braking of uR remove.
    pub stabilisation: f64,
}

impl Momentum {
    /// Those of the unknowns `x`, under some `forces`.
    pub fn powers(&self, x: &[f64], forces: LinearForces, forcing: &FlowForcing) -> FlowPowers {
        let parts = map_chunks(self.space.cells.len(), |places| {
            let mut powers = FlowPowers::default();
            for place in places {
                self.add_powers(place, x, forces, forcing, &mut powers);
            }
            powers
        });
        let total = |term: fn(&FlowPowers) -> f64| parts.iter().map(term).sum();
        FlowPowers {
            drive: total(|own| own.drive),
            viscous: total(|own| own.viscous),
            stabilisation: total(|own| own.stabilisation),
        }
    }

    fn add_powers(
        &self,
        place: usize,
        x: &[f64],
        forces: LinearForces,
        forcing: &FlowForcing,

        powers: &mut FlowPowers,
    ) {
        let (space, matter) = (&*self.space, self.space.matter[place]);
        let flow = self.flow(place, space.cell(place), &space.gather(place, x), Some(forcing));
        let (cell, u, volume) = (&flow.cell, &flow.u, flow.cell.simplex.volume());
        let of_subscale = volume * cell.square_of_subscale(u);
        powers.viscous +=
            volume * matter.viscosity * u.gradient.norm_squared() + matter.friction * of_subscale;
        powers.stabilisation += self.stabilisation(place) * of_subscale;
        if let Some(body) = forcing.body.get(place) {
            powers.drive +=
                volume * (body.mean.dot(&u.whole.mean) + body.slope.dot(&u.whole.slope));
        }
        // Where u1 is given, what is left of the equation is the wall's force.
        let given = || {
            space.vertices(place).iter().map(|&vertex| forcing.walls.at_vertices[vertex as usize])
        };
        if given().any(|own| own != Vec3::zeros()) {
            let reactions = self.imbalance(place, &flow, &forces(place), Some(forcing)).corners;
            powers.drive +=
                given().zip(reactions).map(|(u, reaction)| u.dot(&reaction)).sum::<f64>();
        }
        let sides =
            space.surface.of_cells[place].into_iter().enumerate().filter(|own| own.1 != ABSENT);
        for (opposite, index) in sides.map(|(opposite, index)| (opposite, index as usize)) {
            let terms = self.side_terms(place, index, &flow, Some(forcing));
            let carried =
                self.side(place, index, &flow).energy_flux().work(u) + terms.crossing.work(u);
            powers.viscous += terms.stress.work(u);
            powers.drive -= carried + flow.pressures[opposite] * cell.outflows(&u.whole)[opposite];
        }
    }
}
