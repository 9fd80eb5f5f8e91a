//! Giving the cells on the two sides of a cut points of their own.

use super::Mesh;

impl Mesh {
    /// The mesh in which cells share a point only if their corners there are in the same `class(cell, corner)`.
    /// Cells and their corners keep their order. A group of facets keeps the first copy of each point.
    pub fn parted(&self, class: impl Fn(usize, usize) -> u32) -> Self {
        let corner_of = |cell: usize, i: usize| [self.cells[cell][i], class(cell, i.min(self.dim))];
        let all = (0..self.cells.len()).flat_map(|cell| (0..4).map(move |i| corner_of(cell, i)));
        let mut copies: Vec<[u32; 2]> = all.collect();
        copies.sort_unstable();
        copies.dedup();
        let number = |copy: [u32; 2]| copies.partition_point(|other| *other < copy) as u32;

        let mut mesh = self.clone();
        mesh.points = copies.iter().map(|&[point, _]| self.points[point as usize]).collect();
        for (cell, points) in mesh.cells.iter_mut().enumerate() {
            *points = [0, 1, 2, 3].map(|i| number(corner_of(cell, i)));
        }
        let facets =
            mesh.facet_groups.iter_mut().flat_map(|group| group.members.as_flattened_mut());
        facets.for_each(|point| *point = number([*point, 0]));
        let of_pair = |&[from, to]: &[u32; 2]| {
            let copies = &copies;
            (number([from, 0])..number([from + 1, 0])).filter_map(move |copy| {
                let image = copies.binary_search(&[to, copies[copy as usize][1]]).ok()?;
                Some([copy, image as u32])
            })
        };
        mesh.pairings_mut().for_each(|pairs| *pairs = pairs.iter().flat_map(of_pair).collect());
        mesh
    }
}
