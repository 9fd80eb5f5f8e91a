//! A finite element space: its unknowns, and its basis on each cell.
//!
//! Element code asks here, and so need not know that there is one unknown for each simplex.

use super::element::quadrature;
use super::{
    Assembler, Complex, Element, Form, Local, Numbered, Owner, QuadraturePoint, Scatter, Side,
};
use crate::Vec3;
use crate::linalg::Sparse;
use crate::mesh::Simplex;

/// The functions of one kind on a mesh.
#[derive(Clone, Copy)]
pub struct Space<'a> {
    pub complex: &'a Complex,
    pub(super) form: Form,
}

impl Complex {
    #[inline(always)]
    pub fn space(&self, form: Form) -> Space<'_> {
        Space { complex: self, form }
    }

    /// The space of E, J and A.
    #[inline(always)]
    pub fn electric(&self) -> Space<'_> {
        self.space(Form::electric(self.dim()))
    }

    /// The same with the dimension known, so that the loops of a hot kernel unroll.
    #[inline(always)]
    pub fn electric_in<const DIM: usize>(&self) -> Space<'_> {
        self.space(Form::electric(DIM))
    }
}

impl<'a> Space<'a> {
    /// The space that holds this one's derivatives.
    #[inline(always)]
    pub fn next(self) -> Self {
        Self { form: self.form.next(), ..self }
    }

    /// The number of unknowns, with those on the boundary.
    pub fn size(self) -> usize {
        self.complex.count(self.form.degree)
    }

    /// A cell's unknowns, in the order of its [`Element`]'s functions.
    #[inline(always)]
    pub fn unknowns(self, cell: usize) -> &'a [u32] {
        self.complex.supports(self.form, cell)
    }

    /// The unknowns that have a trace on a side.
    #[inline]
    pub fn unknowns_in(self, side: Side) -> impl Iterator<Item = Numbered> + use<'a> {
        self.complex.simplices_in(self.form.degree, side)
    }

    /// Those that have a trace on any of `sides`, ascending.
    pub fn unknowns_on(self, sides: &[Side]) -> Vec<u32> {
        self.complex.simplices_on(self.form.degree, sides.iter().copied())
    }

    /// Those of any of `cells`, ascending.
    pub fn unknowns_of(self, cells: &[u32]) -> Vec<u32> {
        self.complex.simplices_of(self.form.degree, cells)
    }

    /// The oriented size of an unknown's simplex.
    pub fn extent(self, unknown: usize) -> Vec3 {
        let Owner { cell, local } = self.complex.owner(self.form.degree, unknown);
        self.form.extent(&self.complex.mesh.corners(cell), local)
    }

    /// The matrix that takes a field to its derivative in the next space.
    pub fn derivative(self) -> Sparse<i8> {
        self.complex.derivative(self.form.degree)
    }

    #[inline(always)]
    pub fn element(self, cell: usize) -> Element {
        let simplex = Simplex::new(self.form.dim, self.complex.mesh.corners(cell));
        Element { form: self.form, cell, simplex }
    }

    /// The points of [`Element::quadrature`], for integrals that need no basis.
    #[inline(always)]
    pub fn quadrature(self, cell: usize) -> impl Iterator<Item = QuadraturePoint> + use<> {
        quadrature(self.form.dim, cell, self.complex.volumes[cell]).into_iter()
    }

    /// A cell's part of a global vector.
    #[inline(always)]
    pub fn gather(self, cell: usize, values: &[f64]) -> Local<f64> {
        let unknowns = self.unknowns(cell);
        self.form.each(
            #[inline(always)]
            |local| values[unknowns[local] as usize],
        )
    }

    /// A discrete field at a point of a cell.
    #[inline(always)]
    pub fn value(self, cell: usize, barycentric: &[f64; 4], values: &[f64]) -> Vec3 {
        let element = self.element(cell);
        element.combine(&element.values(barycentric), &self.gather(cell, values))
    }

    /// The mean of a discrete field over a cell.
    #[inline(always)]
    pub fn mean(self, cell: usize, values: &[f64]) -> Vec3 {
        let means = self.form.means(&self.element(cell).simplex);
        self.form.combine(&means, &self.gather(cell, values))
    }

    /// Adds each cell's `contribution` to its unknowns in `out`.
    #[inline]
    pub fn scatter(self, out: &mut [f64], contribution: impl Fn(usize) -> Local<f64> + Sync) {
        self.complex.scatter(self.form.degree).add(out, |cell| self.unknowns(cell), contribution);
    }

    /// What adds the contributions of some `cells` only, which it counts from 0.
    pub fn scatter_of(self, cells: &[u32]) -> Scatter {
        Scatter::new(self.size(), cells.len(), |i| self.unknowns(cells[i] as usize))
    }

    /// Adds one cell's contribution.
    pub fn add_local(self, cell: usize, local: &Local<f64>, out: &mut [f64]) {
        for (&unknown, value) in self.unknowns(cell).iter().zip(local) {
            out[unknown as usize] += value;
        }
    }

    /// An empty matrix with the pattern of the whole space.
    pub fn assembler(self) -> Assembler {
        Assembler::new(self.size(), self.complex.cell_count(), |cell| self.unknowns(cell))
    }

    /// Replaces the values of that matrix by the sum of the cells' matrices.
    #[inline]
    pub fn fill(
        self,
        assembler: &mut Assembler,
        local_matrix: impl Fn(usize) -> Local<Local<f64>> + Sync,
    ) {
        assembler.fill(|cell| self.unknowns(cell), local_matrix);
    }
}
