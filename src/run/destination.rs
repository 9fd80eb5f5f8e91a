//! Where results go, and what may become of those that are there.

use super::Observer;
use crate::Result;
use crate::output::folder::Folder;
use crate::parallel::Ranks;
use std::path::PathBuf;

/// The folder for a run's files.
///
/// A completed run in it is replaced. An unfinished one is refused, unless this says what to do.
#[derive(Clone, Debug)]
pub struct Destination {
    folder: PathBuf,
    earlier: EarlierRun,
}

/// What to do with an unfinished run.
#[derive(Clone, Copy, Debug, PartialEq)]
enum EarlierRun {
    Refuse,
    Resume,
    Overwrite,
}

impl Destination {
    /// The folder is made if it is not there.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), earlier: EarlierRun::Refuse }
    }

    /// Continues from the last good checkpoint, or from the start if there is none, as `--resume`
    /// does. It takes the place of [`Self::overwrite`].
    #[must_use]
    pub fn resume(self) -> Self {
        Self { earlier: EarlierRun::Resume, ..self }
    }

    /// Replaces an unfinished run, as `--overwrite` does. It takes the place of [`Self::resume`].
    #[must_use]
    pub fn overwrite(self) -> Self {
        Self { earlier: EarlierRun::Overwrite, ..self }
    }

    pub(super) fn resumes(&self) -> bool {
        self.earlier == EarlierRun::Resume
    }

    /// The same choice for a folder inside this one.
    pub(super) fn inside(&self, name: &str) -> Self {
        Self { folder: self.folder.join(name), earlier: self.earlier }
    }

    /// Keeps other runs out of the folder. Nothing in it changes yet.
    pub(crate) fn claim(&self, observer: &mut dyn Observer) -> Result<Folder> {
        self.claim_for(Ranks::ALONE, observer)
    }

    /// The same for a run that some `ranks` share.
    pub(crate) fn claim_for(&self, ranks: Ranks, observer: &mut dyn Observer) -> Result<Folder> {
        let folder = Folder::lock(&self.folder, ranks)?;
        folder.warning.iter().for_each(|warning| observer.warning(warning));
        Ok(folder)
    }

    /// As [`Folder::check_replaceable`], unless this is to overwrite.
    pub(crate) fn check_replaceable(&self, folder: &Folder, is_wanted: bool) -> Result<()> {
        match self.earlier {
            EarlierRun::Overwrite => Ok(()),
            EarlierRun::Refuse | EarlierRun::Resume => folder.check_replaceable(is_wanted),
        }
    }
}
