//! Static fields: the potential of given currents, or that of a given field.

use super::constraints::Constraints;
use super::walls::Walls;
use crate::derham::{CellField, QuadraturePoint, SpaceMatrix};
use crate::linalg::sparse::{fix_rows, multiply};
use crate::linalg::vector::{add_multiple, dot};
use crate::linalg::{RightHandSide, Solver, Sparse};
use crate::model::Model;
use crate::{Error, Result};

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

/// Solves (nu curl A, curl w) = `rhs`, with A `given` on the walls if at all. `norm` is that of the
/// field whose terms were summed into `rhs`.
pub fn curl_curl(
    model: &Model,
    mut rhs: Vec<f64>,
    norm: f64,
    given: Option<WallPotential>,
) -> Result<Vec<f64>> {
    let space = model.electric().loaded();
    let mut assembler = space.assembler();
    space.fill_stiffness(&mut assembler, &model.materials.slopes());
    // The edges' gradients have no curl, and are left at zero.
    let gradients = space.gradient_unknowns();
    fix_rows(&mut assembler.matrix, &gradients);
    gradients.iter().for_each(|&unknown| rhs[unknown as usize] = 0.0);
    let (fixed, settings) =
        (given.map_or(&[][..], |given| &given.walls.sides), model.numerics.solver);
    let on_walls = space.unknowns_on(fixed);
    let mut constraints = Constraints::new(space, &on_walls);
    constraints.apply(space, &model.materials, 1.0, &on_walls, &mut assembler.matrix);
    let ties = &constraints.ties;
    ties.iter().for_each(|ties| ties.pass_on(&mut rhs));
    let mut potential = vec![0.0; rhs.len()];
    if let Some(WallPotential { walls, values }) = given {
        walls.impose(values, &mut rhs);
        walls.impose(values, &mut potential);
    }
    let matrix = constraints.result(&assembler.matrix);
    let mut operator = SpaceMatrix { matrix, space, fixed, ties: ties.as_ref() };
    let rhs =
        RightHandSide { values: &rhs[..space.size()], floor: settings.rounding_level() * norm };
    let mut solver = Solver::for_one_solve(settings, model.dim(), space.size(), true);
    solver.solve(&mut operator, rhs, &mut potential[..space.size()]).map_err(|failure| {
        Error::Numerical(format!(
            "in the initial field, {}\nA static field exists only if every current returns: \
             through the model, or through a perfectly conducting boundary.",
            Error::from(failure)
        ))
    })?;
    given.inspect(|given| given.walls.impose(given.values, &mut potential));
    ties.iter().for_each(|ties| ties.impose(&mut potential));
    // In 2D, where no wall sets the constant in A, it is 0 on the axis, or in the mean round the boundary.
    let axis = model.complex.boundary.iter().find(|&&side| model.complex.lies_on_axis(side));
    let on_axis = axis.and_then(|&side| space.unknowns_in(side).next());
    for island in if model.dim() == 2 { model.islands_without(fixed) } else { Vec::new() } {
        let mean = on_axis.map_or_else(
            || dot(&island.rim(model), &potential),
            |own| potential[own.global as usize],
        );
        add_multiple(&mut potential, -mean, &island.indicator);
    }
    Ok(potential)
}
