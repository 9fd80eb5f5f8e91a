//! A finite element space: its unknowns, and its basis on each cell.
//!
//! Element code asks here, and so need not know how many unknowns a simplex has.

use super::element::{Family, Function};
use super::enrichment::NO_ENRICHMENT;
use super::{
    Assembler, Complex, ENRICHED, Element, Enrichment, Form, Numbered, Order, Owner, QUADRATIC,
    Scatter, Side, WHITNEY,
};
use crate::Vec3;
use crate::linalg::Sparse;
use crate::mesh::Simplex;
use crate::parallel::Halo;

/// The functions of one kind on a mesh, of which a cell has at most `N`. A space of Whitney's alone is of
/// first order, and sees every cell as straight.
#[derive(Clone, Copy)]
pub struct Space<'a, const N: usize = WHITNEY> {
    pub complex: &'a Complex,
    pub(super) form: Form,
    pub(super) enrichment: &'a Enrichment,
}

/// Calls a hot kernel with the dimension and the size of a space's elements as constants.
macro_rules! by_element {
    ($space:expr, $($path:ident).+($($argument:expr),*)) => {{
        use $crate::derham::{ENRICHED, QUADRATIC, WHITNEY};
        match ($space.complex.dim(), $space.is_second_order(), $space.is_enriched()) {
            (2, false, _) => $($path).+::<2, WHITNEY>($($argument),*),
            (2, true, _) => $($path).+::<2, QUADRATIC>($($argument),*),
            (_, false, false) => $($path).+::<3, WHITNEY>($($argument),*),
            (_, false, true) => $($path).+::<3, ENRICHED>($($argument),*),
            (_, true, _) => $($path).+::<3, QUADRATIC>($($argument),*),
        }
    }};
}
pub(crate) use by_element;

impl Complex {
    #[inline(always)]
    pub fn space(&self, form: Form) -> Space<'_> {
        Space { complex: self, form, enrichment: &NO_ENRICHMENT }
    }

    /// Whitney's part of the space of E, J and A, numbered as its simplices are.
    #[inline(always)]
    pub fn whitney(&self) -> Space<'_> {
        self.space(Form::electric(self.dim()))
    }

    /// The whole space of E, J and A.
    #[inline(always)]
    pub fn enriched<'a>(&'a self, enrichment: &'a Enrichment) -> Space<'a, QUADRATIC> {
        Space { complex: self, form: Form::electric(self.dim()), enrichment }
    }
}

impl<'a> Space<'a, QUADRATIC> {
    /// The same space with the constants that [`by_element`] gives.
    #[inline(always)]
    pub fn sized<const DIM: usize, const N: usize>(self) -> Space<'a, N> {
        Space { complex: self.complex, form: Form::electric(DIM), enrichment: self.enrichment }
    }

    /// The part that loads and the curl act on. At first order that is Whitney's.
    #[inline(always)]
    pub fn loaded(self) -> Self {
        if self.is_second_order() { self } else { Self { enrichment: &NO_ENRICHMENT, ..self } }
    }
}

impl<'a, const N: usize> Space<'a, N> {
    /// Whether it has more than Whitney's functions.
    #[inline(always)]
    pub fn is_enriched(self) -> bool {
        N > WHITNEY && self.enrichment.size() > 0
    }

    #[inline(always)]
    pub fn is_second_order(self) -> bool {
        N == QUADRATIC && self.complex.order == Order::Second
    }

    /// The number of functions in the richest cell.
    pub(super) fn most_functions(self) -> usize {
        match (self.is_second_order(), self.is_enriched()) {
            (true, _) => self.element(0).count(),
            (false, true) => ENRICHED,
            (false, false) => self.form.count(),
        }
    }

    /// The number of Whitney's unknowns.
    pub fn whitney_size(self) -> usize {
        self.complex.count(self.form.degree)
    }

    /// The number of unknowns, with those on the boundary.
    pub fn size(self) -> usize {
        self.whitney_size().max(self.enrichment.size())
    }

    /// How the ranks share its unknowns.
    #[inline]
    pub fn halo(self) -> &'a Halo {
        if self.is_enriched() { &self.enrichment.halo } else { self.complex.halo(self.form.degree) }
    }

    /// The unknown of Whitney's function on a simplex.
    #[inline]
    pub fn whitney_unknown(self, simplex: u32) -> u32 {
        self.enrichment.of_whitney(simplex)
    }

    /// The unknowns of the field that has these `values` on Whitney's simplices.
    pub fn of_whitney(self, values: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; self.size()];
        values
            .iter()
            .zip(0..)
            .for_each(|(&value, i)| all[self.whitney_unknown(i) as usize] = value);
        all
    }

    /// The unknown of an edge's gradient.
    #[inline]
    pub fn gradient_unknown(self, edge: u32) -> Option<u32> {
        self.enrichment.of_edge(edge)
    }

    /// Those of all gradients, ascending.
    pub fn gradient_unknowns(self) -> Vec<u32> {
        self.enrichment.edges().iter().filter_map(|&edge| self.gradient_unknown(edge)).collect()
    }

    pub(super) fn facet_unknowns(self, facet: usize) -> std::ops::Range<u32> {
        self.enrichment
            .of_facet(facet)
            .map_or(0..0, |first| first..first + self.form.dim as u32 - 1)
    }

    #[inline(always)]
    fn enriched_unknowns(self, cell: usize) -> Option<&'a [u32]> {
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
        let (dim, simplices) =
            (self.form.dim, move || self.complex.simplices_in(self.form.degree, side));
        let whitney =
            move |own: Numbered| Numbered { global: self.whitney_unknown(own.global), ..own };
        let gradient = move |Numbered { local, global }| {
            Some(Numbered { local: WHITNEY + local, global: self.gradient_unknown(global)? })
        };
        let first = self.form.first_facet_function() + (dim - 1) * (dim - side.corner);
        let of_facet = self.facet_unknowns(self.complex.facet(side)).zip(first..);
        (simplices().map(whitney).chain(simplices().filter_map(gradient)))
            .chain(of_facet.map(|(global, local)| Numbered { local, global }))
    }

    /// Those that have a trace on any of `sides`, ascending.
    pub fn unknowns_on(self, sides: &[Side]) -> Vec<u32> {
        self.unknowns_among(|degree| self.complex.simplices_on(degree, sides.iter().copied()))
    }

    /// Those of any of `cells`, ascending.
    pub fn unknowns_of(self, cells: &[u32]) -> Vec<u32> {
        self.unknowns_among(|degree| self.complex.simplices_of(degree, cells))
    }

    /// Those of their facets' functions alone.
    pub fn facet_unknowns_of(self, cells: &[u32]) -> Vec<u32> {
        let facets = self.complex.simplices_of(self.form.dim - 1, cells);
        facets.into_iter().flat_map(|facet| self.facet_unknowns(facet as usize)).collect()
    }

    /// Those of the `simplices` of each degree.
    fn unknowns_among(self, simplices: impl Fn(usize) -> Vec<u32>) -> Vec<u32> {
        let own = simplices(self.form.degree);
        let facets = if self.is_second_order() { simplices(self.form.dim - 1) } else { Vec::new() };
        let mut unknowns: Vec<u32> = (own.iter().map(|&simplex| self.whitney_unknown(simplex)))
            .chain(own.iter().filter_map(|&edge| self.gradient_unknown(edge)))
            .chain(facets.into_iter().flat_map(|facet| self.facet_unknowns(facet as usize)))
            .collect();
        unknowns.sort_unstable();
        unknowns
    }

    /// A cell that holds an unknown's simplex, and the place of its function there.
    #[inline]
    pub(super) fn owner(self, unknown: usize) -> Owner {
        self.enrichment
            .owner(unknown)
            .unwrap_or_else(|| self.complex.owner(self.form.degree, unknown))
    }

    /// The vertices of an unknown's simplex.
    pub(super) fn vertices_of(self, unknown: usize) -> impl Iterator<Item = u32> + use<'a, N> {
        let Owner { cell, local } = self.owner(unknown);
        let corners = self.form.corners_of(self.form.function(local));
        corners.iter().map(move |&corner| self.complex.vertices(cell)[corner])
    }

    pub(super) fn family(self, unknown: usize) -> Family {
        self.form.function(self.owner(unknown).local).family
    }

    /// The oriented size of an unknown's simplex. For a facet's it is that of one in its rim.
    pub fn extent(self, unknown: usize) -> Vec3 {
        let Owner { cell, local } = self.owner(unknown);
        let simplex = match self.form.function(local) {
            Function { family: Family::Facet(_), simplex } => {
                self.form.next().boundary(simplex).fold(0, |_, face| face.local)
            }
            Function { simplex, .. } => simplex,
        };
        let mesh = &self.complex.mesh;
        self.form.extent(&mesh.corners(cell), simplex) * mesh.height_at(&mesh.centroid(cell))
    }

    /// The matrix that takes Whitney's unknowns to the field's derivative in the next space.
    pub fn derivative(self) -> Sparse<i8> {
        self.complex.derivative(self.form.degree)
    }

    #[inline(always)]
    pub fn element(self, cell: usize) -> Element<'a, N> {
        let Self { complex, form, .. } = self;
        let simplex = match form.dim == 2 && complex.mesh.is_axisymmetric() {
            true => complex.mesh.ring(cell),
            false => Simplex::new(form.dim, complex.mesh.corners(cell)),
        };
        let has_facet_functions = self.is_second_order();
        let has_gradients =
            form.dim == 3 && (has_facet_functions || self.enriched_unknowns(cell).is_some());
        Element { complex, form, has_gradients, has_facet_functions, cell, simplex }
    }

    /// A cell's part of a global vector.
    #[inline(always)]
    pub fn gather(self, cell: usize, values: &[f64]) -> [f64; N] {
        let (unknowns, mut local) = (self.unknowns(cell), [0.0; N]);
        self.form.each(
            #[inline(always)]
            |i| local[i] = values[unknowns[i] as usize],
        );
        for (value, &unknown) in local.iter_mut().zip(unknowns).skip(self.form.count()) {
            *value = values.get(unknown as usize).copied().unwrap_or(0.0);
        }
        local
    }

    /// A discrete field at a point of a cell.
    #[inline(always)]
    pub fn value(self, cell: usize, barycentric: &[f64; 4], values: &[f64]) -> Vec3 {
        self.element(cell).value(barycentric, &self.gather(cell, values))
    }

    /// The mean of a discrete field over a cell.
    #[inline(always)]
    pub fn mean(self, cell: usize, values: &[f64]) -> Vec3 {
        let (element, own) = (self.element(cell), self.gather(cell, values));
        if !element.is_second_order() {
            return element.value(&element.simplex.centre(), &own);
        }
        let terms = element.quadrature().map(|at| element.value(&at.barycentric, &own) * at.volume);
        terms.sum::<Vec3>() / element.volume()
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
