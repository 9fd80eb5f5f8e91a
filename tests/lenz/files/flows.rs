//! Velocities from files and from a program.

use crate::common::*;
use serde_json::{Value, json};

/// The files in `tests/data/flows` hold this, scaled by 1 + t in the series.
const LINEAR: [&str; 3] = ["0.5 - y", "x - 0.5", "0.2*x"];

fn stirred(mesh: Value, velocity: Value) -> Value {
    stirred_in(3, mesh, velocity)
}

fn stirred_in(dim: usize, mesh: Value, velocity: Value) -> Value {
    fluid(
        mesh,
        50.0,
        json!({
            "regions": { "fluid": { "velocity": velocity } },
            "initial": { "b": ([1, 0, 0][..dim]) }, "time": { "end": 1, "step": 0.1 },
        }),
    )
}

fn file(name: &str, array: &str) -> Value {
    json!({ "file": project(&format!("tests/data/flows/{name}")), "array": array })
}

#[test]
fn point_data_on_another_mesh_give_the_formulas_result_in_every_encoding() {
    let expected = finish(&stirred(gmsh("cube_0.2"), json!(LINEAR)));
    for name in [
        "ascii",
        "inline",
        "inline_zlib",
        "appended_raw",
        "appended_raw_zlib",
        "appended_base64_zlib",
        "big_endian",
        "meshio",
    ] {
        let from_file = finish(&stirred(gmsh("cube_0.2"), file(&format!("{name}.vtu"), "U")));
        assert!(difference(&expected, &from_file) < 1e-6, "{name}");
    }
    let in_2d = finish(&stirred_in(2, gmsh("square_0.1"), file("ascii.vtu", "U")));
    assert!(
        difference(&finish(&stirred_in(2, gmsh("square_0.1"), json!(LINEAR[..2]))), &in_2d) < 1e-6
    );
}

#[test]
fn a_series_is_interpolated_in_time() {
    let expected =
        finish(&stirred(gmsh("cube_0.2"), json!(LINEAR.map(|v| format!("({v})*(1 + t)")))));
    assert!(
        difference(&expected, &finish(&stirred(gmsh("cube_0.2"), file("series.pvd", "U")))) < 1e-6
    );
}

#[test]
fn cell_data_on_the_same_mesh_give_the_same_result() {
    let scenario = stirred(gmsh("cube_0.2"), json!(["sin(3*y)*cos(t)", "x*z", 0]));
    let desk = Desk::with(&scenario);
    desk.lenz("run s.json -o out").succeeds();
    let again = stirred(
        gmsh("cube_0.2"),
        json!({ "file": desk.path("out/fields.pvd"), "array": "velocity" }),
    );
    assert!(difference(&finish(&scenario), &finish(&again)) < 1e-12);
}

#[test]
fn a_programs_function_gives_the_formulas_result() {
    let mut scenario =
        lenz::Scenario::from_json(&stirred(gmsh("cube_0.2"), json!([0, 0, 0])).to_string(), &[])
            .unwrap();
    assert_mentions(
        &scenario.set_velocity("fliud", |_, _| [0.0; 3]).unwrap_err().to_string(),
        "Did you mean \"fluid\"",
    );
    scenario.set_velocity("fluid", |[x, y, _], _| [0.5 - y, x - 0.5, 0.2 * x]).unwrap();
    let mut simulation = lenz::Simulation::new(scenario).unwrap();
    while !simulation.is_finished() {
        simulation.step().unwrap();
    }
    assert_eq!(
        simulation.magnetic_field(),
        finish(&stirred(gmsh("cube_0.2"), json!(LINEAR))).magnetic_field()
    );
}

#[test]
fn a_flow_that_does_not_fit_says_why() {
    for (changes, velocity, reason) in [
        (
            json!({}),
            file("ascii.vtu", "u"),
            "no array \"u\". Did you mean \"U\"? Its arrays are: U, p.",
        ),
        (json!({}), file("ascii.vtu", "p"), "not a vector array"),
        (
            json!({}),
            with(&file("ascii.vtu", "U"), json!({ "scale": 0.5 })),
            "does not cover the conductor",
        ),
        (json!({ "time": { "end": 3 } }), file("series.pvd", "U"), "the series spans t = 0 to 1"),
    ] {
        Desk::with(&with(&stirred(gmsh("cube_0.2"), velocity), changes))
            .lenz("check s.json")
            .fails(2, reason);
    }
}

#[test]
fn pieces_series_and_other_formats_give_the_formulas_result() {
    let desk = Desk::new();
    desk.copy(&project("tests/data/flows"), ".");
    let pvd = |entries: [(f64, &str); 2]| {
        let entries =
            entries.map(|(time, file)| format!(r#"<DataSet timestep="{time}" file="{file}"/>"#));
        format!(
            r#"<VTKFile type="Collection"><Collection>{}</Collection></VTKFile>"#,
            entries.concat()
        )
    };
    desk.write("mixed.pvd", pvd([(0.0, "pieces.pvtu"), (1.0, "blocks.vtm")]));
    desk.write("late.pvd", pvd([(0.1, "ascii.vtu"), (1.0, "binary.vtk")]));
    desk.write(
        "a.vtm.series",
        r#"{"files": [{"name": "blocks.vtm", "time": 0}, {"name": "lz4.vtu", "time": 1}]}"#,
    );
    let expected = finish(&stirred(unit_box(3, 3), json!(LINEAR)));
    for (name, array) in [
        ("pieces.pvtu", json!("U")),
        ("blocks.vtm", json!("U")),
        ("mixed.pvd", json!("U")),
        ("late.pvd", json!("U")),
        ("a.vtm.series", json!("U")),
        ("ascii.vtk", json!("U")),
        ("polyhedra.vtu", json!("U")),
        ("scalars.vtu", json!("u")),
        ("scalars.vtu", json!(["Wx", "v", "V_z"])),
    ] {
        let from_file =
            finish(&stirred(unit_box(3, 3), json!({ "file": desk.path(name), "array": array })));
        assert!(difference(&expected, &from_file) < 1e-6, "{name}");
        assert_eq!(from_file.warnings(), expected.warnings());
    }
    let refusal = try_start(&stirred(unit_box(3, 3), file("scalars.vtu", "Wx"))).err().unwrap();
    assert_mentions(&refusal.to_string(), "only the components Wx, Wy");
}

#[test]
fn a_series_may_start_at_another_time() {
    let desk = Desk::new();
    desk.copy(&project("tests/data/flows"), ".");
    desk.write("later.pvd", desk.read("series.pvd").replace("timestep=\"", "timestep=\"10"));
    let from = |start: Value| {
        let flow = json!({ "file": desk.path("later.pvd"), "array": "U", "start": start });
        stirred(unit_box(3, 3), flow)
    };
    assert_mentions(
        &try_start(&from(Value::Null)).err().unwrap().to_string(),
        "give \"start\": 100.0",
    );
    let expected =
        finish(&stirred(unit_box(3, 3), json!(LINEAR.map(|v| format!("({v})*(1 + t)")))));
    assert!(difference(&expected, &finish(&from(json!(100)))) < 1e-6);
    assert_mentions(&start(&from(json!(99.5))).warnings().concat(), "Its first frame is held");
}

/// An ASCII piece of cells of one type, with these arrays.
fn piece(points: &[[f64; 2]], kind: u8, cells: &[Vec<usize>], arrays: &str) -> String {
    let array = |name: &str, values: Vec<usize>| {
        let values: Vec<String> = values.iter().map(usize::to_string).collect();
        format!(r#"<DataArray Name="{name}">{}</DataArray>"#, values.join(" "))
    };
    format!(
        r#"<Piece NumberOfPoints="{}" NumberOfCells="{}">{arrays}<Points>{}</Points><Cells>{}{}{}</Cells></Piece>"#,
        points.len(),
        cells.len(),
        vectors(points.iter().copied()),
        array("connectivity", cells.concat()),
        array("offsets", (1..=cells.len()).map(|i| i * cells[0].len()).collect()),
        array("types", vec![kind.into(); cells.len()]),
    )
}

fn vectors(values: impl Iterator<Item = [f64; 2]>) -> String {
    let text: String = values.map(|[x, y]| format!("{x} {y} 0\n")).collect();
    format!(r#"<DataArray Name="U" NumberOfComponents="3">{text}</DataArray>"#)
}

fn on_points(points: &[[f64; 2]], flow: impl Fn([f64; 2]) -> [f64; 2]) -> String {
    format!("<PointData>{}</PointData>", vectors(points.iter().copied().map(flow)))
}

/// The velocity in `pieces`.
fn saved(desk: &Desk, pieces: &str) -> Value {
    desk.write("flow.vtu", format!(r#"<VTKFile type="UnstructuredGrid"><UnstructuredGrid>{pieces}</UnstructuredGrid></VTKFile>"#));
    json!({ "file": desk.path("flow.vtu"), "array": "U" })
}

#[test]
fn ghost_cells_empty_pieces_and_middle_nodes_give_the_formulas_result() {
    let square = [
        [0.0, 0.0],
        [1.0, 0.0],
        [1.0, 1.0],
        [0.0, 1.0],
        [0.5, 0.0],
        [1.0, 0.5],
        [0.5, 1.0],
        [0.0, 0.5],
        [0.5, 0.5],
    ];
    let ghost = format!(
        r#"<CellData>{}<DataArray Name="vtkGhostType">0 33 1</DataArray></CellData>"#,
        vectors([[1.0, 0.0], [0.0; 2], [0.0; 2]].into_iter())
    );
    let empty = r#"<Piece NumberOfPoints="0" NumberOfCells="0"><Points></Points></Piece>"#;
    let triangles = [vec![0, 1, 2, 4, 5, 8], vec![0, 2, 3, 8, 6, 7]];
    for (pieces, formula) in [
        (piece(&square, 9, &vec![vec![0, 1, 2, 3]; 3], &ghost), "1"),
        (
            piece(&square, 9, &[vec![0, 1, 2, 3]], &on_points(&square, |[_, y]| [y, 0.0])) + empty,
            "y",
        ),
        (
            piece(
                &square,
                22,
                &triangles,
                &on_points(&square, |[_, y]| [4.0 * y * (1.0 - y), 0.0]),
            ),
            "4*y*(1 - y)",
        ),
    ] {
        let desk = Desk::new();
        let work = |velocity: Value| {
            let changes = json!({ "regions": { "fluid": { "velocity": velocity } }, "initial": { "b": [0, 1] }, "time": { "end": 1, "step": 0.1 } });
            get(&finish(&fluid(unit_box(2, 12), 10.0, changes)), "flow_work")
        };
        assert_close(work(saved(&desk, &pieces)), work(json!([formula, 0])), 1e-9);
    }
}

#[test]
fn a_flow_round_a_shaft_covers_a_model_that_cuts_the_shaft_more_coarsely() {
    // Thin cells line a shaft about the corner (0, 0).
    let round_shaft = |shaft: f64| {
        let (sectors, distances) = (200, [0.0, 1e-3, 3e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.8]);
        let ring = |distance: f64| {
            let directions = (0..=sectors).map(|i| (i as f64 / 100.0 - 0.2).sin_cos());
            directions.map(move |(y, x)| [x, y].map(|part| part * (shaft + distance)))
        };
        let points: Vec<[f64; 2]> = distances.into_iter().flat_map(ring).collect();
        let corners = (0..points.len() - sectors - 1).filter(|i| i % (sectors + 1) < sectors);
        let cells: Vec<_> =
            corners.map(|i| vec![i, i + sectors + 1, i + sectors + 2, i + 1]).collect();
        piece(&points, 9, &cells, &on_points(&points, |[x, y]| [-y, x]))
    };
    // The model's cells, of diagonal 0.177, need the velocity from a radius of 0.699 on.
    let model = |velocity: Value| {
        let fluid_region = json!({ "where": "hypot(x, y) > 0.725", "velocity": velocity });
        let changes = json!({
            "regions": { "fluid": fluid_region, "shaft": {} },
            "initial": { "b": [1, 0] }, "time": { "end": 1, "step": 1 },
        });
        fluid(unit_box(2, 8), 1.0, changes)
    };
    let desk = Desk::new();
    let from_file = finish(&model(saved(&desk, &round_shaft(0.712))));
    // The nearest velocity is off by at most 2%, in a few cells.
    assert!(difference(&finish(&model(json!(["-y", "x"]))), &from_file) < 2e-3);
    // Over a tenth of a cell is no faceting.
    let refusal = try_start(&model(saved(&desk, &round_shaft(0.72)))).err().unwrap();
    assert_mentions(&refusal.to_string(), "does not cover");
}

#[test]
fn a_flow_with_thin_cells_at_a_differently_faceted_wall_is_accepted() {
    let rings = |radius: f64| {
        let (sectors, depths) =
            (24, (0..40).map(|i| 1.0 - f64::from(i) / 40.0).chain([4e-3, 1e-3, 0.0]));
        let ring = |depth: f64| {
            let angles =
                (0..sectors).map(move |i| std::f64::consts::TAU * i as f64 / sectors as f64);
            angles.map(move |angle| {
                [angle.cos(), angle.sin()].map(|part| part * radius * (1.0 - depth))
            })
        };
        let points: Vec<[f64; 2]> = depths.flat_map(ring).collect();
        let next = |i: usize| i / sectors * sectors + (i + 1) % sectors;
        let cells: Vec<_> = (0..points.len() - sectors)
            .map(|i| vec![i, i + sectors, next(i) + sectors, next(i)])
            .collect();
        piece(&points, 9, &cells, &on_points(&points, |[x, y]| [-y, x]))
    };
    let desk = Desk::new();
    let turning = |velocity: Value| {
        let changes = json!({
            "regions": { "fluid": { "velocity": velocity } }, "boundaries": { "default": { "vector_potential": "y" } },
            "initial": "magnetostatic", "time": { "end": 1, "step": 0.5 },
        });
        fluid(gmsh("disc"), 1.0, changes)
    };
    let (expected, from_file) =
        (finish(&turning(json!(["-y", "x"]))), finish(&turning(saved(&desk, &rings(1.0)))));
    assert_close(get(&from_file, "fluid.torque_z"), get(&expected, "fluid.torque_z"), 1e-9);
    assert_eq!(from_file.warnings(), expected.warnings());
    assert_mentions(
        &try_start(&turning(saved(&desk, &rings(0.9)))).err().unwrap().to_string(),
        "does not cover",
    );
}
