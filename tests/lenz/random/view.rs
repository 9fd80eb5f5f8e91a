//! A recipe as a scenario, in a frame and in units that must not matter.

use super::grid::WIDTH;
use super::recipe::{Coil, Course, Drive, Fluid, Initial, Motion, Part, Recipe, Vec3, Walls};
use crate::common::{Desk, MU0, with};
use nalgebra::Rotation3;
use serde_json::{Value, json};

#[derive(Clone, Debug)]
pub struct View {
    pub rotation: Rotation3<f64>,
    pub shift: Vec3,
    /// The seed of a new order for the nodes and the elements.
    pub renumbering: Option<u64>,
    /// The bricks by which the periodic seam is moved along x.
    pub seam: usize,
    /// In dimensionless units: their size in SI.
    pub units: Option<Units>,
    /// Whether the mesh is partitioned, with padded names, and the tables and rigid flows are in
    /// files as instruments and solvers write them. Only for a view that is plain otherwise.
    pub is_exported: bool,
    /// Merged into the scenario at the end.
    pub changes: Value,
}

#[derive(Clone, Copy, Debug)]
pub struct Units {
    pub length: f64,
    pub time: f64,
    pub field: f64,
    pub conductivity: f64,
}

impl Units {
    pub fn current_density(&self) -> f64 {
        self.conductivity * self.field * self.length / self.time
    }

    pub fn volt(&self, dim: usize) -> f64 {
        self.field * self.length.powi(dim as i32 - 1) / self.time
    }

    pub fn force(&self, dim: usize) -> f64 {
        self.current_density() * self.field * self.length.powi(dim as i32)
    }
}

impl View {
    pub fn plain() -> Self {
        Self {
            rotation: Rotation3::identity(),
            shift: Vec3::zeros(),
            renumbering: None,
            seam: 0,
            units: None,
            is_exported: false,
            changes: json!({}),
        }
    }

    /// An axisymmetric model has its own frame: its side `ymin` on the axis, along which it moves.
    pub fn suiting(&self, recipe: &Recipe) -> Self {
        if !recipe.is_revolved {
            return self.clone();
        }
        let rotation = Rotation3::new(Vec3::z() * -std::f64::consts::FRAC_PI_2);
        Self {
            rotation,
            shift: Vec3::new(recipe.grid.length(1) / 2.0, self.shift.y, 0.0),
            is_exported: false,
            ..self.clone()
        }
    }

    pub fn units(&self) -> Units {
        self.units.unwrap_or(Units { length: 1.0, time: 1.0, field: 1.0, conductivity: 1.0 })
    }

    pub fn point(&self, own: &Vec3) -> Vec3 {
        (self.rotation * own + self.shift) / self.units().length
    }

    /// Writes the mesh and the tables, and gives the scenario.
    pub fn scenario(&self, recipe: &Recipe, desk: &Desk) -> Value {
        desk.write("m.msh", recipe.grid.gmsh(&recipe.parts, self));
        Writer { view: self, recipe, desk, units: self.units(), dim: recipe.grid.dim }.scenario()
    }
}

struct Writer<'a> {
    view: &'a View,
    recipe: &'a Recipe,
    desk: &'a Desk,
    units: Units,
    dim: usize,
}

impl Writer<'_> {
    /// A formula of the recipe's own X and Y in SI, in the view's x, y and z.
    fn formula(&self, own: &str) -> String {
        let coordinate = |axis: usize| {
            let (column, length) = (self.view.rotation.matrix().column(axis), self.units.length);
            let terms = (0..self.dim).map(|i| {
                format!(
                    "{:e}*({length:e}*{} - {:e})",
                    column[i],
                    ["x", "y", "z"][i],
                    self.view.shift[i]
                )
            });
            format!("({})", terms.collect::<Vec<_>>().join(" + "))
        };
        own.replace('X', &coordinate(0)).replace('Y', &coordinate(1))
    }

    fn vector(&self, own: [&str; 3], unit: f64) -> Value {
        let component = |i: usize| {
            let terms =
                (0..3).map(|j| format!("{:e}*({})", self.view.rotation[(i, j)] / unit, own[j]));
            self.formula(&terms.collect::<Vec<_>>().join(" + "))
        };
        (0..self.dim).map(component).collect()
    }

    /// A field along the recipe's z.
    fn axial(&self, own: &str, unit: f64) -> Value {
        match self.dim {
            2 => self.formula(&format!("({own})/{unit:e}")).into(),
            _ => self.vector(["0", "0", own], unit),
        }
    }

    fn direction(&self, own: Vec3, count: usize) -> Value {
        (self.view.rotation * own).as_slice()[..count].into()
    }

    fn place(&self, own: &Vec3) -> Value {
        self.view.point(own).as_slice()[..self.dim].into()
    }

    fn course(&self, size: f64, course: Course) -> String {
        let end = self.recipe.end() / self.units.time;
        match course {
            Course::Constant => format!("{size:e}"),
            Course::Sine => format!("{size:e}*sin(0.3 + 2*t/{end:e})"),
            Course::Ramp | Course::Table => format!("{size:e}*min(1, 0.2 + 2*t/{end:e})"),
        }
    }

    fn waveform(&self, size: f64, course: Course) -> Value {
        if course != Course::Table {
            return self.course(size, course).into();
        }
        if self.view.is_exported {
            let increment = 0.2 * self.recipe.end();
            let heading = format!(
                "X,CH1,CH2,Start,Increment\nSequence,V,mV,{:e},{increment:e}\n",
                -increment
            );
            let rows =
                (0..7).map(|i| format!("{i},0,{}\n", [200, 200, 600].get(i).unwrap_or(&1000)));
            self.desk.write("scope.csv", heading + &rows.collect::<String>());
            return json!({ "file": self.desk.path("scope.csv"), "column": "CH2", "factor": size / 1e3 });
        }
        self.desk.write("ramp.csv", "t,value\n0,0.2\n0.4,1\n1,1\n");
        let time_scale = self.recipe.end() / self.units.time;
        json!({ "file": self.desk.path("ramp.csv"), "factor": size, "time_scale": time_scale })
    }

    fn scenario(&self) -> Value {
        let (recipe, units) = (self.recipe, self.units);
        let regions: Value =
            recipe.parts.iter().map(|part| (part.name.clone(), self.region(part))).collect();
        let probe = |part: usize| {
            self.place(&recipe.grid.point_in(recipe.parts[part].pivot, self.view.seam))
        };
        let mut surfaces = json!({ "ymax": {} });
        if self.dim == 3 && recipe.grid.counts[2] > 1 {
            surfaces["cut"] = json!({ "normal": self.direction(Vec3::z(), 3) });
        }
        let scenario = json!({
            "units": if self.view.units.is_some() { "dimensionless" } else { "si" },
            "magnetic_reynolds": self.view.units.map(|u| MU0 * u.conductivity * u.length.powi(2) / u.time),
            "mesh": { "file": self.desk.path("m.msh"), "antiperiodic": recipe.is_antiperiodic, "axisymmetric": recipe.is_revolved },
            "regions": regions, "boundaries": self.boundaries(), "flow_boundaries": self.flow_boundaries(),
            "coils": self.coils(), "circuit": self.circuit(), "bodies": self.bodies(),
            "initial": self.initial(), "scheme": recipe.scheme, "order": recipe.order,
            "time": {
                "end": recipe.end() / units.time, "step": recipe.step / units.time, "method": recipe.method,
                "tolerance": recipe.is_adaptive.then_some(0.03),
                "min_step": recipe.is_adaptive.then_some(0.1 * recipe.step / units.time),
            },
            "solver": { "method": recipe.solver, "tolerance": recipe.solver_tolerance },
            "output": { "probes": { "p": probe(1), "q": probe(2) }, "surfaces": surfaces },
        });
        // Merging drops the keys that are null.
        with(&with(&scenario, scenario.clone()), self.view.changes.clone())
    }

    /// The rigid motion, at the corners of one brick round the model.
    fn flow_file(&self, speed: f64) -> Value {
        let spin = speed / self.recipe.lever();
        let at = |corner: usize| {
            let [x, y] = [1, 2].map(|bit| if corner & bit == 0 { -5.0 } else { 5.0 });
            let [u, v] =
                if self.recipe.grid.is_round { [-spin * y, spin * x] } else { [speed, 0.0] };
            format!("{u:e} {v:e} 0\n")
        };
        let heading = "# vtk DataFile Version 3.0\nflow\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 2 2 2\n\
                       ORIGIN -5 -5 -5\nSPACING 10 10 10\nPOINT_DATA 8\nVECTORS U double\n";
        self.desk.write("flow.vtk", heading.to_owned() + &(0..8).map(at).collect::<String>());
        json!({ "file": self.desk.path("flow.vtk"), "array": "U" })
    }

    fn region(&self, part: &Part) -> Value {
        let (units, grid) = (self.units, &self.recipe.grid);
        let across = if grid.is_round { "hypot(X, Y)" } else { "Y" };
        let grading =
            if part.is_graded { format!("(1 + 0.1*sin({across}/{WIDTH}))") } else { "1".into() };
        let rigid = |speed: String| match grid.is_round {
            true => {
                let spin = format!("{speed}/{}", self.recipe.lever());
                self.vector(
                    [&format!("-{spin}*Y"), &format!("{spin}*X"), "0"],
                    units.length / units.time,
                )
            }
            false => self.vector([&speed, "0", "0"], units.length / units.time),
        };
        let velocity = match self.recipe.motion {
            Motion::Rigid(speed) if part.moves && self.view.is_exported => {
                Some(self.flow_file(speed))
            }
            Motion::Rigid(speed) if part.moves => Some(rigid(format!("({speed})"))),
            Motion::Sheared(speed) if part.moves => Some(rigid(format!(
                "({})*cos(0.3*{across}/{WIDTH})",
                self.course(speed, self.recipe.flow_course)
            ))),
            _ => part
                .fluid
                .map(|fluid| rigid(format!("({})*cos(0.3*{across}/{WIDTH})", fluid.speed))),
        };
        let (pressure, speed) = (units.force(1), units.length / units.time);
        let force = |fluid: Fluid| {
            let size = self.course(fluid.force.0, fluid.force.1);
            self.vector([&format!("{size}*sin(Y/{WIDTH})"), &size, "0"], pressure / units.length)
        };
        json!({
            "density": part.fluid.map(|fluid| fluid.density * speed * speed / pressure),
            "viscosity": part.fluid.map(|fluid| fluid.viscosity / (pressure * units.time)),
            "body_force": part.fluid.map(force),
            "conductivity": self.formula(&format!("{:e}*{grading}", part.conductivity / units.conductivity)),
            "relative_permeability": part.saturation.is_none().then_some(part.permeability),
            "bh_curve": part.saturation.map(|limit| self.curve(part.permeability, limit)),
            "remanence": (part.remanence != Vec3::zeros()).then(|| self.direction(part.remanence / units.field, self.dim)),
            "current_density": part.feed.map(|(size, course)| self.axial(&self.course(size, course), units.current_density())),
            "velocity": velocity,
            "torque_about": self.place(&grid.point_in(part.pivot, self.view.seam)),
        })
    }

    fn boundaries(&self) -> Value {
        let (recipe, units) = (self.recipe, self.units);
        let applied = self.course(recipe.applied, recipe.applied_course);
        let potential = json!({ "vector_potential": self.axial(&format!("{applied}*Y"), units.field * units.length) });
        let mut walls = match recipe.walls {
            Walls::Conducting => json!({}),
            Walls::Magnetic => json!({ "default": "magnetic_wall" }),
            Walls::Mixed => json!({ "default": "magnetic_wall", "ymin": "perfect_conductor" }),
            Walls::Potential => json!({ "default": potential }),
            Walls::PotentialAbove => json!({ "default": "magnetic_wall", "ymax": potential }),
            Walls::GivenH => {
                let (h, unit) =
                    (format!("{applied}/{MU0:e}"), units.current_density() * units.length);
                json!({ "default": { "magnetic_field": self.vector([&h, &format!("0.5*{h}"), "0"], unit) } })
            }
            Walls::GivenE => {
                let unit = units.field * units.length / units.time;
                json!({ "default": { "electric_field": self.axial(&format!("0.2*{applied}"), unit) } })
            }
        };
        // The ends of an extrusion let the current through.
        if self.dim == 3 && recipe.grid.counts[2] == 1 && !recipe.grid.periodic[2] {
            (walls["zmin"], walls["zmax"]) =
                (json!("perfect_conductor"), json!("perfect_conductor"));
        }
        walls
    }

    fn flow_boundaries(&self) -> Value {
        let Some(fluid) = self.recipe.fluid() else { return Value::Null };
        let inflow = self.vector(
            [&self.course(fluid.speed, self.recipe.flow_course), "0", "0"],
            self.units.length / self.units.time,
        );
        json!({
        "default": if fluid.slips { "slip" } else { "no_slip" },
        "xmin": fluid.passes.then(|| json!({ "velocity": inflow })),
        "xmax": fluid.passes.then(|| json!({ "pressure": 0 })),
        })
    }

    /// Fröhlich's, from its first `permeability` to its `limit`.
    fn curve(&self, permeability: f64, limit: f64) -> Value {
        let knee = limit / (MU0 * (permeability - 1.0));
        let h = [0.1, 0.3, 1.0, 3.0, 10.0, 100.0, 1e4].map(|share| share * knee);
        let b = h.map(|h| (MU0 * h + limit * h / (knee + h)) / self.units.field);
        json!({ "h": h.map(|h| h / (self.units.current_density() * self.units.length)), "b": b })
    }

    fn ampere(&self) -> f64 {
        self.units.current_density() * self.units.length.powi(2)
    }

    fn ohm(&self) -> f64 {
        self.units.volt(self.recipe.dim_of_totals()) / self.ampere()
    }

    /// A `coil`'s other keys, with those that feed it.
    fn fed(&self, coil: &Coil, keys: Value) -> Value {
        let current = coil.current / self.ampere();
        let feed = match coil.drive {
            Drive::Current => json!({ "current": self.waveform(current, coil.course) }),
            Drive::Voltage { resistance } => {
                let resistance = resistance / self.ohm();
                json!({ "voltage": self.waveform(current * resistance, coil.course), "resistance": resistance })
            }
            Drive::Capacitor { .. } => json!({ "between": ["coil", "0"] }),
        };
        with(&keys, feed)
    }

    fn coils(&self) -> Value {
        let parts = &self.recipe.parts;
        let axis = |own: Vec3| (self.dim == 3).then(|| self.direction(own, 3));
        let coils = self.recipe.coils.iter().map(|coil| {
            let keys = json!({
                "region": parts[coil.part].name, "return_region": coil.return_part.map(|part| &parts[part].name),
                "axis": axis(Vec3::y()), "turns": 10,
            });
            ("coil".to_string(), self.fed(coil, keys))
        });
        let bar = self.recipe.bar.iter().map(|bar| {
            (
                "solid".to_string(),
                self.fed(bar, json!({ "region": "bar", "solid": true, "axis": axis(Vec3::z()) })),
            )
        });
        Value::Object(coils.chain(bar).collect())
    }

    fn circuit(&self) -> Value {
        let Some(&Coil {
            current,
            drive: Drive::Capacitor { resistance, capacitance, is_switched },
            ..
        }) = self.recipe.coils.first()
        else {
            return json!({});
        };
        let (resistance, time) = (resistance / self.ohm(), self.units.time);
        let closing = format!("t < {:e}", 0.55 * self.recipe.end() / time);
        json!({
            "bank": {
                "between": ["bank", "0"], "capacitance": capacitance * self.ohm() / time,
                "initial_voltage": current / self.ampere() * resistance,
            },
            "switch": { "between": ["bank", "lead"], "switch": if is_switched { &closing } else { "1" } },
            "diode": is_switched.then(|| json!({ "between": ["0", "lead"], "diode": true })),
            "lead": { "between": ["lead", "coil"], "resistance": resistance },
        })
    }

    fn bodies(&self) -> Value {
        let (recipe, units) = (self.recipe, self.units);
        let (mut body, lever) = match recipe.grid.is_round {
            true => (
                json!({ "axis": self.direction(Vec3::z(), 3), "centre": self.place(&Vec3::zeros()) }),
                recipe.lever() / units.length,
            ),
            false => (json!({ "direction": self.direction(Vec3::x(), self.dim) }), 1.0),
        };
        // Masses and loads are for a metre's depth.
        let depth = if self.dim == 3 { recipe.grid.length(2) } else { 1.0 };
        body["moves_mesh"] = recipe.carries_mesh.then_some(true).into();
        body["stops"] = recipe
            .stretches()
            .then(|| vec![-0.2 * WIDTH / units.length, 0.3 * WIDTH / units.length])
            .into();
        let (rate, force) = (
            units.time / units.length / lever,
            depth * lever / units.force(recipe.dim_of_totals()),
        );
        body["regions"] =
            recipe.parts.iter().filter(|part| part.moves).map(|part| part.name.clone()).collect();
        let drive = match recipe.motion {
            Motion::Driven(speed, course) => {
                json!({ "speed": self.waveform(speed * rate, course) })
            }
            Motion::Free { speed, inertia, load, damping } => json!({
                "speed": speed * rate, "inertia": inertia * force / rate / units.time,
                "load": load * force, "damping": damping * force / rate,
            }),
            _ => return json!({}),
        };
        json!({ "body": with(&body, drive) })
    }

    fn initial(&self) -> Value {
        let (recipe, units) = (self.recipe, self.units);
        let (size, length) = (recipe.applied, recipe.grid.length(0));
        match recipe.initial {
            Initial::Zero => json!("zero"),
            Initial::Magnetostatic => json!("magnetostatic"),
            Initial::Uniform => json!({ "b": self.vector(["0.4", "1", "0"], units.field / size) }),
            Initial::Potential => {
                let potential = format!("{size}*{WIDTH}*cos(2*pi*X/{length})*cos(Y/{length})");
                json!({ "vector_potential": self.axial(&potential, units.field * units.length) })
            }
        }
    }
}
