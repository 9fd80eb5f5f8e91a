//! Forces, and the bodies that follow them.

use super::*;

fn magnet_and_steel(mesh: Value) -> Value {
    let regions = json!({ "magnet": { "remanence": [0, 1.2] }, "steel": { "relative_permeability": 1000 }, "air": {} });
    static_model(mesh, json!({ "regions": regions }))
}

/// The same on the built-in box, with cells of 2 mm and a gap of 4 mm.
fn on_the_box(air: f64) -> Value {
    let mesh = json!({ "box": { "min": [-0.06, -0.04], "max": [0.06, 0.06], "cells": [60, 50] } });
    with(
        &magnet_and_steel(mesh),
        json!({ "regions": {
        "magnet": { "where": "abs(x) < .01 && y > .004 && y < .014" },
        "steel": { "where": "abs(x) < .02 && y < 0 && y > -.01" },
        "air": { "relative_permeability": air },
    } }),
    )
}

#[test]
fn handbook_permeabilities_change_forces_as_little_as_the_field() {
    let force = |air: f64| get(&trusted(&on_the_box(air)), "magnet.force_y");
    assert_close(force(1.000_000_4), force(1.0), 1e-5);

    let mesh = json!({ "box": { "min": [0, -0.05], "max": [0.1, 0.05], "cells": [40, 100], "periodic": ["x"] } });
    let [plain, aluminium] = [1.0, 1.000_021].map(|permeability| trusted(&static_model(mesh.clone(), json!({
        "regions": {
            "plate": { "where": "y > -.001 && y < 0", "conductivity": 3.5e7, "relative_permeability": permeability },
            "sheet": { "where": "y > .004 && y < .005", "current_density": "1e7*cos(2*pi*x/.1)" },
            "iron": { "where": "y < -.001 && y > -.011", "relative_permeability": 500 },
            "air": {},
        },
        "bodies": { "b": { "regions": ["plate"], "direction": [1, 0], "speed": "10*(t > 0.01)" } },
        "time": { "end": 0.03, "step": 0.0005, "method": "bdf2" },
    }))));
    for column in ["plate.force_x", "plate.force_y", "b.force"] {
        assert_close(get(&aluminium, column), get(&plain, column), 1e-4);
    }
    assert_close(-10.0 * get(&aluminium, "b.force"), get(&aluminium, "joule_loss"), 5e-3);
}

#[test]
fn a_force_is_continuous_from_air_to_iron() {
    // The pull grows as (mu - 1) / (mu + 1) would.
    let pull = |permeability: f64| {
        let scenario = with(
            &on_the_box(1.0),
            json!({ "regions": { "steel": { "relative_permeability": permeability } } }),
        );
        get(&start(&scenario), "steel.force_y") * (permeability + 1.0) / (permeability - 1.0)
    };
    let pulls: Vec<f64> = (0..40).map(|i| pull(1.0 + 1e-3 * 1.2f64.powi(i))).collect();
    pulls.windows(2).for_each(|pair| assert_close(pair[1], pair[0], 0.02));

    // On to iron: halving a span, always to the side that changes more, would close in on a jump.
    for (mut low, mut high) in [(2.0, 4.0), (4.0, 12.0), (12.0, 40.0)] {
        for _ in 0..10 {
            let middle = f64::midpoint(low, high);
            let [below, above] = [low, high].map(|end| (pull(end) - pull(middle)).abs());
            *(if below > above { &mut high } else { &mut low }) = middle;
        }
        assert_close(pull(high), pull(low), 1e-3);
    }
}

#[test]
fn a_slab_of_any_permeability_is_pulled_as_its_image_says() {
    // A layer with B_r = cos(k x) gives the field B0 at the slab, which reflects the share r of it.
    // The mean pull is r B0^2 / mu0.
    let (period, gap, layer, slab) = (0.04, 0.004, 0.004, 0.006);
    let k = std::f64::consts::TAU / period;
    let incident = (1.0 - (-k * layer).exp()) * (-k * gap).exp() / 2.0;
    let mesh = json!({ "box": { "min": [0, -0.04], "max": [period, 0.04], "cells": [80, 160], "periodic": ["x"] } });
    for permeability in [0.5, 0.999, 1.02, 1.5, 2.0, 4.0, 10.0, 1000.0] {
        let regions = json!({
            "layer": { "where": format!("y > {gap} && y < {gap} + {layer}"), "remanence": [0, format!("cos({k}*x)")] },
            "slab": { "where": format!("y < 0 && y > -{slab}"), "relative_permeability": permeability },
            "default": {},
        });
        let end = trusted(&static_model(mesh.clone(), json!({ "regions": regions })));
        let (image, through) =
            ((permeability - 1.0) / (permeability + 1.0), (-2.0 * k * slab).exp());
        let reflected = image * (1.0 - through) / (1.0 - image * image * through);
        let pull = reflected * incident.powi(2) * period / (4e-7 * std::f64::consts::PI);
        assert_close(get(&end, "slab.force_y"), pull, 0.02);
    }
}

#[test]
fn one_way_diagonals_push_nothing_sideways() {
    let end = trusted(&on_the_box(1.0));
    assert!(get(&end, "steel.force_x").abs() < 2e-3 * get(&end, "steel.force_y"));
}

#[test]
fn an_idle_neighbour_exerts_no_force_on_a_magnet() {
    let force = |plate: Value| {
        let regions = json!({ "magnet": { "remanence": [0, 0, 1.2] }, "plate": plate, "air": {} });
        get(
            &trusted(&static_model(
                in_millimetres("magnet_over_plate"),
                json!({ "regions": regions }),
            )),
            "magnet.force_z",
        )
    };
    let (alone, beside) = (force(json!({})), force(json!({ "conductivity": 3.5e7 })));
    // The lift at 5 m/s is 0.08 N.
    assert!(alone.abs() < 0.008 && (beside - alone).abs() < 1e-6, "{alone} {beside}");
}

/// The limit of the pull as the gap closes, from meshes that resolve gaps of 0.1, 0.05 and 0.02 mm.
const HOLDING_FORCE: f64 = 4100.0;

#[test]
fn parts_in_contact_get_their_holding_force() {
    let end = trusted(&magnet_and_steel(in_millimetres("magnet_on_steel")));
    assert_close(get(&end, "magnet.force_y"), -HOLDING_FORCE, 0.03);
    assert_close(get(&end, "steel.force_y"), HOLDING_FORCE, 0.03);

    // In 3D, with conducting ends, it is the same as in 2D.
    let [flat, solid] = [2, 3].map(|dim| {
        let mesh = json!({ "box": { "min": ([-0.04, -0.04, 0.0][..dim]), "max": ([0.04, 0.04, 0.001][..dim]), "cells": ([80, 80, 1][..dim]) } });
        let scenario = with(&magnet_and_steel(mesh), json!({ "regions": {
            "magnet": { "where": "abs(x) < .01 && y > 0 && y < .01", "remanence": ([0.0, 1.2, 0.0][..dim]) },
            "steel": { "where": "abs(x) < .02 && y < 0 && y > -.01" },
        } }));
        get(&trusted(&scenario), "steel.force_y")
    });
    assert_close(solid / 0.001, flat, 0.02);
}

#[test]
fn a_gap_too_thin_for_its_cells_attracts_and_is_warned_of() {
    for order in [1, 2] {
        let scenario = magnet_and_steel(in_millimetres("magnet_near_steel"));
        let end = finish(&with(&scenario, json!({ "order": order })));
        assert_close(get(&end, "magnet.force_y"), -HOLDING_FORCE, 0.25);
        assert_mentions(&end.warnings()[0], "force on \"magnet\"");
        end.warnings().iter().for_each(|own| assert_mentions(own, "too thin for the cells"));
    }
}

#[test]
fn cells_fifteen_times_as_wide_as_a_gap_lose_little_of_the_pull() {
    // Cells of 0.1 and of 0.06 mm, which resolve the gap, both give 3897.6 N/m.
    for order in [1, 2] {
        let scenario = magnet_and_steel(in_millimetres("magnet_over_steel"));
        let end = finish(&with(&scenario, json!({ "order": order })));
        assert_close(get(&end, "magnet.force_y"), -3897.6, 0.06);
    }
}

pub fn rail(mesh: &str, speed: f64) -> Value {
    static_model(
        in_millimetres(mesh),
        json!({
            "regions": {
                "rail": { "conductivity": 5e6, "relative_permeability": 500, "velocity": [speed, 0] },
                "magnet": { "remanence": [0, 1.2] }, "air": {},
            },
            "time": { "end": 20, "step": 4 },
        }),
    )
}

#[test]
fn an_iron_rail_has_its_drag_or_a_warning_that_blames_the_mesh() {
    // By Fourier series the drag at 3 m/s is 15.28 N/m.
    let end = trusted(&rail("rail", 3.0));
    assert_close(get(&end, "rail.force_x"), -15.28, 0.03);
    assert_close(get(&end, "magnet.force_x"), 15.28, 0.03);
    assert_warns(
        &rail("rail", 30.0),
        &["mesh is too coarse", "\"rail\" at", "shorter step will not help"],
    );
}

#[test]
fn forces_that_do_not_sum_to_zero_are_warned_of() {
    // Two wires of one cell each, at the corner of a mesh that cannot hold their field.
    let wires = |cells: usize| {
        static_model(
            unit_box(2, cells),
            json!({ "regions": {
        "go": { "where": "x > 0.25 && x < 0.5 && y > 0.25 && y < 0.5 && y < x", "current_density": 1 },
        "back": { "where": "x > 0.5 && x < 0.75 && y > 0.5 && y < 0.75", "current_density": 0.1 },
        "air": {},
    } }),
        )
    };
    assert_warns(&wires(4), &["do not sum to zero", "mesh is too coarse"]);
    trusted(&wires(64));
}

/// Sheets in a field across them, between magnetic walls, so that no net current can flow.
fn sheets(step: f64, changes: Value) -> Value {
    let base = json!({
        "units": "si", "mesh": { "box": { "min": [0, -0.02], "max": [0.01, 0.02], "cells": [2, 8], "periodic": ["x"] } },
        "regions": { "sheet": { "where": "abs(y) < 0.005", "conductivity": 5.8e7 }, "air": {} },
        "boundaries": { "default": "magnetic_wall" },
        "bodies": { "b": { "regions": ["sheet"], "direction": [1, 0], "speed": 1, "inertia": 0.89, "damping": 0.0445 } },
        "initial": { "b": [0, 1] }, "time": { "end": 10, "step": step },
    });
    with(&base, changes)
}

#[test]
fn a_bodys_speed_obeys_its_equation_at_every_step_size() {
    for step in [0.1, 0.01, 0.001] {
        assert_close(get(&trusted(&sheets(step, json!({}))), "b.speed"), (-0.5f64).exp(), 1e-4);
    }
}

#[test]
fn two_bodies_that_drag_each_other_keep_their_momentum() {
    for step in [1.0, 0.01] {
        let end = finish(&sheets(
            step,
            json!({
                "regions": { "other": { "where": "y > 0.01 && y < 0.015", "conductivity": 3.5e7 } },
                "bodies": { "b": { "damping": null }, "c": { "regions": ["other"], "direction": [1, 0], "speed": -2, "inertia": 0.11 } },
            }),
        ));
        for body in ["b.speed", "c.speed"] {
            assert_close(get(&end, body), 0.89 - 0.22, 1e-4);
        }
    }
}
