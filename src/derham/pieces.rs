//! What the ranks' pieces of a complex say of the whole. In a serial run each gives what the plain code would.

use super::{Complex, Form, Order, Owner, Side, Space};
use crate::Vec3;
use crate::linalg::vector::sum;
use crate::mesh::{Bounds, Location, Locator};
use crate::parallel::{GlobalSets, Halo, HaloPart, Message, Places, Reducible};
use crate::sets::DisjointSets;
use std::collections::BTreeMap;

impl Complex {
    #[inline(always)]
    pub fn cell_halo(&self) -> &Halo {
        self.halo(self.dim())
    }

    /// Whether a cell is no ghost.
    #[inline(always)]
    pub fn owns(&self, cell: usize) -> bool {
        self.cell_halo().owns(cell)
    }

    /// Whether any rank has some `cells` or sides.
    #[track_caller]
    pub fn has_any<T>(&self, items: &[T]) -> bool {
        self.ranks().any(!items.is_empty())
    }

    /// Whether any cell of any rank passes a `test`.
    #[track_caller]
    pub fn has_cell(&self, test: impl Fn(usize) -> bool) -> bool {
        self.ranks().any((0..self.cell_count()).any(test))
    }

    /// The number of all ranks' simplices of a degree.
    #[track_caller]
    pub fn whole_count(&self, degree: usize) -> usize {
        self.halo(degree).total(self.count(degree))
    }

    /// That of all their `cells`.
    #[track_caller]
    pub fn count_of(&self, cells: impl IntoIterator<Item = usize>) -> usize {
        self.cell_halo().total_of(cells.into_iter().map(|cell| cell as u32))
    }

    /// The sum of `term(cell)` over all ranks' `cells`.
    #[inline]
    #[track_caller]
    pub fn sum_over(&self, cells: &[u32], term: impl Fn(usize) -> f64 + Sync) -> f64 {
        let own =
            |i: usize| if self.owns(cells[i] as usize) { term(cells[i] as usize) } else { 0.0 };
        self.ranks().sum(sum(cells.len(), own))
    }

    /// The sum of all ranks' `terms`, each of which comes with its cell.
    #[track_caller]
    pub fn add_up<V: Reducible + std::iter::Sum>(
        &self,
        terms: impl Iterator<Item = (usize, V)>,
    ) -> V {
        self.ranks().sum(terms.filter(|(cell, _)| self.owns(*cell)).map(|(_, term)| term).sum())
    }

    /// The vertices that all ranks' `sets` connect.
    #[track_caller]
    pub fn components(&self, sets: DisjointSets) -> GlobalSets {
        GlobalSets::new(self.halo(0), sets)
    }

    /// Each vertex by itself.
    #[track_caller]
    pub fn single_vertices(&self) -> GlobalSets {
        GlobalSets::apart(self.halo(0), self.count(0))
    }

    /// That of a list of `sides`, each of which belongs to its cell's owner.
    #[track_caller]
    pub fn halo_of_sides(&self, sides: &[Side]) -> Halo {
        let items: Vec<u32> =
            sides.iter().map(|side| (4 * side.cell + side.corner) as u32).collect();
        self.cell_halo().repeated(4).among(&items)
    }

    /// That of B's unknowns.
    pub fn magnetic_halo(&self) -> Halo {
        let (halo, facets) = (self.halo(self.dim() - 1), self.count(self.dim() - 1) as u32);
        if self.order == Order::First {
            return halo.clone();
        }
        let higher = &halo.repeated(self.dim() as u32 - 1);
        let parts = [
            HaloPart { halo, item: &Some },
            HaloPart { halo: higher, item: &|i| Some(facets + i) },
        ];
        Halo::of_parts(self.magnetic_size(), &parts)
    }

    /// The places of this rank's `cells`, which ascend and are no ghosts, among those of all.
    #[track_caller]
    pub fn places_of_own(&self, cells: &[u32]) -> Places {
        let key = |i: usize| self.mesh.number_of(self.mesh.cells[cells[i] as usize][0]).into();
        Places::new(Halo::without_ghosts(self.ranks()), cells.len(), key, self.mesh.whole_points())
    }

    /// Those of all its cells.
    #[track_caller]
    pub fn cell_places(&self) -> Places {
        let key = |cell: usize| self.mesh.number_of(self.mesh.cells[cell][0]).into();
        Places::new(self.cell_halo().clone(), self.cell_count(), key, self.mesh.whole_points())
    }

    /// Those of unknowns that come in two blocks. In each they stand in the order of their simplices' lowest vertices.
    #[track_caller]
    fn places_by_vertex(
        &self,
        halo: Halo,
        count: usize,
        is_in_second: impl Fn(usize) -> bool,
        vertex: impl Fn(usize) -> u32,
    ) -> Places {
        let (mut first_images, limit) = (Vec::new(), self.mesh.whole_points());
        if !self.ranks().is_alone() {
            first_images.resize(self.count(0), u32::MAX);
            for cell in 0..self.cell_count() {
                for (&point, &vertex) in self.mesh.cell(cell).iter().zip(self.vertices(cell)) {
                    let known = &mut first_images[vertex as usize];
                    *known = self.mesh.number_of(point).min(*known);
                }
            }
        }
        let key =
            |i| u64::from(is_in_second(i)) * limit + u64::from(first_images[vertex(i) as usize]);
        Places::new(halo, count, key, 2 * limit)
    }

    /// Those of B's unknowns.
    #[track_caller]
    pub fn magnetic_places(&self) -> Places {
        let (degree, facets) = (self.dim() - 1, self.count(self.dim() - 1));
        let vertex = |i: usize| {
            let facet = i.checked_sub(facets).map_or(i, |higher| higher / degree);
            let Owner { cell, local } = self.owner(degree, facet);
            self.vertices(cell)[Form::new(self.dim(), degree).supports()[local][0]]
        };
        self.places_by_vertex(self.magnetic_halo(), self.magnetic_size(), |i| i >= facets, vertex)
    }

    /// The first of all ranks' ascending `cells`, on the rank that owns it.
    #[track_caller]
    pub fn first_of(&self, cells: &[u32]) -> Option<u32> {
        let own = cells.iter().copied().find(|&cell| self.owns(cell as usize));
        let first_point = |cell: u32| self.mesh.number_of(self.mesh.cells[cell as usize][0]).into();
        let lowest = self.ranks().min(own.map_or(f64::INFINITY, first_point));
        own.filter(|&cell| first_point(cell) == lowest)
    }

    /// This rank's share of at `most` so many of all ranks' ascending `cells`, evenly spread through them.
    #[track_caller]
    pub fn some_of(&self, cells: &[u32], most: u64) -> Vec<u32> {
        let own: Vec<u32> =
            cells.iter().copied().filter(|&cell| self.owns(cell as usize)).collect();
        let places = self.places_of_own(&own);
        let chosen = places.own().filter(|(_, place)| place % (1 + places.total / most) == 0);
        chosen.map(|(i, _)| own[i]).collect()
    }

    /// The centroids of all of those, on each rank.
    #[track_caller]
    pub fn some_centroids(&self, cells: &[u32], most: u64) -> Vec<Vec3> {
        self.all_points(self.mesh.centroids(&self.some_of(cells, most)))
    }

    /// All ranks' `points`.
    #[track_caller]
    pub fn all_points(&self, points: Vec<Vec3>) -> Vec<Vec3> {
        let plain: Vec<[f64; 3]> = points.into_iter().map(Into::into).collect();
        self.ranks().concatenate(plain).into_iter().map(Vec3::from).collect()
    }

    /// Of the places that the ranks have `found` for one point, the deepest. It is `Some(None)` on all ranks but its
    /// cell's owner.
    #[track_caller]
    pub fn deepest(&self, found: Option<Location>) -> Option<Option<Location>> {
        let claim = found.map(|own| {
            (own.depth(self.dim()), self.mesh.cells[own.cell].map(|i| self.mesh.number_of(i)))
        });
        let claims = self.ranks().all_gather(claim).into_iter().flatten();
        let best = claims.reduce(|best, own| if own > best { own } else { best })?;
        Some(found.filter(|own| claim == Some(best) && self.owns(own.cell)))
    }

    /// For each of this rank's `points`, the `answer` of the cell that holds it, on whichever rank that is.
    #[track_caller]
    pub fn look_up<T: Message>(
        &self,
        points: &[Vec3],
        answer: impl Fn(usize) -> T,
    ) -> Vec<Option<T>> {
        let own = (0..self.cell_count()).filter(|&cell| self.owns(cell));
        let Bounds { low, high } =
            own.map(|cell| self.mesh.shape(cell).bounds()).fold(Bounds::EMPTY, Bounds::union);
        let mut asked = BTreeMap::<usize, Vec<(usize, [f64; 3])>>::new();
        let boxes = self.ranks().all_gather([low, high].map(<[f64; 3]>::from));
        for (rank, [low, high]) in boxes.into_iter().enumerate() {
            let bounds = Bounds { low: low.into(), high: high.into() };
            let bounds = bounds.grown(1e-6 * bounds.diagonal().norm());
            for (i, point) in points.iter().enumerate().filter(|own| bounds.distance(own.1) == 0.0)
            {
                asked.entry(rank).or_default().push((i, (*point).into()));
            }
        }
        let locator = std::cell::LazyCell::new(|| Locator::new(&self.mesh));
        let reply = |(i, point): (usize, [f64; 3])| {
            Some((i, answer(locator.locate(&point.into(), 1e-9)?.cell)))
        };
        let asked = self.ranks().deliver(asked).into_iter();
        let replies =
            asked.map(|(rank, own)| (rank, Vec::from_iter(own.into_iter().filter_map(reply))));
        let mut answers: Vec<Option<T>> = points.iter().map(|_| None).collect();
        for (i, answer) in self.ranks().deliver(replies.collect()).into_values().flatten() {
            answers[i] = Some(answer);
        }
        answers
    }
}

impl<const N: usize> Space<'_, N> {
    /// The number of all ranks' unknowns.
    #[track_caller]
    pub fn whole_size(self) -> usize {
        self.halo().total(self.size())
    }

    /// The places of its unknowns among those.
    #[track_caller]
    pub fn places(self) -> Places {
        self.places_with(self.halo().clone(), self.size(), |i| i)
    }

    /// Those of some `unknowns`, which ascend, among all ranks' such.
    #[track_caller]
    pub fn places_among(self, unknowns: &[u32]) -> Places {
        self.places_with(self.halo().among(unknowns), unknowns.len(), |i| unknowns[i] as usize)
    }

    #[track_caller]
    fn places_with(self, halo: Halo, count: usize, unknown: impl Fn(usize) -> usize) -> Places {
        let is_in_second = |i: usize| !self.is_second_order() && unknown(i) >= self.whitney_size();
        let vertex = |i: usize| self.vertices_of(unknown(i)).next().unwrap_or_default();
        self.complex.places_by_vertex(halo, count, is_in_second, vertex)
    }
}
