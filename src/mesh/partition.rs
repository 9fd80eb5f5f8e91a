//! Cutting a mesh that the first rank has read into a piece for each.

use super::numbering::bisect;
use super::piece::{Checksum, GHOST_LAYERS, MeshPiece, Outline, too_small};
use super::{Bounds, Bows, Cell, Facet, Freedom, Group, Mesh, Repeat, Seam};
use crate::linalg::Sparse;
use crate::linalg::sparse::{from_rows, rows, transpose};
use crate::parallel::{Graph, Ranks};
use crate::sets::{DisjointSets, Labels};
use crate::{Error, Result, Vec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A piece on its way to its rank.
#[derive(Serialize, Deserialize)]
struct PackedPiece {
    points: Vec<PackedPoint>,
    cells: Vec<Cell>,
    bows: Vec<Option<Box<[[f64; 3]; 6]>>>,
    cell_groups: Vec<Group<u32>>,
    facet_groups: Vec<Group<Facet>>,
    periodic: Vec<Vec<[u32; 2]>>,
    seam: Option<PackedSeam>,
    whole: PackedOutline,
}

/// A [`Seam`] in plain numbers. Only a turn has a centre.
#[derive(Serialize, Deserialize)]
struct PackedSeam {
    axis: [f64; 3],
    centre: Option<[f64; 3]>,
    amount: f64,
    sign: f64,
    pairs: Vec<[u32; 2]>,
}

impl PackedSeam {
    fn new(Repeat { along, amount, sign }: Repeat, pairs: Vec<[u32; 2]>) -> Self {
        let (axis, centre) = match along {
            Freedom::Turn { axis, centre } => (axis.into(), Some(centre.into())),
            Freedom::Slide { direction } => (direction.into(), None),
        };
        Self { axis, centre, amount, sign, pairs }
    }

    fn unpack(self) -> Seam {
        let Self { axis, centre, amount, sign, pairs } = self;
        let along = match centre {
            Some(centre) => Freedom::Turn { axis: axis.into(), centre: centre.into() },
            None => Freedom::Slide { direction: axis.into() },
        };
        Seam { repeat: Repeat { along, amount, sign }, pairs }
    }
}

/// A point, with what [`MeshPiece`] knows of it.
#[derive(Serialize, Deserialize)]
struct PackedPoint {
    position: [f64; 3],
    number: u32,
    owner: u32,
}

/// An [`Outline`] in plain numbers.
#[derive(Clone, Serialize, Deserialize)]
struct PackedOutline {
    points: u32,
    bounds: [[f64; 3]; 2],
    periods: Vec<[f64; 3]>,
    checksum_of_pairs: Checksum,
}

/// A whole mesh, with a rank for each vertex: a point and its periodic images.
struct SharedOut {
    mesh: Mesh,
    vertex_of: Vec<u32>,
    cells_at: Sparse<i8>,
    owners: Vec<u32>,
    outline: PackedOutline,
}

impl Mesh {
    /// This rank's piece of the 3D mesh that the first one has as a `whole`. That is freed.
    pub fn handed_out(whole: Option<Self>, ranks: Ranks) -> Result<Self> {
        let shared = ranks.agree(whole.map(|mesh| SharedOut::new(mesh, ranks)).transpose())?;
        let pack = |rank: usize| shared.as_ref().map(|own| own.piece(rank as u32));
        Ok(ranks.hand_out(pack).expect("the first rank has the mesh").unpack(ranks))
    }
}

impl SharedOut {
    fn new(mesh: Mesh, ranks: Ranks) -> Result<Self> {
        let mut images = DisjointSets::new(mesh.points.len());
        mesh.pairings().flatten().for_each(|pair| images.join_all(pair));
        let Labels { of: vertex_of, count } = images.labels();
        if count < ranks.count() {
            return Err(Error::Input(too_small(ranks)));
        }
        let cells_at = transpose(&from_rows((mesh.cells.len(), count), |cell, entries| {
            entries.extend(mesh.cells[cell].map(|point| (vertex_of[point as usize], 1i8)));
        }));
        let Bounds { low, high } = mesh.bounds();
        let outline = PackedOutline {
            points: mesh.points.len() as u32,
            bounds: [low.into(), high.into()],
            periods: mesh.periods().map(Into::into).collect(),
            checksum_of_pairs: mesh.checksum_of_pairs(),
        };
        let mut shared = Self { mesh, vertex_of, cells_at, owners: Vec::new(), outline };
        shared.owners = shared.by_neighbours(ranks).unwrap_or_else(|| shared.by_position(ranks));
        Ok(shared)
    }

    fn vertices(&self, cell: u32) -> [u32; 4] {
        self.mesh.cells[cell as usize].map(|point| self.vertex_of[point as usize])
    }

    /// METIS's partition. Of a tiny mesh it may leave a rank nothing.
    fn by_neighbours(&self, ranks: Ranks) -> Option<Vec<u32>> {
        let network = ranks.library().filter(|_| ranks.count() > 1)?;
        let mut graph = Graph { starts: vec![0], neighbours: Vec::new(), weights: Vec::new() };
        for vertex in 0..self.cells_at.rows() {
            let cells = rows(&self.cells_at).columns(vertex);
            let mut others: Vec<u32> = cells.iter().flat_map(|&cell| self.vertices(cell)).collect();
            others.sort_unstable();
            others.dedup();
            others.retain(|&other| other as usize != vertex);
            graph.neighbours.extend(others.into_iter().map(|other| other as i32));
            graph.starts.push(graph.neighbours.len().try_into().ok()?);
            graph.weights.push(cells.len() as i32);
        }
        let (owners, mut is_used) = (network.partition(&graph)?, vec![false; ranks.count()]);
        owners.iter().for_each(|&rank| is_used[rank as usize] = true);
        is_used.iter().all(|&own| own).then_some(owners)
    }

    fn by_position(&self, ranks: Ranks) -> Vec<u32> {
        let count = self.cells_at.rows();
        let (mut positions, mut owners) = (vec![Vec3::zeros(); count], vec![0; count]);
        self.vertex_of
            .iter()
            .zip(&self.mesh.points)
            .for_each(|(&i, at)| positions[i as usize] = *at);
        let mut order: Vec<u32> = (0..count as u32).collect();
        bisect(&mut order, &positions);
        for (place, vertex) in order.into_iter().enumerate() {
            owners[vertex as usize] = (place * ranks.count() / count) as u32;
        }
        owners
    }

    /// Those round a rank's vertices, layer upon layer, ascending.
    fn cells_of(&self, rank: u32) -> Vec<u32> {
        let mut is_reached: Vec<bool> = self.owners.iter().map(|&owner| owner == rank).collect();
        let mut front: Vec<usize> = (0..is_reached.len()).filter(|&own| is_reached[own]).collect();
        let (mut is_taken, mut cells) = (vec![false; self.mesh.cells.len()], Vec::new());
        for _ in 0..GHOST_LAYERS {
            let (known, around) = (cells.len(), rows(&self.cells_at));
            let layer = front.iter().flat_map(|&vertex| around.columns(vertex)).copied();
            cells.extend(
                layer.filter(|&cell| !std::mem::replace(&mut is_taken[cell as usize], true)),
            );
            front = cells[known..]
                .iter()
                .flat_map(|&cell| self.vertices(cell))
                .map(|own| own as usize)
                .collect();
            front.retain(|&vertex| !std::mem::replace(&mut is_reached[vertex], true));
        }
        cells.sort_unstable();
        cells
    }

    fn piece(&self, rank: u32) -> PackedPiece {
        let (mesh, cells) = (&self.mesh, self.cells_of(rank));
        let mut points: Vec<u32> =
            cells.iter().flat_map(|&cell| mesh.cells[cell as usize]).collect();
        points.sort_unstable();
        points.dedup();
        let (of_points, of_cells) =
            (places(&points, mesh.points.len()), places(&cells, mesh.cells.len()));
        let pack = |&number: &u32| PackedPoint {
            position: mesh.points[number as usize].into(),
            owner: self.owners[self.vertex_of[number as usize] as usize],
            number,
        };
        let bows = cells.iter().filter_map(|&cell| mesh.bows.get(cell as usize));
        let pairs =
            |all: &Vec<[u32; 2]>| all.iter().filter_map(|pair| within(&of_points, pair)).collect();
        PackedPiece {
            points: points.iter().map(pack).collect(),
            bows: bows
                .map(|own| own.as_ref().map(|own| Box::new(own.all().map(Into::into))))
                .collect(),
            cells: cells
                .iter()
                .filter_map(|&cell| within(&of_points, &mesh.cells[cell as usize]))
                .collect(),
            cell_groups: parts_of(&mesh.cell_groups, |&cell| of_cells[cell as usize]),
            facet_groups: parts_of(&mesh.facet_groups, |facet| within(&of_points, facet)),
            periodic: mesh.periodic.iter().map(pairs).collect(),
            seam: mesh.seam.as_ref().map(|seam| PackedSeam::new(seam.repeat, pairs(&seam.pairs))),
            whole: self.outline.clone(),
        }
    }
}

/// For each of so many items, its place in a `list`.
fn places(list: &[u32], count: usize) -> Vec<Option<u32>> {
    let mut places = vec![None; count];
    list.iter().zip(0..).for_each(|(&item, place)| places[item as usize] = Some(place));
    places
}

/// The `places` of some `points`, if all have one.
fn within<const N: usize>(places: &[Option<u32>], points: &[u32; N]) -> Option<[u32; N]> {
    let own = points.map(|point| places[point as usize]);
    own.iter().all(Option::is_some).then(|| own.map(Option::unwrap_or_default))
}

fn parts_of<T>(groups: &[Group<T>], member: impl Fn(&T) -> Option<T>) -> Vec<Group<T>> {
    let part = |group: &Group<T>| Group {
        name: group.name.clone(),
        members: group.members.iter().filter_map(&member).collect(),
        has_others: !group.members.is_empty(),
        ..*group
    };
    groups.iter().map(part).collect()
}

impl PackedPiece {
    fn unpack(self, ranks: Ranks) -> Mesh {
        let Self { points, cells, bows, cell_groups, facet_groups, periodic, seam, whole } = self;
        let [low, high] = whole.bounds.map(Vec3::from);
        let piece = MeshPiece {
            ranks,
            numbers: points.iter().map(|point| point.number).collect(),
            owners: points.iter().map(|point| point.owner).collect(),
            whole: Outline {
                points: whole.points,
                bounds: Bounds { low, high },
                periods: whole.periods.into_iter().map(Vec3::from).collect(),
                checksum_of_pairs: whole.checksum_of_pairs,
            },
        };
        Mesh {
            dim: 3,
            points: points.iter().map(|point| point.position.into()).collect(),
            bows: bows
                .into_iter()
                .map(|own| own.map(|own| Bows::of_all(own.map(Vec3::from))))
                .collect(),
            piece: Some(Arc::new(piece)),
            seam: seam.map(PackedSeam::unpack),
            cells,
            cell_groups,
            facet_groups,
            periodic,
            ..Mesh::default()
        }
    }
}
