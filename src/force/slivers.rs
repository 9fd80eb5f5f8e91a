//! Cells that bridge a thin gap between nodes that do not face each other.
//!
//! Along the gap their B is mostly error, whose square would push the two sides apart. So that
//! pressure is taken from the tangential H of the materials on either side. The shear stays as it
//! was solved: the error cancels in it, and under a slot it carries a motor's torque.

use super::traction::stress;
use crate::Vec3;
use crate::derham::CellField;
use crate::formula::Interval;
use crate::mesh::Simplex;
use crate::model::Model;

/// A model's slivers, and the cells that they lie between.
pub struct Slivers {
    slivers: Vec<Sliver>,
    /// The cells of iron and magnets that touch one.
    banks: Vec<u32>,
}

/// A cell across a gap, whose sides have this `normal`.
struct Sliver {
    cell: usize,
    normal: Vec3,
    /// The share of its own tangential field that is replaced.
    distrust: f64,
}

impl Slivers {
    pub fn new(model: &Model) -> Self {
        let (complex, materials) = (&model.complex, &model.materials);
        let magnetism = super::weights::magnetism_at_vertices(model);
        let outward = std::cell::LazyCell::new(|| surface_normals(model));
        let sliver = |cell: usize| {
            let vertices = complex.vertices(cell).iter().map(|&vertex| vertex as usize);
            let least = vertices.clone().map(|vertex| magnetism[vertex]).fold(1.0, f64::min);
            let bridges = least * (1.0 - materials.magnetism(cell));
            let simplex = (bridges > 0.0).then(|| complex.mesh.simplex(cell))?;
            let steepest =
                simplex.gradients.into_iter().max_by(|a, b| a.norm().total_cmp(&b.norm()))?;
            let normal = steepest.normalize();
            // It must be thin between two surfaces that face each other, as a thin layer of an
            // extrusion is not.
            let facing = Interval::round(vertices.map(|vertex| outward[vertex].dot(&normal)));
            let is_across = (5.0 * facing.high.min(-facing.low) - 1.0).clamp(0.0, 1.0);
            let is_thin = (2.0 - 5.0 * flatness(&simplex)).clamp(0.0, 1.0);
            let distrust = bridges * is_across * is_thin;
            (distrust > 0.0).then_some(Sliver { cell, normal, distrust })
        };
        let slivers: Vec<Sliver> = (0..complex.cell_count()).filter_map(sliver).collect();
        let mut banks =
            complex.cells_near(&slivers.iter().map(|s| s.cell as u32).collect::<Vec<_>>());
        banks.retain(|&cell| materials.magnetism(cell as usize) > 0.0);
        Self { slivers, banks }
    }

    pub fn cells(&self) -> impl Iterator<Item = usize> {
        self.slivers.iter().map(|sliver| sliver.cell)
    }

    /// Takes a `share` of the false pressure out of the `stray` force at each vertex.
    pub fn mend(&self, model: &Model, field: &CellField, share: f64, stray: &mut [Vec3]) {
        let (complex, materials) = (&model.complex, &model.materials);
        if self.slivers.is_empty() {
            return;
        }
        let (mut sums, mut weights) =
            (vec![Vec3::zeros(); complex.count(0)], vec![0.0; complex.count(0)]);
        for cell in self.banks.iter().map(|&cell| cell as usize) {
            let weight = materials.weight_of_h(cell);
            for &vertex in complex.vertices(cell) {
                sums[vertex as usize] += materials.h(&complex.centre(cell), &field[cell]) * weight;
                weights[vertex as usize] += weight;
            }
        }
        for &Sliver { cell, normal, distrust } in &self.slivers {
            let vertices = complex.vertices(cell).iter().map(|&vertex| vertex as usize);
            let of_banks = vertices.clone().map(|v| sums[v]).sum::<Vec3>()
                / vertices.clone().map(|v| weights[v]).sum::<f64>();
            for point in complex.quadrature(cell) {
                let [solved, mended] = [field.at(&point), of_banks / materials.vacuum_reluctivity]
                    .map(|b| b - normal * normal.dot(&b));
                let gradients = complex.tangent(cell, &point.barycentric).gradients;
                for (vertex, gradient) in vertices.clone().zip(&gradients) {
                    let excess =
                        stress(materials, &solved, gradient) - stress(materials, &mended, gradient);
                    stray[vertex] += excess * (share * distrust * point.volume);
                }
            }
        }
    }
}

/// At each vertex, the direction out of the iron or magnet; zero off their surfaces.
fn surface_normals(model: &Model) -> Vec<Vec3> {
    let (complex, materials) = (&model.complex, &model.materials);
    let (neighbours, mut normals) = (complex.neighbours(), vec![Vec3::zeros(); complex.count(0)]);
    for side in complex.sides().filter(|side| materials.magnetism(side.cell) > 0.0) {
        let Some(other) = neighbours.across(side) else { continue };
        let drop = materials.magnetism(side.cell) - materials.magnetism(other.cell);
        if drop > 0.0 {
            let area = complex.mesh.simplex(side.cell).facet_normal(side.corner);
            for vertex in complex.vertices_in(side) {
                normals[vertex.global as usize] += area.normalize() * drop;
            }
        }
    }
    normals.into_iter().map(|normal| normal / normal.norm().max(1.0)).collect()
}

/// A cell's height over its largest facet, divided by that facet's least width.
fn flatness(simplex: &Simplex) -> f64 {
    let corners = &simplex.corners[..=simplex.dim];
    let edges = corners.iter().flat_map(|a| corners.iter().map(move |b| (a - b).norm()));
    let (longest, height) = (edges.fold(0.0, f64::max), simplex.thickness());
    let width = match simplex.dim {
        2 => longest,
        _ => 6.0 * simplex.volume() / (height * longest),
    };
    height / width
}
