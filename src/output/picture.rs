//! Pictures of fields on a plane. They are rasters, so their size does not grow with the mesh.

use super::plot::{Figure, WIDTH, css, label, ticks};
use crate::Vec3;
use crate::mesh::{Bounds, Location, Mesh};
use crate::text::short;
use base64::Engine;

/// The longer side of a picture, in the figure's units and in pixels.
const SIDE: f64 = 300.0;
const PIXELS: f64 = 600.0;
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

/// The cell at each pixel of a plane.
pub struct Slice {
    /// The axes to the right and upwards.
    axes: [usize; 2],
    window: Bounds,
    size: [usize; 2],
    cells: Vec<Option<u32>>,
    /// Each pixel's coordinates in its cell.
    within: Vec<[f32; 4]>,
    unit: &'static str,
}

impl Slice {
    /// The plane through `point` along two axes, within `window`, whose lengths are in `unit`.
    pub fn new(
        mesh: &Mesh,
        axes: [usize; 2],
        point: Vec3,
        window: Bounds,
        unit: &'static str,
    ) -> Self {
        let (normal, spans) =
            (3 - axes[0] - axes[1], axes.map(|axis| window.high[axis] - window.low[axis]));
        // A very thin model is stretched, so that it can be seen.
        let size = spans.map(|span| (PIXELS * (span / spans[0].max(spans[1])).max(0.15)) as usize);
        let mut cells = vec![None; size[0] * size[1]];
        let mut within = vec![[0.0; 4]; cells.len()];
        for cell in 0..mesh.cells.len() {
            let Bounds { low, high } = mesh.shape(cell).bounds();
            if !(low[normal]..=high[normal]).contains(&point[normal]) {
                continue;
            }
            let (simplex, is_curved) = (mesh.simplex(cell), mesh.bows_of(cell).is_some());
            let pixel = |i: usize, at: &Vec3| {
                (at[axes[i]] - window.low[axes[i]]) / spans[i] * size[i] as f64
            };
            let pixels =
                |i: usize| pixel(i, &low) as usize..(pixel(i, &high).ceil() as usize).min(size[i]);
            for place in pixels(1).flat_map(|row| pixels(0).map(move |column| [column, row])) {
                let mut centre = point;
                (0..2).for_each(|i| {
                    centre[axes[i]] =
                        window.low[axes[i]] + spans[i] * (place[i] as f64 + 0.5) / size[i] as f64
                });
                let at = if is_curved {
                    mesh.shape(cell).barycentric(&centre)
                } else {
                    simplex.barycentric(&centre)
                };
                if at.iter().all(|&coordinate| coordinate >= -1e-9) {
                    let pixel = (size[1] - 1 - place[1]) * size[0] + place[0];
                    (cells[pixel], within[pixel]) = (Some(cell as u32), at.map(|own| own as f32));
                }
            }
        }
        Self { axes, window, size, cells, within, unit }
    }

    /// Each cell in its own colour, with its edges darkened.
    pub fn of_cells(&self, title: &str, colour: impl Fn(usize) -> [u8; 3]) -> Figure {
        self.draw(title, |pixel, cell| {
            let differs = |step: usize| {
                self.cells.get(pixel + step).is_some_and(|&next| next != Some(cell as u32))
            };
            colour(cell).map(|part| {
                if differs(1) || differs(self.size[0]) { part - part / 5 } else { part }
            })
        })
    }

    /// A field, with a colour bar.
    pub fn of_values(
        &self,
        title: &str,
        bar_label: &str,
        value: impl Fn(&Location) -> f64,
    ) -> Figure {
        let at_pixel = |(cell, within): (&Option<u32>, &[f32; 4])| {
            cell.map_or(0.0, |cell| {
                value(&Location { cell: cell as usize, barycentric: within.map(f64::from) })
            })
        };
        let at_pixels: Vec<f64> = self.cells.iter().zip(&self.within).map(at_pixel).collect();
        let mut values: Vec<f64> =
            at_pixels.iter().copied().filter(|&value| value != 0.0).collect();
        values.sort_by(f64::total_cmp);
        // A few cells at a singular corner must not set the scale.
        let low = values.first().map_or(0.0, |least| least.min(0.0));
        let high = values.get(values.len() * 998 / 1000).map_or(1.0, |most| most.max(0.0));
        let mut figure =
            self.draw(title, |pixel, _| shade((at_pixels[pixel] - low) / (high - low)));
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
        self.size[i] as f64 * SIDE / PIXELS
    }

    fn draw(&self, title: &str, colour: impl Fn(usize, usize) -> [u8; 3]) -> Figure {
        let rgba = |(pixel, cell): (usize, &Option<u32>)| match cell
            .map(|cell| colour(pixel, cell as usize))
        {
            Some([red, green, blue]) => [red, green, blue, 255],
            None => [0; 4],
        };
        let pixels: Vec<u8> = self.cells.iter().enumerate().flat_map(rgba).collect();
        let image = base64::engine::general_purpose::STANDARD
            .encode(png(self.size, &pixels).unwrap_or_default());
        let (width, height) = (self.extent(0), self.extent(1));
        let mut figure = Figure::new(title);
        figure.body += &format!(
            r#"<image x="{LEFT}" y="{TOP}" width="{width}" height="{height}" href="data:image/png;base64,{image}"/>"#
        );
        for (i, axis) in self.axes.into_iter().enumerate() {
            let (low, high) = (self.window.low[axis], self.window.high[axis]);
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
        let name = |i: usize| label(["x", "y", "z"][self.axes[i]], self.unit);
        figure.text((LEFT + width / 2.0, TOP + height + 34.0), "middle", &name(0));
        figure.upright_text((16.0, TOP + height / 2.0), &name(1));
        figure.height = TOP + height.max(60.0) + 46.0;
        figure
    }
}

fn png([width, height]: [usize; 2], pixels: &[u8]) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_filter(png::Filter::Up);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(bytes)
}
