//! Cells that bridge a thin gap between nodes that do not face each other.
//!
//! Along the gap their B is mostly error, which as a stress would push the two sides apart. So they
//! take their tangential H from the materials on either side.

use crate::Vec3;
use crate::induction::Model;
use crate::mesh::Simplex;

pub struct Slivers {
    slivers: Vec<Sliver>,
    /// The cells of iron and magnets that touch one.
    banks: Vec<u32>,
}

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
        let sliver = |cell: usize| {
            let least = complex
                .unknowns(0, cell)
                .iter()
                .map(|&v| magnetism[v as usize])
                .fold(1.0, f64::min);
            let bridges = least * (1.0 - materials.magnetism(cell));
            let simplex = (bridges > 0.0).then(|| complex.mesh.simplex(cell))?;
            let distrust = bridges * (2.0 - 5.0 * squareness(&simplex)).clamp(0.0, 1.0);
            let steepest =
                simplex.gradients.into_iter().max_by(|a, b| a.norm().total_cmp(&b.norm()))?;
            (distrust > 0.0).then(|| Sliver { cell, normal: steepest.normalize(), distrust })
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

    pub fn mend(&self, model: &Model, field: &mut [Vec3]) {
        let (complex, materials) = (&model.complex, &model.materials);
        if self.slivers.is_empty() {
            return;
        }
        // H is the better known, the higher the permeability.
        let (mut sums, mut weights) =
            (vec![Vec3::zeros(); complex.count(0)], vec![0.0; complex.count(0)]);
        for cell in self.banks.iter().map(|&cell| cell as usize) {
            let weight = materials.magnetism(cell) / materials.reluctivity[cell];
            for &vertex in complex.unknowns(0, cell) {
                sums[vertex as usize] += materials.h(cell, &field[cell]) * weight;
                weights[vertex as usize] += weight;
            }
        }
        for &Sliver { cell, normal, distrust } in &self.slivers {
            let vertices = complex.unknowns(0, cell).iter().map(|&vertex| vertex as usize);
            let h = vertices.clone().map(|v| sums[v]).sum::<Vec3>()
                / vertices.map(|v| weights[v]).sum::<f64>();
            let error = (materials.h(cell, &field[cell]) - h) / materials.reluctivity[cell];
            field[cell] -= (error - normal * normal.dot(&error)) * distrust;
        }
    }
}

/// The largest volume that unit vectors along a cell's edges span: 1 if it has a right-angled
/// corner, however thin it is, and near 0 if all its edges lie nearly in one line or plane.
fn squareness(simplex: &Simplex) -> f64 {
    let corners = &simplex.corners[..=simplex.dim];
    let pairs = (0..corners.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let edges: Vec<Vec3> = pairs.map(|(a, b)| (corners[a] - corners[b]).normalize()).collect();
    let thirds = if simplex.dim == 3 { edges.clone() } else { vec![Vec3::z()] };
    let areas = edges.iter().flat_map(|a| edges.iter().map(move |b| a.cross(b)));
    areas.flat_map(|area| thirds.iter().map(move |c| area.dot(c).abs())).fold(0.0, f64::max)
}
