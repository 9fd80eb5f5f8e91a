//! A second coupled part beside the bodies, which moves the mesh.

use super::{Solutions, Transient, coupled_parts};
use crate::checkpoint::{Checkpoint, CheckpointWriter, Section};
use crate::columns::{Quantity, Row};
use crate::coupling::{Attempt, Coupled};
use crate::induction::{FieldView, Influence, Trial};
use crate::model::{Model, TimeStep};
use crate::{Error, Result, Scenario, Vec3};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::f64::consts::PI;
use std::sync::Arc;

const SWELLING: Section<Area> = Section::new("swelling", 1);
const MOST_ROUNDS: usize = 50;
const TOLERANCE: f64 = 1e-7;

/// A domain that the field blows up. Its areas grow by a factor a, with da/dt = `rate` F, where F is
/// the energy that the fluxes would have at a = 1.
struct Swelling {
    rate: f64,
    at_rest: Vec<Vec3>,
    area: Area,
    tried: Option<f64>,
}

#[derive(Serialize, Deserialize)]
struct Area {
    now: f64,
    /// In the last two steps, the newest first.
    changes: [f64; 2],
}

fn energy_at_rest(norm: f64, area: f64, dim: usize) -> f64 {
    norm.powi(2) / 2.0 * area.sqrt().powi(dim as i32 - 2)
}

impl Swelling {
    fn boxed(model: &Model, rate: f64) -> Box<dyn Coupled> {
        let (at_rest, area) =
            (model.complex.mesh.points.clone(), Area { now: 1.0, changes: [0.0; 2] });
        Box::new(Self { rate, at_rest, area, tried: None })
    }

    fn latest(&self) -> f64 {
        self.tried.unwrap_or(self.area.now)
    }

    /// The area that the field of `trial` asks for.
    fn area_after(&self, attempt: &Attempt, trial: &Trial) -> f64 {
        let (step, dim) = (attempt.step, attempt.field().model.dim());
        let growth = self.rate * energy_at_rest(trial.fields.norm, self.latest(), dim);
        self.area.now + step.carry * self.area.changes[0] + step.weight * growth
    }
}

impl Coupled for Swelling {
    fn act(&self, influence: &mut Influence) {
        influence.points = Some(self.at_rest.iter().map(|x| x * self.latest().sqrt()).collect());
    }

    fn start(&mut self, _: &FieldView) -> Result<()> {
        Ok(())
    }

    fn try_step(&mut self, attempt: &mut Attempt) -> Result<Trial> {
        for _ in 0..MOST_ROUNDS {
            self.act(attempt.influence);
            let trial = attempt.solve()?;
            let area = self.area_after(attempt, &trial);
            if (area - self.latest()).abs() < TOLERANCE {
                return Ok(trial);
            }
            self.tried = Some(area);
            attempt.discard(trial);
        }
        Err(Error::Numerical("the area did not settle".into()))
    }

    fn error(&self, step: &TimeStep, _: &FieldView, _: &Trial) -> Result<f64> {
        let (change, [last, before]) = (self.latest() - self.area.now, self.area.changes);
        let error =
            if step.is_first() { 0.0 } else { step.error_formula()([change, last, before]) };
        Ok(error.abs() / self.area.now)
    }

    fn accept(&mut self, _: &TimeStep) {
        let now = self.tried.take().unwrap_or(self.area.now);
        self.area = Area { now, changes: [now - self.area.now, self.area.changes[0]] };
    }

    fn reject(&mut self) {
        self.tried = None;
    }

    fn last_change(&self, _: &Model, _: f64) -> f64 {
        self.area.changes[0].abs() / self.area.now
    }

    fn save(&self, checkpoint: &mut CheckpointWriter) -> Result<()> {
        checkpoint.put(SWELLING, &self.area)
    }

    fn restore(&mut self, checkpoint: &mut Checkpoint) -> Result<()> {
        self.area = checkpoint.get(SWELLING)?;
        Ok(())
    }

    fn add_columns(&self, _: &FieldView, row: &mut Row) {
        row.add("length", Quantity::Length, self.area.now.sqrt());
    }
}

fn model(scenario: &Value) -> Arc<Model> {
    Arc::new(Scenario::from_json(&scenario.to_string(), &[]).unwrap().model)
}

fn column(run: &Transient, name: &str) -> f64 {
    let mut row = Row::default();
    run.solution().add_coupled_columns(&mut row);
    row.values[row.columns.iter().position(|column| column.name == name).unwrap()]
}

fn finish(mut run: Transient) -> Transient {
    while !run.solution().is_finished {
        run.step().unwrap();
        assert_eq!(run.solution().field.largest_divergence(), 0.0);
    }
    run
}

/// The mode decays as dF/dt = -2 lambda F / a, so F + (2 lambda / rate) ln a is constant.
#[test]
fn a_mode_decays_in_a_swelling_box_as_the_closed_form_has_it() {
    let (rate, lambda) = (2.0, 2.0 * PI * PI / 10.0);
    for (cells, potential) in [
        (json!([24, 24]), json!("sin(pi*x)*sin(pi*y)")),
        (json!([16, 16, 2]), json!([0, 0, "sin(pi*x)*sin(pi*y)"])),
    ] {
        let dim = cells.as_array().unwrap().len();
        let model = model(&json!({
            "units": "dimensionless", "magnetic_reynolds": 10,
            "mesh": { "box": { "min": vec![0; dim], "max": ([1.0, 1.0, 0.125][..dim]), "cells": cells } },
            "regions": { "default": { "conductivity": 1 } },
            "initial": { "vector_potential": potential }, "time": { "end": 0.5, "step": 0.02 },
        }));
        let rate = rate / model.complex.volumes.iter().sum::<f64>() * 10.0;
        let run = Transient::start(model.clone(), vec![Swelling::boxed(&model, rate)]).unwrap();
        let first = energy_at_rest(run.solution().field.norm, 1.0, dim);
        let run = finish(run);
        let area = column(&run, "length").powi(2);
        let lost = first - energy_at_rest(run.solution().field.norm, area, dim);
        let expected = 2.0 * lambda / rate * area.ln();
        assert!(
            area > 2.0 && (lost / expected - 1.0).abs() < 0.01,
            "{area}: {lost}, not {expected}"
        );
    }
}

/// A free belt under a magnet, beside iron and a coil, with steps that are often rejected.
fn braked_belt() -> Arc<Model> {
    model(&json!({
        "units": "dimensionless", "magnetic_reynolds": 1,
        "mesh": { "box": { "min": [0, 0], "max": [1, 1], "cells": [8, 8], "periodic": ["x"] } },
        "regions": {
            "belt": { "where": "y < 0.25", "conductivity": 20 },
            "magnet": { "where": "abs(y - 0.5) < 0.125 && x < 0.25", "remanence": [0, 2] },
            "wire": { "where": "abs(y - 0.5) < 0.125 && x > 0.5 && x < 0.75" },
            "iron": { "where": "y > 0.75", "relative_permeability": 50 },
            "default": {},
        },
        "coils": { "c": { "region": "wire", "turns": 1, "current": "min(t, 0.1)" } },
        "bodies": { "b": { "regions": ["belt"], "direction": [1, 0], "speed": 2, "inertia": 0.05 } },
        "time": { "end": 0.3, "step": 0.1, "tolerance": 1e-3 },
    }))
}

fn with_swelling(model: &Model, place: usize) -> Vec<Box<dyn Coupled>> {
    let mut parts = coupled_parts(model).unwrap();
    parts.insert(place, Swelling::boxed(model, 20.0));
    parts
}

#[test]
fn parts_agree_in_either_order_and_each_feels_the_other() {
    let model = braked_belt();
    let run = |parts| finish(Transient::start(model.clone(), parts).unwrap());
    let [outer, inner] = [0, 1].map(|place| run(with_swelling(&model, place)));
    assert!(outer.rejected_steps() > 0);
    for name in ["b.speed", "length"] {
        let [outer, inner] = [&outer, &inner].map(|run| column(run, name));
        assert!((outer / inner - 1.0).abs() < 1e-4, "{name}: {outer} and {inner}");
    }
    let [speed_lost, alone] =
        [&outer, &run(coupled_parts(&model).unwrap())].map(|run| 2.0 - column(run, "b.speed"));
    assert!((speed_lost / alone - 1.0).abs() > 1e-2, "{speed_lost} and {alone}");
}

#[test]
fn parts_resume_bit_for_bit_on_a_moved_mesh_and_none_is_dropped_in_silence() {
    let model = braked_belt();
    let mut unbroken = Transient::start(model.clone(), with_swelling(&model, 0)).unwrap();
    (0..5).for_each(|_| unbroken.step().unwrap());
    let saved = |run: &Transient| {
        let mut file = std::io::Cursor::new(Vec::new());
        crate::checkpoint::write(&mut file, |checkpoint| run.save(checkpoint)).unwrap();
        file.into_inner()
    };
    let bytes = saved(&unbroken);
    let restore = |parts| {
        let mut checkpoint = Checkpoint::decode(bytes.clone()).unwrap();
        let run = Transient::restore(model.clone(), parts, &mut checkpoint)?;
        checkpoint.close().map(|()| run)
    };
    let resumed = restore(with_swelling(&model, 0)).unwrap();
    assert!(!resumed.solution().is_finished);
    assert!(saved(&finish(resumed)) == saved(&finish(unbroken)));

    let refusal = restore(coupled_parts(&model).unwrap()).err().unwrap().to_string();
    assert!(refusal.contains("holds \"swelling\" in version 1"), "{refusal}");
}
