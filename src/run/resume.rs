//! Finding where a run can continue.

use super::Observer;
use super::recorder::{FILES, FINGERPRINT, THREADS, WrittenFiles};
use crate::analysis::CLOCK;
use crate::checkpoint::{Checkpoint, Unreadable};
use crate::output::folder::{CHECKPOINTS, Folder, LINES, SERIES};
use crate::text::short;
use crate::{Error, Result, Scenario};

/// The checkpoint to continue from.
pub struct Restart {
    pub checkpoint: Checkpoint,
    pub files: WrittenFiles,
    threads: Option<usize>,
    /// Whether the newest checkpoint was passed over.
    pub is_previous: bool,
}

impl Restart {
    pub fn change_of_threads(&self) -> Option<String> {
        let (before, now) = (self.threads?, rayon::current_num_threads());
        (before != now).then(|| {
            format!(
                "the number of threads was {before} and is now {now}, so the results may differ from an \
                 unbroken run's within the solver's tolerance. --threads {before} gives the same bits"
            )
        })
    }
}

/// Whether the last good checkpoint in `folder` was made on another mesh. [`find`] reports its faults.
pub fn has_another_mesh(folder: &Folder, scenario: &Scenario) -> bool {
    let stored = CHECKPOINTS.iter().find_map(|name| {
        Checkpoint::decode(std::fs::read(folder.file(name)).ok()?).ok()?.get(FINGERPRINT).ok()
    });
    stored.is_some_and(|stored| !scenario.fingerprint.has_mesh_of(&stored))
}

/// The last good checkpoint in `folder`, if there is one. Nothing is changed.
pub fn find(
    folder: &Folder,
    scenario: &Scenario,
    observer: &mut dyn Observer,
) -> Result<Option<Restart>> {
    let mut altered = None;
    for name in CHECKPOINTS {
        let path = folder.file(name);
        let refuse = |why: String| {
            Error::Input(format!(
                "cannot resume from {}: {why} Or start again with --overwrite, or in another folder with --output.",
                path.display()
            ))
        };
        let bytes = match std::fs::read(&path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => continue,
            read => read.map_err(|error| refuse(format!("{error}. Check its permissions.")))?,
        };
        if !scenario.model.timing.analysis.is_transient() {
            return Err(refuse(
                "it is that of a transient run. Go on with --analysis transient.".into(),
            ));
        }
        let mut checkpoint = match Checkpoint::decode(bytes) {
            Ok(checkpoint) => checkpoint,
            Err(Unreadable::Later(version)) => {
                return Err(refuse(format!("its format is version {version}. Use a later Lenz.")));
            }
            Err(Unreadable::Damaged) => {
                observer.warning(&format!(
                    "{} is damaged or cut short, so it is not used.",
                    path.display()
                ));
                continue;
            }
        };
        let changes = scenario.fingerprint.changes_since(&checkpoint.get(FINGERPRINT)?);
        if !changes.is_empty() {
            return Err(refuse(format!(
                "the scenario has changed.\n  {}\nUndo the change.",
                changes.join("\n  ")
            )));
        }
        let (time, end) = (checkpoint.get(CLOCK)?.time, scenario.model.timing.end);
        if time > end {
            return Err(refuse(format!(
                "the run has reached t = {}, after the end at {}. Give a later end.",
                short(time),
                short(end)
            )));
        }
        let (files, threads) = (checkpoint.get(FILES)?, checkpoint.find(THREADS)?);
        let has_lines =
            scenario.instruments.lines.is_empty() || files.lines.holds_for(&folder.file(LINES));
        if has_lines && files.series.holds_for(&folder.file(SERIES)) {
            return Ok(Some(Restart {
                checkpoint,
                files,
                threads,
                is_previous: name != CHECKPOINTS[0],
            }));
        }
        altered = Some(refuse(format!(
            "{} was changed after it was written. Restore it.",
            if has_lines { SERIES } else { LINES }
        )));
    }
    altered.map_or(Ok(None), Err)
}
