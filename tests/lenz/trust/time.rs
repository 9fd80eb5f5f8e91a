//! Steps that follow the sources, and runs that end for the right reason.

use super::*;

/// A plate between a coil's two sides. Its currents settle in a tenth of a millisecond.
fn plate(current: Value, time: Value) -> Value {
    json!({
        "units": "si", "mesh": { "box": { "min": [-0.05, -0.05], "max": [0.05, 0.05], "cells": [20, 20] } },
        "regions": {
            "go": { "where": "abs(x + 0.03) < 0.01 && abs(y) < 0.01" }, "back": { "where": "abs(x - 0.03) < 0.01 && abs(y) < 0.01" },
            "plate": { "where": "abs(x) < 0.01 && abs(y) < 0.03", "conductivity": 1e6 }, "air": {},
        },
        "coils": { "c": { "region": "go", "return_region": "back", "turns": 100, "current": current } },
        "time": time,
    })
}

/// The loss while the current rises by 1 A/s.
fn loss_per_rate_squared() -> f64 {
    get(&finish(&plate(json!("t"), json!({ "end": 1, "step": 0.1 }))), "joule_loss")
}

#[test]
fn adaptive_steps_stop_at_a_tables_corners() {
    let desk = Desk::new();
    desk.write("pulse.csv", "t,i\n0,0\n0.2,0\n0.45,0\n0.47,100\n0.49,0\n1,0\n");
    for (periodic, pulses) in [(false, 1.0), (true, 3.0)] {
        let table = json!({ "file": desk.path("pulse.csv"), "periodic": periodic });
        let mut times = Vec::new();
        let scenario = plate(table, json!({ "end": pulses, "step": 0.001, "tolerance": 1e-4 }));
        let end = watch(&scenario, |now| times.push(now.time() + 1.0 - pulses));
        assert!(
            [0.45, 0.47, 0.49]
                .iter()
                .all(|corner| times.iter().any(|time| (time - corner).abs() < 1e-12))
        );
        assert_close(
            get(&end, "joule_heat"),
            pulses * 0.04 * 5000f64.powi(2) * loss_per_rate_squared(),
            0.02,
        );
        assert_eq!(end.warnings(), [""; 0]);
    }
}

#[test]
fn adaptive_steps_find_a_pulse_in_any_formula() {
    let (time, loss) =
        (json!({ "end": 100, "step": 0.1, "tolerance": 1e-4 }), loss_per_rate_squared());
    // The integral of the squared rate of each.
    for (formula, integral) in [
        ("100*exp(-((t - 47)/0.01)^2)", 1e4 * std::f64::consts::FRAC_PI_2.sqrt() / 0.01),
        ("100*max(0, 1 - abs(t - 47)/0.02)", 0.04 * 5000f64.powi(2)),
        (
            "t + if(t > 47 && t < 47.04, 100*sin(pi*(t - 47)/0.04)^2, 0)",
            1e4 * std::f64::consts::PI.powi(2) / 0.08,
        ),
    ] {
        let by_coil = plate(json!(formula), time.clone());
        let density = |sign: f64| json!({ "current_density": format!("{sign}*(abs(y) < 1)*({formula})*100/4e-4") });
        let by_density = with(
            &by_coil,
            json!({ "coils": null, "regions": { "go": density(1.0), "back": density(-1.0) } }),
        );
        for scenario in [by_coil, by_density] {
            assert_close(get(&trusted(&scenario), "joule_heat"), integral * loss, 0.03);
        }
    }
}

#[test]
fn a_load_that_kicks_a_body_between_adaptive_steps_is_felt() {
    let end = finish(&fluid(
        with(&unit_box(2, 2), json!({ "box": { "periodic": ["x"] } })),
        1.0,
        json!({
            "bodies": { "b": { "regions": ["fluid"], "direction": [1, 0], "speed": 1, "inertia": 2, "load": "1e3*(t > 0.45)*(t < 0.454)" } },
            "time": { "end": 1, "step": 0.05, "tolerance": 1e-4 },
        }),
    ));
    assert_close(get(&end, "b.speed"), 3.0, 1e-3);
}

#[test]
fn fixed_steps_that_pass_over_a_pulse_are_warned_of() {
    let scenario = plate(json!("100*(t > 0.451)*(t < 0.457)"), json!({ "end": 1, "step": 0.01 }));
    assert_warns(&scenario, &["the current of \"c\"", "from t = 0.45 to 0.46"]);
}

#[test]
fn a_run_is_not_steady_while_a_source_will_still_change() {
    let scenario = |current: &str| {
        let time = json!({ "end": 1, "step": 0.01, "steady_tolerance": 1e-6 });
        with(&plate(json!(current), time), json!({ "initial": "magnetostatic" }))
    };
    let end = trusted(&scenario("if(t < 0.5, 1, 100)"));
    assert!(get(&end, "c.current") == 100.0 && (0.5..0.7).contains(&end.time()));
    assert_eq!(trusted(&scenario("1")).time(), 0.01);
    // With under three steps to the time constant, the first step's loss is half too high.
    assert!(assert_warns(&scenario("1 - 0.1*exp(-40*t)"), &["step is too coarse"]).time() < 0.6);
}

#[test]
fn a_conducting_magnet_that_starts_from_no_field_does_not_blow_up() {
    let scenario = json!({
        "units": "si", "mesh": { "box": { "min": [-0.05, -0.05], "max": [0.05, 0.05], "cells": [40, 40] } },
        "regions": { "magnet": { "where": "max(abs(x), abs(y)) < 0.02", "remanence": [1.2, 0], "conductivity": 6.7e5 }, "air": {} },
        "time": { "end": 0.01, "step": 1e-4, "tolerance": 1e-3 },
    });
    let settled =
        get(&start(&with(&scenario, json!({ "initial": "magnetostatic" }))), "magnetic_energy");
    let end = trusted(&scenario);
    assert_close(get(&end, "magnetic_energy"), settled, 1e-6);
    // As in charging a capacitor, the heat equals the field's energy.
    assert_close(get(&end, "joule_heat"), settled, 0.02);
}

#[test]
fn a_magnet_hides_no_error_in_time() {
    // The problem is linear, so a magnet at rest changes neither the heat nor what is said of it.
    for (current, time, warnings) in [
        ("exp(-((t - 3e-3)/3e-4)^2)", json!({ "end": 6e-3, "step": 1e-4, "tolerance": 1e-3 }), 0),
        ("t > 0", json!({ "end": 2e-3, "step": 2e-5, "steady_tolerance": 1e-2 }), 0),
        ("sin(2*pi*1000*t)", json!({ "end": 0.01, "step": 1.25e-4 }), 1),
        // The step damps the field in the air, but the heat is right.
        ("sin(2*pi*1000*t)", json!({ "end": 0.01, "step": 2.5e-5 }), 0),
    ] {
        let [alone, magnetised] = [0.0, 1.2].map(|remanence| {
            let changes = json!({ "initial": "magnetostatic", "regions": { "plate": { "remanence": [0, remanence] } } });
            finish(&with(&plate(json!(current), time.clone()), changes))
        });
        // Adaptive steps may still differ where the pulse is lost in the magnet's rounding.
        assert_close(get(&magnetised, "joule_heat"), get(&alone, "joule_heat"), 1e-2);
        assert_close(magnetised.time(), alone.time(), 1e-9);
        assert_eq!(alone.warnings().len(), warnings, "{current}: {:?}", alone.warnings());
        assert_eq!(magnetised.warnings().len(), warnings, "{current}");
    }
}

#[test]
fn a_bodys_first_adaptive_step_is_judged_too() {
    let body = json!({ "regions": ["fluid"], "direction": [1, 0], "speed": 1, "inertia": 1, "damping": 2 });
    let changes =
        json!({ "bodies": { "b": body }, "time": { "end": 1, "step": 0.5, "tolerance": 1e-5 } });
    let end = finish(&fluid(unit_box(2, 2), 1.0, changes));
    assert_close(get(&end, "b.speed"), (-2f64).exp(), 2e-3);
}
