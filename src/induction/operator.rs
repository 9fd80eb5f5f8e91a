//! The step's operator M + k W C and its solver, rebuilt only when something in them changed.

use super::constraints::Constraints;
use super::corrected::{CorrectedMatrix, with_tangent};
use super::load::Load;
use super::mhd::{Conduction, FlowTangent, MhdSystem, Stars};
use super::newton::NewtonOutcome;
use super::solver_choice::{first_preconditioning, keeps_its_matrix, new_solver};
use super::walls::Walls;
use crate::checkpoint::{Checkpoint, CheckpointWriter, Section, of_another_model};
use crate::derham::{Assembler, CellField, Order, QuadraturePoint, SpaceMatrix};
use crate::linalg::sparse::{from_diagonal, row_weights, without_zeros};
use crate::linalg::vector::update;
use crate::linalg::{
    LinearOperator, Method, PhasorSystem, Policy, Preconditioning, RightHandSide, Solver, Sparse,
};
use crate::model::{Boundary, Model, Pivots};
use crate::safe::{Contact, MovingCells, Transport};
use crate::timings::{Phase, timed};
use crate::{Result, Vec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The facets that a joint may slide before multigrid is built again.
const MOST_STALE_SLIDE: f64 = 2.0;

/// All that the matrix depends on, besides the model.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct OperatingPoint {
    pub time: f64,
    /// The bodies' speeds.
    pub speeds: Vec<f64>,
    /// The k of the matrix; 0 before the first step.
    pub weight: f64,
    /// The bodies' positions, if the mesh moves. Checkpoints hold those of the preconditioner apart.
    #[serde(skip)]
    pub positions: Vec<f64>,
    /// Likewise those of the B at which iron is linearised. Until there are some, its matrix is not assembled.
    #[serde(skip)]
    pub fluxes: Arc<Vec<f64>>,
    /// Likewise the fluids' terms. The matrix is that of the solids alone.
    #[serde(skip)]
    pub flow: Option<Arc<FlowTangent>>,
}

/// How often the matrix and the preconditioner were built.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Builds {
    pub assemblies: u64,
    pub preconditioners: u64,
}

/// What the solver has come to, and what it has taken.
pub struct SolverWork {
    pub preconditioning: Preconditioning,
    pub builds: Builds,
    /// Since this process started or resumed the run.
    pub iterations: usize,
    /// Likewise those of Newton's method, and the times that it failed.
    pub newton_iterations: usize,
    pub newton_failures: usize,
    /// The number of cells that the flow now lowers towards first order.
    pub lowered_cells: usize,
}

const OPERATOR: Section<OperatorState> = Section::new("operator", 1);

const PRECONDITIONED_AT: Section<Vec<f64>> = Section::new("preconditioned_at", 1);
const LINEARISED_AT: Section<Vec<f64>> = Section::new("linearised_at", 1);

const FLOW_LINEARISED_AT: Section<Stars> = Section::new("flow_linearised_at", 1);

/// What restores an operator, preconditioner and all.
#[derive(Serialize, Deserialize)]
struct OperatorState {
    method: Method,
    policy: Policy,
    present: Option<OperatingPoint>,
    preconditioned: Option<OperatingPoint>,
    builds: Builds,
}

/// M + k W C, with the rows of the walls' unknowns and of the slaves replaced by those of the identity.
pub struct StepOperator {
    model: Arc<Model>,
    pub walls: Walls,
    pub transport: Transport,
    pub pivots: Arc<Pivots>,
    pub assembler: Assembler,
    pub constraints: Constraints,
    solver: Solver,
    /// What the matrix, and the preconditioner, were built for.
    present: Option<OperatingPoint>,
    preconditioned: Option<OperatingPoint>,
    effort: Workload,
}

/// What the solver has taken.
#[derive(Default)]
struct Workload {
    builds: Builds,
    iterations: usize,
    newton_iterations: usize,
    newton_failures: usize,
}

impl StepOperator {
    pub fn new(model: Arc<Model>) -> Result<Self> {
        let (pivots, walls) = (Arc::new(Pivots::new(&model)?), Walls::new(&model));
        Ok(Self {
            transport: new_transport(&model, &pivots),
            pivots,
            constraints: Constraints::new(model.electric(), &walls.unknowns),
            walls,
            assembler: model.electric().assembler(),
            solver: new_solver(&model, Policy::starting_with(first_preconditioning(&model))),
            model,
            present: None,
            preconditioned: None,
            effort: Workload::default(),
        })
    }

    /// Goes on with the bodies in other positions. The preconditioner stays while it pays, unless joints now
    /// couple quite other unknowns.
    pub fn follow(&mut self, model: Arc<Model>) -> Result<()> {
        self.pivots = Arc::new(Pivots::new(&model)?);
        if !model.complex.joints.is_empty() {
            self.constraints = Constraints::new(model.electric(), &self.walls.unknowns);
            let is_near =
                |at: &OperatingPoint| model.facets_slid_from(&at.positions) < MOST_STALE_SLIDE;
            if !self.solver.pattern_changed(self.preconditioned.as_ref().is_some_and(is_near)) {
                self.preconditioned = None;
            }
        }
        self.transport.follow(model.complex.clone(), !model.stretches());
        self.model = model;
        Ok(())
    }

    /// Goes on with a mesh that is deformed in any way.
    pub fn renew(&mut self, model: Arc<Model>) -> Result<()> {
        self.follow(model)?;
        self.transport = new_transport(&self.model, &self.pivots);
        (self.present, self.preconditioned) = (None, None);
        self.solver.drop_preconditioner();
        Ok(())
    }

    pub fn work(&self) -> SolverWork {
        let preconditioning = self.solver.policy().preconditioning;
        SolverWork {
            preconditioning,
            builds: self.effort.builds,
            iterations: self.effort.iterations,
            newton_iterations: self.effort.newton_iterations,
            newton_failures: self.effort.newton_failures,
            lowered_cells: self.transport.lowered_count(),
        }
    }

    /// Brings the flow and the matrix to an operating point.
    pub fn update(&mut self, at: OperatingPoint) -> Result<()> {
        if timed(Phase::Assembly, || self.rebuild(at))? {
            self.solver.matrix_changed();
        }
        Ok(())
    }

    /// Makes the matrix the tangent at the B of these `fluxes`. If that is `far` from the last, so is the
    /// preconditioner.
    pub fn linearise(&mut self, fluxes: Vec<f64>, far: bool) -> Result<()> {
        if far {
            self.solver.drop_preconditioner();
            self.preconditioned = None;
        }
        self.update(OperatingPoint {
            fluxes: Arc::new(fluxes),
            ..self.present.clone().unwrap_or_default()
        })
    }

    /// Joins the fluids' terms to the present matrix.
    pub fn set_flow(&mut self, tangent: Arc<FlowTangent>) {
        self.present.get_or_insert_default().flow = Some(tangent);
        self.solver.matrix_changed();
        self.effort.builds.assemblies += 1;
    }

    pub fn flow(&self) -> Option<&Arc<FlowTangent>> {
        self.present.as_ref()?.flow.as_ref()
    }

    pub fn count(&mut self, outcome: &NewtonOutcome) {
        self.effort.newton_iterations += outcome.iterations;
        self.effort.newton_failures += usize::from(outcome.failure.is_some());
    }

    /// Tells whether the matrix changed.
    fn rebuild(&mut self, at: OperatingPoint) -> Result<bool> {
        let model = &*self.model;
        let same_flow = self.present.as_ref().is_some_and(|old| {
            old.speeds == at.speeds && (old.time == at.time || model.flows_are_steady())
        });
        let flow_changed = !same_flow && self.transport.set_flow(beta(model, &self.pivots, &at)?);
        let k = at.weight;
        let has_moved = self.present.as_ref().is_none_or(|old| old.positions != at.positions);
        let (saturates, fluxes) = (model.materials.saturates(), at.fluxes.clone());
        let is_alike =
            !flow_changed && !saturates && self.present.as_ref().is_some_and(|old| old.weight == k);
        self.present = Some(at);
        if k == 0.0 || is_alike && !has_moved || saturates && fluxes.is_empty() {
            return Ok(false);
        }
        with_tangent(model, &fluxes, |excess| {
            let assembler = &mut self.assembler;
            if !is_alike || model.stretches() {
                let of_solids = model.has_fluid().then(|| model.conductivity_of_solids());
                let conductivity = of_solids.as_ref().unwrap_or(&model.materials.conductivity);
                self.transport.assemble(assembler, conductivity, excess, k);
            }
            let (space, walls) = (model.electric(), &self.walls.unknowns);
            self.constraints.apply(
                space,
                &model.materials,
                excess,
                k,
                walls,
                &mut assembler.matrix,
            );
        });
        if keeps_its_matrix(model) && !saturates {
            self.assembler.forget_places();
        }
        self.effort.builds.assemblies += 1;
        Ok(true)
    }

    /// Adds W B to `out`.
    pub fn add_transport(
        &mut self,
        field: &CellField,
        load: &Load,
        time: f64,
        out: &mut [f64],
    ) -> Result<()> {
        let (model, contacts) = (&*self.model, self.transport.contacts());
        // A wall gives sigma E + J_s, or the B of its H.
        let datum = |contact: &Contact, value: Vec3| {
            model.complex.fit(&contact.location(), |point| match contact.gives_e {
                true => value * model.materials.conductivity.at(point) + load.density(point),
                false => model.materials.b(point, &value),
            })
        };
        let mut on_walls: Vec<Vec3> =
            contacts.iter().map(|own| datum(own, Vec3::zeros())).collect();
        for Boundary { sides, condition, .. } in
            model.boundaries.iter().filter(|b| b.condition.data().is_some())
        {
            let own: Vec<usize> = (0..contacts.len())
                .filter(|&i| sides.binary_search(&contacts[i].side).is_ok())
                .collect();
            let points: Vec<Vec3> = own.iter().map(|&i| contacts[i].position).collect();
            let values =
                model.ranks().agree(condition.e_or_h(&points, time, 1e-6 * model.timing.step))?;
            for (&i, value) in own.iter().zip(values) {
                on_walls[i] = datum(&contacts[i], value);
            }
        }
        self.transport.add(field, &on_walls, out);
        model
            .electric()
            .add_against_shifts(|at| model.materials.change_of_h(at, &field.at(at)), out);
        Ok(())
    }

    /// The velocity through the mesh; zero in an insulator, where it has no effect.
    #[inline]
    pub fn velocity(&self, point: &QuadraturePoint) -> Vec3 {
        match self.model.materials.conductivity.at(point) {
            0.0 => Vec3::zeros(),
            sigma => self.transport.beta_at(point) / sigma,
        }
    }

    /// Leaves of a `load` its part on the unknowns that are solved for.
    pub fn restrict(&self, load: &mut [f64]) {
        self.constraints.ties.iter().for_each(|ties| ties.pass_on(load));
        self.walls.clear(load);
    }

    /// Those of the solver's residual.
    pub fn weights(&self) -> Vec<f64> {
        let matrix = self.constraints.result(&self.assembler.matrix);
        self.flow().map_or_else(
            || row_weights(matrix),
            |flow| row_weights(&from_diagonal(&flow.scales(matrix))),
        )
    }

    /// The residual that is rounding error beside a B with this energy `norm`.
    pub fn rounding(&self, norm: f64) -> f64 {
        let weight = self.present.as_ref().map_or(0.0, |at| at.weight);
        self.model.numerics.solver.rounding_level() * norm / weight.sqrt()
    }

    /// Solves (M + k W C) E = `rhs` from the guess in `electric`.
    pub fn solve(&mut self, rhs: RightHandSide, electric: &mut [f64]) -> Result<()> {
        let effort = self.with_solver(|solver, operator| {
            timed(Phase::Solve, || solver.solve(operator, rhs, electric))
        })?;
        self.flow().inspect(|flow| flow.conduction.absorb_potential(electric));
        if effort.rebuilt {
            self.preconditioned = self.present.clone();
            self.effort.builds.preconditioners += 1;
        }
        self.effort.iterations += effort.iterations;
        Ok(())
    }

    /// M as the solver sees it, from the whole one.
    pub fn restricted(&self, mass: &Sparse) -> Sparse {
        let mut mass = self
            .constraints
            .ties
            .as_ref()
            .map_or_else(|| mass.clone(), |ties| ties.reduced(&[mass]));
        for &row in &self.walls.unknowns {
            mass.outer_view_mut(row as usize)
                .into_iter()
                .for_each(|mut own| own.map_inplace(|_| 0.0));
        }
        without_zeros(&mass)
    }

    /// Solves (k W C + i M) E = `load` with that `mass`, where E has its values `on_walls`. All hold real and then
    /// imaginary parts, and `electric` is the guess.
    pub fn solve_phasors(
        &mut self,
        mass: &Sparse,
        load: RightHandSide,
        on_walls: &[f64],
        electric: &mut [f64],
    ) -> Result<()> {
        let (size, walls) = (mass.rows(), self.walls.unknowns.len());
        let (mut given, mut rhs) = (vec![0.0; 2 * size], vec![0.0; 2 * size]);
        for (part, given) in given.chunks_mut(size).enumerate() {
            self.walls.impose(&on_walls[part * walls..], given);
        }
        if on_walls.iter().any(|&own| own != 0.0) {
            self.with_solver(|_, sum| PhasorSystem::new(sum, mass).apply(&given, &mut rhs));
        }
        update(&mut rhs, |i, own| *own = load.values[i] - *own);
        for (rhs, electric) in rhs.chunks_mut(size).zip(electric.chunks_mut(size)) {
            self.restrict(rhs);
            self.walls.clear(electric);
            self.constraints.ties.iter().for_each(|ties| ties.clear(electric));
        }
        let effort = self.with_solver(|solver, sum| {
            let rhs = RightHandSide { values: &rhs, ..load };
            timed(Phase::Solve, || solver.solve(&mut PhasorSystem::new(sum, mass), rhs, electric))
        })?;
        for (part, electric) in electric.chunks_mut(size).enumerate() {
            self.walls.impose(&on_walls[part * walls..], electric);
            self.constraints.ties.iter().for_each(|ties| ties.impose(electric));
        }
        self.effort.builds.preconditioners += u64::from(effort.rebuilt);
        self.effort.iterations += effort.iterations;
        Ok(())
    }

    fn with_solver<T>(
        &mut self,
        work: impl FnOnce(&mut Solver, &mut dyn LinearOperator) -> T,
    ) -> T {
        let Self {
            model, walls, transport, pivots, assembler, constraints, solver, present, ..
        } = self;
        let assembled = SpaceMatrix {
            matrix: constraints.result(&assembler.matrix),
            space: model.electric(),
            fixed: &walls.sides,
            ties: constraints.ties.as_ref(),
        };
        let weight = present.as_ref().map_or(0.0, |at| at.weight);
        let mut solids = CorrectedMatrix {
            assembled,
            transport,
            on_walls: &walls.unknowns,
            model,
            pivots,
            weight,
            fluxes: present.as_ref().map_or(&[], |at| &at.fluxes),
        };
        match present.as_ref().and_then(|at| at.flow.as_ref()) {
            Some(tangent) => work(solver, &mut MhdSystem::new(solids, tangent)),
            None => work(solver, &mut solids),
        }
    }

    pub fn save(&self, checkpoint: &mut CheckpointWriter) -> Result<()> {
        let state = OperatorState {
            method: self.model.numerics.solver.method,
            policy: self.solver.policy().clone(),
            present: self.present.clone(),
            preconditioned: self.preconditioned.clone(),
            builds: self.effort.builds,
        };
        checkpoint.put(OPERATOR, &state)?;
        if let Some(at) = self.preconditioned.as_ref().filter(|at| !at.fluxes.is_empty()) {
            let places = self.model.complex.magnetic_places();
            checkpoint.put_in_parts(LINEARISED_AT, |parts| parts.vector(&places, &at.fluxes))?;
        }
        if let Some(flow) = self.preconditioned.as_ref().and_then(|at| at.flow.as_ref()) {
            checkpoint.put(FLOW_LINEARISED_AT, &flow.stars)?;
        }
        let moved = self.preconditioned.as_ref().filter(|at| !at.positions.is_empty());
        moved.map_or(Ok(()), |at| checkpoint.put(PRECONDITIONED_AT, &at.positions))
    }

    /// Its mesh is the `drawn` one at those `positions`.
    pub fn restore(
        &mut self,
        checkpoint: &mut Checkpoint,
        drawn: &Model,
        positions: &[f64],
        conduction: Option<&Arc<Conduction>>,
    ) -> Result<()> {
        let OperatorState { method, policy, present, preconditioned, builds } =
            checkpoint.get(OPERATOR)?;
        let (earlier, now) = (checkpoint.find(PRECONDITIONED_AT)?, self.model.clone());
        let bodies = self.model.bodies.len();
        let speeds = present.iter().chain(&preconditioned).map(|at| &at.speeds);
        let fluxes = checkpoint
            .find_in_parts(LINEARISED_AT, |parts| parts.vector(&now.complex.magnetic_places()))?
            .unwrap_or_default();
        let is_needed = preconditioned.is_some() && self.model.materials.saturates();
        if speeds.chain(&earlier).any(|own| own.len() != bodies)
            || fluxes.len() != if is_needed { self.model.complex.magnetic_size() } else { 0 }
        {
            return Err(of_another_model());
        }
        let flow = match conduction.filter(|_| preconditioned.is_some()) {
            Some(conduction) => {
                let stars = Some(checkpoint.get(FLOW_LINEARISED_AT)?)
                    .filter(|own| own.fits(&conduction.flow));
                Some(Arc::new(FlowTangent::new(
                    conduction.clone(),
                    stars.ok_or_else(of_another_model)?,
                )))
            }
            None => None,
        };
        let is_suited = policy.preconditioning == policy.preconditioning.suited_to(now.ranks());
        if method == self.model.numerics.solver.method && is_suited {
            self.solver = new_solver(&self.model, policy);
            if let Some(at) = preconditioned {
                let at = OperatingPoint {
                    positions: earlier.unwrap_or_default(),
                    fluxes: Arc::new(fluxes),
                    flow,
                    ..at
                };
                let has_moved = at.positions != positions;
                if has_moved {
                    self.follow(Arc::new(drawn.placed(&at.positions)?))?;
                }
                self.rebuild(at.clone())?;
                self.with_solver(|solver, operator| solver.prepare(operator))?;
                self.preconditioned = Some(at);
                if has_moved {
                    self.follow(now)?;
                }
            }
        }
        present
            .map(|at| self.rebuild(OperatingPoint { positions: positions.to_vec(), ..at }))
            .transpose()?;
        self.effort.builds = builds;
        Ok(())
    }
}

/// The number of cells that the flow lowers towards first order at t = 0.
pub fn lowered_at_start(model: &Model) -> Result<usize> {
    if model.complex.order == Order::First {
        return Ok(0);
    }
    let (pivots, at) = (
        Pivots::new(model)?,
        OperatingPoint { speeds: model.first_speeds()?, ..OperatingPoint::default() },
    );
    let mut transport = new_transport(model, &pivots);
    transport.set_flow(beta(model, &pivots, &at)?);
    Ok(transport.lowered_count())
}

fn new_transport(model: &Model, pivots: &Pivots) -> Transport {
    let mut magnetic_walls = model.sides_where(|condition| !condition.fixes_e());
    magnetic_walls.sort_unstable();
    let cells = model.moving_cells();
    let layering = cells.iter().map(|&cell| pivots.layering(model, cell as usize)).collect();
    Transport::new(
        model.complex.clone(),
        model.layers().enrichment.clone(),
        model.numerics.scheme,
        model.materials.slopes(),
        MovingCells::new(model.complex.mesh.cells.len(), cells, layering),
        |side| magnetic_walls.binary_search(side).is_err(),
        |a, b| model.materials.magnetically_alike(a, b),
    )
}

/// sigma v at the points of the moving cells.
fn beta(model: &Model, pivots: &Pivots, at: &OperatingPoint) -> Result<Vec<Vec3>> {
    let mut beta = Vec::new();
    for (index, region) in model.regions.iter().enumerate() {
        let cells: Vec<u32> = model.moving_cells_of(region).collect();
        let positions = model.complex.positions(&cells);
        let mut velocities = model.velocities(region, &positions, at.time, &at.speeds)?;
        pivots.adjust(model, index, &cells, &mut velocities);
        let conductivities =
            model.complex.quadrature_over(&cells).map(|at| model.materials.conductivity.at(&at));
        beta.extend(velocities.into_iter().zip(conductivities).map(|(v, sigma)| v * sigma));
    }
    Ok(beta)
}
