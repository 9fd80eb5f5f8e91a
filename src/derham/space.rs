//! A finite element space: its unknowns, and its basis on each cell.
//!
//! Element code asks here, and so need not know how many unknowns a simplex has.

use super::element::{ENRICHED, quadrature};
use super::enrichment::NO_ENRICHMENT;
use super::form::WHITNEY;
use super::{
    Assembler, Complex, Element, Enrichment, Form, Numbered, Owner, QuadraturePoint, Scatter, Side,
};
use crate::Vec3;
use crate::linalg::Sparse;
use crate::mesh::Simplex;

/// The functions of one kind on a mesh, of which a cell has at most `N`.
#[derive(Clone, Copy)]
pub struct Space<'a, const N: usize = WHITNEY> {
    pub complex: &'a Complex,
    pub(super) form: Form,
    enrichment: &'a Enrichment,
}

/// Calls a hot kernel with the dimension and the size of a space's elements as constants.
macro_rules! by_element {
    ($space:expr, $($path:ident).+($($argument:expr),*)) => {
        match ($space.complex.dim(), $space.is_enriched()) {
            (2, _) => $($path).+::<2, { $crate::derham::WHITNEY }>($($argument),*),
            (_, false) => $($path).+::<3, { $crate::derham::WHITNEY }>($($argument),*),
            (_, true) => $($path).+::<3, { $crate::derham::ENRICHED }>($($argument),*),
        }
    };
}
pub(crate) use by_element;

impl Complex {
    #[inline(always)]
    pub fn space(&self, form: Form) -> Space<'_> {
        Space { complex: self, form, enrichment: &NO_ENRICHMENT }
    }

    /// Whitney's part of the space of E, J and A. It is all that has a curl.
    #[inline(always)]
    pub fn electric(&self) -> Space<'_> {
        self.space(Form::electric(self.dim()))
    }

    /// The same with the dimension known, so that the loops of a hot kernel unroll.
    #[inline(always)]
    pub fn electric_in<const DIM: usize>(&self) -> Space<'_> {
        self.space(Form::electric(DIM))
    }

    /// The whole space of E, J and A.
    #[inline(always)]
    pub fn enriched<'a>(&'a self, enrichment: &'a Enrichment) -> Space<'a, ENRICHED> {
        Space { complex: self, form: Form::electric(self.dim()), enrichment }
    }
}

impl<'a> Space<'a, ENRICHED> {
    /// The same space with the constants that [`by_element`] gives.
    #[inline(always)]
    pub fn sized<const DIM: usize, const N: usize>(self) -> Space<'a, N> {
        Space { complex: self.complex, form: Form::electric(DIM), enrichment: self.enrichment }
    }
}

impl<'a, const N: usize> Space<'a, N> {
    /// The space that holds this one's derivatives.
    #[inline(always)]
    pub fn next(self) -> Space<'a> {
        self.complex.space(self.form.next())
    }

    /// Whether it has more than Whitney's functions.
    pub fn is_enriched(self) -> bool {
        !self.enrichment.edges().is_empty()
    }

    /// The number of Whitney's unknowns, which come first.
    pub fn whitney_size(self) -> usize {
        self.complex.count(self.form.degree)
    }

    /// The number of unknowns, with those on the boundary.
    pub fn size(self) -> usize {
        self.whitney_size() + self.enrichment.edges().len()
    }

    #[inline(always)]
    fn enriched_unknowns(self, cell: usize) -> Option<&'a [u32; ENRICHED]> {
        if N > WHITNEY { self.enrichment.of_cell(cell) } else { None }
    }

    /// A cell's unknowns, in the order of its [`Element`]'s functions. A function that the space
    /// lacks has a number from its size up.
    #[inline(always)]
    pub fn unknowns(self, cell: usize) -> &'a [u32] {
        match self.enriched_unknowns(cell) {
            Some(unknowns) => unknowns,
            None => self.complex.supports(self.form, cell),
        }
    }

    /// The unknowns that have a trace on a side.
    #[inline]
    pub fn unknowns_in(self, side: Side) -> impl Iterator<Item = Numbered> + use<'a, N> {
        let simplices = move || self.complex.simplices_in(self.form.degree, side);
        let gradient = move |Numbered { local, global }| {
            Some(Numbered { local: WHITNEY + local, global: self.enrichment.of_edge(global)? })
        };
        simplices().chain(simplices().filter_map(gradient))
    }

    /// Those that have a trace on any of `sides`, ascending.
    pub fn unknowns_on(self, sides: &[Side]) -> Vec<u32> {
        self.with_gradients(self.complex.simplices_on(self.form.degree, sides.iter().copied()))
    }

    /// Those of any of `cells`, ascending.
    pub fn unknowns_of(self, cells: &[u32]) -> Vec<u32> {
        self.with_gradients(self.complex.simplices_of(self.form.degree, cells))
    }

    fn with_gradients(self, simplices: Vec<u32>) -> Vec<u32> {
        let gradients = simplices.iter().filter_map(|&edge| self.enrichment.of_edge(edge));
        simplices.iter().copied().chain(gradients).collect()
    }

    /// Whether an unknown is that of an edge's gradient.
    pub(super) fn is_gradient(self, unknown: usize) -> bool {
        unknown >= self.whitney_size()
    }

    /// A cell that holds an unknown's simplex, and the simplex's place in it.
    #[inline]
    pub(super) fn owner(self, unknown: usize) -> Owner {
        let simplex = match unknown.checked_sub(self.whitney_size()) {
            Some(gradient) => self.enrichment.edges()[gradient] as usize,
            None => unknown,
        };
        self.complex.owner(self.form.degree, simplex)
    }

    /// The oriented size of an unknown's simplex.
    pub fn extent(self, unknown: usize) -> Vec3 {
        let Owner { cell, local } = self.owner(unknown);
        self.form.extent(&self.complex.mesh.corners(cell), local)
    }

    /// The matrix that takes Whitney's unknowns to the field's derivative in the next space.
    pub fn derivative(self) -> Sparse<i8> {
        self.complex.derivative(self.form.degree)
    }

    #[inline(always)]
    pub fn element(self, cell: usize) -> Element<N> {
        let simplex = Simplex::new(self.form.dim, self.complex.mesh.corners(cell));
        let is_enriched = self.enriched_unknowns(cell).is_some();
        Element { form: self.form, is_enriched, cell, simplex }
    }

    /// The points of [`Element::quadrature`], for integrals that need no basis.
    #[inline(always)]
    pub fn quadrature(self, cell: usize) -> impl Iterator<Item = QuadraturePoint> + use<N> {
        quadrature(self.form.dim, cell, self.complex.volumes[cell]).into_iter()
    }

    /// A cell's part of a global vector.
    #[inline(always)]
    pub fn gather(self, cell: usize, values: &[f64]) -> [f64; N] {
        let (unknowns, mut local) = (self.unknowns(cell), [0.0; N]);
        self.form.each(
            #[inline(always)]
            |i| local[i] = values[unknowns[i] as usize],
        );
        for (value, &unknown) in local.iter_mut().zip(unknowns).skip(WHITNEY) {
            *value = values.get(unknown as usize).copied().unwrap_or(0.0);
        }
        local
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
        self.value(cell, &crate::mesh::centre(self.form.dim), values)
    }

    /// Adds each cell's `contribution` to its unknowns in `out`.
    #[inline]
    pub fn scatter(self, out: &mut [f64], contribution: impl Fn(usize) -> [f64; N] + Sync) {
        let unknowns = |cell| self.unknowns(cell);
        let whole = || Scatter::new(self.size(), self.complex.cell_count(), unknowns);
        let scatter = match self.is_enriched() {
            true => self.enrichment.scatter.get_or_init(whole),
            false => self.complex.scatter(self.form.degree),
        };
        scatter.add(out, unknowns, contribution);
    }

    /// What adds the contributions of some `cells` only, which it counts from 0.
    pub fn scatter_of(self, cells: &[u32]) -> Scatter {
        Scatter::new(self.size(), cells.len(), |i| self.unknowns(cells[i] as usize))
    }

    /// Adds one cell's contribution.
    pub fn add_local(self, cell: usize, local: &[f64; N], out: &mut [f64]) {
        for (&unknown, value) in self.unknowns(cell).iter().zip(local) {
            out.get_mut(unknown as usize).into_iter().for_each(|sum| *sum += value);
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
        local_matrix: impl Fn(usize) -> [[f64; N]; N] + Sync,
    ) {
        assembler.fill(|cell| self.unknowns(cell), local_matrix);
    }
}
