//! Velocities from files and from a program.

use crate::common::*;
use serde_json::{Value, json};

/// The files in `tests/data/flows` hold this, scaled by 1 + t in the series.
const LINEAR: [&str; 3] = ["0.5 - y", "x - 0.5", "0.2*x"];

fn stirred(mesh: Value, velocity: Value) -> Value {
    let dim = if mesh.to_string().contains("square") { 2 } else { 3 };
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
    let in_2d = finish(&stirred(gmsh("square_0.1"), file("ascii.vtu", "U")));
    assert!(difference(&finish(&stirred(gmsh("square_0.1"), json!(LINEAR[..2]))), &in_2d) < 1e-6);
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
