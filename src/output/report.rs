//! `report.html`: one page that needs no other file.

use super::picture::{SHARP, Slice};
use super::plot::{COLOURS, Curve, Figure, Ordinate, STYLE, label, plot};
use super::summary::Summary;
use crate::Vec3;
use crate::columns::Quantity;
use crate::derham::CellField;
use crate::measure::{LineRows, Point, Series};
use crate::mesh::{Bounds, Location};
use crate::model::{Analysis, Model};
use crate::solution::SolutionView;
use crate::text::{Fact, escape_markup, short, with_unit};
use rayon::prelude::*;
use serde_json::Value;

const PAGE_STYLE: &str = include_str!("report.css");

/// What the page is made of.
pub struct Report<'a> {
    pub title: &'a str,
    pub summary: &'a Summary,
    /// Names and values for the top of the page.
    pub facts: &'a [Fact],
    pub solution: &'a SolutionView<'a>,
    pub series: &'a Series,
    pub lines: &'a [LineRows<'a>],
    pub slice_at: Option<Vec3>,
    /// Whether the pictures are to be quick rather than sharp.
    pub is_quick: bool,
}

/// The plots, in order. A quantity that the run does not have is passed over.
const RESULTS: [Quantity; 28] = [
    Quantity::Energy,
    Quantity::FlowEnergy,
    Quantity::Balance,
    Quantity::PowerBalance,
    Quantity::Loss,
    Quantity::ViscousLoss,
    Quantity::FlowRate,
    Quantity::Velocity,
    Quantity::Pressure,
    Quantity::Force,
    Quantity::Torque,
    Quantity::AngularSpeed,
    Quantity::Speed,
    Quantity::KineticEnergy,
    Quantity::Current,
    Quantity::TerminalCurrent,
    Quantity::TerminalVoltage,
    Quantity::Voltage,
    Quantity::Linkage,
    Quantity::FluxDensity,
    Quantity::CurrentDensity,
    Quantity::Flux,
    Quantity::Helicity,
    Quantity::CrossHelicity,
    Quantity::Angle,
    Quantity::Length,
    Quantity::Error,
    Quantity::FlowError,
];
const NUMERICS: [Quantity; 4] =
    [Quantity::Divergence, Quantity::FlowDivergence, Quantity::Iterations, Quantity::TimeStep];

impl Report<'_> {
    pub fn html(&self) -> String {
        let entry = |key: &str| self.summary.entries.get(key).unwrap_or(&Value::Null);
        let text = |value: &Value| escape_markup(value.as_str().unwrap_or_default());
        let mut body = format!(
            "<h1>{}</h1><p class=\"status\">Status: {}</p>",
            escape_markup(self.title),
            text(entry("status"))
        );
        if entry("status") == "failed" {
            body += &format!("<p class=\"notice error\">{}</p>", text(entry("error")));
        }
        for warning in entry("warnings").as_array().into_iter().flatten() {
            body += &format!("<p class=\"notice\">Warning: {}</p>", text(warning));
        }
        body += &definitions(self.facts.iter().cloned());
        let in_time = |quantities: &[Quantity]| {
            quantities.iter().flat_map(|&quantity| self.plots(quantity)).collect::<Vec<_>>()
        };
        let analysis = self.solution.model.timing.analysis;
        let when = match analysis {
            Analysis::Steady => "in the steady state".into(),
            Analysis::Modes(_) => "of the first mode".into(),
            _ => format!("at t = {}", short(self.solution.clock.time)),
        };
        body += &section(&format!("Fields {when}"), &self.pictures());
        body += &section(&format!("Along the lines, {when}"), &self.line_plots());
        body += &match analysis {
            Analysis::Transient => {
                section("Through time", &in_time(&RESULTS))
                    + &section("Numerics", &in_time(&NUMERICS))
            }
            Analysis::Harmonic { .. } => section("Through one period", &in_time(&RESULTS)),
            Analysis::Steady => format!("<h2>All results</h2>{}", definitions(self.last_row())),
            Analysis::Modes(_) => String::new(),
        };
        let timings = entry("timings").as_object().into_iter().flatten();
        body += "<h2>Time by phase</h2>";
        body += &definitions(timings.map(|(phase, s)| {
            Fact::new(phase.replace('_', " "), format!("{:.2} s", s.as_f64().unwrap_or(0.0)))
        }));
        let scenario = serde_json::to_string_pretty(entry("scenario")).unwrap_or_default();
        body += &format!(
            "<h2>The scenario, with its defaults</h2><pre>{}</pre>",
            escape_markup(&scenario)
        );
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><title>{}</title>\
             <style>{PAGE_STYLE}{STYLE}</style></head><body>{body}<footer>Lenz {}</footer></body></html>\n",
            escape_markup(self.title),
            env!("CARGO_PKG_VERSION")
        )
    }

    fn last_row(&self) -> impl Iterator<Item = Fact> {
        let results = self
            .series
            .columns
            .iter()
            .zip(&self.series.last)
            .filter(|own| RESULTS.contains(&own.0.quantity));
        results.map(|(column, &value)| {
            Fact::new(
                column.name.clone(),
                with_unit(value, column.quantity.unit(self.solution.model)),
            )
        })
    }

    fn label(&self, quantity: Quantity) -> String {
        let model = self.solution.model;
        match quantity {
            Quantity::Iterations => "iterations in the step".into(),
            Quantity::Divergence => label("largest net flux", quantity.unit(model)),
            _ => label(quantity.name(), quantity.unit(model)),
        }
    }

    /// The columns of one quantity, with no more in a plot than there are colours.
    fn plots(&self, quantity: Quantity) -> Vec<Figure> {
        // These have no value before the first step.
        let skipped = usize::from(matches!(
            quantity,
            Quantity::Iterations | Quantity::TimeStep | Quantity::Voltage
        ));
        let columns = self
            .series
            .columns
            .iter()
            .enumerate()
            .filter(|(_, column)| column.quantity == quantity);
        let mut curves: Vec<Curve> = columns
            .map(|(i, column)| Curve {
                name: column.name.clone(),
                points: self.series.curve(i).skip(skipped).collect(),
            })
            .collect();
        if curves.len() > 1 {
            // Leave out what would lie on the axis, or on the first curve.
            let size =
                |curve: &Curve| curve.points.iter().map(|point| point.y.abs()).fold(0.0, f64::max);
            let least = curves.iter().map(size).fold(0.0, f64::max)
                * if matches!(quantity, Quantity::Balance | Quantity::PowerBalance) {
                    0.0
                } else {
                    0.01
                };
            let first =
                curves.remove(curves.iter().position(|curve| size(curve) > least).unwrap_or(0));
            curves.retain(|curve| size(curve) > least && curve.points != first.points);
            curves.insert(0, first);
        }
        let ordinate = match quantity {
            Quantity::Energy | Quantity::Loss | Quantity::TimeStep | Quantity::Error
                if self.solution.model.timing.analysis.is_transient() =>
            {
                Ordinate::ByRange
            }
            _ => Ordinate::PLAIN,
        };
        let labels = [self.label(Quantity::Time), self.label(quantity)];
        let title = capitalised(match quantity {
            Quantity::FluxDensity => "B at the probes",
            Quantity::CurrentDensity => "J at the probes",
            _ => quantity.name(),
        });
        let chunks = curves.chunks(COLOURS.len()).take(6);
        chunks.map(|curves| plot(&title, [&labels[0], &labels[1]], curves, ordinate)).collect()
    }

    fn line_plots(&self) -> Vec<Figure> {
        let figure = |LineRows { name, rows }: &LineRows, quantity: Quantity| {
            let labels = [self.label(Quantity::Length), self.label(quantity)];
            let first = &rows[0];
            let distance =
                first.columns.iter().position(|column| column.name == "distance").unwrap_or(0);
            let columns =
                first.columns.iter().enumerate().filter(|(_, column)| column.quantity == quantity);
            let along = |i: usize| {
                rows.iter().map(|row| Point { x: row.values[distance], y: row.values[i] }).collect()
            };
            let curves: Vec<Curve> = columns
                .map(|(i, column)| Curve { name: column.name.clone(), points: along(i) })
                .collect();
            let title = format!("{} along {name}", capitalised(quantity.name()));
            (!curves.is_empty())
                .then(|| plot(&title, [&labels[0], &labels[1]], &curves, Ordinate::PLAIN))
        };
        let quantities = [Quantity::FluxDensity, Quantity::Velocity, Quantity::Pressure];
        self.lines
            .iter()
            .flat_map(|line| quantities.map(|own| figure(line, own)))
            .flatten()
            .collect()
    }

    fn pictures(&self) -> Vec<Figure> {
        let (solution, model) = (self.solution, self.solution.model);
        let unit = |quantity: Quantity| quantity.unit(model);
        let (mut active, point) =
            (model.active_regions(), self.slice_at.unwrap_or_else(|| centre_of_action(solution)));
        active.extend(
            (0..model.regions.len())
                .filter(|i| model.regions[*i].fluid().is_some() && !active.contains(i))
                .collect::<Vec<_>>(),
        );
        let window = window(model, &active);
        let colour = |region: usize| match active.iter().position(|&other| other == region) {
            Some(rank) => COLOURS[rank % COLOURS.len()]
                .map(|part| if rank < COLOURS.len() { part } else { part / 2 + 120 }),
            None => [0xd4, 0xd9, 0xde],
        };
        let planes: &[[usize; 2]] = if model.dim() == 3 { &[[0, 1], [0, 2]] } else { &[[0, 1]] };
        let figures = |&axes: &[usize; 2]| {
            let normal = 3 - axes[0] - axes[1];
            let place = if model.dim() == 3 {
                format!(" at {} = {}", ["x", "y", "z"][normal], short(point[normal]))
            } else {
                String::new()
            };
            let slice = Slice::new(
                &model.complex.mesh,
                axes,
                point,
                window,
                unit(Quantity::Length),
                if self.is_quick { 1.0 } else { SHARP },
            );
            let regions = || {
                let mut figure = slice.of_cells(&format!("Regions{place}"), |cell| {
                    colour(model.materials.region[cell] as usize)
                });
                figure.legend(
                    model
                        .regions
                        .iter()
                        .enumerate()
                        .map(|(i, region)| (region.name.as_str(), colour(i))),
                );
                figure
            };
            let (regions, fields) = model.ranks().join(regions, || self.fields_on(&slice, &place));
            std::iter::once(regions).chain(fields)
        };
        planes.par_iter().with_min_len(model.ranks().least_task()).flat_map_iter(figures).collect()
    }

    /// The pictures of the fields on a `slice` at some `place`.
    fn fields_on(&self, slice: &Slice, place: &str) -> Vec<Figure> {
        let SolutionView { model, field, .. } = self.solution;
        let label = |name: &str, quantity: Quantity| label(name, quantity.unit(model));
        let magnitude = |(name, quantity, values): (&str, Quantity, &CellField)| {
            slice.of_values(&format!("{name}{place}"), &label(name, quantity), |cell| {
                let own = values.throughout(&model.complex, cell);
                move |at: &[f64; 4]| own(at).norm()
            })
        };
        let of_field = [
            ("|B|", Quantity::FluxDensity, field.magnetic),
            ("|J|", Quantity::CurrentDensity, field.current),
        ];
        let mut figures: Vec<Figure> = of_field
            .into_par_iter()
            .with_min_len(model.ranks().least_task())
            .filter(|_| field.fluid.is_none() || field.norm > 0.0)
            .map(magnitude)
            .collect();
        if let Some(fluid) = field.fluid {
            let speed = |cell| {
                move |&barycentric: &[f64; 4]| {
                    fluid.velocity().at(&model.complex, &Location { cell, barycentric }).norm()
                        * f64::from(model.is_fluid(cell))
                }
            };
            let pressures = &field.pressures();
            let pressure = |cell: usize| move |_: &[f64; 4]| pressures[cell];
            figures.push(slice.of_values(
                &format!("|u|{place}"),
                &label("|u|", Quantity::Velocity),
                speed,
            ));
            figures.push(slice.of_values(
                &format!("Pressure{place}"),
                &label("p", Quantity::Pressure),
                pressure,
            ));
        }
        figures
    }
}

/// The box round the active regions, with a margin: far air would leave them a few pixels.
fn window(model: &Model, active: &[usize]) -> Bounds {
    let mesh = &model.complex.mesh;
    let whole = mesh.bounds();
    if active.is_empty() {
        return whole;
    }
    let cells = active.iter().flat_map(|&region| &model.regions[region].cells);
    let Bounds { low, high } = mesh.bounds_of_cells(cells);
    let margin = Vec3::repeat(0.15 * (high - low).max());
    Bounds { low: (low - margin).sup(&whole.low), high: (high + margin).inf(&whole.high) }
}

/// The centroid of the induced current's square; without one, of the field's; or of the mesh.
fn centre_of_action(solution: &SolutionView) -> Vec3 {
    let complex = &solution.model.complex;
    let centre = |density: &dyn Fn(usize) -> f64| {
        let (mut mass, mut moment) = (0.0, Vec3::zeros());
        for cell in complex.cell_halo().own_items(complex.cell_count()) {
            let weight = complex.volumes[cell] * density(cell);
            (mass, moment) = (mass + weight, moment + complex.mesh.centroid(cell) * weight);
        }
        let (mass, moment) = (complex.ranks().sum(mass), complex.ranks().sum(moment));
        mass.is_normal().then(|| moment / mass)
    };
    let point =
        (centre(&|cell| solution.field.induced_current(&complex.centre(cell)).norm_squared()))
            .or_else(|| centre(&|cell| solution.field.magnetic.mean(cell).norm_squared()))
            .or_else(|| centre(&|_| 1.0))
            .unwrap_or_default();
    // Round figures read better in a title.
    let Bounds { low, high } = complex.mesh.bounds();
    let round = |x: f64, span: f64| {
        let unit = 10f64.powf(span.log10().floor() - 3.0);
        if span > 0.0 { (x / unit).round() * unit } else { x }
    };
    point.zip_map(&(high - low), round)
}

fn section(heading: &str, figures: &[Figure]) -> String {
    if figures.is_empty() {
        return String::new();
    }
    format!(
        "<h2>{heading}</h2><div class=\"figures\">{}</div>",
        figures.iter().map(Figure::inline).collect::<String>()
    )
}

fn definitions(entries: impl Iterator<Item = Fact>) -> String {
    let entry = |Fact { name, value }: Fact| {
        format!("<div><dt>{}</dt><dd>{}</dd></div>", escape_markup(&name), escape_markup(&value))
    };
    format!("<dl>{}</dl>", entries.map(entry).collect::<String>())
}

fn capitalised(text: &str) -> String {
    if text.starts_with("div") { text.into() } else { text[..1].to_uppercase() + &text[1..] }
}
