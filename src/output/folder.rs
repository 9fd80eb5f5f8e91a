//! The output folder: one run at a time, whole files only, and nothing replaced but Lenz's own.

use crate::{Error, Result};
use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

pub const SUMMARY: &str = "summary.json";
pub const SERIES: &str = "series.csv";
pub const LINES: &str = "lines.csv";
pub const REPORT: &str = "report.html";
pub const COLLECTION: &str = "fields.pvd";
pub const FRAMES: &str = "fields";
pub const REGIONS: &str = "regions.vtu";
pub const SOLUTION: &str = "solution.vtu";
pub const SWEEP_TABLE: &str = "sweep.csv";
pub const SWEEP_PLOT: &str = "sweep.svg";
pub const STABILITY_PICTURE: &str = "stability.svg";
/// The newest first.
pub const CHECKPOINTS: [&str; 2] = ["checkpoint.lenz", "checkpoint.previous.lenz"];

/// What any command writes, besides the summary, the checkpoints and the frames.
const RESULTS: [&str; 9] = [
    COLLECTION,
    SERIES,
    LINES,
    REPORT,
    REGIONS,
    SOLUTION,
    SWEEP_TABLE,
    SWEEP_PLOT,
    STABILITY_PICTURE,
];

/// A folder that this process holds until it drops this, or dies.
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    pub fn lock(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).map_err(Error::writing(path))?;
        let lock_path = path.join(".lenz.lock");
        let lock = File::options()
            .create(true)
            .append(true)
            .open(&lock_path)
            .map_err(Error::writing(&lock_path))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => Err(Error::Input(format!(
                "another run is using {}. Wait for it, or choose another folder with --output.",
                path.display()
            ))),
            // Some network file systems have no locks, which must not stop a run.
            Ok(()) | Err(TryLockError::Error(_)) => Ok(Self { path: path.to_owned(), _lock: lock }),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// The summary that Lenz left here, if any.
    pub fn summary(&self) -> Option<serde_json::Value> {
        let summary: serde_json::Value =
            serde_json::from_slice(&fs::read(self.file(SUMMARY)).ok()?).ok()?;
        (summary["program"] == "lenz").then_some(summary)
    }

    /// Refuses to replace an unfinished run, unless that `is_wanted`, or files of someone else's.
    pub fn check_replaceable(&self, is_wanted: bool) -> Result<()> {
        let path = self.path.display();
        match self.summary() {
            Some(summary) if is_wanted || summary["status"] == "completed" => Ok(()),
            Some(summary) => Err(Error::Input(format!(
                "{path} holds an unfinished run (status {}). Continue it with --resume, replace it with \
                 --overwrite, or choose another folder with --output.",
                summary["status"]
            ))),
            None => match RESULTS
                .iter()
                .chain(&[SUMMARY])
                .chain(&CHECKPOINTS)
                .find(|name| self.file(name).exists())
            {
                None => Ok(()),
                Some(name) => Err(Error::Input(format!(
                    "{path} has a {name}, but no summary that shows that Lenz wrote it. Choose another folder \
                     with --output, or replace it with --overwrite."
                ))),
            },
        }
    }

    /// Replaces an earlier run by one that has only its `summary` so far.
    pub fn start_afresh(&self, summary: &[u8]) -> Result<()> {
        let was_ours =
            self.summary().map(|old| old["files"].as_array().cloned().unwrap_or_default());
        // In this order, a kill at any point leaves nothing that could be resumed wrongly.
        CHECKPOINTS.iter().try_for_each(|name| remove(&self.file(name)))?;
        for name in RESULTS
            .into_iter()
            .filter(|&name| was_ours.as_ref().is_some_and(|files| files.contains(&name.into())))
        {
            remove(&self.file(name))?;
        }
        self.remove_frames(|_| true)?;
        self.write(SUMMARY, summary)
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        write_whole(&self.file(name), bytes)
    }

    /// Removes the frames whose steps are `stale`, and any that were never finished.
    pub fn remove_frames(&self, stale: impl Fn(u64) -> bool) -> Result<()> {
        for entry in fs::read_dir(self.file(FRAMES)).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let whole = name.strip_suffix(".part").unwrap_or(&name);
            let step = whole
                .strip_prefix("step_")
                .and_then(|rest| rest.strip_suffix(".vtu")?.parse().ok());
            if step.is_some_and(|step| {
                frame_name(step).ends_with(whole) && (stale(step) || whole != name)
            }) {
                remove(&entry.path())?;
            }
        }
        Ok(())
    }
}

/// A frame's path within the folder.
pub fn frame_name(step: u64) -> String {
    format!("{FRAMES}/step_{step:06}.vtu")
}

pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::writing(path)(error)),
        _ => Ok(()),
    }
}

/// Writes beside `path` and onto the disk, and returns where.
pub fn write_aside(path: &Path, bytes: &[u8]) -> Result<PathBuf> {
    let aside = path.with_added_extension("part");
    let written = File::create(&aside)
        .and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_data()));
    if written.is_err() {
        // The first error is the one to report.
        remove(&aside).ok();
    }
    written.map(|()| aside).map_err(Error::writing(path))
}

/// Replaces a file at once, so that a reader never sees a part of it.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    fs::rename(write_aside(path, bytes)?, path).map_err(Error::writing(path))
}
