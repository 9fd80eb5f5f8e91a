//! Unstructured grids and time series for ParaView.

use super::grid::{Selection, VtkGrid};
use crate::Vec3;
use crate::text::escape_markup;
use base64::Engine;
use vtkio::IOBuffer;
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
    text_names: Vec<String>,
}

impl Arrays {
    pub fn cell_vectors(&mut self, name: &str, values: impl Iterator<Item = Vec3>) {
        let values: Vec<f64> = values.flat_map(<[f64; 3]>::from).collect();
        self.attributes.cell.push(Attribute::vectors(name).with_data(values));
    }

    pub fn cell_numbers(&mut self, name: &str, values: impl Into<IOBuffer>) {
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

    /// VTK reads such an array, but meshio then refuses the file. [`Self::keep`] leaves it as it is.
    pub fn cell_text<'a>(&mut self, name: &str, values: impl Iterator<Item = &'a str>) {
        let text: Vec<u8> =
            values.flat_map(|value| value.bytes().filter(|&byte| byte != 0).chain([0])).collect();
        let sized = [&(text.len() as u64).to_le_bytes()[..], &text].concat();
        let encoded = base64::engine::general_purpose::STANDARD.encode(sized);
        self.text +=
            &format!(r#"<Array type="String" Name="{name}" format="binary">{encoded}</Array>"#);
        self.text_names.push(name.into());
    }

    /// Leaves out the numbers of all other cells and points.
    pub fn keep(&mut self, Selection { cells, points }: &Selection) {
        fn of<T: Copy>(values: &mut Vec<T>, width: usize, kept: &[usize]) {
            *values = kept.iter().flat_map(|i| &values[i * width..][..width]).copied().collect();
        }
        for (all, kept) in
            [(&mut self.attributes.cell, cells), (&mut self.attributes.point, points)]
        {
            for attribute in all {
                let Attribute::DataArray(array) = attribute else { continue };
                match (array.num_comp(), &mut array.data) {
                    (width, IOBuffer::F64(values)) => of(values, width, kept),
                    (width, IOBuffer::I32(values)) => of(values, width, kept),
                    _ => unreachable!("results hold no other type"),
                }
            }
        }
    }

    /// The text of a `.pvtu` file, for `pieces` that have arrays like these.
    pub fn listing(&self, pieces: impl Iterator<Item = String>) -> String {
        let declare = |all: &[Attribute]| -> String {
            let entry = |attribute: &Attribute| {
                let Attribute::DataArray(array) = attribute else { return String::new() };
                let kind = if matches!(array.data, IOBuffer::I32(_)) { "Int32" } else { "Float64" };
                let (name, width) = (&array.name, array.num_comp());
                format!(r#"<PDataArray type="{kind}" Name="{name}" NumberOfComponents="{width}"/>"#)
            };
            all.iter().map(entry).collect()
        };
        let active = |all: &[Attribute]| {
            let is_vector =
                |own: &&Attribute| matches!(own, Attribute::DataArray(own) if own.num_comp() == 3);
            all.iter()
                .find(is_vector)
                .map_or(String::new(), |own| format!(r#" Vectors="{}""#, own.name()))
        };
        let Attributes { point, cell } = &self.attributes;
        let text =
            self.text_names.iter().map(|name| format!(r#"<PArray type="String" Name="{name}"/>"#));
        let pieces: String =
            pieces.map(|file| format!("    <Piece Source=\"{file}\"/>\n")).collect();
        format!(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"PUnstructuredGrid\" version=\"0.1\" byte_order=\"LittleEndian\">\n  \
             <PUnstructuredGrid GhostLevel=\"0\">\n    <PPointData{}>{}</PPointData>\n    <PCellData{}>{}{}</PCellData>\n    \
             <PPoints><PDataArray type=\"Float64\" NumberOfComponents=\"3\"/></PPoints>\n{pieces}  </PUnstructuredGrid>\n\
             </VTKFile>\n",
            active(point),
            declare(point),
            active(cell),
            declare(cell),
            text.collect::<String>()
        )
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
