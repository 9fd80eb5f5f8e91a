//! The periodic state under sinusoidal sources.
//!
//! For phasors Faraday's law is a step from no field, with the weight 1 / (i omega). With k = 1 / omega that is
//!
//! ```text
//! (k W C + i M) E = i (boundary terms - (J_s, w))        A = i k E
//! ```
//!
//! so the matrix of a real step of length k, and its preconditioners, serve here too.

use super::{FieldStepper, Guess, Influence, StepUnknowns};
use crate::derham::{CellField, QuadraturePoint};
use crate::induction::equations::Equations;
use crate::induction::fluxes::Fluxes;
use crate::induction::load::Load;
use crate::induction::ports::Thevenin;
use crate::linalg::vector::{add_multiple, dot, tabulate, update_both};
use crate::linalg::{Phasor, RightHandSide, Sparse};
use crate::model::{Analysis, Coil, TimeStep};
use crate::timings::{Phase, timed};
use crate::{Result, Vec3};
use nalgebra::{DMatrix, DVector};

/// A vector of phasors: their real parts, and then the imaginary ones.
#[derive(Clone)]
struct Phasors(Vec<f64>);

impl Phasors {
    /// From the values at the analysis's telling times. Any that is empty is zero.
    fn of(analysis: Analysis, size: usize, values: [&[f64]; 3]) -> Self {
        let phasor =
            |i: usize| analysis.phasor(values.map(|own| own.get(i).copied().unwrap_or(0.0)));
        Self(tabulate(2 * size, |i| if i < size { phasor(i).re } else { phasor(i - size).im }))
    }

    fn real(values: &[f64]) -> Self {
        Self([values, &vec![0.0; values.len()]].concat())
    }

    fn parts(&self) -> (&[f64], &[f64]) {
        self.0.split_at(self.0.len() / 2)
    }

    fn add(&mut self, factor: Phasor, other: &Self) {
        let ((x, y), (real, imaginary)) = (other.parts(), self.0.split_at_mut(other.0.len() / 2));
        update_both(real, imaginary, |i, real, imaginary| {
            let term = factor * Phasor::new(x[i], y[i]);
            (*real, *imaginary) = (*real + term.re, *imaginary + term.im);
        });
    }

    fn times(&self, factor: Phasor) -> Self {
        let mut product = Self(vec![0.0; self.0.len()]);
        product.add(factor, self);
        product
    }

    fn dot(&self, weights: &[f64]) -> Phasor {
        Phasor::new(dot(self.parts().0, weights), dot(self.parts().1, weights))
    }

    /// The values at the time when exp(i omega t) is this `turn`.
    fn at(&self, turn: Phasor) -> Vec<f64> {
        let (x, y) = self.parts();
        tabulate(x.len(), |i| x[i] * turn.re - y[i] * turn.im)
    }
}

/// The alternating part of a field.
pub struct Alternation {
    electric: Phasors,
    potential: Phasors,
    amounts: Vec<Phasor>,
    /// The field as the circuit sees it.
    pub terminals: Thevenin<Phasor>,
    /// The E of the given sources alone, which another solve may start from.
    pub of_given: Vec<f64>,
}

/// The steady part of a field.
pub struct Bias {
    fluxes: Fluxes,
    potential: Option<Vec<f64>>,
    /// Empty if it is zero.
    electric: Vec<f64>,
    amounts: Vec<f64>,
    uniform_linkages: Vec<f64>,
}

/// What the given sources are at one time.
struct Excitation {
    load: Vec<f64>,
    wall_electric: Vec<f64>,
    wall_potential: Vec<f64>,
    static_field: Vec<f64>,
    /// What that induces in the ports.
    emf: Vec<f64>,
    level: f64,
}

impl FieldStepper {
    /// The present field, as the steady part of a periodic one.
    pub fn to_bias(&self) -> Bias {
        Bias {
            fluxes: self.state.fluxes.clone(),
            potential: self.state.potential.clone(),
            electric: self.state.electric.latest().unwrap_or_default().to_vec(),
            amounts: self.ports.latest_amounts().to_vec(),
            uniform_linkages: self.uniform_linkages.clone(),
        }
    }

    /// Solves for the phasors. A `guess` of [`Alternation::of_given`] is used if it fits.
    pub fn alternation(&mut self, influence: &Influence, guess: &[f64]) -> Result<Alternation> {
        self.assemble(influence)?;
        let model = self.equations.model.clone();
        let (analysis, size, k) = (model.timing.analysis, model.unknowns(), model.timing.step);
        let (walls, ports) = (self.state.applied.len(), self.equations.sources.ports.0.len());
        let mass = self.equations.operator.restricted(&self.equations.mass);

        let [first, quarter, half] = timed(Phase::RightHandSide, || {
            analysis.telling_times().map(|time| self.excitation_at(time))
        });
        let given = [first?, quarter?, half?];
        let phasors = |size: usize, part: fn(&Excitation) -> &[f64]| {
            Phasors::of(analysis, size, given.each_ref().map(part))
        };
        let mut on_walls = phasors(walls, |own| &own.wall_electric);
        on_walls.add(-Phasor::I / k, &phasors(walls, |own| &own.wall_potential));
        let level = given.iter().map(|own| own.level).fold(0.0, f64::max);
        let guess = if guess.len() == 2 * size { guess.to_vec() } else { vec![0.0; 2 * size] };
        let mut electric =
            self.solve_phasors(&mass, &phasors(size, |own| &own.load), &on_walls, level, guess)?;
        let (of_given, mut static_field) =
            (electric.0.clone(), phasors(size, |own| &own.static_field));

        let (mut responses, mut closings) = (Vec::new(), Vec::new());
        for port in 0..ports {
            let unit: Vec<f64> = (0..ports).map(|own| f64::from(own == port)).collect();
            let load = self.equations.sources.ports.added_to(&model, &Load::none(&model), &unit);
            let mut rhs = self.rhs_of(&load, 0.0)?;
            add_multiple(&mut rhs, -1.0, &self.rhs_of(&Load::none(&model), 0.0)?);
            let (at_rest, guess) = (Phasors(vec![0.0; 2 * walls]), vec![0.0; 2 * size]);
            responses.push(self.solve_phasors(
                &mass,
                &Phasors::real(&rhs),
                &at_rest,
                load.level,
                guess,
            )?);
            closings.push(load.static_field);
        }
        let emf = phasors(ports, |own| &own.emf);
        let terminals = self.seen_from_terminals(&electric, &emf, &responses)?;
        let currents = influence
            .supply
            .as_ref()
            .map(|supply| supply.phasors(&model, &terminals))
            .transpose()?;
        let sources = &mut self.equations.sources;
        let amounts =
            currents.map_or(Vec::new(), |own| sources.ports.amounts(&model, &own, &terminals));
        for ((&amount, response), mut closing) in amounts.iter().zip(&responses).zip(closings) {
            closing.resize(size, 0.0);
            electric.add(amount, response);
            static_field.add(amount, &Phasors::real(&closing));
        }

        timed(Phase::Update, || {
            electric.0.chunks_mut(size).try_for_each(|own| sources.fix_gauge(own))
        })?;
        let mut potential = electric.times(Phasor::I * k);
        // In 3D the static E changes only the gauge of A. In 2D the coils' linkages feel it.
        if model.dim() == 2 {
            potential.add(Phasor::I * k, &static_field);
        }
        Ok(Alternation { electric, potential, amounts, terminals, of_given })
    }

    /// Makes the field that of a periodic state at a `time`.
    pub fn alternate(&mut self, bias: &Bias, alternation: &Alternation, time: f64) -> Result<()> {
        let Equations { model, curl, operator, sources, .. } = &mut self.equations;
        let turn = model.timing.analysis.turn(time);
        let (mut increment, mut electric) =
            (alternation.potential.at(turn), alternation.electric.at(turn));
        add_multiple(&mut electric, 1.0, &bias.electric);
        let amounts = bias
            .amounts
            .iter()
            .zip(&alternation.amounts)
            .map(|(direct, own)| direct + (own * turn).re);
        let solved = Guess { electric, fluid: Vec::new(), amounts: amounts.collect() };
        timed(Phase::RightHandSide, || {
            sources.update(time).map(|()| sources.feed(&solved.amounts))
        })?;
        let unknowns = StepUnknowns {
            fluxes: timed(Phase::Update, || {
                bias.fluxes.plus_curl(&model.complex, curl, &mut increment)
            })?,
            solved,
            terminals: Thevenin::zero(0),
            increment,
            applied: operator.walls.potential(model, time)?,
            fluid: None,
        };
        self.state.potential.clone_from(&bias.potential);
        self.uniform_linkages.clone_from(&bias.uniform_linkages);
        let step = TimeStep { time, ..TimeStep::first(model.timing.step) };
        let trial = self.with_currents(&step, unknowns)?;
        self.accept(&step, trial)
    }

    fn excitation_at(&mut self, time: f64) -> Result<Excitation> {
        self.equations.sources.update(time)?;
        let given = self.equations.sources.given.clone();
        let load = self.rhs_of(&given, time)?;
        let Equations { model, operator, sources, .. } = &self.equations;
        let wall_potential = operator.walls.potential(model, time)?;
        Ok(Excitation {
            load,
            wall_electric: operator.walls.electric(model, time)?,
            emf: sources.ports.direct(model, &given).emf.as_slice().to_vec(),
            level: self.equations.level(&wall_potential),
            static_field: given.static_field,
            wall_potential,
        })
    }

    /// The right-hand side of a step from no field, with the walls' data at a `time`.
    fn rhs_of(&mut self, load: &Load, time: f64) -> Result<Vec<f64>> {
        let Equations { model, operator, .. } = &mut self.equations;
        let mut rhs = load.of_currents(model.unknowns());
        if !operator.transport.contacts().is_empty() {
            let none = CellField::uniform(model.complex.cell_count(), Vec3::zeros());
            operator.add_transport(&none, load, time, &mut rhs)?;
        }
        Ok(rhs)
    }

    /// E for a `load` whose B would have about this `level` of the energy norm if nothing in it cancelled.
    fn solve_phasors(
        &mut self,
        mass: &Sparse,
        load: &Phasors,
        on_walls: &Phasors,
        level: f64,
        mut guess: Vec<f64>,
    ) -> Result<Phasors> {
        let (operator, load) = (&mut self.equations.operator, load.times(Phasor::I));
        let rhs = RightHandSide { values: &load.0, floor: operator.rounding(level) };
        operator.solve_phasors(mass, rhs, &on_walls.0, &mut guess)?;
        Ok(Phasors(guess))
    }

    /// From the E `of_given` sources, the `emf` of their static E, and the `responses` to a unit amount in each port.
    fn seen_from_terminals(
        &self,
        of_given: &Phasors,
        emf: &Phasors,
        responses: &[Phasors],
    ) -> Result<Thevenin<Phasor>> {
        let Equations { model, operator, sources, .. } = &self.equations;
        // In a solid that moves, d . (v x B) = (d x v) . curl A.
        let lever = |coil: &Coil| {
            let mut load = vec![0.0; model.unknowns()];
            if coil.is_solid() {
                let density = coil.winding.field(&model.complex);
                let lever = |at: &QuadraturePoint| density.at(at).cross(&operator.velocity(at));
                model.electric().add_against_curls(lever, &mut load);
            }
            load
        };
        let (levers, count): (Vec<_>, _) =
            (model.netlist.ports().map(lever).collect(), responses.len());
        let induced = |port: usize, electric: &Phasors| {
            -electric.dot(&sources.ports.0[port].wire)
                - electric.dot(&levers[port]) * Phasor::I * model.timing.step
        };
        let (direct, (real, imaginary)) =
            (sources.ports.direct(model, &Load::default()), emf.parts());
        let whole = Thevenin {
            emf: DVector::from_fn(count, |i, _| {
                Phasor::new(real[i], imaginary[i]) + induced(i, of_given)
            }),
            impedance: DMatrix::from_fn(count, count, |i, j| {
                direct.impedance[(i, j)] + induced(i, &responses[j])
            }),
        };
        sources.ports.at_terminals(model, &whole)
    }
}
