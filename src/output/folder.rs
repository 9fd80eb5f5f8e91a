//! The output folder: one run at a time, whole files only, and nothing replaced but Lenz's own.

use super::disk::{open_to_update, remove, rename, write_ahead, write_aside, write_whole};
use crate::{Error, Result};
use std::fs::{self, File, TryLockError};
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
    /// Why other runs cannot be kept out, if they cannot.
    pub warning: Option<String>,
}

impl Folder {
    pub fn lock(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).map_err(Error::writing(path))?;
        let lock_path = path.join(".lenz.lock");
        let lock = open_to_update(&lock_path).map_err(Error::writing(&lock_path))?;
        let warning = judge_lock(lock.try_lock(), path)?;
        Ok(Self { path: path.to_owned(), _lock: lock, warning })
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

    /// Whether this `command` wrote the summary that is here.
    pub fn is_from(&self, command: &str) -> bool {
        self.summary().is_some_and(|earlier| earlier["command"] == command)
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
        // A summary or a checkpoint follows each of the others.
        let write = if name == SUMMARY { write_whole } else { write_ahead };
        write(&self.file(name), bytes)
    }

    /// Writes the newest checkpoint, and keeps the one before.
    pub fn write_checkpoint(
        &self,
        write: impl FnOnce(&mut File) -> std::io::Result<()>,
    ) -> Result<()> {
        let [newest, previous] = CHECKPOINTS.map(|name| self.file(name));
        let aside = write_aside(&newest, write)?;
        if newest.exists() {
            rename(&newest, &previous)?;
        }
        rename(&aside, &newest)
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

/// Some network file systems have no locks, which is worth a warning but must not stop a run.
fn judge_lock(
    outcome: std::result::Result<(), TryLockError>,
    path: &Path,
) -> Result<Option<String>> {
    let path = path.display();
    match outcome {
        Ok(()) => Ok(None),
        Err(TryLockError::WouldBlock) => Err(Error::Input(format!(
            "another run is using {path}. Wait for it, or choose another folder with --output."
        ))),
        Err(TryLockError::Error(error)) => Ok(Some(format!(
            "{path} cannot be locked ({error}), so a second run there would spoil this one. Give each \
             run its own --output."
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_system_without_locks_gets_a_warning() {
        let no_locks = TryLockError::Error(std::io::ErrorKind::Unsupported.into());
        let warning = judge_lock(Err(no_locks), "out".as_ref()).unwrap().unwrap();
        assert!(warning.starts_with("out cannot be locked"));
    }
}
