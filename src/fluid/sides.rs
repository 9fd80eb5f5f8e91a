//! The terms of the momentum equation on the fluids' surface.

use super::cell::{CellForces, CellVelocity, FlowCell, LinearField};
use super::surface::BoundedSide;
use crate::Vec3;
use crate::model::FlowCondition;

/// A side of the surface, with the flow in its cell.
pub struct FlowSide<'a> {
    cell: &'a FlowCell,
    u: &'a CellVelocity,
    /// The corner opposite it.
    opposite: usize,
    condition: &'a FlowCondition,
    normal: Vec3,
    /// rho u* . n at each corner, times the area.
    mass_flows: [f64; 4],
}

impl<'a> FlowSide<'a> {
    /// With the `momentum` rho u* in the cell.
    pub fn new(
        cell: &'a FlowCell,
        u: &'a CellVelocity,
        side: &BoundedSide,
        condition: &'a FlowCondition,
        momentum: &LinearField,
    ) -> Self {
        let (opposite, normal) = (side.side.corner, cell.simplex.facet_normal(side.side.corner));
        Self {
            cell,
            u,
            opposite,
            condition,
            normal,
            mass_flows: cell.at_corners(momentum).map(|own| own.dot(&normal)),
        }
    }

    fn corners(&self) -> impl Iterator<Item = usize> + use<'_> {
        (0..=self.cell.dim()).filter(|&corner| corner != self.opposite)
    }

    fn on_corners(&self, force: impl Fn(usize) -> Vec3) -> CellForces {
        let mut forces = CellForces::default();
        self.corners().for_each(|corner| forces.corners[corner] = force(corner));
        forces
    }

    /// The mean over the side of a corner's hat function times the linear one with these `values`.
    fn moment(&self, values: &[f64; 4], corner: usize) -> f64 {
        let dim = self.cell.dim() as f64;
        (values[corner] + self.corners().map(|own| values[own]).sum::<f64>()) / (dim * (dim + 1.0))
    }

    /// What the true stress has beyond mu grad u. Inside the fluid it does no work. With it a rigid turn has no
    /// loss, and without it the flow leaves an open end undisturbed.
    pub fn wall_stress(&self, viscosity: f64) -> CellForces {
        if let FlowCondition::NoSlip | FlowCondition::Pressure(_) = self.condition {
            return CellForces::default();
        }
        let stress = self.u.gradient.tr_mul(&self.normal) - self.normal * self.u.gradient.trace();
        self.on_corners(|_| stress * (viscosity / self.cell.dim() as f64))
    }

    /// Half the integral of rho (u* . n) u1 . v1. With v = u it is what the convective terms leave.
    pub fn energy_flux(&self) -> CellForces {
        let dim = self.cell.dim();
        self.on_corners(|i| {
            let term = |j: usize, k: usize| {
                let alike = usize::from(i == j) + usize::from(j == k) + usize::from(k == i);
                self.u.corners[k] * (self.mass_flows[j] * [1.0, 2.0, 6.0][alike.min(2)])
            };
            let sum: Vec3 =
                self.corners().flat_map(|j| self.corners().map(move |k| term(j, k))).sum();
            sum / (2 * dim * (dim + 1) * (dim + 2)) as f64
        })
    }

    /// The terms of a flow across the side. An open end is an outlet by this `share`, and else an inlet. The cell's
    /// `upwinding` is the force on the subscale for each speed, and the given `pressures` are those at the corners.
    pub fn crossing(&self, share: f64, upwinding: f64, pressures: &[f64; 4]) -> CellForces {
        match self.condition {
            // The flow crosses the facets of a curved wall back and forth, but must carry no energy through them.
            FlowCondition::Slip => CellForces {
                corners: self.energy_flux().corners.map(|own| -own),
                subscale: Vec3::zeros(),
            },
            FlowCondition::Pressure(_) => self.open_end(share, upwinding, pressures),
            _ => CellForces::default(),
        }
    }

    fn open_end(&self, share: f64, upwinding: f64, pressures: &[f64; 4]) -> CellForces {
        let (dim, unit) = (self.cell.dim() as f64, self.normal.normalize());
        let mean = |values: &[f64; 4]| self.corners().map(|own| values[own]).sum::<f64>() / dim;
        let mut forces = self.on_corners(|corner| {
            // Fluid that flows back into an outlet loses the energy that it brings. An inlet spares the normal
            // part, so that the pressure there is the static one.
            let (u, inflow) = (&self.u.corners[corner], (-self.mass_flows[corner]).max(0.0));
            let backflow = (u - unit * (unit.dot(u) * (1.0 - share))) * (inflow / (2.0 * dim));
            // The momentum of the subscale crosses too. Without that term a fast inflow would be bent.
            let flow = self.moment(&self.mass_flows, corner);
            let of_subscale = self.u.subscale * flow * if flow < 0.0 { 1.0 - share } else { 1.0 };
            let uneven = self.normal * (self.moment(pressures, corner) - mean(pressures) / dim);
            backflow + of_subscale + uneven
        });
        // With that, what leaves has the energy of u less that of the subscale, which the upwinding must cover.
        forces.subscale = self.u.subscale * (mean(&self.mass_flows) / 2.0 - upwinding).max(0.0);
        forces
    }
}
