//! The weights by which iron and magnets share the stray force.
//!
//! Each solves div(c grad w) = 0, and is 1 on its region and 0 on the others. The error of the
//! field is largest at their corners, so c falls with the distance from them: a weight then changes
//! in the middle of a gap, or far out. Being linear, the weights of a region's parts add up to its
//! own. They depend on nothing that is not magnetic. They are 0 on a joint, so each side's force comes from
//! its own air.

use super::bare::Outlier;
use super::bricks::Bricks;
use crate::Result;
use crate::derham::{Complex, Form, Side};
use crate::formula::Interval;
use crate::linalg::sparse::{diagonal, fix_rows};
use crate::linalg::vector::tabulate;
use crate::linalg::{RightHandSide, Solver, SolverSettings, Sparse, Tie, TieTerm, Ties};
use crate::model::Model;
use crate::safe::local_matrix;
use crate::sets::{DisjointSets, Labels};

/// The weights of a model's regions.
pub struct Weights {
    /// For each region, its weight at each vertex, or `None` if it is hardly magnetic.
    pub of_regions: Vec<Option<Vec<f64>>>,
    pub outliers: Vec<Outlier>,
}

impl Weights {
    pub fn new<'a>(model: &Model, bricks: impl FnOnce() -> &'a Bricks) -> Result<Self> {
        let (complex, magnetism) = (&model.complex, magnetism_at_vertices(model));
        if magnetism.iter().all(|&own| own == 0.0) {
            return Ok(Self { of_regions: vec![None; model.regions.len()], outliers: Vec::new() });
        }
        let (mut grounding, mut bare) = (grounding(complex, &magnetism), Vec::new());
        for joint in &complex.joints {
            let [slaves, masters] =
                [&joint.slaves, &joint.masters].map(|own| complex.vertices_on(own.clone()));
            let is_bare = masters.iter().any(|&vertex| magnetism[vertex as usize] > 0.0);
            let held = slaves.iter().chain(masters.iter().filter(|_| !is_bare));
            held.for_each(|&vertex| grounding[vertex as usize] = 1.0);
            bare.extend(slaves.iter().filter(|_| is_bare));
        }
        let mut problem = WeightProblem::new(
            model,
            bricks(),
            &magnetism,
            &across_seam(complex, grounding, f64::max),
        );

        let everyone = presence(model, &model.cells_where(|_| true));
        let mut of_region = |cells: &[u32]| {
            if cells.iter().all(|&cell| model.materials.magnetism(cell as usize) == 0.0) {
                return Ok(None);
            }
            let own = presence(model, cells);
            problem
                .solve(tabulate(
                    own.len(),
                    |i| if own[i] > 0.0 { own[i] / everyone[i] } else { 0.0 },
                ))
                .map(Some)
        };
        let of_regions =
            model.regions.iter().map(|region| of_region(&region.cells)).collect::<Result<_>>()?;
        let mut outliers = Vec::new();
        if !bare.is_empty() {
            let mut on_slaves = vec![0.0; magnetism.len()];
            bare.iter().for_each(|&vertex: &u32| on_slaves[vertex as usize] = 1.0);
            outliers = Outlier::find(complex, &bare, &problem.solve(on_slaves)?);
        }
        Ok(Self { of_regions, outliers })
    }
}

/// The equation that all weights share.
struct WeightProblem {
    matrix: Sparse,
    /// For each vertex, the right-hand side that pulls it to 1.
    pulls: Vec<f64>,
    ties: Option<Ties>,
    solver: Solver,
}

impl WeightProblem {
    fn new(model: &Model, bricks: &Bricks, magnetism: &[f64], grounding: &[f64]) -> Self {
        let (complex, count) = (&model.complex, magnetism.len());
        let same = |[unknown, slave]: [u32; 2]| Tie {
            slave,
            terms: vec![TieTerm { unknown, weight: 1.0 }],
        };
        let (matrix, ties) = (
            laplacian(complex, bricks, magnetism),
            Ties::new(count, complex.seam_pairs(0).map(same)),
        );
        let mut matrix = ties.as_ref().map(|ties| ties.reduced(&[&matrix])).unwrap_or(matrix);
        let stiffness = diagonal(&matrix);
        // A spring pulls each vertex to its value, from not at all to rigidly as its hold goes to 1.
        let spring = |hold: f64, vertex: usize| stiffness[vertex] * hold / (1.0 - hold);
        let is_fixed = |vertex: usize| {
            magnetism[vertex].max(grounding[vertex]) >= 1.0
                || ties.as_ref().is_some_and(|ties| ties.is_slave(vertex))
        };
        for vertex in (0..count).filter(|&vertex| !is_fixed(vertex)) {
            let springs = spring(magnetism[vertex], vertex) + spring(grounding[vertex], vertex);
            matrix.get_mut(vertex, vertex).into_iter().for_each(|entry| *entry += springs);
        }
        let fixed: Vec<u32> = (0..count as u32).filter(|&v| is_fixed(v as usize)).collect();
        fix_rows(&mut matrix, &fixed);
        let pulls = tabulate(count, |i| if is_fixed(i) { 1.0 } else { spring(magnetism[i], i) });
        let settings = SolverSettings { tolerance: 1e-10, ..SolverSettings::default() };
        Self {
            matrix,
            pulls,
            ties,
            solver: Solver::for_one_solve(settings, model.dim(), count, false),
        }
    }

    /// The weight whose magnetic and fixed vertices are pulled to the `wanted` values.
    fn solve(&mut self, mut wanted: Vec<f64>) -> Result<Vec<f64>> {
        let rhs = tabulate(wanted.len(), |i| wanted[i] * self.pulls[i]);
        self.solver.solve(
            &mut &self.matrix,
            RightHandSide { values: &rhs, floor: 0.0 },
            &mut wanted,
        )?;
        self.ties.iter().for_each(|ties| ties.impose(&mut wanted));
        Ok(wanted)
    }
}

/// Gives each vertex of the seam and its image their `joint` value.
fn across_seam(complex: &Complex, values: Vec<f64>, joint: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let mut both = values.clone();
    for [a, b] in complex.seam_pairs(0).map(|pair| pair.map(|vertex| vertex as usize)) {
        both[a] = if a == b { values[a] } else { joint(values[a], values[b]) };
        both[b] = both[a];
    }
    both
}

/// The greatest magnetism of the cells round each vertex.
pub fn magnetism_at_vertices(model: &Model) -> Vec<f64> {
    let mut greatest = vec![0.0f64; model.complex.count(0)];
    for cell in 0..model.complex.cell_count() {
        let own = model.materials.magnetism(cell);
        for &vertex in model.complex.vertices(cell) {
            greatest[vertex as usize] = greatest[vertex as usize].max(own);
        }
    }
    across_seam(&model.complex, greatest, f64::max)
}

/// The magnetic volume of `cells` round each vertex. Regions that meet share a vertex by it.
fn presence(model: &Model, cells: &[u32]) -> Vec<f64> {
    let mut presence = vec![0.0; model.complex.count(0)];
    for cell in cells.iter().map(|&cell| cell as usize) {
        let own = model.materials.magnetism(cell) * model.complex.volumes[cell];
        model.complex.vertices(cell).iter().for_each(|&vertex| presence[vertex as usize] += own);
    }
    across_seam(&model.complex, presence, |a, b| a + b)
}

fn laplacian(complex: &Complex, bricks: &Bricks, magnetism: &[f64]) -> Sparse {
    let (vertices, diameter) = (Form::new(complex.dim(), 0), complex.mesh.diameter());
    let head_start = |own: &f64| diameter * (1.0 - own) / own;
    let mut distances: Vec<f64> = magnetism.iter().map(head_start).collect();
    complex.spread_distances(&mut distances, |cell| {
        bricks.round(cell).iter().map(|&cell| cell as usize)
    });
    // The middle of each brick's range of distances, which its diagonals do not change.
    let in_cells = tabulate(complex.cell_count(), |cell| {
        let corners = bricks.round(cell).iter().flat_map(|&cell| complex.vertices(cell as usize));
        let range = Interval::round(corners.map(|&vertex| distances[vertex as usize]));
        range.low.midpoint(range.high) + 0.1 * complex.mesh.simplex(cell).thickness()
    });
    let mut assembler = complex.space(vertices).assembler();
    assembler.fill(
        |cell| complex.vertices(cell),
        |cell| {
            let (simplex, coefficient) =
                (complex.mesh.simplex(cell), (diameter / in_cells[cell]).powi(2));
            local_matrix(
                vertices,
                &simplex,
                &vertices.derivatives(&simplex).map(|g| g * coefficient),
            )
        },
    );
    assembler.matrix
}

/// How firmly the walls hold the weights at 0, at each vertex. A smooth patch of wall that a part
/// touches leaves them free, as a plane of symmetry must.
fn grounding(complex: &Complex, magnetism: &[f64]) -> Vec<f64> {
    let sides = &complex.boundary;
    let vertices = |i: usize| complex.vertices_in(sides[i]).map(|vertex| vertex.global as usize);
    let normal = |Side { cell, corner }| complex.mesh.simplex(cell).gradients[corner].normalize();
    let normals: Vec<_> = sides.iter().copied().map(normal).collect();
    let mut around = vec![Vec::new(); magnetism.len()];
    let mut patches = DisjointSets::new(sides.len());
    for side in 0..sides.len() {
        for vertex in vertices(side) {
            for &other in &around[vertex] {
                if normals[side].dot(&normals[other as usize]) > 0.8 {
                    patches.join(side as u32, other);
                }
            }
            around[vertex].push(side as u32);
        }
    }
    let Labels { of: patch_of, count } = patches.labels();
    let mut touched = vec![0.0f64; count];
    for (side, &patch) in patch_of.iter().enumerate() {
        let own = vertices(side).map(|vertex| magnetism[vertex]).fold(0.0, f64::max);
        touched[patch as usize] = touched[patch as usize].max(own);
    }
    let hold = |&side: &u32| 1.0 - touched[patch_of[side as usize] as usize];
    around.iter().map(|sides| sides.iter().map(hold).fold(0.0, f64::max)).collect()
}
