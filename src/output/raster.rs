//! Which cell lies at each pixel of a plane, and where in it.

use crate::Vec3;
use crate::linalg::vector::map_chunks;
use crate::mesh::{Bounds, CellShape, Mesh, Simplex};
use nalgebra::Vector4;

/// A curved cell is cut into straight pieces that stray from it by this share of a pixel, in at most so many halvings.
const MOST_BOW: f64 = 0.25;
const MOST_HALVINGS: usize = 10;

/// The plane through a point along two axes, within a window.
pub struct Raster {
    /// The axes to the right and upwards.
    pub axes: [usize; 2],
    pub point: Vec3,
    pub window: Bounds,
    pub size: [usize; 2],
}

/// Some pixels in a row that lie in one cell.
pub struct Span {
    pub cell: usize,
    /// Counted row after row from the top.
    pub pixels: std::ops::Range<usize>,
    /// The first one's coordinates in the cell, and their change from each to the next.
    first: Vector4<f64>,
    change: Vector4<f64>,
}

impl Span {
    /// The coordinates of one of its pixels.
    pub fn place(&self, pixel: usize) -> [f64; 4] {
        (self.first + self.change * (pixel - self.pixels.start) as f64).into()
    }
}

/// A simplex within a cell, by the coordinates of its corners there.
#[derive(Clone, Copy)]
struct CellPiece<'a> {
    cell: usize,
    dim: usize,
    shape: CellShape<'a>,
    corners: [Vector4<f64>; 4],
}

impl Raster {
    /// Those of one cell follow each other.
    pub fn spans(&self, mesh: &Mesh) -> Vec<Span> {
        let (normal, dim) = (self.normal(), mesh.dim);
        let corners = [0, 1, 2, dim].map(|corner| Vector4::ith(corner, 1.0));
        let chunks = map_chunks(mesh.cells.len(), |cells| {
            let mut spans = Vec::new();
            for cell in cells {
                let (shape, halvings) =
                    (mesh.shape(cell), mesh.bows_of(cell).map_or(0, |_| MOST_HALVINGS));
                let Bounds { low, high } = shape.bounds();
                let is_seen = |axis: &usize| {
                    low[*axis] <= self.window.high[*axis] && self.window.low[*axis] <= high[*axis]
                };
                if (low[normal]..=high[normal]).contains(&self.point[normal])
                    && self.axes.iter().all(is_seen)
                {
                    self.add_curved(CellPiece { cell, dim, shape, corners }, halvings, &mut spans);
                }
            }
            spans
        });
        chunks.into_iter().flatten().collect()
    }

    fn normal(&self) -> usize {
        3 - self.axes[0] - self.axes[1]
    }

    /// A pixel's side.
    fn pitch(&self, i: usize) -> f64 {
        self.window.diagonal()[self.axes[i]] / self.size[i] as f64
    }

    /// Halves the most bowed edge first. Neighbours then cut their common face alike, and leave no cracks.
    fn add_curved(&self, piece: CellPiece, halvings: usize, spans: &mut Vec<Span>) {
        let point = |at: Vector4<f64>| piece.shape.point(&at.into());
        let (points, mut worst, mut bow) = (piece.corners.map(point), [0, 0], 0.0);
        for [i, j] in
            (0..=piece.dim).flat_map(|j| (0..j).map(move |i| [i, j])).filter(|_| halvings > 0)
        {
            let own = (point((piece.corners[i] + piece.corners[j]) / 2.0)
                - (points[i] + points[j]) / 2.0)
                .norm();
            (worst, bow) = if own > bow { ([i, j], own) } else { (worst, bow) };
        }
        let (Bounds { low, high }, normal) = (Bounds::round(points), self.normal());
        if !(low[normal] - 2.0 * bow..=high[normal] + 2.0 * bow).contains(&self.point[normal]) {
            return;
        }
        if bow <= MOST_BOW * self.pitch(0).min(self.pitch(1)) {
            return self.add_straight(&piece, &Simplex::new(piece.dim, points), spans);
        }
        for end in worst {
            let mut half = piece;
            half.corners[end] = (piece.corners[worst[0]] + piece.corners[worst[1]]) / 2.0;
            self.add_curved(half, halvings - 1, spans);
        }
    }

    fn add_straight(&self, piece: &CellPiece, simplex: &Simplex, spans: &mut Vec<Span>) {
        let ([across, up], [width, height]) = (self.axes, self.size);
        let Bounds { low, high } = Bounds::round(simplex.corners);
        let row_at = |place: f64| (place - self.window.low[up]) / self.pitch(1);
        let change =
            Vector4::from(simplex.gradients.map(|gradient| gradient[across] * self.pitch(0)));
        let in_cell = |shares: Vector4<f64>| {
            (0..4).map(|i| piece.corners[i] * shares[i]).sum::<Vector4<f64>>()
        };
        for row in row_at(low[up]) as usize..(row_at(high[up]).ceil() as usize).min(height) {
            let mut start = self.point;
            start[across] = self.window.low[across] + 0.5 * self.pitch(0);
            start[up] = self.window.low[up] + (row as f64 + 0.5) * self.pitch(1);
            let (at_start, mut from, mut to) =
                (Vector4::from(simplex.barycentric(&start)), 0.0, width as f64);
            // No coordinate may be negative, but for rounding.
            for (room, change) in at_start.iter().map(|own| own + 1e-9).zip(&change) {
                match *change {
                    rising if rising > 0.0 => from = f64::max(from, (-room / rising).ceil()),
                    falling if falling < 0.0 => to = to.min((-room / falling).floor() + 1.0),
                    _ if room >= 0.0 => {}
                    _ => to = 0.0,
                }
            }
            if from < to {
                let first = (height - 1 - row) * width;
                spans.push(Span {
                    cell: piece.cell,
                    pixels: first + from as usize..first + to as usize,
                    first: in_cell(at_start + change * from),
                    change: in_cell(change),
                });
            }
        }
    }
}
