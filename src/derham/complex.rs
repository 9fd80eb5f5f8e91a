//! The vertices, edges, faces and cells of a mesh, and the incidence matrices between them.

use super::{Assembler, Form, Local, Scatter};
use crate::Vec3;
use crate::linalg::Sparse;
use crate::linalg::sparse::from_rows;
use crate::linalg::vector::tabulate;
use crate::mesh::{Facet, Mesh, Simplex};
use crate::sets::DisjointSets;
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::OnceLock;

/// A facet as one cell sees it: the side opposite `corner`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Side {
    pub cell: usize,
    pub corner: usize,
}

impl Side {
    /// A number above zero.
    fn code(self) -> u32 {
        (4 * self.cell + self.corner + 1) as u32
    }
}

/// What lies beyond each side.
pub struct Neighbours<'a> {
    complex: &'a Complex,
    /// The exclusive or of the codes of each facet's sides, so that either gives the other.
    both: Vec<u32>,
}

impl Neighbours<'_> {
    /// The same facet as the neighbouring cell sees it, if there is one.
    pub fn across(&self, side: Side) -> Option<Side> {
        let other = (self.both[self.complex.facet(side)] ^ side.code()).checked_sub(1)? as usize;
        Some(Side { cell: other / 4, corner: other % 4 })
    }
}

/// The simplices of one degree. Periodic images count as one.
struct Simplices {
    per_cell: usize,
    of_cells: Vec<u32>,
    /// For each simplex, its first place in `of_cells`.
    owners: Vec<u32>,
    scatter: OnceLock<Scatter>,
}

/// A mesh with the unknowns of every Whitney space numbered.
pub struct Complex {
    pub mesh: Mesh,
    simplices: Vec<Simplices>,
    /// The sides that have no neighbour.
    pub boundary: Vec<Side>,
    pub volumes: Vec<f64>,
}

impl Complex {
    pub fn new(mesh: Mesh) -> Self {
        let degrees = (0..=mesh.dim).into_par_iter();
        let simplices = degrees.map(|degree| number(&mesh, Form::new(mesh.dim, degree))).collect();
        let volumes = tabulate(mesh.cells.len(), |cell| mesh.simplex(cell).volume());
        let mut complex = Self { mesh, simplices, boundary: Vec::new(), volumes };
        let mut uses = vec![0u8; complex.count(complex.dim() - 1)];
        for &facet in &complex.simplices[complex.dim() - 1].of_cells {
            uses[facet as usize] = uses[facet as usize].saturating_add(1);
        }
        complex.boundary = complex.sides().filter(|&side| uses[complex.facet(side)] == 1).collect();
        complex
    }

    #[inline(always)]
    pub fn dim(&self) -> usize {
        self.mesh.dim
    }

    pub fn cell_count(&self) -> usize {
        self.mesh.cells.len()
    }

    /// The number of simplices of a degree.
    pub fn count(&self, degree: usize) -> usize {
        self.simplices[degree].owners.len()
    }

    /// A cell's simplices of a degree, in the order of [`Form::supports`].
    #[inline(always)]
    pub fn unknowns(&self, degree: usize, cell: usize) -> &[u32] {
        let Simplices { per_cell, of_cells, .. } = &self.simplices[degree];
        &of_cells[cell * per_cell..][..*per_cell]
    }

    /// A cell's part of a global vector.
    #[inline(always)]
    pub fn gather(&self, form: Form, cell: usize, values: &[f64]) -> Local<f64> {
        let unknowns = &self.simplices[form.degree].of_cells[cell * form.count()..][..form.count()];
        form.each(
            #[inline(always)]
            |local| values[unknowns[local] as usize],
        )
    }

    /// A cell that holds the simplex, and its place there.
    #[inline]
    pub fn owner(&self, degree: usize, simplex: usize) -> (usize, usize) {
        let Simplices { per_cell, owners, .. } = &self.simplices[degree];
        (owners[simplex] as usize / per_cell, owners[simplex] as usize % per_cell)
    }

    pub fn midpoint(&self, degree: usize, simplex: usize) -> Vec3 {
        let (cell, local) = self.owner(degree, simplex);
        let points = points_of(&self.mesh, Form::new(self.dim(), degree), cell, local);
        points.map(|point| self.mesh.points[point as usize]).sum::<Vec3>() / (degree + 1) as f64
    }

    /// The mean of a discrete field over a cell.
    #[inline(always)]
    pub fn mean(&self, form: Form, cell: usize, values: &[f64]) -> Vec3 {
        let simplex = Simplex::new(form.dim, self.mesh.corners(cell));
        form.combine(&form.means(&simplex), &self.gather(form, cell, values))
    }

    /// Values at the vertices, repeated for the periodic images among the mesh's points.
    pub fn at_points(&self, values: &[f64]) -> Vec<f64> {
        let mut at_points = vec![0.0; self.mesh.points.len()];
        for cell in 0..self.cell_count() {
            for (&point, &vertex) in self.mesh.cell(cell).iter().zip(self.unknowns(0, cell)) {
                at_points[point as usize] = values[vertex as usize];
            }
        }
        at_points
    }

    /// The incidence matrix that takes a form of `degree` to its derivative: G, C or D.
    pub fn derivative(&self, degree: usize) -> Sparse<i8> {
        let next = Form::new(self.dim(), degree + 1);
        from_rows((self.count(degree + 1), self.count(degree)), |row, entries| {
            let (cell, local) = self.owner(degree + 1, row);
            let faces = self.unknowns(degree, cell);
            entries.extend(next.boundary(local).map(|(face, sign, _)| (faces[face], sign)));
        })
    }

    /// Adds each cell's `contribution` to its unknowns in `out`.
    #[inline]
    pub fn scatter(
        &self,
        form: Form,
        out: &mut [f64],
        contribution: impl Fn(usize) -> Local<f64> + Sync,
    ) {
        let unknowns = |cell| self.unknowns(form.degree, cell);
        let new = || Scatter::new(self.count(form.degree), self.cell_count(), unknowns);
        self.simplices[form.degree].scatter.get_or_init(new).add(out, unknowns, contribution);
    }

    /// An empty matrix with the pattern of a whole space.
    pub fn assembler(&self, form: Form) -> Assembler {
        Assembler::new(self.count(form.degree), self.cell_count(), |cell| {
            self.unknowns(form.degree, cell)
        })
    }

    /// Every side of every cell.
    pub fn sides(&self) -> impl Iterator<Item = Side> {
        let dim = self.dim();
        (0..self.cell_count())
            .flat_map(move |cell| (0..=dim).map(move |corner| Side { cell, corner }))
    }

    /// The number of a side's facet.
    #[inline]
    pub fn facet(&self, side: Side) -> usize {
        self.unknowns(self.dim() - 1, side.cell)[self.dim() - side.corner] as usize
    }

    /// +1 if the facet's flux is counted out of the side's cell, and -1 if into it.
    pub fn outward(&self, side: Side) -> f64 {
        [1.0, -1.0][side.corner % 2] * self.mesh.simplex(side.cell).signed_volume.signum()
    }

    /// The simplices of a degree that lie in a side: each one's place in the cell, and number.
    #[inline]
    pub fn unknowns_in(&self, degree: usize, side: Side) -> impl Iterator<Item = (usize, u32)> {
        let form = Form::new(self.dim(), degree);
        let all = self.unknowns(degree, side.cell).iter().copied().enumerate();
        all.filter(move |&(local, _)| form.mask(local) >> side.corner & 1 == 0)
    }

    /// The simplices of a degree that lie in any of `sides`, ascending.
    pub fn unknowns_on(&self, degree: usize, sides: impl IntoIterator<Item = Side>) -> Vec<u32> {
        let all = sides.into_iter().flat_map(|side| self.unknowns_in(degree, side));
        let mut unknowns: Vec<u32> = all.map(|(_, unknown)| unknown).collect();
        unknowns.sort_unstable();
        unknowns.dedup();
        unknowns
    }

    /// The simplices of a degree that belong to any of `cells`, ascending.
    pub fn unknowns_of(&self, degree: usize, cells: &[u32]) -> Vec<u32> {
        let mut belongs = vec![false; self.count(degree)];
        let all = cells.iter().flat_map(|&cell| self.unknowns(degree, cell as usize));
        all.for_each(|&unknown| belongs[unknown as usize] = true);
        (0..belongs.len() as u32).filter(|&unknown| belongs[unknown as usize]).collect()
    }

    /// The cells that share a vertex with any of `cells`, ascending.
    pub fn cells_near(&self, cells: &[u32]) -> Vec<u32> {
        if cells.is_empty() {
            return Vec::new();
        }
        let mut is_near = vec![false; self.count(0)];
        self.unknowns_of(0, cells).into_iter().for_each(|vertex| is_near[vertex as usize] = true);
        let touches =
            |&cell: &u32| self.unknowns(0, cell as usize).iter().any(|&v| is_near[v as usize]);
        (0..self.cell_count() as u32).filter(touches).collect()
    }

    pub fn neighbours(&self) -> Neighbours<'_> {
        let mut both = vec![0; self.count(self.dim() - 1)];
        self.sides().for_each(|side| both[self.facet(side)] ^= side.code());
        Neighbours { complex: self, both }
    }

    /// The sides that coincide with each facet: two inside the mesh, else one.
    pub fn sides_at(&self, facets: &[Facet]) -> Vec<Vec<Side>> {
        let form = Form::new(self.dim(), self.dim() - 1);
        let mut is_used = vec![false; self.mesh.points.len()];
        facets.as_flattened().iter().for_each(|&point| is_used[point as usize] = true);
        let mut found: HashMap<u128, Vec<Side>> = HashMap::new();
        for side in self.sides() {
            let points = points_of(&self.mesh, form, side.cell, self.dim() - side.corner);
            if points.clone().all(|point| is_used[point as usize]) {
                found.entry(key(points)).or_default().push(side);
            }
        }
        let sides = |facet: &Facet| {
            let mut points = *facet;
            points[..self.dim()].sort_unstable();
            found.get(&key(points.into_iter().take(self.dim()))).cloned().unwrap_or_default()
        };
        facets.iter().map(sides).collect()
    }
}

fn points_of(
    mesh: &Mesh,
    form: Form,
    cell: usize,
    local: usize,
) -> impl Iterator<Item = u32> + Clone {
    form.supports()[local].iter().map(move |&corner| mesh.cells[cell][corner])
}

/// Up to four numbers as one, in lexicographic order.
fn key(points: impl Iterator<Item = u32>) -> u128 {
    points.fold(0, |key, point| key << 32 | u128::from(point))
}

/// Numbers the simplices of one degree by their points, then glues periodic images.
fn number(mesh: &Mesh, form: Form) -> Simplices {
    let per_cell = form.count();
    let places = mesh.cells.len() * per_cell;
    let points_at = |place: usize| points_of(mesh, form, place / per_cell, place % per_cell);
    let (mut of_cells, mut count) = match form.degree {
        0 => (tabulate(places, |place| key(points_at(place)) as u32), mesh.points.len()),
        top if top == mesh.dim => ((0..places as u32).collect(), places),
        _ => {
            let mut keyed = tabulate(places, |place| key(points_at(place)) << 32 | place as u128);
            keyed.par_sort_unstable();
            let (mut of_cells, mut count) = (vec![0; places], 0);
            for same in keyed.chunk_by(|a, b| a >> 32 == b >> 32) {
                same.iter().for_each(|&entry| of_cells[entry as u32 as usize] = count as u32);
                count += 1;
            }
            (of_cells, count)
        }
    };
    if !mesh.periodic.is_empty() && form.degree < mesh.dim {
        let mut images = DisjointSets::new(count);
        for pairs in &mesh.periodic {
            let mut image = vec![None; mesh.points.len()];
            let mut is_image = vec![false; mesh.points.len()];
            for &[from, to] in pairs {
                (image[from as usize], is_image[to as usize]) = (Some(to), true);
            }
            let targets: HashMap<u128, u32> = (0..places)
                .filter(|&place| points_at(place).all(|point| is_image[point as usize]))
                .map(|place| (key(points_at(place)), of_cells[place]))
                .collect();
            for place in (0..places).filter(|&p| points_at(p).all(|i| image[i as usize].is_some()))
            {
                let moved = key(points_at(place).filter_map(|point| image[point as usize]));
                targets.get(&moved).map(|&target| images.join(of_cells[place], target));
            }
        }
        let (labels, glued) = images.labels();
        of_cells.iter_mut().for_each(|simplex| *simplex = labels[*simplex as usize]);
        count = glued;
    }
    let mut owners = vec![0; count];
    for (place, &simplex) in of_cells.iter().enumerate().rev() {
        owners[simplex as usize] = place as u32;
    }
    Simplices { per_cell, of_cells, owners, scatter: OnceLock::new() }
}
