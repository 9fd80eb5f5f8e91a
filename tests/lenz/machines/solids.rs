//! Solid conductors with terminals, and the voltage between places of a conductor.

use super::*;
use nalgebra::Complex;
use std::f64::consts::{PI, TAU};

const COPPER: f64 = 5.8e7;

/// That of a round wire of this `radius` for a metre: k J0(k a) / (2 pi a sigma J1(k a)).
fn ac_resistance(radius: f64, frequency: f64) -> f64 {
    let z = Complex::new(0.0, -TAU * frequency * MU0 * COPPER).sqrt() * radius;
    let series = |order: f64| {
        let next = |&(m, term): &(f64, Complex<f64>)| {
            Some((m + 1.0, -term * z * z / (4.0 * m * (m + order))))
        };
        std::iter::successors(Some((1.0, Complex::new(1.0, 0.0))), next)
            .take(40)
            .map(|own| own.1)
            .sum::<Complex<f64>>()
    };
    (series(0.0) / series(1.0)).re / (PI * radius * radius * COPPER)
}

#[test]
fn a_round_wire_has_its_ac_resistance() {
    let wire = cored_wire(json!({
        "regions": { "wire": { "conductivity": COPPER } }, "time": { "end": 2e-3, "step": 1e-5 },
        "coils": { "c": { "region": "wire", "solid": true, "current": "100*sin(2000*pi*t)" } },
    }));
    let [loss, given, flowing, voltage] =
        traces(&wire, ["joule_loss", "c.current", "wire.current_z", "c.terminal_voltage"]);
    let power: Vec<f64> = given.iter().zip(&voltage).map(|(i, v)| i * v).collect();
    for each in [&loss, &power] {
        assert_close(mean(&each[101..]) / 5000.0, ac_resistance(0.005, 1000.0), 5e-3);
    }
    assert!(largest(given.iter().zip(flowing).map(|(a, b)| a - b)) < 1e-6);
}

#[test]
fn a_wire_off_the_centre_of_a_field_carries_no_net_current_once_it_is_isolated() {
    let free = cored_wire(json!({
        "regions": { "wire": { "conductivity": COPPER } }, "time": { "end": 0.3, "step": 0.1 },
        "boundaries": { "default": { "vector_potential": "t*(y + 0.02)" } },
    }));
    assert_warns(&free, &["net current", r#"{"region": "wire", "solid": true, "current": 0}"#]);
    let end = trusted(&with(
        &free,
        json!({ "coils": { "c": { "region": "wire", "solid": true, "current": 0 } } }),
    ));
    assert!(get(&end, "wire.current_z").abs() < 1e-6);
    // At 1 T/s across it, E is the distance from its centre.
    assert_close(get(&end, "joule_loss"), COPPER * PI * 0.005f64.powi(4) / 4.0, 2e-3);
    assert_close(get(&end, "c.terminal_voltage"), 0.02, 1e-3);
}

#[test]
fn a_solid_ring_has_the_resistance_of_its_shape() {
    let end = trusted(&json!({
        "units": "si", "order": 2, "mesh": { "box": { "min": [0, -0.04], "max": [0.06, 0.04], "cells": [12, 8] }, "axisymmetric": true },
        "regions": { "ring": { "where": "abs(x - 0.02) < 0.01 && abs(y) < 0.01", "conductivity": COPPER }, "default": {} },
        "coils": { "c": { "region": "ring", "solid": true, "voltage": 0.01 } },
        "initial": "magnetostatic", "time": { "end": 1, "step": 1 }, "output": { "probes": { "p": [0, 0] } },
    }));
    for column in ["c.current", "ring.current_z"] {
        assert_close(get(&end, column), 0.01 * COPPER * 0.02 * 3f64.ln() / TAU, 1e-4);
    }
    assert!(get(&end, "p.b_y") > 0.0);
}

fn solid_bar(keys: Value) -> Value {
    let coil =
        json!({ "region": "bar", "solid": true, "terminals": ["zmin", "zmax"], "voltage": 0.1 });
    bar(json!({
        "regions": { "bar": { "conductivity": 1e6 }, "default": { "conductivity": 1e-14 } }, "coils": { "c": with(&coil, keys) },
        "output": { "surfaces": { "zmax": {} } },
    }))
}

#[test]
fn a_bar_of_two_metals_has_their_resistances_in_series() {
    let voltages = json!({ "whole": { "from": "zmin", "to": "zmax" }, "part": { "from": [0, 0, 0.01], "to": [0.01, 0.01, 0.03] } });
    for initial in ["zero", "magnetostatic"] {
        let end = trusted(&with(
            &solid_bar(json!({ "resistance": 1e-4 })),
            json!({
                "regions": {
                    "bar": { "where": "abs(x) < 0.01 && abs(y) < 0.01 && z < 0.1/3" },
                    "rest": { "where": "abs(x) < 0.01 && abs(y) < 0.01 && z > 0.1/3", "conductivity": 4e6 },
                },
                "initial": initial, "output": { "voltages": voltages },
            }),
        ));
        let resistance = 0.1 / 3.0 * (1.0 / 1e6 + 2.0 / 4e6) / 4e-4;
        let current = 0.1 / (resistance + 1e-4);
        for (column, value) in [
            ("c.current", current),
            ("zmax.current", current),
            ("whole.voltage", current * resistance),
            ("part.voltage", current * 0.02 / (1e6 * 4e-4)),
            ("joule_loss", current * current * resistance),
        ] {
            assert_close(get(&end, column), value, 1e-6);
        }
    }
}

#[test]
fn a_bar_in_3d_has_the_skin_effect_of_its_section() {
    let time = json!({ "end": 1e-4, "step": 1e-5, "method": "bdf2" });
    let solid = with(&solid_bar(json!({})), json!({ "order": 2, "time": time }));
    let section = json!({ "box": { "min": [-0.05, -0.05], "max": [0.05, 0.05], "cells": [10, 10] }, "depth": 0.1 });
    let flat = with(
        &solid,
        json!({ "mesh": section, "coils": { "c": { "terminals": null } }, "output": null }),
    );
    let (solid, flat) = (finish(&solid), finish(&flat));
    for column in ["c.current", "c.flux_linkage", "c.voltage", "joule_loss", "source_work"] {
        assert_close(get(&solid, column), get(&flat, column), 5e-3);
    }
}

/// A slab moves through a field between two electrodes, as a generator on a load and as a pump.
#[test]
fn a_moving_conductor_between_electrodes_is_a_source_behind_its_resistance() {
    for (order, voltage) in [(1, 0.0), (2, 0.1)] {
        let end = trusted(&json!({
            "units": "si", "order": order, "initial": { "b": [0, 0.5, 0] },
            "mesh": { "box": { "min": [0, -0.02, 0], "max": [0.02, 0.02, 0.04], "cells": [3, 8, 4], "periodic": ["x"] } },
            "regions": { "slab": { "where": "abs(y) < 0.005", "conductivity": 1e6, "velocity": [2, 0, 0] }, "default": {} },
            "coils": { "c": { "region": "slab", "solid": true, "terminals": ["zmin", "zmax"], "voltage": voltage, "resistance": 2e-4 } },
            "time": { "end": 0.3, "step": 0.1, "method": "backward_euler" },
        }));
        let current = (voltage + 2.0 * 0.5 * 0.04) / (2e-4 + 0.04 / (1e6 * 2e-4));
        assert_close(get(&end, "c.current"), current, 1e-5);
        assert_close(get(&end, "slab.force_x"), -current * 0.5 * 0.04, 1e-4);
    }
}

#[test]
fn a_flow_meter_reads_its_closed_form() {
    let ratio: f64 = 50.0 / 60.0;
    let shunt = 2.0 * ratio / (1.0 + ratio.powi(2) + (1.0 - ratio.powi(2)) * 1.1 / 7.0);
    assert_close(
        get(&trusted(&shipped("flow_meter")), "meter.voltage"),
        0.1 * 0.05 * 2.0 * shunt,
        0.01,
    );
}

#[test]
fn a_faraday_disc_has_its_voltage_from_hub_to_rim() {
    let disc = json!({
        "units": "si", "mesh": in_millimetres("faraday_disc"), "regions": { "disc": { "conductivity": COPPER }, "default": {} },
        "bodies": { "b": { "regions": ["disc"], "axis": [0, 0, 1], "speed": 100 } },
        "boundaries": { "default": { "vector_potential": ["-0.25*y", "0.25*x", 0] } }, "initial": "magnetostatic",
        "time": { "end": 3, "step": 1, "method": "backward_euler" },
        "output": { "voltages": { "v": { "from": [0.03, 0.04, 0.005], "to": [0, 0.01, 0] } } },
    });
    assert_close(
        get(&finish(&disc), "v.voltage"),
        100.0 * 0.5 * (0.05f64.powi(2) - 0.01f64.powi(2)) / 2.0,
        0.01,
    );
    let in_air = json!({ "output": { "voltages": { "v": { "from": [0, 0, 0.1] } } } });
    assert_refused(&with(&disc, in_air), &["voltages.v.from", "in no conductor"]);
}

#[test]
fn a_solid_that_is_shorted_or_cut_off_is_refused() {
    let wide = json!({ "regions": { "bar": { "where": "abs(y) < 0.01" } } });
    assert_refused(&with(&solid_bar(json!({})), wide), &["would short it"]);
    assert_refused(
        &with(&solid_bar(json!({})), json!({ "boundaries": { "zmax": "magnetic_wall" } })),
        &["no way back"],
    );
    // A winding that lies on it has no share of its resistance.
    let wound = json!({
        "regions": { "wire": { "where": "abs(x - 0.02) < 0.01 && abs(y) < 0.01" } }, "initial": "magnetostatic",
        "coils": { "w": { "region": "wire", "axis": [0, 0, 1], "turns": 5, "voltage": 1 } },
    });
    let mut beside = with(&solid_bar(json!({})), wound);
    beside["regions"]["default"] = json!({});
    assert_refused(&beside, &["\"w\" shorts a voltage source"]);
    assert_refused(&solid_bar(json!({ "turns": 2 })), &["c.turns", "one turn"]);
    let flat = |changes: Value| {
        with(
            &cored_wire(json!({
                "regions": { "wire": { "conductivity": COPPER } }, "coils": { "c": { "region": "wire", "solid": true, "current": 1 } },
            })),
            changes,
        )
    };
    assert_refused(
        &flat(json!({ "boundaries": { "default": "magnetic_wall" } })),
        &["no way back"],
    );
    assert_refused(&flat(json!({ "coils": { "c": { "region": "ring" } } })), &["must conduct"]);
    assert_refused(
        &flat(json!({ "coils": { "c": { "return_region": "ring" } } })),
        &["a coil of its own"],
    );
    assert_refused(
        &flat(json!({ "output": { "voltages": { "v": { "from": [0, 0], "to": [1e-3, 0] } } } })),
        &["in 2D"],
    );
}
