//! B-H curves.

use super::*;
use std::f64::consts::TAU;

/// Fröhlich's law, with a first relative permeability of 5300.
const LIMIT: f64 = 2.0;
const KNEE: f64 = 300.0;

fn frohlich(h: f64) -> f64 {
    MU0 * h + LIMIT * h / (KNEE + h)
}

/// Its rows from 10 A/m to `last`, eight to a decade.
fn rows(last: f64) -> Vec<f64> {
    (8..).map(|i| 10f64.powf(f64::from(i) / 8.0)).take_while(|&h| h <= 1.001 * last).collect()
}

fn steel(last: f64) -> Value {
    json!({ "h": rows(last), "b": rows(last).into_iter().map(frohlich).collect::<Vec<_>>() })
}

fn ring(curve: Value, current: f64) -> Value {
    cored_wire(json!({
        "regions": { "ring": { "bh_curve": curve } }, "initial": "magnetostatic",
        "coils": { "c": { "region": "wire", "turns": 1, "current": current } },
        "output": { "surfaces": { "section": { "normal": [0, 1] } } },
    }))
}

/// The integral over the ring's radius of a function of that and of H there.
fn over_ring(current: f64, term: impl Fn(f64, f64) -> f64) -> f64 {
    let radii = (0..1000).map(|i| 0.01 + 1e-5 * (f64::from(i) + 0.5));
    radii.map(|r| 1e-5 * term(r, current / (TAU * r))).sum()
}

#[test]
fn a_ring_round_a_wire_has_the_flux_the_energy_and_the_coenergy_of_its_law() {
    // The last reaches 2.2 T.
    for current in [5.0, 50.0, 2000.0, 16000.0] {
        let field = start(&ring(steel(1e6), current));
        assert_close(get(&field, "section.flux"), over_ring(current, |_, h| frohlich(h)), 1e-3);
        let coenergy = |h: f64| MU0 * h * h / 2.0 + LIMIT * (h - KNEE * (h / KNEE).ln_1p());
        let in_air = (wire_inductance() - MU0 / TAU * 2f64.ln()) * current * current / 2.0;
        let in_ring =
            |density: &dyn Fn(f64) -> f64| over_ring(current, |r, h| TAU * r * density(h));
        assert_close(get(&field, "magnetic_coenergy"), in_air + in_ring(&coenergy), 2e-3);
        assert_close(
            get(&field, "magnetic_energy"),
            in_air + in_ring(&|h| h * frohlich(h) - coenergy(h)),
            5e-3,
        );
        assert!((1.0..=15.0).contains(&get(&field, "newton_iterations")));
    }
}

#[test]
fn one_step_from_zero_to_saturation_gives_the_static_field() {
    let (curve, time) = (steel(1e6), json!({ "end": 1, "step": 1 }));
    let still = with(
        &transformer(json!({ "time": time })),
        json!({
            "regions": { "core": { "relative_permeability": null, "bh_curve": curve } },
            "coils": { "primary": { "voltage": null, "current": 100 } },
        }),
    );
    let (stepped, fixed) =
        (finish(&still), start(&with(&still, json!({ "initial": "magnetostatic" }))));
    assert!(largest(fixed.magnetic_field().into_iter().map(|b| b[1])) > 2.2);
    assert!(difference(&stepped, &fixed) < 1e-4);
    assert!(get(&stepped, "newton_iterations").max(get(&fixed, "newton_iterations")) <= 15.0);
}

#[test]
fn a_core_on_a_voltage_saturates_in_about_three_iterations_a_step_and_balances() {
    let inrush = transformer(json!({
        "regions": { "core": { "relative_permeability": null, "bh_curve": steel(1e6) } },
        "coils": { "primary": { "voltage": "150*sin(100*pi*t)", "resistance": 1 } },
    }));
    let [counts, currents, energies, remainders] = traces(
        &inrush,
        ["newton_iterations", "primary.current", "magnetic_energy", "energy_remainder"],
    );
    assert!(mean(&counts[1..]) < 3.5, "{counts:?}");
    assert!(largest(currents.clone()) > 100.0 * currents[25], "{currents:?}");
    assert!(largest(remainders) < 0.02 * largest(energies));
}

#[test]
fn a_straight_line_gives_the_linear_result_in_moving_iron_with_each_scheme_and_order() {
    let line = json!({ "h": [0, 1e3, 1e6], "b": [0, 30e3 * MU0, 30e6 * MU0] });
    for scheme in ["corrected", "safe", "galerkin"] {
        for order in [1, 2] {
            let linear = with(
                &belt(),
                json!({ "scheme": scheme, "order": order, "regions": { "belt": { "relative_permeability": 30 } } }),
            );
            let curved = with(
                &linear,
                json!({ "regions": { "belt": { "relative_permeability": null, "bh_curve": line } } }),
            );
            let (linear, curved) = (finish(&linear), finish(&curved));
            for column in
                ["magnetic_energy", "stored_energy", "joule_loss", "belt.force_x", "belt.force_y"]
            {
                assert_close(get(&curved, column), get(&linear, column), 1e-5);
            }
        }
    }
}

/// A conducting belt under a magnet, in its steady state.
fn belt() -> Value {
    json!({
        "units": "si", "mesh": { "box": { "min": [0, 0], "max": [0.04, 0.02], "cells": [24, 20], "periodic": ["x"] } },
        "regions": {
            "belt": { "where": "abs(y - 0.006) < 0.002", "conductivity": 5e6, "velocity": [1, 0] },
            "magnet": { "where": "abs(y - 0.014) < 0.004", "remanence": [0, "1.4*sin(50*pi*x)"] }, "default": {},
        },
        "initial": "magnetostatic", "time": { "end": 3, "step": 1, "method": "backward_euler" },
    })
}

#[test]
fn the_drag_on_moving_iron_that_saturates_pays_for_its_heat() {
    for scheme in ["corrected", "safe", "galerkin"] {
        let weak = json!({ "h": [100, 1e3, 1e4, 1e5], "b": [0.01, 0.1, 0.35, 0.5] });
        let end = trusted(&with(
            &belt(),
            json!({ "scheme": scheme, "order": 2, "regions": { "belt": { "bh_curve": weak } } }),
        ));
        let strongest =
            largest(end.magnetic_field_at(&[[0.0, 0.006, 0.0]]).into_iter().map(|b| b.unwrap()[0]));
        assert!(strongest > 0.35, "{strongest}");
        assert_close(-get(&end, "belt.force_x"), get(&end, "joule_loss"), 0.01);
    }
}

#[test]
fn the_force_on_saturated_iron_is_the_slope_of_the_coenergy() {
    let at = |position: f64| {
        start(&transformer(json!({
            "order": 2, "initial": "magnetostatic",
            "regions": {
                "core": { "where": "abs(max(abs(x), abs(y)) - 0.03) < 0.01 && y < 0.015", "relative_permeability": null, "bh_curve": steel(1e6) },
                "keeper": { "where": "abs(x) < 0.04 && abs(y - 0.025) < 0.005", "bh_curve": steel(1e6) },
            },
            "coils": { "primary": { "voltage": null, "current": 40 } },
            "bodies": { "lid": { "regions": ["keeper"], "direction": [0, 1], "speed": 0, "position": position, "moves_mesh": true } },
        })))
    };
    let slope = (get(&at(1e-4), "magnetic_coenergy") - get(&at(-1e-4), "magnetic_coenergy")) / 2e-4;
    let middle = at(0.0);
    assert!(get(&middle, "magnetic_coenergy") > 1.3 * get(&middle, "magnetic_energy"));
    assert_close(get(&middle, "keeper.force_y"), slope, 0.03);
}

/// The second-order figures of the canary project.
#[test]
fn team_20() {
    for (turns, force) in [(1000, 8.35), (5000, 80.67)] {
        let field =
            start(&with(&shipped("team20"), json!({ "parameters": { "ampere_turns": turns } })));
        assert_close(-4.0 * get(&field, "pole.force_z"), force, 0.03);
        assert!(get(&field, "newton_iterations") <= 15.0);
    }
}

#[test]
fn a_table_in_other_units_and_order_gives_the_same_and_frames_show_the_permeability() {
    let desk = Desk::with(&ring(json!({ "file": "steel.tab" }), 50.0));
    let row = |h: f64| format!("{:e}\t{:e}\r\n", 1e4 * frohlich(h), h * 2.0 * TAU / 1e3);
    desk.write(
        "steel.tab",
        "\"B (gauss)\"\t\"H (Oe)\"\r\n".to_owned()
            + &rows(1e6).into_iter().map(row).collect::<String>(),
    );
    let said = desk.lenz("run s.json -o out").succeeds();
    for text in
        ["H from column 2", "interpolated monotonically", "extended to the slope of empty space"]
    {
        assert_mentions(&(said.stdout.clone() + &said.stderr), text);
    }
    let inline = get(&start(&ring(steel(1e6), 50.0)), "section.flux");
    assert_close(desk.table("out/series.csv")["section.flux"][0], inline, 1e-9);
    let frame = std::fs::read(desk.path("out/fields/step_000001.vtu")).unwrap();
    assert_mentions(&String::from_utf8_lossy(&frame), "Name=\"relative_permeability\"");

    desk.write("steel.tab", "100 0.5\n1000 1.5\n");
    desk.lenz("run s.json -o out --resume").fails(2, "bh_curve: the file's data");
}

#[test]
fn a_field_beyond_a_table_that_stops_early_is_warned_of() {
    let end = assert_warns(&ring(steel(1e3), 2000.0), &["\"ring\"", "beyond the last row"]);
    assert_close(get(&end, "section.flux"), over_ring(2000.0, |_, h| frohlich(h)), 2e-3);
}

#[test]
fn a_wrong_curve_is_refused_with_its_row() {
    let lists = |h: Value, b: Value| ring(json!({ "h": h, "b": b }), 1.0);
    assert_refused(
        &lists(json!([0, 100, 200, 300]), json!([0, 1.0, 0.9, 1.2])),
        &["falls", "row 3 (H = 200, B = 0.9)"],
    );
    assert_refused(&lists(json!([-100, 0, 100]), json!([-1, 0, 1])), &["row 1", "first quadrant"]);
    assert_refused(&lists(json!([0, 100]), json!([0, 1, 2])), &["one B for each H"]);
    assert_refused(&lists(json!([0]), json!([0])), &["besides the origin"]);
    assert_refused(&lists(json!([1e6]), json!([1])), &["below that of empty space"]);
    assert_refused(&lists(json!([0.5, 1.5, 1.8]), json!([100, 2000, 1e4])), &["no material does"]);
    let both = json!({ "regions": { "ring": { "relative_permeability": 5 } } });
    assert_refused(
        &with(&ring(steel(1e3), 1.0), both),
        &["ring.relative_permeability", "whole law"],
    );

    let desk = Desk::with(&ring(json!({ "file": "steel.csv" }), 1.0));
    desk.write("steel.csv", "# M19\nH,B\n0,0\n100,1\n200,1.2\n400,1.1\n");
    desk.lenz("check s.json").fails(2, "row 4 on line 6");
    desk.write("steel.csv", "H,B\n1,5000\n10,15000\n100,18000\n");
    desk.lenz("check s.json").fails(2, "\"b_unit\"");
}

/// A curve with a corner so sharp that Newton's method finds the front in its skin one cell at a time.
#[test]
fn a_step_that_does_not_converge_stops_the_run_or_is_shortened() {
    let slab = |time: Value| {
        json!({
            "units": "si", "mesh": { "box": { "min": [0, 0], "max": [0.01, 1e-4], "cells": [400, 1], "periodic": ["y"] } },
            "regions": { "slab": { "conductivity": 5e6, "bh_curve": { "h": [1e-3, 2e-3, 1e5], "b": [1.9, 2, 2.13] } } },
            "boundaries": { "default": "magnetic_wall", "xmin": { "magnetic_field": [0, 1e5] } }, "time": time,
        })
    };
    let desk = Desk::with(&slab(json!({ "end": 2e-3, "step": 2e-3 })));
    desk.lenz("run s.json -o out").fails(3, "Newton's method did not converge");
    assert_eq!(desk.table("out/series.csv")["step"], [0.0]);

    // A front that brings B_s moves in as the root of 2 H t / (sigma B_s).
    let end = finish(&slab(json!({ "end": 2e-3, "step": 2e-3, "tolerance": 0.05 })));
    let depth = end.magnetic_field().iter().filter(|b| b[1] > 1.0).count() as f64 * 0.01 / 800.0;
    assert_close(depth, (2.0 * 1e5 * 2e-3 / (5e6 * 2.0_f64)).sqrt(), 0.05);
}
