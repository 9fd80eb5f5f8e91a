//! A model's equations on its mesh, whatever the field.

use super::ampere::Ampere;
use super::initial;
use super::load::Load;
use super::mhd::Conduction;
use super::operator::StepOperator;
use super::ports::Supply;
use super::sources::Sources;
use super::walls::Walls;
use crate::force::Forces;
use crate::linalg::Sparse;
use crate::linalg::sparse::without_zeros;
use crate::model::{Clock, Initial, Model};
use crate::{Result, Vec3};
use std::sync::Arc;

/// The discrete operators of a model, with its mesh in one position.
pub struct Equations {
    pub model: Arc<Model>,
    /// The model as it was drawn, and the bodies' positions from there. None are given for a fixed mesh.
    pub drawn: Arc<Model>,
    pub positions: Vec<f64>,
    /// C, which takes the unknowns of A to those of B.
    pub curl: Sparse<i8>,
    pub operator: StepOperator,
    pub sources: Sources,
    pub ampere: Ampere,
    pub forces: Forces,
    /// M outside the fluids, if the step is iterated or harmonic.
    pub mass: Sparse,
    pub conduction: Option<Arc<Conduction>>,
}

impl Equations {
    pub fn new(model: Arc<Model>) -> Result<Self> {
        let mut operator = StepOperator::new(model.clone())?;
        let mass = mass(&model, &mut operator);
        Ok(Self {
            curl: model.electric().curl(),
            conduction: model.has_fluid().then(|| {
                Arc::new(Conduction::new(
                    &model,
                    &mass,
                    &operator.walls.unknowns,
                    &mut operator.assembler,
                ))
            }),
            mass,
            sources: Sources::new(model.clone())?,
            ampere: Ampere::new(&model, &model.moving_cells(), &mut operator),
            forces: Forces::new(&model, operator.pivots.clone())?,
            operator,
            drawn: model.clone(),
            positions: Vec::new(),
            model,
        })
    }

    /// Brings the bodies that carry their mesh to their `positions`. Only air changes its shape, so what
    /// concerns the solids alone stays as it was found on the drawn mesh.
    pub fn place(&mut self, positions: &[f64]) -> Result<()> {
        let mut pairs = self.drawn.bodies.iter().zip(positions).enumerate();
        if !pairs.any(|(i, (body, own))| body.moves_mesh() && self.positions.get(i) != Some(own)) {
            return Ok(());
        }
        let model = Arc::new(self.drawn.placed(positions)?);
        self.sources.follow(model.clone());
        self.operator.follow(model.clone())?;
        self.forces.follow(&model, self.operator.pivots.clone());
        (self.model, self.positions) = (model, positions.to_vec());
        Ok(())
    }

    /// Moves the mesh's points in any way, and renews all that depends on them. What depends on the topology
    /// alone stays: the numbering, C, the walls, and the matrix's pattern.
    pub fn deform(&mut self, points: &[Vec3]) -> Result<()> {
        let model = Arc::new(self.model.moved_to(points.to_vec())?);
        let mut sources = Sources::new(model.clone())?;
        sources.restore(self.sources.state());
        self.operator.renew(model.clone())?;
        (self.forces, self.sources) = (Forces::new(&model, self.operator.pivots.clone())?, sources);
        self.ampere = Ampere::new(&model, &model.moving_cells(), &mut self.operator);
        self.mass = mass(&model, &mut self.operator);
        self.model = model;
        Ok(())
    }

    /// The number of a step's unknowns: those of E, and after them the fluids'.
    pub fn size(&self) -> usize {
        self.model.unknowns() + self.conduction.as_ref().map_or(0, |own| own.size())
    }

    /// The energy norm of the B that the sources, or a `potential` on the walls, would give if nothing
    /// in them cancelled. It sets the level of rounding error.
    pub fn level(&self, potential: &[f64]) -> f64 {
        self.sources.load().level.max(self.operator.walls.level(&self.model, potential))
    }
}

/// It borrows the step's matrix, before its first use, to assemble M in.
fn mass(model: &Model, operator: &mut StepOperator) -> Sparse {
    if !model.is_iterated() && model.timing.analysis.angular_frequency().is_none() {
        return Sparse::zero((0, 0));
    }
    model.electric().fill_mass(&mut operator.assembler, &model.conductivity_of_solids());
    without_zeros(&operator.assembler.matrix)
}

/// Evaluates the data that the first step would, without solving for a field of the sources, and gives the warning
/// that they would.
pub fn check_data(model: Arc<Model>, supply: Option<&dyn Supply>) -> Result<Option<String>> {
    if let Initial::B(field) | Initial::VectorPotential(field) = &model.initial {
        field.sample(&model.complex.mesh.centroids(&model.cells_where(|_| true)), 0.0)?;
    }
    // A given field may not suit a seam or a moving mesh.
    if matches!(model.initial, Initial::B(_) | Initial::VectorPotential(_))
        && (model.moves_mesh() || model.complex.has_ties())
    {
        let operator = StepOperator::new(model.clone())?;
        initial::start(&model, &operator, &model.electric().curl(), &Load::default())?;
    }
    let (walls, mut sources) = (Walls::new(&model), Sources::new(model.clone())?);
    let step = model.timing.next_step(Clock::default(), model.timing.step, None);
    walls.at_start(&model, &step)?;
    sources.update(0.0)?;
    sources.first_amounts(supply)?;
    sources.update(step.time)?;
    Ok(sources.warning)
}
