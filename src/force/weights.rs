//! The weights by which iron and magnets share the stray force.
//!
//! Each solves div(c grad w) = 0, and is 1 on its region and 0 on the others. The error of the
//! field is largest at their corners, so c falls with the distance from them: a weight then changes
//! in the middle of a gap, or far out. Being linear, the weights of a region's parts add up to its
//! own. They depend on nothing that is not magnetic.
//!
//! A weight must be even along a joint, where the two sides' stresses do not cancel vertex by vertex. Those of the
//! slave's side are 0 there. Those of the master's are a blend of one that is 0 there, and one that passes through.

use super::bricks::Bricks;
use super::outliers::Outlier;
use crate::Result;
use crate::derham::{Complex, Form, Side};
use crate::formula::Interval;
use crate::linalg::sparse::{diagonal, fix_rows};
use crate::linalg::vector::{tabulate, update};
use crate::linalg::{
    OfKnownPattern, RightHandSide, Solver, SolverSettings, Sparse, Tie, TieTerm, Ties,
};
use crate::model::Model;
use crate::safe::local_matrix;
use crate::sets::DisjointSets;

/// A weight of which less would pass a joint stops there.
const LEAST_PASSING: f64 = 0.25;

/// The weights of a model's regions.
pub struct Weights {
    /// For each region, its weight at each vertex, or `None` if it is hardly magnetic.
    pub of_regions: Vec<Option<Vec<f64>>>,
    pub outliers: Vec<Outlier>,
}

impl Weights {
    pub fn new<'a>(model: &Model, bricks: impl FnOnce() -> &'a Bricks) -> Result<Self> {
        let (complex, magnetism) = (&model.complex, magnetism_at_vertices(model));
        if model.ranks().all(magnetism.iter().all(|&own| own == 0.0)) {
            return Ok(Self { of_regions: vec![None; model.regions.len()], outliers: Vec::new() });
        }
        let bricks = bricks();
        let mut distances = distances(complex, bricks, &magnetism);
        let Passage { stopped, passed, halting, share } =
            Passage::new(complex, &magnetism, &mut distances);
        let (matrix, on_walls) =
            (laplacian(complex, bricks, &distances), grounding(complex, &magnetism));
        let problem = |also_stopped: &[u32]| {
            let mut grounding = on_walls.clone();
            stopped.iter().chain(also_stopped).for_each(|&vertex| grounding[vertex as usize] = 1.0);
            WeightProblem::new(
                complex,
                &matrix,
                &magnetism,
                &across_seam(complex, grounding, f64::max),
            )
        };
        let (mut passing, mut halted) = (problem(&[]), (share < 1.0).then(|| problem(&halting)));

        let everyone = presence(model, &model.cells_where(|_| true));
        let mut of_region = |cells: &[u32]| {
            if model
                .ranks()
                .all(cells.iter().all(|&cell| model.materials.magnetism(cell as usize) == 0.0))
            {
                return Ok(None);
            }
            let own = presence(model, cells);
            let wanted =
                || tabulate(own.len(), |i| if own[i] > 0.0 { own[i] / everyone[i] } else { 0.0 });
            let mut weight = passing.solve(wanted())?;
            if let Some(other) = halted.as_mut().map(|halted| halted.solve(wanted())).transpose()? {
                update(&mut weight, |i, own| *own = share * *own + (1.0 - share) * other[i]);
            }
            Ok(Some(weight))
        };
        let of_regions =
            model.regions.iter().map(|region| of_region(&region.cells)).collect::<Result<_>>()?;
        let mut outliers = Vec::new();
        if !passed.is_empty() {
            let mut on_slaves = vec![0.0; magnetism.len()];
            passed.iter().for_each(|&vertex| on_slaves[vertex as usize] = 1.0);
            outliers = Outlier::find(complex, &passed, &passing.solve(on_slaves)?);
        }
        Ok(Self { of_regions, outliers })
    }
}

/// How the weights meet the joints.
struct Passage {
    /// The vertices at which all weights are 0.
    stopped: Vec<u32>,
    /// The slaves among them beyond which the masters' weights go on.
    passed: Vec<u32>,
    /// Their masters, but for those that iron or magnets touch.
    halting: Vec<u32>,
    /// The share of a weight that passes those.
    share: f64,
}

impl Passage {
    /// A weight should change far from iron and magnets, so it passes as much as the slave's side is the further
    /// from them. The `distances` are continued across.
    fn new(complex: &Complex, magnetism: &[f64], distances: &mut [f64]) -> Self {
        let mut passage =
            Self { stopped: Vec::new(), passed: Vec::new(), halting: Vec::new(), share: 1.0 };
        for joint in &complex.joints {
            let [slaves, masters] =
                [&joint.slaves, &joint.masters].map(|own| complex.vertices_on(own.clone()));
            let [far, near] = [&slaves, &masters]
                .map(|own| Interval::round(own.iter().map(|&v| distances[v as usize])).low);
            let is_bare = masters.iter().any(|&vertex| magnetism[vertex as usize] > 0.0);
            let is_slit = slaves.iter().any(|vertex| masters.binary_search(vertex).is_ok());
            let share = 1.0 / (1.0 + near / far);
            if is_bare || share > LEAST_PASSING && !is_slit {
                slaves.iter().for_each(|&vertex| distances[vertex as usize] = near.min(far));
                passage.passed.extend(&slaves);
                passage.halting.extend(masters.iter().filter(|_| !is_bare));
                passage.share = passage.share.min(if is_bare { 1.0 } else { share });
            } else {
                passage.stopped.extend(masters);
            }
            passage.stopped.extend(slaves);
        }
        if !complex.joints.is_empty() {
            complex.spread_distances(distances, std::iter::once);
            // A piece without iron or magnets has no weights, whatever its coefficient.
            let diameter = complex.mesh.diameter();
            distances.iter_mut().filter(|own| own.is_infinite()).for_each(|own| *own = diameter);
        }
        passage
    }
}

/// The equation that all weights share.
struct WeightProblem<'a> {
    complex: &'a Complex,
    matrix: Sparse,
    /// For each vertex, the right-hand side that pulls it to 1.
    pulls: Vec<f64>,
    ties: Option<Ties>,
    solver: Solver,
}

impl<'a> WeightProblem<'a> {
    fn new(complex: &'a Complex, laplacian: &Sparse, magnetism: &[f64], grounding: &[f64]) -> Self {
        let count = magnetism.len();
        let same = |[unknown, slave]: [u32; 2]| Tie {
            slave,
            terms: vec![TieTerm { unknown, weight: 1.0 }],
        };
        let ties = Ties::shared(complex.halo(0), count, complex.seam_pairs(0).map(same));
        let mut matrix =
            ties.as_ref().map_or_else(|| laplacian.clone(), |ties| ties.reduced(&[laplacian]));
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
            complex,
            matrix,
            pulls,
            ties,
            solver: Solver::for_one_solve(settings, complex.dim(), count, false),
        }
    }

    /// The weight whose magnetic and fixed vertices are pulled to the `wanted` values.
    fn solve(&mut self, mut wanted: Vec<f64>) -> Result<Vec<f64>> {
        let rhs = tabulate(wanted.len(), |i| wanted[i] * self.pulls[i]);
        self.solver.solve(
            &mut OfKnownPattern {
                matrix: &self.matrix,
                patterns: &self.complex.patterns,
                halo: self.complex.halo(0),
            },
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

/// Each vertex's distance from iron and magnets. What is less magnetic counts as further away.
fn distances(complex: &Complex, bricks: &Bricks, magnetism: &[f64]) -> Vec<f64> {
    let diameter = complex.mesh.diameter();
    let mut distances: Vec<f64> =
        magnetism.iter().map(|own| diameter * (1.0 - own) / own).collect();
    complex.spread_distances(&mut distances, |cell| {
        bricks.round(cell).iter().map(|&cell| cell as usize)
    });
    distances
}

fn laplacian(complex: &Complex, bricks: &Bricks, distances: &[f64]) -> Sparse {
    let (vertices, diameter) = (Form::new(complex.dim(), 0), complex.mesh.diameter());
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
    // The bits of numbers that are not negative are ordered like the numbers.
    let own =
        |side: usize| vertices(side).map(|vertex| magnetism[vertex]).fold(0.0, f64::max).to_bits();
    let touched =
        complex.halo_of_sides(sides).greatest_within(patches, (0..sides.len()).map(own).collect());
    let hold = |&side: &u32| 1.0 - f64::from_bits(touched[side as usize]);
    around.iter().map(|sides| sides.iter().map(hold).fold(0.0, f64::max)).collect()
}
