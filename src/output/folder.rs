//! The output folder: one run at a time, whole files only, and nothing replaced but Lenz's own.

use super::disk::{open_to_update, remove, rename, write_ahead, write_aside, write_whole};
use crate::parallel::Ranks;
use crate::{Error, Result};
use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

pub const SUMMARY: &str = "summary.json";
pub const SERIES: &str = "series.csv";
pub const LINES: &str = "lines.csv";
pub const REPORT: &str = "report.html";
pub const COLLECTION: &str = "fields.pvd";
pub const FRAMES: &str = "fields";
pub const REGIONS: &str = "regions.vtu";
pub const REGIONS_IN_PIECES: &str = "regions.pvtu";
pub const SOLUTION: &str = "solution.vtu";
pub const SWEEP_TABLE: &str = "sweep.csv";
pub const SWEEP_PLOT: &str = "sweep.svg";
pub const STABILITY_PICTURE: &str = "stability.svg";
/// The newest first.
pub const CHECKPOINTS: [&str; 2] = ["checkpoint.lenz", "checkpoint.previous.lenz"];

/// What any command writes, besides the summary, the checkpoints and the frames.
const RESULTS: [&str; 10] = [
    COLLECTION,
    SERIES,
    LINES,
    REPORT,
    REGIONS,
    REGIONS_IN_PIECES,
    SOLUTION,
    SWEEP_TABLE,
    SWEEP_PLOT,
    STABILITY_PICTURE,
];

/// A folder that this run holds until it drops this, or dies. The first of its ranks acts for all.
pub struct Folder {
    path: PathBuf,
    pub ranks: Ranks,
    _lock: Option<File>,
    /// Why other runs cannot be kept out, if they cannot.
    pub warning: Option<String>,
}

/// Where a checkpoint goes.
pub trait Sink: Write + Seek {}

impl<T: Write + Seek> Sink for T {}

impl Folder {
    pub fn lock(path: &Path, ranks: Ranks) -> Result<Self> {
        let mut lock = None;
        let warning = ranks.on_first(|| {
            fs::create_dir_all(path).map_err(Error::writing(path))?;
            let lock_path = path.join(".lenz.lock");
            let file = open_to_update(&lock_path).map_err(Error::writing(&lock_path))?;
            judge_lock(lock.insert(file).try_lock(), path)
        })?;
        Ok(Self { path: path.to_owned(), ranks, _lock: lock, warning })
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
        self.ranks.on_first(|| self.judge_contents(is_wanted))
    }

    fn judge_contents(&self, is_wanted: bool) -> Result<()> {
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
        // In this order, a kill at any point leaves nothing that could be resumed wrongly.
        self.ranks.on_first(|| {
            let was_ours =
                self.summary().map(|old| old["files"].as_array().cloned().unwrap_or_default());
            let is_ours =
                |&name: &&str| was_ours.as_ref().is_some_and(|own| own.contains(&name.into()));
            let mut names = CHECKPOINTS.into_iter().chain(RESULTS.into_iter().filter(is_ours));
            names.try_for_each(|name| remove(&self.file(name)))
        })?;
        self.remove_frames(|_| true)?;
        self.write(SUMMARY, summary)
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        // A summary or a checkpoint follows each of the others.
        let write = if name == SUMMARY { write_whole } else { write_ahead };
        self.ranks.on_first(|| write(&self.file(name), bytes))
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        self.ranks.on_first(|| remove(&self.file(name)))
    }

    /// Writes the newest checkpoint, and keeps the one before. Each rank's `write` is called, whatever happens.
    pub fn write_checkpoint(
        &self,
        write: impl FnOnce(&mut dyn Sink) -> io::Result<()>,
    ) -> Result<()> {
        let ([newest, previous], mut write) =
            (CHECKPOINTS.map(|name| self.file(name)), Some(write));
        let mut write_once = |sink: &mut dyn Sink| write.take().map_or(Ok(()), |write| write(sink));
        let aside = self.ranks.is_first().then(|| write_aside(&newest, |file| write_once(file)));
        if !self.ranks.is_alone() {
            write_once(&mut io::empty()).map_err(Error::writing(&newest))?;
        }
        self.ranks.on_first(|| {
            let Some(aside) = aside.transpose()? else { return Ok(()) };
            if newest.exists() {
                rename(&newest, &previous)?;
            }
            rename(&aside, &newest)
        })
    }

    /// Removes the frames whose steps are `stale`, any that were never finished, and the pieces of the regions.
    pub fn remove_frames(&self, stale: impl Fn(u64) -> bool) -> Result<()> {
        self.ranks.on_first(|| {
            for entry in fs::read_dir(self.file(FRAMES)).into_iter().flatten().flatten() {
                let name = format!("{FRAMES}/{}", entry.file_name().to_string_lossy());
                let whole = name.strip_suffix(".part").unwrap_or(&name);
                let is_of_regions = rank_of_piece(whole)
                    .is_some_and(|rank| whole == piece_name(REGIONS_IN_PIECES, rank));
                if is_of_regions || step_of(whole).is_some_and(|step| stale(step) || whole != name)
                {
                    remove(&entry.path())?;
                }
            }
            Ok(())
        })
    }
}

/// A frame's path within the folder. One `in_pieces` lists a file of each rank.
pub fn frame_name(step: u64, in_pieces: bool) -> String {
    format!("{FRAMES}/step_{step:06}.{}", if in_pieces { "pvtu" } else { "vtu" })
}

/// That of one `rank`'s piece of such a file.
pub fn piece_name(whole: &str, rank: usize) -> String {
    let stem = Path::new(whole).file_stem().unwrap_or_default().to_string_lossy();
    format!("{FRAMES}/{stem}_rank_{rank}.vtu")
}

fn rank_of_piece(name: &str) -> Option<usize> {
    name.strip_suffix(".vtu")?.rsplit_once("_rank_")?.1.parse().ok()
}

/// That of a frame or of one of its pieces, if this is just the name that it would have.
fn step_of(name: &str) -> Option<u64> {
    let step = name.split_once("step_")?.1.split(['.', '_']).next()?.parse().ok()?;
    let [whole, in_pieces] = [false, true].map(|in_pieces| frame_name(step, in_pieces));
    let piece = rank_of_piece(name).map(|rank| piece_name(&in_pieces, rank));
    [Some(whole), Some(in_pieces), piece].contains(&Some(name.into())).then_some(step)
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
