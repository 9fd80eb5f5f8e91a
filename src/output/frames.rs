//! The time series of fields, written behind the solve.

use super::disk::write_whole;
use super::folder::{COLLECTION, FRAMES, Folder, REGIONS, frame_name};
use super::grid::{QuadraticNodes, VtkGrid};
use super::vtk::{Arrays, collection};
use crate::derham::Order;
use crate::linalg::vector::tabulate;
use crate::mesh::Mesh;
use crate::model::Model;
use crate::solution::SolutionView;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;

/// What tells a frame from the others.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct FrameStamp {
    step: u64,
    time: f64,
}

/// Writes each frame on a thread of its own, and keeps the collection that lists them.
pub struct FrameWriter {
    folder: PathBuf,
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
        materials.region.iter().map(|&region| model.regions[region as usize].name.as_str()),
    );
    arrays.cell_numbers("conductivity", materials.conductivity.to_vec());
    let permeability: Vec<f64> =
        (0..model.complex.cell_count()).map(|cell| materials.relative_permeability(cell)).collect();
    arrays.cell_numbers("relative_permeability", permeability);
    let grid = grid(&model.complex.mesh, nodes_of(model).as_deref());
    folder.write(REGIONS, &arrays.on(grid).map_err(Error::writing(&folder.file(REGIONS)))?)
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

fn write_collection(folder: &std::path::Path, frames: &[FrameStamp]) -> Result<()> {
    let text = collection(frames.iter().map(|&FrameStamp { step, time }| (time, frame_name(step))));
    write_whole(&folder.join(COLLECTION), text.as_bytes())
}

impl FrameWriter {
    /// Continues a series whose frames so far are `kept`, and removes any others.
    pub fn new(folder: &Folder, mut kept: Vec<FrameStamp>) -> Result<Self> {
        kept.retain(|frame| folder.file(&frame_name(frame.step)).exists());
        if !kept.is_empty() || folder.file(COLLECTION).exists() {
            write_collection(folder.path(), &kept)?;
        }
        folder
            .remove_frames(|step| kept.binary_search_by_key(&step, |frame| frame.step).is_err())?;
        Ok(Self {
            folder: folder.path().to_owned(),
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
        self.frames.push(FrameStamp { step, time: solution.clock.time });
        // Listing each of very many frames at once would take time in their number squared.
        let listing =
            (self.frames.len() > self.listed + self.listed / 200).then(|| self.frames.clone());
        self.listed = listing.as_ref().map_or(self.listed, Vec::len);
        let write = move || {
            let path = folder.join(frame_name(step));
            std::fs::create_dir_all(folder.join(FRAMES)).map_err(Error::writing(&path))?;
            let bytes = arrays.on(grid(&complex.mesh, nodes.as_deref()));
            write_whole(&path, &bytes.map_err(Error::writing(&path))?)?;
            listing.map_or(Ok(()), |frames| write_collection(&folder, &frames))
        };
        self.writing =
            Some(std::thread::Builder::new().spawn(write).map_err(Error::writing(&self.folder))?);
        Ok(())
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
            write_collection(&self.folder, &self.frames)?;
            self.listed = self.frames.len();
        }
        Ok(&self.frames)
    }
}
