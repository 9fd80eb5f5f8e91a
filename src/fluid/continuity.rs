//! Volume fluxes whose sum round every cell is exactly zero.
//!
//! As with B, each is a multiple of one power of two. Those off a spanning tree of the cells are rounded, and
//! the tree's follow from them.

use super::surface::{BoundedSide, FlowSurface};
use crate::derham::{Complex, Side};
use crate::linalg::vector::{largest, update};
use crate::sets::{DisjointSets, Labels};
use std::collections::BinaryHeap;

/// The largest flux, as a power of two in quanta. Sums over a whole boundary are exact in 64 bits.
const BITS: i32 = 46;
const FINEST_QUANTUM: i32 = -400;

/// The connected bodies of fluid, and a tree through each.
pub struct Continuity {
    /// For each cell, parents first, the side through which it is reached. A closed basin's first has none.
    tree: Vec<Side>,
    pub basins: Vec<Basin>,
}

/// A connected body of fluid.
#[derive(Default)]
pub struct Basin {
    pub cells: Vec<u32>,
    /// Places among the surface's sides.
    pub sides: Vec<usize>,
    /// Whether it has a boundary with a given pressure.
    pub is_open: bool,
}

impl Continuity {
    pub fn new(complex: &Complex, cells: &[u32], surface: &FlowSurface) -> Self {
        let (neighbours, place) =
            (complex.neighbours(), |cell: usize| cells.binary_search(&(cell as u32)).ok());
        let beyond = |cell: usize| {
            let sides =
                (0..=complex.dim()).filter_map(|corner| neighbours.across(Side { cell, corner }));
            sides.filter_map(|side| Some((side, place(side.cell)?))).collect::<Vec<_>>()
        };
        let mut sets = DisjointSets::new(cells.len());
        for (i, &cell) in cells.iter().enumerate() {
            beyond(cell as usize).iter().for_each(|&(_, j)| _ = sets.join(i as u32, j as u32));
        }
        let Labels { of: basin_of, count } = sets.labels();
        let mut basins: Vec<Basin> = (0..count).map(|_| Basin::default()).collect();
        cells.iter().zip(&basin_of).for_each(|(&cell, &own)| basins[own as usize].cells.push(cell));
        for (index, own) in surface.sides.iter().enumerate() {
            let basin = &mut basins[basin_of[place(own.side.cell).unwrap_or(0)] as usize];
            basin.sides.push(index);
            basin.is_open |= surface.is_open(own);
        }

        // The solver's error gathers along the tree, which therefore takes the largest facets (Prim's method).
        // Among those of about one size it spreads evenly, so that its paths are short.
        let (mut queue, mut offers) = (BinaryHeap::new(), 0i64);
        let mut offer = |side: Side, queue: &mut BinaryHeap<_>| {
            let area = complex.mesh.simplex(side.cell).facet_normal(side.corner).norm();
            offers += 1;
            queue.push(((area.log2() / 2.0).floor() as i32, -offers, side));
        };
        let (mut is_reached, mut tree) = (vec![false; complex.cell_count()], Vec::new());
        surface
            .sides
            .iter()
            .filter(|own| surface.is_open(own))
            .for_each(|own| offer(own.side, &mut queue));
        for root in basins.iter().filter(|own| !own.is_open).map(|own| own.cells[0] as usize) {
            is_reached[root] = true;
            beyond(root).into_iter().for_each(|(side, _)| offer(side, &mut queue));
        }
        while let Some((_, _, side)) = queue.pop() {
            if !std::mem::replace(&mut is_reached[side.cell], true) {
                tree.push(side);
                let new = beyond(side.cell).into_iter().filter(|own| !is_reached[own.0.cell]);
                new.for_each(|(side, _)| offer(side, &mut queue));
            }
        }
        Self { tree, basins }
    }

    /// The sides on which the pressure of the closed basins is held.
    pub fn pinned_sides(&self) -> Vec<Side> {
        let closed = self.basins.iter().filter(|own| !own.is_open);
        closed.map(|own| Side { cell: own.cells[0] as usize, corner: 0 }).collect()
    }

    /// Removes from `fluxes` the divergence that a solver has left.
    pub fn restore(&self, complex: &Complex, surface: &FlowSurface, fluxes: &mut [f64]) {
        let exponent = (largest(fluxes.len(), |i| fluxes[i]).to_bits() >> 52) as i32 - 1023;
        let quantum = 2f64.powi((exponent - BITS).max(FINEST_QUANTUM));
        update(fluxes, |_, flux| *flux = (*flux / quantum).round_ties_even() * quantum);
        // What rounding adds to the net inflow of a closed basin is taken from its largest part.
        for basin in self.basins.iter().filter(|own| !own.is_open) {
            let sides = || {
                basin.sides.iter().map(|&i| surface.sides[i]).map(|BoundedSide { side, .. }| side)
            };
            let quanta =
                |side: Side| (complex.outward(side) * fluxes[complex.facet(side)] / quantum) as i64;
            let net = sides().map(quanta).fold(0, i64::wrapping_add);
            if let Some(side) = sides().max_by_key(|&side| quanta(side).unsigned_abs()) {
                fluxes[complex.facet(side)] -= complex.outward(side) * net as f64 * quantum;
            }
        }
        self.tree.iter().rev().for_each(|&side| complex.balance_through(side, fluxes));
    }
}
