//! A block-triangular preconditioner: the flow under a typical drag of the field, then the E that
//! this flow induces, and then the current.

use super::conduction::Blocks;
use super::tangent::FlowTangent;
use crate::fluid::FlowBlocks;
use crate::linalg::sparse::{multiply, multiply_with, rows};
use crate::linalg::vector::{tabulate, update};
use crate::linalg::{KrylovStorage, LinearOperator, Multigrid, Preconditioner, Relaxation, Sparse};
use std::borrow::Cow;
use std::sync::Arc;

/// The field's drag on a motion is from 0 to sigma B^2, by its direction and its shape. This share stands for all.
const DRAG: f64 = 0.3;

/// The cycles of the blocks, for one tangent.
pub struct MhdCycle {
    tangent: Arc<FlowTangent>,
    flow: FlowBlocks,
    /// The matrix of E if the fluids were solids at rest, and its cycle.
    at_rest: Sparse,
    electric: Box<dyn Preconditioner>,
    potential: Multigrid<f64>,
    /// Sweeps on the mass of e.
    ohmic: Relaxation,
    /// How far each e comes from Ohm's law, and not from Ampère's.
    resistive_shares: Vec<f64>,
}

impl MhdCycle {
    pub fn new(
        tangent: Arc<FlowTangent>,
        at_rest: Sparse,
        electric: Box<dyn Preconditioner>,
    ) -> Self {
        let conduction = &*tangent.conduction;
        let cells = if conduction.conducts() { conduction.flow.cells.len() } else { 0 };

        let drags = tabulate(cells, |place| {
            DRAG * tangent.field(place).norm_squared()
                * conduction.conductivity(place)
                * tangent.resistive_shares[place]
        });
        let mut resistive_shares = conduction.around(|place| tangent.resistive_shares[place]);
        let mut mass = conduction.mass.clone();
        for (&i, resistance) in conduction.on_walls.iter().zip(&tangent.wall_resistance) {
            mass.get_mut(i as usize, i as usize).into_iter().for_each(|own| *own += resistance);
            resistive_shares[i as usize] = 1.0;
        }
        let ohmic = Relaxation::new(&mass, conduction.model().electric().vertex_patches());
        drop(mass);
        let flow = FlowBlocks::new(tangent.momentum.clone(), drags);
        let potential = Multigrid::new(conduction.charge.laplacian(&conduction.mass));
        Self { potential, tangent, flow, at_rest, electric, ohmic, resistive_shares }
    }
}

impl Preconditioner for MhdCycle {
    fn apply(
        &mut self,
        _: &mut dyn LinearOperator,
        residual: &[f64],
        out: &mut [f64],
        _: f64,
    ) -> usize {
        let conduction = &*self.tangent.conduction;
        let (residual, out) = (conduction.split(residual), conduction.split_mut(out));
        self.flow.solve(residual.flow, out.flow);

        // What is left of Ohm's law with that flow.
        let mut ohm = vec![0.0; residual.ohmic.len()];
        if conduction.conducts() {
            self.tangent.add_motion(
                &Blocks { electric: &[], ohmic: &[], flow: out.flow, potential: &[] },
                None,
                &mut ohm,
            );
            let of_flow = multiply(&conduction.charge.divergence, &ohm);
            self.potential.apply(
                &tabulate(of_flow.len(), |i| residual.potential[i] + of_flow[i]),
                out.potential,
            );
            update(&mut ohm, |i, own| *own = residual.ohmic[i] - *own);
        }
        // And of Ampère's, with the current of that potential.
        let mut ampere = Cow::Borrowed(residual.electric);
        if !out.potential.is_empty() {
            let gradient = multiply(&conduction.charge.gradient, out.potential);
            multiply_with(&conduction.mass, &gradient, &mut ohm, |_, own, current| *own += current);
            multiply_with(
                &conduction.charge.in_solids,
                out.potential,
                ampere.to_mut(),
                |_, own, current| *own -= current,
            );
        }
        let mut rhs = tabulate(out.electric.len(), |i| ampere[i] - ohm.get(i).unwrap_or(&0.0));
        conduction.on_walls.iter().for_each(|&i| rhs[i as usize] = 0.0);
        self.electric.apply(&mut &self.at_rest, &rhs, out.electric, 1.0);
        if !conduction.conducts() {
            return 1;
        }

        // Where Ohm's law sets e, the sweeps need only find how it differs from E.
        let (shares, electric) = (&self.resistive_shares, &*out.electric);
        let rest = tabulate(ohm.len(), |i| (1.0 - shares[i]) * electric[i]);
        update(&mut rhs, |i, own| {
            let ampere = ampere[i] - rows(&self.at_rest).times(i, electric);
            *own = shares[i] * ohm[i]
                + (1.0 - shares[i]) * ampere
                + rows(&conduction.mass).times(i, &rest);
        });
        self.ohmic.start(&conduction.mass, &rhs, out.ohmic);
        update(out.ohmic, |i, own| {
            *own += shares[i] * electric[i] * f64::from(conduction.masses[i] > 0.0)
        });
        1
    }

    fn storage(&self) -> KrylovStorage {
        KrylovStorage::Basis
    }
}
