//! What a fluid and its field conserve. Both divergences are checked at each step of every test.

use super::*;

/// With cross helicity, and in 3D with magnetic helicity.
fn vortices(dim: usize, cells: usize, matter: Value, time: Value) -> Value {
    let (velocity, potential) = match dim {
        2 => (json!(["-2*sin(y)", "2*sin(x)"]), json!("2*cos(y) + cos(2*x)")),
        _ => (
            json!(["sin(z) - sin(y)", "cos(z) + sin(x)", "cos(x + y)"]),
            json!(["sin(z) + cos(y)", "sin(x) + cos(z)", "sin(y) + cos(x) + cos(x + y)/2"]),
        ),
    };
    let keys = with(&matter, json!({ "velocity": velocity }));
    liquid(
        periodic_box(dim, "2*pi", cells),
        keys,
        json!({ "initial": { "vector_potential": potential }, "time": time }),
    )
}

fn ideal() -> Value {
    json!({ "conductivity": 1e16, "viscosity": 0 })
}

/// The largest relative change of a `value` in a run.
fn drift(scenario: &Value, value: impl Fn(&Simulation) -> f64) -> f64 {
    let mut values = Vec::new();
    watch(scenario, |now| values.push(value(now)));
    values.iter().map(|own| (own / values[0] - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn an_ideal_midpoint_run_keeps_its_energy() {
    let time = |steps: f64| json!({ "end": 0.01 * steps, "step": 0.01, "method": "midpoint" });
    let in_walls = json!({
        "mesh": gmsh("disc"), "flow_boundaries": { "default": "slip" }, "initial": { "vector_potential": "(1 - x^2 - y^2)*(1 + x)/2" },
    });
    let iterative = json!({ "solver": { "method": "iterative" } });
    let runs = [
        vortices(2, 10, ideal(), time(1000.0)),
        with(&vortices(2, 0, ideal(), time(100.0)), in_walls),
        with(&vortices(3, 4, ideal(), time(50.0)), iterative),
    ];
    for scenario in runs {
        let drift = drift(&scenario, total_energy);
        assert!(drift < 1e-8, "{drift:e}");
    }
}

#[test]
fn the_drift_of_the_helicities_falls_under_refinement() {
    for (dim, cells, column) in
        [(2, 12, "cross_helicity"), (3, 4, "cross_helicity"), (3, 4, "magnetic_helicity")]
    {
        let [coarse, fine] = [cells, 2 * cells].map(|cells| {
            let time = json!({ "end": 0.25, "step": 0.5 / cells as f64, "method": "midpoint" });
            drift(&vortices(dim, cells, ideal(), time), |now| get(now, column))
        });
        assert!(fine < coarse / 1.5, "{column}: {coarse:e} {fine:e}");
    }
}

#[test]
fn the_midpoint_rule_leaves_no_remainder_with_losses_and_forcing() {
    let matter = json!({ "conductivity": 5, "viscosity": 0.1, "body_force": ["sin(y)*cos(t)", 0] });
    let walls = json!({
        "mesh": unit_box(2, 10), "flow_boundaries": { "ymax": { "velocity": ["sin(3*t)", 0] }, "xmin": { "velocity": [0.5, 0] }, "xmax": { "pressure": "y*t" } },
    });
    let periodic = vortices(2, 10, matter, json!({ "end": 1, "step": 0.05, "method": "midpoint" }));
    for scenario in [with(&periodic, walls), periodic] {
        let (first, end) = (total_energy(&start(&scenario)), finish(&scenario));
        let spent = get(&end, "joule_heat") + get(&end, "viscous_heat") - get(&end, "flow_work");
        assert_close(total_energy(&end) + spent, first, 1e-9);
        assert!(get(&end, "energy_remainder").abs() < 1e-9 * first && spent > 0.01 * first);
    }
}

#[test]
fn without_forcing_bdf2_never_gains_energy() {
    let resistive = json!({ "conductivity": 50, "viscosity": 0.02 });
    for (dim, cells) in [(2, 16), (3, 4)] {
        for (matter, courant) in [ideal(), resistive.clone()]
            .into_iter()
            .flat_map(|own| [0.1, 1.0, 10.0, 100.0].map(|courant| (own.clone(), courant)))
        {
            // The fastest Alfven speed is about 2.8.
            let step = courant * std::f64::consts::TAU / cells as f64 / 2.8;
            let mut energies = Vec::new();
            watch(
                &vortices(dim, cells, matter, json!({ "end": 20.0 * step, "step": step })),
                |now| energies.push(total_energy(now)),
            );
            assert!(
                energies[1..].iter().all(|&energy| energy < energies[0]),
                "{courant}: {energies:?}"
            );
        }
    }
}

/// A uniform flow only carries a weak field along, however rough. Galerkin's scheme would make it grow.
#[test]
fn a_weak_field_does_not_grow_in_a_uniform_flow() {
    let rough = ["sin(917*y*z)", "sin(733*x + 419*z*x)", "cos(611*x*y)"]
        .map(|own| format!("1e-9*{own}*sin(pi*x)^2*sin(pi*y)^2*sin(pi*z)^2"));
    let changes =
        json!({ "initial": { "vector_potential": rough }, "time": { "end": 8, "step": 0.1 } });
    let scenario = liquid(
        gmsh("cube_periodic"),
        json!({ "conductivity": 1e8, "viscosity": 0, "velocity": [1, 0.6, 0.3] }),
        changes,
    );
    assert!(get(&finish(&scenario), "magnetic_energy") < get(&start(&scenario), "magnetic_energy"));
}
