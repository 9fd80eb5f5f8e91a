//! A region's `velocity` from a flow solver's files: whether they cover the run and the conductor.

use super::document::At;
use super::reader::{ANY, MAGNITUDE, Reader};
use super::spec::FlowFileSpec;
use crate::derham::{Complex, QuadraturePoint};
use crate::formats::vtk::sample::{self, Sample, Sampler};
use crate::formats::vtk::{self, Frame};
use crate::linalg::vector::largest;
use crate::model::{Flow, FlowFiles};
use crate::text::{listing, short};
use crate::{Result, Vec3};

/// Shares of a conductor that may lie outside the flow's mesh: without a warning, and far outside.
const FACETING: f64 = 0.02;
const MOST_OUTSIDE: f64 = 0.1;

impl Reader {
    /// Checks that the files span the run, and that the first covers the conducting `cells`.
    pub fn flow_file(
        &mut self,
        at: &At,
        spec: &FlowFileSpec,
        complex: &Complex,
        cells: &[u32],
        end: f64,
    ) -> Result<FlowFiles> {
        let (mesh, names) = (&complex.mesh, spec.array.as_slice());
        if !(1..=3).contains(&names.len()) {
            return Err(at
                .key("array")
                .error("name one vector array, or its two or three components."));
        }
        let sampler = Sampler {
            names: names.to_vec(),
            scale: self.number(&at.key("scale"), &spec.scale, MAGNITUDE)?,
            factor: self.number(&at.key("factor"), &spec.factor, ANY)?,
            dim: self.dim,
            cell_size: mesh
                .ranks()
                .max(largest(cells.len(), |i| sample::size(mesh, cells[i] as usize, self.dim))),
        };
        let frames = self.frames(at, spec, end)?;
        let points = complex.positions(cells);
        let sample =
            mesh.ranks().agree(sampler.sample(&frames[0], &points)).map_err(at.context())?;
        let sampled: Vec<QuadraturePoint> = complex.quadrature_over(cells).collect();
        self.judge(at, &sample, complex, &sampled)?;
        self.add_input(at, &spec.file, &account(&sample, &frames, complex, &sampled));

        let is_plain = sample.contents.ghost_cells + sample.contents.quadratic_cells == 0
            && mesh.ranks().is_alone();
        let flow = FlowFiles::new(at.to_string(), frames, sampler, points.clone(), sample);
        let at_start = mesh.ranks().agree(flow.velocities(&points, 0.0))?;
        self.fingerprint.add_flow(&at.path, &flow.frames, is_plain.then_some(&at_start));
        Ok(flow)
    }

    /// The frames that the run needs, with their times in the run.
    fn frames(&mut self, at: &At, spec: &FlowFileSpec, end: f64) -> Result<Vec<Frame>> {
        let (of_file, start) = (at.key("file"), self.optional(at, "start", &spec.start, ANY)?);
        let mut frames =
            vtk::frames(&at.document.resolve(&spec.file)).map_err(of_file.context())?;
        let written_first = frames[0].time;
        frames.iter_mut().for_each(|frame| frame.time -= start.unwrap_or(0.0));
        if frames.len() > 1 && end == 0.0 {
            return Err(of_file.error(
                "a series of flows needs the transient analysis. Name the file of one frame, or step in time.",
            ));
        }
        if let [first, second, ..] = &frames[..] {
            let (first, second, last) = (first.time, second.time, frames[frames.len() - 1].time);
            let span = format!(
                "the series spans t = {} to {}, but the run spans 0 to {}.",
                short(first),
                short(last),
                short(end)
            );
            let shift =
                format!("To begin with its first frame, give \"start\": {written_first:?}.");
            if first >= end * (1.0 - 1e-6) && second - first < first * (1.0 - 1e-6) {
                return Err(of_file.error(format!("{span} {shift}")));
            }
            if last < end * (1.0 - 1e-6) {
                return Err(
                    of_file.error(format!("{span} Export more frames, or shorten the run."))
                );
            }
            // Most solvers write their first frame after one interval, which is no cause for alarm.
            if first > 1.01 * (second - first) {
                self.warnings
                    .push(format!("{of_file}: {span} Its first frame is held until then. {shift}"));
            }
            frames.drain(..frames.partition_point(|frame| frame.time <= 0.0).saturating_sub(1));
            frames.truncate(2.max(1 + frames.partition_point(|frame| frame.time < end)));
        }
        frames.iter_mut().try_for_each(Frame::resolve).map_err(of_file.context())?;
        Ok(frames)
    }

    /// Warns of, or refuses, a flow that only nearly fits the points that were `sampled`.
    fn judge(
        &mut self,
        at: &At,
        sample: &Sample,
        complex: &Complex,
        sampled: &[QuadraturePoint],
    ) -> Result<()> {
        let volume = |point: &QuadraturePoint| (point.cell, point.volume);
        let share = |points: &[usize]| {
            complex.add_up::<f64>(points.iter().map(|&i| volume(&sampled[i])))
                / complex.add_up::<f64>(sampled.iter().map(volume))
        };
        let (far, all) =
            (share(&sample.outside), share(&sample.outside) + share(&sample.just_outside));
        let lack = format!("{:.0}% of the conductor lies outside the flow's mesh", 100.0 * all);
        if far > MOST_OUTSIDE {
            return Err(at.error(format!(
                "the flow does not cover the conductor: {lack}. Check \"scale\", or give the rest a \
                 region of its own."
            )));
        }
        if all > FACETING {
            self.warnings.push(format!(
                "{at}: {lack}, and takes the velocity beside it. Check \"scale\", or refine the \
                 meshes at curved walls."
            ));
        }
        if sample.contents.higher_order_cells > 0 {
            self.warnings.push(format!(
                "{at}: {} of the flow's cells are neither linear nor quadratic, and only their corners are \
                 used. Export it at order 2, or apply ParaView's Tessellate.",
                sample.contents.higher_order_cells
            ));
        }
        Ok(())
    }
}

/// What was read, in words.
fn account(
    sample: &Sample,
    frames: &[Frame],
    complex: &Complex,
    sampled: &[QuadraturePoint],
) -> String {
    let contents = &sample.contents;
    let place = if sample.is_on_points { "at the points of" } else { "in" };
    let order = if contents.quadratic_cells > 0 { " quadratic" } else { "" };
    let mut parts =
        vec![format!("{} {place} {}{order} cells", listing(&contents.arrays), contents.cells)];
    parts.extend((contents.pieces > 1).then(|| format!("{} pieces", contents.pieces)));
    parts.extend(
        (contents.ghost_cells > 0)
            .then(|| format!("{} ghost cells left out", contents.ghost_cells)),
    );
    if let [first, .., last] = frames {
        let held = if first.time > 0.0 { ", the first held from 0" } else { "" };
        parts.push(format!(
            "{} frames, t = {} to {}{held}",
            frames.len(),
            short(first.time),
            short(last.time)
        ));
    }
    let fastest = complex.ranks().max(sample.velocities.iter().map(Vec3::norm).fold(0.0, f64::max));
    parts.push(format!(
        "speeds up to {}{}",
        short(fastest),
        if frames.len() > 1 { " in the first" } else { "" }
    ));
    let outside = sample.outside.iter().chain(&sample.just_outside).map(|&i| &sampled[i]);
    let outside =
        complex.count_of(outside.filter(|point| point.number == 0).map(|point| point.cell));
    parts.extend((outside > 0).then(|| format!("{outside} of the model's cells just outside it")));
    parts.join("; ")
}
