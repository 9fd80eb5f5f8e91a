//! Removing the gradient part of an edge field or of a load, by an H(grad) solve in 3D.

use crate::derham::{Assembler, Complex, Form, Scatter};
use crate::linalg::vector::update;
use crate::linalg::{Method, Policy, Settings, Solver, Sparse, System};
use crate::safe::local_matrix;
use crate::sets::DisjointSets;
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
    /// The potential's unknown at each corner of each of `cells`.
    nodes: Vec<[u32; 4]>,
    /// Each edge of the cells, with the unknowns at its start and end.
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
        let (nodes, count) = number_nodes(&complex, &cells, equipotentials);
        let mut is_listed = vec![false; complex.count(1)];
        let mut edges = Vec::new();
        for (&cell, nodes) in cells.iter().zip(&nodes) {
            for (&edge, ends) in complex.unknowns(1, cell as usize).iter().zip(EDGES.supports()) {
                if !std::mem::replace(&mut is_listed[edge as usize], true) {
                    edges.push([edge, nodes[ends[0]], nodes[ends[1]]]);
                }
            }
        }
        let mut assembler = Assembler::new(count, cells.len(), |i| &nodes[i]);
        assembler.fill(
            |i| &nodes[i],
            |i| {
                let simplex = complex.mesh.simplex_in::<3>(cells[i] as usize);
                local_matrix(VERTICES, &simplex, &VERTICES.derivatives(&simplex))
            },
        );
        let policy = Policy::starting_with(Method::Auto.for_one_solve(3, count));
        let solver = Solver::new(Settings { tolerance, ..Settings::default() }, policy, false);
        let Assembler { matrix: laplacian, scatter, .. } = assembler;
        Self { complex, cells, nodes, edges, laplacian, scatter, solver }
    }

    /// Makes a load (J, w) vanish on the gradients.
    pub fn remove_from_load(&mut self, load: &mut [f64]) -> Result<()> {
        let mut divergence = vec![0.0; self.laplacian.rows()];
        for &[edge, start, end] in &self.edges {
            add_at(&mut divergence, end, load[edge as usize]);
            add_at(&mut divergence, start, -load[edge as usize]);
        }
        let potential = self.solve(&divergence)?;
        for (i, cell) in self.cells.iter().map(|&cell| cell as usize).enumerate() {
            let lost = self.gradient(&potential, i) * self.complex.volumes[cell];
            let moments = EDGES.means(&self.complex.mesh.simplex(cell)).map(|w| -lost.dot(&w));
            self.complex.add_local(EDGES, cell, &moments, load);
        }
        Ok(())
    }

    /// Makes a field that is constant in each of the cells orthogonal to the gradients: free of
    /// divergence inside them, and tangential to their surface.
    pub fn remove_from_cells(&mut self, field: &mut [Vec3]) -> Result<()> {
        let potential = self.solve(&self.divergence(|i| field[i]))?;
        update(field, |i, value| *value -= self.gradient(&potential, i));
        Ok(())
    }

    /// Makes an edge field orthogonal to the gradients. Its curl is unchanged.
    pub fn remove_from_field(&mut self, field: &mut [f64]) -> Result<()> {
        let mean = |i: usize| self.complex.mean(EDGES, self.cells[i] as usize, field);
        let potential = self.solve(&self.divergence(mean))?;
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
            let f = f(i) * simplex.volume();
            VERTICES.against(&f, &VERTICES.derivatives(&simplex))
        };
        self.scatter.add(&mut divergence, |i| &self.nodes[i], moments);
        divergence
    }

    fn gradient(&self, potential: &[f64], i: usize) -> Vec3 {
        let simplex = self.complex.mesh.simplex_in::<3>(self.cells[i] as usize);
        (0..4).map(|corner| simplex.gradients[corner] * at(potential, self.nodes[i][corner])).sum()
    }

    fn solve(&mut self, rhs: &[f64]) -> Result<Vec<f64>> {
        let mut potential = vec![0.0; rhs.len()];
        let system =
            System { matrix: &self.laplacian, extra: None, helpers: &|| None, rhs, floor: 0.0 };
        self.solver.solve(system, &mut potential)?;
        Ok(potential)
    }
}

fn at(potential: &[f64], node: u32) -> f64 {
    potential.get(node as usize).copied().unwrap_or(0.0)
}

fn add_at(values: &mut [f64], node: u32, value: f64) {
    values.get_mut(node as usize).into_iter().for_each(|sum| *sum += value);
}

/// Numbers the equipotentials that the cells touch. In each connected part the one that the most
/// cells touch is the ground, which also keeps its long row out of the matrix.
fn number_nodes(
    complex: &Complex,
    cells: &[u32],
    equipotentials: DisjointSets,
) -> (Vec<[u32; 4]>, usize) {
    let (set_of, sets) = equipotentials.labels();
    let corners = |&cell: &u32| {
        std::array::from_fn(|i| set_of[complex.unknowns(0, cell as usize)[i] as usize])
    };
    let mut nodes: Vec<[u32; 4]> = cells.iter().map(corners).collect();
    let (mut parts, mut uses) = (DisjointSets::new(sets), vec![0u32; sets]);
    for corners in &nodes {
        parts.join_all(corners);
        corners.iter().for_each(|&set| uses[set as usize] += 1);
    }
    let (part_of, part_count) = parts.labels();
    let mut grounds = vec![(0, 0); part_count];
    for (set, &part) in part_of.iter().enumerate() {
        grounds[part as usize] = grounds[part as usize].max((uses[set], set));
    }
    let (mut numbers, mut count) = (vec![GROUND; sets], 0);
    for set in (0..sets).filter(|&set| grounds[part_of[set] as usize].1 != set) {
        numbers[set] = count;
        count += 1;
    }
    nodes.as_flattened_mut().iter_mut().for_each(|node| *node = numbers[*node as usize]);
    (nodes, count as usize)
}
