//! The solution of one step's equations: at once if they are linear in E alone, and else by iteration.

use super::{FieldStepper, Guess, Influence, StepUnknowns};
use crate::fluid::FlowForcing;
use crate::induction::equations::Equations;
use crate::induction::iteration::{Carried, StepEquation};
use crate::induction::ports::Thevenin;
use crate::linalg::RightHandSide;
use crate::linalg::sparse::rows;
use crate::linalg::vector::{add_multiple, tabulate, update};
use crate::model::{Model, TimeStep};
use crate::parallel::Ranks;
use crate::timings::{Phase, timed};
use crate::{Error, Result};

impl FieldStepper {
    /// ```text
    /// B*  = B_old + carry (B_old - B_older)
    /// (M + k W C) E = W B* - (nu B_r, curl w) - (J_s, w) + boundary terms
    /// B   = B* - k C E
    /// ```
    ///
    /// E is that which the moving mesh sees. At a joint, B* first takes up the slip of the slaves.
    pub(super) fn solve_faraday(
        &mut self,
        step: &TimeStep,
        influence: &Influence,
        guess: Option<Guess>,
    ) -> Result<StepUnknowns> {
        self.prepare(step, influence)?;
        let slip = self.slip(step);
        let Equations { model, operator, .. } = &self.equations;
        let (state, k) = (&self.state, step.weight);
        let on_walls = timed(Phase::RightHandSide, || {
            operator.walls.after(model, step, &state.applied, &state.increments[0])
        })?;
        let mut solved = guess.unwrap_or_else(|| Guess {
            fluid: self.fluid.as_ref().map_or(Vec::new(), |own| own.guess(step.time)),
            electric: state.electric.extrapolate(model.ranks(), step.time, model.unknowns()),
            amounts: self.ports.amounts.extrapolate(
                Ranks::ALONE,
                step.time,
                self.ports.latest_amounts().len(),
            ),
        });
        operator.walls.impose(&on_walls.electric, &mut solved.electric);
        // An outermost ghost may lie on a wall that this rank has nothing of.
        model.halo().share(&mut solved.electric);
        let (is_iterated, mut fluid) = (model.is_iterated(), None);
        let terminals = match self.fluid.take() {
            Some(state) => {
                let result = self.solve_with_fluid(&state, step, influence, &mut solved);
                self.fluid = Some(state);
                result.map(|(trial, terminals)| {
                    fluid = Some(trial);
                    terminals
                })
            }
            None if is_iterated => {
                self.iterate(step, slip.as_deref(), None, influence, &mut solved)
            }
            None => self
                .solve_at_once(step, slip.as_deref(), &mut solved.electric)
                .map(|()| Thevenin::zero(0)),
        };
        let terminals = terminals.map_err(|error| with_cause(&self.equations.model, error))?;

        let Equations { model, curl, sources, .. } = &mut self.equations;
        let (state, electric) = (&self.state, &mut solved.electric);
        slip.iter().for_each(|slip| add_multiple(electric, -1.0 / k, slip));
        let (fluxes, increment) = timed(Phase::Update, || -> Result<_> {
            sources.fix_gauge(electric)?;
            model.halo().share(electric);
            let last = &state.increments[0];
            let mut increment = tabulate(last.len(), |i| step.carry * last[i] - k * electric[i]);
            // In 3D the static E changes only the gauge of A. In 2D the coils' linkages feel it.
            if model.dim() == 2 {
                add_multiple(&mut increment, -k, &sources.load().static_field);
            }
            Ok((state.fluxes.plus_curl(&model.complex, curl, &mut increment)?, increment))
        })?;
        Ok(StepUnknowns {
            fluxes,
            solved,
            terminals,
            increment,
            applied: on_walls.potential,
            fluid,
        })
    }

    /// An energy norm of B that sets the level of rounding error.
    fn level(&self) -> f64 {
        self.fields.norm.max(self.equations.level(&self.state.applied))
    }

    /// Solves a linear step, from an `electric` that has the walls' values.
    fn solve_at_once(
        &mut self,
        step: &TimeStep,
        slip: Option<&[f64]>,
        electric: &mut [f64],
    ) -> Result<()> {
        let mut rhs = timed(Phase::RightHandSide, || self.right_hand_side(step, slip))?;
        let (floor, operator) =
            (self.equations.operator.rounding(self.level()), &mut self.equations.operator);
        let on_walls = operator.walls.values(electric);
        operator.restrict(&mut rhs);
        operator.walls.impose(&on_walls, &mut rhs);
        operator.constraints.ties.iter().for_each(|ties| ties.clear(electric));
        operator.solve(RightHandSide { values: &rhs, floor }, electric)?;
        operator.walls.impose(&on_walls, electric);
        operator.constraints.ties.iter().for_each(|ties| ties.impose(electric));
        Ok(())
    }

    /// Solves any other likewise, and gives the field as the supply saw it.
    pub(super) fn iterate(
        &mut self,
        step: &TimeStep,
        slip: Option<&[f64]>,
        forcing: Option<&FlowForcing>,
        influence: &Influence,
        solved: &mut Guess,
    ) -> Result<Thevenin> {
        let Equations { model, operator, .. } = &self.equations;
        let (on_walls, last) = (operator.walls.values(&solved.electric), &self.state.increments[0]);
        let fluid = std::mem::take(&mut solved.fluid);
        let joined = |mut electric: Vec<f64>, amounts: &[f64]| {
            operator.walls.impose(&on_walls, &mut electric);
            model.halo().share(&mut electric);
            operator.constraints.ties.iter().for_each(|ties| ties.impose(&mut electric));
            [&electric, &fluid, amounts].concat()
        };
        let mut unknowns = joined(std::mem::take(&mut solved.electric), &solved.amounts);
        let unchanged = model.materials.saturates().then(|| {
            joined(
                tabulate(last.len(), |i| last[i] * step.carry / step.weight),
                self.ports.latest_amounts(),
            )
        });
        drop(fluid);
        let carried = Carried {
            forcing,
            fluxes: self.carried_fluxes(step, slip),
            slip,
            level: self.fields.norm.max(operator.walls.level(model, &self.state.applied)),
        };
        let supply = influence.supply.as_deref();
        let mut equation =
            StepEquation::new(&mut self.equations, step, carried, supply, &mut self.ports);
        if let Some(unchanged) = unchanged {
            unknowns = equation.best_of([unknowns, unchanged])?;
        }
        equation.solve(&mut unknowns)?;
        let terminals = equation.terminals;
        let (amounts, fluid) =
            (unknowns.split_off(self.equations.size()), unknowns.split_off(last.len()));
        unknowns.shrink_to_fit();
        *solved = Guess { electric: unknowns, fluid, amounts };
        self.equations.sources.feed(&solved.amounts);
        Ok(terminals)
    }

    /// What the slaves' A* lacks of their masters', now that the joints have moved.
    fn slip(&self, step: &TimeStep) -> Option<Vec<f64>> {
        let Equations { model, operator, .. } = &self.equations;
        let ties =
            operator.constraints.ties.as_ref().filter(|_| !model.complex.joints.is_empty())?;
        let (potential, last) = (self.state.potential.as_ref()?, &self.state.increments[0]);
        let (carried, mut slip) =
            (|i: usize| potential[i] + step.carry * last[i], vec![0.0; last.len()]);
        for slave in ties.slaves.iter().map(|&slave| slave as usize) {
            slip[slave] = ties.value(slave, carried) - carried(slave);
        }
        Some(slip)
    }

    /// Those of B*.
    pub(super) fn carried_fluxes(&self, step: &TimeStep, slip: Option<&[f64]>) -> Vec<f64> {
        let (curl, old, last) =
            (rows(&self.equations.curl), self.state.fluxes.values(), &self.state.increments[0]);
        let mut fluxes = tabulate(old.len(), |i| old[i] + step.carry * curl.times(i, last));
        slip.iter().for_each(|slip| update(&mut fluxes, |i, flux| *flux += curl.times(i, slip)));
        fluxes
    }

    /// W B* and the sources' terms.
    fn right_hand_side(&mut self, step: &TimeStep, slip: Option<&[f64]>) -> Result<Vec<f64>> {
        let model = &self.equations.model;
        let carried = (step.is_second_order() || model.moves_mesh())
            .then(|| model.complex.magnetic_field(&self.carried_fluxes(step, slip)));
        let Equations { model, operator, sources, .. } = &mut self.equations;
        let b_star = carried.as_ref().unwrap_or(&self.fields.magnetic);
        let mut rhs = sources.load().total(model.unknowns());
        operator.add_transport(b_star, sources.load(), step.time, &mut rhs)?;
        Ok(rhs)
    }
}

/// Adds the one cause of a singular step that the sources' own checks cannot find.
fn with_cause(model: &Model, error: Error) -> Error {
    let gives_h = model.boundaries.iter().any(|boundary| !boundary.condition.fixes_e());
    let is_of_solver = matches!(error, Error::Numerical(_));
    if !(is_of_solver && model.dim() == 3 && gives_h && model.has_insulators()) {
        return error;
    }
    Error::Numerical(format!(
        "{error}\nIf the mesh has a hole through it, a current may have no way back: a wall that gives H \
         fixes the net current that it encircles. Mesh the hole, or make that wall a \"perfect_conductor\"."
    ))
}
