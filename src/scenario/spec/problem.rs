//! The file of a stationary problem.

use super::{Components, MeshSpec, Number, SolverSpec, current_version};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A stationary convection-diffusion problem, for `lenz solve`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Problem")]
pub struct ProblemSpec {
    /// For editors: the output of `lenz schema`, saved as a file.
    #[serde(rename = "$schema")]
    pub schema: Option<String>,
    /// The version of this format.
    #[serde(default = "current_version")]
    pub version: Number,
    /// A name for the problem.
    pub title: Option<String>,
    /// Named numbers for formulas, which `--set` can change. One may use another.
    #[serde(default)]
    pub parameters: IndexMap<String, Number>,
    /// The mesh.
    pub mesh: MeshSpec,
    /// The space of u.
    pub space: SpaceName,
    /// Which of the paper's two operators.
    #[serde(default)]
    pub form: ProblemForm,
    /// The diffusion coefficient, of x, y, z. 0 gives the limiting upwind scheme. Required, here
    /// or in every region.
    pub alpha: Option<Number>,
    /// The convection field, of x, y, z. Zero by default.
    pub beta: Option<Components>,
    /// The reaction coefficient, of x, y, z.
    #[serde(default = "Number::zero")]
    pub gamma: Number,
    /// The right-hand side f, of x, y, z. Zero by default.
    pub source: Option<Components>,
    /// Other coefficients for some cells, by physical name or number, or by `where`.
    #[serde(default)]
    pub regions: IndexMap<String, CoefficientsSpec>,
    /// Conditions by side, physical name or number. `default` names the rest, which is otherwise
    /// Dirichlet 0.
    #[serde(default)]
    pub boundaries: IndexMap<String, DataSpec>,
    /// How convection is discretised.
    #[serde(default)]
    pub scheme: ProblemScheme,
    /// For `grad`: lump the reaction term, which makes SAFE monotone on a Delaunay mesh.
    #[serde(default)]
    pub lumped_mass: bool,
    /// How Dirichlet data are integrated along edges and over faces.
    #[serde(default)]
    pub boundary_rule: BoundaryRule,
    /// The linear solver.
    #[serde(default)]
    pub solver: SolverSpec,
    /// A known solution, to measure the error against.
    pub exact: Option<ExactSolutionSpec>,
}

/// A space of Whitney forms.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "Space")]
pub enum SpaceName {
    /// A scalar, on the vertices.
    Grad,
    /// A vector, on the edges.
    Curl,
    /// A vector, on the faces.
    Div,
}

/// One of the paper's two operators.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "Form")]
pub enum ProblemForm {
    /// L, the conservative form.
    #[default]
    Primal,
    /// L*, the advective form.
    Dual,
}

/// How convection is discretised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ProblemScheme {
    /// The scheme of Wu and Xu.
    #[default]
    Safe,
    /// Plain finite elements, for comparison.
    Galerkin,
}

/// The quadrature for Dirichlet data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum BoundaryRule {
    /// Exact to degree 5.
    #[default]
    Gauss,
    /// One point, as in the paper's tables.
    Midpoint,
}

/// Coefficients that replace the problem's own in some cells.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Coefficients")]
pub struct CoefficientsSpec {
    /// Picks the cells whose centroid meets this condition on x, y, z.
    #[serde(rename = "where")]
    pub condition: Option<Number>,
    /// The diffusion coefficient.
    pub alpha: Option<Number>,
    /// The convection field.
    pub beta: Option<Components>,
    /// The reaction coefficient.
    pub gamma: Option<Number>,
    /// The right-hand side.
    pub source: Option<Components>,
}

/// Boundary data, of x, y, z.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "BoundaryData")]
pub enum DataSpec {
    /// The value of u, of which the tangential part counts for `curl` and the normal for `div`.
    Dirichlet(Components),
    /// The paper's g: flux . n for `grad`, the vector n x flux for `curl`, and the scalar flux for
    /// `div`. The flux is alpha du, plus the convective part in the primal form.
    Neumann(Components),
}

/// A known solution, of x, y, z.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ExactSolution")]
pub struct ExactSolutionSpec {
    /// u: gives `error_l2`.
    pub u: Option<Components>,
    /// Its grad, curl or div: gives `error_d_l2`.
    pub du: Option<Components>,
}
