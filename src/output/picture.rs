//! Pictures of fields on a plane. They are rasters, so their size does not grow with the mesh.

use super::plot::{Figure, WIDTH, css, label, ticks};
use super::raster::{Raster, Span};
use crate::Vec3;
use crate::mesh::{Bounds, Mesh};
use crate::parallel::Ranks;
use crate::text::short;
use base64::Engine;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The longer side of a picture, in the figure's units.
const SIDE: f64 = 300.0;
/// The pixels to each of those units that a fine screen shows.
pub const SHARP: f64 = 2.0;
const LEFT: f64 = 70.0;
const TOP: f64 = 34.0;

/// Stops of the viridis colour map, by van der Walt and Smith.
const VIRIDIS: [[u8; 3]; 9] = [
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
];

fn shade(share: f64) -> [u8; 3] {
    let place = share.clamp(0.0, 1.0) * 8.0;
    let stop = (place as usize).min(7);
    let (low, high, part) = (VIRIDIS[stop], VIRIDIS[stop + 1], place - stop as f64);
    std::array::from_fn(|i| {
        (f64::from(low[i]) + (f64::from(high[i]) - f64::from(low[i])) * part) as u8
    })
}

/// A picture's colours are numbered in a byte, and the last stands for none.
const BLANK: u8 = u8::MAX;

/// A field is evaluated at most so many pixels apart.
const LONGEST_RAMP: usize = 8;

/// Pixels of a row, along which a value changes evenly.
#[derive(Serialize, Deserialize)]
struct Ramp {
    first: usize,
    last: usize,
    from: f64,
    to: f64,
}

/// A plane through a mesh. Each rank has the pixels of its own cells, and the first one's pictures have all.
pub struct Slice {
    ranks: Ranks,
    raster: Raster,
    spans: Vec<Span>,
    unit: &'static str,
    sharpness: f64,
}

impl Slice {
    /// The plane through `point` along two axes, within `window`, whose lengths are in `unit`.
    pub fn new(
        mesh: &Mesh,
        axes: [usize; 2],
        point: Vec3,
        window: Bounds,
        unit: &'static str,
        sharpness: f64,
    ) -> Self {
        let sides = axes.map(|axis| window.diagonal()[axis]);
        // A very thin model is stretched, so that it can be seen.
        let size = sides
            .map(|side| (sharpness * SIDE * (side / sides[0].max(sides[1])).max(0.15)) as usize);
        let raster = Raster { axes, point, window, size };
        let mut spans = raster.spans(mesh);
        spans.retain(|span| mesh.owns(mesh.cells[span.cell][0]));
        Self { ranks: mesh.ranks(), spans, raster, unit, sharpness }
    }

    /// Each cell in its own colour, of up to a hundred, with its edges darkened.
    pub fn of_cells(&self, title: &str, colour: impl Fn(usize) -> [u8; 3]) -> Figure {
        let [width, height] = self.raster.size;
        let (mut cells, mut pixels, mut palette) =
            (vec![usize::MAX; width * height], vec![BLANK; width * height], Vec::new());
        let own = self.spans.iter().map(|Span { cell, pixels, .. }| {
            (cell * self.ranks.count() + self.ranks.own(), pixels.clone(), colour(*cell))
        });
        let all = self.ranks.gather(own.collect::<Vec<(usize, Range<usize>, [u8; 3])>>());
        for (cell, own, colour) in all.into_iter().flatten() {
            let number =
                palette.iter().step_by(2).position(|&known| known == colour).unwrap_or_else(|| {
                    palette.extend([colour, colour.map(|part| part - part / 5)]);
                    palette.len() / 2 - 1
                });
            cells[own.clone()].fill(cell);
            pixels[own].fill(2 * number as u8);
        }
        for (pixel, ((own, right), below)) in
            pixels.iter_mut().zip(cells.iter().zip(&cells[1..]).zip(&cells[width..]))
        {
            *pixel |= u8::from(own != right || own != below);
        }
        self.draw(title, &pixels, &palette)
    }

    /// A field that is `within(cell)` a function of the place, with a colour bar.
    pub fn of_values<F: Fn(&[f64; 4]) -> f64>(
        &self,
        title: &str,
        bar_label: &str,
        within: impl Fn(usize) -> F,
    ) -> Figure {
        let mut ramps = Vec::new();
        for spans in self.spans.chunk_by(|a, b| a.cell == b.cell) {
            let field = within(spans[0].cell);
            for span in spans {
                let (mut first, end) = (span.pixels.start, span.pixels.end - 1);
                let mut from = field(&span.place(first));
                for last in (first + LONGEST_RAMP..end).step_by(LONGEST_RAMP).chain([end]) {
                    let to = if last == first { from } else { field(&span.place(last)) };
                    ramps.push(Ramp { first, last, from, to });
                    (first, from) = (last, to);
                }
            }
        }
        let ramps: Vec<Ramp> = self.ranks.gather(ramps).into_iter().flatten().collect();
        // Each counts by its length.
        let seen = ramps
            .iter()
            .filter(|own| own.last / LONGEST_RAMP > own.first.saturating_sub(1) / LONGEST_RAMP);
        let mut values: Vec<f64> =
            seen.map(|own| own.to).filter(|value| value.abs() > 0.0).collect();
        let low = values.iter().copied().fold(0.0, f64::min);
        // A few cells at a singular corner must not set the scale.
        let high = match values.len() {
            0 => 1.0,
            count => values.select_nth_unstable_by(count * 998 / 1000, f64::total_cmp).1.max(0.0),
        };
        let (brightest, scale) = (f64::from(BLANK - 1), f64::from(BLANK - 1) / (high - low));
        let mut pixels = vec![BLANK; self.raster.size[0] * self.raster.size[1]];
        for Ramp { first, last, from, to } in ramps {
            let (mut number, rise) =
                ((from - low) * scale + 0.5, (to - from) * scale / (last - first).max(1) as f64);
            for pixel in &mut pixels[first..=last] {
                (*pixel, number) = ((number as u8).min(BLANK - 1), number + rise);
            }
        }
        let palette: Vec<_> =
            (0..BLANK).map(|number| shade(f64::from(number) / brightest)).collect();
        let mut figure = self.draw(title, &pixels, &palette);
        let (x, height) = (WIDTH - 98.0, self.extent(1).max(90.0));
        for band in 0..48 {
            let (y, colour) =
                (TOP + height * f64::from(band) / 48.0, css(shade(1.0 - f64::from(band) / 47.0)));
            let thickness = height / 48.0 + 0.5;
            figure.body += &format!(
                r#"<rect x="{x}" y="{y:.1}" width="12" height="{thickness:.1}" fill="{colour}"/>"#
            );
        }
        for tick in ticks([low, high].into_iter(), 0.0)
            .into_iter()
            .filter(|tick| (low..=high).contains(tick))
        {
            figure.text(
                (x + 16.0, TOP + 4.0 + height * (high - tick) / (high - low)),
                "start",
                &short(tick),
            );
        }
        figure.upright_text((WIDTH - 12.0, TOP + height / 2.0), bar_label);
        figure
    }

    fn extent(&self, i: usize) -> f64 {
        self.raster.size[i] as f64 / self.sharpness
    }

    fn draw(&self, title: &str, pixels: &[u8], palette: &[[u8; 3]]) -> Figure {
        let Raster { axes, window, size, .. } = &self.raster;
        let image = base64::engine::general_purpose::STANDARD
            .encode(png(*size, pixels, palette).unwrap_or_default());
        let (width, height) = (self.extent(0), self.extent(1));
        let mut figure = Figure::new(title);
        figure.body += &format!(
            r#"<image x="{LEFT}" y="{TOP}" width="{width}" height="{height}" href="data:image/png;base64,{image}"/>"#
        );
        for (i, axis) in axes.iter().copied().enumerate() {
            let (low, high) = (window.low[axis], window.high[axis]);
            let inside = ticks([low, high].into_iter(), 0.0)
                .into_iter()
                .filter(|tick| (low..=high).contains(tick));
            for tick in inside.step_by(if self.extent(i) < [220.0, 100.0][i] { 2 } else { 1 }) {
                let along = self.extent(i) * (tick - low) / (high - low);
                match i {
                    0 => figure.text((LEFT + along, TOP + height + 16.0), "middle", &short(tick)),
                    _ => figure.text((LEFT - 6.0, TOP + height + 4.0 - along), "end", &short(tick)),
                }
            }
        }
        let name = |i: usize| label(["x", "y", "z"][axes[i]], self.unit);
        figure.text((LEFT + width / 2.0, TOP + height + 34.0), "middle", &name(0));
        figure.upright_text((16.0, TOP + height / 2.0), &name(1));
        figure.height = TOP + height.max(60.0) + 46.0;
        figure
    }
}

fn png(
    [width, height]: [usize; 2],
    pixels: &[u8],
    palette: &[[u8; 3]],
) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    let (mut colours, mut opacities) = ([[0; 3]; 256], [u8::MAX; 256]);
    colours[..palette.len()].copy_from_slice(palette);
    opacities[usize::from(BLANK)] = 0;
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(colours.concat());
    encoder.set_trns(opacities.to_vec());
    encoder.set_compression(png::Compression::Fast);
    encoder.set_filter(png::Filter::Up);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(bytes)
}
