//! The flux linkage of a net flux through a periodic model, which has no periodic potential.
//!
//! Such a field is a uniform one plus a curl. The uniform one's potential is taken along each coil
//! laid out whole, across the seams.

use super::magnetostatic::Fit;
use crate::derham::{CellField, QuadraturePoint, Side};
use crate::linalg::Sparse;
use crate::model::{Coil, Initial, Model, Winding};
use crate::{Result, Vec3};
use nalgebra::Matrix3;

/// Whether the start may be such a field, and a coil would notice.
pub fn may_lack_potential(model: &Model) -> bool {
    matches!(model.initial, Initial::B(_))
        && !model.netlist.coils.is_empty()
        && model.complex.joints.is_empty()
}

/// For each coil, the linkage that the potential of `fit` lacks. It never changes.
pub fn of_net_flux(
    model: &Model,
    curl: &Sparse<i8>,
    fit: &Fit,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let dim = model.dim();
    let along = |axis| CellField::uniform(model.complex.cell_count(), Vec3::ith(axis, 1.0));
    let units = (0..dim).map(|axis| Fit::new(model, curl, &along(axis), None));
    let units = units.collect::<Result<Vec<Fit>>>()?;
    let product = |a: &Fit, b: &Fit| {
        model.integral(|at| {
            model.materials.energy_weight(at) * a.missing.at(at).dot(&b.missing.at(at))
        })
    };
    // The uniform field that lacks the same as the given one, by least squares.
    let gram =
        Matrix3::from_fn(|i, j| if i.max(j) < dim { product(&units[i], &units[j]) } else { 0.0 });
    let overlaps = Vec3::from_fn(|i, _| units.get(i).map_or(0.0, |unit| product(unit, fit)));
    let rounding = 1e-10 * model.norm_of(|_| Vec3::x()).powi(2);
    let uniform = gram.pseudo_inverse(rounding).unwrap_or_default() * overlaps;
    if uniform.dot(&overlaps) < (1.0 - 1e-4) * product(fit, fit) {
        warnings.push(
            "the initial field has a net flux out of a hole in the mesh, so it has no potential, and \
             each coil's flux_linkage is off by a constant. Mesh the hole, or use only its changes."
                .into(),
        );
    }
    let of_coil = |Coil { winding: coil, .. }: &Coil| {
        let held = (0..dim)
            .map(|axis| uniform[axis] * coil.along_wire(model.electric(), &units[axis].potential));
        in_uniform_field(model, coil, &uniform) - held.sum::<f64>()
    };
    Ok(model.netlist.coils.iter().map(of_coil).collect())
}

fn in_uniform_field(model: &Model, coil: &Winding, field: &Vec3) -> f64 {
    let (complex, materials) = (&model.complex, &model.materials);
    // A is B x r / 2 in 3D, and B x r in 2D, where the ends of the turns add the other half.
    let factor = if model.dim() == 3 { 0.5 } else { 1.0 };
    // A wire without a return is taken to return round the boundary, as in the rest of A.
    let area = |side: &Side| complex.mesh.simplex(side.cell).facet_normal(side.corner).norm();
    let moment = |side: &Side| complex.midpoint(model.dim() - 1, complex.facet(*side)) * area(side);
    let origin = complex.add_up::<Vec3>(complex.boundary.iter().map(|own| (own.cell, moment(own))))
        / (complex.add_up::<f64>(complex.boundary.iter().map(|own| (own.cell, area(own))))
            + f64::MIN_POSITIVE);
    let (mut linkage, mut previous, mut densities) = (0.0, origin, coil.density.iter());
    let same_region =
        |a: &u32, b: &u32| materials.region[*a as usize] == materials.region[*b as usize];
    // Only in 2D does a coil have sides that do not touch.
    let sides = match model.dim() {
        2 => coil.cells.chunk_by(same_region).collect(),
        _ => vec![&coil.cells[..]],
    };
    for cells in sides {
        let (whole, each) =
            (complex.unwrap(cells, &[]), || cells.iter().map(|&cell| cell as usize));
        let middle = complex.add_up::<Vec3>(each().map(|cell| (cell, whole.centroid(cell))))
            / complex.count_of(each()) as f64;
        // The turns take the shortest way to their return.
        previous = complex.mesh.nearest_image(middle, &previous);
        let shift = previous - middle;
        let term = |(point, j): (QuadraturePoint, &Vec3)| {
            let laid_out = whole.centroid(point.cell) - complex.mesh.centroid(point.cell);
            let arm = complex.position(&point) + laid_out + shift - origin;
            (point.cell, factor * point.volume * j.dot(&field.cross(&arm)))
        };
        linkage +=
            complex.add_up::<f64>(complex.quadrature_over(cells).zip(&mut densities).map(term));
    }
    linkage
}
