//! Writing that survives a crash, with the calls that Linux, macOS and Windows all allow.

use crate::{Error, Result};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Opens or creates a file, and keeps its contents. Not for appending: on Windows such a handle
/// can be neither shortened nor locked.
pub fn open_to_update(path: &Path) -> io::Result<File> {
    patiently(|| File::options().read(true).write(true).create(true).truncate(false).open(path))
}

/// Windows refuses to replace a file while a viewer or a virus scanner has it open, which most
/// do only for a moment.
fn patiently<T>(operation: impl Fn() -> io::Result<T>) -> io::Result<T> {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    for milliseconds in [10, 30, 100, 300, 1000, 3000] {
        match operation() {
            Err(error)
                if cfg!(windows)
                    && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION)) =>
            {
                std::thread::sleep(Duration::from_millis(milliseconds));
            }
            outcome => return outcome,
        }
    }
    operation()
}

/// Puts a file's data onto the disk, if its file system has a way to.
pub fn sync(file: &File) -> io::Result<()> {
    // On macOS this is F_FULLFSYNC, which network shares answer with ENOTTY or ENOTSUP.
    let is_unsupported = |error: &io::Error| {
        matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
            || cfg!(target_os = "macos") && matches!(error.raw_os_error(), Some(25 | 45))
    };
    file.sync_data().or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

/// Puts the names in the folder that holds `path` onto the disk. Not every file system can, and
/// the files are whole either way, so a failure is passed over.
fn sync_folder_of(path: &Path) {
    let mut options = File::options();
    options.read(true);
    #[cfg(windows)]
    {
        const BACKUP_SEMANTICS: u32 = 0x0200_0000;
        std::os::windows::fs::OpenOptionsExt::custom_flags(options.write(true), BACKUP_SEMANTICS);
    }
    options.open(path.with_file_name(".")).and_then(|folder| folder.sync_all()).ok();
}

/// Moves `from` over `to`, in the same folder.
pub fn rename(from: &Path, to: &Path) -> Result<()> {
    patiently(|| fs::rename(from, to)).map_err(Error::writing(to))?;
    sync_folder_of(to);
    Ok(())
}

pub fn remove(path: &Path) -> Result<()> {
    match patiently(|| fs::remove_file(path)) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::writing(path)(error)),
        _ => Ok(()),
    }
}

/// Writes beside `path` and onto the disk, and returns where.
pub fn write_aside(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<PathBuf> {
    let aside = path.with_added_extension("part");
    let written =
        File::create(&aside).and_then(|mut file| write(&mut file).and_then(|()| sync(&file)));
    if written.is_err() {
        // The first error is the one to report.
        remove(&aside).ok();
    }
    written.map(|()| aside).map_err(Error::writing(path))
}

/// Replaces a file at once, so that a reader never sees a part of it.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    rename(&write_aside(path, |file| file.write_all(bytes))?, path)
}

/// The same for a file that need outlive a power cut only once another in its folder is written whole.
pub fn write_ahead(path: &Path, bytes: &[u8]) -> Result<()> {
    let aside = write_aside(path, |file| file.write_all(bytes))?;
    patiently(|| fs::rename(&aside, path)).map_err(Error::writing(path))
}
