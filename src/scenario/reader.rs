//! Turning written numbers and formulas into checked values.

use super::Fingerprint;
use super::document::At;
use super::spec::{Components, Number, SolverSpec};
use crate::formats::gmsh::Splitting;
use crate::formula::{self, Field, Scope, Variables};
use crate::linalg::SolverSettings;
use crate::text::{Fact, listing, position, printable, short, suggestion};
use crate::{Result, Vec3, limits};
use indexmap::IndexMap;

/// A condition on a number, and its wording.
#[derive(Clone, Copy)]
pub struct Range {
    pub holds: fn(f64) -> bool,
    wording: &'static str,
}

pub const ANY: Range = Range { holds: |_| true, wording: "finite" };
pub const POSITIVE: Range = Range { holds: |value| value > 0.0, wording: "above 0" };
pub const NOT_NEGATIVE: Range = Range { holds: |value| value >= 0.0, wording: "0 or more" };
pub const FRACTION: Range =
    Range { holds: |value| 0.0 < value && value < 1.0, wording: "between 0 and 1" };
/// Beyond these, products of material values and lengths leave the range of floating point.
pub const MAGNITUDE: Range = Range {
    holds: |value| (1e-30..=1e30).contains(&value),
    wording: "above 0 (from 1e-30 to 1e30)",
};
pub const MAGNITUDE_OR_ZERO: Range = Range {
    holds: |value| value == 0.0 || (MAGNITUDE.holds)(value),
    wording: "0 or more (from 1e-30 to 1e30)",
};

/// How a mesh is treated where the scenario does not say. A stored run keeps the ways that it began with.
#[derive(Clone, Copy, Default)]
pub struct Habits {
    pub splitting: Splitting,
    /// Whether no body moves the mesh unless it asks to.
    pub keeps_mesh_fixed: bool,
}

/// The parameters in scope, and all that there is to say of a file so far.
pub struct Reader {
    pub scope: Scope,
    /// The mesh's dimension, once it is known.
    pub dim: usize,
    /// The factor from the direction in which a 2D E, J or A is given to z.
    pub axial_sense: f64,
    pub habits: Habits,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Each key that names a table or a flow, and what was read there.
    pub inputs: Vec<Fact>,
    pub fingerprint: Fingerprint,
}

impl Reader {
    /// Evaluates the parameters, after applying `overrides`, and replaces them by their values.
    pub fn new(
        at: &At,
        parameters: &mut IndexMap<String, Number>,
        overrides: &[(&str, &str)],
    ) -> Result<Self> {
        if parameters.len() > limits::NAMES {
            return Err(
                at.error(format!("there are over {} parameters, the limit.", limits::NAMES))
            );
        }
        if let Some(name) =
            parameters.keys().find(|name| !formula::is_name(name) || formula::is_reserved(name))
        {
            return Err(at.key(name).error(
                "a parameter's name must be letters, digits and _, start with a letter, and not be x, y, \
                 z, t, pi, mu0 or a function. Rename it.",
            ));
        }
        for &(name, value) in overrides {
            *parameter(at, parameters, name)? = Number::Formula(value.into());
        }
        let mut reader = Self {
            scope: Scope::new(),
            dim: 3,
            axial_sense: 1.0,
            habits: Habits::default(),
            notes: Vec::new(),
            warnings: Vec::new(),
            inputs: Vec::new(),
            fingerprint: Fingerprint::default(),
        };
        let needs = |number: &Number| {
            formula::names(&number.text())
                .into_iter()
                .filter(|n| parameters.contains_key(n))
                .collect()
        };
        let mut pending: Vec<(&String, Vec<String>)> =
            parameters.iter().map(|(name, n)| (name, needs(n))).collect();
        while let Some(&(stuck, _)) = pending.first() {
            let is_ready = |(_, needs): &(_, Vec<String>)| {
                needs.iter().all(|name| reader.scope.contains_key(name))
            };
            let ready = pending.iter().position(is_ready);
            let ready = ready.ok_or_else(|| {
                at.key(stuck).error("parameters are defined in a circle. Give one a value.")
            })?;
            let name = pending.remove(ready).0;
            let place = if overrides.iter().any(|set| set.0 == name) {
                at.entry(&format!("{name} (as set)"), None)
            } else {
                at.key(name)
            };
            let value = reader.number(&place, &parameters[name], ANY)?;
            reader.scope.insert(name.clone(), value);
        }
        parameters
            .iter_mut()
            .for_each(|(name, number)| *number = Number::Literal(reader.scope[name]));
        Ok(reader)
    }

    pub fn add_input(&mut self, at: &At, file: &str, account: &str) {
        self.inputs.push(Fact::new(&at.path, format!("{}: {account}", printable(file))));
    }

    pub fn number(&self, at: &At, number: &Number, Range { holds, wording }: Range) -> Result<f64> {
        let text = number.text();
        match formula::constant(&text, &self.scope)
            .map_err(|error| at.error(error.pointing_into(&text)))?
        {
            value if value.is_finite() && holds(value) => Ok(value),
            value if value.is_finite() => {
                Err(at.error(format!("this must be {wording}, but it is {}.", short(value))))
            }
            value => Err(at.error(format!("this must be a finite number, but it is {value}."))),
        }
    }

    /// The number under `key`, if it is given.
    pub fn optional(
        &self,
        at: &At,
        key: &str,
        number: &Option<Number>,
        range: Range,
    ) -> Result<Option<f64>> {
        number.as_ref().map(|number| self.number(&at.key(key), number, range)).transpose()
    }

    pub fn count(&self, at: &At, number: &Number, least: u64) -> Result<u64> {
        let value = self.number(at, number, ANY)?;
        if (value - value.round()).abs() > 1e-9 * value.abs() || value.round() < least as f64 {
            return Err(at.error(format!(
                "this must be a whole number, {least} or more, but it is {value}."
            )));
        }
        Ok(value.round() as u64)
    }

    pub fn point(&self, at: &At, numbers: &[Number]) -> Result<Vec3> {
        self.constant_vector(at, numbers, self.dim)
    }

    /// A unit vector with `count` components.
    pub fn direction(&self, at: &At, numbers: &[Number], count: usize) -> Result<Vec3> {
        let direction = self.constant_vector(at, numbers, count)?.normalize();
        if (direction.norm() - 1.0).abs() < 1e-9 {
            Ok(direction)
        } else {
            Err(at.error("a direction cannot be zero."))
        }
    }

    fn constant_vector(&self, at: &At, numbers: &[Number], count: usize) -> Result<Vec3> {
        self.check_length(at, numbers.len(), count)?;
        let mut vector = Vec3::zeros();
        for (i, number) in numbers.iter().enumerate() {
            vector[i] = self.number(&at.index(i), number, ANY)?;
        }
        Ok(vector)
    }

    pub fn check_length(&self, at: &At, given: usize, wanted: usize) -> Result<()> {
        let wording = match wanted {
            _ if given == wanted => return Ok(()),
            1 => "one value, not a list".into(),
            _ => format!("a list of {wanted} components"),
        };
        Err(at
            .error(format!("on this {}D mesh, this must be {wording}; it has {given}.", self.dim)))
    }

    /// A field with one component or with the mesh's number.
    pub fn field(
        &self,
        at: &At,
        numbers: &[Number],
        is_scalar: bool,
        variables: Variables,
    ) -> Result<Field> {
        self.check_length(at, numbers.len(), if is_scalar { 1 } else { self.dim })?;
        let mut field = Field::zero(at.to_string(), self.dim);
        for (i, text) in numbers.iter().map(Number::text).enumerate() {
            let component = if is_scalar { 2 } else { i };
            (field.set(component, &text, &self.scope, variables))
                .map_err(|e| at.index(i).error(e.pointing_into(&text)))?;
        }
        Ok(field)
    }

    pub fn scalar(&self, at: &At, number: &Number, variables: Variables) -> Result<Field> {
        self.field(at, std::slice::from_ref(number), true, variables)
    }

    /// A field like B or v.
    pub fn vector(&self, at: &At, components: &Components, variables: Variables) -> Result<Field> {
        self.field(at, components.as_slice(), false, variables)
    }

    /// A field like E, J or A, which in 2D has only its z component.
    pub fn axial(&self, at: &At, components: &Components, variables: Variables) -> Result<Field> {
        Ok(self.field(at, components.as_slice(), self.dim == 2, variables)?.times(self.axial_sense))
    }

    /// A material value at each of `points`.
    pub fn material(
        &self,
        at: &At,
        number: &Number,
        points: &[Vec3],
        Range { holds, wording }: Range,
    ) -> Result<Vec<f64>> {
        let values = self.scalar(at, number, Variables::Space)?.sample(points, 0.0)?;
        match values.iter().position(|value| !holds(value.z)) {
            None => Ok(values.into_iter().map(|value| value.z).collect()),
            Some(bad) => Err(at.error(format!(
                "this must be {wording}, but it is {} at {}.",
                short(values[bad].z),
                position(&points[bad], self.dim)
            ))),
        }
    }

    pub fn solver(&self, at: &At, spec: &SolverSpec) -> Result<SolverSettings> {
        Ok(SolverSettings {
            method: spec.method.into(),
            tolerance: self.number(&at.key("tolerance"), &spec.tolerance, FRACTION)?,
            shift: self.number(&at.key("insulator_shift"), &spec.insulator_shift, FRACTION)?,
        })
    }
}

/// The parameter that the command line names.
pub fn parameter<'a>(
    at: &At,
    parameters: &'a mut IndexMap<String, Number>,
    name: &str,
) -> Result<&'a mut Number> {
    let names: Vec<&str> = parameters.keys().map(String::as_str).collect();
    let (near, all) = (suggestion(name, names.iter().copied()), listing(&names));
    parameters.get_mut(name).ok_or_else(|| {
        at.error(format!(
            "there is no parameter \"{name}\" to set.{near} The parameters are: {all}."
        ))
    })
}

/// Refuses a key that is set but would do nothing.
pub fn unused<T>(at: &At, key: &str, value: &Option<T>, reason: &str) -> Result<()> {
    value.as_ref().map_or(Ok(()), |_| {
        Err(at.key(key).error(format!("this has no effect {reason}. Remove it.")))
    })
}

pub fn check_names(at: &At, count: usize) -> Result<()> {
    if count > limits::NAMES {
        Err(at.error(format!("there are over {} entries, the limit.", limits::NAMES)))
    } else {
        Ok(())
    }
}
