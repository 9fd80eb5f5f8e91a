//! The key `bh_curve`.

use super::document::At;
use super::reader::{ANY, MAGNITUDE, Reader, unused};
use super::spec::{BhCurveSpec, Number};
use crate::formats::bh_table::{self, BhTable, ColumnChoice, CurveAxis};
use crate::materials::{BhCurve, CurvePoint, is_straight};
use crate::text::short;
use crate::{MU0, Result, files, limits};

/// No material has a larger polarisation, in tesla, and none in use a larger relative permeability.
const MOST_POLARISATION: f64 = 4.0;
const MOST_PERMEABILITY: f64 = 2e6;
/// Even a made-up curve has less than this, unless its numbers are those of H.
const ABSURD_POLARISATION: f64 = 50.0;

/// A row of a curve, and its place in words.
struct CurveRow {
    point: CurvePoint,
    place: String,
}

impl std::fmt::Display for CurveRow {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { point: CurvePoint { h, b }, place } = self;
        write!(formatter, "{place} (H = {}, B = {})", short(*h), short(*b))
    }
}

impl Reader {
    pub fn bh_curve(
        &mut self,
        at: &At,
        spec: &BhCurveSpec,
        vacuum_reluctivity: f64,
    ) -> Result<BhCurve> {
        let unit = |key: &str, written: &Option<String>, axis: &CurveAxis| {
            let unknown =
                || at.key(key).error(format!("the unit of {} is {}.", axis.symbol, axis.choices));
            written.as_ref().map(|text| axis.unit(text).ok_or_else(unknown)).transpose()
        };
        let of_h = ColumnChoice {
            column: spec.h_column.as_deref(),
            unit: unit("h_unit", &spec.h_unit, &bh_table::H)?,
        };
        let of_b = ColumnChoice {
            column: spec.b_column.as_deref(),
            unit: unit("b_unit", &spec.b_unit, &bh_table::B)?,
        };
        let points = match (&spec.file, &spec.h, &spec.b) {
            (Some(file), None, None) => {
                self.curve_in_file(at, file, [&of_h, &of_b], vacuum_reluctivity)?
            }
            (None, Some(h), Some(b)) => {
                unused(at, "h_column", &spec.h_column, "without \"file\"")?;
                unused(at, "b_column", &spec.b_column, "without \"file\"")?;
                let (h, b) =
                    (self.list(&at.key("h"), h, &of_h)?, self.list(&at.key("b"), b, &of_b)?);
                if h.len() != b.len() {
                    let message = format!(
                        "\"h\" has {} values and \"b\" has {}. Give one B for each H.",
                        h.len(),
                        b.len()
                    );
                    return Err(at.error(message));
                }
                let row = |(i, (h, b))| CurveRow {
                    point: CurvePoint { h, b },
                    place: format!("row {i}"),
                };
                rising((1..).zip(h.into_iter().zip(b)).map(row).collect(), vacuum_reluctivity)
                    .map_err(|why| at.error(why))?
            }
            _ => return Err(at.error("give either \"file\", or both \"h\" and \"b\".")),
        };
        let curve = BhCurve::new(&points, vacuum_reluctivity);
        if curve.saturation.is_some_and(|limit| limit > ABSURD_POLARISATION)
            && vacuum_reluctivity == 1.0 / MU0
        {
            return Err(at.error(format!(
                "B reaches {} T, which no material does. Check which is H, and give \"b_unit\": {}.",
                short(curve.end.b),
                bh_table::B.choices
            )));
        }
        let beyond = match curve.saturation {
            None => "goes on as the straight line that it is".into(),
            Some(limit) => format!(
                "is extended to the slope of empty space, with B - mu0 H = {}",
                short(limit)
            ),
        };
        self.notes.push(format!(
            "{} is interpolated monotonically from the origin through {} rows. Beyond H = {}, B = {} it {beyond}",
            at.path,
            points.len(),
            short(curve.end.h),
            short(curve.end.b)
        ));
        Ok(curve)
    }

    fn list(&self, at: &At, numbers: &[Number], choice: &ColumnChoice) -> Result<Vec<f64>> {
        let value =
            |(i, number)| Ok(self.number(&at.index(i), number, ANY)? * choice.unit.unwrap_or(1.0));
        numbers.iter().enumerate().map(value).collect()
    }

    fn curve_in_file(
        &mut self,
        at: &At,
        file: &str,
        [of_h, of_b]: [&ColumnChoice; 2],
        vacuum_reluctivity: f64,
    ) -> Result<Vec<CurvePoint>> {
        let (of_file, path) = (at.key("file"), at.document.resolve(file));
        let bytes =
            files::read_bytes(&path, "table", limits::TABLE_BYTES).map_err(of_file.context())?;
        let refuse = |why: String| of_file.error(format!("{}: {why}", path.display()));
        let table = bh_table::read(&files::decode(&bytes), of_h, of_b).map_err(refuse)?;
        let BhTable { h, b, is_polarisation, lines } = &table;
        let row = |i: usize| {
            let of_space = if *is_polarisation { h.values[i] / vacuum_reluctivity } else { 0.0 };
            let point = CurvePoint { h: h.values[i], b: b.values[i] + of_space };
            CurveRow { point, place: format!("row {} on line {}", i + 1, lines[i]) }
        };
        let is_filled = |&i: &usize| !(h.values[i].is_nan() || b.values[i].is_nan());
        let rows: Vec<CurveRow> = (0..lines.len()).filter(is_filled).map(row).collect();
        let is_si = vacuum_reluctivity == 1.0 / MU0;
        if let Some(doubt) = doubt_of_units(&table, &rows).filter(|_| is_si) {
            return Err(refuse(doubt));
        }
        let points = rising(rows, vacuum_reluctivity).map_err(refuse)?;
        let given = if *is_polarisation { "B - mu0 H" } else { "B" };
        self.add_input(at, file, &format!("H from {}, {given} from {}", h.source, b.source));
        self.fingerprint.add_table(&at.path, points.iter().flat_map(|point| [&point.h, &point.b]));
        Ok(points)
    }
}

/// Why the numbers of a table without units cannot be in A/m and tesla.
fn doubt_of_units(table: &BhTable, rows: &[CurveRow]) -> Option<String> {
    let points: Vec<CurvePoint> =
        rows.iter().map(|row| row.point).filter(|point| point.h > 0.0).collect();
    let most = |value: fn(&CurvePoint) -> f64| points.iter().map(value).fold(0.0, f64::max);
    let (polarisation, permeability) = (most(|p| p.b - MU0 * p.h), most(|p| p.b / (MU0 * p.h)));
    let (found, axis) = if !table.b.has_unit
        && polarisation > MOST_POLARISATION
        && !is_straight(&points)
    {
        (format!("B, from {}, reaches {} T", table.b.source, short(most(|p| p.b))), &bh_table::B)
    } else if !table.h.has_unit && permeability > MOST_PERMEABILITY {
        (
            format!(
                "with H from {} the relative permeability reaches {}",
                table.h.source,
                short(permeability)
            ),
            &bh_table::H,
        )
    } else {
        return None;
    };
    Some(format!(
        "{found}, which no material does. Head the columns with their names and units, as \"H [A/m]\" and \"B [T]\", \
         or give \"h_column\", \"b_column\" and \"{}_unit\": {}.",
        axis.symbol.to_lowercase(),
        axis.choices
    ))
}

/// The points of `rows` after the origin, if they are those of a magnetisation curve. They may be listed downwards.
fn rising(
    mut rows: Vec<CurveRow>,
    vacuum_reluctivity: f64,
) -> std::result::Result<Vec<CurvePoint>, String> {
    if rows.is_sorted_by(|a, b| a.point.h > b.point.h) {
        rows.reverse();
    }
    if let Some(row) = rows.iter().find(|row| row.point.h < 0.0 || row.point.b < 0.0) {
        return Err(format!(
            "{row} is negative. Give the first quadrant of the curve from the origin, without hysteresis. A \
             magnet has a \"remanence\" instead."
        ));
    }
    rows.insert(0, CurveRow { point: CurvePoint { h: 0.0, b: 0.0 }, place: "the origin".into() });
    rows.dedup_by(|later, earlier| later.point == earlier.point);
    let rises =
        |pair: &&[CurveRow]| pair[1].point.h > pair[0].point.h && pair[1].point.b > pair[0].point.b;
    if let Some([before, row]) = rows.windows(2).find(|pair| !rises(pair)) {
        return Err(format!(
            "the curve falls or stands still at {row}, after {before}. H and B must both rise from row to row. \
             Correct or remove that row."
        ));
    }
    let points: Vec<CurvePoint> = rows[1..].iter().map(|row| row.point).collect();
    if points.is_empty() {
        return Err("a curve needs a row besides the origin. Add some.".into());
    }
    let is_in_range = MAGNITUDE.holds;
    if let Some(row) =
        rows[1..].iter().find(|row| !(is_in_range(row.point.h) && is_in_range(row.point.b)))
    {
        return Err(format!("{row} is not within 1e-30 to 1e30. Check its units."));
    }
    match rows[1..].iter().find(|row| row.point.b * vacuum_reluctivity < 0.99 * row.point.h) {
        None => Ok(points),
        Some(row) => Err(format!(
            "at {row} the permeability is below that of empty space. Check the units, and which is H."
        )),
    }
}
