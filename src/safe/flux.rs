//! The flux alpha dw + i*_beta w of each basis function, as one constant on a cell.

use super::bernoulli::Bernoulli;
use crate::Vec3;
use crate::derham::{Form, Local, OrientedFace};
use crate::mesh::Simplex;
use nalgebra::Matrix3;

/// How the flux is made constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flux {
    /// Its mean.
    Galerkin,
    /// The paper's scheme: alpha Pi J w.
    Safe,
    /// The mean of alpha J w: the paper's first form, a-tilde.
    SafeMean,
}

impl Flux {
    #[inline(always)]
    pub fn of_basis(self, form: Form, simplex: &Simplex, alpha: f64, beta: &Vec3) -> Local<Vec3> {
        let constants = match self {
            Self::Galerkin => {
                let (means, derivatives) = (form.means(simplex), form.derivatives(simplex));
                return form.each(
                    #[inline(always)]
                    |w| derivatives[w] * alpha + form.convect(beta, &means[w]),
                );
            }
            Self::Safe => projected_basis(form.next(), simplex),
            Self::SafeMean => form.next().means(simplex),
        };
        let mut fluxes = Local::<Vec3>::default();
        fitted_derivative(
            form,
            simplex,
            alpha,
            beta,
            #[inline(always)]
            |to, from, entry| {
                fluxes[from] += constants[to] * entry;
            },
        );
        fluxes
    }

    /// The tensor K by which this flux differs from Galerkin's: the difference is zero for a
    /// constant w, and so it is K^t dw.
    #[inline(always)]
    pub fn numerical_diffusion(
        self,
        form: Form,
        simplex: &Simplex,
        alpha: f64,
        beta: &Vec3,
    ) -> Matrix3<f64> {
        let own = self.of_basis(form, simplex, alpha, beta);
        let galerkin = Self::Galerkin.of_basis(form, simplex, alpha, beta);
        // The derivatives of the functions that avoid corner 0 are a basis of the constants,
        // dual to the extents of the simplices that join them to corner 0.
        let mut tensor = Matrix3::zeros();
        form.each(
            #[inline(always)]
            |w| {
                if form.mask(w) & 1 == 0 {
                    let cone = form.next().extent(&simplex.corners, form.place(form.mask(w) | 1));
                    let excess = own[w] - galerkin[w];
                    tensor +=
                        Matrix3::from_columns(&[cone * excess.x, cone * excess.y, cone * excess.z]);
                }
            },
        );
        tensor
    }
}

/// Calls `entry(to, from, value)` for the entries of alpha J, the exponentially fitted
/// derivative: the incidence matrix with each entry multiplied by a Bernoulli function.
#[inline(always)]
pub fn fitted_derivative(
    form: Form,
    simplex: &Simplex,
    alpha: f64,
    beta: &Vec3,
    mut entry: impl FnMut(usize, usize, f64),
) {
    let heights = simplex.corners.map(|corner| beta.dot(&(corner - simplex.corners[0])));
    let bernoulli = Bernoulli::new(alpha, heights, form.dim + 1, form.degree + 2);
    form.next().each(
        #[inline(always)]
        |to| {
            for OrientedFace { local: from, sign, lacking } in form.next().boundary(to) {
                entry(
                    to,
                    from,
                    f64::from(sign) * bernoulli.of(form.next().supports()[to], lacking),
                );
            }
        },
    );
}

/// The paper's projection Pi-bar of each basis function onto the constants.
#[inline(always)]
pub fn projected_basis(form: Form, simplex: &Simplex) -> Local<Vec3> {
    let Simplex { corners, gradients, .. } = simplex;
    if form.degree == 1 {
        // The weights of the H(grad) graph Laplacian.
        return form.each(
            #[inline(always)]
            |edge| {
                let ends = form.supports()[edge];
                form.extent(corners, edge) * -gradients[ends[0]].dot(&gradients[ends[1]])
            },
        );
    }
    // On faces the weights of the H(curl) graph Laplacian give the value at the circumcentre.
    let reach = |i: usize| gradients[i] * ((corners[i] - corners[0]).norm_squared() / 2.0);
    let to_circumcentre = reach(1) + reach(2) + reach(3);
    let mut circumcentre = gradients.map(|gradient| gradient.dot(&to_circumcentre));
    circumcentre[0] += 1.0;
    form.basis(simplex, &circumcentre)
}

/// The cell's part of the form a(w, v) = (flux(w), dv), indexed `[v][w]`.
#[inline(always)]
pub fn local_matrix(form: Form, simplex: &Simplex, fluxes: &Local<Vec3>) -> Local<Local<f64>> {
    let derivatives = form.derivatives(simplex);
    form.each(|v| form.against(&(derivatives[v] * simplex.volume()), fluxes))
}
