//! How far the bodies can carry their mesh, and whether the run will take them further.

use crate::Result;
use crate::model::{Body, Drive, MOST_SHEAR, Model};
use crate::text::short;

/// The given speeds are summed in at most so many steps, and the mesh is tried at so many of those.
const MOST_STEPS: f64 = 1e5;
const TRIALS: usize = 64;
const HALVINGS: usize = 12;

/// Why the run will stop early, if the given speeds alone show that.
pub fn forecast(model: &Model) -> Result<Option<String>> {
    if !model.moves_mesh() || !model.timing.analysis.is_transient() {
        return Ok(None);
    }
    let steps = model.timing.nominal_steps().clamp(TRIALS as f64, MOST_STEPS) as usize;
    let length = model.timing.end / steps as f64;
    let paths =
        model.bodies.iter().map(|body| path(body, steps, length)).collect::<Result<Vec<_>>>()?;
    let at = |step: usize| paths.iter().map(|path| path[step]).collect::<Vec<f64>>();
    let fault_at = |step: usize| model.overstrain(&model.mesh_at(&at(step)), &at(step), MOST_SHEAR);
    // Beside evenly spaced times, those at which a body is furthest out.
    let mut trials: Vec<usize> = (0..=TRIALS).map(|trial| trial * steps / TRIALS).collect();
    for path in &paths {
        let by_position = |a: &usize, b: &usize| path[*a].total_cmp(&path[*b]);
        trials.extend(
            (0..=steps).min_by(by_position).into_iter().chain((0..=steps).max_by(by_position)),
        );
    }
    trials.sort_unstable();
    let Some(place) = trials.iter().position(|&step| model.stretches() && fault_at(step).is_some())
    else {
        // A surface that is not quite round or straight opens somewhere on the way.
        let mut tried = [0.23, 0.61, 1.0].map(|share| (share * steps as f64) as usize).into_iter();
        let opened = tried.find_map(|step| model.placed(&at(step)).err());
        return Ok(opened.map(|error| format!("the run will stop before its end: {error}")));
    };
    let between: Vec<usize> = (trials[place.saturating_sub(1)]..=trials[place]).collect();
    let first =
        between[between.partition_point(|&step| fault_at(step).is_none()).min(between.len() - 1)];
    Ok(fault_at(first).map(|fault| {
        let when = short(first as f64 * length);
        format!(
            "the run will stop at about t = {when}: {}",
            model.describe_overstrain(fault, &at(first))
        )
    }))
}

/// A body's position at each step. A free one is taken to stay where it starts.
fn path(body: &Body, steps: usize, length: f64) -> Result<Vec<f64>> {
    let Drive::Given(speed) = &body.drive else { return Ok(vec![body.start; steps + 1]) };
    let mut path = vec![body.start];
    for step in 0..steps {
        let moved = path[step] + length * speed.at((step as f64 + 0.5) * length)?;
        path.push(moved.clamp(body.stops.low, body.stops.high));
    }
    Ok(path)
}

/// What was done to the mesh for each body, and a warning for a free one whose stops do not protect it.
pub struct Room {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Room {
    pub fn of(model: &Model) -> Self {
        let mut room = Self { notes: Vec::new(), warnings: Vec::new() };
        for (index, body) in model.bodies.iter().enumerate() {
            let Some(carriage) = &body.carriage else { continue };
            let mut means = Vec::new();
            for joint in carriage.joints.iter().map(|&joint| &model.complex.joints[joint]) {
                let [slave, master] = [joint.slaves[0], joint.masters[0]]
                    .map(|side| &model.region_of(side.cell).name);
                means.push(format!(
                    "slides on a cut of {} faces between \"{master}\" and \"{slave}\"",
                    joint.slaves.len()
                ));
            }
            if body.stretches() {
                let [low, high] = [-1.0, 1.0].map(|way| reach(model, index, way));
                let count = carriage.stretched.len();
                means.push(format!(
                    "stretches {count} cells of air, which allow it from {} to {}",
                    short(low),
                    short(high)
                ));
                let passes = |stop: f64| stop.is_finite() && !(low..=high).contains(&stop);
                if body.is_free() && (passes(body.stops.low) || passes(body.stops.high)) {
                    room.warnings.push(format!(
                        "the \"stops\" of \"{}\" lie beyond {} to {}, where its mesh folds or shears too far. The run \
                         will stop if it gets there. Move the stops, or leave it more air.",
                        body.name,
                        short(low),
                        short(high)
                    ));
                }
            }
            let how = if means.is_empty() {
                "moves the mesh as a whole".into()
            } else {
                means.join(", and ")
            };
            room.notes.push(format!("\"{}\" carries its mesh: it {how}", body.name));
        }
        room
    }
}

/// How far a body can go one `way` from where it was drawn, while the others stay there.
fn reach(model: &Model, index: usize, way: f64) -> f64 {
    let holds = |amount: f64| {
        let mut positions = vec![0.0; model.bodies.len()];
        positions[index] = way * amount;
        model.overstrain(&model.mesh_at(&positions), &positions, MOST_SHEAR).is_none()
    };
    let mut far = model.complex.mesh.diameter().max(std::f64::consts::TAU);
    while far > f64::MIN_POSITIVE && !holds(far / 4.0) {
        far /= 4.0;
    }
    let mut near = far / 4.0;
    for _ in 0..HALVINGS {
        let middle = near.midpoint(far);
        *if holds(middle) { &mut near } else { &mut far } = middle;
    }
    way * near
}
