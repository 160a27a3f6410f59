//! What is to be played, against whom, and how it is judged.

use std::time::Duration;

use inbench_io::outcome::{Failure, Result};
use inbench_lab::{Lab, Service};
use inbench_lua::{Library, Setting};
use inbench_notation::Error;

use super::mix::{self, Share};
use super::schedule::{Load, Rate};
use super::search::RateRange;
use super::threshold::{Figure, Threshold, Unit};

pub struct Plan<'a> {
    pub lab: &'a Lab,
    pub service: &'a Service,
    pub library: &'a Library,
    /// At least one.
    pub mix: &'a [Share],
    pub settings: &'a [Setting],
    /// In a search, that of the first trial.
    pub load: Load,
    pub tssf: Duration,
    pub thresholds: &'a [Threshold],
    pub search: Option<RateRange>,
}

impl Plan<'_> {
    pub(super) fn check(&self) -> Result<()> {
        mix::check_names(self.mix)?;
        let names = || self.mix.iter().map(|share| share.name.as_str());
        for threshold in self.thresholds {
            let refuse = |cause: String| Err(Failure::input(format!("--threshold {threshold}: {cause}")));
            if let Some(model) = threshold.model.as_ref().filter(|model| !names().any(|it| it == *model)) {
                return refuse(Error::unknown("model", model, names()).to_string());
            }
            if (threshold.figure, threshold.unit, self.load.rate) == (Figure::Rate, Unit::Percent, Rate::Max)
            {
                return refuse("--rate max asks for no rate to take a share of; give calls a second".into());
            }
        }
        Ok(())
    }

    /// Each once, and with the one that a search adds.
    pub(super) fn all_thresholds(&self) -> Vec<Threshold> {
        let bounds_pace =
            |it: &Threshold| (it.figure, it.unit, it.is_upper) == (Figure::Rate, Unit::Percent, false);
        let needs_pace = self.search.is_some() && !self.thresholds.iter().any(bounds_pace);
        let mut all = Vec::new();
        for threshold in self.thresholds.iter().cloned().chain(needs_pace.then_some(Threshold::KEEPS_PACE)) {
            if !all.contains(&threshold) {
                all.push(threshold);
            }
        }
        all
    }
}
