//! Second order, on straight and on curved cells.

use crate::common::*;
use crate::convergence::{BOUNDARIES, manufactured_with};
use serde_json::{Value, json};
use std::collections::BTreeMap;

fn second(scenario: &Value) -> Value {
    with(scenario, json!({ "order": 2 }))
}

/// A Gmsh file of second order: the unit square or cube with so many `cells` along each side, and each
/// node moved by `warp`.
fn warped_box(dim: usize, cells: usize, warp: impl Fn([f64; 3]) -> [f64; 3]) -> String {
    let (paths, edges): (&[&[usize]], &[[usize; 2]]) = match dim {
        2 => (&[&[0, 1], &[1, 0]], &[[0, 1], [1, 2], [2, 0]]),
        _ => (
            &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
            &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
        ),
    };
    // Nodes are counted in half cells.
    let (mut tags, mut elements) = (BTreeMap::new(), Vec::new());
    for (brick, path) in (0..cells.pow(dim as u32)).flat_map(|i| paths.iter().map(move |p| (i, p)))
    {
        let mut nodes = vec![[1, cells, cells * cells].map(|stride| 2 * (brick / stride % cells))];
        for (step, &axis) in path.iter().enumerate() {
            nodes.push(std::array::from_fn(|i| nodes[step][i] + 2 * usize::from(i == axis)));
        }
        for &[a, b] in edges {
            nodes.push(std::array::from_fn(|i| (nodes[a][i] + nodes[b][i]) / 2));
        }
        let tag = |node| {
            let next = tags.len() + 1;
            tags.entry(node).or_insert(next).to_string()
        };
        let own: Vec<String> = nodes.into_iter().map(tag).collect();
        elements.push(format!(
            "{} {} 2 1 1 {}",
            elements.len() + 1,
            [9, 11][dim - 2],
            own.join(" ")
        ));
    }
    let node = |(node, tag): (&[usize; 3], &usize)| {
        let [x, y, z] = warp(node.map(|i| i as f64 / (2 * cells) as f64));
        format!("{tag} {x} {y} {}", z * (dim - 2) as f64)
    };
    let section = |name: &str, lines: Vec<String>| {
        format!("${name}\n{}\n{}\n$End{name}\n", lines.len(), lines.join("\n"))
    };
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n".to_string()
        + &section("Nodes", tags.iter().map(node).collect())
        + &section("Elements", elements)
}

fn bend([x, y, z]: [f64; 3]) -> [f64; 3] {
    [x + 0.1 * (3.0 * y + z).sin(), y + 0.1 * (2.0 * x - z).cos(), z + 0.1 * (2.0 * x + y).sin()]
}

/// The order at which B converges from one mesh to the other. A field that is linear in time has no error
/// of the step.
fn order_between(dim: usize, meshes: &[Value; 2], boundary: &str, reynolds: f64) -> f64 {
    let [coarse, fine] = meshes.clone().map(|mesh| {
        let scenario = manufactured_with(dim, mesh, boundary, reynolds, ["(1 + t)", "1"]);
        let end = finish(&with(&second(&scenario), json!({ "time": { "end": 0.3, "step": 0.1 } })));
        [get(&end, "error_b_l2"), end.cell_volumes().len() as f64]
    });
    dim as f64 * (coarse[0] / fine[0]).ln() / (fine[1] / coarse[1]).ln()
}

#[test]
fn b_converges_at_second_order_on_unstructured_meshes() {
    for (dim, names) in [(2, ["square_0.1", "square_0.05"]), (3, ["cube_0.2", "cube_0.1"])] {
        let fast = [("vector_potential", 1e4)];
        for (boundary, reynolds) in BOUNDARIES.map(|own| (own, 2.0)).into_iter().chain(fast) {
            let order = order_between(dim, &names.map(gmsh), boundary, reynolds);
            assert!(order >= 1.9, "{dim}D {boundary} at Rm {reynolds}: order {order}");
        }
    }
}

#[test]
fn b_converges_at_second_order_on_curved_meshes() {
    for (dim, sizes) in [(2, [8, 16]), (3, [4, 7])] {
        let desk = Desk::new();
        let meshes = sizes.map(|cells| {
            desk.write(&format!("{cells}.msh"), warped_box(dim, cells, bend));
            json!({ "file": desk.path(&format!("{cells}.msh")) })
        });
        for boundary in ["electric_field", "magnetic_field", "vector_potential"] {
            let order = order_between(dim, &meshes, boundary, 2.0);
            assert!(order >= 1.9, "{dim}D {boundary}: order {order}");
        }
    }
}

#[test]
fn a_cylinder_decays_at_its_rate_on_a_few_curved_cells() {
    // The square of the first zero of J0.
    let rate = 2.404_825_557_7f64.powi(2);
    let mode = "1 - x^2 - y^2";
    for (mesh, a, share) in
        [("curved_disc", json!(mode), 2e-4), ("curved_cylinder", json!([0, 0, mode]), 1e-2)]
    {
        let changes =
            json!({ "initial": { "vector_potential": a }, "time": { "end": 0.4, "step": 0.004 } });
        let end = finish(&second(&fluid(gmsh(mesh), 1.0, changes)));
        assert_close(get(&end, "joule_loss") / (2.0 * get(&end, "magnetic_energy")), rate, share);
    }
}

#[test]
fn materials_vary_within_a_cell_and_probes_read_the_full_field() {
    // H is uniform, so B is linear like mu, and the elements hold it whole.
    let changes = json!({
        "regions": { "fluid": { "conductivity": "1 + x*y", "relative_permeability": "1 + 3*y" } },
        "boundaries": { "default": { "magnetic_field": [2, 0] } }, "initial": "magnetostatic",
        "time": { "end": 1, "step": 1 }, "output": { "probes": { "p": [0.31, 0.07] } },
    });
    let end = finish(&second(&fluid(unit_box(2, 2), 1.0, changes)));
    assert_close(get(&end, "p.b_x"), 2.0 * 1.21, 1e-7);
    assert_close(get(&end, "magnetic_energy"), 2.0 * 2.5, 1e-7);
    assert_close(end.magnetic_field_at(&[[0.9, 0.6, 0.0]])[0].unwrap()[0], 2.0 * 2.8, 1e-7);
    assert_eq!(end.magnetic_field_at(&[[1.5, 0.6, 0.0]]), [None]);
}

#[test]
fn a_magnet_and_the_plate_under_it_feel_one_lift() {
    let scenario = json!({
        "units": "si", "order": 2, "mesh": in_millimetres("magnet_over_plate"),
        "regions": {
            "magnet": { "remanence": [0, 0, 1.2] }, "air": {},
            "plate": { "conductivity": 3.5e7, "velocity": [5, 0, 0] },
        },
        "initial": "magnetostatic", "time": { "end": 0.3, "step": 0.1, "method": "backward_euler" },
    });
    let end = finish(&scenario);
    // `scripts/validate.py lift` derives it by Fourier transform.
    assert_close(get(&end, "magnet.force_z"), 0.083, 0.1);
    assert_close(get(&end, "plate.force_z"), -0.083, 0.1);
    assert_eq!(end.warnings(), [""; 0]);
}

fn small(mesh: Value) -> Value {
    let initial = json!({ "vector_potential": "sin(pi*x)*sin(pi*y)" });
    let changes = json!({ "parameters": { "p": 1 }, "initial": initial, "time": { "end": 0.1, "step": 0.05 } });
    fluid(mesh, 1.0, changes)
}

#[test]
fn a_cell_that_folds_is_refused_with_its_place() {
    let desk = Desk::with(&small(json!({ "file": "m.msh" })));
    let dent = |[x, y, z]: [f64; 3]| [x, if (x, y) == (0.25, 0.0) { 0.4 } else { y }, z];
    desk.write("m.msh", warped_box(2, 2, dent));
    desk.lenz("check s.json").succeeds();
    let refused = desk
        .lenz("run s.json --order 2")
        .fails(2, "element 1 is curved so much that it folds at (0.");
    assert_mentions(&refused.stderr, "-optimize_ho");
}

#[test]
fn the_flag_overrides_the_order_and_a_resumed_run_keeps_it() {
    let desk = Desk::with(&small(unit_box(2, 4)));
    desk.lenz("run s.json -o out --order 2").succeeds();
    desk.lenz("sweep s.json -o swept --order 2 --vary p=1").succeeds();
    for summary in ["out", "swept/value_1"].map(|folder| desk.summary(folder)) {
        assert_eq!([&summary["unknowns"], &summary["scenario"]["order"]], [81.0, 2.0]);
    }
    desk.lenz("run s.json -o out --resume").fails(2, "order: was 2.0, is now 1.0");
    desk.lenz("run s.json --order 3").fails(2, "the order is 1 or 2");
    desk.write("s.json", with(&small(unit_box(2, 4)), json!({ "order": 3 })).to_string());
    desk.lenz("check s.json").fails(2, "order: the order is 1 or 2, but this is 3");
}

#[test]
fn a_fast_inflow_with_h_given_is_lowered_and_the_run_says_so() {
    let carried = |speed: &str| {
        let changes = json!({
            "regions": { "fluid": { "velocity": [speed, 0] } }, "initial": { "b": [0.5, 1] },
            "boundaries": { "default": { "magnetic_field": ["0.5/1e4", "1/1e4"] } },
            "exact": { "b": [0.5, 1] }, "time": { "end": 1, "step": 0.25 },
        });
        Desk::with(&second(&fluid(gmsh("square_0.1"), 1e4, changes)))
    };
    assert_mentions(
        &carried("1").lenz("check s.json").succeeds().stdout,
        "lowered towards first order",
    );
    let desk = carried("t");
    let ran = desk.lenz("run s.json -o out").succeeds();
    assert!(ran.stderr.lines().any(|line| line.contains("step 1: ") && line.contains("lowered")));
    let summary = desk.summary("out");
    assert!((1..120).contains(&summary["lowered_cells"].as_u64().unwrap()));
    assert!(summary["final"]["error_b_l2"].as_f64().unwrap() < 1e-6);
}
