//! The time series of fields, written behind the solve.

use super::disk::write_whole;
use super::folder::{
    COLLECTION, FRAMES, Folder, REGIONS, REGIONS_IN_PIECES, frame_name, piece_name,
};
use super::grid::{QuadraticNodes, VtkGrid};
use super::vtk::{Arrays, collection};
use crate::derham::{Complex, Order};
use crate::linalg::vector::tabulate;
use crate::mesh::Mesh;
use crate::model::Model;
use crate::parallel::Ranks;
use crate::solution::SolutionView;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;

/// What tells a frame from the others.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct FrameStamp {
    step: u64,
    time: f64,
}

/// Writes each frame on a thread of its own, and keeps the collection that lists them. Ranks have no core to spare,
/// and write theirs at once.
pub struct FrameWriter {
    folder: PathBuf,
    ranks: Ranks,
    /// All frames, with the one that is being written.
    frames: Vec<FrameStamp>,
    /// How many of them the collection lists.
    listed: usize,
    writing: Option<JoinHandle<Result<()>>>,
    /// At second order, from the first frame on.
    nodes: Option<Arc<QuadraticNodes>>,
}

fn nodes_of(model: &Model) -> Option<Arc<QuadraticNodes>> {
    (model.complex.order == Order::Second).then(|| Arc::new(QuadraticNodes::new(model)))
}

fn grid(mesh: &Mesh, nodes: Option<&QuadraticNodes>) -> VtkGrid {
    nodes.map_or_else(|| VtkGrid::of_corners(mesh), |nodes| nodes.grid(mesh))
}

fn region_numbers(model: &Model, arrays: &mut Arrays) {
    arrays.cell_numbers(
        "region",
        model.materials.region.iter().map(|&region| region as i32).collect::<Vec<_>>(),
    );
    for (number, region) in model.regions.iter().enumerate() {
        arrays.field_number(&format!("region {}", region.name), number as f64);
    }
}

/// Writes the mesh with its materials, and its regions by name.
pub fn write_regions(folder: &Folder, model: &Model) -> Result<()> {
    let (materials, mut arrays) = (&model.materials, Arrays::default());
    region_numbers(model, &mut arrays);
    arrays.cell_text(
        "region_name",
        model
            .complex
            .cell_halo()
            .own_items(materials.region.len())
            .map(|cell| model.region_of(cell).name.as_str()),
    );
    arrays.cell_numbers("conductivity", materials.conductivity.to_vec());
    let permeability: Vec<f64> =
        (0..model.complex.cell_count()).map(|cell| materials.relative_permeability(cell)).collect();
    arrays.cell_numbers("relative_permeability", permeability);
    let grid = grid(&model.complex.mesh, nodes_of(model).as_deref());
    if !folder.ranks.is_alone() {
        return write_in_pieces(folder.path(), REGIONS_IN_PIECES, &model.complex, arrays, grid);
    }
    folder.write(REGIONS, &arrays.on(grid).map_err(Error::writing(&folder.file(REGIONS)))?)
}

/// Has each rank write its own cells, and once all are there, the first the file that lists them under this `name`.
fn write_in_pieces(
    folder: &Path,
    name: &str,
    complex: &Complex,
    mut arrays: Arrays,
    mut grid: VtkGrid,
) -> Result<()> {
    let ranks = complex.ranks();
    arrays.keep(&grid.keep(complex.cell_halo().own_items(complex.cell_count()).collect()));
    let beside = Path::new(name).parent().unwrap_or(Path::new(""));
    let source = |rank: usize| {
        let piece = PathBuf::from(piece_name(name, rank));
        piece.strip_prefix(beside).unwrap_or(&piece).display().to_string()
    };
    let (listing, path) = (
        arrays.listing((0..ranks.count()).map(source)),
        folder.join(piece_name(name, ranks.own())),
    );
    ranks.agree(write_grid(folder, &path, arrays, grid))?;
    ranks.on_first(|| write_whole(&folder.join(name), listing.as_bytes()))
}

/// To a `path` among the frames.
fn write_grid(folder: &Path, path: &Path, arrays: Arrays, grid: VtkGrid) -> Result<()> {
    std::fs::create_dir_all(folder.join(FRAMES)).map_err(Error::writing(path))?;
    write_whole(path, &arrays.on(grid).map_err(Error::writing(path))?)
}

fn arrays_of(solution: &SolutionView, nodes: Option<&QuadraticNodes>) -> Arrays {
    let SolutionView { model, field, clock, .. } = solution;
    let (complex, mut arrays) = (&*model.complex, Arrays::default());
    let (cells, sense) = (0..complex.cell_count(), complex.mesh.axial_sense());
    arrays.cell_vectors("B", field.magnetic.iter().copied());
    arrays.cell_vectors(
        "E",
        tabulate(cells.len(), |cell| field.electric_field(cell) * sense).into_iter(),
    );
    arrays.cell_vectors("J", field.current.iter().map(|j| j * sense));
    arrays.cell_vectors("velocity", cells.map(|cell| field.material_velocity(cell)));
    if model.has_fluid() {
        arrays.cell_numbers("pressure", field.pressures());
    }
    arrays.cell_numbers("div_B", field.divergence());
    if model.materials.saturates() {
        let of_cell = |(cell, b)| model.materials.permeability_in(cell, b);
        arrays.cell_numbers(
            "relative_permeability",
            field.magnetic.iter().enumerate().map(of_cell).collect::<Vec<_>>(),
        );
    }
    region_numbers(model, &mut arrays);
    if let Some(potential) = field.potential().filter(|_| model.dim() == 2) {
        let (mesh, space) = (&complex.mesh, model.electric());
        let a = |cell| {
            let (element, own) = (space.element(cell), space.gather(cell, potential));
            move |at: &[f64; 4]| sense * element.value(at, &own).z
        };
        // The unknowns are A times the height, which in a ring is the flux through it.
        let at_corners = || complex.at_points(potential).into_iter().map(|own| own * sense);
        let corners =
            || at_corners().zip(&mesh.points).map(|(own, at)| own / mesh.height_at(at)).collect();
        arrays.point_numbers("A", nodes.map_or_else(corners, |nodes| nodes.values(mesh, a)));
        if mesh.is_axisymmetric() {
            let flux = |cell| {
                move |at: &[f64; 4]| a(cell)(at) * mesh.height_at(&mesh.shape(cell).point(at))
            };
            arrays.point_numbers(
                "flux",
                nodes.map_or_else(|| at_corners().collect(), |nodes| nodes.values(mesh, flux)),
            );
        }
    }
    if let Some(nodes) = nodes {
        for (name, own, sense) in [("B", field.magnetic, 1.0), ("J", field.current, sense)] {
            let mut values = nodes.values(&complex.mesh, |cell| own.throughout(complex, cell));
            values.iter_mut().for_each(|value| *value *= sense);
            arrays.point_vectors(name, &values);
        }
    }
    arrays.field_number("TimeValue", clock.time);
    arrays
}

/// That of a frame that is there. A run that was resumed on other ranks has both kinds.
fn stored_name(folder: &Path, step: u64) -> Option<String> {
    [false, true]
        .map(|in_pieces| frame_name(step, in_pieces))
        .into_iter()
        .find(|name| folder.join(name).exists())
}

fn write_collection(folder: &Path, ranks: Ranks, frames: &[FrameStamp]) -> Result<()> {
    ranks.on_first(|| {
        let entries =
            frames.iter().filter_map(|own| Some((own.time, stored_name(folder, own.step)?)));
        write_whole(&folder.join(COLLECTION), collection(entries).as_bytes())
    })
}

impl FrameWriter {
    /// Continues a series whose frames so far are `kept`, and removes any others.
    pub fn new(folder: &Folder, mut kept: Vec<FrameStamp>) -> Result<Self> {
        let ranks = folder.ranks;
        kept = ranks.on_first(|| {
            kept.retain(|frame| stored_name(folder.path(), frame.step).is_some());
            Ok(kept)
        })?;
        if !kept.is_empty() || ranks.any(folder.file(COLLECTION).exists()) {
            write_collection(folder.path(), ranks, &kept)?;
        }
        folder
            .remove_frames(|step| kept.binary_search_by_key(&step, |frame| frame.step).is_err())?;
        Ok(Self {
            folder: folder.path().to_owned(),
            ranks,
            listed: kept.len(),
            frames: kept,
            writing: None,
            nodes: None,
        })
    }

    pub fn last_time(&self) -> Option<f64> {
        self.frames.last().map(|frame| frame.time)
    }

    /// Starts to write the solution's fields, once the frame before is done.
    pub fn add(&mut self, solution: &SolutionView) -> Result<()> {
        self.wait()?;
        self.nodes = self.nodes.take().or_else(|| nodes_of(solution.model));
        let nodes = self.nodes.clone();
        let (arrays, complex, folder) = (
            arrays_of(solution, nodes.as_deref()),
            solution.model.complex.clone(),
            self.folder.clone(),
        );
        let step = solution.clock.step;
        if !self.ranks.is_alone() {
            let grid = grid(&complex.mesh, nodes.as_deref());
            write_in_pieces(&folder, &frame_name(step, true), &complex, arrays, grid)?;
            self.frames.push(FrameStamp { step, time: solution.clock.time });
            return self
                .due_listing()
                .map_or(Ok(()), |own| write_collection(&folder, self.ranks, &own));
        }
        self.frames.push(FrameStamp { step, time: solution.clock.time });
        let listing = self.due_listing();
        let write = move || {
            let (path, grid) =
                (folder.join(frame_name(step, false)), grid(&complex.mesh, nodes.as_deref()));
            write_grid(&folder, &path, arrays, grid)?;
            listing.map_or(Ok(()), |frames| write_collection(&folder, Ranks::ALONE, &frames))
        };
        self.writing =
            Some(std::thread::Builder::new().spawn(write).map_err(Error::writing(&self.folder))?);
        Ok(())
    }

    /// Listing each of very many frames at once would take time in their number squared.
    fn due_listing(&mut self) -> Option<Vec<FrameStamp>> {
        (self.frames.len() > self.listed + self.listed / 200).then(|| {
            self.listed = self.frames.len();
            self.frames.clone()
        })
    }

    fn wait(&mut self) -> Result<()> {
        let Some(writing) = self.writing.take() else { return Ok(()) };
        let written = writing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        if written.is_err() {
            self.frames.pop();
        }
        written
    }

    /// Returns the frames once they are all on the disk and listed.
    pub fn flush(&mut self) -> Result<&[FrameStamp]> {
        self.wait()?;
        if self.listed < self.frames.len() {
            write_collection(&self.folder, self.ranks, &self.frames)?;
            self.listed = self.frames.len();
        }
        Ok(&self.frames)
    }
}
