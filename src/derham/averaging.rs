//! The operator P: cell values averaged to the vertices, by volume, and back.

use super::Complex;
use super::assembly::Neighbourhoods;
use crate::Vec3;
use crate::linalg::Sparse;
use crate::linalg::sparse::{from_rows, transpose};
use crate::linalg::vector::{tabulate, update};

/// Averages within a set of cells, which it counts from 0 in the order given.
///
/// A vertex has one node for each material round it, so nothing is averaged across a jump.
pub struct Averaging {
    corners: usize,
    nodes: Vec<[u32; 4]>,
    around: Neighbourhoods,
    inverse_volumes: Vec<f64>,
    pub volumes: Vec<f64>,
}

impl Averaging {
    /// `alike` tells whether two cells of the mesh are of one material.
    pub fn new(complex: &Complex, cells: &[u32], alike: impl Fn(usize, usize) -> bool) -> Self {
        let corners = complex.dim() + 1;
        // Each vertex's nodes form a chain: a node holds its first cell and the next node.
        let mut first_node: Vec<Option<u32>> = vec![None; complex.count(0)];
        let mut chain: Vec<(usize, Option<u32>)> = Vec::new();
        let mut nodes = vec![[0; 4]; cells.len()];
        for (nodes, cell) in nodes.iter_mut().zip(cells.iter().map(|&cell| cell as usize)) {
            for (node, &vertex) in nodes.iter_mut().zip(complex.vertices(cell)) {
                let first = &mut first_node[vertex as usize];
                let known = std::iter::successors(*first, |&node| chain[node as usize].1)
                    .find(|&node| alike(chain[node as usize].0, cell));
                *node = known.unwrap_or_else(|| {
                    chain.push((cell, *first));
                    *first.insert(chain.len() as u32 - 1)
                });
            }
        }
        let around = Neighbourhoods::new(chain.len(), cells.len(), |i| &nodes[i][..corners]);
        let volumes = tabulate(cells.len(), |i| complex.volumes[cells[i] as usize]);
        let inverse_volumes = tabulate(chain.len(), |node| {
            1.0 / around.at(node).iter().map(|&i| volumes[i as usize]).sum::<f64>()
        });
        Self { corners, nodes, around, inverse_volumes, volumes }
    }

    /// The same for values at the cells' corners, which then count as cells of their own, cell after cell.
    /// It keeps a continuous field as it is.
    pub fn of_corners(self) -> Self {
        let corners = self.corners;
        let nodes =
            tabulate(self.nodes.len() * corners, |i| [self.nodes[i / corners][i % corners]; 4]);
        Self {
            around: Neighbourhoods::new(self.inverse_volumes.len(), nodes.len(), |i| {
                &nodes[i][..1]
            }),
            volumes: tabulate(nodes.len(), |i| self.volumes[i / corners] / corners as f64),
            inverse_volumes: self
                .inverse_volumes
                .iter()
                .map(|inverse| inverse * corners as f64)
                .collect(),
            corners: 1,
            nodes,
        }
    }

    /// The node at a corner of the `i`th cell.
    pub fn node(&self, i: usize, corner: usize) -> usize {
        self.nodes[i][corner] as usize
    }

    /// Sets `at_nodes` to the mean of `values` round each node.
    pub fn to_nodes(&self, values: &[Vec3], at_nodes: &mut Vec<Vec3>) {
        at_nodes.resize(self.inverse_volumes.len(), Vec3::zeros());
        update(at_nodes, |node, mean| {
            let terms = self.around.at(node).iter().map(|&i| i as usize);
            let sum = terms.fold(Vec3::zeros(), |sum, i| sum + values[i] * self.volumes[i]);
            *mean = sum * self.inverse_volumes[node];
        });
    }

    /// For each cell, the mean of `values` over the cells at its nodes, whatever their volumes.
    pub fn mean_by_count(&self, values: &[f64]) -> Vec<f64> {
        let cells_at = |node: u32| self.around.at(node as usize);
        let sums = tabulate(self.inverse_volumes.len(), |node| {
            self.around.at(node).iter().map(|&i| values[i as usize]).sum::<f64>()
        });
        tabulate(values.len(), |i| {
            let nodes = &self.nodes[i][..self.corners];
            let count: usize = nodes.iter().map(|&node| cells_at(node).len()).sum();
            nodes.iter().map(|&node| sums[node as usize]).sum::<f64>() / count as f64
        })
    }

    /// The nodal field at a point of the `i`th cell.
    #[inline(always)]
    pub fn interpolate(&self, at_nodes: &[Vec3], i: usize, barycentric: &[f64; 4]) -> Vec3 {
        let term = |corner: usize| at_nodes[self.nodes[i][corner] as usize] * barycentric[corner];
        let triangle = term(0) + term(1) + term(2);
        if self.corners == 4 { triangle + term(3) } else { triangle }
    }

    /// The mean of the nodal field over the `i`th cell.
    #[inline(always)]
    pub fn to_cell(&self, at_nodes: &[Vec3], i: usize) -> Vec3 {
        match self.corners {
            1 => at_nodes[self.nodes[i][0] as usize],
            3 => self.interpolate(at_nodes, i, &[1.0; 4]) * (1.0 / 3.0),
            _ => self.interpolate(at_nodes, i, &[1.0; 4]) * 0.25,
        }
    }

    /// The matrix of [`Self::to_cell`], for vectors that are stored one after another.
    pub fn matrix_to_cells(&self) -> Sparse {
        from_rows((3 * self.nodes.len(), 3 * self.inverse_volumes.len()), |row, entries| {
            let columns = self.nodes[row / 3].map(|node| 3 * node + row as u32 % 3);
            entries.extend(columns[..self.corners].iter().map(|&j| (j, 1.0 / self.corners as f64)));
        })
    }

    /// That of [`Self::to_nodes`], its adjoint.
    pub fn matrix_to_nodes(&self) -> Sparse {
        let mut matrix = transpose(&self.matrix_to_cells());
        for mut row in matrix.outer_iterator_mut() {
            row.iter_mut().for_each(|(column, weight)| *weight *= self.volumes[column / 3]);
            let total: f64 = row.data().iter().sum();
            row.iter_mut().for_each(|(_, weight)| *weight /= total);
        }
        matrix
    }
}
