//! Circuits that have a solution, but hardly the one that their author meant.

use super::network::Network;
use super::tableau::Impasse;
use crate::Result;
use crate::formula::Interval;
use crate::model::{Component, Law, Model};
use crate::text::{listing, printable};

/// A warning for each.
pub fn doubts(model: &Model) -> Result<Vec<String>> {
    let components = &model.netlist.components;
    let mut warnings: Vec<String> =
        components.iter().filter_map(|own| never_opens(model, own)).collect();
    let capacitors = components.iter().filter(|own| matches!(own.law, Law::Capacitor { .. }));
    let capacitors: Vec<&String> = capacitors.map(|own| &own.name).collect();
    if !model.timing.analysis.is_transient() {
        let can_cut_off =
            components.iter().any(|own| matches!(own.law, Law::Diode | Law::Switch(_)));
        warnings.extend((can_cut_off && !capacitors.is_empty()).then(|| {
            format!(
                "circuit: if a diode or a switch cuts off {}, its charge depends on the way there, which this analysis \
                 does not follow. Compare with --analysis transient.",
                listing(&capacitors)
            )
        }));
    } else if !capacitors.is_empty()
        && matches!(Network::charged(model).jump_at_start(model)?, Some(Impasse::Short(_)))
    {
        warnings.push(format!(
            "circuit: at t = 0 a capacitor is held at another voltage than its own, without a resistance between. The \
             first step charges it at once, with a current that depends on the step. Check the \"initial_voltage\" \
             of {}, or put a resistance in series.",
            listing(&capacitors)
        ));
    }
    Ok(warnings)
}

/// A switch whose formula swings through 0, and so is 0 only for instants.
fn never_opens(model: &Model, component: &Component) -> Option<String> {
    let Law::Switch(formula) = &component.law else { return None };
    // Irrational shares of the run, which no period divides.
    let times = (1..=100)
        .map(|i| (f64::from(i) * std::f64::consts::FRAC_1_SQRT_2).fract() * model.timing.end);
    let values: Vec<f64> = times.filter_map(|time| formula.at_time(time).ok()).collect();
    let Interval { low, high } = Interval::round(values.iter().copied());
    (low < 0.0 && high > 0.0 && !values.contains(&0.0)).then(|| {
        format!(
            "circuit.{}: a switch is closed while its formula is not 0, so this one never opens. For a formula that \
             swings, write a condition, as in \"sin(t) > 0\".",
            printable(&component.name)
        )
    })
}
