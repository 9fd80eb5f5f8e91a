//! The force on each cell, split into what is its own and what is stray.

use super::Wrench;
use crate::Vec3;
use crate::derham::{CellField, Order, QuadraturePoint, Side, SidePoint};
use crate::materials::Materials;
use crate::mesh::{Image, Location};
use crate::model::{Condition, Model};
use rayon::prelude::*;

/// What lies beyond a side.
#[derive(Clone, Copy)]
enum Beyond {
    Cell(Side),
    /// The other side of the seam, which lies so many steps on.
    Image(Side, f64),
    /// A joint's slave. Its air bears the stress, as the master's own side would.
    Slave,
    /// A wall that says nothing of H, or whose H the cell has nearly.
    Wall,
    /// A wall without tangential H.
    MagneticWall,
}

/// The sides whose stress does not cancel against their neighbour's.
pub struct Tractions {
    sides: Vec<StressedSide>,
}

/// One of them, with what lies beyond it.
struct StressedSide {
    side: Side,
    beyond: Beyond,
}

/// The forces on all cells, summed by where they go.
pub struct ForceParts {
    /// For each region, the force that is its own, and the sum of the sizes of its terms.
    pub own: Vec<Wrench>,
    pub gross: Vec<f64>,
    /// The stray force at each vertex. Only here has each rank its own part.
    pub stray: Vec<Vec3>,
    pub on_walls: Vec3,
}

/// The Maxwell stress of empty space on an area.
#[inline(always)]
pub fn stress(materials: &Materials, b: &Vec3, area: &Vec3) -> Vec3 {
    (b * b.dot(area) - area * (b.norm_squared() / 2.0)) * materials.vacuum_reluctivity
}

impl Tractions {
    pub fn new(model: &Model) -> Self {
        let (complex, materials) = (&model.complex, &model.materials);
        let mut sides = Vec::new();
        if (0..complex.cell_count()).any(|cell| materials.is_magnetic(cell)) {
            let cancels = |a: usize, b: usize| {
                let within_iron = materials.region[a] == materials.region[b]
                    && materials.magnetism(a).min(materials.magnetism(b)) == 1.0;
                within_iron || !(materials.is_magnetic(a) || materials.is_magnetic(b))
            };
            let neighbours = complex.neighbours();
            let inner = complex.sides().filter_map(|side| Some((side, neighbours.across(side)?)));
            let felt = inner.filter(|&(side, other)| !cancels(side.cell, other.cell));
            sides.extend(
                felt.map(|(side, other)| StressedSide { side, beyond: Beyond::Cell(other) }),
            );
        }
        for boundary in &model.boundaries {
            let is_magnetic = matches!(boundary.condition, Condition::MagneticWall);
            let beyond = if is_magnetic { Beyond::MagneticWall } else { Beyond::Wall };
            let real = boundary.sides.iter().filter(|&&side| !complex.lies_on_axis(side));
            sides.extend(real.map(|&side| StressedSide { side, beyond }));
        }
        for &[first, second] in &complex.seam {
            sides.push(StressedSide { side: first, beyond: Beyond::Image(second, 1.0) });
            sides.push(StressedSide { side: second, beyond: Beyond::Image(first, -1.0) });
        }
        let masters = complex.joints.iter().flat_map(|joint| &joint.masters);
        let bare = masters.filter(|side| materials.is_magnetic(side.cell));
        sides.extend(bare.map(|&side| StressedSide { side, beyond: Beyond::Slave }));
        Self { sides }
    }

    /// From B and J x B. Each region's forces act at the images nearest its middle.
    pub fn parts<const DIM: usize>(
        &self,
        model: &Model,
        middles: &[Vec3],
        field: &CellField,
        lorentz: impl Fn(&QuadraturePoint) -> Vec3 + Sync,
    ) -> ForceParts {
        let (cells, sides) = (model.complex.cell_count(), &self.sides);
        let tasks =
            rayon::current_num_threads().min(1 + cells * model.complex.points_per_cell() / 4096);
        let task = |task: usize| {
            let share = |count: usize| count * task / tasks..count * (task + 1) / tasks;
            let mut parts = ForceParts::zero(model);
            for cell in share(cells) {
                parts.add_cell::<DIM>(model, middles, cell, field, &lorentz);
            }
            for &StressedSide { side, beyond } in &sides[share(sides.len())] {
                for point in model.complex.side_points(side) {
                    parts.add_on_side(model, middles, &point, beyond, field);
                }
            }
            parts
        };
        let all: Vec<ForceParts> = (0..tasks).into_par_iter().map(task).collect();
        let parts = all.into_iter().reduce(ForceParts::merged);
        let (mut parts, ranks) = (parts.unwrap_or_else(|| ForceParts::zero(model)), model.ranks());
        parts.own.iter_mut().for_each(|own| *own = own.of_all(ranks));
        ForceParts { gross: ranks.sum(parts.gross), on_walls: ranks.sum(parts.on_walls), ..parts }
    }
}

impl ForceParts {
    fn zero(model: &Model) -> Self {
        let regions = model.regions.len();
        Self {
            own: vec![Wrench::default(); regions],
            gross: vec![0.0; regions],
            stray: vec![Vec3::zeros(); model.complex.count(0)],
            on_walls: Vec3::zeros(),
        }
    }

    fn merged(mut self, other: Self) -> Self {
        self.own.iter_mut().zip(other.own).for_each(|(sum, part)| *sum += part);
        self.gross.iter_mut().zip(other.gross).for_each(|(sum, part)| *sum += part);
        self.stray.iter_mut().zip(other.stray).for_each(|(sum, part)| *sum += part);
        self.on_walls += other.on_walls;
        self
    }

    #[inline(always)]
    fn add_own(&mut self, model: &Model, middles: &[Vec3], cell: usize, point: Vec3, force: Vec3) {
        if !model.complex.owns(cell) {
            return;
        }
        let region = model.materials.region[cell] as usize;
        let point = model.complex.mesh.nearest_image(point, &middles[region]);
        self.own[region] += Wrench::at(&point, force);
        self.gross[region] += force.norm();
    }

    /// A cell of iron or magnet keeps its whole force, which its sides give.
    #[inline(always)]
    fn add_cell<const DIM: usize>(
        &mut self,
        model: &Model,
        middles: &[Vec3],
        cell: usize,
        field: &CellField,
        lorentz: impl Fn(&QuadraturePoint) -> Vec3,
    ) {
        let (complex, materials) = (&model.complex, &model.materials);
        let share = 1.0 - materials.magnetism(cell);
        if share == 0.0 {
            return;
        }
        let (straight, bound) =
            (complex.mesh.simplex_in::<DIM>(cell), bound_current(model, cell, field));
        for point in complex.quadrature(cell) {
            let (b, at, volume) = (field.at(&point), &point.barycentric, point.volume * share);
            let force = lorentz(&point) + bound.cross(&b);
            if force != Vec3::zeros() {
                self.add_own(model, middles, cell, complex.position(&point), force * volume);
            }
            let gradients = match complex.is_affine(cell) {
                true => straight.gradients,
                false => complex.tangent(cell, at).gradients,
            };
            for ((&vertex, gradient), hat) in complex.vertices(cell).iter().zip(&gradients).zip(at)
            {
                self.stray[vertex as usize] -=
                    (stress(materials, &b, gradient) + force * *hat) * volume;
            }
        }
    }

    #[inline(always)]
    fn add_on_side(
        &mut self,
        model: &Model,
        middles: &[Vec3],
        &SidePoint { in_facet, location, position, area }: &SidePoint,
        beyond: Beyond,
        field: &CellField,
    ) {
        let (complex, materials, cell) = (&model.complex, &model.materials, location.cell);
        let b_at = |location: &Location| field.anywhere(complex, location);
        let h_at = |location: &Location| complex.fit(location, |at| materials.h(at, &field.at(at)));
        let (b, h) = (b_at(&location), h_at(&location));
        let with_normal_of =
            |own: Vec3, other: Vec3| own + area * ((other - own).dot(&area) / area.norm_squared());
        let (shared_b, shared_h) = match beyond {
            Beyond::Cell(other) => {
                let (there, share) =
                    (other.point(&in_facet), materials.share_of_h(cell, other.cell));
                ((b + b_at(&there)) / 2.0, h.lerp(&h_at(&there), share))
            }
            Beyond::Image(other, steps) => {
                let (there, share) =
                    (other.point(&in_facet), materials.share_of_h(cell, other.cell));
                let back = complex
                    .mesh
                    .seam
                    .as_ref()
                    .map_or(Image::original(), |seam| seam.repeat.image(-steps));
                (
                    (b + back.of_field(&b_at(&there))) / 2.0,
                    h.lerp(&back.of_field(&h_at(&there)), share),
                )
            }
            Beyond::Wall | Beyond::Slave => (b, h),
            Beyond::MagneticWall => (b, Vec3::zeros()),
        };
        // In the gap, normal B and tangential H are those of either side.
        let in_gap = with_normal_of(shared_h / materials.vacuum_reluctivity, shared_b);
        let mut traction = stress(materials, &in_gap, &area);
        // The bound current M x n feels B half-way through its own jump. The cell's B would add the
        // jump that is the mesh's error, and half the force would be lost to the inner sides.
        let magnetisation = b * materials.vacuum_reluctivity - h;
        let jump = with_normal_of(magnetisation, Vec3::zeros()) / materials.vacuum_reluctivity;
        let mut on_magnetisation = magnetisation.cross(&area).cross(&(in_gap + jump / 2.0));
        // A moving part goes on beyond a wall, so the stress there is that of its own material.
        if matches!(beyond, Beyond::Wall | Beyond::MagneticWall)
            && model.moves(model.region_of(cell))
        {
            let h = with_normal_of(shared_h, h);
            let coenergy = complex.fit(&location, |at| materials.coenergy_density(at, &h));
            let change = h * b.dot(&area) - area * coenergy - traction;
            (traction, on_magnetisation) = (traction + change, on_magnetisation + change);
        }
        let stray = (traction - on_magnetisation) * (1.0 - materials.magnetism(cell));
        if materials.is_magnetic(cell) {
            self.add_own(model, middles, cell, position, traction - stray);
        }
        let stray = if matches!(beyond, Beyond::Slave) { stray - traction } else { stray };
        for (&vertex, hat) in complex.vertices(cell).iter().zip(location.barycentric) {
            self.stray[vertex as usize] += stray * hat;
        }
        if !matches!(beyond, Beyond::Cell(_) | Beyond::Slave) && complex.owns(cell) {
            self.on_walls -= traction;
        }
    }
}

/// The mean of curl M in a cell, by Stokes's theorem. At first order M is constant.
#[inline]
fn bound_current(model: &Model, cell: usize, field: &CellField) -> Vec3 {
    let (complex, materials) = (&model.complex, &model.materials);
    if complex.order == Order::First || !materials.is_magnetic(cell) {
        return Vec3::zeros();
    }
    let magnetisation = |at: &QuadraturePoint| {
        field.at(at) * materials.vacuum_reluctivity - materials.h(at, &field.at(at))
    };
    let points = (0..=model.dim()).flat_map(|corner| complex.side_points(Side { cell, corner }));
    // In a ring it is the mean over the section.
    let terms = points.map(|on| {
        on.area.cross(&complex.fit(&on.location, magnetisation))
            / complex.mesh.height_at(&on.position)
    });
    terms.sum::<Vec3>() / complex.sum_in(cell, |at| at.volume / complex.height(at))
}
