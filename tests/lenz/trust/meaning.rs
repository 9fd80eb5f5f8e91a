//! Models that cannot mean what their author meant.

use super::*;
use std::f64::consts::PI;

fn magnet_in_tube(mesh: &str, turning: &str, speed: f64) -> Value {
    static_model(
        in_millimetres(mesh),
        json!({
            "regions": { "magnet": { "remanence": [1.2, 0] }, "tube": { "conductivity": 5.8e7 }, "air": {} },
            "bodies": { "rotor": { "regions": [turning], "axis": [0, 0, 1], "speed": speed } },
            "time": { "end": 0.1, "step": 0.005 },
        }),
    )
}

#[test]
fn a_mesh_in_pieces_is_warned_of() {
    assert_warns(
        &magnet_in_tube("magnet_in_tube_apart", "tube", 100.0),
        &["2 unconnected pieces", "one with magnet at", "one with tube, air"],
    );
}

#[test]
fn a_turning_magnet_is_refused_on_a_fixed_mesh_unless_turning_leaves_it_as_it_is() {
    let end = trusted(&magnet_in_tube("magnet_in_tube", "tube", -100.0));
    assert_close(100.0 * get(&end, "rotor.torque"), get(&end, "joule_loss"), 1e-3);
    assert_close(get(&end, "magnet.torque_z"), -get(&end, "rotor.torque"), 1e-3);

    let turning = magnet_in_tube("magnet_in_tube", "magnet", 100.0);
    assert_refused(
        &with(&turning, json!({ "bodies": { "rotor": { "moves_mesh": false } } })),
        &["\"magnet\" is a moving magnet", "in a body with \"moves_mesh\": true"],
    );
    trusted(&magnet_in_tube("magnet_in_tube", "magnet", 0.0));
    let radial =
        with(&turning, json!({ "regions": { "magnet": { "remanence": ["100*x", "100*y"] } } }));
    assert_eq!(start(&radial).warnings(), [""; 0]);
}

#[test]
fn a_coil_or_a_pattern_that_a_fixed_mesh_leaves_in_place_is_warned_of() {
    let mesh = with(&unit_box(2, 20), json!({ "box": { "periodic": ["x"] } }));
    let sliding = |part: Value| {
        let scenario = static_model(
            mesh.clone(),
            json!({
                "regions": { "part": part, "air": {} },
                "bodies": { "b": { "regions": ["part"], "direction": [1, 0], "speed": 1, "moves_mesh": false } },
            }),
        );
        start(&scenario).warnings().join("\n")
    };
    assert_mentions(
        &sliding(json!({ "where": "y < 0.3 && x < 0.3", "current_density": 1 })),
        "into another material",
    );
    assert_mentions(
        &sliding(json!({ "where": "y < 0.3", "conductivity": "exp(3*sin(2*pi*x))" })),
        "varies along its motion",
    );
    assert_mentions(
        &sliding(json!({ "where": "y < 0.3", "remanence": [0, "sin(4*pi*x)"] })),
        "moving magnet",
    );
    assert_eq!(
        sliding(json!({ "where": "y < 0.3", "conductivity": "exp(3*y)", "remanence": [0, 1] })),
        ""
    );
}

#[test]
fn an_applied_potential_that_a_corner_cancels_is_refused() {
    for (dim, formula) in
        [2, 3].into_iter().flat_map(|dim| ["0.1*y*t", "0.1*y"].map(|formula| (dim, formula)))
    {
        let applied = json!({ "vector_potential": if dim == 2 { json!(formula) } else { json!([0, 0, formula]) } });
        let with_walls = |walls: Value| {
            static_model(
                unit_box(dim, 6),
                json!({
                    "regions": { "air": {} }, "boundaries": walls, "output": { "probes": { "p": vec![0.5; dim] } },
                }),
            )
        };
        assert_refused(
            &with_walls(json!({ "xmin": applied, "xmax": applied })),
            &["at the corner", "\"xmin\" meets \"default\"", "same formula"],
        );
        // The wall at y = 0 has the potential's own value.
        let end = trusted(&with_walls(json!({ "ymin": "perfect_conductor", "default": applied })));
        assert_close(get(&end, "p.b_x"), 0.1, 1e-6);
    }
}

#[test]
fn a_conductor_that_leaves_through_a_wall_that_holds_the_field_is_warned_of() {
    let plate = |outlet: &str| {
        static_model(
            json!({ "box": {
            "min": [-0.5, -0.5], "max": [0.5, 0.5], "cells": [160, 120],
            "spacing": ["1 + min(8, 60*abs(x))", "1 + 500*max(0, abs(y - 0.005) - 0.008)"],
        } }),
            json!({
                "regions": {
                    "plate": { "where": "y < 0 && y > -0.001", "conductivity": 3.5e7, "velocity": [100, 0] },
                    "wire": { "where": "abs(x) < 0.002 && abs(y - 0.01) < 0.002" }, "air": {},
                },
                "coils": { "c": { "region": "wire", "turns": 1, "current": 1000 } },
                "boundaries": { "xmax": outlet }, "time": { "step": 0.1 },
            }),
        )
    };
    assert_warns(
        &plate("perfect_conductor"),
        &["\"plate\" at (0.49", "wall that holds the field", "\"magnetic_wall\""],
    );
    // A thin sheet's drag on a line current is mu0 I^2 / (4 pi h) v w / (v^2 + w^2).
    let end = trusted(&plate("magnetic_wall"));
    let area_and_height = |is_in: &dyn Fn(&[f64; 3]) -> bool| {
        let cells =
            end.cell_centres().into_iter().zip(end.cell_volumes()).filter(|cell| is_in(&cell.0));
        let [area, moment] =
            cells.fold([0.0; 2], |sum, (at, area)| [sum[0] + area, sum[1] + area * at[1]]);
        (area, moment / area)
    };
    let (thickness, low) = area_and_height(&|at| (-0.001..0.0).contains(&at[1]));
    let (_, high) = area_and_height(&|at| at[0].abs().max((at[1] - 0.01).abs()) < 0.002);
    let receding = 2.0 / (MU0 * 3.5e7 * thickness);
    let drag =
        MU0 * 1e6 / (4.0 * PI * (high - low)) * 100.0 * receding / (1e4 + receding * receding);
    assert_close(get(&end, "wire.force_x"), drag, 0.06);
    assert_close(-get(&end, "plate.force_x"), drag, 0.01);
}

#[test]
fn a_2d_conductor_whose_net_current_returns_through_the_wall_is_warned_of() {
    let rod = |offset: f64| {
        json!({
            "units": "si", "mesh": gmsh("wire"), "regions": { "wire": { "conductivity": 5.8e7 }, "air": {} },
            "boundaries": { "default": { "vector_potential": format!("0.01*(y + {offset})*sin(2*pi*50*t)") } },
            "time": { "end": 0.06, "step": 2e-4 },
        })
    };
    // At the end the loss is at its peak, twice its mean.
    let mean = 5.8e7 * (100.0 * PI * 0.01f64).powi(2) * PI * 0.005f64.powi(4) / 8.0;
    assert_close(get(&trusted(&rod(0.0)), "joule_loss"), 2.0 * mean, 0.04);
    assert_warns(&rod(0.05), &["\"wire\" carries a net current", "returns through the wall"]);
}
