//! What is refused or doubted, and what is written.

use super::*;

fn cavity(changes: Value) -> Value {
    let lid = json!({ "flow_boundaries": { "ymax": { "velocity": [1, 0] } }, "time": { "end": 1, "step": 0.1 } });
    with(&liquid(unit_box(2, 8), json!({ "viscosity": 0.1 }), lid), changes)
}

#[test]
fn what_a_fluid_cannot_be_is_refused_by_name() {
    let own = |keys: Value| json!({ "regions": { "fluid": keys } });
    let mesh = |key: &str| json!({ "mesh": with(&unit_box(2, 8), json!({ key: true })) });
    let midpoint = |changes: Value| with(&json!({ "time": { "method": "midpoint" } }), changes);
    let magnet = json!({
        "regions": { "fluid": { "where": "y > 0.75" }, "magnet": { "where": "abs(x - 0.5) < 0.2 && abs(y - 0.375) < 0.1", "remanence": [0, 1] }, "air": {} },
        "bodies": { "b": { "regions": ["magnet"], "direction": [1, 0], "speed": 0.01 } },
    });
    let cases = [
        (
            own(json!({ "viscosity": null })),
            "regions.fluid.density: this makes the region a fluid, which needs a \"viscosity\"",
        ),
        (
            own(json!({ "density": null })),
            "regions.fluid.viscosity: this has no effect without a \"density\"",
        ),
        (own(json!({ "density": null, "viscosity": null })), "flow_boundaries: this has no effect"),
        (own(json!({ "density": 0 })), "regions.fluid.density"),
        (own(json!({ "viscosity": -1 })), "regions.fluid.viscosity"),
        (own(json!({ "remanence": [0, 1] })), "a fluid cannot have this"),
        (
            own(json!({ "velocity": { "file": "u.vtu", "array": "U" } })),
            "a fluid cannot start from a file",
        ),
        (own(json!({ "body_force": ["1/(x - x)", 0] })), "not finite"),
        (json!({ "order": 2 }), "a fluid cannot be solved with order 2"),
        (json!({ "scheme": "safe" }), "the \"safe\" scheme"),
        (mesh("axisymmetric"), "an axisymmetric mesh"),
        (magnet, "a body that moves its mesh"),
        (
            json!({ "bodies": { "b": { "regions": ["fluid"], "direction": [1, 0], "speed": 1 } } }),
            "\"fluid\" is a fluid",
        ),
        (json!({ "flow_boundaries": { "ymx": "slip" } }), "no surface \"ymx\""),
        (json!({ "mesh": periodic_box(2, "1", 8) }), "periodic or inside the fluid"),
        (
            json!({ "regions": { "fluid": { "where": "y < 0.5" }, "air": {} } }),
            "flow_boundaries.ymax: this surface touches no fluid",
        ),
        (midpoint(json!({ "initial": { "b": [0, 1] } })), "cannot take a field in an insulator"),
        (
            json!({ "regions": { "fluid": { "density": null, "viscosity": null } }, "flow_boundaries": null, "time": { "method": "midpoint" } }),
            "a model without a fluid",
        ),
    ];
    cases.into_iter().for_each(|(changes, text)| assert_refused(&cavity(changes), &[text]));
}

#[test]
fn doubtful_fluids_are_warned_of() {
    let own = |keys: Value| cavity(json!({ "regions": { "fluid": keys } }));
    assert_mentions(
        &finish(&own(json!({ "viscosity": 0 }))).warnings()[0],
        "cannot stick to its wall",
    );
    assert_warns(&own(json!({ "conductivity": "1 + x" })), &["will not move with the flow"]);
    let eddies = |time: Value, viscosity: f64| {
        let keys = json!({ "viscosity": viscosity, "velocity": ["2*sin(y) + sin(2*x + 2*y)", "sin(3*x) - sin(2*x + 2*y)"] });
        finish(&liquid(periodic_box(2, "2*pi", 12), keys, json!({ "time": time })))
            .warnings()
            .concat()
    };
    assert_mentions(
        &eddies(json!({ "end": 10, "step": 0.05 }), 1e-5),
        "the mesh is too coarse for the flow",
    );
    assert_mentions(
        &eddies(json!({ "end": 40, "step": 4, "method": "midpoint" }), 0.0),
        "did not settle",
    );
}

#[test]
fn a_run_writes_the_flow() {
    let line = json!({ "output": { "lines": { "l": { "from": [0.5, 0], "to": [0.5, 1], "points": 3 } } } });
    let desk = Desk::with(&cavity(line));
    assert_mentions(&desk.lenz("run s.json -o out").succeeds().stdout, "kinetic_energy");
    assert_eq!(desk.summary("out")["fluids"]["fluid"]["reynolds"], 5.0);
    let lines = desk.table("out/lines.csv");
    assert_eq!((lines["u_x"].last(), lines["pressure"].len()), (Some(&1.0), 33));
    assert_mentions(&desk.read("out/fields/step_000010.vtu"), "Name=\"pressure\"");
    for title in ["|u|", "Pressure", "Velocity along l", "Kinetic energy of the flow"] {
        assert_mentions(&desk.read("out/report.html"), &format!("aria-label=\"{title}\""));
    }
}
