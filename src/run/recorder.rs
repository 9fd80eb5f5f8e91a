//! Writing a run's rows, frames and checkpoints as it goes.

use crate::analysis::{FIXING_PHASES, ROWS_IN_PERIOD};
use crate::checkpoint::{self, CheckpointWriter, Section};
use crate::columns::Row;
use crate::measure::{LineRows, Series, between_phases};
use crate::model::Schedule;
use crate::output::folder::{Folder, LINES, SERIES};
use crate::output::frames::{FrameStamp, FrameWriter, write_regions};
use crate::output::table::{self, CsvFile, WrittenPrefix};
use crate::scenario::{Fingerprint, Frames, Recording};
use crate::solution::SolutionView;
use crate::{Result, Simulation};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

pub const FINGERPRINT: Section<BTreeMap<String, String>> = Section::new("fingerprint", 1);
pub const FILES: Section<WrittenFiles> = Section::new("files", 1);
pub const THREADS: Section<usize> = Section::new("threads", 1);
/// Not of a serial run.
pub const RANKS: Section<usize> = Section::new("ranks", 1);

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(60);

/// What a resumed run already has on disk.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct WrittenFiles {
    pub series: WrittenPrefix,
    pub lines: WrittenPrefix,
    frames: Vec<FrameStamp>,
}

/// The files that a run writes as it goes.
pub struct Recorder<'a> {
    folder: &'a Folder,
    recording: &'a Recording,
    fingerprint: Fingerprint,
    series_file: CsvFile,
    lines_file: Option<CsvFile>,
    pub frames: FrameWriter,
    /// The rows of a period's phases, until all are known.
    phases: Vec<Row>,
    /// The step of the last checkpoint, and when it was written.
    saved_step: Option<u64>,
    saved_at: Instant,
}

fn header(row: &Row) -> impl Iterator<Item = String> {
    row.columns.iter().map(|column| table::text_cell(&column.name))
}

fn numbers(row: &Row) -> impl Iterator<Item = String> {
    row.values.iter().map(|&value| table::number_cell(value))
}

impl<'a> Recorder<'a> {
    /// Opens the files, and drops whatever follows `written` in them.
    pub fn open(
        folder: &'a Folder,
        recording: &'a Recording,
        fingerprint: Fingerprint,
        simulation: &Simulation,
        written: WrittenFiles,
    ) -> Result<Self> {
        let has_lines = simulation.meter.has_lines();
        let frames = FrameWriter::new(folder, written.frames)?;
        let series_file = CsvFile::open(folder.file(SERIES), folder.ranks, written.series)?;
        let saved_step = (!series_file.is_empty()).then_some(simulation.solution().clock.step);
        Ok(Self {
            frames,
            series_file,
            lines_file: has_lines
                .then(|| CsvFile::open(folder.file(LINES), folder.ranks, written.lines))
                .transpose()?,
            phases: Vec::new(),
            saved_step,
            saved_at: Instant::now(),
            folder,
            recording,
            fingerprint,
        })
    }

    /// Writes the regions, and the first row unless it is there.
    pub fn begin(&mut self, simulation: &Simulation) -> Result<()> {
        let (folder, has_frames) = (self.folder, self.recording.frames != Frames::None);
        let (of_row, of_regions) = folder.ranks.join(
            || if self.series_file.is_empty() { self.record(simulation) } else { Ok(()) },
            || if has_frames { write_regions(folder, simulation.solution().model) } else { Ok(()) },
        );
        of_regions.and(of_row)
    }

    /// Sums up the rows that were written. They are read back, so that a long run need not hold them.
    pub fn into_series(self, simulation: &mut Simulation) -> Result<Series> {
        let (clock, Row { columns, values }) = (simulation.solution().clock, &simulation.row);
        let mut series =
            Series::new(columns.clone(), clock.step, clock.time, self.recording.window);
        let schedule = Schedule::new(simulation.solution().model);
        let is_unchanged = self.series_file.replay(|row| series.add(row, &schedule))?;
        if !(is_unchanged && self.folder.ranks.is_first()) {
            series = Series::new(columns.clone(), 0, clock.time, None);
            series.add(values.clone(), &schedule);
        }
        if !is_unchanged {
            simulation.warnings.push(format!(
                "{SERIES} was changed during the run, so the summary and the report have only the last \
                 step. Open a copy of it while a run goes on."
            ));
        }
        Ok(series)
    }

    /// Writes the present step.
    pub fn record(&mut self, simulation: &Simulation) -> Result<()> {
        let solution = &simulation.solution();
        self.add_to_series(solution, &simulation.row)?;
        if let Some(file) = &mut self.lines_file {
            let mut text = String::new();
            for LineRows { name, rows } in simulation.meter.measure_lines(solution) {
                for row in &rows {
                    if file.is_empty() && text.is_empty() {
                        text += &table::line(["line".into()].into_iter().chain(header(row)));
                    }
                    text += &table::line([table::text_cell(name)].into_iter().chain(numbers(row)));
                }
            }
            file.append(&text)?;
        }
        if self.wants_frame(solution) {
            self.frames.add(solution)?;
        }
        let is_due = match self.recording.checkpoint_every {
            Some(every) => solution.clock.step > 0 && solution.clock.step.is_multiple_of(every),
            None => self.folder.ranks.any(self.saved_at.elapsed() >= CHECKPOINT_INTERVAL),
        };
        if is_due { self.checkpoint(simulation) } else { Ok(()) }
    }

    fn add_to_series(&mut self, solution: &SolutionView, row: &Row) -> Result<()> {
        let mut text =
            if self.series_file.is_empty() { table::line(header(row)) } else { String::new() };
        if solution.model.timing.analysis.angular_frequency().is_none() {
            return self.series_file.append(&(text + &table::line(numbers(row))));
        }
        self.phases.extend(FIXING_PHASES.contains(&solution.clock.step).then(|| row.clone()));
        for step in (0..=ROWS_IN_PERIOD).filter(|_| solution.is_finished) {
            text += &table::line(numbers(&between_phases(&self.phases, step, ROWS_IN_PERIOD)));
        }
        self.series_file.append(&text)
    }

    fn wants_frame(&self, solution: &SolutionView) -> bool {
        let (clock, timing) = (solution.clock, &solution.model.timing);
        let is_stop = clock.step == 0 || solution.is_finished || timing.is_stop(clock.time);
        match self.recording.frames {
            Frames::None => false,
            Frames::TwoPhases => clock.step == 0 || clock.step == ROWS_IN_PERIOD / 4,
            Frames::OnlyStops => is_stop,
            Frames::Every(every) => is_stop || clock.step.is_multiple_of(every),
            Frames::Spaced(span) => {
                is_stop
                    || self
                        .frames
                        .last_time()
                        .is_none_or(|last| (clock.time / span).floor() > (last / span).floor())
            }
        }
    }

    /// Saves the present state, once all that it refers to is on the disk. Only a march has one to go on from.
    pub fn checkpoint(&mut self, simulation: &Simulation) -> Result<()> {
        let step = Some(simulation.solution().clock.step);
        if self.saved_step == step || !simulation.solution().model.timing.analysis.is_transient() {
            return Ok(());
        }
        let files = WrittenFiles {
            series: self.series_file.sync()?,
            lines: self.lines_file.as_mut().map(CsvFile::sync).transpose()?.unwrap_or_default(),
            frames: self.frames.flush()?.to_vec(),
        };
        let fill = |checkpoint: &mut CheckpointWriter| {
            checkpoint.put(FINGERPRINT, &self.fingerprint.entries)?;
            checkpoint.put(FILES, &files)?;
            checkpoint.put(THREADS, &rayon::current_num_threads())?;
            if !self.folder.ranks.is_alone() {
                checkpoint.put(RANKS, &self.folder.ranks.count())?;
            }
            simulation.save(checkpoint)
        };
        self.folder.write_checkpoint(|file| checkpoint::write(file, fill))?;
        (self.saved_step, self.saved_at) = (step, Instant::now());
        Ok(())
    }
}
