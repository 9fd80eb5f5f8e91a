//! One rank's piece of the built-in box, made without the rest.

use super::boxed::GridPoint;
use super::numbering::OBLIQUE;
use super::piece::{Checksum, GHOST_LAYERS, MeshPiece, Outline, too_small};
use super::{Axis, Bounds, Mesh};
use crate::parallel::Ranks;
use crate::{Error, Result, Vec3};
use std::ops::Range;
use std::sync::Arc;

/// The vertices between some planes, and the ranks that share them.
#[derive(Clone)]
struct VertexBlock {
    planes: [Range<u32>; 3],
    ranks: Range<u32>,
}

impl VertexBlock {
    /// Across its longest side, in proportion to the ranks. None if it is one rank's, or one vertex.
    fn halves(&self) -> Option<[Self; 2]> {
        let axis = (0..3).max_by_key(|&axis| self.planes[axis].len())?;
        let (length, count) = (self.planes[axis].len(), self.ranks.len());
        (length > 1 && count > 1).then(|| {
            let lower = ((length * (count / 2) + count / 2) / count).clamp(1, length - 1);
            let (plane, rank) =
                (self.planes[axis].start + lower as u32, self.ranks.start + count as u32 / 2);
            let [mut low, mut high] = [self.clone(), self.clone()];
            (low.planes[axis].end, low.ranks.end) = (plane, rank);
            (high.planes[axis].start, high.ranks.start) = (plane, rank);
            [low, high]
        })
    }

    /// The smallest that passes a `test`.
    fn find(&self, test: impl Fn(&Self) -> bool) -> Self {
        let next = |block: &Self| block.halves()?.into_iter().find(&test);
        std::iter::successors(Some(self.clone()), next).last().unwrap_or_else(|| self.clone())
    }
}

/// The whole box, in closed form.
struct WholeBox<'a>(&'a [Axis]);

impl WholeBox<'_> {
    fn cells(&self, axis: usize) -> u32 {
        self.0[axis].planes.len() as u32 - 1
    }

    fn position(&self, point: GridPoint) -> Vec3 {
        Vec3::from_fn(|axis, _| self.0[axis].planes[point[axis] as usize])
    }

    /// The first of a point's images.
    fn vertex(&self, point: GridPoint) -> GridPoint {
        [0, 1, 2].map(|axis| match self.0[axis].periodic {
            true => point[axis] % self.cells(axis),
            false => point[axis],
        })
    }

    /// That which [`Mesh::numbered`] gives it: vertex after vertex, and among its images by their height.
    fn number(&self, point: GridPoint) -> u32 {
        let vertex = self.vertex(point);
        let (mut before, mut in_slice, mut images) = (0, 1, vec![vertex]);
        for (axis, plane) in vertex.into_iter().enumerate() {
            let (is_periodic, last) = (self.0[axis].periodic, self.cells(axis));
            let has_image = is_periodic && plane == 0;
            before = (plane + u32::from(is_periodic && plane > 0)) * in_slice
                + before * (1 + u32::from(has_image));
            in_slice *= last + 1;
            for i in (0..images.len()).filter(|_| has_image) {
                images.push(std::array::from_fn(|a| if a == axis { last } else { images[i][a] }));
            }
        }
        let height = |point: &GridPoint| OBLIQUE.dot(&self.position(*point));
        images.sort_by(|a, b| height(a).total_cmp(&height(b)));
        before + images.iter().take_while(|&&image| image != point).count() as u32
    }

    /// The layers of bricks along an axis that reach far enough from some `planes`, ascending.
    fn layers_round(&self, axis: usize, planes: &Range<u32>) -> Vec<u32> {
        let (count, reach) = (i64::from(self.cells(axis)), GHOST_LAYERS as i64);
        let wanted = i64::from(planes.start) - reach..i64::from(planes.end) + reach - 1;
        let turns: &[i64] = if self.0[axis].periodic { &[-1, 0, 1] } else { &[0] };
        let is_wanted =
            |layer: &i64| turns.iter().any(|turn| wanted.contains(&(layer + turn * count)));
        (0..count).filter(is_wanted).map(|layer| layer as u32).collect()
    }

    fn outline(&self) -> Outline {
        let last = [0, 1, 2].map(|axis| self.cells(axis));
        let bounds = Bounds { low: self.position([0; 3]), high: self.position(last) };
        let periodic = (0..3).filter(|&axis| self.0[axis].periodic);
        let pairs = periodic.clone().flat_map(|axis| {
            let along = move |other: usize| 0..=if other == axis { 0 } else { last[other] };
            let side = along(2).flat_map(move |k| along(1).map(move |j| [j, k]));
            let side = side.flat_map(move |[j, k]| along(0).map(move |i| [i, j, k]));
            side.flat_map(move |low| {
                [low, [0, 1, 2].map(|a| if a == axis { last[a] } else { low[a] })]
            })
        });
        Outline {
            points: last.iter().map(|cells| cells + 1).product(),
            periods: periodic.map(|axis| Vec3::ith(axis, bounds.diagonal()[axis])).collect(),
            checksum_of_pairs: Checksum::of(pairs.map(|point| self.number(point))),
            bounds,
        }
    }
}

impl Mesh {
    /// This rank's piece of what [`Self::boxed`] makes of three axes.
    pub fn piece_of_box(axes: &[Axis], ranks: Ranks) -> Result<Self> {
        let (whole, rank) = (WholeBox(axes), ranks.own() as u32);
        let all = VertexBlock {
            planes: [0, 1, 2].map(|axis| 0..whole.cells(axis) + u32::from(!axes[axis].periodic)),
            ranks: 0..ranks.count() as u32,
        };
        let own = all.find(|block| block.ranks.contains(&rank));
        if ranks.any(own.ranks.len() > 1) {
            return Err(Error::Input(too_small(ranks)));
        }
        let layers = [0, 1, 2].map(|axis| whole.layers_round(axis, &own.planes[axis]));
        let (mesh, mut points) = Self::of_bricks(axes, &layers);
        let mut order: Vec<u32> = (0..points.len() as u32).collect();
        order.sort_by_cached_key(|&point| whole.number(points[point as usize]));
        points = order.iter().map(|&old| points[old as usize]).collect();
        let owner = |&point: &GridPoint| {
            let vertex = whole.vertex(point);
            let holds =
                |block: &VertexBlock| (0..3).all(|axis| block.planes[axis].contains(&vertex[axis]));
            if holds(&own) { rank } else { all.find(holds).ranks.start }
        };
        let piece = MeshPiece {
            ranks,
            numbers: points.iter().map(|&point| whole.number(point)).collect(),
            owners: points.iter().map(owner).collect(),
            whole: whole.outline(),
        };
        let mut mesh = mesh.with_point_order(&order).with_sorted_cells();
        mesh.facet_groups.iter_mut().for_each(|side| side.has_others = true);
        Ok(Self { piece: Some(Arc::new(piece)), ..mesh })
    }
}
