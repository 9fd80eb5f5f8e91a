//! Removing the gradient part of an edge field or of a load, by an H(grad) solve in 3D.

use crate::derham::{Assembler, Complex, Form, Owner, Scatter};
use crate::linalg::sparse::row_weights;
use crate::linalg::vector::{sum, update};
use crate::linalg::{Preconditioning, RightHandSide, Solver, SolverSettings, Sparse};
use crate::safe::local_matrix;
use crate::sets::{DisjointSets, Labels};
use crate::{Result, Vec3};
use std::sync::Arc;

const VERTICES: Form = Form::new(3, 0);
const EDGES: Form = Form::new(3, 1);
/// Stands for a vertex whose potential is 0.
const GROUND: u32 = u32::MAX;

/// The L2 projection onto the gradients within a set of cells.
pub struct GradientProjection {
    complex: Arc<Complex>,
    cells: Vec<u32>,
    /// The weight of each of `cells`; empty if all are 1.
    weights: Vec<f64>,
    /// The potential's unknown at each corner of each of `cells`.
    nodes: Vec<[u32; 4]>,
    /// Each edge of the mesh along which the potential can change, with the unknowns at its ends.
    edges: Vec<[u32; 3]>,
    laplacian: Sparse,
    scatter: Scatter,
    solver: Solver,
}

impl GradientProjection {
    /// The potential takes one value on each set of vertices in `equipotentials`.
    pub fn new(
        complex: Arc<Complex>,
        cells: Vec<u32>,
        equipotentials: DisjointSets,
        tolerance: f64,
    ) -> Self {
        Self::weighted(complex, cells, Vec::new(), equipotentials, tolerance)
    }

    /// As [`Self::new`], in a product with a weight for each of `cells`.
    pub fn weighted(
        complex: Arc<Complex>,
        cells: Vec<u32>,
        weights: Vec<f64>,
        equipotentials: DisjointSets,
        tolerance: f64,
    ) -> Self {
        let Labels { of: node_of, count } = number_nodes(&complex, &cells, equipotentials);
        let corners = |cell: usize| -> [u32; 4] {
            std::array::from_fn(|i| node_of[complex.vertices(cell)[i] as usize])
        };
        let nodes: Vec<[u32; 4]> = cells.iter().map(|&cell| corners(cell as usize)).collect();
        let with_ends = |edge: usize| {
            let Owner { cell, local } = complex.owner(1, edge);
            let (ends, nodes) = (EDGES.supports()[local], corners(cell));
            [edge as u32, nodes[ends[0]], nodes[ends[1]]]
        };
        let edges = (0..complex.count(1)).map(with_ends).filter(|[_, a, b]| a != b).collect();
        let mut assembler = Assembler::new(count, cells.len(), |i| &nodes[i]);
        assembler.fill(
            |i| &nodes[i],
            |i| {
                let simplex = complex.mesh.simplex_in::<3>(cells[i] as usize);
                let fluxes = VERTICES.derivatives(&simplex).map(|g| g * weight(&weights, i));
                local_matrix(VERTICES, &simplex, &fluxes)
            },
        );
        let settings = SolverSettings { tolerance, ..SolverSettings::default() };
        // Weights far apart leave a part as good as floating.
        let solver = Solver::for_one_solve(settings, 3, count, !weights.is_empty());
        let Assembler { matrix: laplacian, scatter, .. } = assembler;
        Self { complex, cells, weights, nodes, edges, laplacian, scatter, solver }
    }

    pub fn preconditioning(&self) -> Preconditioning {
        self.solver.policy().preconditioning
    }

    /// Goes on with a preconditioner that an earlier run came to.
    pub fn switch_to(&mut self, preconditioning: Preconditioning) {
        self.solver.switch_to(preconditioning);
    }

    /// The gradient whose [`Self::load_of`] does the same work on all gradients as `load` does.
    pub fn gradient_for(&mut self, load: &[f64]) -> Result<Vec<f64>> {
        let mut divergence = vec![0.0; self.laplacian.rows()];
        let mut sizes = divergence.clone();
        for &[edge, start, end] in &self.edges {
            for (node, term) in [(end, load[edge as usize]), (start, -load[edge as usize])] {
                add_at(&mut divergence, node, term);
                add_at(&mut sizes, node, term.abs());
            }
        }
        // A load that has no divergence leaves the rounding error of its terms.
        let weights = row_weights(&self.laplacian);
        let floor = 1e-14 * sum(sizes.len(), |i| (sizes[i] * weights[i]).powi(2)).sqrt();
        let (potential, mut gradient) = (self.solve(&divergence, floor)?, vec![0.0; load.len()]);
        for &[edge, start, end] in &self.edges {
            gradient[edge as usize] = at(&potential, end) - at(&potential, start);
        }
        Ok(gradient)
    }

    /// The weighted product over the cells of each w with an edge field that has no curl.
    pub fn load_of(&self, field: &[f64]) -> Vec<f64> {
        let mut load = vec![0.0; field.len()];
        for (i, cell) in self.cells.iter().map(|&cell| cell as usize).enumerate() {
            let size = weight(&self.weights, i) * self.complex.volumes[cell];
            let total = self.complex.space(EDGES).mean(cell, field) * size;
            let moments = EDGES.against(&total, &EDGES.means(&self.complex.mesh.simplex(cell)));
            self.complex.space(EDGES).add_local(cell, &moments, &mut load);
        }
        load
    }

    /// Makes a field that is constant in each of the cells orthogonal to the gradients: free of
    /// divergence inside them, and tangential to their surface.
    pub fn remove_from_cells(&mut self, field: &mut [Vec3]) -> Result<()> {
        let potential = self.solve(&self.divergence(|i| field[i]), 0.0)?;
        update(field, |i, value| *value -= self.gradient(&potential, i));
        Ok(())
    }

    /// Makes an edge field orthogonal to the gradients. Its curl is unchanged.
    pub fn remove_from_field(&mut self, field: &mut [f64]) -> Result<()> {
        let mean = |i: usize| self.complex.space(EDGES).mean(self.cells[i] as usize, field);
        let potential = self.solve(&self.divergence(mean), 0.0)?;
        for &[edge, start, end] in &self.edges {
            field[edge as usize] -= at(&potential, end) - at(&potential, start);
        }
        Ok(())
    }

    /// (f, grad v), for f given in the `i`th cell.
    fn divergence(&self, f: impl Fn(usize) -> Vec3 + Sync) -> Vec<f64> {
        let mut divergence = vec![0.0; self.laplacian.rows()];
        let moments = |i: usize| {
            let simplex = self.complex.mesh.simplex_in::<3>(self.cells[i] as usize);
            let f = f(i) * (simplex.volume() * weight(&self.weights, i));
            VERTICES.against(&f, &VERTICES.derivatives(&simplex))
        };
        self.scatter.add(&mut divergence, |i| &self.nodes[i], moments);
        divergence
    }

    fn gradient(&self, potential: &[f64], i: usize) -> Vec3 {
        let simplex = self.complex.mesh.simplex_in::<3>(self.cells[i] as usize);
        (0..4).map(|corner| simplex.gradients[corner] * at(potential, self.nodes[i][corner])).sum()
    }

    fn solve(&mut self, rhs: &[f64], floor: f64) -> Result<Vec<f64>> {
        let mut potential = vec![0.0; rhs.len()];
        self.solver.solve(
            &mut &self.laplacian,
            RightHandSide { values: rhs, floor },
            &mut potential,
        )?;
        Ok(potential)
    }
}

fn weight(weights: &[f64], i: usize) -> f64 {
    weights.get(i).copied().unwrap_or(1.0)
}

fn at(potential: &[f64], node: u32) -> f64 {
    potential.get(node as usize).copied().unwrap_or(0.0)
}

fn add_at(values: &mut [f64], node: u32, value: f64) {
    values.get_mut(node as usize).into_iter().for_each(|sum| *sum += value);
}

/// Each vertex's unknown, and their number. In each connected part of the cells the equipotential
/// that the most cells touch is the ground, which also keeps its long row out of the matrix.
fn number_nodes(complex: &Complex, cells: &[u32], equipotentials: DisjointSets) -> Labels {
    let Labels { of: set_of, count: sets } = equipotentials.labels();
    let corners =
        |&cell: &u32| std::array::from_fn(|i| set_of[complex.vertices(cell as usize)[i] as usize]);
    let nodes: Vec<[u32; 4]> = cells.iter().map(corners).collect();
    let (mut parts, mut uses) = (DisjointSets::new(sets), vec![0u32; sets]);
    for corners in &nodes {
        parts.join_all(corners);
        corners.iter().for_each(|&set| uses[set as usize] += 1);
    }
    let Labels { of: part_of, count: part_count } = parts.labels();
    let mut grounds = vec![(0, 0); part_count];
    for (set, &part) in part_of.iter().enumerate() {
        grounds[part as usize] = grounds[part as usize].max((uses[set], set));
    }
    let (mut numbers, mut count) = (vec![GROUND; sets], 0);
    for set in (0..sets).filter(|&set| grounds[part_of[set] as usize].1 != set) {
        numbers[set] = count;
        count += 1;
    }
    Labels { of: set_of.iter().map(|&set| numbers[set as usize]).collect(), count: count as usize }
}
