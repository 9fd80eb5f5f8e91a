//! Unstructured grids and time series for ParaView.

use super::grid::VtkGrid;
use crate::Vec3;
use crate::text::escape_markup;
use base64::Engine;
use vtkio::model::{
    Attribute, Attributes, ByteOrder, Cells, DataSet, UnstructuredGridPiece, Version,
    VertexNumbers, Vtk,
};

/// The arrays of one file. The first vector is the active one.
#[derive(Default)]
pub struct Arrays {
    attributes: Attributes,
    /// Field data, and text in the cells, as XML: vtkio writes neither.
    field_data: String,
    text: String,
}

impl Arrays {
    pub fn cell_vectors(&mut self, name: &str, values: impl Iterator<Item = Vec3>) {
        let values: Vec<f64> = values.flat_map(<[f64; 3]>::from).collect();
        self.attributes.cell.push(Attribute::vectors(name).with_data(values));
    }

    pub fn cell_numbers(&mut self, name: &str, values: impl Into<vtkio::IOBuffer>) {
        self.attributes.cell.push(Attribute::generic(name, 1).with_data(values));
    }

    pub fn point_numbers(&mut self, name: &str, values: Vec<f64>) {
        self.attributes.point.push(Attribute::scalars(name, 1).with_data(values));
    }

    pub fn point_vectors(&mut self, name: &str, values: &[Vec3]) {
        let values: Vec<f64> = values.iter().flatten().copied().collect();
        self.attributes.point.push(Attribute::vectors(name).with_data(values));
    }

    /// One number for the whole file.
    pub fn field_number(&mut self, name: &str, value: f64) {
        let name = escape_markup(name);
        self.field_data += &format!(
            r#"<DataArray type="Float64" Name="{name}" NumberOfTuples="1" format="ascii">{value:?}</DataArray>"#
        );
    }

    /// VTK reads such an array, but meshio then refuses the file.
    pub fn cell_text<'a>(&mut self, name: &str, values: impl Iterator<Item = &'a str>) {
        let text: Vec<u8> =
            values.flat_map(|value| value.bytes().filter(|&byte| byte != 0).chain([0])).collect();
        let sized = [&(text.len() as u64).to_le_bytes()[..], &text].concat();
        let encoded = base64::engine::general_purpose::STANDARD.encode(sized);
        self.text +=
            &format!(r#"<Array type="String" Name="{name}" format="binary">{encoded}</Array>"#);
    }

    /// The bytes of a `.vtu` file with these arrays on `grid`.
    pub fn on(
        self,
        VtkGrid { points, cell_type, per_cell, connectivity }: VtkGrid,
    ) -> std::io::Result<Vec<u8>> {
        let cells = connectivity.len() / per_cell;
        let offsets = (1..=cells).map(|cell| (cell * per_cell) as u64).collect();
        let piece = UnstructuredGridPiece {
            points: points.iter().flatten().copied().collect::<Vec<f64>>().into(),
            cells: Cells {
                cell_verts: VertexNumbers::XML { connectivity, offsets },
                types: vec![cell_type; cells],
            },
            data: self.attributes,
        };
        let (version, byte_order, data) =
            (Version::Auto, ByteOrder::LittleEndian, DataSet::inline(piece));
        let mut bytes = Vec::new();
        (Vtk { version, title: String::new(), byte_order, data, file_path: None }
            .write_xml(&mut bytes))
        .map_err(|error| std::io::Error::other(error.to_string()))?;
        // meshio turns vtkio's unsigned indices into floats. As signed ones they have the same bytes.
        if let Some(place) = find(&bytes, r#"type="UInt64" Name="connectivity""#) {
            let signed = br#" type="Int64""#;
            bytes[place..][..signed.len()].copy_from_slice(signed);
        }
        if !self.text.is_empty() {
            insert_before(&mut bytes, "</CellData>", &self.text);
        }
        if !self.field_data.is_empty() {
            insert_before(
                &mut bytes,
                "<Piece",
                &format!("<FieldData>{}</FieldData>", self.field_data),
            );
        }
        Ok(bytes)
    }
}

fn find(bytes: &[u8], text: &str) -> Option<usize> {
    memchr::memmem::find(bytes, text.as_bytes())
}

fn insert_before(bytes: &mut Vec<u8>, tag: &str, xml: &str) {
    if let Some(place) = find(bytes, tag) {
        bytes.splice(place..place, xml.bytes());
    }
}

/// The text of a `.pvd` file, from each frame's time and relative path.
pub fn collection(frames: impl Iterator<Item = (f64, String)>) -> String {
    let entries: String = frames
        .map(|(time, file)| {
            format!("    <DataSet timestep=\"{time:?}\" part=\"0\" file=\"{file}\"/>\n")
        })
        .collect();
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\" byte_order=\"LittleEndian\">\n  \
         <Collection>\n{entries}  </Collection>\n</VTKFile>\n"
    )
}
