//! Line plots, as SVG that follows the reader's light or dark scheme.

use crate::measure::Point;
use crate::text::{escape_markup, short};

pub const WIDTH: f64 = 480.0;
const LEFT: f64 = 78.0;
const RIGHT: f64 = WIDTH - 20.0;
const TOP: f64 = 34.0;
const BOTTOM: f64 = 244.0;

/// Distinct with any common colour blindness (after Okabe and Ito), on light and on dark.
pub const COLOURS: [[u8; 3]; 8] = [
    [0x1f, 0x86, 0xd0],
    [0xe6, 0x8a, 0x00],
    [0x00, 0xa8, 0x7b],
    [0xcc, 0x79, 0xa7],
    [0xd5, 0x4e, 0x21],
    [0x56, 0xb4, 0xe9],
    [0xb8, 0xa9, 0x1e],
    [0x8d, 0x78, 0xd8],
];

pub const STYLE: &str = "svg{--ink:#1d2329;--rule:#dde1e6;--paper:#fff;font:12px system-ui,sans-serif}\
@media(prefers-color-scheme:dark){svg{--ink:#e2e6ea;--rule:#39414a;--paper:#1b2026}}\
svg text{fill:var(--ink)}svg .title{font-size:14px;font-weight:600}svg .rule{stroke:var(--rule);fill:none}\
svg .mark{stroke:var(--ink);fill:none}svg path.mark{stroke-dasharray:4 3}svg .paper{fill:var(--paper)}svg .curve{fill:none;stroke-width:1.8;stroke-linejoin:round}";

pub fn css([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// A drawing [`WIDTH`] wide.
pub struct Figure {
    pub title: String,
    pub height: f64,
    pub body: String,
}

impl Figure {
    pub fn new(title: &str) -> Self {
        let body = format!(r#"<text class="title" x="12" y="20">{}</text>"#, escape_markup(title));
        Self { title: title.into(), height: 0.0, body }
    }

    /// `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, (x, y): (f64, f64), anchor: &str, text: &str) {
        self.body += &format!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#,
            escape_markup(text)
        );
    }

    pub fn upright_text(&mut self, (x, y): (f64, f64), text: &str) {
        let text = escape_markup(text);
        self.body += &format!(
            r#"<text transform="translate({x:.1} {y:.1}) rotate(-90)" text-anchor="middle">{text}</text>"#
        );
    }

    /// Adds a key of coloured names below what is drawn.
    pub fn legend<'a>(&mut self, entries: impl Iterator<Item = (&'a str, [u8; 3])>) {
        let mut x = f64::INFINITY;
        for (name, colour) in entries {
            let width = 30.0 + 6.6 * name.chars().count() as f64;
            if x + width > WIDTH {
                (x, self.height) = (14.0, self.height + 18.0);
            }
            let (y, colour) = (self.height - 20.0, css(colour));
            self.body += &format!(
                r#"<rect x="{x:.1}" y="{y:.1}" width="11" height="11" rx="2" fill="{colour}"/>"#
            );
            self.text((x + 16.0, y + 10.0), "start", name);
            x += width;
        }
    }

    /// For a page that has [`STYLE`].
    pub fn inline(&self) -> String {
        let Self { title, height, body } = self;
        format!(
            r#"<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{}">{body}</svg>"#,
            escape_markup(title)
        )
    }
}

/// A file of its own, with the figures in rows of `across`.
pub fn sheet(figures: &[Figure], across: usize) -> String {
    let (mut body, mut top) = (String::new(), 0.0);
    for row in figures.chunks(across) {
        for (i, figure) in row.iter().enumerate() {
            body += &format!(
                r#"<g transform="translate({} {top})">{}</g>"#,
                i as f64 * WIDTH,
                figure.body
            );
        }
        top += row.iter().map(|figure| figure.height).fold(0.0, f64::max);
    }
    let width = WIDTH * across.min(figures.len()) as f64;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{top}\" viewBox=\"0 0 {width} {top}\">\
         <style>{STYLE}</style><rect class=\"paper\" width=\"100%\" height=\"100%\"/>{body}</svg>\n"
    )
}

/// A named line of a plot.
pub struct Curve {
    pub name: String,
    pub points: Vec<Point>,
}

impl Curve {
    /// Where its straight pieces pass from one sign to the other.
    pub fn zero_crossings(&self) -> Vec<f64> {
        let signed: Vec<usize> =
            (0..self.points.len()).filter(|&i| self.points[i].y != 0.0).collect();
        let pairs = signed
            .windows(2)
            .filter(|pair| (self.points[pair[0]].y < 0.0) != (self.points[pair[1]].y < 0.0));
        let zero = |pair: &[usize]| {
            let (a, b) = (self.points[pair[0]], self.points[pair[0] + 1]);
            a.x + (b.x - a.x) * a.y / (a.y - b.y)
        };
        pairs.map(zero).collect()
    }
}

/// The kind of a plot's upright axis.
#[derive(Clone, Copy)]
pub enum Ordinate<'a> {
    /// With the places to mark at which a curve is zero.
    Linear { zeros: &'a [f64] },
    /// Logarithmic, if the values are positive and span many decades.
    ByRange,
}

impl Ordinate<'_> {
    pub const PLAIN: Self = Self::Linear { zeros: &[] };
}

/// Round numbers that span the values.
pub fn ticks(values: impl Iterator<Item = f64> + Clone, least_step: f64) -> Vec<f64> {
    let (low, high) = (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
    let size = low.abs().max(high.abs());
    // A range too narrow for the labels' four digits is shown as flat.
    let (low, high) = match high - low {
        spread if spread < 0.0 || size < 1e-300 => (-1.0, 1.0),
        spread if spread < 5e-3 * size => (low - 5e-3 * size, high + 5e-3 * size),
        _ => (low, high),
    };
    let rough = (high - low) / 6.0;
    let decade = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|m| m * decade)
        .into_iter()
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * decade);
    let step = step.max(least_step);
    ((low / step + 1e-9).floor() as i64..=(high / step - 1e-9).ceil() as i64)
        .map(|i| i as f64 * step)
        .collect()
}

/// The extremes of each run of points, which is all that a plot can show of very many.
fn thinned(points: &[Point]) -> Vec<Point> {
    let extremes = |run: &[Point]| {
        let by_value = |a: &&Point, b: &&Point| a.y.total_cmp(&b.y);
        let mut both: Vec<_> = run
            .iter()
            .min_by(by_value)
            .into_iter()
            .chain(run.iter().max_by(by_value))
            .copied()
            .collect();
        both.sort_by(|a, b| a.x.total_cmp(&b.x));
        both.dedup();
        both
    };
    points.chunks(1 + points.len() / 600).flat_map(extremes).collect()
}

pub fn plot(
    title: &str,
    [x_label, y_label]: [&str; 2],
    curves: &[Curve],
    ordinate: Ordinate,
) -> Figure {
    let all = || curves.iter().flat_map(|curve| &curve.points);
    let (least, most) =
        all().fold((f64::MAX, 0.0), |(least, most), point| (point.y.min(least), point.y.max(most)));
    // A curve that only starts from next to nothing is no exponential.
    let leaps = |curve: &Curve| matches!(curve.points[..], [first, second, ..] if second.y > 30.0 * first.y);
    let is_logarithmic = matches!(ordinate, Ordinate::ByRange)
        && least > 0.0
        && most > 100.0 * least
        && !curves.iter().any(leaps);
    let height = |value: f64| if is_logarithmic { value.log10() } else { value };
    let (across, up) = (
        ticks(all().map(|p| p.x), 0.0),
        ticks(all().map(|p| height(p.y)), f64::from(is_logarithmic)),
    );
    let share =
        |ticks: &[f64], value: f64| (value - ticks[0]) / (ticks[ticks.len() - 1] - ticks[0]);
    let x = |value: f64| LEFT + (RIGHT - LEFT) * share(&across, value);
    let y = |value: f64| BOTTOM - (BOTTOM - TOP) * share(&up, value);

    let mut figure = Figure::new(title);
    for &tick in &across {
        figure.body += &format!(r#"<path class="rule" d="M{:.1} {TOP}V{BOTTOM}"/>"#, x(tick));
        figure.text((x(tick), BOTTOM + 16.0), "middle", &short(tick));
    }
    for &tick in &up {
        figure.body += &format!(r#"<path class="rule" d="M{LEFT} {:.1}H{RIGHT}"/>"#, y(tick));
        figure.text(
            (LEFT - 6.0, y(tick) + 4.0),
            "end",
            &if is_logarithmic { format!("1e{tick}") } else { short(tick) },
        );
    }
    figure.text(((LEFT + RIGHT) / 2.0, BOTTOM + 34.0), "middle", x_label);
    figure.upright_text((18.0, (TOP + BOTTOM) / 2.0), y_label);
    for (curve, colour) in curves.iter().zip(COLOURS.into_iter().map(css).cycle()) {
        let points: Vec<(f64, f64)> =
            thinned(&curve.points).iter().map(|p| (x(p.x), y(height(p.y)))).collect();
        let path: Vec<String> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        figure.body +=
            &format!(r#"<polyline class="curve" stroke="{colour}" points="{}"/>"#, path.join(" "));
        for (x, y) in points.iter().filter(|_| points.len() <= 30) {
            figure.body += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.6" fill="{colour}"/>"#);
        }
    }
    if let Ordinate::Linear { zeros } = ordinate {
        for (i, &zero) in zeros.iter().enumerate().take(4) {
            let (place, top) = (x(zero), TOP + 12.0 + 14.0 * i as f64);
            figure.body += &format!(
                r#"<path class="mark" d="M{place:.1} {TOP}V{BOTTOM}"/><circle class="mark" cx="{place:.1}" cy="{:.1}" r="4.5"/>"#,
                y(0.0)
            );
            let (offset, anchor) =
                if place < (LEFT + RIGHT) / 2.0 { (6.0, "start") } else { (-6.0, "end") };
            figure.text((place + offset, top), anchor, &format!("0 at {}", short(zero)));
        }
    }
    figure.height = BOTTOM + 46.0;
    figure.legend(curves.iter().map(|curve| curve.name.as_str()).zip(COLOURS.into_iter().cycle()));
    figure
}

/// An axis's label: `time (s)`.
pub fn label(name: &str, unit: &str) -> String {
    format!("{name} ({})", if unit == "1" { "dimensionless" } else { unit })
}
