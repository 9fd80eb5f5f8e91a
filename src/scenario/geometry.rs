//! The mesh, and which cells and sides each name means.

use super::Fingerprint;
use super::document::{At, KnownMesh};
use super::reader::{ANY, MAGNITUDE, POSITIVE, Reader, check_names, unused};
use super::spec::{BoxSpec, MeshSpec, Number, resolved};
use crate::derham::{Complex, Order, Side};
use crate::formats::gmsh::{self, GmshOptions, ImportedMesh};
use crate::mesh::Bounds;
use crate::mesh::{Axis, Extrusion, Facet, Group, Mesh};
use crate::text::{listing, position, printable, suggestion};
use crate::{Result, Vec3, limits};
use std::sync::{Arc, PoisonError};

/// The name that takes whatever is left.
pub const DEFAULT: &str = "default";

const PLANE: &str = "a 2D mesh";

pub fn is_default(name: &str) -> bool {
    name.eq_ignore_ascii_case(DEFAULT)
}

/// Cells or sides, shared out among names.
pub struct Partition<T> {
    /// For each name.
    pub parts: Vec<Vec<T>>,
    /// What no name took.
    pub left: Vec<T>,
}

impl Reader {
    /// The mesh with its complex. What was done to it joins the notes.
    pub fn mesh(&mut self, at: &At, spec: &MeshSpec, order: Order) -> Result<Arc<Complex>> {
        let mut keys = Fingerprint::default();
        keys.add(String::new(), &resolved(spec), &self.scope);
        let recipe = format!("{:?} {order:?} {:?}", keys.entries, self.habits.splitting);
        let last = || at.document.last_mesh.lock().unwrap_or_else(PoisonError::into_inner);
        let known = last().as_ref().filter(|own| own.recipe == recipe).and_then(|own| {
            own.complex.upgrade().inspect(|_| self.notes.extend(own.notes.iter().cloned()))
        });
        if let Some(complex) = known {
            (self.dim, self.axial_sense) = (complex.dim(), complex.mesh.axial_sense());
            return Ok(complex);
        }
        let earlier_notes = self.notes.len();
        let complex = self.new_mesh(at, spec, order)?;
        let notes = self.notes[earlier_notes..].to_vec();
        *last() = Some(KnownMesh { recipe, complex: Arc::downgrade(&complex), notes });
        Ok(complex)
    }

    fn new_mesh(&mut self, at: &At, spec: &MeshSpec, order: Order) -> Result<Arc<Complex>> {
        let (scale, ranks) =
            (self.number(&at.key("scale"), &spec.scale, MAGNITUDE)?, at.document.ranks);
        let mut mesh = match (&spec.file, &spec.boxed) {
            (Some(file), None) => {
                let read = || self.mesh_file(at, spec, file, scale, order);
                let ImportedMesh { mesh, notes } =
                    ranks.agree(ranks.is_first().then(read).transpose())?.unwrap_or_default();
                self.notes.extend(ranks.concatenate(notes));
                match ranks.is_alone() {
                    true => mesh,
                    false => Mesh::handed_out(ranks.is_first().then_some(mesh), ranks)
                        .map_err(at.context())?,
                }
            }
            (None, Some(boxed)) => {
                unused(
                    at,
                    "periodic",
                    &spec.periodic,
                    "here: a box lists its periodic axes inside \"box\"",
                )?;
                self.boxed(&at.key("box"), boxed, scale)?
            }
            _ => return Err(at.error("give either \"file\" or \"box\".")),
        };
        self.extend(at, spec, &mut mesh, order)?;
        (self.dim, self.axial_sense) = (mesh.dim, mesh.axial_sense());
        if order == Order::Second {
            limits::check_second_order_cells(mesh.cells.len() as f64, mesh.dim)
                .map_err(|message| at.error(message))?;
        }
        let complex = Complex::of_order(mesh, order);
        limits::check_edges(complex.whole_count(1), order == Order::Second)
            .map_err(|fault| at.error(fault))?;
        Ok(Arc::new(complex))
    }

    fn mesh_file(
        &self,
        at: &At,
        spec: &MeshSpec,
        file: &str,
        scale: f64,
        order: Order,
    ) -> Result<ImportedMesh> {
        let options = GmshOptions {
            scale,
            periodic: spec.periodic.unwrap_or(true),
            splitting: self.habits.splitting,
            curved: order == Order::Second,
        };
        let read =
            gmsh::read(&at.document.resolve(file), options).map_err(at.key("file").context())?;
        if spec.periodic == Some(true) && read.mesh.repeats().is_empty() {
            return Err(at.key("periodic").error(
                "the mesh pairs no periodic sides, so there is nothing to join. Give them a Periodic \
                 statement in Gmsh, and save in format 4.1: format 2.2 keeps the pairs only of sides \
                 that are in physical groups. If the sides are walls, remove this key.",
            ));
        }
        if read.mesh.dim == 2 {
            at.document.ranks.refuse(PLANE).map_err(|fault| at.error(fault))?;
        }
        Ok(read)
    }

    /// Says what lies beyond the mesh's plane and its periodic sides.
    fn extend(&self, at: &At, spec: &MeshSpec, mesh: &mut Mesh, order: Order) -> Result<()> {
        if spec.antiperiodic == Some(true) {
            mesh.make_antiperiodic().map_err(|fault| at.key("antiperiodic").error(fault))?;
        }
        if spec.axisymmetric == Some(true) {
            unused(
                at,
                "depth",
                &spec.depth,
                "in an axisymmetric model, whose totals are for the whole ring",
            )?;
            mesh.revolve().map_err(|fault| at.key("axisymmetric").error(fault))?;
            let folds = |&cell: &usize| order == Order::First && mesh.share_of_ring(cell) < 0.05;
            if let Some(cell) = (0..mesh.cells.len()).find(folds) {
                return Err(at.key("axisymmetric").error(format!(
                    "the cell at {} is too flat for a first-order ring. Mesh again there, or use \"order\": 2.",
                    position(&mesh.centroid(cell), 2)
                )));
            }
        }
        if mesh.dim == 3 {
            unused(at, "depth", &spec.depth, "on a 3D mesh")?;
        }
        if let Some(depth) = self.optional(at, "depth", &spec.depth, MAGNITUDE)? {
            mesh.extrusion = Extrusion::Depth(depth);
        }
        Ok(())
    }

    fn boxed(&mut self, at: &At, spec: &BoxSpec, scale: f64) -> Result<Mesh> {
        self.dim = spec.min.len();
        if !(2..=3).contains(&self.dim) {
            return Err(at.key("min").error("give two coordinates for a 2D box, or three for 3D."));
        }
        let ranks = at.document.ranks;
        if self.dim == 2 {
            ranks.refuse(PLANE).map_err(|fault| at.error(fault))?;
        }
        let (min, max) =
            (self.point(&at.key("min"), &spec.min)?, self.point(&at.key("max"), &spec.max)?);
        self.check_length(&at.key("cells"), spec.cells.len(), self.dim)?;
        let counts = spec
            .cells
            .iter()
            .enumerate()
            .map(|(i, cells)| self.count(&at.key("cells").index(i), cells, 1));
        let counts = counts.collect::<Result<Vec<u64>>>()?;
        let cells = counts.iter().map(|&n| n as f64).product::<f64>()
            * if self.dim == 3 { 6.0 } else { 2.0 };
        limits::check_shared_cells(cells, self.dim, ranks.count())
            .map_err(|message| at.key("cells").error(message))?;
        if spec.periodic.iter().any(|&axis| axis as usize >= self.dim) {
            return Err(at.key("periodic").error("a 2D box has no z axis. Remove it."));
        }
        let mut axes = Vec::new();
        for (i, &count) in counts.iter().enumerate() {
            let mut axis = Axis::uniform(min[i], max[i], count as usize);
            if let Some(spacing) = spec.spacing.as_ref().filter(|_| min[i] < max[i]) {
                self.check_length(&at.key("spacing"), spacing.len(), self.dim)?;
                let widths = |coordinates: &[f64]| {
                    let points: Vec<Vec3> = coordinates.iter().map(|&x| Vec3::ith(i, x)).collect();
                    self.material(&at.key("spacing").index(i), &spacing[i], &points, POSITIVE)
                };
                axis = axis.graded(widths)?;
            }
            axis.planes.iter_mut().for_each(|plane| *plane *= scale);
            let is_sound = |pair: &[f64]| (1e-30..1e30).contains(&(pair[1] - pair[0]));
            if !axis.planes.windows(2).all(is_sound) {
                return Err(at
                    .key("max")
                    .index(i)
                    .error("\"max\" must exceed \"min\", with cells from 1e-30 to 1e30 wide."));
            }
            axis.periodic = spec.periodic.iter().any(|&axis| axis as usize == i);
            axes.push(axis);
        }
        match ranks.is_alone() {
            true => Ok(Mesh::boxed(&axes)),
            false => Mesh::piece_of_box(&axes, ranks).map_err(at.key("cells").context()),
        }
    }

    /// The cells of each region, given its name and `where`.
    pub fn partition(
        &self,
        at: &At,
        mesh: &Mesh,
        regions: &[(&str, Option<&Number>)],
    ) -> Result<Partition<u32>> {
        check_names(at, regions.len())?;
        let all = || (0..mesh.cells.len() as u32).collect::<Vec<u32>>();
        let mut owners: Vec<Option<usize>> = vec![None; mesh.cells.len()];
        let (mut parts, mut rest) = (Vec::new(), None::<usize>);
        // Without physical groups a lone region takes all that is left, whatever its name.
        let has_groups = mesh.cell_groups.iter().any(|group| !group.is_entity);
        let picks_entities = regions.iter().filter(|region| region.1.is_none()).count() > 1;
        let needs_groups = has_groups || picks_entities && !mesh.cell_groups.is_empty();
        for (index, &(name, condition)) in regions.iter().enumerate() {
            let may_be_group = has_groups || picks_entities && condition.is_none();
            let (at, group) =
                (at.key(name), members(&mesh.cell_groups, name).filter(|_| may_be_group));
            let cells = match (group, condition) {
                (Some(cells), None) => cells,
                (group, Some(condition)) => {
                    self.select(&at.key("where"), mesh, group.unwrap_or_else(all), condition)?
                }
                (None, None) if !is_default(name) && needs_groups => {
                    return Err(unknown_name(
                        &at,
                        "region",
                        name,
                        &mesh.cell_groups,
                        &mesh.facet_groups,
                    ));
                }
                (None, None) => {
                    if let Some(other) = rest.replace(index) {
                        let other = regions[other].0;
                        return Err(at.error(format!(
                            "both this region and \"{other}\" would take all remaining cells, as the mesh has no \
                             group of either name. Give one a \"where\"."
                        )));
                    }
                    Vec::new()
                }
            };
            for &cell in &cells {
                if let Some(other) = owners[cell as usize].replace(index) {
                    return Err(at.error(format!(
                        "the cell at {} is in both this region and \"{}\". List only one of them, or keep them \
                         apart with \"where\".",
                        position(&mesh.centroid(cell as usize), mesh.dim),
                        regions[other].0
                    )));
                }
            }
            parts.push(cells);
        }
        let mut left: Vec<u32> =
            all().into_iter().filter(|&cell| owners[cell as usize].is_none()).collect();
        if let Some(index) = rest {
            if mesh.ranks().all(left.is_empty()) && !is_default(regions[index].0) {
                return Err(at
                    .key(regions[index].0)
                    .error("the other regions leave this one no cells. Remove it."));
            }
            parts[index] = std::mem::take(&mut left);
        }
        Ok(Partition { parts, left })
    }

    fn select(
        &self,
        at: &At,
        mesh: &Mesh,
        among: Vec<u32>,
        condition: &Number,
    ) -> Result<Vec<u32>> {
        let values = self.material(at, condition, &mesh.centroids(&among), ANY)?;
        let cells: Vec<u32> =
            among.into_iter().zip(values).filter(|pair| pair.1 != 0.0).map(|pair| pair.0).collect();
        if mesh.ranks().all(cells.is_empty()) {
            let Bounds { low, high } = mesh.bounds();
            let (low, high) = (position(&low, mesh.dim), position(&high, mesh.dim));
            return Err(at.error(format!(
                "no cell's centroid meets this condition. The mesh spans {low} to {high}; check the \
                 condition, or refine the mesh."
            )));
        }
        Ok(cells)
    }
}

/// The members of the groups that `name` means, if it means any.
pub fn members<T: Clone + Ord>(groups: &[Group<T>], name: &str) -> Option<Vec<T>> {
    // A group named "2" comes before the group numbered 2.
    let is_named = groups.iter().any(|group| group.name.as_deref() == Some(name));
    let meant = groups
        .iter()
        .filter(|group| if is_named { group.label() == name } else { group.answers_to(name) });
    let mut members: Vec<T> =
        meant.clone().flat_map(|group| group.members.iter().cloned()).collect();
    members.sort_unstable();
    members.dedup();
    meant.into_iter().any(|group| !group.is_empty()).then_some(members)
}

/// The facets of the surface with this name.
pub fn named_facets(at: &At, name: &str, mesh: &Mesh) -> Result<Vec<Facet>> {
    members(&mesh.facet_groups, name)
        .ok_or_else(|| unknown_name(at, "surface", name, &mesh.facet_groups, &mesh.cell_groups))
}

/// The sides, ascending, on either side of the surface with this name.
pub fn named_sides(at: &At, name: &str, complex: &Complex) -> Result<Vec<Side>> {
    let mut sides = complex.sides_at(&named_facets(at, name, &complex.mesh)?).concat();
    sides.sort_unstable();
    Ok(sides)
}

pub fn unknown_name<T, U>(
    at: &At,
    kind: &str,
    name: &str,
    groups: &[Group<T>],
    others: &[Group<U>],
) -> crate::Error {
    let has_lost_groups = groups.iter().any(Group::is_empty);
    let groups: Vec<&Group<T>> = groups.iter().filter(|group| !group.is_empty()).collect();
    let labels: Vec<String> = groups.iter().map(|group| group.label()).collect();
    if has_lost_groups || groups.iter().any(|group| group.is_entity) {
        let cause = if has_lost_groups {
            "The file names physical groups, but has no element in them, as happens in format 2.2 with \
             Mesh.SaveAll. Save it without that, or in format 4.1"
        } else {
            "The file has no physical groups. Add them in Gmsh"
        };
        return at.error(format!(
            "the mesh has no {kind} \"{}\". {cause}; or use its entities' numbers: {}.",
            printable(name),
            listing(&labels)
        ));
    }
    let hint = if others.iter().any(|group| group.answers_to(name)) {
        " That group has another dimension.".into()
    } else {
        suggestion(name, labels.iter().map(String::as_str))
    };
    let described = groups.iter().map(|group| match (&group.name, group.number) {
        (Some(name), Some(number)) => format!("{name} ({number})"),
        _ => group.label(),
    });
    let all = listing(&described.collect::<Vec<_>>());
    at.error(format!(
        "the mesh has no {kind} \"{}\".{hint} Its names for this are: {all}.",
        printable(name)
    ))
}

/// The sides of each named boundary.
pub fn boundaries(at: &At, complex: &Complex, names: &[&str]) -> Result<Partition<Side>> {
    check_names(at, names.len())?;
    let mesh = &complex.mesh;
    let mut owners: Vec<Option<&str>> = vec![None; complex.boundary.len()];
    let (mut parts, mut rest) = (Vec::new(), None);
    for (index, &name) in names.iter().enumerate() {
        let at = at.key(name);
        let facets = match members(&mesh.facet_groups, name) {
            Some(facets) => facets,
            None if is_default(name) && rest.replace(index).is_none() => Vec::new(),
            None => {
                return Err(unknown_name(
                    &at,
                    "boundary",
                    name,
                    &mesh.facet_groups,
                    &mesh.cell_groups,
                ));
            }
        };
        let mut sides = complex.sides_at(&facets).concat();
        sides.sort_unstable();
        sides.dedup();
        for side in &sides {
            let place =
                || position(&complex.midpoint(mesh.dim - 1, complex.facet(*side)), mesh.dim);
            let Ok(own) = complex.boundary.binary_search(side) else {
                return Err(at.error(format!(
                    "at {} this surface is periodic or inside the mesh, so it cannot take a boundary \
                     condition. Remove it, or name only the outer surface.",
                    place()
                )));
            };
            if let Some(other) = owners[own].replace(name) {
                return Err(at.error(format!(
                    "the face at {} is also in \"{other}\". List only one of them.",
                    place()
                )));
            }
        }
        parts.push(sides);
    }
    let mut left: Vec<Side> = complex
        .boundary
        .iter()
        .zip(owners)
        .filter(|pair| pair.1.is_none())
        .map(|pair| *pair.0)
        .collect();
    rest.inspect(|&index| parts[index] = std::mem::take(&mut left));
    Ok(Partition { parts, left })
}
