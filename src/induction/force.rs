//! Forces and torques on regions.
//!
//! On a non-magnetic region the force is the integral of J x B. On iron and magnets it is virtual
//! work: the Maxwell stress against the gradient of a weight that is 1 on the region and falls to
//! 0 in the space round it, less the J x B of the other currents under that weight.

use super::Model;
use crate::derham::{Form, Side};
use crate::linalg::sparse::fix_rows;
use crate::linalg::vector::map_chunks;
use crate::linalg::{Method, Policy, Settings, Solver, System};
use crate::safe::local_matrix;
use crate::{Result, Vec3};

/// A force, and its torque about the origin.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wrench {
    pub force: Vec3,
    torque: Vec3,
}

impl Wrench {
    fn with(self, force: Vec3, at: &Vec3) -> Self {
        self + Self { force, torque: at.cross(&force) }
    }

    pub fn torque_about(&self, centre: &Vec3) -> Vec3 {
        self.torque - centre.cross(&self.force)
    }
}

impl std::ops::Add for Wrench {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { force: self.force + other.force, torque: self.torque + other.torque }
    }
}

/// One term of a region's force: `stress . area + lorentz J x B` of a cell, acting at a point.
struct Term {
    cell: usize,
    at: Vec3,
    area: Vec3,
    lorentz: f64,
}

pub struct Forces {
    /// For each region: its terms of virtual work, or `None` if it is not magnetic.
    shells: Vec<Option<Vec<Term>>>,
}

impl Forces {
    pub fn new(model: &Model) -> Result<Self> {
        let is_magnetic =
            |cells: &[u32]| cells.iter().any(|&c| model.materials.is_magnetic(c as usize));
        let magnetic: Vec<bool> =
            model.regions.iter().map(|region| is_magnetic(&region.cells)).collect();
        let mut weights = magnetic.contains(&true).then(|| Weights::new(model, &magnetic));
        let mut shell = |region: usize| match weights.as_mut().filter(|_| magnetic[region]) {
            Some(weights) => Ok(Some(terms(model, &magnetic, &weights.of(region)?))),
            None => Ok(None),
        };
        Ok(Self { shells: (0..magnetic.len()).map(&mut shell).collect::<Result<_>>()? })
    }

    /// The force on a region, from B and the total current density in each cell.
    pub fn on(&self, model: &Model, region: usize, field: &[Vec3], current: &[Vec3]) -> Wrench {
        let mesh = &model.complex.mesh;
        let lorentz = |cell: usize| current[cell].cross(&field[cell]);
        let Some(terms) = &self.shells[region] else {
            let cells = &model.regions[region].cells;
            return total(cells.len(), |i| {
                let cell = cells[i] as usize;
                (lorentz(cell) * model.complex.volumes[cell], mesh.centroid(cell))
            });
        };
        total(terms.len(), |i| {
            let Term { cell, at, area, lorentz: share } = terms[i];
            let (b, h) = (field[cell], model.materials.h(cell, &field[cell]));
            let coenergy = h.dot(&b) - h.norm_squared() / (2.0 * model.materials.reluctivity[cell]);
            (h * b.dot(&area) - area * coenergy + lorentz(cell) * share, at)
        })
    }
}

fn total(count: usize, force_at: impl Fn(usize) -> (Vec3, Vec3) + Sync) -> Wrench {
    let parts = map_chunks(count, |range| {
        range.map(&force_at).fold(Wrench::default(), |sum, (force, at)| sum.with(force, &at))
    });
    parts.into_iter().fold(Wrench::default(), |sum, part| sum + part)
}

fn terms(model: &Model, magnetic: &[bool], weight: &[f64]) -> Vec<Term> {
    let (complex, vertices) = (&model.complex, Form::new(model.dim(), 0));
    let mut terms = Vec::new();
    for cell in 0..complex.cell_count() {
        let (weights, simplex) =
            (complex.gather(vertices, cell, weight), complex.mesh.simplex(cell));
        let gradient: Vec3 = (1..4).map(|i| simplex.gradients[i] * (weights[i] - weights[0])).sum();
        let is_foreign = !magnetic[model.materials.region[cell] as usize];
        let share =
            if is_foreign { weights.iter().sum::<f64>() / vertices.count() as f64 } else { 0.0 };
        if gradient != Vec3::zeros() || share != 0.0 {
            let (at, volume) = (complex.mesh.centroid(cell), simplex.volume());
            terms.push(Term { cell, at, area: -gradient * volume, lorentz: -share * volume });
        }
    }
    // Where the weight reaches the boundary, the stress there belongs to the force.
    for &side @ Side { cell, corner } in &complex.boundary {
        let weights = complex.unknowns_in(0, side).map(|(_, vertex)| weight[vertex as usize]);
        let share = weights.sum::<f64>() / model.dim() as f64;
        if share != 0.0 {
            let area = complex.mesh.simplex(cell).facet_normal(corner) * share;
            let at = complex.midpoint(model.dim() - 1, complex.facet(side));
            terms.push(Term { cell, at, area, lorentz: 0.0 });
        }
    }
    terms
}

/// Harmonic weights, held on the magnetic regions, on other currents and on the boundary.
struct Weights<'a> {
    model: &'a Model,
    /// How many magnetic regions meet at each vertex. They share it equally, so forces add up.
    sharers: Vec<f64>,
    laplacian: crate::linalg::Sparse,
    solver: Solver,
}

impl<'a> Weights<'a> {
    fn new(model: &'a Model, magnetic: &[bool]) -> Self {
        let (complex, vertices) = (&model.complex, Form::new(model.dim(), 0));
        let mut sharers = vec![0.0; complex.count(0)];
        let mut held = complex.unknowns_on(0, complex.boundary.iter().copied());
        for (region, _) in model.regions.iter().zip(magnetic).filter(|(_, magnetic)| **magnetic) {
            let own = complex.unknowns_of(0, &region.cells);
            own.iter().for_each(|&vertex| sharers[vertex as usize] += 1.0);
        }
        model
            .active_regions()
            .into_iter()
            .for_each(|i| held.extend(complex.unknowns_of(0, &model.regions[i].cells)));
        let mut assembler = complex.assembler(vertices);
        assembler.fill(
            |cell| complex.unknowns(0, cell),
            |cell| {
                let simplex = complex.mesh.simplex(cell);
                local_matrix(vertices, &simplex, &vertices.derivatives(&simplex))
            },
        );
        fix_rows(&mut assembler.matrix, &held);
        let policy = Policy::starting_with(Method::Auto.for_one_solve(model.dim(), sharers.len()));
        let solver = Solver::new(Settings::default(), policy, false);
        Self { model, sharers, laplacian: assembler.matrix, solver }
    }

    fn of(&mut self, region: usize) -> Result<Vec<f64>> {
        let mut rhs = vec![0.0; self.sharers.len()];
        for vertex in self.model.complex.unknowns_of(0, &self.model.regions[region].cells) {
            rhs[vertex as usize] = 1.0 / self.sharers[vertex as usize];
        }
        let mut weight = rhs.clone();
        let system = System {
            matrix: &self.laplacian,
            extra: None,
            helpers: &|| None,
            rhs: &rhs,
            floor: 0.0,
        };
        self.solver.solve(system, &mut weight)?;
        // The weight falls only in the middle of the gap, away from the corners on either side,
        // where the field is singular and the stress least accurate.
        for (weight, &given) in weight.iter_mut().zip(&rhs) {
            *weight = if given > 0.0 { given } else { (2.0 * *weight - 0.5).clamp(0.0, 1.0) };
        }
        Ok(weight)
    }
}
