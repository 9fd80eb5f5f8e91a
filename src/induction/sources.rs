//! What drives the field: impressed currents and tangential H on the boundary.
//!
//! Once its current can return, a load is the curl of some H, and so does no work on a gradient. It
//! is therefore zero in the rows of the edges' gradients.

use super::curl_free::{CurlFree, PASS_TOLERANCE, loops_in_insulators};
use super::load::{Load, size, square_level};
use super::ports::{Ports, Supply, Thevenin};
use super::winding::{MOST_LOST, Windings};
use crate::checkpoint::Section;
use crate::derham::{CellField, QuadraturePoint};
use crate::formula::Field;
use crate::linalg::Preconditioning;
use crate::linalg::vector::update;
use crate::model::{Coil, Initial, Model, Waveform};
use crate::stationary::GradientProjection;
use crate::text::{listing, short};
use crate::{Error, Result, Vec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// In an insulator the step is singular, and has a solution only if the load is this consistent.
const CONSISTENCY: f64 = 1e-12;
/// B does not depend on the gauge, so this is the accuracy of E in insulators alone.
const GAUGE: f64 = 1e-3;
/// A net current is seldom off by more than this share because facets stand in for curves.
const FACETING: f64 = 0.05;

/// A model's sources, and the projections that let their currents return.
pub struct Sources {
    model: Arc<Model>,
    /// The formulas are given on this, and the projections within solids keep to it.
    drawn: Arc<Model>,
    windings: Option<Windings>,
    projections: Projections,
    pub ports: Ports,
    time: Option<f64>,
    /// The largest size of the load so far, beside which one that passes through zero is judged.
    peak: f64,
    /// Said once: that the currents had to be changed before they could return.
    pub warning: Option<String>,
    /// Without the ports, and with them as they were last fed.
    pub given: Load,
    fed: Option<Load>,
}

/// The fields without curl that a model's sources or its gauge need.
struct Projections {
    /// Where the sources might send a current that nothing can take back.
    insulators: Option<CurlFree>,
    /// Where they might send one through conductors.
    conductors: Option<CurlFree>,
    gauge: Option<CurlFree>,
}

pub const SOURCES: Section<SourcesState> = Section::new("sources", 1);

/// What the sources' future depends on, besides the time.
#[derive(Serialize, Deserialize)]
pub struct SourcesState {
    /// The preconditioner that each projection has come to, if there is that projection.
    projections: [Option<Preconditioning>; 5],
    peak: f64,
    warning: Option<String>,
}

impl Sources {
    pub fn new(model: Arc<Model>) -> Result<Self> {
        let gives_h = model.magnetic_fields().next().is_some();
        let is_fed = model.regions.iter().any(|region| model.is_fed(region));
        let may_not_return =
            gives_h || is_fed && (model.dim() == 2 || !loops_in_insulators(&model).is_empty());
        let feeds_conductor = model.current_densities().any(|(region, _)| {
            let near = model.complex.cells_near(&region.cells);
            model.ranks().any(near.iter().any(|&cell| model.materials.conducts(cell as usize)))
        });
        let may_cross = gives_h
            || feeds_conductor
            || model.netlist.coils.iter().any(|coil| coil.winding.ends_on_conductors)
            || model.current_densities().next().is_some() && has_separate_walls(&model)
            || is_fed && (model.dim() == 2 || !model.complex.mesh.periodic.is_empty());

        let mut load = Load::default();
        if model.materials.has_magnets() {
            load.magnets = vec![0.0; model.unknowns()];
            let coercive = |point: &QuadraturePoint| -model.materials.h(point, &Vec3::zeros());
            model.electric().add_against_curls(coercive, &mut load.magnets);
        }
        let insulators = may_not_return.then(|| CurlFree::in_insulators(&model, PASS_TOLERANCE));
        let conductors = may_cross.then(|| CurlFree::in_conductors(&model));
        let (mut insulators, mut conductors) =
            (insulators.transpose()?.flatten(), conductors.transpose()?.flatten());
        let mut gauge = CurlFree::in_insulators(&model, GAUGE)?;
        Ok(Self {
            windings: Windings::new(&model, CONSISTENCY),
            ports: Ports::new(&model, insulators.as_mut(), conductors.as_mut(), gauge.as_mut())?,
            projections: Projections { insulators, conductors, gauge },
            drawn: model.clone(),
            model,
            time: None,
            peak: 0.0,
            warning: None,
            given: load,
            fed: None,
        })
    }

    /// All sources, the ports among them.
    #[inline]
    pub fn load(&self) -> &Load {
        self.fed.as_ref().unwrap_or(&self.given)
    }

    /// The field as direct currents in the ports see it.
    pub fn at_terminals(&self) -> Result<Thevenin> {
        self.ports.at_terminals(&self.model, &self.ports.direct(&self.model, &self.given))
    }

    /// What the `supply` gives the ports at t = 0: direct currents for a magnetostatic start, and else nothing.
    pub fn first_amounts(&self, supply: Option<&dyn Supply>) -> Result<Vec<f64>> {
        match supply.filter(|_| matches!(self.model.initial, Initial::Magnetostatic)) {
            Some(supply) => {
                let terminals = self.at_terminals()?;
                Ok(self.ports.amounts(
                    &self.model,
                    &supply.currents(&self.model, None, &terminals)?,
                    &terminals,
                ))
            }
            None => Ok(vec![0.0; self.ports.0.len()]),
        }
    }

    /// Gives the ports these `amounts`.
    pub fn feed(&mut self, amounts: &[f64]) {
        if self.load().amounts != amounts {
            self.fed = Some(self.ports.added_to(&self.model, &self.given, amounts));
        }
    }

    /// Follows the bodies. A load does not change when its cells move rigidly, so that of the magnets stays.
    pub fn follow(&mut self, model: Arc<Model>) {
        let in_air =
            [&mut self.projections.gauge, &mut self.projections.insulators].into_iter().flatten();
        for gradients in in_air
            .filter_map(|own| own.gradients.as_mut())
            .filter(|_| !model.complex.joints.is_empty())
        {
            gradients.follow(&model.complex);
        }
        (self.model, self.time) = (model, None);
    }

    fn vary(&self) -> bool {
        let model = &self.model;
        model.current_densities().any(|(_, field)| field.varies_in_time())
            || model.magnetic_fields().any(|(_, field)| field.varies_in_time())
            || model.netlist.coils.iter().filter_map(Coil::impressed).any(Waveform::varies)
    }

    pub fn state(&self) -> SourcesState {
        let windings = self.windings.as_ref();
        let [insulators, conductors, gauge] =
            [&self.projections.insulators, &self.projections.conductors, &self.projections.gauge]
                .map(|fields| fields.as_ref()?.gradients.as_ref());
        let (insulated, connected) =
            (windings.map(|own| &own.insulated), windings.and_then(|own| own.connected.as_ref()));
        SourcesState {
            projections: [insulators, conductors, gauge, insulated, connected]
                .map(|projection| projection.map(GradientProjection::preconditioning)),
            peak: self.peak,
            warning: self.warning.clone(),
        }
    }

    pub fn restore(&mut self, state: SourcesState) {
        let [insulators, conductors, gauge] = [
            &mut self.projections.insulators,
            &mut self.projections.conductors,
            &mut self.projections.gauge,
        ]
        .map(|fields| fields.as_mut()?.gradients.as_mut());
        let (insulated, connected) =
            self.windings.as_mut().map(|own| (&mut own.insulated, own.connected.as_mut())).unzip();
        let projections = [insulators, conductors, gauge, insulated, connected.flatten()];
        for pair in projections.into_iter().zip(state.projections) {
            if let (Some(projection), Some(preconditioning)) = pair {
                projection.switch_to(preconditioning);
            }
        }
        (self.peak, self.warning) = (state.peak, state.warning);
    }

    /// Brings the given sources to `time`. The ports must then be fed.
    pub fn update(&mut self, time: f64) -> Result<()> {
        if self.time.is_some_and(|known| known == time || !self.vary()) {
            return Ok(());
        }
        (self.time, self.fed) = (None, None);
        self.update_currents(time)?;
        self.update_boundary(time)?;
        let Load { current, boundary, level, .. } = &mut self.given;
        *level = (square_level(&self.model, current) + square_level(&self.model, boundary)).sqrt();
        self.balance_insulators(time)?;
        self.close_through_conductors()?;
        self.time = Some(time);
        Ok(())
    }

    /// B does not depend on the part of E that has no curl in an insulator, and the solver leaves
    /// it arbitrary. Without it, E is that of uncharged bodies.
    pub fn fix_gauge(&mut self, electric: &mut [f64]) -> Result<()> {
        self.projections.gauge.iter_mut().try_for_each(|gauge| gauge.remove_from_field(electric))
    }

    fn update_currents(&mut self, time: f64) -> Result<()> {
        let (model, complex) = (&*self.model, &self.model.complex);
        (self.given.density, self.given.current) = (CellField::default(), Vec::new());
        if model.netlist.coils.is_empty() && model.current_densities().next().is_none() {
            return Ok(());
        }
        let mut density = vec![Vec3::zeros(); complex.cell_count() * complex.points_per_cell()];
        for (region, field) in model.current_densities() {
            let values = field.sample(&self.drawn.complex.positions(&region.cells), time);
            let values = model.ranks().agree(values)?;
            complex.places_of(&region.cells).zip(values).for_each(|(place, j)| density[place] = j);
        }
        if let Some(windings) = &mut self.windings {
            windings.correct(&self.drawn, &mut density, time)?;
        }
        for body in model.bodies.iter().filter(|body| body.moves_mesh()) {
            let (motion, regions) =
                (body.motion(), body.regions.iter().map(|&i| &model.regions[i]));
            for region in regions.filter(|region| region.current_density.is_some()) {
                complex
                    .places_of(&region.cells)
                    .for_each(|i| density[i] = motion.of_vector(&density[i]));
            }
        }
        for coil in &model.netlist.coils {
            if let Some(current) = coil.impressed() {
                coil.winding.add_to(complex, current.at(time)?, &mut density);
            }
        }
        let density = CellField::from_points(complex, density);
        self.given.current = vec![0.0; model.unknowns()];
        model.electric().add_against_values(|point| density.at(point), &mut self.given.current);
        self.given.density = density;
        Ok(())
    }

    fn update_boundary(&mut self, time: f64) -> Result<()> {
        let (model, load) = (&*self.model, &mut self.given.boundary);
        load.clear();
        for (sides, field) in model.magnetic_fields() {
            load.resize(model.unknowns(), 0.0);
            let space = model.electric().loaded();
            model.ranks().agree(space.add_boundary_load(
                sides,
                field,
                time,
                |n, h| n.cross(h),
                load,
            ))?;
        }
        Ok(())
    }

    /// Takes from the load the current that would have to cross an insulator.
    fn balance_insulators(&mut self, time: f64) -> Result<()> {
        let Some(insulators) = &mut self.projections.insulators else { return Ok(()) };
        let (model, load) = (&*self.model, &mut self.given);
        let excess = insulators.part_of(&load.of_currents(model.unknowns()))?.load;
        let given = size(model, &load.boundary).max(size(model, &load.current));
        self.peak = self.peak.max(given);
        let share = size(model, &excess) / given.max(1e-6 * self.peak);
        if share > MOST_LOST {
            return Err(Error::Input(no_return(model, &excess, share, time)));
        }
        if share > FACETING && self.warning.is_none() {
            let reason = no_return(model, &excess, share, time);
            self.warning = Some(format!("{reason} The run goes on without that part."));
        }
        load.boundary.resize(excess.len(), 0.0);
        update(&mut load.boundary, |i, value| *value -= excess[i]);
        Ok(())
    }

    fn close_through_conductors(&mut self) -> Result<()> {
        let Some(conductors) = &mut self.projections.conductors else { return Ok(()) };
        let (model, load) = (self.model.clone(), &mut self.given);
        let mut closing = conductors.part_of(&load.of_currents(model.unknowns())).map_err(|_| {
            Error::Input(format!(
                "the current in {} has no way back but through conductors over 1e11 times weaker than \
                 those beside them, which rounding cannot tell from insulators. Close its circuit.",
                fed_regions(&model)
            ))
        })?;
        load.current.resize(model.unknowns(), 0.0);
        update(&mut load.current, |i, value| *value += closing.load[i]);
        let (sigma, impressed) =
            (&model.materials.conductivity, |at: &QuadraturePoint| load.density(at));
        load.density = model.electric().weighted_field(sigma, |_| &closing.field, impressed);
        self.fix_gauge(&mut closing.field)?;
        self.given.static_field = closing.field;
        Ok(())
    }
}

fn has_separate_walls(model: &Model) -> bool {
    let walls = model.fixed_sides();
    model.connected(&[], &walls).touched_by(model.complex.vertices_on(walls)).len() > 1
}

fn fed_regions(model: &Model) -> String {
    let fed = model.regions.iter().filter(|region| model.is_fed(region));
    listing(&fed.map(|region| &region.name).collect::<Vec<_>>())
}

/// Why a share of the sources' current, the load `excess`, has no way back.
fn no_return(model: &Model, excess: &[f64], share: f64, time: f64) -> String {
    let fed = fed_regions(model);
    let (percent, time) = (format!("{:.0}%", 100.0 * share.min(1.0)), short(time));
    let given: Option<&Field> = model.magnetic_fields().next().map(|(_, field)| field);
    let ones = model.electric().of_whitney(&vec![1.0; model.electric().whitney_size()]);
    let amount = short(model.halo().dot(excess, &ones).abs());
    match (given, model.dim()) {
        (Some(field), 2) => format!(
            "{}: the circulation of this H differs from the net current inside it (fed regions: {fed}) \
             by {amount}, or {percent}, at t = {time}, which breaks Ampere's law. Make them agree, or \
             apply the field with \"vector_potential\".",
            field.origin()
        ),
        (Some(field), _) => format!(
            "{}: {percent} of this H drives a current through the boundary into an insulator, or \
             misses the net current inside (fed regions: {fed}), at t = {time}. Give a field whose curl \
             is that current and that agrees with the boundaries beside it, or apply the field with \
             \"vector_potential\".",
            field.origin()
        ),
        (None, dim) => format!(
            "the currents in {fed} add up to a net current{}, {percent} of their size, at t = {time}. \
             It has no way back, since no conductor and no perfectly conducting wall runs beside it. \
             Add the return current, or make a boundary a \"perfect_conductor\".",
            if dim == 2 { format!(" of {amount}") } else { " along a periodic axis".into() }
        ),
    }
}
