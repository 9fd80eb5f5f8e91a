//! Every current must return. This checks that the sources' currents can, and finds the way.
//!
//! A load can be balanced by curl H only if it does no work on the fields E that have no curl.
//! In insulators nothing else can balance it. In conductors a static E does, whose current closes
//! the circuit. The step is solved without that E, which in a weak conductor would drown the rest.

use crate::Result;
use crate::linalg::Preconditioning;
use crate::linalg::vector::{add_multiple, dot, tabulate, update};
use crate::model::{Island, Model};
use crate::parallel::Halo;
use crate::stationary::{GradientProjection, Potentials};

/// The fields without curl that the walls allow, in the insulators or in the conductors.
pub struct CurlFree {
    pub gradients: Option<GradientProjection>,
    harmonics: Vec<Harmonic>,
    halo: Halo,
}

/// A load must be consistent to twelve digits. One solve may not give as many: the potential of
/// copper behind a weak conductor is large, and rounding hides its small differences. So there
/// are two, and the second takes up what the first has left.
const PASSES: usize = 2;
pub const PASS_TOLERANCE: f64 = 1e-6;

/// A field without curl that is no gradient: along a periodic axis, or a constant in 2D.
struct Harmonic {
    field: Vec<f64>,
    /// The current that goes with it. Its product with `field` is 1, and with the others 0.
    load: Vec<f64>,
}

impl CurlFree {
    /// Those that are zero in the conductors, if there are any.
    pub fn in_insulators(model: &Model, tolerance: f64) -> Result<Option<Self>> {
        let complex = &model.complex;
        if model.dim() == 2 {
            let on_rim = |island: &Island| Harmonic {
                field: island.indicator.clone(),
                load: island.rim(model),
            };
            let islands = model.islands_without(&model.fixed_sides());
            return Ok(Self::of_constants(islands.iter().filter(|p| !p.conducts).map(on_rim)));
        }
        let cells = model.cells_where(|cell| !model.materials.conducts(cell));
        if !complex.has_any(&cells) {
            return Ok(None);
        }
        // Here E has no gradients but those of the vertices' hats, at either order.
        let (enrichment, potentials) =
            (model.layers().enrichment.clone(), Potentials::linear(cells, model.equipotentials()));
        let mut gradients =
            GradientProjection::new(complex.clone(), enrichment, potentials, tolerance);
        // With joints a preconditioner serves one position, and so must be cheap to build.
        if !complex.joints.is_empty() {
            let is_rough = tolerance > PASS_TOLERANCE;
            gradients.switch_to(if is_rough {
                Preconditioning::Sweeps
            } else {
                Preconditioning::Multigrid
            });
        }
        Self::with_loops(model, gradients, loops_in_insulators(model)).map(Some)
    }

    /// Those that drive a current, if there are any.
    pub fn in_conductors(model: &Model) -> Result<Option<Self>> {
        let (complex, conductivity) = (&model.complex, &model.materials.conductivity);
        if model.dim() == 2 {
            let by_conductance = |island: &Island| {
                let load =
                    island.load_of(model, |point| conductivity.at(point) / complex.height(point));
                let scale = 1.0 / dot(&load, &island.indicator).sqrt();
                let scaled = |values: &[f64]| values.iter().map(|value| value * scale).collect();
                Harmonic { field: scaled(&island.indicator), load: scaled(&load) }
            };
            let islands = model.islands_without(&model.fixed_sides());
            return Ok(Self::of_constants(
                islands.iter().filter(|p| p.conducts).map(by_conductance),
            ));
        }
        let (cells, walls) = (model.conducting_cells(), model.fixed_sides());
        if !complex.has_any(&cells) {
            return Ok(None);
        }
        let mut loops = complex.unwrap(&[], &walls).loops_within(&complex.unwrap(&cells, &walls));
        loops.retain(|_| !complex.mesh.is_antiperiodic());
        let potentials = Potentials::linear(cells, model.connected(&[], &walls))
            .of_full_order(complex, &complex.simplices_on(1, walls));
        let (enrichment, weights) = (model.layers().enrichment.clone(), Some(conductivity.clone()));
        let gradients = GradientProjection::weighted(
            complex.clone(),
            enrichment,
            potentials,
            weights,
            PASS_TOLERANCE,
        );
        Self::with_loops(model, gradients, loops).map(Some)
    }

    /// All of them, if there are any.
    pub fn everywhere(model: &Model) -> Result<Option<Self>> {
        let (complex, walls) = (&model.complex, model.fixed_sides());
        if model.dim() == 2 {
            let on_rim = |island: &Island| Harmonic {
                field: island.indicator.clone(),
                load: island.rim(model),
            };
            return Ok(Self::of_constants(model.islands_without(&walls).iter().map(on_rim)));
        }
        let cells = model.cells_where(|_| true);
        let mut loops = complex.unwrap(&[], &walls).loops_within(&complex.unwrap(&cells, &walls));
        loops.retain(|_| !complex.mesh.is_antiperiodic());
        let (enrichment, potentials) = (
            model.layers().enrichment.clone(),
            Potentials::linear(cells, model.connected(&[], &walls)),
        );
        let gradients =
            GradientProjection::new(complex.clone(), enrichment, potentials, PASS_TOLERANCE);
        Self::with_loops(model, gradients, loops).map(Some)
    }

    fn of_constants(constants: impl Iterator<Item = Harmonic>) -> Option<Self> {
        let harmonics: Vec<Harmonic> = constants.collect();
        (!harmonics.is_empty()).then_some(Self { gradients: None, harmonics, halo: Halo::ALONE })
    }

    fn with_loops(
        model: &Model,
        mut gradients: GradientProjection,
        loops: Vec<Vec<f64>>,
    ) -> Result<Self> {
        let mut harmonics: Vec<Harmonic> = Vec::new();
        for on_edges in loops {
            let mut field = model.electric().of_whitney(&on_edges);
            (0..PASSES).try_for_each(|_| gradients.remove_from_field(&mut field))?;
            harmonics.iter().for_each(|known| known.remove_from_field(model.halo(), &mut field));
            let scale = 1.0 / model.halo().dot(&gradients.load_of(&field), &field).sqrt();
            update(&mut field, |_, value| *value *= scale);
            harmonics.push(Harmonic { load: gradients.load_of(&field), field });
        }
        Ok(Self { gradients: Some(gradients), harmonics, halo: model.halo().clone() })
    }

    /// Leaves a field's curl as it is, and makes the field as small as that allows.
    pub fn remove_from_field(&mut self, field: &mut [f64]) -> Result<()> {
        self.gradients.iter_mut().try_for_each(|gradients| gradients.remove_from_field(field))?;
        self.harmonics.iter().for_each(|harmonic| harmonic.remove_from_field(&self.halo, field));
        Ok(())
    }

    /// The part of `load` that does work on these fields, as the least current that does the same.
    pub fn part_of(&mut self, load: &[f64]) -> Result<Unbalanced> {
        let zeros = vec![0.0; load.len()];
        let mut part = Unbalanced { field: zeros.clone(), load: zeros };
        if let Some(gradients) = &mut self.gradients {
            for _ in 0..PASSES {
                let gradient =
                    gradients.gradient_for(&tabulate(load.len(), |i| load[i] - part.load[i]))?;
                add_multiple(&mut part.load, 1.0, &gradients.load_of(&gradient));
                add_multiple(&mut part.field, 1.0, &gradient);
            }
        }
        for harmonic in &self.harmonics {
            let amount = self.halo.dot(load, &harmonic.field);
            add_multiple(&mut part.field, amount, &harmonic.field);
            add_multiple(&mut part.load, amount, &harmonic.load);
        }
        Ok(part)
    }
}

/// A current that curl H cannot supply, and in conductors the static E that drives it.
pub struct Unbalanced {
    pub field: Vec<f64>,
    pub load: Vec<f64>,
}

impl Harmonic {
    fn remove_from_field(&self, halo: &Halo, field: &mut [f64]) {
        let amount = halo.dot(field, &self.load);
        update(field, |i, value| *value -= amount * self.field[i]);
    }
}

/// The periodic axes along which no conductor or wall can take a current back, as edge fields.
pub fn loops_in_insulators(model: &Model) -> Vec<Vec<f64>> {
    let complex = &model.complex;
    if complex.mesh.periodic.is_empty() || complex.mesh.is_antiperiodic() {
        return Vec::new();
    }
    let whole = complex.unwrap(&model.cells_where(|_| true), &[]);
    complex.unwrap(&model.conducting_cells(), &model.fixed_sides()).loops_within(&whole)
}
