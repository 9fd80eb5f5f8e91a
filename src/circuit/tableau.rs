//! Kirchhoff's laws, with each node's potential and each branch's current as unknowns.
//!
//! A closed switch has a billionth of the circuit's least impedance, and an open one a billion times its largest.
//! So a part that is cut off still has a potential, and there is always just one way for the diodes to stand.

use crate::induction::Thevenin;
use crate::model::GROUND;
use nalgebra::{DMatrix, DVector};

const IDEAL: f64 = 1e9;

/// How a branch's current and voltage are related at one time.
#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    /// voltage = emf + impedance current.
    Series {
        emf: f64,
        impedance: f64,
    },
    /// An ideal source of this voltage, or of this current.
    Voltage(f64),
    Current(f64),
    Open,
    /// An inductance before any time has passed: open, but less so than a switch.
    Inert,
    Diode,
}

impl Relation {
    pub const CLOSED: Self = Self::Series { emf: 0.0, impedance: 0.0 };
}

/// A component, or a port with its series resistance.
pub struct Branch {
    pub relation: Relation,
    pub nodes: [usize; 2],
    /// The voltage of a source that it has to itself. Both its nodes are then the ground.
    pub applied: f64,
}

/// A branch's current and voltage.
#[derive(Clone, Copy)]
pub struct BranchValues {
    pub current: f64,
    pub voltage: f64,
}

/// Why a circuit has no solution.
pub enum Impasse {
    /// The branch with this number shorts a voltage, or blocks a current.
    Short(usize),
    Blocked(usize),
    Singular,
}

/// A circuit at one time. Its first branches are the ports, whose voltages the `field` adds to.
pub struct Tableau<'a> {
    nodes: usize,
    branches: &'a [Branch],
    field: &'a Thevenin,
    /// The impedances of a closed switch and of an open one.
    closed: f64,
    open: f64,
}

impl<'a> Tableau<'a> {
    /// Among so many `nodes`, the ground included.
    pub fn new(nodes: usize, branches: &'a [Branch], field: &'a Thevenin) -> Self {
        let mut tableau = Self { nodes: nodes.max(1), branches, field, closed: 0.0, open: 0.0 };
        let sizes =
            (0..branches.len()).map(|i| tableau.own_impedance(i)).filter(|&size| size > 0.0);
        let (least, most) = (sizes.clone().reduce(f64::min), sizes.reduce(f64::max));
        (tableau.closed, tableau.open) =
            (least.unwrap_or(1.0) / IDEAL, most.unwrap_or(1.0) * IDEAL);
        tableau
    }

    fn own_impedance(&self, branch: usize) -> f64 {
        let of_field = self.field.impedance.get((branch, branch)).copied().unwrap_or(0.0);
        match self.branches[branch].relation {
            Relation::Series { impedance, .. } => impedance + of_field.abs(),
            _ => 0.0,
        }
    }

    /// The largest voltage that drives the circuit.
    fn drive(&self) -> f64 {
        let of_branch = |branch: &Branch| match branch.relation {
            Relation::Series { emf, .. } | Relation::Voltage(emf) => (emf - branch.applied).abs(),
            Relation::Current(current) => current.abs() * self.open / IDEAL,
            Relation::Open | Relation::Inert | Relation::Diode => branch.applied.abs(),
        };
        self.branches.iter().map(of_branch).fold(self.field.emf.amax(), f64::max)
    }

    /// Turns the first diode that is wrong until none is (Murty's method). `conducts` has an entry for each branch,
    /// and is where that starts and ends.
    pub fn solve(&self, conducts: &mut [bool]) -> Result<Vec<BranchValues>, Impasse> {
        let (mut tried, drive) = (Vec::new(), self.drive());
        loop {
            let readings = self.solve_with(conducts).ok_or(Impasse::Singular)?;
            let is_wrong = |&i: &usize| {
                self.branches[i].relation == Relation::Diode
                    && if conducts[i] {
                        readings[i].current < 0.0
                    } else {
                        readings[i].voltage > drive / IDEAL
                    }
            };
            // Only rounding can lead back to where the diodes have stood, and then either way is right.
            match (0..conducts.len())
                .find(is_wrong)
                .filter(|_| !tried.iter().any(|own| own == conducts))
            {
                Some(diode) => {
                    tried.push(conducts.to_vec());
                    conducts[diode] = !conducts[diode];
                }
                None => return self.made_ideal(readings, conducts, drive),
            }
        }
    }

    /// That of a branch whose diode, if it is one, stands so.
    fn relation(&self, branch: usize, conducts: &[bool]) -> Relation {
        match self.branches[branch].relation {
            Relation::Diode if conducts[branch] => Relation::CLOSED,
            Relation::Diode => Relation::Open,
            other => other,
        }
    }

    /// Takes the leaks out of the `readings`, which must be small.
    fn made_ideal(
        &self,
        mut readings: Vec<BranchValues>,
        conducts: &[bool],
        drive: f64,
    ) -> Result<Vec<BranchValues>, Impasse> {
        let is_open =
            |i: usize| matches!(self.relation(i, conducts), Relation::Open | Relation::Inert);
        let leak: f64 =
            (0..readings.len()).filter(|&i| is_open(i)).map(|i| readings[i].current.abs()).sum();
        for (i, reading) in readings.iter_mut().enumerate() {
            if reading.current.abs() <= 2.0 * leak {
                reading.current = 0.0;
            }
            match self.relation(i, conducts) {
                Relation::Series { emf, .. } if self.own_impedance(i) == 0.0 => {
                    if (reading.current * self.closed).abs() > 1e-3 * drive {
                        return Err(Impasse::Short(i));
                    }
                    reading.voltage = emf + self.field.emf.get(i).unwrap_or(&0.0);
                }
                Relation::Open | Relation::Inert
                    if reading.voltage.abs() > 1e-3 * IDEAL * drive =>
                {
                    return Err(Impasse::Blocked(i));
                }
                Relation::Voltage(voltage) => reading.voltage = voltage,
                Relation::Current(current) => reading.current = current,
                _ => {}
            }
        }
        Ok(readings)
    }

    fn solve_with(&self, conducts: &[bool]) -> Option<Vec<BranchValues>> {
        let (first, ports) = (self.nodes, self.field.emf.len());
        let size = first + self.branches.len();
        let (mut matrix, mut rhs) = (DMatrix::zeros(size, size), DVector::zeros(size));
        // Currents are solved for as voltages across this.
        let unit = (self.closed * self.open).sqrt();
        let has_inert = self.branches.iter().any(|branch| branch.relation == Relation::Inert);
        for (i, &Branch { nodes: [from, to], applied, .. }) in self.branches.iter().enumerate() {
            let row = first + i;
            matrix[(from, row)] += 1.0;
            matrix[(to, row)] -= 1.0;
            let (emf, impedance) = match self.relation(i, conducts) {
                Relation::Current(current) => {
                    (matrix[(row, row)], rhs[row]) = (1.0, current * unit);
                    continue;
                }
                Relation::Series { emf, .. } if self.own_impedance(i) == 0.0 => (emf, self.closed),
                Relation::Series { emf, impedance } => (emf, impedance),
                Relation::Voltage(voltage) => (voltage, 0.0),
                Relation::Inert => (0.0, self.open),
                Relation::Open | Relation::Diode if has_inert => (0.0, self.open * 1e6),
                Relation::Open | Relation::Diode => (0.0, self.open),
            };
            matrix[(row, from)] += 1.0;
            matrix[(row, to)] -= 1.0;
            (matrix[(row, row)], rhs[row]) = (-impedance / unit, emf - applied);
            if i < ports {
                (0..ports)
                    .for_each(|j| matrix[(row, first + j)] -= self.field.impedance[(i, j)] / unit);
                rhs[row] += self.field.emf[i];
            }
            let largest = matrix.row(row).amax();
            matrix.row_mut(row).unscale_mut(largest);
            rhs[row] /= largest;
        }
        matrix.row_mut(GROUND).fill(0.0);
        matrix[(GROUND, GROUND)] = 1.0;
        let factors = matrix.clone().full_piv_lu();
        let mut solution = factors.solve(&rhs)?;
        solution += factors.solve(&(rhs - matrix * &solution))?;
        let reading =
            |(i, &Branch { nodes: [from, to], applied, .. }): (usize, &Branch)| BranchValues {
                current: solution[first + i] / unit,
                voltage: solution[from] - solution[to] + applied,
            };
        solution
            .iter()
            .all(|value| value.is_finite())
            .then(|| self.branches.iter().enumerate().map(reading).collect())
    }
}
