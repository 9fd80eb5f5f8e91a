//! The three schemes at high magnetic Reynolds numbers.

use crate::common::*;
use serde_json::{Value, json};

const FLOW: [f64; 3] = [1.0, 0.5, 0.3];

/// B = (0.2, -0.4, 1) in a uniform flow, with E = -v x B on the boundary.
fn uniform(dim: usize, reynolds: f64, scheme: &str) -> Value {
    let (b, e) = ([0.2, -0.4, 1.0], if dim == 3 { json!([-0.62, 0.94, 0.5]) } else { json!(0.5) });
    fluid(
        gmsh(["square_0.1", "cube_0.2"][dim - 2]),
        reynolds,
        json!({
            "regions": { "fluid": { "velocity": FLOW[..dim] } },
            "boundaries": { "default": { "electric_field": e } },
            "initial": { "b": b[..dim] },
            "exact": { "b": b[..dim] },
            "time": { "end": 2, "step": 0.05 },
            "scheme": scheme,
        }),
    )
}

#[test]
fn a_uniform_field_in_a_uniform_flow_stays_uniform() {
    for (dim, reynolds) in
        [2, 3].into_iter().flat_map(|dim| [1.0, 1e2, 1e4, 1e6, 1e8].map(|rm| (dim, rm)))
    {
        let with_e = uniform(dim, reynolds, "corrected");
        let h = [0.2, -0.4, 1.0].map(|b| b / reynolds);
        for scenario in [
            with(&with_e, json!({ "boundaries": { "default": { "magnetic_field": h[..dim] } } })),
            with_e,
        ] {
            watch(&scenario, |now| assert!(get(now, "error_b_l2") < 1e-6, "{dim}D, Rm {reynolds}"));
        }
    }
}

#[test]
fn safe_stays_bounded_where_galerkin_blows_up_and_says_so() {
    let scenario = |scheme| {
        let initial = json!({ "vector_potential": ["sin(pi*y)*sin(pi*z)", 0, 0] });
        let changes = json!({ "boundaries": {}, "initial": initial, "exact": null, "time": { "end": 5, "step": 0.02 } });
        with(&uniform(3, 1e6, scheme), changes)
    };
    let first = get(&start(&scenario("safe")), "magnetic_energy");
    // The flow can press the field into the last of 5 layers of cells, but no further.
    let end = watch(&scenario("safe"), |now| assert!(get(now, "magnetic_energy") < 25.0 * first));
    assert!(get(&end, "magnetic_energy") < first);

    let desk = Desk::with(&scenario("galerkin"));
    desk.lenz("run s.json -o out").fails(3, "blowing up").fails(3, "\"scheme\": \"corrected\"");
    let series = desk.table("out/series.csv");
    assert!(series["step"].len() > 5 && series.values().flatten().all(|value| value.is_finite()));
    assert_eq!(desk.summary("out")["status"], "failed");
}

#[test]
fn a_smooth_field_is_carried_with_little_more_than_its_interpolation_error() {
    for (mesh, h) in [("cube_0.2", 0.2), ("cube_0.1", 0.1)] {
        let text = std::fs::read_to_string(project("tests/data/carried_field.json")).unwrap();
        let text = text.replace("\"cube.msh\"", &gmsh(mesh)["file"].to_string());
        let run = |start: &str, steps: bool| {
            let scenario =
                lenz::Scenario::from_json(&text, &[("h", &h.to_string()), ("start", start)])
                    .unwrap();
            let mut simulation = lenz::Simulation::new(scenario).unwrap();
            while steps && !simulation.is_finished() {
                simulation.step().unwrap();
            }
            get(&simulation, "error_b_l2")
        };
        let ratio = run("0", true) / run("0.5", false);
        assert!(ratio <= 1.6, "h = {h}: {ratio}");
    }
}

#[test]
fn random_fields_do_not_grow_in_long_runs() {
    // A potential that is noise on the scale of the mesh, and zero on the walls.
    let noise = |seed: u32, dim: usize, radius: f64| {
        let inside =
            ["x", "y", "z"].map(|x| format!("({x} > 1e-9 && {x} < 1 - 1e-9)"))[..dim].join("*");
        format!("{inside}*(hypot(x, y) < {radius})*sin(1e4*sin(127*x + 311*y + 74*z + {seed}))")
    };
    let (conducting, magnetic) = ("perfect_conductor", "magnetic_wall");
    let periodic_box = with(&unit_box(3, 5), json!({ "box": { "periodic": ["x", "y", "z"] } }));
    let (uniform, rotation) = (FLOW.map(Value::from), ["-y", "x", "0"].map(Value::from));
    for (dim, mesh, walls, velocity) in [
        (2, gmsh("square_periodic"), conducting, &uniform),
        (2, gmsh("square_graded"), conducting, &uniform),
        (2, gmsh("square_0.1"), magnetic, &uniform),
        (2, gmsh("disc"), conducting, &rotation),
        (2, unit_box(2, 12), magnetic, &uniform),
        (3, gmsh("cube_periodic"), conducting, &uniform),
        (3, gmsh("cube_graded"), conducting, &uniform),
        (3, gmsh("cube_0.2"), magnetic, &uniform),
        (3, gmsh("cylinder"), conducting, &rotation),
        (3, unit_box(3, 5), conducting, &uniform),
        (3, periodic_box, conducting, &uniform),
    ] {
        for reynolds in [1.0, 1e4, 1e8] {
            let radius = if velocity == &rotation { 0.85 } else { 2.0 };
            let potential = if dim == 2 {
                json!(noise(1, 2, radius))
            } else {
                json!([1, 2, 3].map(|seed| noise(seed, 3, radius)))
            };
            let scenario = fluid(
                mesh.clone(),
                reynolds,
                json!({
                    "regions": { "fluid": { "velocity": velocity[..dim] } },
                    "boundaries": { "default": walls },
                    "initial": { "vector_potential": potential },
                    "time": { "end": 30, "step": 0.1 },
                }),
            );
            let mut energies = Vec::new();
            watch(&scenario, |now| energies.push(get(now, "magnetic_energy")));
            let peak = |part: &[f64]| part.iter().copied().fold(0.0, f64::max);
            let (middle, late) = (peak(&energies[100..200]), peak(&energies[200..]));
            assert!(
                late <= 1.001 * middle + 1e-20 * energies[0] && late < energies[0],
                "{mesh} {walls} {reynolds}: {middle} {late}"
            );
        }
    }
}

#[test]
fn the_correction_changes_nothing_where_nothing_moves() {
    let at_rest = |scheme| {
        finish(&with(
            &shipped("resistive_decay"),
            json!({ "parameters": { "n": 16 }, "scheme": scheme }),
        ))
    };
    assert_eq!(at_rest("corrected").magnetic_field(), at_rest("galerkin").magnetic_field());
}

#[test]
fn inflow_through_a_magnetic_wall_is_warned_of_in_3d() {
    let warns = |walls| {
        start(&with(&uniform(3, 1e4, "corrected"), json!({ "boundaries": { "default": walls } })))
            .warnings()
            .len()
    };
    assert_eq!((warns("magnetic_wall"), warns("perfect_conductor")), (1, 0));
}

#[test]
fn a_coarse_step_is_warned_of() {
    let warns = |step: &str| {
        let changes = json!({ "parameters": { "n": 16 }, "time": { "step": step, "method": "backward_euler" } });
        finish(&with(&shipped("resistive_decay"), changes))
            .warnings()
            .iter()
            .any(|warning| warning.contains("too coarse"))
    };
    assert!(warns("1/rate") && !warns("0.05/rate"));
}
