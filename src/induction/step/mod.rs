//! One implicit step of Faraday's law: tried, perhaps several times, and then accepted.

mod direct;
mod faraday;
mod harmonic;
mod sweeps;

pub use harmonic::{Alternation, Bias};

use super::ampere::{Ampere, Currents, Powers, Solved};
use super::equations::Equations;
use super::fluxes::Fluxes;
use super::history::History;
use super::mhd::{FluidState, FluidTrial};
use super::operator::{OperatingPoint, SolverWork};
use super::ports::{Supply, Thevenin};
use super::solver_choice::first_preconditioning;
use super::sources::SOURCES;
use super::state::{FieldState, PortState};
use super::travel::{TRAVEL, Travel};
use super::view::{FieldView, Fields};
use super::{initial, linkage};
use crate::checkpoint::{Checkpoint, CheckpointWriter, of_another_model};
use crate::linalg::vector::update;
use crate::model::{DOUBTFUL_SHEAR, Model, TimeMethod, TimeStep};
use crate::timings::{Phase, timed};
use crate::{Result, Vec3};
use std::sync::Arc;

/// What the things that are solved with the field do to it, at the end of a step.
#[derive(Clone, Default)]
pub struct Influence {
    /// Each body's speed, and its position.
    pub speeds: Vec<f64>,
    pub positions: Vec<f64>,
    /// Where the mesh's points are, if something deforms its solids.
    pub points: Option<Vec<Vec3>>,
    /// What feeds the ports. The field asks it for their currents as often as it needs to.
    pub supply: Option<Arc<dyn Supply>>,
}

/// The field after a step that may yet be rejected.
pub struct Trial {
    pub fields: Fields,
    unknowns: StepUnknowns,
    ohmic: Vec<f64>,
}

/// What Faraday's law gives at the end of a step.
struct StepUnknowns {
    fluxes: Fluxes,
    solved: Guess,
    terminals: Thevenin,
    /// The change of A.
    increment: Vec<f64>,
    applied: Vec<f64>,
    fluid: Option<FluidTrial>,
}

/// E, the fluids' unknowns, and what the ports are given.
pub struct Guess {
    electric: Vec<f64>,
    fluid: Vec<f64>,
    amounts: Vec<f64>,
}

impl Trial {
    /// The field as the supply saw it when the two agreed.
    pub fn at_terminals(&self) -> &Thevenin {
        &self.unknowns.terminals
    }

    /// The change of A in the step.
    pub fn increment(&self) -> &[f64] {
        &self.unknowns.increment
    }

    pub fn fluid(&self) -> Option<&FluidTrial> {
        self.unknowns.fluid.as_ref()
    }

    /// What another trial of the same step does well to start from.
    pub fn into_guess(self) -> Guess {
        self.unknowns.solved
    }
}

/// The change of A in half of a first step, and the fluids then.
pub struct HalfStep {
    pub increment: Vec<f64>,
    pub fluid: Option<FluidTrial>,
}

/// The field, and the means to step it. It does not choose its steps.
pub struct FieldStepper {
    equations: Equations,
    state: FieldState,
    ports: PortState,
    travel: Travel,
    fields: Fields,
    fluid: Option<FluidState>,
    /// For each coil, the part of its flux linkage that the potential cannot hold; empty if none.
    uniform_linkages: Vec<f64>,
}

impl FieldStepper {
    /// The field at t = 0. What is doubtful about it joins the `warnings`.
    pub fn start(
        model: Arc<Model>,
        influence: &Influence,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut equations = Equations::new(deformed(model, influence)?)?;
        equations.place(&influence.positions)?;
        let first_flow =
            |conduction| FluidState::start(conduction, first_preconditioning(&equations.model));
        let fluid = equations.conduction.clone().map(first_flow).transpose()?;
        let Equations { model, curl, operator, sources, positions, ampere, .. } = &mut equations;
        let travel = Travel::at_start(positions, &influence.speeds[..positions.len()]);
        operator.update(OperatingPoint {
            speeds: influence.speeds.clone(),
            positions: positions.clone(),
            ..OperatingPoint::default()
        })?;
        sources.update(0.0)?;
        let amounts = sources.first_amounts(influence.supply.as_deref())?;
        sources.feed(&amounts);
        let mut ports = PortState::default();
        ports.amounts.push(0.0, amounts, 0);
        let start = initial::start(model, operator, curl, sources.load())?;
        warnings.extend(start.warnings);
        operator.count(&start.outcome);
        start.fluxes.check_divergence(&model.complex)?;

        // The current on a wall needs E there, which an applied potential gives by a difference.
        let zeros = || vec![0.0; model.unknowns()];
        let (mut electric, instant) = (zeros(), TimeStep::first(1e-6 * model.timing.step));
        operator.walls.impose(&operator.walls.at_start(model, &instant)?, &mut electric);
        // Elsewhere E is not known yet, so Ampère's law gives the current in all conductors.
        let magnetic = start.fluxes.in_cells(&model.complex);
        let conducting = model.conducting_cells();
        let mut of_all = (model.ranks().any(conducting.len() > model.moving_cells().len()))
            .then(|| Ampere::new(model, &conducting, operator));
        let Currents { ohmic, density, powers } = of_all.as_mut().unwrap_or(ampere).currents(
            model,
            operator,
            sources.load(),
            &magnetic,
            Solved { electric: &electric, fluid: None },
            zeros,
        )?;

        let mut state = FieldState {
            fluxes: start.fluxes,
            potential: start.potential,
            applied: start.applied,
            increments: [zeros(), zeros()],
            electric: History::default(),
            ohmic: History::default(),
        };
        state.ohmic.push(0.0, ohmic, 0);
        let fields = Fields::new(model, magnetic, density, powers);
        Ok(Self {
            equations,
            state,
            ports,
            travel,
            fields,
            fluid,
            uniform_linkages: start.uniform_linkages,
        })
    }

    /// The field that a checkpoint holds for `time`.
    pub fn restore(
        model: Arc<Model>,
        influence: &Influence,
        time: f64,
        checkpoint: &mut Checkpoint,
    ) -> Result<Self> {
        let travel = checkpoint.find(TRAVEL)?.unwrap_or_default();
        if !travel.fits(if model.moves_mesh() { model.bodies.len() } else { 0 }) {
            return Err(of_another_model());
        }
        let mut equations = Equations::new(deformed(model, influence)?)?;
        equations.place(&travel.positions)?;
        let size = equations.size();
        let fluid = equations
            .conduction
            .clone()
            .map(|own| FluidState::restore(own, checkpoint))
            .transpose()?;
        let Equations { model, drawn, curl, operator, sources, ampere, conduction, .. } =
            &mut equations;
        let state = FieldState::restore(model, &operator.walls, time, checkpoint)?;
        let ports = PortState::restore(model, checkpoint)?;
        if !model
            .ranks()
            .all(state.fits(model, operator.walls.unknowns.len()) && ports.fits(model, size))
        {
            return Err(of_another_model());
        }
        operator.restore(checkpoint, drawn, &travel.positions, conduction.as_ref())?;
        if let Some(saved) = checkpoint.find(SOURCES)? {
            sources.restore(saved);
        }
        sources.update(time)?;
        sources.feed(ports.latest_amounts());

        let (ohmic, load) = (state.ohmic.latest().unwrap_or_default(), sources.load());
        let current = ampere.density(
            model,
            load,
            ohmic,
            state.electric.latest().unwrap_or(ohmic),
            fluid.as_ref().map_or(&[], FluidState::ohmic),
        );
        let fields =
            Fields::new(model, state.fluxes.in_cells(&model.complex), current, Powers::default());
        let mut uniform_linkages = Vec::new();
        if linkage::may_lack_potential(model) {
            let first =
                drawn.moves_mesh().then(|| drawn.placed(&drawn.first_positions())).transpose()?;
            uniform_linkages =
                initial::start(first.as_ref().unwrap_or(model), operator, curl, load)?
                    .uniform_linkages;
        }
        Ok(Self { equations, state, ports, travel, fields, fluid, uniform_linkages })
    }

    pub fn save(&self, checkpoint: &mut CheckpointWriter) -> Result<()> {
        self.state.save(&self.equations.model, &self.equations.operator.walls, checkpoint)?;
        if self.equations.model.moves_mesh() {
            checkpoint.put(TRAVEL, &self.travel)?;
        }
        if !self.ports.latest_amounts().is_empty() {
            self.ports.save(&self.equations.model, checkpoint)?;
        }
        self.fluid.iter().try_for_each(|fluid| fluid.save(checkpoint))?;
        self.equations.operator.save(checkpoint)?;
        checkpoint.put(SOURCES, &self.equations.sources.state())
    }

    /// The field after the last accepted step.
    pub fn view(&self) -> FieldView<'_> {
        FieldView::new(
            &self.equations,
            &self.state,
            &self.travel,
            &self.fields,
            self.fluid.as_ref(),
            &self.uniform_linkages,
        )
    }

    pub fn work(&self) -> SolverWork {
        self.equations.operator.work()
    }

    /// That the sources' currents had to be changed before they could return, that the air is strained, or that
    /// a B-H curve is too short.
    pub fn warnings(&self) -> impl Iterator<Item = String> + use<> {
        let Equations { model, drawn, positions, sources, .. } = &self.equations;
        let strain = drawn.overstrain(&model.complex.mesh, positions, DOUBTFUL_SHEAR);
        (sources.warning.clone().into_iter())
            .chain(strain.map(|own| drawn.doubt_of_shear(own.body)))
            .chain(model.beyond_curves(&self.fields.magnetic))
    }

    /// Solves a step, from a `guess` of E if there is one. The field's state stays as it is.
    pub fn try_step(
        &mut self,
        step: &TimeStep,
        influence: &Influence,
        guess: Option<Guess>,
    ) -> Result<Trial> {
        let unknowns = self.solve_faraday(step, influence, guess)?;
        self.with_currents(step, unknowns)
    }

    fn with_currents(&mut self, step: &TimeStep, unknowns: StepUnknowns) -> Result<Trial> {
        let Equations { model, operator, sources, ampere, conduction, .. } = &mut self.equations;
        let magnetic = timed(Phase::Update, || unknowns.fluxes.in_cells(&model.complex));
        let guess = || self.state.ohmic.extrapolate(model.ranks(), step.time, model.unknowns());
        let Currents { ohmic, density, powers } = timed(Phase::Current, || {
            let Guess { electric, fluid, .. } = &unknowns.solved;
            let solved = Solved {
                electric,
                fluid: conduction.as_deref().map(|own| (own, own.ohmic(fluid))),
            };
            // The midpoint rule's currents are those of the step's middle.
            let middle = (model.timing.method == TimeMethod::Midpoint)
                .then(|| magnetic.map(|cell, b| (b + self.fields.magnetic.mean(cell)) / 2.0));
            ampere.currents(
                model,
                operator,
                sources.load(),
                middle.as_ref().unwrap_or(&magnetic),
                solved,
                guess,
            )
        })?;
        Ok(Trial { fields: Fields::new(model, magnetic, density, powers), unknowns, ohmic })
    }

    /// Makes the latest trial the field's state.
    pub fn accept(&mut self, step: &TimeStep, trial: Trial) -> Result<()> {
        let StepUnknowns {
            fluxes,
            solved: Guess { electric, fluid: of_fluid, amounts },
            increment,
            applied,
            fluid,
            ..
        } = trial.unknowns;
        self.equations.sources.feed(&amounts);
        let state = &mut self.state;
        state
            .potential
            .iter_mut()
            .for_each(|potential| update(potential, |i, a| *a += increment[i]));
        state.increments.swap(0, 1);
        (state.fluxes, state.applied, state.increments[0]) = (fluxes, applied, increment);
        // The first step's E holds the jump from the initial field, and says little of later ones.
        let earlier = if step.from.step < 2 { 0 } else { History::USUAL };
        let depth = History::depth(&self.equations.model);
        state.electric.push(step.time, electric, if earlier == 0 { 0 } else { depth });
        self.ports.amounts.push(step.time, amounts, earlier);
        if let Some((state, trial)) = self.fluid.as_mut().zip(fluid) {
            state.accept(step, trial, of_fluid, earlier);
        }
        // J is solved for less closely, which is enough only while the error is rough. That of a prediction is smooth.
        let is_sought = self.equations.ampere.seeks_any();
        state.ohmic.push(step.time, trial.ohmic, if is_sought { History::USUAL } else { 0 });
        self.fields = trial.fields;
        self.travel.advance(step, &self.equations.positions);
        state.fluxes.check_divergence(&self.equations.model.complex)
    }

    /// Solves half of a first step. The equations are left at the whole step's end.
    pub fn half_of_first(&mut self, step: &TimeStep, influence: &Influence) -> Result<HalfStep> {
        let mut halfway = influence.clone();
        for (position, start) in halfway.positions.iter_mut().zip(&self.travel.positions) {
            *position = position.midpoint(*start);
        }
        let half = self.solve_faraday(&TimeStep::first(step.length / 2.0), &halfway, None)?;
        self.prepare(step, influence)?;
        Ok(HalfStep { increment: half.increment, fluid: half.fluid })
    }

    /// Brings the mesh, the operator and the sources to the end of a step.
    fn prepare(&mut self, step: &TimeStep, influence: &Influence) -> Result<()> {
        let (step, equations) =
            (self.equations.model.timing.implicit_part(step), &mut self.equations);
        if let Some(points) = &influence.points
            && *points != equations.model.complex.mesh.points
        {
            timed(Phase::Assembly, || equations.deform(points))?;
            // The fluxes ride on the mesh, and so give another B.
            self.fields.magnetic = self.state.fluxes.in_cells(&equations.model.complex);
            self.fields.norm = equations.model.norm(&self.fields.magnetic);
        }
        timed(Phase::Motion, || equations.place(&influence.positions))?;
        let speeds = influence.speeds.clone();
        equations.operator.update(OperatingPoint {
            time: step.time,
            speeds,
            weight: step.weight,
            positions: equations.positions.clone(),
            fluxes: Arc::default(),
            flow: None,
        })?;
        timed(Phase::RightHandSide, || equations.sources.update(step.time))
    }
}

/// The model with its points where the `influence` has them.
fn deformed(model: Arc<Model>, influence: &Influence) -> Result<Arc<Model>> {
    let moved = influence.points.clone().map(|points| model.moved_to(points)).transpose()?;
    Ok(moved.map_or(model, Arc::new))
}
