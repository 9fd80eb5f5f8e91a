//! The vertices, edges, faces and cells of a mesh, and the incidence matrices between them.
//! Nothing here depends on where the points are.

use super::{Form, Scatter};
use crate::linalg::sparse::from_rows;
use crate::linalg::vector::tabulate;
use crate::linalg::{PatternCache, Sparse};
use crate::mesh::Mesh;
use crate::parallel::{Ghost, Halo, Ranks};
use crate::sets::{DisjointSets, Labels};
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::OnceLock;

/// A simplex or an unknown, by its place in one cell and its number in the mesh.
#[derive(Clone, Copy)]
pub struct Numbered {
    pub local: usize,
    pub global: u32,
}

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
    topology: &'a Topology,
    /// The exclusive or of the codes of each facet's sides, so that either gives the other.
    both: Vec<u32>,
}

impl Neighbours<'_> {
    /// The same facet as the neighbouring cell sees it, if there is one.
    pub fn across(&self, side: Side) -> Option<Side> {
        let other = (self.both[self.topology.facet(side)] ^ side.code()).checked_sub(1)? as usize;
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
    halo: Halo,
}

/// A cell that holds a simplex, and the simplex's place among [`Form::supports`] there.
#[derive(Clone, Copy)]
pub struct Owner {
    pub cell: usize,
    pub local: usize,
}

/// A mesh's simplices of every degree, numbered.
pub struct Topology {
    pub patterns: PatternCache,
    dim: usize,
    simplices: Vec<Simplices>,
    /// The sides beyond which the model ends.
    pub boundary: Vec<Side>,
    /// Those of the mesh's seam, each with its image. Like a joint's they have no neighbour.
    pub seam: Vec<[Side; 2]>,
    pub joints: Vec<Joint>,
    /// Those beyond which only other ranks have cells, ascending.
    pub cuts: Vec<Side>,
}

/// A surface along which the mesh is cut, so that one side can slide on the other.
pub struct Joint {
    /// The sides whose unknowns follow those of the `masters`. The two lists match as the mesh was drawn.
    pub slaves: Vec<Side>,
    pub masters: Vec<Side>,
    /// The edges of either at which it ends or bends sharply, ascending.
    creases: Vec<u32>,
}

impl Joint {
    pub fn sides(&self) -> impl Iterator<Item = Side> {
        self.slaves.iter().chain(&self.masters).copied()
    }

    pub(super) fn is_crease(&self, edge: u32) -> bool {
        self.creases.binary_search(&edge).is_ok()
    }
}

impl Topology {
    pub fn new(mesh: &Mesh) -> Self {
        let (dim, degrees) = (mesh.dim, (0..=mesh.dim).into_par_iter());
        let simplices = degrees.map(|degree| number(mesh, Form::new(dim, degree))).collect();
        let mut topology = Self {
            patterns: PatternCache::default(),
            dim,
            simplices,
            boundary: Vec::new(),
            seam: Vec::new(),
            joints: Vec::new(),
            cuts: Vec::new(),
        };
        for degree in 0..=dim {
            topology.simplices[degree].halo = topology.find_halo(mesh, degree);
        }
        let mut uses = vec![0u8; topology.count(dim - 1)];
        for &facet in &topology.simplices[dim - 1].of_cells {
            uses[facet as usize] = uses[facet as usize].saturating_add(1);
        }
        topology.boundary =
            topology.sides().filter(|&side| uses[topology.facet(side)] == 1).collect();
        topology.seam = seam_sides(mesh, &topology.boundary);
        topology.leave_boundary(topology.seam.concat());
        topology.find_cuts();
        topology
    }

    /// An owner has all cells round its simplices, so a ghost can be named by any of its own.
    fn find_halo(&self, mesh: &Mesh, degree: usize) -> Halo {
        let Some(piece) = &mesh.piece else { return Halo::ALONE };
        let ghost = |simplex: usize| {
            let Owner { cell, local } = self.owner(degree, simplex);
            let first = points_of(mesh, Form::new(self.dim, degree), cell, local).next()?;
            let owner = piece.owners[first as usize] as usize;
            let key = || (mesh.cells[cell].map(|point| mesh.number_of(point)), local);
            (owner != piece.ranks.own()).then(|| Ghost { owner, key: key() })
        };
        let find = |(numbers, local): ([u32; 4], usize)| {
            let points = numbers.map(|own| piece.numbers.partition_point(|&n| n < own) as u32);
            self.simplices(degree, mesh.cells.partition_point(|cell| *cell < points))[local]
        };
        Halo::new(piece.ranks, self.count(degree), ghost, find)
    }

    /// A cell's owner has all its neighbours, and so can tell the boundary from a cut.
    fn find_cuts(&mut self) {
        if self.ranks().is_alone() {
            return;
        }
        let mut is_outer = vec![[false; 4]; self.cell_count()];
        self.boundary.iter().for_each(|side| is_outer[side.cell][side.corner] = true);
        self.halo(self.dim).share(&mut is_outer);
        (self.boundary, self.cuts) =
            self.boundary.iter().partition(|side| is_outer[side.cell][side.corner]);
    }

    /// How the ranks share the simplices of a degree.
    #[inline(always)]
    pub fn halo(&self, degree: usize) -> &Halo {
        &self.simplices[degree].halo
    }

    #[inline]
    pub fn ranks(&self) -> Ranks {
        self.halo(0).ranks()
    }

    pub(super) fn add_joint(
        &mut self,
        slaves: Vec<Side>,
        masters: Vec<Side>,
        mut creases: Vec<u32>,
    ) {
        self.leave_boundary([&slaves[..], &masters].concat());
        creases.sort_unstable();
        self.joints.push(Joint { slaves, masters, creases });
    }

    fn leave_boundary(&mut self, mut sides: Vec<Side>) {
        sides.sort_unstable();
        self.boundary.retain(|side| sides.binary_search(side).is_err());
    }

    /// All sides that have no neighbour: those of the boundary, the seam and the joints.
    pub fn outer_sides(&self) -> Vec<Side> {
        let tied =
            self.seam.iter().flatten().copied().chain(self.joints.iter().flat_map(Joint::sides));
        self.boundary.iter().copied().chain(tied).collect()
    }

    /// The simplices of a degree on the seam, each with its image. Some come more than once.
    pub fn seam_pairs(&self, degree: usize) -> impl Iterator<Item = [u32; 2]> {
        self.seam.iter().flat_map(move |&sides| self.alike_in(degree, sides))
    }

    /// The vertices that the seam pairs, and those that were one before the joints were cut.
    pub fn twins(&self) -> impl Iterator<Item = [u32; 2]> {
        let cut = self.joints.iter().flat_map(|joint| joint.masters.iter().zip(&joint.slaves));
        self.seam_pairs(0)
            .chain(cut.flat_map(|(&master, &slave)| self.alike_in(0, [master, slave])))
    }

    fn alike_in(&self, degree: usize, [a, b]: [Side; 2]) -> impl Iterator<Item = [u32; 2]> {
        let pairs = self.simplices_in(degree, a).zip(self.simplices_in(degree, b));
        pairs.map(|(a, b)| [a.global, b.global])
    }

    #[inline(always)]
    pub fn dim(&self) -> usize {
        self.dim
    }

    pub fn cell_count(&self) -> usize {
        self.count(self.dim)
    }

    /// The number of simplices of a degree. In a piece this and all that follows includes the ghosts.
    pub fn count(&self, degree: usize) -> usize {
        self.simplices[degree].owners.len()
    }

    /// A cell's simplices of a degree, in the order of [`Form::supports`].
    #[inline(always)]
    pub fn simplices(&self, degree: usize, cell: usize) -> &[u32] {
        let Simplices { per_cell, of_cells, .. } = &self.simplices[degree];
        &of_cells[cell * per_cell..][..*per_cell]
    }

    /// The same for a form's degree. Where the form is a constant, so is their number.
    #[inline(always)]
    pub(super) fn supports(&self, form: Form, cell: usize) -> &[u32] {
        &self.simplices[form.degree].of_cells[cell * form.count()..][..form.count()]
    }

    /// The vertex at each corner of a cell.
    #[inline(always)]
    pub fn vertices(&self, cell: usize) -> &[u32] {
        self.simplices(0, cell)
    }

    #[inline]
    pub fn owner(&self, degree: usize, simplex: usize) -> Owner {
        let Simplices { per_cell, owners, .. } = &self.simplices[degree];
        let place = owners[simplex] as usize;
        Owner { cell: place / per_cell, local: place % per_cell }
    }

    /// How threads share the sums over the simplices of a degree.
    pub(super) fn scatter(&self, degree: usize) -> &Scatter {
        let of_cell = |cell| self.simplices(degree, cell);
        let new = || Scatter::new(self.count(degree), self.cell_count(), of_cell);
        self.simplices[degree].scatter.get_or_init(new)
    }

    /// The incidence matrix that takes a form of `degree` to its derivative: G, C or D.
    pub fn derivative(&self, degree: usize) -> Sparse<i8> {
        let next = Form::new(self.dim(), degree + 1);
        from_rows((self.count(degree + 1), self.count(degree)), |row, entries| {
            let Owner { cell, local } = self.owner(degree + 1, row);
            let faces = self.simplices(degree, cell);
            entries.extend(next.boundary(local).map(|face| (faces[face.local], face.sign)));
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
        self.simplices(self.dim() - 1, side.cell)[self.dim() - side.corner] as usize
    }

    /// D applied to `fluxes`: the net flux out of a right-handed cell, or into a left-handed one.
    #[inline]
    pub fn net_flux(&self, fluxes: &[f64], cell: usize) -> f64 {
        let facets = self.simplices(self.dim() - 1, cell).iter();
        facets.fold(0.0, |rest, &facet| fluxes[facet as usize] - rest)
    }

    /// Changes the flux through a side so that its cell has no net flux.
    pub fn balance_through(&self, side: Side, fluxes: &mut [f64]) {
        fluxes[self.facet(side)] -= [1.0, -1.0][side.corner % 2] * self.net_flux(fluxes, side.cell);
    }

    /// The simplices of a degree that lie in a side.
    #[inline]
    pub fn simplices_in(&self, degree: usize, side: Side) -> impl Iterator<Item = Numbered> {
        let form = Form::new(self.dim(), degree);
        let all = self.simplices(degree, side.cell).iter().copied().enumerate();
        all.map(|(local, global)| Numbered { local, global })
            .filter(move |simplex| form.mask(simplex.local) >> side.corner & 1 == 0)
    }

    /// The simplices of a degree that lie in any of `sides`, ascending.
    pub fn simplices_on(&self, degree: usize, sides: impl IntoIterator<Item = Side>) -> Vec<u32> {
        let all = sides.into_iter().flat_map(|side| self.simplices_in(degree, side));
        let mut simplices: Vec<u32> = all.map(|simplex| simplex.global).collect();
        simplices.sort_unstable();
        simplices.dedup();
        simplices
    }

    /// The simplices of a degree that belong to any of `cells`, ascending.
    pub fn simplices_of(&self, degree: usize, cells: &[u32]) -> Vec<u32> {
        let mut belongs = vec![false; self.count(degree)];
        let all = cells.iter().flat_map(|&cell| self.simplices(degree, cell as usize));
        all.for_each(|&simplex| belongs[simplex as usize] = true);
        (0..belongs.len() as u32).filter(|&simplex| belongs[simplex as usize]).collect()
    }

    /// Likewise those that lie in any rank's `sides`.
    #[track_caller]
    pub fn all_on(&self, degree: usize, sides: impl IntoIterator<Item = Side>) -> Vec<u32> {
        self.halo(degree).agreed(self.count(degree), self.simplices_on(degree, sides))
    }

    /// Those that belong to any rank's `cells`.
    #[track_caller]
    pub fn all_of(&self, degree: usize, cells: &[u32]) -> Vec<u32> {
        self.halo(degree).agreed(self.count(degree), self.simplices_of(degree, cells))
    }

    /// The vertices of a side. Their local numbers are the cell's corners.
    #[inline]
    pub fn vertices_in(&self, side: Side) -> impl Iterator<Item = Numbered> {
        self.simplices_in(0, side)
    }

    pub fn vertices_on(&self, sides: impl IntoIterator<Item = Side>) -> Vec<u32> {
        self.simplices_on(0, sides)
    }

    pub fn vertices_of(&self, cells: &[u32]) -> Vec<u32> {
        self.simplices_of(0, cells)
    }

    /// The cells that share a vertex with any of `cells`, ascending.
    pub fn cells_near(&self, cells: &[u32]) -> Vec<u32> {
        if cells.is_empty() {
            return Vec::new();
        }
        let mut is_near = vec![false; self.count(0)];
        self.vertices_of(cells).into_iter().for_each(|vertex| is_near[vertex as usize] = true);
        let touches =
            |&cell: &u32| self.vertices(cell as usize).iter().any(|&v| is_near[v as usize]);
        (0..self.cell_count() as u32).filter(touches).collect()
    }

    pub fn neighbours(&self) -> Neighbours<'_> {
        let mut both = vec![0; self.count(self.dim() - 1)];
        self.sides().for_each(|side| both[self.facet(side)] ^= side.code());
        Neighbours { topology: self, both }
    }
}

pub(super) fn points_of(
    mesh: &Mesh,
    form: Form,
    cell: usize,
    local: usize,
) -> impl Iterator<Item = u32> + Clone {
    form.supports()[local].iter().map(move |&corner| mesh.cells[cell][corner])
}

/// Up to four numbers as one, in lexicographic order.
pub(super) fn key(points: impl Iterator<Item = u32>) -> u128 {
    points.fold(0, |key, point| key << 32 | u128::from(point))
}

/// Those of the `outer` sides that have an image among them.
fn seam_sides(mesh: &Mesh, outer: &[Side]) -> Vec<[Side; 2]> {
    let Some(seam) = &mesh.seam else { return Vec::new() };
    let image: HashMap<u32, u32> = seam.pairs.iter().map(|&[from, to]| (from, to)).collect();
    let facets = Form::new(mesh.dim, mesh.dim - 1);
    let points = |side: &Side| points_of(mesh, facets, side.cell, mesh.dim - side.corner);
    let by_points: HashMap<u128, Side> =
        outer.iter().map(|side| (key(points(side)), *side)).collect();
    let with_image = |side: &Side| {
        let moved =
            points(side).map(|point| image.get(&point).copied()).collect::<Option<Vec<_>>>()?;
        Some([*side, *by_points.get(&key(moved.into_iter()))?])
    };
    outer.iter().filter_map(with_image).collect()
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
        let Labels { of: labels, count: glued } = images.labels();
        of_cells.iter_mut().for_each(|simplex| *simplex = labels[*simplex as usize]);
        count = glued;
    }
    let mut owners = vec![0; count];
    for (place, &simplex) in of_cells.iter().enumerate().rev() {
        owners[simplex as usize] = place as u32;
    }
    Simplices { per_cell, of_cells, owners, scatter: OnceLock::new(), halo: Halo::ALONE }
}
