//! The march through time: starting, accepting and rejecting steps, and reading the state.

use super::ampere::{Ampere, Currents, Powers};
use super::body::{BodyState, Driven};
use super::clock::Stride;
use super::excursion::{Excursion, FieldScale};
use super::fluxes::{self, Fluxes};
use super::force::Forces;
use super::operator::{Moment, Operator};
use super::sources::Sources;
use super::state::{History, Snapshot, State, Workings};
use super::step::Trial;
use super::step_control::{self, Truncation};
use super::walls::Walls;
use super::{Body, Initial, Model, Schedule, initial, linkage};
use crate::linalg::vector::update;
use crate::linalg::{Preconditioning, Sparse};
use crate::text::short;
use crate::{Error, Result, Vec3, limits};
use std::borrow::Cow;
use std::sync::Arc;

pub struct Stepper {
    pub model: Arc<Model>,
    pub state: State,
    /// B in each cell, and its energy norm.
    pub field: Vec<Vec3>,
    pub norm: f64,
    /// J + J_s in each cell, and the powers in the last step.
    pub current: Vec<Vec3>,
    pub powers: Powers,
    /// The solver's iterations in the last step that this stepper took, and that step.
    pub iterations: usize,
    pub last_stride: Option<Stride>,
    pub truncation: Truncation,
    pub rejected_steps: u64,
    /// What the user should hear of, since this was last emptied.
    pub warnings: Vec<String>,
    pub(super) curl: Sparse<i8>,
    pub(super) operator: Operator,
    pub(super) sources: Sources,
    pub(super) ampere: Ampere,
    pub forces: Forces,
    /// For each coil, the part of its flux linkage that the potential cannot hold; empty if none.
    pub uniform_linkages: Vec<f64>,
    pub(super) schedule: Schedule,
    pub(super) excursion: Excursion,
    /// The unknowns in conductors, if there are insulators too.
    pub(super) in_conductors: Vec<u32>,
}

impl Stepper {
    /// A stepper at t = 0.
    pub fn new(model: Arc<Model>) -> Result<Self> {
        let mut stepper = Self::without_field(model.clone())?;
        let Self { operator, sources, curl, .. } = &mut stepper;
        let speeds = model.bodies.iter().map(Body::first_speed).collect::<Result<Vec<_>>>()?;
        operator.update(Moment { time: 0.0, speeds: speeds.clone(), weight: 0.0 })?;
        sources.update(0.0)?;
        let start = initial::start(&model, &operator.walls, curl, &sources.load)?;

        // The current on a wall needs E there, which an applied potential gives by a difference.
        let (walls, instant) = (&operator.walls, 1e-6 * model.timing.step);
        let mut electric = vec![0.0; model.unknowns()];
        let stride = Stride::backward_euler(instant, instant);
        let (on_walls, _) =
            walls.electric_field(&model, &stride, &walls.potential(&model, 0.0)?, &electric)?;
        walls.impose(&on_walls, &mut electric);

        let field = fluxes::in_cells(&model.complex, start.fluxes.values());
        // Elsewhere E is not known yet, so Ampère's law gives the current in all conductors.
        let cells = model.conducting_cells();
        let mut ampere = Ampere::new(&model, &cells, &walls.unknowns, &mut operator.assembler);
        let guess = || vec![0.0; model.unknowns()];
        let currents =
            ampere.currents(&model, operator, &sources.load, &field, &electric, guess)?;
        for (body, speed) in model.bodies.iter().zip(speeds) {
            let forces = [stepper.forces.on_body(&model, body, &field, &currents.density); 2];
            stepper.state.bodies.push(BodyState {
                speed,
                forces,
                top_speed: speed.abs(),
                ..BodyState::default()
            });
        }
        let state = &mut stepper.state;
        (state.fluxes, state.potential, state.applied) =
            (start.fluxes, start.potential, start.applied);
        (stepper.warnings, stepper.uniform_linkages) = (start.warnings, start.uniform_linkages);
        stepper.excursion = Excursion::from_start(&model, &field);
        stepper.set_fields(field, currents)?;
        Ok(stepper)
    }

    /// A stepper that continues from `snapshot`.
    pub fn restore(model: Arc<Model>, snapshot: Snapshot) -> Result<Self> {
        let mut stepper = Self::without_field(model.clone())?;
        if !snapshot.fits(&model, stepper.operator.walls.unknowns.len()) {
            return Err(Error::Input(
                "the checkpoint is of another model. Start again with --overwrite.".into(),
            ));
        }
        let Workings { sources, rejected_steps, assemblies, preconditioners } = snapshot.workings;
        stepper.operator.restore(snapshot.operator)?;
        stepper.sources.restore(sources);
        (stepper.operator.assemblies, stepper.operator.preconditioners) =
            (assemblies, preconditioners);
        stepper.rejected_steps = rejected_steps;
        stepper.state = snapshot.state.into_owned();
        stepper.excursion = snapshot.excursion.into_owned();
        stepper.field = fluxes::in_cells(&model.complex, stepper.state.fluxes.values());
        stepper.norm = model.norm(&stepper.field);
        stepper.sources.update(stepper.state.time)?;
        let (ohmic, load) =
            (stepper.state.ohmic.latest().unwrap_or_default(), &stepper.sources.load);
        let electric = stepper.state.electric.latest().unwrap_or(ohmic);
        stepper.current = stepper.ampere.density(&model, load, ohmic, electric);
        if linkage::may_lack_potential(&model) {
            let start = initial::start(&model, &stepper.operator.walls, &stepper.curl, load)?;
            stepper.uniform_linkages = start.uniform_linkages;
        }
        // The tolerance or the end may have changed.
        stepper.state.is_steady &= stepper.is_steady();
        Ok(stepper)
    }

    /// Evaluates the data that the first step would, without solving for a field, and gives the
    /// warning that they would.
    pub fn check(model: Arc<Model>) -> Result<Option<String>> {
        if let Initial::B(field) | Initial::VectorPotential(field) = &model.initial {
            field.sample(&model.complex.mesh.centroids(&model.cells_where(|_| true)), 0.0)?;
        }
        let (walls, mut sources) = (Walls::new(&model), Sources::new(model.clone())?);
        let stride = model.timing.stride(0.0, 0.0, model.timing.step, None);
        walls.electric_field(
            &model,
            &stride,
            &walls.potential(&model, 0.0)?,
            &vec![0.0; model.unknowns()],
        )?;
        sources.update(0.0)?;
        sources.update(stride.time)?;
        Ok(sources.warning)
    }

    fn without_field(model: Arc<Model>) -> Result<Self> {
        let complex = &model.complex;
        let mut operator = Operator::new(model.clone());
        let state = State {
            step: 0,
            time: 0.0,
            fluxes: Fluxes::zero(complex),
            potential: None,
            applied: Vec::new(),
            increments: [(); 2].map(|()| vec![0.0; model.unknowns()]),
            lengths: [0.0; 2],
            electric: History::default(),
            ohmic: History::default(),
            bodies: Vec::new(),
            wanted_step: model.timing.step,
            peak: 0.0,
            is_steady: false,
        };
        Ok(Self {
            state,
            field: Vec::new(),
            norm: 0.0,
            current: Vec::new(),
            powers: Powers::default(),
            iterations: 0,
            last_stride: None,
            truncation: Truncation::default(),
            rejected_steps: 0,
            warnings: Vec::new(),
            curl: complex.derivative(model.electric().degree),
            sources: Sources::new(model.clone())?,
            ampere: Ampere::new(
                &model,
                &model.moving_cells(),
                &operator.walls.unknowns,
                &mut operator.assembler,
            ),
            forces: Forces::new(&model)?,
            uniform_linkages: Vec::new(),
            schedule: Schedule::new(&model),
            excursion: Excursion::default(),
            in_conductors: step_control::in_conductors(&model),
            operator,
            model,
        })
    }

    pub fn snapshot(&self) -> Snapshot<'_> {
        Snapshot {
            state: Cow::Borrowed(&self.state),
            operator: self.operator.memory(),
            excursion: Cow::Borrowed(&self.excursion),
            workings: Workings {
                sources: self.sources.memory(),
                rejected_steps: self.rejected_steps,
                assemblies: self.operator.assemblies,
                preconditioners: self.operator.preconditioners,
            },
        }
    }

    pub fn is_finished(&self) -> bool {
        self.state.time >= self.model.timing.end || self.state.is_steady
    }

    /// Takes one step, with as many trials as its error needs.
    pub fn step(&mut self) -> Result<()> {
        let model = self.model.clone();
        self.iterations = 0;
        loop {
            let (stride, State { step, time, wanted_step, .. }) = (self.next_stride(), &self.state);
            let (step, time, wanted_step) = (*step, *time, *wanted_step);
            if step >= limits::STEPS || stride.time <= time {
                return Err(Error::Numerical(format!(
                    "the steps have become too short to reach the end. Raise \"min_step\" above {}, or \
                     loosen the time's \"tolerance\".",
                    short(wanted_step)
                )));
            }
            let (trial, currents, driven) = self.solve_coupled(&stride)?;
            let Some(adaptive) = &model.timing.adaptive else {
                return self.accept(&stride, trial, currents, &driven);
            };
            let error = self.local_error(&stride, &trial, &driven)?;
            let (stands, next) = adaptive.judge(&stride, error, wanted_step);
            self.state.wanted_step = next;
            if !stands {
                self.rejected_steps += 1;
                continue;
            }
            if error > adaptive.tolerance {
                let warning = "steps of \"min_step\" missed the time's \"tolerance\". Lower \"min_step\", or smooth a source that jumps.";
                self.warnings.push(warning.into());
            }
            return self.accept(&stride, trial, currents, &driven);
        }
    }

    fn accept(
        &mut self,
        stride: &Stride,
        trial: Trial,
        currents: Currents,
        driven: &[Driven],
    ) -> Result<()> {
        self.truncation = self.truncation_of(stride, &trial.increment);
        let state = &mut self.state;
        state.step += 1;
        (state.time, state.fluxes, state.applied) = (stride.time, trial.fluxes, trial.applied);
        state
            .potential
            .iter_mut()
            .for_each(|potential| update(potential, |i, a| *a += trial.increment[i]));
        state.increments.swap(0, 1);
        state.increments[0] = trial.increment;
        state.lengths = [stride.length, state.lengths[0]];
        // The first step's E holds the jump from the initial field, and says little of later ones.
        state.electric.push(
            stride.time,
            trial.electric,
            if state.step <= 2 { 0 } else { History::USUAL },
        );
        for (body, &driven) in state.bodies.iter_mut().zip(driven) {
            body.advance(stride, driven);
        }
        self.last_stride = Some(*stride);
        self.set_fields(trial.field, currents)?;
        self.state.is_steady = self.is_steady();
        Ok(())
    }

    fn set_fields(&mut self, field: Vec<Vec3>, currents: Currents) -> Result<()> {
        self.warnings.extend(self.sources.warning.clone());
        self.norm = self.model.norm(&field);
        self.state.peak = self.state.peak.max(self.norm);
        self.excursion.enter(
            &self.model,
            &field,
            FieldScale { now: self.norm, peak: self.state.peak },
        );
        self.state.ohmic.push(self.state.time, currents.ohmic, History::USUAL);
        (self.field, self.current, self.powers) = (field, currents.density, currents.powers);
        match self.state.fluxes.largest_divergence(&self.model.complex) {
            0.0 => Ok(()),
            divergence => Err(Error::Numerical(format!(
                "div B is no longer zero: a cell has a net flux of {}. This is a fault in Lenz; please \
                 report it with the scenario.",
                short(divergence)
            ))),
        }
    }

    /// The largest energy norm so far of the field without any bias that it started with.
    pub fn peak_change(&self) -> f64 {
        self.excursion.peak(self.state.peak)
    }

    pub fn moving_cells(&self) -> &[u32] {
        self.operator.transport.moving_cells()
    }

    /// The velocity of a cell; zero in an insulator, where it has no effect.
    #[inline]
    pub fn velocity(&self, cell: usize) -> Vec3 {
        match self.model.materials.conductivity[cell] {
            0.0 => Vec3::zeros(),
            sigma => self.operator.transport.beta(cell) / sigma,
        }
    }

    /// The current of the sources in a cell, with that which closes their circuits.
    #[inline]
    pub fn source_current(&self, cell: usize) -> Vec3 {
        self.sources.load.density(cell)
    }

    /// The part of J that the changing field and the motion induce.
    #[inline]
    pub fn induced_current(&self, cell: usize) -> Vec3 {
        self.current[cell] - self.source_current(cell)
    }

    /// The unknowns of that current over sigma, for use in one cell.
    #[inline]
    pub fn ohmic(&self, cell: usize) -> &[f64] {
        let electric = self.state.electric.latest().filter(|_| !self.ampere.seeks(cell));
        electric.or(self.state.ohmic.latest()).unwrap_or_default()
    }

    /// The mean in a cell of the E that closes the sources' circuits.
    pub fn static_field(&self, cell: usize) -> Vec3 {
        match self.sources.load.static_field.as_slice() {
            [] => Vec3::zeros(),
            field => self.model.complex.mean(self.model.electric(), cell, field),
        }
    }

    /// The mean of E in a cell. Before the first step it is known only in conductors.
    pub fn electric_field(&self, cell: usize) -> Vec3 {
        let induced = match (self.state.electric.latest(), self.model.materials.conductivity[cell])
        {
            (Some(electric), _) => self.model.complex.mean(self.model.electric(), cell, electric),
            (None, 0.0) => return Vec3::zeros(),
            (None, sigma) => {
                self.induced_current(cell) / sigma - self.velocity(cell).cross(&self.field[cell])
            }
        };
        induced + self.static_field(cell)
    }

    /// Whether B has so far been more than the rounding error of sources that cancel.
    pub fn has_field(&self) -> bool {
        let of_walls = self.operator.walls.level(&self.model, &self.state.applied);
        self.state.peak > 1e-8 * self.sources.load.level.max(of_walls)
    }

    /// A, if its curl is B.
    pub fn potential(&self) -> Option<&[f64]> {
        self.state.potential.as_deref().filter(|_| self.uniform_linkages.is_empty())
    }

    /// Whether the helicity is independent of the gauge, and A is known.
    pub fn has_helicity(&self) -> bool {
        self.model.dim() == 3
            && self.potential().is_some()
            && initial::is_closed(&self.model, &self.state.fluxes)
    }

    pub fn preconditioning(&self) -> Preconditioning {
        self.operator.preconditioning()
    }

    /// How often the matrix and the preconditioner were built.
    pub fn builds(&self) -> (u64, u64) {
        (self.operator.assemblies, self.operator.preconditioners)
    }
}
