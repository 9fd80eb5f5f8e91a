//! Kirchhoff's laws, with each node's potential and each branch's current as unknowns.
//!
//! A closed switch has a billionth of the circuit's least impedance, and an open one a billion times its largest.
//! So a part that is cut off still has a potential, and there is always just one way for the diodes to stand.

use crate::induction::{Amplitude, Thevenin};
use crate::model::GROUND;
use nalgebra::{DMatrix, DVector};

const IDEAL: f64 = 1e9;

/// How a branch's current and voltage are related at one time.
#[derive(Clone, Copy, PartialEq)]
pub enum Relation<T = f64> {
    /// voltage = emf + impedance current.
    Series {
        emf: T,
        impedance: T,
    },
    /// An ideal source of this voltage, or of this current.
    Voltage(T),
    Current(T),
    Open,
    /// An inductance before any time has passed: open, but less so than a switch.
    Inert,
    Diode,
}

impl<T: Amplitude> Relation<T> {
    /// An `impedance` alone.
    pub fn passive(impedance: T) -> Self {
        Self::Series { emf: T::zero(), impedance }
    }

    /// That of a switch.
    pub fn of_contact(is_closed: bool) -> Self {
        if is_closed { Self::passive(T::zero()) } else { Self::Open }
    }
}

/// A component, or a port with its series resistance.
pub struct Branch<T = f64> {
    pub relation: Relation<T>,
    pub nodes: [usize; 2],
    /// The voltage of a source that it has to itself. Both its nodes are then the ground.
    pub applied: T,
}

/// A branch's current and voltage.
#[derive(Clone, Copy)]
pub struct BranchValues<T = f64> {
    pub current: T,
    pub voltage: T,
}

/// Why a circuit has no solution.
pub enum Impasse {
    /// The branch with this number shorts a voltage, or blocks a current.
    Short(usize),
    Blocked(usize),
    Singular,
}

/// A circuit at one time. Its first branches are the ports, whose voltages the `field` adds to.
pub struct Tableau<'a, T> {
    nodes: usize,
    branches: &'a [Branch<T>],
    field: &'a Thevenin<T>,
    /// The impedances of a closed switch and of an open one.
    closed: f64,
    open: f64,
}

impl<'a, T: Amplitude> Tableau<'a, T> {
    /// Among so many `nodes`, the ground included.
    pub fn new(nodes: usize, branches: &'a [Branch<T>], field: &'a Thevenin<T>) -> Self {
        let mut tableau = Self { nodes: nodes.max(1), branches, field, closed: 0.0, open: 0.0 };
        let sizes =
            (0..branches.len()).map(|i| tableau.own_impedance(i)).filter(|&size| size > 0.0);
        let (least, most) = (sizes.clone().reduce(f64::min), sizes.reduce(f64::max));
        (tableau.closed, tableau.open) =
            (least.unwrap_or(1.0) / IDEAL, most.unwrap_or(1.0) * IDEAL);
        tableau
    }

    fn own_impedance(&self, branch: usize) -> f64 {
        let of_field = self.field.impedance.get((branch, branch)).map_or(0.0, |own| own.modulus());
        match self.branches[branch].relation {
            Relation::Series { impedance, .. } => impedance.modulus() + of_field,
            _ => 0.0,
        }
    }

    /// The largest voltage that drives the circuit.
    fn drive(&self) -> f64 {
        let of_branch = |branch: &Branch<T>| match branch.relation {
            Relation::Series { emf, .. } | Relation::Voltage(emf) => {
                (emf - branch.applied).modulus()
            }
            Relation::Current(current) => current.modulus() * self.open / IDEAL,
            Relation::Open | Relation::Inert | Relation::Diode => branch.applied.modulus(),
        };
        self.branches.iter().map(of_branch).fold(self.field.emf.camax(), f64::max)
    }

    /// Turns the first diode that is wrong until none is (Murty's method). `conducts` has an entry for each branch,
    /// and is where that starts and ends.
    pub fn solve(&self, conducts: &mut [bool]) -> Result<Vec<BranchValues<T>>, Impasse> {
        let (mut tried, drive) = (Vec::new(), self.drive());
        loop {
            let readings = self.solve_with(conducts).ok_or(Impasse::Singular)?;
            let is_wrong = |&i: &usize| {
                self.branches[i].relation == Relation::Diode
                    && if conducts[i] {
                        readings[i].current.real() < 0.0
                    } else {
                        readings[i].voltage.real() > drive / IDEAL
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
    fn relation(&self, branch: usize, conducts: &[bool]) -> Relation<T> {
        match self.branches[branch].relation {
            Relation::Diode => Relation::of_contact(conducts[branch]),
            other => other,
        }
    }

    /// Takes the leaks out of the `readings`, which must be small.
    fn made_ideal(
        &self,
        mut readings: Vec<BranchValues<T>>,
        conducts: &[bool],
        drive: f64,
    ) -> Result<Vec<BranchValues<T>>, Impasse> {
        let is_open =
            |i: usize| matches!(self.relation(i, conducts), Relation::Open | Relation::Inert);
        let leak: f64 = (0..readings.len())
            .filter(|&i| is_open(i))
            .map(|i| readings[i].current.modulus())
            .sum();
        for (i, reading) in readings.iter_mut().enumerate() {
            if reading.current.modulus() <= 2.0 * leak {
                reading.current = T::zero();
            }
            match self.relation(i, conducts) {
                Relation::Series { emf, .. } if self.own_impedance(i) == 0.0 => {
                    if reading.current.modulus() * self.closed > 1e-3 * drive {
                        return Err(Impasse::Short(i));
                    }
                    reading.voltage = emf + *self.field.emf.get(i).unwrap_or(&T::zero());
                }
                Relation::Open | Relation::Inert
                    if reading.voltage.modulus() > 1e-3 * IDEAL * drive =>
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

    fn solve_with(&self, conducts: &[bool]) -> Option<Vec<BranchValues<T>>> {
        let (first, ports) = (self.nodes, self.field.emf.len());
        let size = first + self.branches.len();
        let (mut matrix, mut rhs) = (DMatrix::<T>::zeros(size, size), DVector::zeros(size));
        // Currents are solved for as voltages across this.
        let unit = (self.closed * self.open).sqrt();
        let has_inert = self.branches.iter().any(|branch| branch.relation == Relation::Inert);
        for (i, &Branch { nodes: [from, to], applied, .. }) in self.branches.iter().enumerate() {
            let row = first + i;
            matrix[(from, row)] += T::one();
            matrix[(to, row)] -= T::one();
            let (emf, impedance) = match self.relation(i, conducts) {
                Relation::Current(current) => {
                    (matrix[(row, row)], rhs[row]) = (T::one(), current.scale(unit));
                    continue;
                }
                Relation::Series { emf, .. } if self.own_impedance(i) == 0.0 => {
                    (emf, self.closed.into())
                }
                Relation::Series { emf, impedance } => (emf, impedance),
                Relation::Voltage(voltage) => (voltage, T::zero()),
                Relation::Inert => (T::zero(), self.open.into()),
                Relation::Open | Relation::Diode if has_inert => {
                    (T::zero(), (self.open * 1e6).into())
                }
                Relation::Open | Relation::Diode => (T::zero(), self.open.into()),
            };
            matrix[(row, from)] += T::one();
            matrix[(row, to)] -= T::one();
            (matrix[(row, row)], rhs[row]) = (-impedance.unscale(unit), emf - applied);
            if i < ports {
                (0..ports).for_each(|j| {
                    matrix[(row, first + j)] -= self.field.impedance[(i, j)].unscale(unit)
                });
                rhs[row] += self.field.emf[i];
            }
            let largest = matrix.row(row).camax();
            matrix.row_mut(row).unscale_mut(largest);
            rhs[row] = rhs[row].unscale(largest);
        }
        matrix.row_mut(GROUND).fill(T::zero());
        matrix[(GROUND, GROUND)] = T::one();
        let factors = matrix.clone().full_piv_lu();
        let mut solution = factors.solve(&rhs)?;
        solution += factors.solve(&(rhs - matrix * &solution))?;
        let reading =
            |(i, &Branch { nodes: [from, to], applied, .. }): (usize, &Branch<T>)| BranchValues {
                current: solution[first + i].unscale(unit),
                voltage: solution[from] - solution[to] + applied,
            };
        solution
            .iter()
            .all(|value| value.is_finite())
            .then(|| self.branches.iter().enumerate().map(reading).collect())
    }
}
