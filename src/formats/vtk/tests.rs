//! The files come from VTK's and meshio's own writers, by `scripts/flow_fixtures.py`.

use super::*;
use crate::Vec3;
use crate::mesh::Locator;
use crate::testing::{mutated, noise, seeded};
use proptest::prelude::*;
use std::path::PathBuf;

fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/data/flows", name].iter().collect()
}

fn field(name: &str, array: &str) -> VectorField {
    let mut frame = frames(&path(name)).unwrap().remove(0);
    frame.resolve().unwrap();
    read(&frame, &[array.into()]).unwrap_or_else(|error| panic!("{error}"))
}

fn linear(p: Vec3) -> Vec3 {
    Vec3::new(0.5 - p.y, p.x - 0.5, 0.2 * p.x)
}

fn quadratic(p: Vec3) -> Vec3 {
    Vec3::new(p.y * p.y + p.x * p.z, p.x * p.y - p.z * p.z, p.x * p.x + p.y * p.z)
}

/// The largest error at points all over the unit square or cube, which the cells must fill once.
fn error(field: &VectorField, exact: impl Fn(Vec3) -> Vec3) -> f64 {
    let (mesh, locator) = (&field.mesh, Locator::new(&field.mesh));
    let volume: f64 = (0..mesh.cells.len()).map(|cell| mesh.simplex(cell).volume()).sum();
    assert!((volume - 1.0).abs() < 1e-12, "{volume}");
    let at =
        |own: &[f64]| Vec3::from_fn(|i, _| if i < mesh.dim { 0.5 + own[i] / 2.0 } else { 0.0 });
    let error = |point: Vec3| {
        (field.value(&point, locator.locate(&point, 1e-9).unwrap()) - exact(point)).norm()
    };
    noise(600, 3).chunks(3).map(at).map(error).fold(0.0, f64::max)
}

#[test]
fn every_kind_of_file_gives_the_linear_flow() {
    let names = "lz4.vtu polyhedra.vtu polyhedra_meshio.vtu polygons.vtp image.vti axes.vtr grid.vts pieces.pvtu \
                 blocks.vtm ascii.vtk binary.vtk binary_42.vtk meshio.vtk polyhedra.vtk polygons.vtk image.vtk \
                 axes.vtk grid.vtk";
    for name in names.split_whitespace() {
        // Some are in single precision.
        assert!(error(&field(name, "U"), linear) < 1e-6, "{name}");
    }
    let Inventory { pieces, cells, ghost_cells, .. } = field("pieces.pvtu", "U").contents;
    assert_eq!((pieces, cells, ghost_cells), (2, 2, 2));
}

#[test]
fn components_are_found_from_the_first_or_from_their_stem() {
    for array in ["u", "x-velocity", "V", "V_x"] {
        assert!(error(&field("scalars.vtu", array), linear) < 1e-6, "{array}");
    }
}

#[test]
fn every_quadratic_cell_gives_a_quadratic_flow_exactly() {
    let files: Vec<_> = std::fs::read_dir(path("quadratic")).unwrap().flatten().collect();
    assert_eq!(files.len(), 13);
    for file in files {
        let field = parse(&std::fs::read(file.path()).unwrap(), "U").unwrap();
        assert!(error(&field, quadratic) < 1e-12, "{file:?}");
    }
    assert_eq!(field("cubic.vtu", "U").contents.higher_order_cells, 2);
}

#[test]
fn a_curved_cell_gives_a_linear_flow_exactly() {
    let points = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.5, -0.05], [0.6, 0.6], [0.0, 0.5]]
        .map(|[x, y]| Vec3::new(x, y, 0.0));
    let list = |vectors: [Vec3; 6]| vectors.map(|v| format!("{} {} {}", v.x, v.y, v.z)).join("\n");
    let text = format!(
        "# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 double\n{}\nCELLS 1 7\n6 0 1 2 3 4 5\n\
         CELL_TYPES 1\n22\nPOINT_DATA 6\nVECTORS U double\n{}",
        list(points),
        list(points.map(linear))
    );
    let field = parse(text.as_bytes(), "U").unwrap();
    // The second lies in the bulge, outside the corners' triangle.
    for point in [Vec3::new(0.3, 0.2, 0.0), Vec3::new(0.55, 0.55, 0.0)] {
        let location = Locator::new(&field.mesh).locate(&point, 0.3).unwrap();
        assert!((field.value(&point, location) - linear(point)).norm() < 1e-12);
    }
}

proptest! {
    #![proptest_config(seeded(3000))]
    #[test]
    fn a_damaged_file_is_a_mesh_or_an_error(
        bytes in proptest::sample::select(&["appended_raw.vtu", "lz4.vtu", "polyhedra_meshio.vtu", "image.vti", "ascii.vtk", "binary.vtk", "polyhedra.vtk", "axes.vtk"][..])
            .prop_flat_map(|name| mutated(std::fs::read(path(name)).unwrap()))
    ) {
        if let Ok(VectorField { mesh, .. }) = parse(&bytes, "U") {
            prop_assert!(mesh.cells.as_flattened().iter().all(|&point| (point as usize) < mesh.points.len()));
        }
    }
}

#[test]
fn a_series_whose_entries_lack_the_cases_name_finds_its_files() {
    let folder = tempfile::tempdir().unwrap();
    let (series, frame) =
        (folder.path().join("case.vtk.series"), folder.path().join("case_10.vtk"));
    std::fs::write(&series, r#"{"files": [{"name": "_10", "time": 0.5}]}"#).unwrap();
    std::fs::write(&frame, "").unwrap();
    assert_eq!(super::frames(&series).unwrap()[0].parts[0].path, frame);
}
