//! Finding where a run can continue.

use super::Observer;
use super::recorder::{FILES, FINGERPRINT, RANKS, THREADS, WrittenFiles};
use crate::analysis::CLOCK;
use crate::checkpoint::{Checkpoint, Unreadable};
use crate::output::folder::{CHECKPOINTS, Folder, LINES, SERIES};
use crate::parallel::Ranks;
use crate::text::short;
use crate::{Error, Result, Scenario};
use std::fs::File;
use std::io::ErrorKind;

/// The checkpoint to continue from.
pub struct Restart {
    pub checkpoint: Checkpoint,
    pub files: WrittenFiles,
    threads: Option<usize>,
    ranks: Option<usize>,
    /// Whether the newest checkpoint was passed over.
    pub is_previous: bool,
}

impl Restart {
    /// Why the results may not be an unbroken run's to the bit, on these `ranks`.
    pub fn change_of_workers(&self, ranks: Ranks) -> Option<String> {
        let now = (!ranks.is_alone()).then(|| ranks.count());
        if self.ranks != now {
            let [before, now] = [self.ranks, now]
                .map(|own| own.map_or("serial".into(), |count| format!("under mpirun -n {count}")));
            return Some(format!(
                "the run was {before} and is now {now}, so the results may differ from an unbroken run's within \
                 the solver's tolerance"
            ));
        }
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
        let file = File::open(folder.file(name)).ok();
        let file = folder.ranks.all(file.is_some()).then_some(file)??;
        Checkpoint::open(file, folder.ranks).ok()?.get(FINGERPRINT).ok()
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
        let file = File::open(&path);
        if folder.ranks.all(file.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFound)) {
            continue;
        }
        let file = file.map_err(|error| refuse(format!("{error}. Check its permissions.")));
        let file = folder.ranks.agree(file)?;
        if !scenario.model.timing.analysis.is_transient() {
            return Err(refuse(
                "it is that of a transient run. Go on with --analysis transient.".into(),
            ));
        }
        let mut checkpoint = match Checkpoint::open(file, folder.ranks) {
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
        let [has_lines, has_series] = folder.ranks.on_first(|| {
            let has_lines =
                scenario.instruments.lines.is_empty() || files.lines.holds_for(&folder.file(LINES));
            Ok([has_lines, files.series.holds_for(&folder.file(SERIES))])
        })?;
        if has_lines && has_series {
            return Ok(Some(Restart {
                ranks: checkpoint.find(RANKS)?,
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
