//! The auxiliary spaces that the complex offers to an iterative solver.

use super::element::Family;
use super::{Form, Owner, Side, Space};
use crate::Vec3;
use crate::linalg::sparse::{from_rows, rows};
use crate::linalg::vector::tabulate;
use crate::linalg::{
    Auxiliary, CoarseLevel, ComponentMatrices, EdgeLevel, LinearOperator, NodalInterpolation,
    PatternCache, Sharing, Sparse, Ties,
};
use crate::parallel::{Halo, HaloPart};
use nalgebra::Matrix3;

/// By this many times its diagonal a wall holds a nodal field. From 2 to 20 it makes no difference.
const WALL_PENALTY: f64 = 4.0;

/// A matrix on a space whose unknowns on the sides `fixed` are given, and whose slaves are eliminated.
pub struct SpaceMatrix<'a, const N: usize> {
    pub matrix: &'a Sparse,
    pub space: Space<'a, N>,
    pub fixed: &'a [Side],
    pub ties: Option<&'a Ties>,
}

impl<const N: usize> SpaceMatrix<'_, N> {
    fn is_slave(&self, unknown: u32) -> bool {
        self.ties.is_some_and(|ties| ties.is_slave(unknown as usize))
    }

    /// Leaves the slaves out of some `helpers`, whose rows have the given `unknown`s.
    fn tied(&self, mut helpers: Auxiliary, unknown: impl Fn(u32) -> u32 + Sync) -> Auxiliary {
        if self.ties.is_none() {
            return helpers;
        }
        let is_kept = |row: u32| !self.is_slave(unknown(row));
        let nodal = helpers.nodal.iter_mut().map(|nodal| &mut nodal.vertices);
        for matrix in nodal.chain([&mut helpers.kernel]) {
            *matrix = from_rows(matrix.shape(), |row, entries| {
                let kept = rows(matrix).entries(row).filter(|_| is_kept(row as u32));
                entries.extend(kept.map(|(j, sign)| (j as u32, sign)));
            });
        }
        helpers.patches.iter_mut().for_each(|patch| patch.retain(|&row| is_kept(row)));
        helpers.patches.retain(|patch| !patch.is_empty());
        helpers.kernel_ties = self.kernel_ties();
        helpers
    }
}

impl<const N: usize> LinearOperator for SpaceMatrix<'_, N> {
    fn matrix(&self) -> &Sparse {
        self.matrix
    }

    fn sharing(&self) -> Sharing {
        Sharing::whole_rows(self.space.halo())
    }

    fn edge_level(&self) -> Option<EdgeLevel> {
        let (space, fixed, complex) = (self.space, self.fixed, self.space.complex);
        let helpers = complex.whitney().helpers_on(&[], fixed)?;
        let Auxiliary { kernel, kernel_ties, nodal, .. } =
            self.tied(helpers, |row| space.whitney_unknown(row));
        let mut is_free = space.free_of(fixed);
        is_free.iter_mut().zip(0..).for_each(|(is_free, i)| *is_free &= !self.is_slave(i));
        Some(EdgeLevel {
            unknowns: tabulate(space.whitney_size(), |i| space.whitney_unknown(i as u32)),
            edges: complex.halo(1).clone(),
            gradient: kernel_ties.map(|ties| ties.on_columns(&kernel)).unwrap_or(kernel),
            nodal: nodal?,
            patches: space.patches(&space.lines(&[]), &is_free),
            on_cuts: space.unknowns_on(&complex.cuts),
        })
    }

    fn auxiliary_spaces(&self) -> Option<Auxiliary> {
        Some(self.tied(self.space.helpers(self.fixed)?, |row| row))
    }

    fn patterns(&self) -> Option<&PatternCache> {
        Some(&self.space.complex.patterns)
    }

    fn kernel_ties(&self) -> Option<Ties> {
        self.ties
            .and_then(|_| Ties::new(self.space.complex.count(0), self.space.complex.vertex_ties()))
    }

    fn coarse_level(&self) -> Option<CoarseLevel> {
        let Self { space, fixed, .. } = *self;
        space.is_second_order().then(|| {
            let mut is_free = space.free_of(fixed);
            is_free.iter_mut().zip(0..).for_each(|(is_free, i)| *is_free &= !self.is_slave(i));
            let helpers = space.complex.whitney().helpers(fixed);
            CoarseLevel {
                unknowns: tabulate(space.whitney_size(), |i| space.whitney_unknown(i as u32)),
                helpers: helpers.map(|own| self.tied(own, |row| space.whitney_unknown(row))),
                patches: space.patches(&space.lines(&[]), &is_free),
            }
        })
    }
}

impl<const N: usize> Space<'_, N> {
    /// Whether each unknown is off the sides `fixed`.
    fn free_of(self, fixed: &[Side]) -> Vec<bool> {
        let mut free = vec![true; self.size()];
        self.unknowns_on(fixed).into_iter().for_each(|unknown| free[unknown as usize] = false);
        free
    }

    /// The helpers of a space whose unknowns on the sides `fixed` are given. A nodal space has none.
    pub fn helpers(self, fixed: &[Side]) -> Option<Auxiliary> {
        self.helpers_on(&self.lines(&[]), fixed)
    }

    /// Those for a flow in the cells `moving`, if there are stretched cells. Their kernel is the whole
    /// one: the gradients of the vertices' hats, and then those of the edges' bubbles.
    pub fn helpers_for_flow(self, fixed: &[Side], moving: &[u32]) -> Option<Auxiliary> {
        let lines =
            Some(self.lines(moving)).filter(|lines| self.complex.ranks().any(!lines.is_empty()))?;
        let mut helpers = self.helpers_on(&lines, fixed)?;
        if !self.is_enriched() {
            return Some(helpers);
        }
        let (vertices, is_free) = (self.complex.count(0), self.free_of(fixed));
        let gradients = self.gradient_unknowns();
        let potentials = vertices + gradients.len();
        helpers.kernel = from_rows((self.size(), potentials), |row, entries| {
            entries.extend(rows(&helpers.kernel).entries(row).map(|(j, sign)| (j as u32, sign)));
            let bubble = gradients.binary_search(&(row as u32)).ok().filter(|_| is_free[row]);
            entries.extend(bubble.map(|bubble| ((vertices + bubble) as u32, 1)));
        });
        let hats = from_rows((potentials, vertices), |row, entries| {
            entries.extend((row < vertices).then_some((row as u32, 1)));
        });
        let patches = self.potential_patches(&lines);
        let of_bubble = |edge: u32| {
            Some((vertices + gradients.binary_search(&self.gradient_unknown(edge)?).ok()?) as u32)
        };
        let parts = [
            HaloPart { halo: self.complex.halo(0), item: &Some },
            HaloPart { halo: self.complex.halo(1), item: &of_bubble },
        ];
        helpers.kernel_halo = Halo::of_parts(potentials, &parts);
        let cuts = || self.complex.cuts.iter().copied();
        let mut on_cuts = self.complex.vertices_on(cuts());
        on_cuts.extend(self.complex.simplices_on(1, cuts()).into_iter().filter_map(of_bubble));
        helpers.kernel_helpers = Some(Box::new(Auxiliary {
            kernel: hats,
            kernel_halo: self.complex.halo(0).clone(),
            kernel_ties: None,
            kernel_helpers: None,
            nodal: None,
            patches,
            on_cuts,
        }));
        Some(helpers)
    }

    /// The `scalar` matrix on the vertices, for each component in the `frames` of a field that is held
    /// at zero along the sides `fixed`.
    pub fn components_between(
        self,
        fixed: &[Side],
        scalar: &Sparse,
        frames: Vec<Matrix3<f64>>,
    ) -> ComponentMatrices {
        // The share of each direction that lies along a wall at the vertex.
        let mut held = vec![Vec3::zeros(); scalar.rows()];
        for &side in fixed {
            let normal = self.complex.mesh.simplex(side.cell).gradients[side.corner].normalize();
            for vertex in self.complex.vertices_in(side).map(|vertex| vertex.global as usize) {
                let along = (frames[vertex] * normal).map(|across| 1.0 - across * across);
                held[vertex] = held[vertex].sup(&along);
            }
        }
        let matrices = [0, 1, 2].map(|axis| {
            let mut matrix = scalar.clone();
            for (diagonal, held) in matrix.diag_iter_mut().zip(&held) {
                diagonal.into_iter().for_each(|entry| *entry *= 1.0 + WALL_PENALTY * held[axis]);
            }
            matrix
        });
        ComponentMatrices { matrices, frames }
    }

    fn helpers_on(self, lines: &[Vec<u32>], fixed: &[Side]) -> Option<Auxiliary> {
        let Self { complex, form, .. } = self;
        let before = complex.space(Form { degree: form.degree.checked_sub(1)?, ..form });
        let (is_free, was_free) = (self.free_of(fixed), before.free_of(fixed));
        let derivative = before.derivative();
        // The boundary of a fixed simplex is fixed, so its row is left empty.
        let kernel = from_rows((self.size(), before.size()), |row, entries| {
            let Owner { cell, local } = self.owner(row);
            if let Some(&simplex) = complex.supports(form, cell).get(local) {
                let terms =
                    rows(&derivative).entries(simplex as usize).filter(|&(j, _)| was_free[j]);
                entries.extend(terms.map(|(j, sign)| (j as u32, sign)));
            }
        });
        let vertices = from_rows((is_free.len(), complex.count(0)), |row, entries| {
            // An edge's gradient takes the difference of its ends, so linear fields are held whole.
            let signs: &[i8] = match self.family(row) {
                Family::Whitney if is_free[row] => &[1; 3],
                Family::Gradient if is_free[row] => &[1, -1],
                _ => &[],
            };
            entries.extend(self.vertices_of(row).zip(signs.iter().copied()));
        });
        let extents = tabulate(is_free.len(), |row| self.extent(row) / (form.degree + 1) as f64);
        // Each component of a 3D curl holds two of the three derivatives.
        let multiplicity = if form.next().is_scalar() { 1.0 } else { 2.0 };
        Some(Auxiliary {
            patches: self.patches(lines, &is_free),
            on_cuts: self.unknowns_on(&complex.cuts),
            kernel,
            kernel_halo: before.halo().clone(),
            kernel_ties: None,
            kernel_helpers: before.helpers(fixed).map(Box::new),
            nodal: Some(NodalInterpolation {
                vertices,
                extents,
                multiplicity,
                halo: complex.halo(0).clone(),
            }),
        })
    }
}
