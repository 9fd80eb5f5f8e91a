//! The numerical diffusion of a stretched cell.
//!
//! SAFE's is set by the cell's length, and would diffuse a skin across its layers. This one acts in
//! full only on B normal to the layer, whose curl holds the derivative along the flow. On tangential
//! B it is smaller by the square of the aspect.

use crate::Vec3;
use crate::mesh::Simplex;
use nalgebra::Matrix3;

/// kappa over sigma |v| h, with h the cell's length along the flow. It is about SAFE's.
const UPWINDING: f64 = 0.2;
/// The factor on the tangential part. With 8 a mode grows in a ball, and with 32 a skin's loss is 2% low.
const TANGENTIAL: f64 = 12.0;
/// That on all of it in slivers and caps, where no direction runs along a layer.
const IN_SLIVERS: f64 = 1.5;

/// The tensor S, for a cell that fits into a layer as well as `layering` says.
pub fn shaped_diffusion(simplex: &Simplex, layering: f64, alpha: f64, beta: &Vec3) -> Matrix3<f64> {
    let direction = beta.normalize();
    let along = direction * direction.transpose();
    let across = Matrix3::identity() - along;
    let kappa = UPWINDING * simplex.extent_along(beta);
    // What real diffusion does already is not needed.
    let beyond_real = |needed: f64| needed * needed / (needed + alpha);
    if simplex.dim == 2 {
        return across * beyond_real(kappa);
    }
    let metric = simplex.metric();
    let lengthwise = 2.0 * direction.dot(&(metric * direction));
    let mut eigen = metric.symmetric_eigen();
    eigen.eigenvalues.apply(|own| {
        let in_layer = (TANGENTIAL * lengthwise / (metric.trace() - *own)).min(1.0);
        *own = beyond_real(kappa * (in_layer * layering + IN_SLIVERS * (1.0 - layering)));
    });
    // B along the flow is so large that it must not leak into the other components.
    let shaped = eigen.recompose();
    across * shaped * across + along * shaped * along
}
