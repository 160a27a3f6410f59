//! Finds out whether a lab is fit for `inbench run`, and what would make it so.
//!
//! [`layers`] tries everything up to a routed call, and [`probes`] then runs a few cases of the suite.
//! [`learning`] repeats both while it changes the lab file. All of them meet the [`switch`] on the same links.

mod finding;
mod layers;
mod learning;
mod probes;
mod switch;

pub(crate) use finding::{Finding, Step};
pub(crate) use learning::Learning;
pub(crate) use switch::Switch;

use crate::lab::Lab;
use crate::outcome::{Result, Status};
use crate::run::Suite;

/// What the doctor has to say.
pub(crate) struct Diagnosis {
    pub(crate) lines: Vec<String>,
    pub(crate) status: Status,
    /// The causes of failure in the cases that were run.
    causes: Vec<String>,
}

const STOPPED: &str = "stopped before the end";

pub(crate) fn examine(switch: &mut Switch<'_>, lab: &Lab) -> Result<Diagnosis> {
    let suite = Suite::load(lab, &[])?;
    let layers = switch.try_layers(lab, true)?;
    let mut diagnosis = layers.diagnosis(lab);
    if diagnosis.status == Status::Well {
        probes::diagnose(switch, lab, &suite, &mut diagnosis)?;
    }
    Ok(diagnosis)
}
