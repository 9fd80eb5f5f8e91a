//! The fluid cells of a model, and their unknowns.

use super::cell::{CellForces, CellLoad, CellVelocity, FlowCell};
use super::continuity::Continuity;
use super::numbering::{Numbering, PER_CELL, PRESSURE, SUBSCALE};
use super::surface::FlowSurface;
use crate::Vec3;
use crate::derham::{ABSENT, Scatter};
use crate::linalg::vector::{sum, tabulate};
use crate::model::Model;
use std::sync::Arc;

/// The fluids of a model. Their cells are counted from 0 in the mesh's order; that number is a cell's place.
pub struct FlowSpace {
    pub model: Arc<Model>,
    pub cells: Vec<u32>,
    /// For each cell of the mesh.
    places: Vec<u32>,
    pub(super) matter: Vec<CellMatter>,
    pub(super) surface: FlowSurface,
    pub(super) continuity: Continuity,
    pub(super) numbering: Numbering,
    pub(super) scatter: Scatter,
}

/// A force for each volume at the corners of the fluid cell in each place.
pub type LinearForces<'a> = &'a (dyn Fn(usize) -> [Vec3; 4] + Sync);
pub const NO_FORCES: LinearForces = &|_| [Vec3::zeros(); 4];

/// The fluid in a cell.
#[derive(Clone, Copy)]
pub struct CellMatter {
    pub density: f64,
    pub viscosity: f64,
    /// The viscous force on uR for each volume and speed. Its growth with the aspect keeps uR out of thin
    /// layers, where it would let the fluid slip.
    pub friction: f64,
}

impl FlowSpace {
    pub fn new(model: Arc<Model>) -> Self {
        let cells = model.fluid_cells();
        let mut places = vec![ABSENT; model.complex.cell_count()];
        cells.iter().zip(0..).for_each(|(&cell, place)| places[cell as usize] = place);

        let matter = tabulate(cells.len(), |place| {
            let (cell, none) = (cells[place] as usize, (0.0, 0.0));
            let (density, viscosity) =
                model.region_of(cell).fluid().map_or(none, |own| (own.density, own.viscosity));
            let simplex = model.complex.mesh.simplex(cell);
            let stiffness =
                simplex.metric().trace() / 2.0 * simplex.aspect().powi(2).clamp(4.0, 64.0);

            CellMatter { density, viscosity, friction: viscosity * stiffness }
        });
        let surface = FlowSurface::new(&model, &cells);
        let continuity = Continuity::new(&model.complex, &cells, &surface);
        let numbering = Numbering::new(&model, &cells, &surface, &continuity.pinned_sides());
        let scatter = Scatter::new(numbering.size, cells.len(), |place| &numbering.of_cells[place]);
        Self { model, cells, places, matter, surface, continuity, numbering, scatter }
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.numbering.size
    }

    #[inline]
    pub fn place_of(&self, cell: usize) -> Option<usize> {
        (self.places[cell] != ABSENT).then_some(self.places[cell] as usize)
    }

    /// Whether it has thin layers of cells.
    pub fn is_stretched(&self) -> bool {
        !self.model.complex.stretched_among(&self.cells, |_, _| true).is_empty()
    }

    pub fn density(&self, place: usize) -> f64 {
        self.matter[place].density
    }

    pub(super) fn cell(&self, place: usize) -> FlowCell {
        FlowCell::new(self.model.complex.mesh.simplex(self.cells[place] as usize))
    }

    /// The same with the dimension as a constant.
    #[inline(always)]
    pub(super) fn cell_in<const DIM: usize>(&self, place: usize) -> FlowCell {
        FlowCell::new(self.model.complex.mesh.simplex_in::<DIM>(self.cells[place] as usize))
    }

    #[inline(always)]
    pub(super) fn vertices(&self, place: usize) -> &[u32] {
        self.model.complex.vertices(self.cells[place] as usize)
    }

    /// A cell's part of the unknowns `x`.
    #[inline(always)]
    pub(super) fn gather(&self, place: usize, x: &[f64]) -> [f64; PER_CELL] {
        let mut local = [0.0; PER_CELL];
        for (own, &unknown) in local.iter_mut().zip(&self.numbering.of_cells[place]) {
            *own = super::numbering::value(unknown, x);
        }
        local
    }

    /// u1 at a cell's corners, for its `local` unknowns and what is `given` at each vertex, which may be empty.
    #[inline(always)]
    fn corners(&self, place: usize, local: &[f64; PER_CELL], given: &[Vec3]) -> [Vec3; 4] {
        let mut corners = [Vec3::zeros(); 4];
        for (i, vertex) in self.vertices(place).iter().map(|&own| own as usize).enumerate() {
            corners[i] = self.numbering.to_space(vertex, triple(local, 3 * i))
                + given.get(vertex).copied().unwrap_or_default();
        }
        corners
    }

    /// The whole velocity, likewise.
    #[inline(always)]
    pub(super) fn velocity(
        &self,
        place: usize,
        cell: &FlowCell,
        local: &[f64; PER_CELL],
        given: &[Vec3],
    ) -> CellVelocity {
        cell.velocity(self.corners(place, local, given), triple(local, SUBSCALE))
    }

    /// Its values at a cell's corners, for the unknowns `x`.
    #[inline(always)]
    pub fn at_corners<const DIM: usize>(
        &self,
        place: usize,
        x: &[f64],
        given: &[Vec3],
    ) -> [Vec3; 4] {
        let cell = self.cell_in::<DIM>(place);
        cell.at_corners(&self.velocity(place, &cell, &self.gather(place, x), given).whole)
    }

    /// A cell's rows, for these `forces`, and the `inflows` through its facets.
    #[inline(always)]
    pub(super) fn rows(
        &self,
        place: usize,
        forces: &CellForces,
        inflows: [f64; 4],
    ) -> [f64; PER_CELL] {
        let mut rows = [0.0; PER_CELL];
        for (i, &vertex) in self.vertices(place).iter().enumerate() {
            let force = self.numbering.to_frame(vertex as usize, forces.corners[i]);
            rows[3 * i..][..3].copy_from_slice(force.as_slice());
        }
        rows[SUBSCALE..PRESSURE].copy_from_slice(forces.subscale.as_slice());
        rows[PRESSURE..].copy_from_slice(&inflows);
        rows
    }

    /// Adds each cell's `rows` to `out`.
    #[inline]
    pub(super) fn add_rows(&self, out: &mut [f64], rows: impl Fn(usize) -> [f64; PER_CELL] + Sync) {
        self.scatter.add(out, |place| &self.numbering.of_cells[place], rows);
    }

    /// The rows of a `force` for each volume, which is linear between a cell's corners.
    fn rows_of_force(&self, place: usize, force: &[Vec3; 4]) -> [f64; PER_CELL] {
        let (cell, mut load) = (self.cell(place), CellLoad::default());
        cell.add_force(1.0, force, &mut load);
        self.rows(place, &cell.forces(&load), [0.0; 4])
    }

    /// Adds those of a `force` in each cell.
    pub fn add_forces(&self, out: &mut [f64], force: LinearForces) {
        self.add_rows(out, |place| self.rows_of_force(place, &force(place)));
    }

    /// The power of such `forces` on the velocity of the unknowns `x`, which may be empty, and what is `given`.
    pub fn work(&self, forces: LinearForces, x: &[f64], given: &[Vec3]) -> f64 {
        sum(self.cells.len(), |place| {
            let (cell, mut load) = (self.cell(place), CellLoad::default());
            cell.add_force(cell.simplex.volume(), &forces(place), &mut load);
            let u = self.velocity(place, &cell, &self.gather(place, x), given).whole;
            load.mean.dot(&u.mean) + load.slope.dot(&u.slope)
        })
    }

    /// The unknowns that such a `force` in one cell acts on, each with its row.
    pub fn terms_of_force(
        &self,
        place: usize,
        force: &[Vec3; 4],
    ) -> impl Iterator<Item = (u32, f64)> + use<> {
        let terms =
            self.numbering.of_cells[place].into_iter().zip(self.rows_of_force(place, force));
        terms.take(PRESSURE).filter(|term| term.0 != ABSENT)
    }

    /// For each unknown, its vertex, or its facet counted on from the vertices. A subscale has none, since a pressure
    /// has no pivot until those beside it are eliminated.
    pub fn nodes(&self) -> Vec<Option<u32>> {
        let (Numbering { of_vertices, of_facets, .. }, mut nodes) =
            (&self.numbering, vec![None; self.size()]);
        let of_simplices = of_vertices.iter().map(|own| &own[..]).chain(of_facets.chunks(1));
        for (unknowns, node) in of_simplices.zip(0..) {
            unknowns
                .iter()
                .filter(|&&own| own != ABSENT)
                .for_each(|&own| nodes[own as usize] = Some(node));
        }
        nodes
    }
}

/// Three of a cell's unknowns, from the `first`.
#[inline(always)]
pub fn triple(local: &[f64; PER_CELL], first: usize) -> Vec3 {
    Vec3::new(local[first], local[first + 1], local[first + 2])
}
