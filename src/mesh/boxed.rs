//! The built-in box: bricks, each cut into simplices round its min-to-max diagonal.

use super::{Cell, Facet, Group, Mesh};
use crate::{Result, Vec3};

/// A point of a box, by its plane along each axis.
pub(super) type GridPoint = [u32; 3];

/// One direction of a box.
#[derive(Clone, Debug)]
pub struct Axis {
    /// The ascending coordinates of the grid planes.
    pub planes: Vec<f64>,
    pub periodic: bool,
}

impl Axis {
    pub fn uniform(min: f64, max: f64, cells: usize) -> Self {
        let plane = |i: usize| min + (max - min) * (i as f64 / cells as f64);
        Self { planes: (0..cells).map(plane).chain([max]).collect(), periodic: false }
    }

    /// The axis with its cells' widths in proportion to `widths` at their coordinates.
    pub fn graded(mut self, widths: impl Fn(&[f64]) -> Result<Vec<f64>>) -> Result<Self> {
        // The planes are evenly spaced in the integral of 1 / width, taken on a finer grid.
        let cells = self.planes.len() - 1;
        let fine =
            Self::uniform(self.planes[0], self.planes[cells], (4 * cells).max(20_000)).planes;
        let middles: Vec<f64> = fine.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
        let mut counts = vec![0.0];
        widths(&middles)?
            .iter()
            .for_each(|width| counts.push(counts[counts.len() - 1] + 1.0 / width));
        for (i, plane) in self.planes.iter_mut().enumerate().take(cells).skip(1) {
            let target = counts[middles.len()] * (i as f64 / cells as f64);
            let next = counts.partition_point(|&count| count <= target).clamp(1, middles.len());
            let share = (target - counts[next - 1]) / (counts[next] - counts[next - 1]);
            *plane = fine[next - 1] + share * (fine[next] - fine[next - 1]);
        }
        Ok(self)
    }
}

/// Each order of the axes is a path along a brick's edges, whose corners span one simplex.
fn paths(dim: usize) -> &'static [&'static [usize]] {
    match dim {
        2 => &[&[0, 1], &[1, 0]],
        _ => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
    }
}

impl Mesh {
    /// The box spanned by two or three axes, with sides named `xmin` ... `zmax`.
    pub fn boxed(axes: &[Axis]) -> Self {
        let all = axes.iter().map(|axis| (0..axis.planes.len() as u32 - 1).collect());
        Self::of_bricks(axes, &all.collect::<Vec<_>>()).0.numbered()
    }

    /// The bricks of that box that are in some `layers` along each axis, not yet numbered, and where its points are.
    pub(super) fn of_bricks(axes: &[Axis], layers: &[Vec<u32>]) -> (Self, Vec<GridPoint>) {
        let dim = axes.len();
        let planes = [0, 1, 2].map(|axis| {
            let both = |own: &Vec<u32>| own.iter().flat_map(|&layer| [layer, layer + 1]).collect();
            let mut planes = layers.get(axis).map_or(vec![0], both);
            planes.dedup();
            planes
        });
        let count = |axis: usize| planes[axis].len() as u32;
        let stride = [1, count(0), count(0) * count(1)];
        let plane_of =
            |point: u32, axis: usize| planes[axis][(point / stride[axis] % count(axis)) as usize];
        let all_points = 0..stride[2] * count(2);

        let coordinate = |point: u32, axis: usize| {
            axes.get(axis).map_or(0.0, |along| along.planes[plane_of(point, axis) as usize])
        };
        let points = all_points.clone().map(|p| Vec3::from_fn(|axis, _| coordinate(p, axis)));
        let mut mesh = Self { dim, points: points.collect(), ..Self::default() };

        let starts_brick =
            |&p: &u32| (0..dim).all(|axis| layers[axis].binary_search(&plane_of(p, axis)).is_ok());
        for origin in all_points.clone().filter(starts_brick) {
            for path in paths(dim) {
                let mut cell: Cell = [origin; 4];
                for corner in 1..4 {
                    cell[corner] =
                        cell[corner - 1] + path.get(corner - 1).map_or(0, |&a| stride[a]);
                }
                mesh.cells.push(cell);
            }
        }

        for (axis, letter) in ["x", "y", "z"].into_iter().enumerate().take(dim) {
            let last = axes[axis].planes.len() as u32 - 1;
            // A path ascends, so only its first or its last `dim` corners can lie in a side.
            for (end, plane, first) in [("min", 0, 0), ("max", last, 1)] {
                let members = (mesh.cells.iter())
                    .map(|cell| [cell[first], cell[first + 1], cell[first + dim - 1]])
                    .filter(|facet: &Facet| facet.iter().all(|&p| plane_of(p, axis) == plane))
                    .map(|facet| mesh.facing(facet, axis, if first == 0 { -1.0 } else { 1.0 }))
                    .collect();
                let name = Some(format!("{letter}{end}"));
                mesh.facet_groups.push(Group {
                    name,
                    number: None,
                    is_entity: false,
                    members,
                    has_others: false,
                });
            }
            if axes[axis].periodic {
                let low_side = all_points.clone().filter(|&p| plane_of(p, axis) == 0);
                let pairs = low_side.map(|p| [p, p + (count(axis) - 1) * stride[axis]]);
                mesh.periodic.push(pairs.filter(|pair| plane_of(pair[1], axis) == last).collect());
            }
        }
        (mesh, all_points.map(|p| [0, 1, 2].map(|axis| plane_of(p, axis))).collect())
    }

    /// `facet`, turned so that its normal along `axis` has the given sign.
    fn facing(&self, facet: Facet, axis: usize, sign: f64) -> Facet {
        let [a, b, c] = facet;
        match (self.facet_normal(&facet)[axis] * sign > 0.0, self.dim) {
            (true, _) => facet,
            (false, 2) => [b, a, a],
            (false, _) => [b, a, c],
        }
    }

    /// The normal that the order of a facet's points gives, as long as the facet is large.
    pub fn facet_normal(&self, facet: &Facet) -> Vec3 {
        let [a, b, c] = facet.map(|point| self.points[point as usize]);
        if self.dim == 3 { (b - a).cross(&(c - a)) / 2.0 } else { (b - a).cross(&Vec3::z()) }
    }
}
