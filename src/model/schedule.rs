//! What the sources and the motion will do, so that no step passes over it and no run stops short.

use super::course::Course;
use super::{Drive, Law, Model, Motion, NamedSource, Waveform};
use crate::formula::{Interval, Signal};

/// A source, a speed or a flow that changes in the run.
struct VaryingInput {
    name: String,
    course: Course,
    /// How far it gets from its first value in the whole run.
    swing: f64,
}

/// All inputs that change before the `end`.
#[derive(Default)]
pub struct Schedule {
    entries: Vec<VaryingInput>,
    /// The formulas of the circuit's switches.
    switches: Vec<Signal>,
    end: f64,
}

impl Schedule {
    pub fn new(model: &Model) -> Self {
        let few = |cells: &[u32]| model.complex.some_centroids(cells, 8);
        let (end, mut entries) = (model.timing.end, Vec::new());
        let mut add = |name: String, courses: Vec<Course>| {
            for course in courses {
                let start = Some(course.at(0.0)).filter(|start| start.low.is_finite());
                let band = start.unwrap_or(Interval::point(0.0));
                let swing = course.departure(Interval { low: 0.0, high: end }, band);
                entries.extend((swing > 0.0).then(|| VaryingInput {
                    name: name.clone(),
                    course,
                    swing,
                }));
            }
        };
        let tolerance = model.timing.adaptive.map(|adaptive| adaptive.tolerance);
        let of_waveform = |waveform: &Waveform| match waveform {
            Waveform::Formula(field) => Course::of_field(field, &[]),
            Waveform::Table(table) => {
                let corners = tolerance.map(|tolerance| table.corners(tolerance));
                vec![Course::Table(table.clone(), corners.unwrap_or_default())]
            }
        };
        for NamedSource { name, key, waveform, .. } in model.netlist.sources() {
            add(format!("the {key} of \"{name}\""), of_waveform(waveform));
        }
        for body in &model.bodies {
            let (what, waveform) = match &body.drive {
                Drive::Given(speed) => ("speed", speed),
                Drive::Free { load, .. } => ("load", load),
            };
            add(format!("the {what} of \"{}\"", body.name), of_waveform(waveform));
        }
        for region in &model.regions {
            let (name, points) = (&region.name, few(&region.cells));
            if let Some(field) = &region.current_density {
                add(format!("the current density of \"{name}\""), Course::of_field(field, &points));
            }
            if let Motion::Flow(flow) = &region.motion {
                add(format!("the velocity of \"{name}\""), flow.courses(&points));
            }
        }
        for (region, fluid) in model.fluids() {
            let force =
                fluid.body_force.iter().flat_map(|own| Course::of_field(own, &few(&region.cells)));
            add(format!("the body force on \"{}\"", region.name), force.collect());
        }
        let of_field = model
            .boundaries
            .iter()
            .map(|own| ("field", &own.name, &own.sides, own.condition.data()));
        let of_flow = model
            .flow_boundaries()
            .map(|own| ("flow", &own.name, &own.sides, own.condition.data()));
        for (what, name, sides, data) in of_field.chain(of_flow) {
            let Some(field) = data else { continue };
            let cells: Vec<u32> = sides.iter().map(|side| side.cell as u32).collect();
            add(format!("the {what} on \"{name}\""), Course::of_field(field, &few(&cells)));
        }
        let switches = model.netlist.components.iter().flat_map(|own| match &own.law {
            Law::Switch(formula) => formula.signals(&[]),
            _ => Vec::new(),
        });
        Self { entries, switches: switches.collect(), end }
    }

    /// The first time well within `span` at which a switch opens or closes.
    pub fn next_switching(&self, span: Interval) -> Option<f64> {
        let margin = 1e-6 * (span.high - span.low);
        let within = Interval { low: span.low + margin, high: span.high - margin };
        self.switches.iter().filter_map(|switch| switch.first_toggle(within)).min_by(f64::total_cmp)
    }

    /// Whether one does so between `time` and the end.
    pub fn switches_after(&self, time: f64) -> bool {
        let rest = Interval { low: time, high: self.end };
        self.switches.iter().any(|switch| switch.first_toggle(rest).is_some())
    }

    /// The first corner of a table after `time`.
    pub fn next_corner(&self, time: f64) -> Option<f64> {
        let next = |entry: &VaryingInput| match &entry.course {
            Course::Table(table, corners) => table.next_among(corners, time),
            Course::Formula(_) => None,
        };
        self.entries.iter().filter_map(next).min_by(f64::total_cmp)
    }

    /// Whether every formula is straight enough within `span` for one step to follow it.
    pub fn is_followed(&self, span: Interval, tolerance: f64) -> bool {
        // A smooth curve leaves its chord by the square of the step, and errs by the cube.
        let share = tolerance.powf(2.0 / 3.0);
        self.entries.iter().all(|VaryingInput { course, swing, .. }| {
            let Course::Formula(signal) = course else { return true };
            let [first, last] = [span.low, span.high].map(|time| course.at(time).low);
            let slope = (last - first) / (span.high - span.low);
            let chord = |time: f64| Interval::point(first + slope * (time - span.low));
            !signal.leaves(span, chord, share * swing)
        })
    }

    /// What has a pulse within `span` that a step across it would not see.
    pub fn missed(&self, span: Interval) -> Option<&str> {
        let is_missed = |VaryingInput { course, swing, .. }: &&VaryingInput| {
            let seen = course.at(span.low).union(course.at(span.high));
            course.leaves(span, seen, 0.25 * swing)
        };
        self.entries.iter().find(is_missed).map(|entry| entry.name.as_str())
    }

    /// Whether nothing will change by more than the share `tolerance` from `time` to the end.
    pub fn is_settled(&self, time: f64, tolerance: f64) -> bool {
        self.entries.iter().all(|VaryingInput { course, swing, .. }| {
            let now = course.at(time);
            let allowed = tolerance * swing.max(now.high.abs());
            !course.leaves(Interval { low: time, high: self.end }, now, allowed)
        })
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }
}
