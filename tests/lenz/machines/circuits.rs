//! Coils on voltages and in circuits.

use super::*;
use std::f64::consts::PI;

/// 1000 turns in the wire.
fn inductance() -> f64 {
    1e6 * wire_inductance()
}

fn wound(feed: Value, circuit: Value, time: Value) -> Value {
    let coil = with(&json!({ "region": "wire", "turns": 1000 }), feed);
    cored_wire(json!({ "coils": { "c": coil }, "circuit": circuit, "time": time }))
}

/// The largest difference of a column from `exact`, over its largest value.
fn miss(scenario: &Value, column: &str, exact: impl Fn(f64) -> f64) -> f64 {
    let [times, values] = traces(scenario, ["time", column]);
    largest(times.iter().zip(&values).map(|(&t, value)| value - exact(t))) / largest(values)
}

#[test]
fn a_voltage_step_on_a_coil_gives_its_exponential() {
    let exact = |t: f64| 3.0 * (1.0 - (-4.0 * t / inductance()).exp());
    for time in [
        json!({ "end": 0.3, "step": 0.004 }),
        json!({ "end": 0.3, "step": 0.05, "tolerance": 3e-4 }),
    ] {
        assert!(
            miss(
                &wound(json!({ "voltage": 12, "resistance": 4 }), json!({}), time),
                "c.current",
                exact
            ) < 5e-3
        );
    }
}

#[test]
fn a_run_on_a_voltage_starts_from_its_direct_current_and_stops_when_that_is_reached() {
    let coil = wound(
        json!({ "voltage": 12, "resistance": 4 }),
        json!({}),
        json!({ "end": 100, "step": 0.2, "steady_tolerance": 1e-3 }),
    );
    assert_close(
        get(&start(&with(&coil, json!({ "initial": "magnetostatic" }))), "c.flux_linkage"),
        3.0 * inductance(),
        1e-3,
    );
    assert_eq!(get(&start(&coil), "c.terminal_voltage"), 12.0);
    let end = finish(&coil);
    assert!(end.time() < 5.0);
    assert_close(get(&end, "c.current"), 3.0, 1e-4);
}

#[test]
fn a_given_current_has_a_terminal_voltage_and_heats_its_resistance() {
    let end = trusted(&wound(
        json!({ "current": "2*t", "resistance": 4 }),
        json!({}),
        json!({ "end": 1, "step": 0.02 }),
    ));
    assert_close(get(&end, "c.terminal_voltage"), 8.0 + 2.0 * inductance(), 1e-4);
    assert_close(get(&end, "circuit_heat"), 16.0 / 3.0, 2e-3);
    assert_close(get(&end, "source_work"), 16.0 / 3.0 + 2.0 * inductance(), 2e-3);
}

/// With an inductor in series, and a switch that closes between two steps.
#[test]
fn a_capacitor_rings_down_at_second_order() {
    let circuit = json!({
        "bank": { "between": ["a", "0"], "capacitance": 1e-3, "initial_voltage": 100 },
        "switch": { "between": ["a", "b"], "switch": "t >= 0.01013" },
        "choke": { "between": ["b", "c"], "inductance": 0.1 },
        "load": { "between": ["c", "d"], "resistance": 8 },
    });
    let (total, decay) = (inductance() + 0.1, 10.0 / (2.0 * (inductance() + 0.1)));
    let frequency = (1.0 / (total * 1e-3) - decay * decay).sqrt();
    let exact = |t: f64| {
        let t = (t - 0.01013).max(0.0);
        100.0 / (frequency * total) * (-decay * t).exp() * (frequency * t).sin()
    };
    let coil = json!({ "between": ["d", 0], "resistance": 2 });
    let run = |step: f64| wound(coil.clone(), circuit.clone(), json!({ "end": 0.2, "step": step }));
    let [coarse, fine] = [2e-3, 1e-3].map(|step| miss(&run(step), "c.current", exact));
    assert!(fine < 5e-3 && (3.3..4.7).contains(&(coarse / fine)), "{coarse} {fine}");

    let end = trusted(&run(1e-3));
    assert_close(get(&end, "load.voltage"), 8.0 * get(&end, "c.current"), 1e-9);
    assert_close(get(&end, "bank.current"), -get(&end, "choke.current"), 1e-9);
    let left =
        get(&end, "circuit_heat") + get(&end, "circuit_energy") + get(&end, "magnetic_energy");
    assert_close(left + get(&end, "energy_remainder"), 5.0, 1e-6);
    assert_close(left, 5.0, 0.01);
    assert_warns(&run(0.03), &["the circuit's energy does not balance"]);
}

#[test]
fn a_transformer_has_its_ratio_open_and_shorted() {
    let [first, second] =
        traces(&transformer(json!({})), ["primary.terminal_voltage", "secondary.terminal_voltage"]);
    assert!(largest((1..first.len()).map(|i| second[i] - first[i] / 4.0)) < 5e-3 * 25.0);
    let shorted =
        transformer(json!({ "coils": { "secondary": { "current": null, "voltage": 0 } } }));
    let [first, second] = traces(&shorted, ["primary.current", "secondary.current"]);
    assert_close(largest(second), 4.0 * largest(first), 5e-3);
}

#[test]
fn a_bridge_of_diodes_gives_the_size_of_the_voltage() {
    let diode = |from: &str, to: &str| json!({ "between": [from, to], "diode": true });
    let bridge = transformer(json!({
        "coils": { "secondary": { "current": null, "between": ["a", "b"] } },
        "circuit": {
            "d1": diode("a", "plus"), "d2": diode("b", "plus"), "d3": diode("0", "a"), "d4": diode("0", "b"),
            "load": { "between": ["plus", "0"], "resistance": 1000 },
        },
    }));
    let [times, load, current, voltage] =
        traces(&bridge, ["time", "load.voltage", "d1.current", "d1.voltage"]);
    assert!(
        largest((1..times.len()).map(|i| load[i] - 25.0 * (100.0 * PI * times[i]).cos().abs()))
            < 0.125
    );
    assert!(current.iter().zip(voltage).all(|(&i, v)| i >= 0.0 && v <= 1e-6 && i * v == 0.0));
}

#[test]
fn a_chopper_with_a_diode_follows_each_edge_with_adaptive_steps() {
    let circuit = json!({
        "supply": { "between": ["a", "0"], "voltage": 12 }, "diode": { "between": ["0", "b"], "diode": true },
        "switch": { "between": ["a", "b"], "switch": "10*t - floor(10*t) > 0.7" },
    });
    let time = json!({ "end": 0.25, "step": 0.02, "tolerance": 1e-3 });
    let chopper = wound(json!({ "between": ["b", "0"], "resistance": 4 }), circuit, time);
    let rise = |since: f64| 3.0 * (1.0 - (-4.0 * since.max(0.0) / inductance()).exp());
    let exact = |t: f64| rise(t - 0.07) - rise(t - 0.1) + rise(t - 0.17) - rise(t - 0.2);
    assert!(miss(&chopper, "c.current", exact) < 0.01);
    let cut_off = with(
        &chopper,
        json!({ "circuit": { "diode": null }, "time": { "tolerance": null, "step": 0.005 } }),
    );
    assert_warns(&cut_off, &["cuts off a coil's current"]);
}

#[test]
fn the_coil_guns_energy_balances_and_converges_at_second_order() {
    let shot = |steps: u32| {
        let end = trusted(&with(
            &shipped("coil_gun"),
            json!({ "parameters": { "steps": steps }, "time": { "end": 4e-4 } }),
        ));
        let parts = [
            "circuit_heat",
            "joule_heat",
            "shot.kinetic_energy",
            "magnetic_energy",
            "circuit_energy",
        ];
        1.0 - parts.iter().map(|name| get(&end, name)).sum::<f64>() / (1e-3 * 400.0 * 400.0 / 2.0)
    };
    let [coarse, fine] = [100, 200].map(shot);
    assert!(coarse.abs() < 0.01 && (3.3..4.7).contains(&(coarse / fine)), "{coarse} {fine}");
}

#[test]
fn a_circuit_without_a_solution_is_refused_by_name() {
    let with_circuit = |circuit: Value| {
        wound(json!({ "between": ["a", "0"] }), circuit, json!({ "end": 1, "step": 0.25 }))
    };
    let element = |from: &str, to: &str, key: &str| json!({ "between": [from, to], key: 1 });
    let supply = element("a", "0", "voltage");
    for (circuit, texts) in [
        (
            json!({ "v": supply, "r": element("a", "bb", "resistance") }),
            ["\"bb\" is floating", "only \"r\""],
        ),
        (
            json!({ "v": supply, "r": element("x", "y", "resistance"), "k": element("x", "y", "capacitance") }),
            ["\"x\" is floating", "ground"],
        ),
        (
            json!({ "v": supply, "i": element("a", "x", "current"), "j": element("x", "0", "current") }),
            ["\"x\" is floating", "(i, j)"],
        ),
        (
            json!({ "v": supply, "w": element("a", "x", "voltage"), "u": element("0", "x", "voltage") }),
            ["v, w, u", "loop"],
        ),
        (
            json!({ "v": with(&supply, json!({ "resistance": 1 })) }),
            ["circuit.v", "exactly one of"],
        ),
        (json!({ "v": element("a", "a", "voltage") }), ["v.between", "two different nodes"]),
        (json!({ "c": supply }), ["circuit.c", "clash"]),
    ] {
        assert_refused(&with_circuit(circuit), &texts);
    }
    let direct = with(&with_circuit(json!({ "v": supply })), json!({ "initial": "magnetostatic" }));
    assert_refused(&direct, &["magnetostatic", "\"c\" shorts a voltage source"]);

    let late =
        |from: &str, to: &str, formula: &str| json!({ "between": [from, to], "switch": formula });
    let shorted = with_circuit(json!({ "v": supply, "s": late("a", "0", "t > 0.5") }));
    Desk::with(&shorted).lenz("run s.json").fails(2, "at t = 0.75, \"s\" shorts a voltage source");
    let blocked =
        with_circuit(json!({ "i": element("0", "b", "current"), "s": late("b", "a", "t < 0.5") }));
    Desk::with(&blocked).lenz("run s.json").fails(2, "at t = 0.75, \"s\" blocks a current source");
}

#[test]
fn a_run_is_not_steady_where_a_switch_is_about_to_open() {
    let circuit = json!({
        "supply": { "between": ["a", "0"], "voltage": 10 }, "extra": { "between": ["a", "b"], "resistance": 100 },
        "bypass": { "between": ["a", "b"], "switch": "t < 0.5" },
    });
    let time =
        json!({ "end": 1, "step": 0.01, "method": "backward_euler", "steady_tolerance": 1e-4 });
    let end = finish(&wound(json!({ "between": ["b", "0"], "resistance": 100 }), circuit, time));
    assert_close(get(&end, "c.current"), 0.05, 1e-4);
}

#[test]
fn a_field_may_die_away_and_come_back() {
    let circuit = json!({
        "supply": { "between": ["a", "0"], "voltage": "10*sin(100*pi*t)" }, "diode": { "between": ["a", "b"], "diode": true },
    });
    let rectified = json!({ "turns": 10, "between": ["b", "0"], "resistance": 10 });
    let flat = with(&wound(rectified.clone(), circuit.clone(), json!({})), json!({ "order": 1 }));
    let along = json!({ "region": "bar", "axis": [0, 0, 1] });
    let solid = bar(json!({ "coils": { "c": with(&along, rectified) }, "circuit": circuit }));
    let pulsed = bar(
        json!({ "coils": { "c": with(&along, json!({ "turns": 10, "current": "max(0, sin(100*pi*t))" })) } }),
    );
    for scenario in [flat, solid, pulsed] {
        let time = json!({ "time": { "end": 0.025, "step": 1e-4, "method": "bdf2" } });
        let [energies] = traces(&with(&scenario, time), ["magnetic_energy"]);
        assert!(energies[190] < 1e-40 * energies[50]);
        assert_close(energies[250], energies[50], 1e-6);
    }
}

/// A sawtooth: the supply carries the coil's rising current for a quarter of the time.
#[test]
fn the_mean_of_a_switched_current_follows_its_jumps() {
    let circuit = json!({
        "supply": { "between": ["a", "0"], "voltage": 12 }, "battery": { "between": ["c", "0"], "voltage": 6 },
        "switch": { "between": ["a", "b"], "switch": "t - floor(t) < 0.25" }, "diode": { "between": ["0", "b"], "diode": true },
    });
    let buck = wound(json!({ "between": ["b", "c"] }), circuit, json!({ "end": 2, "step": 0.05 }));
    let desk = Desk::with(&with(
        &buck,
        json!({ "output": { "average": { "from": 1 }, "fields_every": 0 } }),
    ));
    desk.lenz("run s.json -o out").succeeds();
    let peak = 6.0 * 0.25 / inductance();
    assert_close(desk.summary("out")["mean"]["switch.current"].as_f64().unwrap(), peak / 8.0, 1e-3);
}

#[test]
fn a_capacitor_across_a_source_and_a_switch_that_never_opens_are_warned_of() {
    let across = |other: Value| {
        let circuit = json!({ "supply": { "between": ["a", "0"], "voltage": 10 }, "other": other });
        wound(
            json!({ "between": ["a", "0"], "resistance": 1 }),
            circuit,
            json!({ "end": 0.3, "step": 0.01 }),
        )
    };
    let link = across(json!({ "between": ["a", "0"], "capacitance": 1e-3 }));
    assert_warns(&link, &["\"initial_voltage\" of other"]);
    watch(&link, |now| assert!(now.time() < 0.015 || get(now, "other.current").abs() < 1e-9));
    trusted(&with(&link, json!({ "circuit": { "other": { "initial_voltage": 10 } } })));
    let swinging = with(
        &across(json!({ "between": ["a", "b"], "switch": "sin(100*t)" })),
        json!({ "coils": { "c": { "between": ["b", "0"] } } }),
    );
    assert_warns(&swinging, &["circuit.other", "never opens"]);
}
