//! Distances within the mesh, along its edges and across its periodic seams.

use super::Complex;
use super::assembly::Neighbourhoods;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

impl Complex {
    /// Lowers each vertex's distance to the least that a path from another allows (Dijkstra). From a
    /// corner of a cell, a path may go straight to any corner of the cells in its `reach`.
    pub fn spread_distances<R: Iterator<Item = usize>>(
        &self,
        distances: &mut [f64],
        reach: impl Fn(usize) -> R,
    ) {
        let around =
            Neighbourhoods::new(self.count(0), self.cell_count(), |cell| self.vertices(cell));
        self.halo(0).settle(distances, |own| self.spread_within(&around, own, &reach));
    }

    fn spread_within<R: Iterator<Item = usize>>(
        &self,
        around: &Neighbourhoods,
        distances: &mut [f64],
        reach: impl Fn(usize) -> R,
    ) {
        // The bits of numbers that are not negative are ordered like the numbers.
        let entry = |distance: f64, vertex: usize| Reverse((distance.to_bits(), vertex));
        let seeds = distances.iter().enumerate().filter(|(_, distance)| distance.is_finite());
        let mut pending: BinaryHeap<_> = seeds.map(|(vertex, &own)| entry(own, vertex)).collect();
        while let Some(Reverse((bits, vertex))) = pending.pop() {
            let own = f64::from_bits(bits);
            if own > distances[vertex] {
                continue;
            }
            for &cell in around.at(vertex) {
                let (vertices, corners) =
                    (self.vertices(cell as usize), self.mesh.corners(cell as usize));
                // In a single periodic layer a vertex is two corners of one cell.
                for from in (0..vertices.len()).filter(|&i| vertices[i] as usize == vertex) {
                    let ends =
                        |cell: usize| self.vertices(cell).iter().zip(self.mesh.corners(cell));
                    for (&other, corner) in reach(cell as usize).flat_map(ends) {
                        let distance = own + (corner - corners[from]).norm();
                        if distance < distances[other as usize] {
                            distances[other as usize] = distance;
                            pending.push(entry(distance, other as usize));
                        }
                    }
                }
            }
        }
    }
}
