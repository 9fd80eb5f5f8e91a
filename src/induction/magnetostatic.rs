//! Static fields: the potential of given currents, or that of a given field.

use super::constraints::Constraints;
use super::corrected::with_tangent;
use super::load::Load;
use super::newton::{self, Equation, NewtonOutcome, Precision, Residual};
use super::walls::Walls;
use crate::derham::{Assembler, CellField, QuadraturePoint, Side, SpaceMatrix};
use crate::linalg::sparse::{fix_rows, multiply, row_weights};
use crate::linalg::vector::{add_multiple, dot, update};
use crate::linalg::{RightHandSide, Solver, Sparse};
use crate::model::Model;
use crate::parallel::Halo;
use crate::{Error, Result};

/// The factor on the solver's tolerance for Newton's method. What it leaves shows as a current in the first step.
const LOOSENING: f64 = 100.0;

/// A on the walls.
#[derive(Clone, Copy)]
pub struct WallPotential<'a> {
    pub walls: &'a Walls,
    pub values: &'a [f64],
}

/// The potential whose curl is nearest to a field.
pub struct Fit {
    pub potential: Vec<f64>,
    /// What its curl lacks. A net flux along a periodic axis is the curl of nothing.
    pub missing: CellField,
    pub is_whole: bool,
}

impl Fit {
    /// With A `given` on the walls, if at all.
    pub fn new(
        model: &Model,
        curl: &Sparse<i8>,
        field: &CellField,
        given: Option<WallPotential>,
    ) -> Result<Self> {
        let (complex, norm) = (&model.complex, model.norm(field));
        let mut rhs = vec![0.0; model.unknowns()];
        let h = |point: &QuadraturePoint| model.materials.change_of_h(point, &field.at(point));
        model.electric().add_against_curls(h, &mut rhs);
        let potential = curl_curl(model, rhs, norm, given)?;
        let missing = field.minus(&complex.magnetic_field(&multiply(curl, &potential)), complex);
        Ok(Self { potential, is_whole: model.norm(&missing) <= 1e-5 * norm, missing })
    }
}

/// The matrix (dH/dB curl A, curl w), and its solver.
struct CurlCurl<'a> {
    model: &'a Model,
    fixed: &'a [Side],
    on_walls: Vec<u32>,
    /// The edges' gradients have no curl, and are left at zero.
    gradients: Vec<u32>,
    assembler: Assembler,
    constraints: Constraints,
    solver: Solver,
}

impl<'a> CurlCurl<'a> {
    fn new(model: &'a Model, given: Option<WallPotential<'a>>) -> Self {
        let (space, fixed) =
            (model.electric().loaded(), given.map_or(&[][..], |given| &given.walls.sides));
        let on_walls = space.unknowns_on(fixed);
        Self {
            model,
            fixed,
            constraints: Constraints::new(space, &on_walls),
            on_walls,
            gradients: space.gradient_unknowns(),
            assembler: space.assembler(),
            solver: Solver::for_one_solve(model.numerics.solver, model.dim(), space.size(), true),
        }
    }

    /// With iron linearised at the B of these `fluxes`, or if there are none, unsaturated.
    fn assemble(&mut self, fluxes: &[f64]) {
        let (space, materials) = (self.model.electric().loaded(), &self.model.materials);
        with_tangent(self.model, fluxes, |excess| {
            space.fill_stiffness(&mut self.assembler, &materials.slopes(), excess);
            fix_rows(&mut self.assembler.matrix, &self.gradients);
            self.constraints.apply(
                space,
                materials,
                excess,
                1.0,
                &self.on_walls,
                &mut self.assembler.matrix,
            );
        });
        self.solver.matrix_changed();
    }

    /// Leaves of a `load` its part on the unknowns that are solved for.
    fn restrict(&self, load: &mut [f64]) {
        self.gradients.iter().for_each(|&unknown| load[unknown as usize] = 0.0);
        self.constraints.ties.iter().for_each(|ties| ties.pass_on(load));
        self.on_walls.iter().for_each(|&unknown| load[unknown as usize] = 0.0);
    }

    /// The `potential` must have the walls' values of `rhs`, and keeps them.
    fn solve(&mut self, rhs: &[f64], floor: f64, potential: &mut [f64]) -> Result<()> {
        let (space, ties) = (self.model.electric().loaded(), self.constraints.ties.as_ref());
        let matrix = self.constraints.result(&self.assembler.matrix);
        let mut operator = SpaceMatrix { matrix, space, fixed: self.fixed, ties };
        let loaded = RightHandSide { values: &rhs[..space.size()], floor };
        self.solver.solve(&mut operator, loaded, &mut potential[..space.size()]).map_err(|failure| {
            Error::Numerical(format!(
                "in the initial field, {}\nA static field exists only if every current returns: \
                 through the model, or through a perfectly conducting boundary.",
                Error::from(failure)
            ))
        })?;
        self.on_walls
            .iter()
            .for_each(|&unknown| potential[unknown as usize] = rhs[unknown as usize]);
        ties.iter().for_each(|ties| ties.impose(potential));
        Ok(())
    }
}

/// Solves (nu curl A, curl w) = `rhs`, with A `given` on the walls if at all. `norm` is that of the
/// field whose terms were summed into `rhs`.
pub fn curl_curl(
    model: &Model,
    mut rhs: Vec<f64>,
    norm: f64,
    given: Option<WallPotential>,
) -> Result<Vec<f64>> {
    let (mut system, mut potential) = (CurlCurl::new(model, given), vec![0.0; rhs.len()]);
    system.assemble(&[]);
    system.restrict(&mut rhs);
    if let Some(WallPotential { walls, values }) = given {
        walls.impose(values, &mut rhs);
        walls.impose(values, &mut potential);
    }
    system.solve(&rhs, model.numerics.solver.rounding_level() * norm, &mut potential)?;
    fix_constant(model, system.fixed, &mut potential);
    Ok(potential)
}

/// (H(curl A), curl w) = (J_s, w) and the boundary's terms.
struct StaticEquation<'a> {
    system: CurlCurl<'a>,
    curl: &'a Sparse<i8>,
    load: &'a Load,
    weights: Vec<f64>,
    rounding: f64,
}

impl Equation for StaticEquation<'_> {
    fn residual(&mut self, potential: &[f64]) -> Result<Residual> {
        let model = self.system.model;
        let field = model.complex.magnetic_field(&multiply(self.curl, potential));
        let mut values = self.load.of_currents(potential.len());
        model.electric().add_against_curls(|at| model.materials.h(at, &field.at(at)), &mut values);
        update(&mut values, |_, value| *value = -*value);
        self.system.restrict(&mut values);
        Ok(Residual { values, scale: model.norm(&field), rounding: self.rounding })
    }

    fn halo(&self) -> &Halo {
        self.system.model.halo()
    }

    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn linearise(&mut self, potential: &[f64], far: bool) -> Result<()> {
        let system = &mut self.system;
        system.assemble(&multiply(self.curl, potential));
        if far {
            system.solver.drop_preconditioner();
        }
        self.weights = row_weights(system.constraints.result(&system.assembler.matrix));
        Ok(())
    }

    fn advance(&mut self, potential: &[f64], residual: &[f64], allowed: f64) -> Result<Vec<f64>> {
        let mut end = vec![0.0; potential.len()];
        self.system.solve(residual, allowed, &mut end)?;
        add_multiple(&mut end, 1.0, potential);
        Ok(end)
    }
}

/// The potential of a `load`, and how Newton's method fared if iron saturates.
pub fn of_sources(
    model: &Model,
    curl: &Sparse<i8>,
    load: &Load,
    given: WallPotential,
) -> Result<(Vec<f64>, NewtonOutcome)> {
    let (norm, settings) = (model.norm_of_magnets().max(load.level), &model.numerics.solver);
    if !model.materials.saturates() {
        let rhs = load.total(model.unknowns()).iter().map(|value| -value).collect();
        return Ok((curl_curl(model, rhs, norm, Some(given))?, NewtonOutcome::default()));
    }
    // The walls' values must be spread before iron sees them, or they would saturate the cells at the walls.
    let mut potential = vec![0.0; model.unknowns()];
    if model.ranks().any(given.values.iter().any(|&value| value != 0.0)) {
        potential = curl_curl(model, potential, 0.0, Some(given))?;
    }
    let rounding = settings.rounding_level() * norm.max(given.walls.level(model, given.values));
    let system = CurlCurl::new(model, Some(given));
    let mut equation = StaticEquation { system, curl, load, weights: Vec::new(), rounding };
    equation.linearise(&potential, false)?;
    let outcome =
        newton::solve(&mut equation, &mut potential, Precision::nonlinear(settings, LOOSENING))?;
    outcome.check(
        "That was for the initial field. Look for a sharp corner in the B-H curves, or start from zero and \
         raise the sources over some steps.",
    )?;
    fix_constant(model, equation.system.fixed, &mut potential);
    Ok((potential, outcome))
}

/// In 2D, where none of the walls `fixed` sets the constant in A, it is 0 on the axis, or in the mean round the
/// boundary.
fn fix_constant(model: &Model, fixed: &[Side], potential: &mut [f64]) {
    let axis = model.complex.boundary.iter().find(|&&side| model.complex.lies_on_axis(side));
    let on_axis = axis.and_then(|&side| model.electric().unknowns_in(side).next());
    for island in if model.dim() == 2 { model.islands_without(fixed) } else { Vec::new() } {
        let mean = on_axis.map_or_else(
            || dot(&island.rim(model), potential),
            |own| potential[own.global as usize],
        );
        add_multiple(potential, -mean, &island.indicator);
    }
}
