//! Fast flows that enter a 3D model where H is given. On round cells of first order the corrected scheme can then have
//! a mode that grows, the faster the more the cells' sizes differ.

use super::{Body, Drive, Model};
use crate::Result;
use crate::derham::{Order, Side};
use crate::safe::Scheme;

/// No mode grew in tests below this cell Péclet number.
const LEAST_PECLET: f64 = 50.0;

/// A cell through which such a flow enters at the start.
pub struct Inflow {
    pub cell: u32,
    pub peclet: f64,
}

impl Model {
    pub fn doubtful_inflows(&self) -> Result<Vec<Inflow>> {
        let (mesh, materials, mut inflows) = (&self.complex.mesh, &self.materials, Vec::new());
        if self.numerics.scheme != Scheme::Corrected
            || self.dim() == 2
            || self.complex.order == Order::Second
        {
            return Ok(inflows);
        }
        let (sides, speeds) =
            (self.sides_where(|condition| !condition.fixes_e()), self.first_speeds()?);
        for (index, region) in self.regions.iter().enumerate() {
            let is_own = |side: &Side| {
                materials.region[side.cell] as usize == index && materials.conducts(side.cell)
            };
            let own: Vec<Side> = sides.iter().copied().filter(is_own).collect();
            let points: Vec<_> = own.iter().map(|side| mesh.centroid(side.cell)).collect();
            for (side, velocity) in own.iter().zip(self.velocities(region, &points, 0.0, &speeds)?)
            {
                let simplex = mesh.simplex(side.cell);
                let peclet = simplex.extent_along(&velocity) / materials.diffusivity(side.cell);
                if peclet > LEAST_PECLET && simplex.gradients[side.corner].angle(&velocity) < 1.0 {
                    inflows.push(Inflow { cell: side.cell as u32, peclet });
                }
            }
        }
        Ok(inflows)
    }

    /// The bodies' speeds at a `time` if they are given, and else at t = 0.
    pub fn given_speeds(&self, time: f64) -> Result<Vec<f64>> {
        let speed = |body: &Body| match &body.drive {
            Drive::Given(speed) => speed.at(time),
            Drive::Free { speed, .. } => Ok(*speed),
        };
        self.bodies.iter().map(speed).collect()
    }

    /// The bodies' speeds at t = 0.
    pub fn first_speeds(&self) -> Result<Vec<f64>> {
        self.bodies.iter().map(Body::first_speed).collect()
    }
}
