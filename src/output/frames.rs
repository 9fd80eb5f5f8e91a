//! The time series of fields, written behind the solve.

use super::disk::write_whole;
use super::folder::{COLLECTION, FRAMES, Folder, REGIONS, frame_name};
use super::vtk::{Arrays, collection};
use crate::induction::{Model, Stepper};
use crate::{Error, Result};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;

pub struct FrameWriter {
    folder: PathBuf,
    /// Each frame's step and time, with the one that is being written.
    frames: Vec<(u64, f64)>,
    /// How many of them the collection lists.
    listed: usize,
    writing: Option<JoinHandle<Result<()>>>,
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
    arrays.cell_numbers("conductivity", materials.conductivity.clone());
    let permeability: Vec<f64> =
        materials.reluctivity.iter().map(|nu| materials.vacuum_reluctivity / nu).collect();
    arrays.cell_numbers("relative_permeability", permeability);
    folder.write(
        REGIONS,
        &arrays.on(&model.complex.mesh).map_err(Error::writing(&folder.file(REGIONS)))?,
    )
}

fn arrays_of(stepper: &Stepper) -> Arrays {
    let (model, state, mut arrays) = (&stepper.model, &stepper.state, Arrays::default());
    let cells = 0..stepper.field.len();
    arrays.cell_vectors("B", stepper.field.iter().copied());
    arrays.cell_vectors("E", cells.clone().map(|cell| stepper.electric_field(cell)));
    arrays.cell_vectors("J", stepper.current.iter().copied());
    arrays.cell_vectors("velocity", cells.map(|cell| stepper.velocity(cell)));
    arrays.cell_numbers("div_B", state.fluxes.divergence(&model.complex));
    region_numbers(model, &mut arrays);
    if let Some(potential) = stepper.potential().filter(|_| model.dim() == 2) {
        arrays.point_numbers("A", model.complex.at_points(potential));
    }
    arrays.field_number("TimeValue", state.time);
    arrays
}

fn write_collection(folder: &std::path::Path, frames: &[(u64, f64)]) -> Result<()> {
    let text = collection(frames.iter().map(|&(step, time)| (time, frame_name(step))));
    write_whole(&folder.join(COLLECTION), text.as_bytes())
}

impl FrameWriter {
    /// Continues a series whose frames so far are `kept`, and removes any others.
    pub fn new(folder: &Folder, mut kept: Vec<(u64, f64)>) -> Result<Self> {
        kept.retain(|frame| folder.file(&frame_name(frame.0)).exists());
        if !kept.is_empty() || folder.file(COLLECTION).exists() {
            write_collection(folder.path(), &kept)?;
        }
        folder.remove_frames(|step| kept.binary_search_by_key(&step, |frame| frame.0).is_err())?;
        Ok(Self {
            folder: folder.path().to_owned(),
            listed: kept.len(),
            frames: kept,
            writing: None,
        })
    }

    pub fn last_time(&self) -> Option<f64> {
        self.frames.last().map(|frame| frame.1)
    }

    /// Starts to write the stepper's fields, once the frame before is done.
    pub fn add(&mut self, stepper: &Stepper) -> Result<()> {
        self.wait()?;
        let (arrays, model, folder) =
            (arrays_of(stepper), Arc::clone(&stepper.model), self.folder.clone());
        let step = stepper.state.step;
        self.frames.push((step, stepper.state.time));
        // Listing each of very many frames at once would take time in their number squared.
        let listing =
            (self.frames.len() > self.listed + self.listed / 200).then(|| self.frames.clone());
        self.listed = listing.as_ref().map_or(self.listed, Vec::len);
        let write = move || {
            let path = folder.join(frame_name(step));
            std::fs::create_dir_all(folder.join(FRAMES)).map_err(Error::writing(&path))?;
            write_whole(&path, &arrays.on(&model.complex.mesh).map_err(Error::writing(&path))?)?;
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
    pub fn flush(&mut self) -> Result<&[(u64, f64)]> {
        self.wait()?;
        if self.listed < self.frames.len() {
            write_collection(&self.folder, &self.frames)?;
            self.listed = self.frames.len();
        }
        Ok(&self.frames)
    }
}
