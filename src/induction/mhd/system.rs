//! The system as the solver sees it.

use super::cycle::MhdCycle;
use super::tangent::FlowTangent;
use crate::derham::{QUADRATIC, SpaceMatrix};
use crate::induction::corrected::CorrectedMatrix;
use crate::linalg::sparse::{diagonal, fix_rows, from_diagonal, rows, without_zeros};
use crate::linalg::vector::tabulate;
use crate::linalg::{
    Auxiliary, LinearOperator, PatternCache, Preconditioner, Sparse, Variant, suitable_cycle,
};
use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::Arc;

/// The operator of the solids, in which the fluids do not conduct, with the fluids' terms.
pub struct MhdSystem<'a> {
    solids: CorrectedMatrix<'a>,
    tangent: &'a Arc<FlowTangent>,
    scales: OnceCell<Sparse>,
}

impl FlowTangent {
    /// Those of the rows, which make a residual's norm that of the power in the error. At a high conductivity
    /// Ohm's law sets E and Ampère's sets e, and at a low one it is the other way round.
    pub fn scales(&self, solids: &Sparse) -> Vec<f64> {
        let (masses, stiffness) = (&self.conduction.masses, diagonal(solids));
        let slighted = self.stars.emphasis.powi(-2);
        let shares = self.conduction.around(|place| self.resistive_shares[place]);
        let electric = tabulate(stiffness.len(), |i| {
            (stiffness[i].abs() + masses.get(i).map_or(0.0, |mass| mass * shares[i])) * slighted
        });
        let ohmic = tabulate(masses.len(), |i| {
            if masses[i] == 0.0 { 1.0 } else { masses[i] / shares[i] * slighted }
        });
        let charge = &self.conduction.charge;
        let potential = tabulate(charge.size(), |vertex| {
            let edges = rows(&charge.divergence)
                .entries(vertex)
                .map(|(i, _)| ohmic[i] * f64::from(masses[i] > 0.0));
            edges.sum::<f64>()
                + rows(&charge.of_solids)
                    .values(vertex)
                    .iter()
                    .map(|own| own.abs() * slighted)
                    .sum::<f64>()
        });
        [electric, ohmic, self.momentum.scales(), potential].concat()
    }
}

impl<'a> MhdSystem<'a> {
    pub fn new(solids: CorrectedMatrix<'a>, tangent: &'a Arc<FlowTangent>) -> Self {
        Self { solids, tangent, scales: OnceCell::new() }
    }
}

impl LinearOperator for MhdSystem<'_> {
    fn matrix(&self) -> &Sparse {
        self.scales.get_or_init(|| from_diagonal(&self.tangent.scales(self.solids.matrix())))
    }

    fn is_assembled(&self) -> bool {
        self.solids.is_assembled()
    }

    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        // The solver has read the scales by now, and needs their memory.
        self.scales.take();
        let size = self.solids.matrix().rows();
        self.solids.apply(&x[..size], &mut out[..size]);
        self.tangent.apply(x, None, out);
        self.solids.on_walls.iter().for_each(|&i| out[i as usize] = x[i as usize]);
    }

    fn to_factor(&self) -> Cow<'_, Sparse> {
        Cow::Owned(self.tangent.matrix(self.solids.matrix()))
    }

    fn variant(&self, which: Variant) -> Option<Sparse> {
        Some(self.tangent.matrix(&self.solids.variant(which)?))
    }

    /// The pivot of an E in a fluid may be 0 until its e is eliminated.
    fn nodes(&self) -> Option<Vec<Option<u32>>> {
        let (conduction, model) = (&self.tangent.conduction, self.solids.model);
        let of_flow = conduction.flow.nodes();
        let (space, first) = (
            model.electric(),
            (model.complex.count(0) + model.complex.count(model.dim() - 1)) as u32,
        );
        let mut electric: Vec<Option<u32>> =
            (if model.dim() == 2 { 0 } else { first }..).take(space.size()).map(Some).collect();
        for (&edge, unknown) in
            model.layers().enrichment.edges().iter().zip(space.gradient_unknowns())
        {
            electric[unknown as usize] = Some(first + edge);
        }
        let potential: Vec<Option<u32>> =
            conduction.charge.vertices.iter().copied().map(Some).collect();
        Some([&electric[..], &electric[..conduction.masses.len()], &of_flow, &potential].concat())
    }

    fn patterns(&self) -> Option<&PatternCache> {
        self.solids.patterns()
    }

    fn block_cycle(&self) -> Option<Box<dyn Preconditioner>> {
        // The sum has room for the entries of both.
        let mut at_rest = without_zeros(&(self.solids.matrix() + &self.tangent.conduction.mass));
        fix_rows(&mut at_rest, self.solids.on_walls);
        let assembled = SpaceMatrix { matrix: &at_rest, ..self.solids.assembled };
        let cycle = suitable_cycle(&BesidePotential {
            assembled,
            vertices: &self.tangent.conduction.charge.vertices,
        });
        Some(Box::new(MhdCycle::new(self.tangent.clone(), at_rest, cycle)))
    }
}

/// A matrix of E whose cycle leaves the gradients at some `vertices` to the potential.
struct BesidePotential<'a> {
    assembled: SpaceMatrix<'a, QUADRATIC>,
    vertices: &'a [u32],
}

impl LinearOperator for BesidePotential<'_> {
    fn matrix(&self) -> &Sparse {
        self.assembled.matrix
    }

    fn auxiliary_spaces(&self) -> Option<Auxiliary> {
        let is_left = |vertex: usize| self.vertices.binary_search(&(vertex as u32)).is_err();
        Some(self.assembled.auxiliary_spaces()?.with_kernel_at(is_left))
    }
}
