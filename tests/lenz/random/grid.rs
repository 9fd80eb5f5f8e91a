//! The random model's mesh: a shaken grid of bricks, square or bent into a disc, as a Gmsh file.

use super::dice::Dice;
use super::recipe::{Part, Vec3};
use super::view::View;
use std::fmt::Write;

/// The width of a brick, in metres.
pub const WIDTH: f64 = 0.01;
pub const SIDES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];

pub type Brick = [usize; 3];
/// A point of the grid, counted in cells.
type Node = [usize; 3];

#[derive(Clone, Debug)]
pub struct Grid {
    pub dim: usize,
    pub counts: [usize; 3],
    /// The cells along a brick in x and y.
    pub refinement: usize,
    pub periodic: [bool; 3],
    pub is_round: bool,
    /// The height of a brick along z.
    pub depth: f64,
    pub shaking: f64,
    /// How many times thinner than a brick one layer of the plate or the rotor is.
    pub thinning: f64,
    /// Whether 2D cells are cut by diagonals that run either way.
    pub mixes_diagonals: bool,
    seed: u64,
}

impl Grid {
    pub fn draw(dice: &mut Dice) -> Self {
        let (dim, is_round) = (dice.pick(&[2, 2, 3]), dice.chance(0.25));
        let periodic = [!is_round && dice.chance(0.6), false, dim == 3 && dice.chance(0.3)];
        let layers = if periodic[2] { 4 } else { 3 };
        let counts = match (dim, is_round) {
            (2, _) => [8, 8, 1],
            (_, true) => [6, 6, layers],
            _ => [4, 5, layers],
        };
        Self {
            dim,
            counts,
            refinement: 1,
            periodic,
            is_round,
            depth: WIDTH,
            shaking: dice.pick(&[0.0, 0.15, 0.15]),
            thinning: 1.0,
            mixes_diagonals: dice.chance(0.7),
            seed: dice.next(),
        }
    }

    pub fn bricks(&self) -> Vec<Brick> {
        self.block([0; 3], self.counts)
    }

    /// As much of a block as lies in the grid.
    pub fn block(&self, corner: Brick, size: [usize; 3]) -> Vec<Brick> {
        let span = |axis: usize| corner[axis]..(corner[axis] + size[axis]).min(self.counts[axis]);
        span(0).flat_map(|i| span(1).flat_map(move |j| span(2).map(move |k| [i, j, k]))).collect()
    }

    /// A rotor in the middle, or a plate from side to side.
    pub fn moving_bricks(&self) -> Vec<Brick> {
        match self.is_round {
            true => self.block([self.counts[0] / 2 - 2, self.counts[1] / 2 - 2, 0], [4, 4, 2]),
            false => self.block([0, 1, 0], [self.counts[0], 4 - self.dim, 2]),
        }
    }

    /// A block that touches no wall.
    pub fn loose_bricks(&self) -> Vec<Brick> {
        self.block([1, 1, self.dim - 2], [2, 4 - self.dim, 1])
    }

    pub fn length(&self, axis: usize) -> f64 {
        self.counts[axis] as f64 * if axis == 2 { self.depth } else { WIDTH }
    }

    fn cells_along(&self, axis: usize) -> usize {
        self.counts[axis] * if axis == 2 { 1 } else { self.refinement }
    }

    fn dice_at(&self, node: Node) -> Dice {
        let wrapped =
            |axis: usize| node[axis] % (self.cells_along(axis) + usize::from(!self.periodic[axis]));
        Dice(self.seed ^ (wrapped(0) << 20 | wrapped(1)) as u64)
    }

    /// The plate's faces stay flat, the rotor's round, and the bricks' sides parallel to z.
    fn position(&self, node: Node) -> Vec3 {
        let (mut dice, mut point) = (self.dice_at(node), Vec3::zeros());
        for axis in 0..self.dim {
            let is_inside =
                self.periodic[axis] || !node[axis].is_multiple_of(self.cells_along(axis));
            let is_free = is_inside
                && !self.is_round
                && (axis == 0 || axis == 1 && node[1] > 3 * self.refinement);
            let place =
                node[axis] as f64 + dice.between(-1.0, 1.0) * self.shaking * f64::from(is_free);
            let place = if axis == 1 && !self.is_round { self.thinned(place) } else { place };
            point[axis] = (place / self.cells_along(axis) as f64 - 0.5) * self.length(axis);
        }
        if self.is_round && point.xy().norm() > 0.0 {
            let cell = WIDTH / self.refinement as f64;
            let radius = match self.thinning {
                1.0 => point.xy().amax(),
                _ => self.thinned(point.xy().amax() / cell) * cell,
            };
            let onto_circle = radius / point.xy().norm();
            (point.x, point.y) = (point.x * onto_circle, point.y * onto_circle);
        }
        point
    }

    /// A place, counted in cells, once the second brick is thinned and the first has taken its room.
    fn thinned(&self, place: f64) -> f64 {
        let brick = self.refinement as f64;
        let nearness = 1.0 - (place / brick - 1.0).abs();
        place + brick * (1.0 - 1.0 / self.thinning) * nearness.max(0.0)
    }

    /// The first node of a brick, when the seam is moved by so many bricks.
    fn origin(&self, [i, j, k]: Brick, seam: usize) -> Node {
        [(i + if i < seam { self.counts[0] } else { 0 }) * self.refinement, j * self.refinement, k]
    }

    /// A point in a brick, on no side of any cell.
    pub fn point_in(&self, brick: Brick, seam: usize) -> Vec3 {
        let corners = self.simplices(brick, seam).swap_remove(0);
        corners.iter().map(|&node| self.position(node)).sum::<Vec3>() / corners.len() as f64
    }

    pub fn simplices(&self, brick: Brick, seam: usize) -> Vec<Vec<Node>> {
        let paths: &[&[usize]] = match self.dim {
            2 => &[&[0, 1], &[1, 0]],
            _ => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
        };
        let (origin, mut simplices) = (self.origin(brick, seam), Vec::new());
        for cell in 0..self.refinement.pow(2) {
            let low =
                [origin[0] + cell % self.refinement, origin[1] + cell / self.refinement, origin[2]];
            // In a disc the diagonals point outwards, so that no cell has three corners on a circle.
            let is_mirrored = |axis: usize| match self.is_round {
                true => axis < 2 && 2 * low[axis] < self.cells_along(axis),
                false => {
                    axis == 0
                        && self.dim == 2
                        && self.mixes_diagonals
                        && self.dice_at(low).chance(0.5)
                }
            };
            for path in paths {
                let corner = |steps: usize| -> Node {
                    std::array::from_fn(|axis| {
                        low[axis] + usize::from(path[..steps].contains(&axis) != is_mirrored(axis))
                    })
                };
                simplices.push((0..=self.dim).map(corner).collect());
            }
        }
        simplices
    }

    pub fn corners(&self, simplex: &[Node]) -> Vec<Vec3> {
        simplex.iter().map(|&node| self.position(node)).collect()
    }

    /// The named sides that are not periodic, and in 3D a `cut` across z.
    fn surfaces(&self, seam: usize) -> Vec<(&'static str, usize, usize)> {
        let first = |axis: usize| if axis == 0 { seam * self.refinement } else { 0 };
        let plane = |side: usize| {
            (SIDES[side], side / 2, first(side / 2) + side % 2 * self.cells_along(side / 2))
        };
        let sides = (0..2 * self.dim).filter(|side| !self.periodic[side / 2]).map(plane);
        sides.chain((self.dim == 3 && self.counts[2] > 1).then_some(("cut", 2, 1))).collect()
    }

    pub fn gmsh(&self, parts: &[Part], view: &View) -> String {
        let (surfaces, mut elements) = (self.surfaces(view.seam), Vec::new());
        for (number, part) in parts.iter().enumerate() {
            for simplex in part.bricks.iter().flat_map(|&brick| self.simplices(brick, view.seam)) {
                for (i, &(_, axis, plane)) in surfaces.iter().enumerate() {
                    let facet: Vec<Node> =
                        simplex.iter().copied().filter(|node| node[axis] == plane).collect();
                    let is_first =
                        plane != 1 || axis != 2 || self.counts[2] == 1 || simplex[0][2] == 0;
                    elements
                        .extend((facet.len() == self.dim && is_first).then_some((100 + i, facet)));
                }
                elements.push((number + 1, simplex));
            }
        }
        let mut nodes: Vec<Node> = elements.iter().flat_map(|element| element.1.clone()).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let mut tags: Vec<usize> = (1..=nodes.len()).collect();
        if let Some(dice) = &mut view.renumbering.map(Dice) {
            dice.shuffle(&mut tags);
            dice.shuffle(&mut elements);
            elements.iter_mut().for_each(|element| dice.shuffle(&mut element.1));
        }
        let tag = |node: &Node| nodes.binary_search(node).map(|i| tags[i]);

        let mut text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n".to_string();
        let mut section = |name: &str, lines: Vec<String>| {
            writeln!(text, "${name}\n{}\n{}\n$End{name}", lines.len(), lines.join("\n")).unwrap();
        };
        let width = if view.is_exported { 40 } else { 0 };
        let of_parts = parts
            .iter()
            .enumerate()
            .map(|(i, part)| format!("{} {} \"{:width$}\"", self.dim, i + 1, part.name));
        let of_surfaces = surfaces
            .iter()
            .enumerate()
            .map(|(i, s)| format!("{} {} \"{}\"", self.dim - 1, 100 + i, s.0));
        section("PhysicalNames", of_parts.chain(of_surfaces).collect());
        let node = |(node, tag): (&Node, &usize)| {
            let point = view.point(&self.position(*node));
            format!("{tag} {:e} {:e} {:e}", point.x, point.y, point.z)
        };
        section("Nodes", nodes.iter().zip(&tags).map(node).collect());
        let element = |(i, (group, corners)): (usize, &(usize, Vec<Node>))| {
            let tags: Vec<String> =
                corners.iter().map(|node| tag(node).unwrap().to_string()).collect();
            let labels = match view.is_exported {
                true => format!("4 {group} {group} 1 {}", 1 + i % 3),
                false => format!("2 {group} {group}"),
            };
            format!("{} {} {labels} {}", i + 1, [1, 2, 4][corners.len() - 2], tags.join(" "))
        };
        section("Elements", elements.iter().enumerate().map(element).collect());
        let link = |axis: usize| {
            let pair = |node: &Node| {
                let mut image = *node;
                image[axis] += self.cells_along(axis);
                Some(format!("{} {}", tag(&image).ok()?, tag(node).ok()?))
            };
            let pairs: Vec<String> = nodes.iter().filter_map(pair).collect();
            format!("{} 1 2\n{}\n{}", self.dim - 1, pairs.len(), pairs.join("\n"))
        };
        section("Periodic", (0..self.dim).filter(|&axis| self.periodic[axis]).map(link).collect());
        text
    }
}
