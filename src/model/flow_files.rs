//! A flow solver's files, each frame read when the run reaches it.

use super::Flow;
use super::course::Course;
use crate::formats::vtk::Frame;
use crate::formats::vtk::sample::{Sample, Sampler};
use crate::{Error, Result, Vec3};
use std::sync::{Mutex, PoisonError};

/// A flow that is given in frames, and changes linearly from each to the next.
pub struct FlowFiles {
    origin: String,
    /// By ascending time. A single frame holds for all time, and the first for the time before it.
    pub frames: Vec<Frame>,
    sampler: Sampler,
    cache: Mutex<Cache>,
}

/// The last frames sampled, and the points that they were sampled at.
#[derive(Default)]
struct Cache {
    points: Vec<Vec3>,
    frames: Vec<SampledFrame>,
}

/// The velocities of one of the frames, at the cache's points.
struct SampledFrame {
    frame: usize,
    velocities: Vec<Vec3>,
}

impl FlowFiles {
    /// `first` is the first frame at `points`, which need not be read again.
    pub fn new(
        origin: String,
        frames: Vec<Frame>,
        sampler: Sampler,
        points: Vec<Vec3>,
        first: Sample,
    ) -> Self {
        let sampled = vec![SampledFrame { frame: 0, velocities: first.velocities }];
        Self { origin, frames, sampler, cache: Mutex::new(Cache { points, frames: sampled }) }
    }

    fn sample(&self, frame: usize, points: &[Vec3]) -> Result<Vec<Vec3>> {
        let sample = self.sampler.sample(&self.frames[frame], points);
        Ok(sample.map_err(|error| Error::Input(format!("{}: {error}", self.origin)))?.velocities)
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
            .position(|known| known.frame == frame)
            .map(|place| cache.frames.remove(place).velocities);
        let velocities = known.map_or_else(|| self.sample(frame, points), Ok)?;
        cache.frames.truncate(1);
        cache.frames.insert(0, SampledFrame { frame, velocities: velocities.clone() });
        *lock() = cache;
        Ok(velocities)
    }
}

impl Flow for FlowFiles {
    fn velocities(&self, points: &[Vec3], time: f64) -> Result<Vec<Vec3>> {
        let before = self.frames.partition_point(|frame| frame.time <= time).saturating_sub(1);
        let mut velocities = self.cached(before, points)?;
        let start = self.frames[before].time;
        if let Some(Frame { time: end, .. }) = self.frames.get(before + 1).filter(|_| time > start)
        {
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
        let times = self.frames.iter().map(|frame| frame.time).collect();
        if self.is_steady() { Vec::new() } else { vec![Course::of_frames(times)] }
    }
}
