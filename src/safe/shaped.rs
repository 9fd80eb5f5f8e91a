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
/// The factor on the tangential part. A skin's loss suffers with more than the least. The most is needed
/// where real diffusion across the cell is weak, and where the flow enters freely.
const LEAST_TANGENTIAL: f64 = 4.0;
const MOST_TANGENTIAL: f64 = 14.0;
/// It is half-way at this ratio of the time to diffuse across the cell to the time to flow along it.
const WEAK_DIFFUSION: f64 = 300.0;
/// That on all of it in slivers and caps, where no direction runs along a layer.
const IN_SLIVERS: f64 = 1.5;

/// The tensor S, for a cell that fits into a layer as well as `layering` says.
///
/// The flow `enters_freely` if it does so anywhere that H is given. Only then can a mode grow in 2D, so
/// otherwise B along the flow is left alone there, which spares the solver most of its iterations.
pub fn shaped_diffusion(
    simplex: &Simplex,
    layering: f64,
    alpha: f64,
    beta: &Vec3,
    enters_freely: bool,
) -> Matrix3<f64> {
    let direction = beta.normalize();
    let along = direction * direction.transpose();
    let across = Matrix3::identity() - along;
    let kappa = UPWINDING * simplex.extent_along(beta);
    // What real diffusion does already is not needed.
    let beyond_real = |needed: f64| needed * needed / (needed + alpha);
    let metric = simplex.metric();
    let lengthwise = direction.dot(&(metric * direction));
    let peclet = simplex.crossing_rate(beta) * simplex.thickness().powi(2) / alpha;
    let need = if enters_freely { 1.0 } else { peclet / (peclet + WEAK_DIFFUSION) };
    let factor = LEAST_TANGENTIAL + need * (MOST_TANGENTIAL - LEAST_TANGENTIAL);
    if simplex.dim == 2 {
        let share = (factor * lengthwise / (metric.trace() - lengthwise)).min(1.0);
        return across * beyond_real(kappa)
            + along * beyond_real(kappa * share * f64::from(enters_freely));
    }
    let mut eigen = metric.symmetric_eigen();
    eigen.eigenvalues.apply(|own| {
        let in_layer = (factor * 2.0 * lengthwise / (metric.trace() - *own)).min(1.0);
        *own = beyond_real(kappa * (in_layer * layering + IN_SLIVERS * (1.0 - layering)));
    });
    // B along the flow is so large that it must not leak into the other components.
    let shaped = eigen.recompose();
    across * shaped * across + along * shaped * along
}
