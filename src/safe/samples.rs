//! The places in a cell at which the numerical diffusion sees B: as many as B has values.
//!
//! At first order that is the centre. At second order they are the corners, so that a B without jumps is
//! left alone by the averaging to the vertices, and is not diffused at all.

use crate::Vec3;
use crate::derham::{Complex, Element, Order};
use crate::mesh::{Location, centre};

/// Their number in a cell.
#[inline(always)]
pub fn samples_per_cell(complex: &Complex) -> usize {
    if complex.order == Order::Second { complex.dim() + 1 } else { 1 }
}

/// Those of one cell.
pub struct Samples<'a, const N: usize>(pub &'a Element<'a, N>);

impl<const N: usize> Samples<'_, N> {
    #[inline(always)]
    pub fn count(&self) -> usize {
        if self.0.is_second_order() { self.0.simplex.dim + 1 } else { 1 }
    }

    /// The part of the cell that each stands for.
    #[inline(always)]
    pub fn volume(&self) -> f64 {
        self.0.volume() / self.count() as f64
    }

    #[inline(always)]
    pub fn location(&self, sample: usize) -> Location {
        match self.0.is_second_order() && !self.0.touches_axis() {
            true => Location::of_corner(self.0.cell, sample),
            false => Location { cell: self.0.cell, barycentric: centre(self.0.simplex.dim) },
        }
    }

    #[inline(always)]
    pub fn curls(&self, sample: usize) -> [Vec3; N] {
        self.0.derivatives(&self.location(sample).barycentric)
    }

    /// Adds (h, curl w) to `sums`, for `h(sample)`.
    #[inline(always)]
    pub fn add_against_curls(&self, h: impl Fn(usize) -> Vec3, sums: &mut [f64; N]) {
        for sample in 0..self.count() {
            let terms = self.0.against_derivatives(
                &self.location(sample).barycentric,
                &(h(sample) * self.volume()),
            );
            self.0.for_each(
                #[inline(always)]
                |w| sums[w] += terms[w],
            );
        }
    }
}
