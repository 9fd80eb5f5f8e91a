//! The equations of one step, made linear by a known velocity u* that carries the momentum.
//!
//! ```text
//! rho / k ((u - u^, v) + (uR - uR^, vR)) + rho (u* . grad u1, v) - rho (u* . grad v1, uR)
//!     + mu (grad u1, grad v1) + ((friction + rho w) uR, vR) + sum of p (v . n) over the facets = (f, v)
//! ```
//!
//! With v = u the two convective terms leave only what crosses the boundary. The upwinding w removes energy.

use super::cell::{
    CellForces, CellLoad, CellVelocity, FlowCell, LinearField, compose, image, outer,
};
use super::forcing::FlowForcing;
use super::numbering::{PER_CELL, PRESSURE, SUBSCALE};
use super::sides::FlowSide;
use super::space::{CellMatter, FlowSpace, LinearForces, NO_FORCES};
use super::velocity::Velocity;
use crate::Vec3;
use crate::derham::{ABSENT, Assembler};
use crate::linalg::Sparse;
use crate::linalg::vector::{sum, tabulate};
use crate::mesh::by_dimension;
use crate::model::TimeMethod;
use std::sync::Arc;

/// The operator of a step.
pub struct Momentum {
    pub space: Arc<FlowSpace>,
    /// The k of the step.
    pub weight: f64,
    /// 1 in a step. 0 leaves a projection on the velocities without divergence.
    viscous: f64,
    /// u* as its linear part at the vertices and its mean in each cell, and w.
    carrier_at_vertices: Vec<[f64; 3]>,
    carriers: Vec<Vec3>,
    pub(super) upwinding: Vec<f64>,
    /// A further friction on uR in each cell. Empty if there is none.
    braking: Vec<f64>,
    /// For each open boundary, from 0 if it is an inlet to 1 if it is an outlet.
    outlet_shares: Vec<f64>,
}

/// A cell with its velocity, and the pressures on its facets.
pub struct CellFlow {
    pub cell: FlowCell,
    pub u: CellVelocity,
    pub pressures: [f64; 4],
}

/// Those of a side of the surface.
pub struct SideTerms {
    pub stress: CellForces,
    pub crossing: CellForces,
}

impl Momentum {
    pub fn new(space: Arc<FlowSpace>, weight: f64, carrier: &Velocity, braking: Vec<f64>) -> Self {
        let (complex, count) = (&space.model.complex, space.cells.len());
        let carriers = carrier.means(&space);
        let is_upwinded = space.model.timing.method != TimeMethod::Midpoint;
        let upwinding = tabulate(count, |place| {
            let gradients = complex.mesh.simplex(space.cells[place] as usize).gradients;
            let crossings: f64 = gradients.iter().map(|own| own.dot(&carriers[place]).abs()).sum();
            if is_upwinded { crossings / 2.0 } else { 0.0 }
        });
        let outlet_shares = space.surface.boundaries.iter().map(|boundary| {
            let outflows = || {
                boundary
                    .sides
                    .iter()
                    .map(|&side| complex.outward(side) * carrier.fluxes[complex.facet(side)])
            };
            let (leaving, entering): (f64, f64) = (
                outflows().map(|own| own.max(0.0)).sum(),
                outflows().map(|own| (-own).max(0.0)).sum(),
            );
            if leaving < entering { leaving / entering } else { 1.0 }
        });
        Self {
            outlet_shares: outlet_shares.collect(),
            space,
            weight,
            viscous: 1.0,
            carrier_at_vertices: carrier.at_vertices.clone(),
            carriers,
            upwinding,
            braking,
        }
    }

    /// The operator of inertia and pressure alone.
    pub(super) fn projection(space: Arc<FlowSpace>) -> Self {
        let rest = Velocity::zero(&space);
        Self { viscous: 0.0, ..Self::new(space, 1.0, &rest, Vec::new()) }
    }

    /// The mean of u* in a cell.
    #[inline]
    pub fn carrier(&self, place: usize) -> Vec3 {
        self.carriers[place]
    }

    /// All of u* there.
    #[inline(always)]
    fn carrier_in(&self, place: usize, cell: &FlowCell) -> LinearField {
        let mut corners = [Vec3::zeros(); 4];
        corners
            .iter_mut()
            .zip(self.space.vertices(place))
            .for_each(|(own, &vertex)| *own = self.carrier_at_vertices[vertex as usize].into());
        LinearField { mean: self.carriers[place], ..cell.velocity(corners, Vec3::zeros()).whole }
    }

    /// How often it crosses the cell in unit time; 0 in a step without stabilisation.
    pub fn upwinding(&self, place: usize) -> f64 {
        self.upwinding[place]
    }

    /// The friction on uR that is not viscous.
    #[inline(always)]
    pub(super) fn stabilisation(&self, place: usize) -> f64 {
        self.space.density(place) * self.upwinding[place] + self.braking.get(place).unwrap_or(&0.0)
    }

    /// The fluid in a cell, with that in its friction.
    #[inline(always)]
    pub(super) fn matter(&self, place: usize) -> CellMatter {
        let CellMatter { density, viscosity, friction } = self.space.matter[place];
        let friction = friction * self.viscous + self.stabilisation(place);
        CellMatter { density, viscosity: viscosity * self.viscous, friction }
    }

    /// That of a cell's `local` unknowns, with the boundaries' part if there is a `forcing`.
    #[inline(always)]
    pub(super) fn flow(
        &self,
        place: usize,
        cell: FlowCell,
        local: &[f64; PER_CELL],
        forcing: Option<&FlowForcing>,
    ) -> CellFlow {
        let u = self.space.velocity(
            place,
            &cell,
            local,
            forcing.map_or(&[], |own| &own.walls.at_vertices),
        );
        let mut pressures =
            [local[PRESSURE], local[PRESSURE + 1], local[PRESSURE + 2], local[PRESSURE + 3]];
        if let Some(forcing) = forcing {
            for (pressure, &side) in pressures.iter_mut().zip(&self.space.surface.of_cells[place]) {
                let given = forcing.walls.sides.get(side as usize);
                *pressure +=
                    given.map_or(0.0, |own| own.pressures.iter().sum::<f64>() / cell.dim() as f64);
            }
        }
        CellFlow { cell, u, pressures }
    }

    /// The left side less the right, in which there is a `force` for each volume, given at the corners.
    #[inline(always)]
    pub(super) fn imbalance(
        &self,
        place: usize,
        flow: &CellFlow,
        force: &[Vec3; 4],
        forcing: Option<&FlowForcing>,
    ) -> CellForces {
        let (CellFlow { cell, u, pressures }, carrier) = (flow, self.carrier_in(place, &flow.cell));
        let CellMatter { density, viscosity, friction } = self.matter(place);
        let swirl = compose(&carrier.slope, &cell.spread) * density;
        let mut load = CellLoad {
            mean: image(&u.gradient, &carrier.mean) * density,
            slope: compose(&u.gradient, &swirl),
            gradient: u.gradient * viscosity
                - outer(&(u.subscale * density), &carrier.mean)
                - swirl.transpose() * u.dilation,
            ..CellLoad::default()
        };
        cell.add_mass(density / self.weight, u, &mut load);
        cell.add_friction(friction, u, &mut load);
        cell.add_pressure(pressures, &mut load);
        cell.add_force(-1.0, force, &mut load);
        if let Some(FlowForcing { carried, body, .. }) = forcing {
            cell.add_mass(
                -density / self.weight,
                &carried.in_cell(&self.space, place, cell),
                &mut load,
            );
            let body = body.get(place).copied().unwrap_or_default();
            (load.mean, load.slope) = (load.mean - body.mean, load.slope - body.slope);
        }
        let mut forces = cell.forces(&load);
        for index in self.space.surface.of_cells[place].into_iter().filter(|&index| index != ABSENT)
        {
            let terms = self.side_terms(place, index as usize, flow, forcing);
            forces.add(&terms.stress);
            forces.add(&terms.crossing);
        }
        forces
    }

    /// The side with this `index` in the surface.
    pub(super) fn side<'a>(
        &'a self,
        place: usize,
        index: usize,
        flow: &'a CellFlow,
    ) -> FlowSide<'a> {
        let (side, density) = (&self.space.surface.sides[index], self.space.density(place));
        let LinearField { mean, slope } = self.carrier_in(place, &flow.cell);
        FlowSide::new(
            &flow.cell,
            &flow.u,
            side,
            self.space.surface.condition(side),
            &LinearField { mean: mean * density, slope: slope * density },
        )
    }

    #[inline(never)]
    pub(super) fn side_terms(
        &self,
        place: usize,
        index: usize,
        flow: &CellFlow,
        forcing: Option<&FlowForcing>,
    ) -> SideTerms {
        let (side, matter) = (self.side(place, index, flow), self.matter(place));
        let share = self.outlet_shares[self.space.surface.sides[index].boundary];
        let upwinding = matter.density * self.upwinding[place] * flow.cell.simplex.volume();
        let pressures = forcing.map_or([0.0; 4], |own| own.walls.sides[index].pressures);
        SideTerms {
            stress: side.wall_stress(matter.viscosity),
            crossing: side.crossing(share, upwinding, &pressures),
        }
    }

    /// A cell's part of the equations.
    #[inline(always)]
    fn rows<const DIM: usize>(
        &self,
        place: usize,
        local: &[f64; PER_CELL],
        force: &[Vec3; 4],
        forcing: Option<&FlowForcing>,
    ) -> [f64; PER_CELL] {
        let flow = self.flow(place, self.space.cell_in::<DIM>(place), local, forcing);
        let mut inflows = flow.cell.outflows(&flow.u.whole).map(|outflow| -outflow);
        if let Some(forcing) = forcing {
            for (inflow, &side) in inflows.iter_mut().zip(&self.space.surface.of_cells[place]) {
                *inflow += forcing.walls.sides.get(side as usize).map_or(0.0, |own| own.outflow);
            }
        }
        self.space.rows(place, &self.imbalance(place, &flow, force, forcing), inflows)
    }

    /// Sets `out` to the left side less the right for the unknowns `x`, under some `forces`.
    /// Without a `forcing` that is linear.
    pub fn apply(
        &self,
        x: &[f64],
        forces: LinearForces,
        forcing: Option<&FlowForcing>,
        out: &mut [f64],
    ) {
        out.fill(0.0);
        by_dimension!(self.space.model, self.apply_in(x, forces, forcing, out));
    }

    fn apply_in<const DIM: usize>(
        &self,
        x: &[f64],
        forces: LinearForces,
        forcing: Option<&FlowForcing>,
        out: &mut [f64],
    ) {
        self.space.add_rows(out, |place| {
            self.rows::<DIM>(place, &self.space.gather(place, x), &forces(place), forcing)
        });
    }

    /// About the power that the unknowns `x` stand for.
    pub fn square_scale(&self, x: &[f64], forcing: &FlowForcing) -> f64 {
        sum(self.space.cells.len(), |place| {
            let CellFlow { cell, u, .. } = self.flow(
                place,
                self.space.cell(place),
                &self.space.gather(place, x),
                Some(forcing),
            );
            let CellMatter { density, viscosity, .. } = self.matter(place);
            let rate = density * u.whole.mean.norm_squared() / self.weight
                + viscosity * u.gradient.norm_squared();
            rate * cell.simplex.volume()
        })
    }

    /// The matrix of the linear part.
    pub fn assemble(&self) -> Sparse {
        by_dimension!(self.space.model, self.assemble_in())
    }

    fn assemble_in<const DIM: usize>(&self) -> Sparse {
        let unknowns = |place: usize| &self.space.numbering.of_cells[place][..];
        let mut assembler = Assembler::new(self.space.size(), self.space.cells.len(), unknowns);
        assembler.fill(unknowns, |place| {
            let mut matrix = [[0.0; PER_CELL]; PER_CELL];
            for column in (0..PER_CELL).filter(|&column| unknowns(place)[column] != ABSENT) {
                let unit = std::array::from_fn(|i| f64::from(i == column));
                let entries = self.rows::<DIM>(place, &unit, &NO_FORCES(place), None);
                matrix.iter_mut().zip(entries).for_each(|(row, entry)| row[column] = entry);
            }
            matrix
        });
        assembler.matrix
    }

    /// About its diagonal. For a pressure it is that which eliminating the subscales would leave.
    pub fn scales(&self) -> Vec<f64> {
        let mut scales = vec![0.0; self.space.size()];
        self.space.add_rows(&mut scales, |place| {
            let simplex = self.space.model.complex.mesh.simplex(self.space.cells[place] as usize);
            let CellMatter { density, viscosity, friction } = self.matter(place);
            let (inertia, volume) = (density / self.weight, simplex.volume());
            let of_subscale = volume * (2.0 * inertia + friction);
            let of_corners = (inertia + density * self.upwinding[place]) / 8.0;
            std::array::from_fn(|local| match local {
                ..SUBSCALE => {
                    volume * (of_corners + viscosity * simplex.gradients[local / 3].norm_squared())
                }
                SUBSCALE..PRESSURE => of_subscale,
                _ => simplex.facet_normal(local - PRESSURE).norm_squared() / of_subscale,
            })
        });
        scales
    }
}
