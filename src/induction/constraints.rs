//! The conditions on a system's unknowns: the walls' values, and the ties across seams and joints.

use crate::derham::{Anisotropy, QUADRATIC, Space};
use crate::linalg::sparse::fix_rows;
use crate::linalg::{Sparse, Ties};
use crate::materials::Materials;

/// The ties with the mesh in one position, and the matrix that they leave.
pub struct Constraints {
    pub ties: Option<Ties>,
    tied: Option<Sparse>,
}

impl Constraints {
    /// The unknowns `fixed` ascend.
    pub fn new(space: Space<QUADRATIC>, fixed: &[u32]) -> Self {
        Self { ties: space.ties(fixed), tied: None }
    }

    /// Eliminates the slaves from a `matrix` with `weight` times the stiffness in it, and makes the rows of
    /// those and of the unknowns `fixed` the identity's.
    pub fn apply(
        &mut self,
        space: Space<QUADRATIC>,
        materials: &Materials,
        excess: Option<Anisotropy>,
        weight: f64,
        fixed: &[u32],
        matrix: &mut Sparse,
    ) {
        self.tied = self.ties.as_ref().map(|ties| {
            let mut tied = ties.reduced(&[
                matrix,
                &space.stiffness_of_shifts(&materials.slopes(), excess, weight),
            ]);
            fix_rows(&mut tied, &ties.slaves);
            tied
        });
        fix_rows(self.tied.as_mut().unwrap_or(matrix), fixed);
    }

    /// What that has made of the `matrix`.
    pub fn result<'a>(&'a self, matrix: &'a Sparse) -> &'a Sparse {
        self.tied.as_ref().unwrap_or(matrix)
    }
}
