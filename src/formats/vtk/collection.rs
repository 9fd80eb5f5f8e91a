//! Files that list others: series (`.pvd`, `.series`), and the pieces of a frame (`.pvtu`, `.vtm`).

use super::xml::document;
use crate::formats::Parse;
use crate::{Error, Result, files, limits};
use serde::Deserialize;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A list of a list of pieces is the deepest in use.
const MOST_LEVELS: usize = 4;
const LISTING_BYTES: u64 = 64 << 20;

/// The files that hold a flow at one time.
#[derive(Clone)]
pub struct Frame {
    pub time: f64,
    /// At least one.
    pub parts: Vec<FramePart>,
}

/// One entry of a series.
#[derive(Clone)]
pub struct FramePart {
    /// What tells it from the others of its time.
    pub name: String,
    pub path: PathBuf,
    /// The files with its data, once the frame is resolved.
    pub files: Vec<PathBuf>,
}

/// What a file of files lists.
pub enum Listing {
    Series(Vec<ListedFile>),
    Pieces(Vec<String>),
}

/// One entry of a series.
#[derive(Deserialize)]
pub struct ListedFile {
    #[serde(rename = "name")]
    file: String,
    time: f64,
    #[serde(skip)]
    part: String,
}

/// Whether a file that starts so lists others.
fn is_listing(start: &str) -> bool {
    let kind = || {
        let tag = start.split_once("<VTKFile")?.1.split('>').next()?;
        let mut words = tag.split(|c: char| c.is_whitespace() || "=\"'".contains(c));
        words.find(|&word| word == "type").and_then(|_| words.find(|word| !word.is_empty()))
    };
    start.trim_start().starts_with('{')
        || kind().is_some_and(|kind| kind != "PolyData" && kind.starts_with(['C', 'P', 'v']))
}

pub fn listing(text: &str) -> Parse<Listing> {
    if text.trim_start().starts_with('{') {
        #[derive(Deserialize)]
        struct Series {
            files: Vec<ListedFile>,
        }
        return serde_json::from_str(text).map(|Series { files }| Listing::Series(files)).map_err(
            |error| {
                format!(
                    "{error}. A .series file needs \"files\", each with a \"name\" and a \"time\"."
                )
            },
        );
    }
    let document = document(text)?;
    if document.root_element().attribute("type") != Some("Collection") {
        let files = document
            .descendants()
            .filter_map(|node| node.attribute("file").or(node.attribute("Source")));
        return Ok(Listing::Pieces(
            files.filter(|file| !file.is_empty()).map(Into::into).collect(),
        ));
    }
    let entry = |node: roxmltree::Node| {
        let time = node.attribute("timestep").unwrap_or("0").trim().parse().ok();
        let part = ["group", "part", "name"].map(|key| node.attribute(key).unwrap_or("")).join("/");
        Some(ListedFile {
            time: time.filter(|time: &f64| time.is_finite())?,
            file: node.attribute("file")?.into(),
            part,
        })
    };
    let entries = document.descendants().filter(|node| node.has_tag_name("DataSet")).map(entry);
    let entries: Option<Vec<ListedFile>> = entries.collect();
    entries
        .map(Listing::Series)
        .ok_or("each DataSet needs a number as its timestep, and a file.".into())
}

fn refusal(path: &Path, message: impl std::fmt::Display) -> Error {
    Error::Input(format!("{}: {message}", path.display()))
}

/// What the file lists, unless it holds data itself.
fn read_listing(path: &Path) -> Result<Option<Listing>> {
    let mut start = Vec::new();
    files::open(path, "flow")?
        .take(4096)
        .read_to_end(&mut start)
        .map_err(files::reading(path, "flow"))?;
    if !is_listing(&files::decode(&start)) {
        return Ok(None);
    }
    let text = files::decode(&files::read_bytes(path, "series", LISTING_BYTES)?);
    listing(&text).map(Some).map_err(|message| refusal(path, message))
}

/// The frames of a series by ascending time, or the one frame of any other file. There is at least
/// one, and none is resolved yet.
pub fn frames(path: &Path) -> Result<Vec<Frame>> {
    let part = |name: String, path: PathBuf| FramePart { name, path, files: Vec::new() };
    let Some(Listing::Series(mut entries)) = read_listing(path)? else {
        return Ok(vec![Frame { time: 0.0, parts: vec![part(String::new(), path.into())] }]);
    };
    if entries.is_empty() {
        return Err(refusal(path, "it lists no frames. Export the series again."));
    }
    entries.sort_by(|a, b| a.time.total_cmp(&b.time));
    // A solver that was restarted may list a frame again.
    entries.dedup_by(|a, b| a.time == b.time && a.file == b.file);
    let frame = |entries: &[ListedFile]| Frame {
        time: entries[0].time,
        parts: entries
            .iter()
            .map(|entry| part(entry.part.clone(), locate(path, &entry.file)))
            .collect(),
    };
    Ok(entries.chunk_by(|a, b| a.time == b.time).map(frame).collect())
}

/// Where an entry of a series is. OpenFOAM 1912 lists `case_10.vtk` in `case.vtk.series` as `_10`.
fn locate(series: &Path, entry: &str) -> PathBuf {
    let (listed, model) = (files::resolve(series, entry), series.with_extension(""));
    let stem = model.file_stem().unwrap_or_default().to_string_lossy();
    let completed = || files::resolve(series, &format!("{stem}{entry}.vtk"));
    if entry.starts_with('_') && !listed.exists() && completed().exists() {
        completed()
    } else {
        listed
    }
}

impl Frame {
    /// Finds the files with the data, which must all be there.
    pub fn resolve(&mut self) -> Result<()> {
        self.parts.iter_mut().try_for_each(|part| gather(&part.path, MOST_LEVELS, &mut part.files))
    }

    /// The checksum of those files' bytes.
    pub fn checksum(&self) -> Result<u32> {
        let mut hasher = crc32fast::Hasher::new();
        for path in self.parts.iter().flat_map(|part| &part.files) {
            let file = files::open(path, "flow")?.take(limits::MESH_BYTES);
            files::hash(file, &mut hasher).map_err(files::reading(path, "flow"))?;
        }
        Ok(hasher.finalize())
    }
}

fn gather(path: &Path, levels: usize, found: &mut Vec<PathBuf>) -> Result<()> {
    match read_listing(path)? {
        None if found.len() < limits::POINTS => found.push(path.into()),
        Some(Listing::Pieces(pieces)) if levels > 0 => {
            for piece in pieces {
                gather(&files::resolve(path, &piece), levels - 1, found)?;
            }
        }
        Some(Listing::Series(_)) => {
            return Err(refusal(path, "a series cannot be a part of another. Name it alone."));
        }
        _ => {
            return Err(refusal(
                path,
                "its pieces list each other, or are too many. Export it again.",
            ));
        }
    }
    Ok(())
}

impl std::fmt::Display for Frame {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.parts[0].path.display().fmt(formatter)
    }
}
