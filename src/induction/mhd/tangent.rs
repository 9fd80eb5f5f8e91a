//! The fluids' terms in a step, made linear.

use super::conduction::{Blocks, Conduction, OhmicLoad};
use crate::Vec3;
use crate::derham::{CellField, QuadraturePoint};
use crate::fluid::{FlowSpace, Forcing, Momentum, Velocity};
use crate::linalg::sparse::{multiply_with, rows};
use crate::linalg::vector::{dot, sum, tabulate, update};
use crate::safe::Scheme;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The rate at which S damps a field of a cell's size, over the rate at which the flow crosses the cell. It is
/// about twice the least that stopped every false mode in trials.
const HYPERDIFFUSION: f64 = 0.02;

/// What a step is made linear about.
#[derive(Clone, Serialize, Deserialize)]
pub struct Stars {
    /// The k of the step.
    pub weight: f64,
    pub velocity: Velocity,
    /// B in each fluid cell.
    pub field: Vec<[f64; 3]>,
    /// Whether Ohm's law has the term u* x (B - B*). Without it a weak field may blow up, and with it the
    /// exchange of energy is not exact.
    pub carries_change: bool,
}

/// The powers that pass between the field and the fluids.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Exchange {
    /// What the forces on the induced and on the impressed current give the flow.
    pub induced: f64,
    pub impressed: f64,
    /// What u* x (B - B*) gives the field, and takes from nothing.
    pub unmatched: f64,
    /// The induced current's heat.
    pub heat: f64,
}

/// Ohm's law and the momentum equation about some [`Stars`].
pub struct FlowTangent {
    pub conduction: Arc<Conduction>,
    pub momentum: Arc<Momentum>,
    pub stars: Stars,
    /// S in each cell.
    pub(super) hyperresistance: Vec<f64>,
    /// In each cell: the share of Ohm's current that induction lets flow on the scale of the cell and the step.
    pub(super) resistive_shares: Vec<f64>,
    /// What is added to the diagonal of e on the walls. Ampère's law does not hold there, so nothing else would
    /// keep the error of u x B from driving a large current in a good conductor.
    pub(super) wall_resistance: Vec<f64>,
}

impl Stars {
    pub fn fits(&self, space: &FlowSpace) -> bool {
        self.velocity.fits(space) && self.field.len() == space.cells.len()
    }
}

impl FlowTangent {
    pub fn new(conduction: Arc<Conduction>, stars: Stars) -> Self {
        let momentum =
            Arc::new(Momentum::new(conduction.flow.clone(), stars.weight, &stars.velocity));
        let (model, cells) = (conduction.model(), &conduction.flow.cells);
        let simplex = |place: usize| model.complex.mesh.simplex(cells[place] as usize);
        // The rate at which the field diffuses across a cell.
        let diffusion = tabulate(cells.len(), |place| {
            model.materials.diffusivity(cells[place] as usize) * simplex(place).metric().trace()
        });
        let hyperresistance = tabulate(cells.len(), |place| {
            let peclet = momentum.upwinding(place) / diffusion[place]
                * f64::from(model.numerics.scheme != Scheme::Galerkin);
            // What real diffusion does already is not needed.
            let share = HYPERDIFFUSION * peclet * peclet / (1.0 + peclet);
            conduction.conductivity(place) * share / simplex(place).metric().trace()
        });
        let resistive_shares =
            tabulate(cells.len(), |place| 1.0 / (1.0 + 1.0 / (stars.weight * diffusion[place])));
        let mut wall_resistance = Vec::new();
        if conduction.conducts() && !conduction.on_walls.is_empty() {
            let peclet = conduction.around(|place| {
                simplex(place).crossing_rate(&momentum.carrier(place)) / diffusion[place]
            });
            let of_wall =
                |&i: &u32| conduction.masses[i as usize] * (2.5 * peclet[i as usize]).powi(2);
            wall_resistance = conduction.on_walls.iter().map(of_wall).collect();
        }
        Self { conduction, momentum, stars, hyperresistance, resistive_shares, wall_resistance }
    }

    /// B* in a cell.
    #[inline]
    pub(super) fn field(&self, place: usize) -> Vec3 {
        self.stars.field[place].into()
    }

    /// u* as Ohm's law has it.
    #[inline]
    pub(super) fn carrier(&self, place: usize) -> Vec3 {
        self.momentum.carrier(place) * f64::from(self.stars.carries_change)
    }

    fn centre(&self, place: usize) -> QuadraturePoint {
        self.conduction.model().complex.centre(self.conduction.flow.cells[place] as usize)
    }

    /// J x B* in each cell, where J is sigma e and an `impressed` current.
    pub fn forces(&self, ohmic: &[f64], impressed: &CellField) -> Vec<Vec3> {
        let (mut forces, cells) = (self.conduction.currents(ohmic), &self.conduction.flow.cells);
        update(&mut forces, |place, own| {
            let impressed = impressed.get(cells[place] as usize).copied().unwrap_or_default();
            *own = (*own + impressed).cross(&self.field(place));
        });
        forces
    }

    /// Adds the fluids' current to Ampère's rows of `out`, and sets its other rows, to the left sides less the right
    /// for the unknowns `x`. Without the `known` terms that is linear.
    pub fn apply(&self, x: &[f64], known: Option<&KnownTerms>, out: &mut [f64]) {
        let (conduction, none) = (&*self.conduction, CellField::default());
        let (x, out) = (conduction.split(x), conduction.split_mut(out));
        let forces = self.forces(x.ohmic, known.map_or(&none, |own| own.impressed));
        self.momentum.apply(x.flow, &forces, known.map(|own| own.forcing), out.flow);
        if !conduction.conducts() {
            return;
        }
        multiply_with(&conduction.mass, x.ohmic, out.ohmic, |_, out, current| *out = current);
        update(out.electric, |i, own| *own += out.ohmic[i]);
        update(out.ohmic, |i, own| match conduction.masses[i] {
            0.0 => *own = x.ohmic[i],
            _ => *own -= rows(&conduction.mass).times(i, x.electric),
        });
        for (&i, resistance) in conduction.on_walls.iter().zip(&self.wall_resistance) {
            out.ohmic[i as usize] += resistance * x.ohmic[i as usize];
        }
        self.add_motion(&x, known, out.ohmic);
    }

    /// Adds to the rows of e the terms that the flow brings.
    pub(super) fn add_motion(
        &self,
        x: &Blocks<&[f64]>,
        known: Option<&KnownTerms>,
        out: &mut [f64],
    ) {
        let (space, given) =
            (&self.conduction.flow, known.map_or(&[][..], |own| &own.forcing.walls.at_vertices));
        self.conduction.add_loads([x.electric, x.ohmic], out, |place, [of_electric, of_ohmic]| {
            let change = match known {
                Some(known) => known.field.mean(space.cells[place] as usize) - self.field(place),
                None => of_electric * -self.stars.weight,
            };
            let motional = space.mean(place, x.flow, given).cross(&self.field(place))
                + self.carrier(place).cross(&change);
            OhmicLoad {
                current: motional * -self.conduction.conductivity(place),
                rough: of_ohmic * self.hyperresistance[place],
            }
        });
    }

    /// Adds to the flow's rows of `out` the force on a current `density`.
    pub fn add_force_on(&self, density: &CellField, out: &mut [f64]) {
        self.conduction.flow.add_forces(self.conduction.split_mut(out).flow, |place| {
            let centre = self.centre(place);
            density.at(&centre).cross(&self.field(place)) * centre.volume
        });
    }

    /// The work of that force on the velocities that the boundaries give.
    pub fn work_on_walls(&self, density: &CellField, forcing: &Forcing) -> f64 {
        sum(self.stars.field.len(), |place| {
            let (centre, given) = (
                self.centre(place),
                self.conduction.flow.mean(place, &[], &forcing.walls.at_vertices),
            );
            density.at(&centre).cross(&self.field(place)).dot(&given) * centre.volume
        })
    }

    /// The factor of B - B* in Ohm's law at a point, and B* there; both 0 outside the fluids.
    pub fn carried_at(&self, point: &QuadraturePoint) -> [Vec3; 2] {
        let place = self.conduction.flow.place_of(point.cell);
        place.map_or([Vec3::zeros(); 2], |place| [self.carrier(place), self.field(place)])
    }

    /// The power that the unknowns `x` stand for, which a residual is judged against.
    pub fn square_scale(&self, x: &[f64], forcing: &Forcing) -> f64 {
        let x = self.conduction.split(x);
        dot(&self.conduction.load_of(x.ohmic), x.ohmic).abs()
            + self.momentum.square_scale(x.flow, forcing)
    }

    /// That of the unknowns `x`.
    pub fn exchange(&self, x: &Blocks<&[f64]>, known: &KnownTerms) -> Exchange {
        let (space, currents) = (&self.conduction.flow, self.conduction.currents(x.ohmic));
        let powers: Vec3 = sum(currents.len(), |place| {
            let (centre, field) = (self.centre(place), self.field(place));
            let lever = field.cross(&space.mean(place, x.flow, &known.forcing.walls.at_vertices));
            let impressed = known.impressed.get(centre.cell).copied().unwrap_or_default();
            let carried = self.carrier(place).cross(&(known.field.at(&centre) - field));
            Vec3::new(
                currents[place].dot(&lever),
                impressed.dot(&lever),
                currents[place].dot(&carried),
            ) * centre.volume
        });
        let heat = dot(&self.conduction.load_of(x.ohmic), x.ohmic);
        Exchange { induced: powers.x, impressed: powers.y, unmatched: powers.z, heat }
    }
}

/// The terms of a step that are not linear in its unknowns.
pub struct KnownTerms<'a> {
    pub forcing: &'a Forcing,
    /// B, for the E among those unknowns.
    pub field: &'a CellField,
    /// J_s, which may be empty.
    pub impressed: &'a CellField,
}
