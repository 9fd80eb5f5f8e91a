//! The material of each cell, and which cells count as one material.

use crate::Vec3;

/// A remanence below this, about the Earth's field in tesla, makes no magnet.
pub const FAINT_REMANENCE: f64 = 1e-4;

/// The material of each cell, sampled at its centroid.
pub struct Materials {
    pub region: Vec<u32>,
    pub conductivity: Vec<f64>,
    pub reluctivity: Vec<f64>,
    /// Empty without magnets.
    pub remanence: Vec<Vec3>,
    pub vacuum_reluctivity: f64,
    /// For each region, which of its properties a formula grades.
    pub grading: Vec<Grading>,
    /// A conductivity below this is none beside the model's best.
    pub faint_conductivity: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Grading {
    pub conductivity: bool,
    pub reluctivity: bool,
    pub remanence: bool,
}

impl Materials {
    /// Sets the faint conductivity: a billionth of the best, if the field also crosses `size` of it
    /// in a millionth of `time`. So copper stays a conductor beside a stand-in for a superconductor.
    pub fn set_faint_conductivity(&mut self, size: f64, time: f64) {
        let best = self.conductivity.iter().copied().fold(0.0, f64::max);
        let transparent = 1e-6 * time * self.vacuum_reluctivity / size.powi(2);
        self.faint_conductivity = (1e-9 * best).min(transparent);
    }

    #[inline(always)]
    pub fn remanence(&self, cell: usize) -> Vec3 {
        self.remanence.get(cell).copied().unwrap_or_default()
    }

    /// H = nu (B - B_r).
    #[inline(always)]
    pub fn h(&self, cell: usize, b: &Vec3) -> Vec3 {
        (b - self.remanence(cell)) * self.reluctivity[cell]
    }

    pub fn conducts(&self, cell: usize) -> bool {
        self.conductivity[cell] > 0.0
    }

    /// Whether a cell conducts enough to tell from an insulator, beside the model's best conductor.
    pub fn conducts_notably(&self, cell: usize) -> bool {
        self.conductivity[cell] > self.faint_conductivity
    }

    /// Whether a cell can be magnetised at all. No result may jump with this.
    pub fn is_magnetic(&self, cell: usize) -> bool {
        self.reluctivity[cell] != self.vacuum_reluctivity || self.remanence(cell) != Vec3::zeros()
    }

    /// From 0 for air, copper and stainless steel, continuously to 1 for iron and magnets.
    #[inline]
    pub fn magnetism(&self, cell: usize) -> f64 {
        if !self.is_magnetic(cell) {
            return 0.0;
        }
        let ramp = |value: f64, from: f64, to: f64| ((value - from) / (to - from)).clamp(0.0, 1.0);
        // The bound currents' force is the more accurate up to a permeability of a few.
        let relative = self.reluctivity[cell] / self.vacuum_reluctivity;
        let contrast = 1.0 - relative.min(1.0 / relative);
        let remanence = self.remanence(cell).norm() / FAINT_REMANENCE;
        let share = ramp(contrast, 0.6, 0.95).max(ramp(remanence, 1.0, 100.0));
        share * share * (3.0 - 2.0 * share)
    }

    /// Whether B is continuous between two cells, or jumps too little to matter.
    pub fn magnetically_alike(&self, a: usize, b: usize) -> bool {
        let allowed = self.allowed_jump(a, b, |grading| grading.remanence);
        let (own, other) = (self.remanence(a), self.remanence(b));
        self.permeabilities_agree(a, b)
            && (own == other
                || (own - other).norm() <= FAINT_REMANENCE + allowed * own.norm().min(other.norm()))
    }

    /// Whether B and the induced J are.
    pub fn alike(&self, a: usize, b: usize) -> bool {
        self.magnetically_alike(a, b) && self.conductivities_agree(a, b)
    }

    pub fn alike_but_for_remanence(&self, a: usize, b: usize) -> bool {
        self.permeabilities_agree(a, b) && self.conductivities_agree(a, b)
    }

    fn permeabilities_agree(&self, a: usize, b: usize) -> bool {
        let allowed = self.allowed_jump(a, b, |grading| grading.reluctivity);
        let (own, other) = (self.reluctivity[a], self.reluctivity[b]);
        (own - other).abs() <= allowed * own.min(other)
    }

    fn conductivities_agree(&self, a: usize, b: usize) -> bool {
        let allowed = self.allowed_jump(a, b, |grading| grading.conductivity);
        let (own, other) = (self.conductivity[a], self.conductivity[b]);
        (own - other).abs() <= self.faint_conductivity + allowed * own.min(other)
    }

    /// A formula that varies smoothly still differs much from cell to cell.
    fn allowed_jump(&self, a: usize, b: usize, is_graded: impl Fn(&Grading) -> bool) -> f64 {
        let graded = |cell: usize| is_graded(&self.grading[self.region[cell] as usize]);
        if graded(a) && graded(b) { 0.5 } else { 1.0 / 64.0 }
    }
}
