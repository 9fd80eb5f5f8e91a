//! One implicit step of Faraday's law: tried, perhaps several times, and then accepted.

use super::ampere::{Ampere, Currents, Powers};
use super::equations::Equations;
use super::fluxes::Fluxes;
use super::operator::{OPERATOR, OperatingPoint, SolverWork};
use super::sources::SOURCES;
use super::state::{FIELD, FieldState, GRADIENTS, History};
use super::view::{FieldView, Fields};
use super::{initial, linkage};
use crate::checkpoint::{Checkpoint, of_another_model};
use crate::derham::Order;
use crate::linalg::sparse::rows;
use crate::linalg::vector::{add_multiple, tabulate, update};
use crate::model::{Model, TimeStep};
use crate::timings::{Phase, timed};
use crate::{Error, Result, Vec3};
use std::sync::Arc;

/// What the things that are solved with the field do to it, at the end of a step.
#[derive(Default)]
pub struct Influence {
    /// Each body's speed.
    pub speeds: Vec<f64>,
    /// Where the mesh's points are, if anything moves them.
    pub points: Option<Vec<Vec3>>,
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
    electric: Vec<f64>,
    /// The change of A.
    increment: Vec<f64>,
    applied: Vec<f64>,
}

impl Trial {
    /// The change of A in the step.
    pub fn increment(&self) -> &[f64] {
        &self.unknowns.increment
    }

    /// Its E, from which another trial of the same step does well to start.
    pub fn into_guess(self) -> Vec<f64> {
        self.unknowns.electric
    }
}

/// The field, and the means to step it. It does not choose its steps.
pub struct FieldStepper {
    equations: Equations,
    state: FieldState,
    fields: Fields,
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
        let mut equations = Equations::new(placed(model, influence))?;
        let Equations { model, curl, operator, sources, .. } = &mut equations;
        operator.update(OperatingPoint {
            time: 0.0,
            speeds: influence.speeds.clone(),
            weight: 0.0,
        })?;
        sources.update(0.0)?;
        let start = initial::start(model, &operator.walls, curl, &sources.load)?;
        warnings.extend(start.warnings);
        start.fluxes.check_divergence(&model.complex)?;

        // The current on a wall needs E there, which an applied potential gives by a difference.
        let zeros = || vec![0.0; model.unknowns()];
        let (mut electric, instant) = (zeros(), TimeStep::first(1e-6 * model.timing.step));
        operator.walls.impose(&operator.walls.at_start(model, &instant)?, &mut electric);
        // Elsewhere E is not known yet, so Ampère's law gives the current in all conductors.
        let magnetic = start.fluxes.in_cells(&model.complex);
        let mut ampere = Ampere::new(model, &model.conducting_cells(), operator);
        let Currents { ohmic, density, powers } =
            ampere.currents(model, operator, &sources.load, &magnetic, &electric, zeros)?;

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
        Ok(Self { equations, state, fields, uniform_linkages: start.uniform_linkages })
    }

    /// The field that a checkpoint holds for `time`.
    pub fn restore(
        model: Arc<Model>,
        influence: &Influence,
        time: f64,
        checkpoint: &mut Checkpoint,
    ) -> Result<Self> {
        let mut equations = Equations::new(placed(model, influence))?;
        let Equations { model, curl, operator, sources, ampere, .. } = &mut equations;
        let mut state = checkpoint.get(FIELD)?;
        let gradients = checkpoint.find(GRADIENTS)?.unwrap_or_default();
        if gradients != model.layers().enrichment.edges() && model.complex.order == Order::First {
            state.adapt(model, &gradients, &operator.walls.potential(model, time)?);
        }
        if !state.fits(model, operator.walls.unknowns.len()) {
            return Err(of_another_model());
        }
        operator.restore(checkpoint.get(OPERATOR)?)?;
        if let Some(saved) = checkpoint.find(SOURCES)? {
            sources.restore(saved);
        }
        sources.update(time)?;

        let (ohmic, load) = (state.ohmic.latest().unwrap_or_default(), &sources.load);
        let current = ampere.density(model, load, ohmic, state.electric.latest().unwrap_or(ohmic));
        let fields =
            Fields::new(model, state.fluxes.in_cells(&model.complex), current, Powers::default());
        let mut uniform_linkages = Vec::new();
        if linkage::may_lack_potential(model) {
            uniform_linkages = initial::start(model, &operator.walls, curl, load)?.uniform_linkages;
        }
        Ok(Self { equations, state, fields, uniform_linkages })
    }

    pub fn save(&self, checkpoint: &mut Checkpoint) -> Result<()> {
        checkpoint.put(FIELD, &self.state)?;
        let gradients = self.equations.model.layers().enrichment.edges();
        if !gradients.is_empty() {
            checkpoint.put(GRADIENTS, &gradients.to_vec())?;
        }
        checkpoint.put(OPERATOR, &self.equations.operator.state())?;
        checkpoint.put(SOURCES, &self.equations.sources.state())
    }

    /// The field after the last accepted step.
    pub fn view(&self) -> FieldView<'_> {
        FieldView::new(&self.equations, &self.state, &self.fields, &self.uniform_linkages)
    }

    pub fn work(&self) -> SolverWork {
        self.equations.operator.work()
    }

    /// That the sources' currents had to be changed before they could return.
    pub fn warning(&self) -> Option<String> {
        self.equations.sources.warning.clone()
    }

    /// Solves a step, from a `guess` of E if there is one. The field's state stays as it is.
    pub fn try_step(
        &mut self,
        step: &TimeStep,
        influence: &Influence,
        guess: Option<Vec<f64>>,
    ) -> Result<Trial> {
        let unknowns = self.solve_faraday(step, influence, guess)?;
        let Equations { model, operator, sources, ampere, .. } = &mut self.equations;
        let magnetic = timed(Phase::Update, || unknowns.fluxes.in_cells(&model.complex));
        let guess = || self.state.ohmic.extrapolate(step.time, model.unknowns());
        let Currents { ohmic, density, powers } = timed(Phase::Current, || {
            ampere.currents(model, operator, &sources.load, &magnetic, &unknowns.electric, guess)
        })?;
        Ok(Trial { fields: Fields::new(model, magnetic, density, powers), unknowns, ohmic })
    }

    /// Makes the latest trial the field's state.
    pub fn accept(&mut self, step: &TimeStep, trial: Trial) -> Result<()> {
        let StepUnknowns { fluxes, electric, increment, applied } = trial.unknowns;
        let state = &mut self.state;
        state
            .potential
            .iter_mut()
            .for_each(|potential| update(potential, |i, a| *a += increment[i]));
        state.increments.swap(0, 1);
        (state.fluxes, state.applied, state.increments[0]) = (fluxes, applied, increment);
        // The first step's E holds the jump from the initial field, and says little of later ones.
        let earlier = if step.from.step < 2 { 0 } else { History::USUAL };
        state.electric.push(step.time, electric, earlier);
        state.ohmic.push(step.time, trial.ohmic, History::USUAL);
        self.fields = trial.fields;
        state.fluxes.check_divergence(&self.equations.model.complex)
    }

    /// The change of A in half of a first step. The equations are left at the whole step's end.
    pub fn half_of_first(&mut self, step: &TimeStep, influence: &Influence) -> Result<Vec<f64>> {
        let half = self.solve_faraday(&TimeStep::first(step.length / 2.0), influence, None)?;
        self.prepare(step, influence)?;
        Ok(half.increment)
    }

    /// Brings the mesh, the operator and the sources to the end of a step.
    fn prepare(&mut self, step: &TimeStep, influence: &Influence) -> Result<()> {
        let equations = &mut self.equations;
        if let Some(points) = &influence.points
            && *points != equations.model.complex.mesh.points
        {
            timed(Phase::Assembly, || equations.move_mesh(points.clone()))?;
            // The fluxes ride on the mesh, and so give another B.
            self.fields.magnetic = self.state.fluxes.in_cells(&equations.model.complex);
            self.fields.norm = equations.model.norm(&self.fields.magnetic);
        }
        let speeds = influence.speeds.clone();
        equations.operator.update(OperatingPoint {
            time: step.time,
            speeds,
            weight: step.weight,
        })?;
        timed(Phase::RightHandSide, || equations.sources.update(step.time))
    }

    /// ```text
    /// B*  = B_old + carry (B_old - B_older)
    /// (M + k W C) E = W B* - (nu B_r, curl w) - (J_s, w) + boundary terms
    /// B   = B* - k C E
    /// ```
    fn solve_faraday(
        &mut self,
        step: &TimeStep,
        influence: &Influence,
        guess: Option<Vec<f64>>,
    ) -> Result<StepUnknowns> {
        self.prepare(step, influence)?;
        let mut rhs = timed(Phase::RightHandSide, || self.right_hand_side(step))?;
        let level = self.fields.norm.max(self.equations.level(&self.state.applied));
        let Equations { model, curl, operator, sources, .. } = &mut self.equations;
        let (state, k, last) = (&self.state, step.weight, &self.state.increments[0]);
        let on_walls = timed(Phase::RightHandSide, || {
            operator.walls.after(model, step, &state.applied, last)
        })?;

        let mut electric =
            guess.unwrap_or_else(|| state.electric.extrapolate(step.time, rhs.len()));
        operator.walls.impose(&on_walls.electric, &mut rhs);
        operator.walls.impose(&on_walls.electric, &mut electric);
        operator.solve(&rhs, &mut electric, level).map_err(|error| with_cause(model, error))?;
        operator.walls.impose(&on_walls.electric, &mut electric);

        timed(Phase::Update, || {
            sources.fix_gauge(&mut electric)?;
            let mut increment = tabulate(rhs.len(), |i| step.carry * last[i] - k * electric[i]);
            // In 3D the static E changes only the gauge of A. In 2D the coils' linkages feel it.
            if model.dim() == 2 {
                add_multiple(&mut increment, -k, &sources.load.static_field);
            }
            let fluxes = state.fluxes.plus_curl(&model.complex, curl, &mut increment)?;
            Ok(StepUnknowns { fluxes, electric, increment, applied: on_walls.potential })
        })
    }

    /// W B* and the sources' terms.
    fn right_hand_side(&mut self, step: &TimeStep) -> Result<Vec<f64>> {
        let Equations { model, curl, operator, sources, .. } = &mut self.equations;
        let (curl, old, last) = (rows(curl), self.state.fluxes.values(), &self.state.increments[0]);
        let carried = step.is_second_order().then(|| {
            let fluxes = tabulate(old.len(), |i| old[i] + step.carry * curl.times(i, last));
            model.complex.magnetic_field(&fluxes)
        });
        let b_star = carried.as_ref().unwrap_or(&self.fields.magnetic);
        let mut rhs = sources.load.total(model.unknowns());
        operator.add_transport(b_star, &sources.load, step.time, &mut rhs)?;
        Ok(rhs)
    }
}

/// The model with its mesh where the `influence` has it.
fn placed(model: Arc<Model>, influence: &Influence) -> Arc<Model> {
    let moved = influence.points.clone().map(|points| Arc::new(model.moved_to(points)));
    moved.unwrap_or(model)
}

/// Adds the one cause of a singular step that the sources' own checks cannot find.
fn with_cause(model: &Model, error: Error) -> Error {
    let gives_h = model.boundaries.iter().any(|boundary| !boundary.condition.fixes_e());
    if !(model.dim() == 3 && gives_h && model.has_insulators()) {
        return error;
    }
    Error::Numerical(format!(
        "{error}\nIf the mesh has a hole through it, a current may have no way back: a wall that gives H \
         fixes the net current that it encircles. Mesh the hole, or make that wall a \"perfect_conductor\"."
    ))
}
