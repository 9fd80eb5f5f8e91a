//! What a model must be like for an analysis without a march, and the step that suits it.

use super::{Adaptive, Analysis, Body, Law, Model, Motion, Region, Timing};
use crate::linalg::vector::largest;
use crate::text::{printable, short};
use crate::{Error, Result};
use std::f64::consts::PI;

/// The steps to a steady state are so many times as long as the slowest decay is thought to take.
const LONG_STEP: f64 = 100.0;
/// The tolerance of those that follow a body or a fluid there.
const ROUGH_WAY: f64 = 0.03;

impl Model {
    /// Gives the steady or the modal analysis a step that suits the model.
    pub fn choose_step(&mut self) -> Result<()> {
        let (analysis, decay) = (self.timing.analysis, self.decay_time());
        let step = match analysis {
            Analysis::Transient | Analysis::Harmonic { .. } => return Ok(()),
            Analysis::Steady => LONG_STEP * decay.max(self.viscous_time()),
            Analysis::Modes(_) => 1.0 / (1.0 / decay + self.turnover_rate()?),
        };
        self.timing = Timing::without_march(analysis, if step > 0.0 { step } else { 1.0 });
        // These may have several steady states, of which the way there chooses one.
        if analysis == Analysis::Steady
            && (self.has_fluid() || self.bodies.iter().any(Body::is_free))
        {
            let (min_step, max_step) = (1e-9 * self.timing.step, 1e9 * self.timing.step);
            self.timing.adaptive = Some(Adaptive { tolerance: ROUGH_WAY, min_step, max_step });
        }
        Ok(())
    }

    /// The sides of the box round a region, ascending.
    fn sides_of(&self, region: &Region) -> Vec<f64> {
        let bounds = self.complex.mesh.bounds_of_cells(&region.cells);
        let mut sides = bounds.diagonal().as_slice()[..self.dim()].to_vec();
        sides.sort_by(f64::total_cmp);
        sides
    }

    /// About the longest that eddy currents take to die away.
    fn decay_time(&self) -> f64 {
        let of_region = |region: &Region| {
            let (cells, sides) = (&region.cells, self.sides_of(region));
            let slowness =
                largest(cells.len(), |i| 1.0 / self.materials.diffusivity(cells[i] as usize));
            self.ranks().max(slowness) * sides[0] * sides[1] / (2.0 * PI).powi(2)
        };
        self.regions.iter().map(of_region).fold(0.0, f64::max)
    }

    /// The same for a fluid's motion.
    fn viscous_time(&self) -> f64 {
        let viscous = self.fluids().filter(|(_, fluid)| fluid.viscosity > 0.0);
        let times = viscous.map(|(region, fluid)| {
            fluid.density / fluid.viscosity * (self.sides_of(region)[0] / PI).powi(2)
        });
        times.fold(0.0, f64::max)
    }

    /// The speed of the given flows over their width: about the most at which a field can grow or swing.
    pub fn turnover_rate(&self) -> Result<f64> {
        let (speeds, mut rate) = (self.first_speeds()?, 0.0);
        for region in &self.regions {
            let cells: Vec<u32> = self.moving_cells_of(region).collect();
            let velocities =
                self.velocities(region, &self.complex.mesh.centroids(&cells), 0.0, &speeds)?;
            let speed = self.ranks().max(largest(cells.len(), |i| velocities[i].norm()));
            rate = f64::max(rate, speed / self.sides_of(region)[1]);
        }
        Ok(rate)
    }

    /// The magnetic Reynolds number of those flows, by their width. It is 0 where no dynamo is to be expected: in 2D,
    /// and where only bodies move.
    pub fn dynamo_reynolds(&self) -> Result<f64> {
        if self.dim() == 2 || !self.regions.iter().any(|own| matches!(own.motion, Motion::Flow(_)))
        {
            return Ok(0.0);
        }
        Ok(self.turnover_rate()? * self.decay_time() * (2.0 * PI).powi(2))
    }

    /// Refuses what the analysis cannot serve.
    pub fn check_analysis(&self) -> Result<()> {
        let analysis = self.timing.analysis;
        let obstacle = match analysis {
            Analysis::Transient => None,
            Analysis::Steady => self.travelling_mesh(),
            Analysis::Harmonic { .. } => self.nonlinearity(),
            Analysis::Modes(_) => self.nonlinearity().or_else(|| self.obstacle_to_modes()),
        };
        obstacle.map_or(Ok(()), |obstacle| {
            Err(Error::Input(format!(
                "the {} analysis cannot serve this model: {obstacle}. Step in time instead, with --analysis transient.",
                analysis.name()
            )))
        })
    }

    fn travelling_mesh(&self) -> Option<String> {
        let travels = |body: &&Body| {
            let is_stopped = body.stops.low.is_finite() && self.timing.analysis == Analysis::Steady;
            body.moves_mesh() && !body.is_free() && body.moves() && !is_stopped
        };
        self.bodies.iter().find(travels).map(|body| {
            format!(
                "\"{}\" has a moving mesh, at a speed of {}. At a \"speed\" of 0 it can be held at any \"position\"",
                printable(&body.name),
                short(body.first_speed().unwrap_or_default())
            )
        })
    }

    /// Why the equations are not linear with constant coefficients.
    fn nonlinearity(&self) -> Option<String> {
        let saturating =
            (0..self.regions.len()).find(|&own| self.materials.curve_of(own).is_some());
        let saturating = saturating.map(|own| &self.regions[own]);
        let of_body = |body: &Body| match body.is_free() {
            true => Some("is a free body, and needs a given \"speed\" without \"inertia\""),
            false => {
                (body.moves() && body.stops.low.is_finite()).then_some("moves between \"stops\"")
            }
        };
        let diode = self.netlist.components.iter().find(|own| matches!(own.law, Law::Diode));
        let named = (saturating
            .map(|own| (&own.name, "has a \"bh_curve\", and saturation is not linear")))
        .or_else(|| {
            self.fluids().next().map(|(own, _)| (&own.name, "is a fluid, whose flow is not linear"))
        })
        .or_else(|| diode.map(|own| (&own.name, "is a diode, which is not linear")))
        .or_else(|| self.bodies.iter().find_map(|own| Some((&own.name, of_body(own)?))));
        self.travelling_mesh()
            .or(named.map(|(name, fault)| format!("\"{}\" {fault}", printable(name))))
    }

    fn obstacle_to_modes(&self) -> Option<String> {
        let stores = |law: &Law| matches!(law, Law::Inductor(_) | Law::Capacitor { .. });
        if let Some(component) = self.netlist.components.iter().find(|own| stores(&own.law)) {
            return Some(format!(
                "\"{}\" is an inductor or a capacitor, and the modes are those of the field alone",
                printable(&component.name)
            ));
        }
        (self.conducting_cells().is_empty() && self.netlist.ports().next().is_none()).then(|| {
            "nothing has a \"conductivity\", and no coil a circuit, so the field follows its sources at once".into()
        })
    }
}
