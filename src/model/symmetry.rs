//! Whether a formula has the symmetry of a sector.

use super::Model;
use crate::formula::Field;
use crate::text::position;
use crate::{Error, Result, Vec3};

impl Model {
    /// Refuses a vector field that does not go on across the seam as the model does.
    pub fn check_seam(&self, field: &Field, time: f64) -> Result<()> {
        let mesh = &self.complex.mesh;
        let cells = self.cells_where(|cell| cell % 7 == 0);
        let pairs = mesh.seam.iter().flat_map(|seam| &seam.pairs);
        let ends: Vec<[Vec3; 2]> =
            pairs.map(|pair| pair.map(|i| mesh.points[i as usize])).collect();
        self.check_images(field, time, &ends, &mesh.centroids(&cells))
    }

    /// The same at some points of the seam and their images. Those `elsewhere` give the field's size.
    pub fn check_images(
        &self,
        field: &Field,
        time: f64,
        ends: &[[Vec3; 2]],
        elsewhere: &[Vec3],
    ) -> Result<()> {
        let Some(seam) = &self.complex.mesh.seam else { return Ok(()) };
        let inside = self.ranks().agree(field.sample(elsewhere, time))?;
        let size = self.ranks().max(inside.iter().map(Vec3::norm).fold(0.0, f64::max));
        // A formula that is singular on the axis may have no value there.
        let Ok(values) = self.ranks().agree(field.sample(ends.as_flattened(), time)) else {
            return Ok(());
        };
        let image = seam.repeat.image(1.0);
        let jumps = |pair: &[Vec3]| (image.of_field(&pair[0]) - pair[1]).norm() > 1e-2 * size;
        self.ranks().agree(values.chunks(2).position(jumps).map_or(Ok(()), |i| {
            Err(Error::Input(format!(
                "{}: the value at {} is not the {}image of that at {}, so the field is not as symmetric as the \
                 mesh. Check \"antiperiodic\", or mesh the whole model.",
                field.origin(),
                position(&ends[i][1], self.dim()),
                if image.sign < 0.0 { "reversed " } else { "" },
                position(&ends[i][0], self.dim())
            )))
        }))
    }
}
