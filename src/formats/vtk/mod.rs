//! A vector field from VTK's files: XML or legacy, in one file or many, at one time or several.
//!
//! `collection` finds the files of each frame. `xml` and `legacy` turn a file into pieces, and
//! `field` joins those into one mesh of simplices.

mod arrays;
mod cells;
mod collection;
mod damage;
mod encoding;
mod field;
mod legacy;
mod quadratic;
pub mod sample;
mod xml;

#[cfg(fuzzing)]
pub use collection::listing;
pub use collection::{Frame, frames};
pub use field::{Inventory, VectorField};

use crate::formats::Parse;
use crate::{Error, Result, files, limits};
use field::Builder;

/// Reads the vector array that `names` mean: its own name, or those of its components.
pub fn read(frame: &Frame, names: &[String]) -> Result<VectorField> {
    let (mut builder, mut parts_read) = (Builder::new(names), Vec::new());
    for part in &frame.parts {
        let before = builder.pieces_with_values();
        for path in &part.files {
            let bytes = files::read_bytes(path, "flow", limits::MESH_BYTES)?;
            add_file(&bytes, &mut builder)
                .map_err(|message| Error::Input(format!("{}: {message}", path.display())))?;
        }
        // dolfinx lists the mesh and each function as the same part, but only one has the array.
        if builder.pieces_with_values() > before {
            if parts_read.contains(&&part.name) {
                return Err(Error::Input(format!(
                    "{frame}: the series lists several flows for its time. Keep one, or give each piece \
                     of a frame its own \"part\"."
                )));
            }
            parts_read.push(&part.name);
        }
    }
    builder.finish().map_err(|message| Error::Input(format!("{frame}: {message}")))
}

fn add_file(bytes: &[u8], builder: &mut Builder) -> Parse<()> {
    if legacy::is_legacy(bytes) { legacy::read(bytes, builder) } else { xml::read(bytes, builder) }
}

/// The field in one file.
#[cfg(any(fuzzing, test))]
pub fn parse(bytes: &[u8], name: &str) -> Parse<VectorField> {
    let names = [name.to_owned()];
    let mut builder = Builder::new(&names);
    add_file(bytes, &mut builder)?;
    builder.finish()
}

#[cfg(test)]
mod tests;
