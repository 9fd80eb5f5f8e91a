//! `tests/meshes/strips.geo`, as Gmsh saves it with various options.

use crate::common::*;
use serde_json::{Value, json};

/// B = 1 along x crosses the cut, which is 0.6 long.
fn strips(name: &str, changes: Value) -> Value {
    let base = json!({
        "units": "dimensionless", "magnetic_reynolds": 1, "mesh": gmsh(&format!("strips/{name}")),
        "regions": { "lower": { "conductivity": 1 }, "upper": { "conductivity": 3, "current_density": "x" } },
        "initial": { "b": [1, 0] }, "time": { "end": 0.1, "step": 0.1 }, "output": { "surfaces": { "cut": {} } },
    });
    with(&base, changes)
}

fn energy(scenario: &Value) -> f64 {
    get(&finish(scenario), "magnetic_energy")
}

#[test]
fn every_way_to_save_a_mesh_gives_the_same_model() {
    let expected = energy(&strips("plain", json!({})));
    for name in [
        "plain",
        "plain_22",
        "partitioned",
        "partitioned_binary",
        "partitioned_22",
        "parametric_22",
        "views",
    ] {
        let scenario = strips(name, json!({}));
        assert_close(get(&start(&scenario), "cut.flux"), 0.6, 1e-12);
        assert_close(energy(&scenario), expected, 1e-9);
    }
}

#[test]
fn padded_names_answer_with_or_without_their_spaces() {
    // MED has no periodic sides.
    let walled = |name: &str| {
        let mesh = with(&gmsh(&format!("strips/{name}")), json!({ "periodic": false }));
        strips(name, json!({ "mesh": mesh }))
    };
    let (scenario, expected) = (walled("from_med"), energy(&walled("plain")));
    assert_close(energy(&scenario), expected, 1e-9);
    let padded = scenario.to_string().replace("\"lower\"", &format!("\"{:80}\"", "lower"));
    assert_close(energy(&serde_json::from_str(&padded).unwrap()), expected, 1e-9);
}

#[test]
fn pairs_of_a_part_that_was_not_saved_are_passed_over() {
    let scenario = strips("lower_only", json!({ "regions": { "upper": null } }));
    for periodic in [true, false] {
        let mesh = with(&scenario["mesh"], json!({ "periodic": periodic }));
        let desk = Desk::with(&with(&scenario, json!({ "mesh": mesh })));
        let said = desk.lenz("run s.json -o out").succeeds().stderr;
        assert_eq!(said.contains("unknowns, periodic"), periodic, "{said}");
        assert_close(desk.summary("out")["final"]["magnetic_energy"].as_f64().unwrap(), 0.5, 1e-9);
    }
}

#[test]
fn entities_stand_in_for_groups() {
    let expected = energy(&strips("plain", json!({})));
    for (name, cause) in [("no_groups", "no physical groups"), ("save_all_22", "Mesh.SaveAll")] {
        let named = strips(name, json!({ "output": null }));
        let refusal = try_start(&named).err().unwrap().to_string();
        assert_mentions(&refusal, cause);
        assert_mentions(&refusal, "its entities' numbers: 1, 2.");

        let numbered =
            named.to_string().replace("\"lower\"", "\"1\"").replace("\"upper\"", "\"2\"");
        let numbered = with(
            &serde_json::from_str(&numbered).unwrap(),
            json!({ "output": { "surfaces": { "8": {} } } }),
        );
        assert_close(energy(&numbered), expected, 1e-9);
        assert_close(get(&start(&numbered), "8.flux"), 0.3, 1e-12);

        // A lone region takes all cells, and `where` picks among all, whatever their names.
        let picked = json!({ "lower": null, "upper": null, "2": { "where": "y < 1", "conductivity": 1 }, "1": named["regions"]["upper"] });
        assert_close(energy(&with(&named, json!({ "regions": picked }))), expected, 1e-9);
    }
}

#[test]
fn a_file_that_is_no_whole_mesh_names_the_cause() {
    let plain = std::fs::read_to_string(project("tests/meshes/strips/plain.msh")).unwrap();
    let desk = Desk::new();
    desk.write("twice.msh", plain.repeat(2));
    desk.write("m.inp", "*Heading\n*NODE\n1, 0, 0, 0\n");
    for (file, cause) in [
        (project("tests/meshes/strips/split_1.msh"), "only partition 1 of the mesh"),
        (desk.path("twice.msh"), "a second mesh starts here"),
        (desk.path("m.inp"), "meshio convert"),
    ] {
        let refusal = try_start(&strips("plain", json!({ "mesh": { "file": file } })))
            .err()
            .unwrap()
            .to_string();
        assert!(refusal.contains(cause) && !refusal.contains("damaged"), "{refusal}");
    }
}
