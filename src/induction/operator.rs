//! The step's matrix M + k W C and its solver, rebuilt only when something in them changed.

use super::walls::Walls;
use super::{Boundary, Drive, Model};
use crate::derham::Assembler;
use crate::linalg::sparse::fix_rows;
use crate::linalg::vector::largest;
use crate::linalg::{Method, Policy, Preconditioning, Solver, System, factors_are_cheap};
use crate::safe::{Contact, Scheme, Transport};
use crate::timings::{Phase, timed};
use crate::{Result, Vec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// All that the matrix depends on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moment {
    pub time: f64,
    pub speeds: Vec<f64>,
    /// The k of the matrix; 0 before the first step.
    pub weight: f64,
}

/// What restores an operator, preconditioner and all.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Memory {
    method: Method,
    policy: Policy,
    present: Option<Moment>,
    preconditioned: Option<Moment>,
}

impl Memory {
    pub fn fits(&self, bodies: usize) -> bool {
        self.present.iter().chain(&self.preconditioned).all(|moment| moment.speeds.len() == bodies)
    }
}

pub struct Operator {
    model: Arc<Model>,
    pub walls: Walls,
    pub transport: Transport,
    pub assembler: Assembler,
    solver: Solver,
    present: Option<Moment>,
    preconditioned: Option<Moment>,
    pub assemblies: u64,
    pub preconditioners: u64,
}

impl Operator {
    pub fn new(model: Arc<Model>) -> Self {
        let materials = &model.materials;
        let mut magnetic_walls = model.sides_where(|condition| !condition.fixes_e());
        magnetic_walls.sort_unstable();
        let transport = Transport::new(
            model.complex.clone(),
            model.scheme,
            materials.reluctivity.clone(),
            model.moving_cells(),
            |side| magnetic_walls.binary_search(side).is_err(),
            |a, b| materials.magnetically_alike(a, b),
        );
        let policy = Policy::starting_with(model.first_preconditioning());
        Self {
            walls: Walls::new(&model),
            assembler: model.complex.assembler(model.electric()),
            solver: new_solver(&model, policy),
            model,
            transport,
            present: None,
            preconditioned: None,
            assemblies: 0,
            preconditioners: 0,
        }
    }

    pub fn preconditioning(&self) -> Preconditioning {
        self.solver.policy().preconditioning
    }

    /// Brings the flow and the matrix to `moment`.
    pub fn update(&mut self, moment: Moment) -> Result<()> {
        if timed(Phase::Assembly, || self.rebuild(moment))? {
            self.solver.matrix_changed();
        }
        Ok(())
    }

    /// Tells whether the matrix changed.
    fn rebuild(&mut self, moment: Moment) -> Result<bool> {
        let model = &*self.model;
        let same_flow = self.present.as_ref().is_some_and(|old| {
            old.speeds == moment.speeds && (old.time == moment.time || model.flows_are_steady())
        });
        let flow_changed = !same_flow && self.transport.set_flow(beta(model, &moment)?);
        let k = moment.weight;
        let old = self.present.replace(moment);
        if k == 0.0 || (!flow_changed && old.is_some_and(|old| old.weight == k)) {
            return Ok(false);
        }
        let assembler = &mut self.assembler;
        self.transport.assemble(assembler, &model.materials.conductivity, k);
        fix_rows(&mut assembler.matrix, &self.walls.unknowns);
        self.assemblies += 1;
        Ok(true)
    }

    /// Adds W B to `out`.
    pub fn add_transport(&mut self, field: &[Vec3], time: f64, out: &mut [f64]) -> Result<()> {
        let (model, contacts) = (&*self.model, self.transport.contacts());
        let materials = &model.materials;
        let without_data =
            |c: &Contact| if c.gives_e { Vec3::zeros() } else { materials.remanence(c.side.cell) };
        let mut on_walls: Vec<Vec3> = contacts.iter().map(without_data).collect();
        for Boundary { sides, condition, .. } in
            model.boundaries.iter().filter(|b| b.condition.data().is_some())
        {
            let own: Vec<usize> = (0..contacts.len())
                .filter(|&i| sides.binary_search(&contacts[i].side).is_ok())
                .collect();
            let points: Vec<Vec3> = own.iter().map(|&i| contacts[i].position).collect();
            for (&i, value) in
                own.iter().zip(condition.e_or_h(&points, time, 1e-6 * model.timing.step)?)
            {
                let Contact { side, gives_e, .. } = contacts[i];
                on_walls[i] += if gives_e {
                    value * materials.conductivity[side.cell]
                } else {
                    value / materials.reluctivity[side.cell]
                };
            }
        }
        self.transport.add(|cell| field[cell], &on_walls, out);
        Ok(())
    }

    /// Solves (M + k W C) E = `rhs` from the guess in `electric`, and returns the iterations.
    /// `norm` is an energy norm of B that sets the level of rounding error.
    pub fn solve(&mut self, rhs: &[f64], electric: &mut [f64], norm: f64) -> Result<usize> {
        let (matrix, k) =
            (&self.assembler.matrix, self.present.as_ref().map_or(0.0, |moment| moment.weight));
        let has_extra = self.transport.has_unassembled_part();
        let mut extra = |e: &[f64], out: &mut [f64]| {
            self.transport.add_unassembled(k, e, out);
            self.walls.unknowns.iter().for_each(|&i| out[i as usize] = e[i as usize]);
        };
        let system = System {
            matrix,
            extra: if has_extra { Some(&mut extra) } else { None },
            helpers: &|| self.model.complex.helpers(self.model.electric(), &self.walls.sides),
            rhs,
            floor: self.model.solver.rounding_level() * norm / k.sqrt(),
        };
        let effort = timed(Phase::Solve, || self.solver.solve(system, electric))?;
        if effort.rebuilt {
            self.preconditioned = self.present.clone();
            self.preconditioners += 1;
        }
        Ok(effort.iterations)
    }

    pub fn memory(&self) -> Memory {
        Memory {
            method: self.model.solver.method,
            policy: self.solver.policy().clone(),
            present: self.present.clone(),
            preconditioned: self.preconditioned.clone(),
        }
    }

    pub fn restore(&mut self, memory: Memory) -> Result<()> {
        if memory.method == self.model.solver.method {
            self.solver = new_solver(&self.model, memory.policy);
            if let Some(moment) = memory.preconditioned {
                self.rebuild(moment.clone())?;
                let helpers =
                    || self.model.complex.helpers(self.model.electric(), &self.walls.sides);
                self.solver.prepare(&self.assembler.matrix, &helpers)?;
                self.preconditioned = Some(moment);
            }
        }
        memory.present.map_or(Ok(()), |moment| self.rebuild(moment).map(drop))
    }
}

fn new_solver(model: &Model, policy: Policy) -> Solver {
    // A conductor through which the field passes in a vanishing share of a step is as good as none.
    let is_singular = match model.dim() {
        2 => !model.pieces_without(&model.fixed_sides()).is_empty(),
        _ => largest(model.complex.cell_count(), |cell| model.diffusion_number(cell)) > 1e8,
    };
    Solver::new(model.solver, policy, is_singular)
}

/// sigma v in the moving cells.
fn beta(model: &Model, moment: &Moment) -> Result<Vec<Vec3>> {
    let mut beta = Vec::new();
    for region in &model.regions {
        let cells: Vec<u32> = model.moving_cells_of(region).collect();
        let centroids = model.complex.mesh.centroids(&cells);
        let velocities = model.velocities(region, &centroids, moment.time, &moment.speeds)?;
        let conductivities = cells.iter().map(|&cell| model.materials.conductivity[cell as usize]);
        beta.extend(velocities.into_iter().zip(conductivities).map(|(v, sigma)| v * sigma));
    }
    Ok(beta)
}

impl Model {
    /// The step over the time that the field takes to diffuse through a cell.
    pub fn diffusion_number(&self, cell: usize) -> f64 {
        let thickness = self.complex.mesh.simplex(cell).thickness();
        self.timing.step * self.materials.reluctivity[cell]
            / (self.materials.conductivity[cell] * thickness.powi(2))
    }

    /// The solver that suits the model, before any iteration has been counted.
    pub fn first_preconditioning(&self) -> Preconditioning {
        let has_unassembled_part =
            self.scheme == Scheme::Corrected && !self.moving_cells().is_empty();
        let (cells, unknowns) = (self.complex.cell_count(), self.unknowns());
        // Sweeps do well while a step lets the field diffuse across only a cell or two.
        let sweeps_suffice =
            (0..cells).step_by(1 + cells / 10_000).all(|cell| self.diffusion_number(cell) < 5.0);
        // Factors that serve many steps, each in one solve, repay their cost up to a larger size.
        let keeps_its_speed =
            |drive: &Drive| matches!(drive, Drive::Given(speed) if !speed.varies());
        let factors_last = self.flows_are_steady()
            && self.bodies.iter().all(|body| keeps_its_speed(&body.drive))
            && self.timing.adaptive.is_none()
            && !has_unassembled_part;
        let repaid = unknowns as f64 <= (2000.0 * self.timing.nominal_steps()).min(200_000.0);
        let direct_pays = factors_are_cheap(self.dim(), unknowns) || (factors_last && repaid);
        self.solver.method.start(
            direct_pays && !(sweeps_suffice && unknowns > 3000 && self.dim() == 3),
            sweeps_suffice,
        )
    }
}
