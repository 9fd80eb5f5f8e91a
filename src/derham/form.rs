//! Whitney forms of every degree, in 2D and 3D, through their vector proxies.
//!
//! Every proxy is a 3D vector. A scalar is held in z, so that a 2D problem is a 3D one that does
//! not vary along z, and one dot product serves every degree.

use crate::Vec3;
use crate::mesh::Simplex;

/// The most of Whitney's functions that a cell has: one for each edge of a tetrahedron.
pub const WHITNEY: usize = 6;

/// One value for each of Whitney's functions on a cell. Those past [`Form::count`] are zero.
pub type Local<T> = [T; WHITNEY];

/// A space of Whitney forms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    pub dim: usize,
    pub degree: usize,
    /// In 2D: whether 1-forms are turned by a right angle, which makes the complex
    /// curl-then-div instead of grad-then-curl.
    pub rotated: bool,
}

/// The corners of each sub-simplex of a triangle and of a tetrahedron, by degree.
const SUB_SIMPLICES: [[&[&[usize]]; 5]; 2] = [
    [&[&[0], &[1], &[2]], &[&[0, 1], &[0, 2], &[1, 2]], &[&[0, 1, 2]], &[], &[]],
    [
        &[&[0], &[1], &[2], &[3]],
        &[&[0, 1], &[0, 2], &[0, 3], &[1, 2], &[1, 3], &[2, 3]],
        &[&[0, 1, 2], &[0, 1, 3], &[0, 2, 3], &[1, 2, 3]],
        &[&[0, 1, 2, 3]],
        &[],
    ],
];

/// A sub-simplex's place in [`SUB_SIMPLICES`], by the bit mask of its corners.
const PLACES: [[usize; 16]; 2] = [
    [0, 0, 1, 0, 2, 1, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    [0, 0, 1, 0, 2, 1, 3, 0, 3, 2, 4, 1, 5, 2, 3, 0],
];

/// For each edge of a tetrahedron, the other two corners, in the order that makes the four an even permutation.
const OPPOSITE_EDGES: [[usize; 2]; 6] = [[2, 3], [3, 1], [1, 2], [0, 3], [2, 0], [0, 1]];

const FACTORIAL: [f64; 4] = [1.0, 1.0, 2.0, 6.0];

/// One face in the boundary of a simplex.
#[derive(Clone, Copy)]
pub struct OrientedFace {
    /// Its place among the cell's simplices of its degree.
    pub local: usize,
    pub sign: i8,
    /// The corner that the simplex has, and it has not.
    pub lacking: usize,
}

impl Form {
    #[inline(always)]
    pub const fn new(dim: usize, degree: usize) -> Self {
        Self { dim, degree, rotated: false }
    }

    /// The space of E, J and A: edges in 3D, vertices in 2D.
    #[inline(always)]
    pub const fn electric(dim: usize) -> Self {
        Self { dim, degree: dim - 2, rotated: dim == 2 }
    }

    /// The space of B, with one flux for each facet.
    #[inline(always)]
    pub const fn magnetic(dim: usize) -> Self {
        Self::electric(dim).next()
    }

    /// The space that holds this one's derivatives.
    #[inline(always)]
    pub const fn next(self) -> Self {
        Self { degree: self.degree + 1, ..self }
    }

    pub fn is_scalar(self) -> bool {
        self.degree == 0 || self.degree == self.dim
    }

    /// The corners of the sub-simplex that each basis function belongs to.
    #[inline(always)]
    pub fn supports(self) -> &'static [&'static [usize]] {
        SUB_SIMPLICES[self.dim - 2][self.degree]
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.supports().len()
    }

    /// The bit mask of the corners of a support.
    #[inline(always)]
    pub fn mask(self, local: usize) -> usize {
        self.supports()[local].iter().fold(0, |mask, corner| mask | 1 << corner)
    }

    /// The support with the given corners.
    #[inline(always)]
    pub fn place(self, mask: usize) -> usize {
        PLACES[self.dim - 2][mask]
    }

    /// The oriented boundary of a support.
    #[inline(always)]
    pub fn boundary(self, local: usize) -> impl Iterator<Item = OrientedFace> {
        let mask = self.mask(local);
        (self.supports()[local].iter().enumerate()).map(move |(j, &corner)| OrientedFace {
            local: self.place(mask ^ 1 << corner),
            sign: [1, -1][j % 2],
            lacking: corner,
        })
    }

    /// `value(local)` for each basis function. It is written out so that, where the form is a
    /// constant, the compiler resolves every look-up in the tables.
    #[inline(always)]
    pub fn each<T: Default>(self, mut value: impl FnMut(usize) -> T) -> Local<T> {
        macro_rules! unrolled {
            ($($local:literal)*) => { [$(if $local < self.count() { value($local) } else { T::default() }),*] };
        }
        unrolled!(0 1 2 3 4 5)
    }

    /// The dot product of `vector` with each of `basis`.
    #[inline(always)]
    pub fn against(self, vector: &Vec3, basis: &Local<Vec3>) -> Local<f64> {
        self.each(
            #[inline(always)]
            |local| vector.dot(&basis[local]),
        )
    }

    /// The proxy of the exterior product of `degree` vectors.
    #[inline(always)]
    fn wedge(self, vector: impl Fn(usize) -> Vec3) -> Vec3 {
        match self.degree {
            0 => Vec3::z(),
            1 if self.rotated => Vec3::new(vector(0).y, -vector(0).x, 0.0),
            1 => vector(0),
            2 => vector(0).cross(&vector(1)),
            _ => Vec3::new(0.0, 0.0, vector(0).cross(&vector(1)).dot(&vector(2))),
        }
    }

    /// That of the gradients of some of a cell's coordinates, by their ascending corners.
    #[inline(always)]
    fn wedge_of_gradients(self, simplex: &Simplex, corner: impl Fn(usize) -> usize) -> Vec3 {
        if self.dim == 3 && self.degree == 2 {
            // It is the opposite edge over six times the volume, which spares a hot kernel all the gradients.
            let [from, to] = OPPOSITE_EDGES[self.place(1 << corner(0) | 1 << corner(1))];
            return (simplex.corners[to] - simplex.corners[from])
                * (1.0 / (6.0 * simplex.signed_volume));
        }
        self.wedge(
            #[inline(always)]
            |i| simplex.gradients[corner(i)],
        )
    }

    /// The paper's i*_beta u: beta u, beta x u or beta . u.
    #[inline(always)]
    pub fn convect(self, beta: &Vec3, u: &Vec3) -> Vec3 {
        match (self.degree, self.rotated) {
            (0, false) => beta * u.z,
            (0, true) | (1, false) => beta.cross(u),
            _ => Vec3::new(0.0, 0.0, beta.dot(u)),
        }
    }

    /// The oriented size of a support. A field's unknown there is its mean dot this.
    #[inline(always)]
    pub fn extent(self, corners: &[Vec3; 4], local: usize) -> Vec3 {
        let support = self.supports()[local];
        self.wedge(
            #[inline(always)]
            |i| corners[support[i + 1]] - corners[support[0]],
        ) * (1.0 / FACTORIAL[self.degree])
    }

    /// A basis function's value at the `j`th corner of its support. It is linear, and zero at
    /// the other corners of the cell.
    #[inline(always)]
    pub(super) fn at_corner(self, simplex: &Simplex, local: usize, j: usize) -> Vec3 {
        let support = self.supports()[local];
        let others = self.wedge_of_gradients(
            simplex,
            #[inline(always)]
            |i| support[i + usize::from(i >= j)],
        );
        others * (FACTORIAL[self.degree] * [1.0, -1.0][j % 2] * self.per_height(simplex))
    }

    /// In 2D the unknowns of E and B are integrals over the whole height of the prisms.
    #[inline(always)]
    fn per_height(self, simplex: &Simplex) -> f64 {
        if self.rotated { 1.0 / simplex.height } else { 1.0 }
    }

    /// The basis at a point given by its barycentric coordinates.
    #[inline(always)]
    pub fn basis(self, simplex: &Simplex, point: &[f64; 4]) -> Local<Vec3> {
        self.each(
            #[inline(always)]
            |local| {
                let mut value = Vec3::zeros();
                for (j, &corner) in self.supports()[local].iter().enumerate() {
                    value += self.at_corner(simplex, local, j) * point[corner];
                }
                value
            },
        )
    }

    /// The mean of each basis function over the cell.
    #[inline(always)]
    pub fn means(self, simplex: &Simplex) -> Local<Vec3> {
        self.basis(simplex, &simplex.centre())
    }

    /// The grad, curl or div of each basis function, which is constant.
    #[inline(always)]
    pub fn derivatives(self, simplex: &Simplex) -> Local<Vec3> {
        self.each(
            #[inline(always)]
            |local| {
                let support = self.supports()[local];
                self.next().wedge_of_gradients(
                    simplex,
                    #[inline(always)]
                    |i| support[i],
                ) * (FACTORIAL[self.degree + 1] * self.per_height(simplex))
            },
        )
    }

    /// A basis function's values at the cell's corners.
    #[inline(always)]
    pub(super) fn at_corners(self, simplex: &Simplex, local: usize) -> [Vec3; 4] {
        let mut values = [Vec3::zeros(); 4];
        for (j, &corner) in self.supports()[local].iter().enumerate() {
            values[corner] = self.at_corner(simplex, local, j);
        }
        values
    }
}
