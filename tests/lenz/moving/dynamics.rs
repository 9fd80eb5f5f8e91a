//! Free bodies, springs and stops.

use super::*;

/// The magnet as a compass needle, in an applied field of 0.1 T along x.
fn compass(changes: Value) -> Value {
    let needle = json!({
        "regions": { "tube": { "conductivity": null } },
        "boundaries": { "default": { "vector_potential": "0.1*y" } },
        "bodies": { "rotor": { "inertia": 0.3, "position": 1 } },
    });
    with(&with(&magnet_in_tube("can_flat", 1, &["magnet", "can"], 0.0), needle), changes)
}

/// It is a pendulum, with the moment B_r pi a^2 / mu0 = 300 A m. From 1 rad its period is 1.06633 times that of
/// small swings.
#[test]
fn a_free_magnet_keeps_its_energy_through_ten_swings() {
    let period = 1.06633 * 2.0 * PI / 10.0;
    let scenario =
        compass(json!({ "order": 2, "time": { "end": 10.0 * period, "step": period / 40.0 } }));
    let [angle, kinetic, stored] =
        series(&scenario, ["rotor.angle", "rotor.kinetic_energy", "stored_energy"]);
    let swing = 30.0 * (1.0 - 1f64.cos());
    assert_close(largest(kinetic.clone()), swing, 5e-3);
    let drift =
        largest(kinetic.iter().zip(&stored).map(|(kinetic, own)| kinetic + own - stored[0]));
    assert!(drift < 0.01 * swing, "{drift} of {swing}");
    assert_close(largest(angle[380..].to_vec()), 1.0, 5e-3);
    // A quarter of the way through the last swing, but for the trapezoidal rule's lag.
    assert!(angle[370].abs() < 0.15, "{}", angle[370]);
}

fn unmagnetised(body: Value, time: Value) -> Value {
    let scenario = compass(json!({ "regions": { "magnet": { "remanence": null } }, "time": time }));
    with(&scenario, json!({ "bodies": { "rotor": body } }))
}

#[test]
fn a_spring_swings_and_decays_as_the_closed_form_has_it() {
    for moves_mesh in [true, false] {
        let body = json!({ "stiffness": 30, "damping": 0.3, "load": 6, "moves_mesh": moves_mesh });
        let end = finish(&unmagnetised(body, json!({ "end": 0.6, "step": 0.004 })));
        let rate = (100.0f64 - 0.25).sqrt();
        let expected =
            0.2 + 0.8 * (-0.3f64).exp() * ((0.6 * rate).cos() + 0.5 / rate * (0.6 * rate).sin());
        assert_close(get(&end, "rotor.angle"), expected, 2e-3);
    }
}

#[test]
fn a_body_rests_at_a_stop_until_it_is_pulled_away() {
    for (moves_mesh, tolerance) in [(true, None), (false, None), (true, Some(1e-4))] {
        let body = json!({ "load": "if(t < 1, -0.6, 0.6*(t - 1))", "stops": [0.5, 2], "moves_mesh": moves_mesh });
        let scenario =
            unmagnetised(body, json!({ "end": 3, "step": 0.02, "tolerance": tolerance }));
        watch(&scenario, |now| {
            let (time, angle) = (now.time(), get(now, "rotor.angle"));
            let expected = if time < 1.0 {
                (1.0 - time * time).max(0.5)
            } else {
                (0.5 + (time - 1.0).powi(3) / 3.0).min(2.0)
            };
            assert!((angle - expected).abs() < 3e-3, "{angle} at {time}");
            if (0.75..0.99).contains(&time) || time > 2.7 {
                assert_eq!([angle, get(now, "rotor.speed")], [expected, 0.0]);
            }
        });
    }
}

#[test]
fn a_given_speed_ends_at_a_stop() {
    let body = json!({ "inertia": null, "speed": "if(t < 1, 1, -1)", "stops": [0, 1.25], "moves_mesh": true });
    let [angle, speed] = series(
        &unmagnetised(body, json!({ "end": 1.5, "step": 0.1 })),
        ["rotor.angle", "rotor.speed"],
    );
    assert_eq!([angle[5], speed[5], speed[15]], [1.25, 0.0, -1.0]);
    assert!((angle[15] - 0.75).abs() <= 0.051, "{angle:?}");
}

/// Its speed is where the drag balances the load, however long the steps are beside the time that it takes to get
/// there.
#[test]
fn a_light_magnet_in_a_tube_does_not_ring() {
    let given = finish(&with(
        &magnet_in_tube("can_flat", 2, &["magnet", "can"], 2.0),
        json!({ "time": { "end": 0.2, "step": 0.02 } }),
    ));
    let light = json!({
        "bodies": { "rotor": { "inertia": 1e-5, "load": -get(&given, "rotor.torque") } }, "time": { "end": 0.2, "step": 0.02 },
    });
    let [speed] = series(
        &with(&magnet_in_tube("can_flat", 2, &["magnet", "can"], 0.0), light),
        ["rotor.speed"],
    );
    speed[6..].iter().for_each(|&speed| assert_close(speed, 2.0, 0.02));
}

#[test]
fn a_depth_scales_the_totals_and_the_force_on_a_body() {
    let short =
        json!({ "time": { "end": 0.1, "step": 0.02 }, "output": { "probes": { "p": [0.02, 0] } } });
    let per_metre = compass(short);
    let mut deep = with(&per_metre, json!({ "bodies": { "rotor": { "inertia": 0.3 * 0.05 } } }));
    deep["mesh"]["depth"] = json!(0.05);
    let [unit, own] = [per_metre, deep.clone()].map(|scenario| finish(&scenario));
    let totals =
        ["magnetic_energy", "rotor.torque", "magnet.torque_z", "flow_work", "rotor.kinetic_energy"];
    totals.iter().for_each(|name| assert_close(get(&own, name), 0.05 * get(&unit, name), 1e-6));
    ["rotor.angle", "p.b_x"]
        .iter()
        .for_each(|name| assert_close(get(&own, name), get(&unit, name), 1e-6));
    let desk = Desk::with(&deep);
    desk.lenz("run s.json -o out").succeeds();
    assert_eq!(desk.summary("out")["units"]["rotor.torque"], "N m");
}

#[test]
fn keys_that_cannot_be_meant_are_refused() {
    let refused = |body: Value, message: &str| {
        assert_refused(&compass(json!({ "bodies": { "rotor": body } })), &[message])
    };
    refused(json!({ "stops": [0] }), "give two numbers");
    refused(json!({ "stops": [0, 0.5] }), "the body starts at 1, which is not from 0 to 0.5");
    refused(json!({ "stops": [2, 0] }), "give the least first");
    refused(json!({ "inertia": null, "stiffness": 1 }), "without \"inertia\"");
    refused(json!({ "stiffness": -1 }), "stiffness");
}
