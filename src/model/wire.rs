//! The way that a coil's current takes through its cells in 3D, found from their shape.

use super::loops::{self, Genus, misshapen};
use super::ring::round_ring;
use crate::derham::{CellField, Complex, Form, QuadraturePoint, Side};
use crate::mesh::Freedom;
use crate::stationary::{GradientProjection, Potentials};
use crate::text::position;
use crate::{Error, Result, Vec3};
use std::sync::Arc;

/// Passes of "make the magnitude even, then the divergence zero".
const EVENING_PASSES: usize = 20;

/// Where a current enters its cells, and where it leaves them.
pub type Ends = [Vec<Side>; 2];

/// One way through some cells. Each density that it gives is that of one ampere, at the cells' points.
pub struct WirePath<'a> {
    complex: &'a Arc<Complex>,
    cells: &'a [u32],
    /// A field without curl whose integral along the way is 1. Its product with J is the current.
    guide: Vec<Vec3>,
    /// None for a ring.
    ends: Option<Ends>,
    /// Whether it is a sector's share of a ring about the sector's axis.
    crosses_seam: bool,
}

impl<'a> WirePath<'a> {
    /// Round a ring, in either sense.
    pub fn round(complex: &'a Arc<Complex>, cells: &'a [u32]) -> Result<Self> {
        let through_seam = loops::through_seam(complex, cells)?;
        let crosses_seam = through_seam.is_some();
        let on_edges = match (through_seam, Genus::of(complex, cells)) {
            (Some(on_edges), _) => on_edges,
            (None, Genus { pieces: 1, loops: 1 }) => round_ring(complex, cells)?,
            (None, Genus { pieces: 1, loops: ..=0 }) => {
                return Err(misshapen(
                    "has no hole, and does not end twice on a perfect conductor",
                ));
            }
            (None, Genus { pieces: 1, loops }) => {
                return Err(misshapen(&format!("has {loops} holes")));
            }
            (None, Genus { pieces, .. }) => {
                return Err(misshapen(&format!("is in {pieces} pieces")));
            }
        };
        Ok(Self {
            complex,
            cells,
            guide: at_points(complex, cells, &on_edges),
            ends: None,
            crosses_seam,
        })
    }

    /// From the first of the `ends` to the second.
    pub fn between(complex: &'a Arc<Complex>, cells: &'a [u32], ends: Ends) -> Self {
        let on_edges = loops::towards(complex, &complex.all_on(0, ends[1].iter().copied()));
        let guide = at_points(complex, cells, &on_edges);
        Self { complex, cells, guide, ends: Some(ends), crosses_seam: false }
    }

    /// What takes from a field all that would leave the cells elsewhere than at the ends.
    fn projection(&self, weights: Option<CellField<f64>>, tolerance: f64) -> GradientProjection {
        let (complex, on_ends) = (self.complex, || self.ends.iter().flatten().flatten().copied());
        let mut joined = complex.single_vertices();
        joined.unite(&complex.vertices_on(on_ends()));
        let potentials = Potentials::linear(self.cells.to_vec(), joined)
            .of_full_order(complex, &complex.simplices_on(1, on_ends()));
        GradientProjection::weighted(
            complex.clone(),
            Arc::default(),
            potentials,
            weights,
            tolerance,
        )
    }

    /// The guide, made to have no divergence either.
    fn harmonic(&self) -> Result<Vec<Vec3>> {
        let mut field = self.guide.clone();
        self.projection(None, 1e-12).remove_from_cells(&mut field)?;
        Ok(field)
    }

    /// The current in thin wires. That in a solid would crowd to the inside of each bend.
    pub fn stranded(&self) -> Result<Vec<Vec3>> {
        let (mut projection, mut density) = (self.projection(None, 1e-12), self.guide.clone());
        projection.remove_from_cells(&mut density)?;
        for _ in 0..EVENING_PASSES {
            density.iter_mut().for_each(|j| *j = j.try_normalize(0.0).unwrap_or_default());
            projection.remove_from_cells(&mut density)?;
        }
        Ok(self.of_one_ampere(density))
    }

    /// A direct current in a solid with this `conductivity`.
    pub fn solid(&self, conductivity: &CellField<f64>) -> Result<Vec<Vec3>> {
        let is_own = |cell: usize| self.cells.binary_search(&(cell as u32)).is_ok();
        let weights = conductivity.only_where(is_own);
        let mut field = self.guide.clone();
        self.projection(Some(weights), 1e-10).remove_from_cells(&mut field)?;
        let points = self.complex.quadrature_over(self.cells);
        Ok(self.of_one_ampere(points.zip(field).map(|(at, e)| e * conductivity.at(&at)).collect()))
    }

    fn of_one_ampere(&self, density: Vec<Vec3>) -> Vec<Vec3> {
        let terms = self.complex.quadrature_over(self.cells).zip(&density).zip(&self.guide);
        let current: f64 =
            self.complex.add_up(terms.map(|((at, j), guide)| (at.cell, at.volume * j.dot(guide))));
        density.into_iter().map(|j| j / current).collect()
    }

    /// 1 if a current `density` runs anticlockwise about `axis`, or along it, and -1 if the other way.
    pub fn sense(&self, density: &[Vec3], axis: &Vec3) -> Result<f64> {
        let own = match &self.ends {
            None => self.axis_of_ring(density),
            Some(ends) => self.axis_between(ends, density, axis),
        };
        let alignment = own.dot(axis);
        if alignment.is_nan() || alignment.abs() < 0.2 {
            return Err(Error::Input(format!(
                "\"axis\" does not pass through the coil, so it gives no sense. The coil's own axis is {} or \
                 its opposite.",
                position(&own, 3)
            )));
        }
        Ok(alignment.signum())
    }

    fn axis_of_ring(&self, density: &[Vec3]) -> Vec3 {
        let ring = self.complex.unwrap(self.cells, &[]);
        let sector = self.complex.mesh.seam.as_ref().filter(|_| self.crosses_seam);
        let first = self.complex.first_of(self.cells).map(|cell| ring.centroid(cell as usize));
        let origin = self.complex.ranks().first_point(first).unwrap_or_default();
        let moment = |(QuadraturePoint { cell, volume, .. }, j): (QuadraturePoint, &Vec3)| {
            let moment = volume
                * match sector.map(|seam| seam.repeat.along) {
                    Some(turn @ Freedom::Turn { axis, .. }) => {
                        axis * j.dot(&turn.unit_velocity(&ring.centroid(cell)))
                    }
                    _ if ring.wraps.is_empty() => (ring.centroid(cell) - origin).cross(j),
                    // A wire that closes only through a periodic seam runs along its axis, not round it.
                    _ => *j,
                };
            (cell, moment)
        };
        let moments = self.complex.quadrature_over(self.cells).zip(density).map(moment);
        self.complex.add_up::<Vec3>(moments).normalize()
    }

    /// The way from end to end; or for an arc, the axis that it bends round, if that is nearer to the `given`.
    fn axis_between(&self, ends: &Ends, density: &[Vec3], given: &Vec3) -> Vec3 {
        let [from, to] = ends.each_ref().map(|end| centre_of(self.complex, end));
        let (middle, chord) = ((from + to) / 2.0, to - from);
        let moment = |(at, j): (QuadraturePoint, &Vec3)| {
            (at.cell, (self.complex.position(&at) - middle).cross(j) * at.volume)
        };
        // Twice the area between the arc and its chord.
        let bend: Vec3 =
            self.complex.add_up(self.complex.quadrature_over(self.cells).zip(density).map(moment));
        let is_bent = bend.norm() > 0.01 * chord.norm_squared();
        let [along, round] =
            [chord, bend].map(|vector| vector.try_normalize(0.0).unwrap_or_default());
        if is_bent && round.dot(given).abs() >= along.dot(given).abs() { round } else { along }
    }
}

/// A region that closes round a hollow, as a toroidal winding does round its core.
pub struct Shell {
    /// The outer surface, and the inner.
    surfaces: Ends,
    /// The cells within.
    pub cavity: Vec<u32>,
}

impl Shell {
    /// That which the `cells` are, if they are one.
    pub fn of(complex: &Complex, cells: &[u32]) -> Option<Self> {
        let mut surfaces =
            Ends::try_from(loops::patches(complex, &loops::surface_of(complex, cells))).ok()?;
        if Genus::of(complex, cells).pieces != 1 || !complex.unwrap(cells, &[]).wraps.is_empty() {
            return None;
        }
        let size = |sides: &Vec<Side>| {
            let vertices =
                complex.vertices_on(sides.iter().copied()).into_iter().map(|v| v as usize);
            let own = vertices.filter(|&vertex| complex.halo(0).owns(vertex));
            complex.mesh.bounds_of(own.map(|vertex| complex.midpoint(0, vertex))).diagonal().norm()
        };
        if size(&surfaces[0]) < size(&surfaces[1]) {
            surfaces.swap(0, 1);
        }
        let inner: Vec<u32> = surfaces[1].iter().map(|side| side.cell as u32).collect();
        let first = complex
            .first_of(&inner)
            .map(|cell| surfaces[1][inner.partition_point(|&own| own < cell)]);
        let within =
            first.and_then(|side| complex.neighbours().across(side)).map(|own| own.cell as u32);
        if !complex.has_any(within.as_slice()) {
            return None;
        }
        let is_free = |side: Side| cells.binary_search(&(side.cell as u32)).is_err();
        Some(Self { cavity: loops::flood(complex, within.as_slice(), is_free), surfaces })
    }

    /// The density of one ampere along the cavity, anticlockwise about `axis`.
    pub fn lengthwise(
        &self,
        complex: &Arc<Complex>,
        cells: &[u32],
        axis: &Vec3,
    ) -> Result<Vec<Vec3>> {
        let whole = self.filled(cells);
        let guide = in_shell(complex, cells, &whole, &WirePath::round(complex, &whole)?.guide);
        let way = WirePath { complex, cells, guide, ends: None, crosses_seam: false };
        let density = way.stranded()?;
        let sense = way.sense(&density, axis)?;
        Ok(density.into_iter().map(|j| j * sense).collect())
    }

    /// The shell's `cells` with the cavity's.
    fn filled(&self, cells: &[u32]) -> Vec<u32> {
        let mut whole = [cells, &self.cavity].concat();
        whole.sort_unstable();
        whole
    }

    /// The density of one ampere-turn round the cavity, whose field runs anticlockwise about `axis`.
    ///
    /// It is the curl of f t, where t goes once along the core, and f rises from 0 outside the shell to 1 within.
    pub fn toroidal(self, complex: &Arc<Complex>, cells: &[u32], axis: &Vec3) -> Result<Vec<Vec3>> {
        let whole = self.filled(cells);
        let along_core = WirePath::round(complex, &whole)?;
        let along = along_core.harmonic()?;
        let sense = along_core.sense(&along, axis)?;
        let inwards = WirePath::between(complex, cells, self.surfaces).harmonic()?;
        let pairs = inwards.iter().zip(in_shell(complex, cells, &whole, &along));
        Ok(pairs.map(|(slope, t)| slope.cross(&t) * sense).collect())
    }
}

/// Of `values` at the points of the `whole`, those in some of its `cells`.
fn in_shell(complex: &Complex, cells: &[u32], whole: &[u32], values: &[Vec3]) -> Vec<Vec3> {
    let of_cells = values.chunks(complex.points_per_cell()).zip(whole);
    of_cells
        .filter(|own| cells.binary_search(own.1).is_ok())
        .flat_map(|own| own.0)
        .copied()
        .collect()
}

/// A field of Whitney's, at the points of some `cells`.
fn at_points(complex: &Complex, cells: &[u32], on_edges: &[f64]) -> Vec<Vec3> {
    let value = |QuadraturePoint { cell, barycentric, .. }| {
        // Whitney's own element would see a curved cell as straight.
        let simplex = complex.mesh.shape(cell).tangent(&barycentric);
        let basis = Form::electric(3).basis(&simplex, &barycentric);
        basis
            .into_iter()
            .zip(complex.whitney().gather(cell, on_edges))
            .map(|(w, value)| w * value)
            .sum::<Vec3>()
    };
    complex.quadrature_over(cells).map(value).collect()
}

fn centre_of(complex: &Complex, sides: &[Side]) -> Vec3 {
    let points = || sides.iter().flat_map(|&side| complex.side_points(side));
    complex.add_up::<Vec3>(points().map(|at| (at.location.cell, at.position * at.area.norm())))
        / complex.add_up::<f64>(points().map(|at| (at.location.cell, at.area.norm())))
}
