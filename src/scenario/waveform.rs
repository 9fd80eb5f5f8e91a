//! A current, a speed or a load: a formula of t, or a table.

use super::document::At;
use super::reader::{ANY, POSITIVE, Reader};
use super::spec::{Number, OrFile, TableSpec};
use crate::formats::waveform::{Reading, Request, read};
use crate::formula::Variables;
use crate::model::{Polyline, Waveform};
use crate::{Result, files, limits};

impl Reader {
    pub fn waveform(
        &mut self,
        at: &At,
        spec: &OrFile<Number, TableSpec>,
        end: f64,
    ) -> Result<Waveform> {
        let spec = match spec {
            OrFile::Written(formula) => {
                return Ok(Waveform::Formula(self.scalar(at, formula, Variables::Time)?));
            }
            OrFile::File(spec) => spec,
        };
        let if_written = |key: &str, number: &Number, range| {
            let at = at.key(key);
            at.exists.then(|| self.number(&at, number, range)).transpose()
        };
        let request = Request {
            column: spec.column.as_deref(),
            time_column: spec.time_column.as_deref(),
            time_scale: if_written("time_scale", &spec.time_scale, POSITIVE)?,
            factor: if_written("factor", &spec.factor, ANY)?,
            start: self.optional(at, "start", &spec.start, ANY)?.unwrap_or(0.0),
            periodic: spec.periodic,
            end,
        };
        let (of_file, path) = (at.key("file"), at.document.resolve(&spec.file));
        let bytes =
            files::read_bytes(&path, "table", limits::TABLE_BYTES).map_err(of_file.context())?;
        let placed = |message: String| format!("{}: {message}", path.display());
        let Reading { rows, account, warning } =
            read(&files::decode(&bytes), &request).map_err(|why| of_file.error(placed(why)))?;
        self.add_input(at, &spec.file, &account);
        self.warnings.extend(warning.map(|warning| format!("{of_file}: {}", placed(warning))));
        Ok(Waveform::Table(Polyline { rows, repeats: spec.periodic }))
    }
}
