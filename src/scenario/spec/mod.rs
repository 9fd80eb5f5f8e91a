//! The file formats as written. The JSON Schema and the reference in the docs come from these
//! types and their comments.

mod analysis;
mod common;
mod electrical;
mod flow_boundary;
mod problem;
mod scenario;
mod value;

pub use analysis::*;
pub use common::*;
pub use electrical::*;
pub use flow_boundary::*;
pub use problem::*;
pub use scenario::*;
pub use value::*;

use serde_json::Value;

pub fn scenario_schema() -> Value {
    schema::<ScenarioSpec>()
}

pub fn problem_schema() -> Value {
    schema::<ProblemSpec>()
}

/// Draft 7 is the one that editors support best.
fn schema<T: schemars::JsonSchema>() -> Value {
    schemars::generate::SchemaSettings::draft07()
        .into_generator()
        .into_root_schema_for::<T>()
        .to_value()
}

/// `spec` with its defaults filled in, and without the keys that are not set.
pub fn resolved(spec: &impl serde::Serialize) -> Value {
    fn prune(value: &mut Value) {
        if let Value::Object(entries) = value {
            entries.retain(|_, value| !value.is_null());
            entries.values_mut().for_each(prune);
        }
    }
    let mut value = serde_json::to_value(spec).unwrap_or_default();
    prune(&mut value);
    value
}
