//! The fluids' terms in a step, made linear.

use super::conduction::{Blocks, Conduction, by_first_order_element};
use crate::Vec3;
use crate::derham::{CellField, QuadraturePoint};
use crate::fluid::{FlowForcing, FlowSpace, Momentum, Velocity};
use crate::linalg::sparse::{multiply_with, rows};
use crate::linalg::vector::{dot, sum, tabulate, update};
use crate::model::TimeMethod;
use crate::safe::Scheme;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The rate at which S damps a field of a cell's size, over the rate at which the flow crosses the cell. In
/// trials a false mode grew at 0.1, and none at 0.2.
const HYPERDIFFUSION: f64 = 0.3;

/// The friction on uR, over the field's drag. Some motions of a cell's size induce no current that the mesh can hold.
/// With viscosity alone to stop them, their share of the error would grow as Ha^2.
const BRAKING: f64 = 0.3;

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
    /// The factor on the field's residual. It has a field that is far weaker than the flow solved as accurately.
    pub emphasis: f64,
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
        let (model, cells) = (conduction.model(), &conduction.flow.cells);
        let simplex = |place: usize| model.complex.mesh.simplex(cells[place] as usize);
        // The rate at which the field diffuses across a cell.
        let diffusion = tabulate(cells.len(), |place| {
            model.materials.diffusivity(cells[place] as usize) * simplex(place).metric().trace()
        });
        let resistive_shares =
            tabulate(cells.len(), |place| 1.0 / (1.0 + 1.0 / (stars.weight * diffusion[place])));
        let is_braked = conduction.conducts() && model.timing.method != TimeMethod::Midpoint;

        let braking = tabulate(if is_braked { cells.len() } else { 0 }, |place| {
            BRAKING
                * conduction.conductivity(place)
                * resistive_shares[place]
                * Vec3::from(stars.field[place]).norm_squared()
        });
        let momentum = Arc::new(Momentum::new(
            conduction.flow.clone(),
            stars.weight,
            &stars.velocity,
            braking,
        ));

        let hyperresistance = tabulate(cells.len(), |place| {
            let peclet = momentum.upwinding(place) / diffusion[place]
                * f64::from(model.numerics.scheme != Scheme::Galerkin);
            // What real diffusion does already is not needed.
            let share = HYPERDIFFUSION * peclet * peclet / (1.0 + peclet);
            conduction.conductivity(place) * share / simplex(place).metric().trace()
        });
        let mut wall_resistance = Vec::new();
        if conduction.conducts() && !conduction.on_walls.is_empty() {
            // Ohm's law holds there as far as diffusion outruns the flow. The midpoint rule may lose nothing.
            let disbelief = conduction.around(|place| match model.timing.method {
                TimeMethod::Midpoint => 1e6 / resistive_shares[place],
                _ => {
                    2.5 * simplex(place).crossing_rate(&momentum.carrier(place)) / diffusion[place]
                }
            });
            let of_wall = |&i: &u32| conduction.masses[i as usize] * disbelief[i as usize].powi(2);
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

    /// J x B* at the corners of each cell, where J is sigma e and an `impressed` current.
    pub fn forces<'a>(
        &'a self,
        ohmic: &'a [f64],
        impressed: &'a CellField,
    ) -> impl Fn(usize) -> [Vec3; 4] + Sync {
        move |place| {
            let impressed = impressed
                .get(self.conduction.flow.cells[place] as usize)
                .copied()
                .unwrap_or_default();
            let conduction = &self.conduction;
            let current =
                by_first_order_element!(conduction.model(), conduction.current(place, ohmic));
            current.map(|own| (own + impressed).cross(&self.field(place)))
        }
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
        let (charge, electric) =
            (&conduction.charge, conduction.whole_field(x.electric, x.potential));
        update(out.electric, |i, own| {
            *own += out.ohmic[i] + rows(&charge.in_solids).times(i, x.potential)
        });
        multiply_with(&charge.divergence, out.ohmic, out.potential, |i, out, of_fluids| {
            *out = of_fluids + rows(&charge.of_solids).times(i, &electric)
        });
        update(out.ohmic, |i, own| match conduction.masses[i] {
            0.0 => *own = x.ohmic[i],
            _ => *own -= rows(&conduction.mass).times(i, &electric),
        });
        for (&i, resistance) in conduction.on_walls.iter().zip(&self.wall_resistance) {
            out.ohmic[i as usize] += resistance * x.ohmic[i as usize];
        }
        self.add_motion(&x, known, out.ohmic);
        multiply_with(&charge.divergence, out.ohmic, out.potential, |_, out, of_ohm| {
            *out -= of_ohm
        });
    }

    /// Adds to the rows of e the terms that the flow brings.
    pub(super) fn add_motion(
        &self,
        x: &Blocks<&[f64]>,
        known: Option<&KnownTerms>,
        out: &mut [f64],
    ) {
        by_first_order_element!(self.conduction.model(), self.add_motion_in(x, known, out));
    }

    fn add_motion_in<const DIM: usize, const N: usize>(
        &self,
        x: &Blocks<&[f64]>,
        known: Option<&KnownTerms>,
        out: &mut [f64],
    ) {
        let (flow, given) =
            (&self.conduction.flow, known.map_or(&[][..], |own| &own.forcing.walls.at_vertices));
        self.conduction.add_rows(out, |place| {
            let (space, cell) =
                (flow.model.electric().sized::<DIM, N>(), flow.cells[place] as usize);
            let (element, field) = (space.element(cell), self.field(place));
            let curls = element.central_derivatives();
            let curl = |values: &[f64]| match values {
                [] => Vec3::zeros(),
                _ => element.combine(&curls, &space.gather(cell, values)),
            };
            let change = known.map_or_else(
                || curl(x.electric) * -self.stars.weight,
                |own| own.field.mean(cell) - field,
            );
            let (carried, conductivity) =
                (self.carrier(place).cross(&change), self.conduction.conductivity(place));
            let motional = flow
                .at_corners::<DIM>(place, x.flow, given)
                .map(|u| (u.cross(&field) + carried) * conductivity);
            let (motional, rough) = (
                element.against_linear(&motional),
                curl(x.ohmic) * (self.hyperresistance[place] * element.volume()),
            );
            element.each(
                #[inline(always)]
                |w| rough.dot(&curls[w]) - motional[w],
            )
        });
    }

    /// Adds to the flow's rows of `out` the force on a current `density`.
    pub fn add_force_on(&self, density: &CellField, out: &mut [f64]) {
        let force = |place: usize| [density.at(&self.centre(place)).cross(&self.field(place)); 4];
        self.conduction.flow.add_forces(self.conduction.split_mut(out).flow, &force);
    }

    /// The work of that force on the velocities that the boundaries give.
    pub fn work_on_walls(&self, density: &CellField, forcing: &FlowForcing) -> f64 {
        self.conduction.flow.work(&self.forces(&[], density), &[], &forcing.walls.at_vertices)
    }

    /// The factor of B - B* in Ohm's law at a point, and B* there; both 0 outside the fluids.
    pub fn carried_at(&self, point: &QuadraturePoint) -> [Vec3; 2] {
        let place = self.conduction.flow.place_of(point.cell);
        place.map_or([Vec3::zeros(); 2], |place| [self.carrier(place), self.field(place)])
    }

    /// The power that the unknowns `x` stand for, which a residual is judged against.
    pub fn square_scale(&self, x: &[f64], forcing: &FlowForcing) -> f64 {
        let x = self.conduction.split(x);
        dot(&self.conduction.load_of(x.ohmic), x.ohmic).abs() * self.stars.emphasis.powi(2)
            + self.momentum.square_scale(x.flow, forcing)
    }

    /// That of the unknowns `x`.
    pub fn exchange(&self, x: &Blocks<&[f64]>, known: &KnownTerms) -> Exchange {
        let (space, given) = (&self.conduction.flow, &known.forcing.walls.at_vertices);
        let work = |ohmic: &[f64], impressed: &CellField| {
            space.work(&self.forces(ohmic, impressed), x.flow, given)
        };

        Exchange {
            induced: work(x.ohmic, &CellField::default()),
            impressed: work(&[], known.impressed),
            unmatched: by_first_order_element!(space.model, self.unmatched(x.ohmic, known.field)),
            heat: dot(&self.conduction.load_of(x.ohmic), x.ohmic),
        }
    }

    fn unmatched<const DIM: usize, const N: usize>(&self, ohmic: &[f64], field: &CellField) -> f64 {
        sum(self.stars.field.len(), |place| {
            let (centre, corners) =
                (self.centre(place), self.conduction.current::<DIM, N>(place, ohmic));
            let current = corners[..=DIM].iter().sum::<Vec3>() / (DIM + 1) as f64;
            centre.volume
                * current.dot(&self.carrier(place).cross(&(field.at(&centre) - self.field(place))))
        })
    }
}

/// The terms of a step that are not linear in its unknowns.
pub struct KnownTerms<'a> {
    pub forcing: &'a FlowForcing,
    /// B, for the E among those unknowns.
    pub field: &'a CellField,
    /// J_s, which may be empty.
    pub impressed: &'a CellField,
}
