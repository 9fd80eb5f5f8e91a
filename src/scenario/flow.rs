//! Velocities from outside the scenario: a flow solver's files, or a program's function.

use super::document::At;
use super::reader::{ANY, MAGNITUDE, Reader};
use super::spec::FlowFileSpec;
use super::vtu::{self, Values};
use crate::induction::{Course, Flow};
use crate::linalg::vector::tabulate;
use crate::mesh::Locator;
use crate::text::{position, short};
use crate::{Error, Result, Vec3, files, limits};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

pub struct Function<F> {
    pub flow: F,
    pub dim: usize,
}

impl<F: Fn([f64; 3], f64) -> [f64; 3] + Send + Sync> Flow for Function<F> {
    fn velocities(&self, points: &[Vec3], time: f64) -> Result<Vec<Vec3>> {
        let velocities = tabulate(points.len(), |i| {
            in_plane((self.flow)(points[i].into(), time).into(), self.dim)
        });
        finite(velocities, points, self.dim)
            .map_err(|message| Error::Input(format!("at t = {} {message}", short(time))))
    }

    fn is_steady(&self) -> bool {
        false
    }

    /// A program's flow may not be known ahead.
    fn courses(&self, _: &[Vec3]) -> Vec<Course> {
        Vec::new()
    }
}

fn in_plane(vector: Vec3, dim: usize) -> Vec3 {
    Vec3::new(vector.x, vector.y, if dim == 3 { vector.z } else { 0.0 })
}

fn finite(
    velocities: Vec<Vec3>,
    points: &[Vec3],
    dim: usize,
) -> std::result::Result<Vec<Vec3>, String> {
    match velocities.iter().position(|velocity| !velocity.sum().is_finite()) {
        None => Ok(velocities),
        Some(bad) => Err(format!("the velocity is not finite at {}.", position(&points[bad], dim))),
    }
}

/// Frames on disk, each read when the run reaches it.
pub struct FlowFiles {
    origin: String,
    /// By ascending time. A single frame holds for all time.
    frames: Vec<(f64, PathBuf)>,
    array: String,
    scale: f64,
    factor: f64,
    dim: usize,
    cache: Mutex<Cache>,
}

/// The last frames sampled, and the points that they were sampled at.
#[derive(Default)]
struct Cache {
    points: Vec<Vec3>,
    frames: Vec<(usize, Vec<Vec3>)>,
}

impl Reader {
    /// Checks that the files span the run, and that the first covers `centroids`.
    pub fn flow_file(
        &self,
        at: &At,
        spec: &FlowFileSpec,
        centroids: &[Vec3],
        end: f64,
    ) -> Result<FlowFiles> {
        let path = at.document.resolve(&spec.file);
        let is_series =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pvd"));
        let frames = if is_series {
            series(&path).map_err(at.key("file").context())?
        } else {
            vec![(0.0, path)]
        };
        let (first, last) = (frames[0].0, frames[frames.len() - 1].0);
        if frames.len() > 1 && (first > 1e-9 * end || last < end * (1.0 - 1e-6)) {
            return Err(at.key("file").error(format!(
                "the series spans t = {} to {}, but the run spans 0 to {}. Export more frames, or shorten the run.",
                short(first),
                short(last),
                short(end)
            )));
        }
        let flow = FlowFiles {
            origin: at.to_string(),
            frames,
            array: spec.array.clone(),
            scale: self.number(&at.key("scale"), &spec.scale, MAGNITUDE)?,
            factor: self.number(&at.key("factor"), &spec.factor, ANY)?,
            dim: self.dim,
            cache: Mutex::default(),
        };
        flow.velocities(centroids, 0.0)?;
        Ok(flow)
    }
}

/// The times and files of a `.pvd` collection.
fn series(path: &Path) -> Result<Vec<(f64, PathBuf)>> {
    let refuse = |message: String| Error::Input(format!("{}: {message}", path.display()));
    let text = files::decode(&files::read_bytes(path, "series", limits::DOCUMENT_BYTES)?);
    let document = vtu::xml(&text).map_err(refuse)?;
    let mut frames = Vec::new();
    for node in document.descendants().filter(|node| node.has_tag_name("DataSet")) {
        let time = node
            .attribute("timestep")
            .unwrap_or("0")
            .trim()
            .parse()
            .ok()
            .filter(|time: &f64| time.is_finite());
        let (Some(time), Some(file)) = (time, node.attribute("file")) else {
            return Err(refuse("each DataSet needs a number as its timestep, and a file.".into()));
        };
        let file = path.with_file_name("").join(file.replace('\\', "/"));
        if !file.is_file() {
            return Err(refuse(format!("its frame {} is missing.", file.display())));
        }
        frames.push((time, file));
    }
    frames.sort_by(|a, b| a.0.total_cmp(&b.0));
    if frames.is_empty() || frames.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return Err(refuse("it must list one .vtu file for each time. In ParaView, apply Merge Blocks and save again.".into()));
    }
    Ok(frames)
}

impl FlowFiles {
    fn sample(&self, frame: usize, points: &[Vec3]) -> Result<Vec<Vec3>> {
        let path = &self.frames[frame].1;
        let place = |message: String| Error::Input(format!("{}: {message}", self.origin));
        let refuse = |message: String| place(format!("{}: {message}", path.display()));
        let bytes = files::read_bytes(path, "flow", limits::MESH_BYTES)
            .map_err(|error| place(error.to_string()))?;
        let (mut mesh, values) = vtu::parse(&bytes, &self.array).map_err(refuse)?;
        if mesh.dim < self.dim {
            return Err(refuse("its cells are 2D, but the model is 3D. Export the volume.".into()));
        }
        mesh.points.iter_mut().for_each(|point| *point *= self.scale);
        // Finite-volume codes export a 2D flow as one layer of cells.
        let (low, high) = mesh.bounds();
        let lift = if self.dim == 2 { Vec3::z() * (low.z + high.z) / 2.0 } else { Vec3::zeros() };
        let locator = Locator::new(&mesh);
        let velocities = tabulate(points.len(), |i| {
            // Two meshes cut a curved wall differently, so a near miss counts.
            let point = points[i] + lift;
            let location = locator.locate(&point, 1e-9).or_else(|| locator.locate(&point, 0.3))?;
            let velocity = match &values {
                Values::InCells(values) => values[location.cell],
                Values::AtPoints(values) => mesh
                    .cell(location.cell)
                    .iter()
                    .zip(location.barycentric)
                    .map(|(&p, share)| values[p as usize] * share)
                    .sum(),
            };
            Some(in_plane(velocity * self.factor, self.dim))
        });
        if let Some(outside) = velocities.iter().position(Option::is_none) {
            let count = velocities.iter().filter(|velocity| velocity.is_none()).count();
            let [point, low, high] =
                [&points[outside], &low, &high].map(|point| position(point, self.dim));
            return Err(refuse(format!(
                "the flow does not cover the conductor: {count} of its points lie outside, such as {point}. The flow's \
                 mesh spans {low} to {high}; check \"scale\", or give the rest a region of its own."
            )));
        }
        finite(velocities.into_iter().flatten().collect(), points, self.dim).map_err(refuse)
    }

    fn cached(&self, frame: usize, points: &[Vec3]) -> Result<Vec<Vec3>> {
        // The lock is not held while sampling, which runs on other threads.
        let lock = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let mut cache = std::mem::take(&mut *lock());
        if cache.points != points {
            cache = Cache { points: points.to_vec(), frames: Vec::new() };
        }
        let known = cache
            .frames
            .iter()
            .position(|known| known.0 == frame)
            .map(|place| cache.frames.remove(place).1);
        let velocities = known.map_or_else(|| self.sample(frame, points), Ok)?;
        cache.frames.truncate(1);
        cache.frames.insert(0, (frame, velocities.clone()));
        *lock() = cache;
        Ok(velocities)
    }
}

impl Flow for FlowFiles {
    fn velocities(&self, points: &[Vec3], time: f64) -> Result<Vec<Vec3>> {
        let before = self.frames.partition_point(|frame| frame.0 <= time).saturating_sub(1);
        let mut velocities = self.cached(before, points)?;
        let start = self.frames[before].0;
        if let Some((end, _)) = self.frames.get(before + 1).filter(|_| time > start) {
            let share = (time - start) / (end - start);
            velocities
                .iter_mut()
                .zip(self.cached(before + 1, points)?)
                .for_each(|(v, next)| *v += (next - *v) * share);
        }
        Ok(velocities)
    }

    fn is_steady(&self) -> bool {
        self.frames.len() == 1
    }

    fn courses(&self, _: &[Vec3]) -> Vec<Course> {
        let times = self.frames.iter().map(|frame| frame.0).collect();
        if self.is_steady() { Vec::new() } else { vec![Course::of_frames(times)] }
    }
}
