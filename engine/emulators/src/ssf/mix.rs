//! Several call models in one run, each with its weight.

use std::path::Path;
use std::str::FromStr;

use inbench_io::outcome::{Failure, Result};
use inbench_lua::{Setting, Settings};
use inbench_notation::Error;

/// Each has a Lua state and histograms of its own.
const MAX_MODELS: usize = 32;
const WEIGHTS: std::ops::RangeInclusive<u32> = 1..=1_000_000;

/// A call model, and how many of the calls it makes.
#[derive(Clone, Debug, PartialEq)]
pub struct Share {
    pub name: String,
    /// A file, or a built-in name.
    pub script: String,
    pub weight: u32,
}

/// Deals the calls to the models, spread as evenly as their weights allow.
pub(super) struct Rotation {
    weights: Vec<i64>,
    /// How far each model is ahead of its share or behind it.
    credits: Vec<i64>,
    total: i64,
}

impl Share {
    /// A model that makes all calls.
    pub fn whole(script: &str) -> Self {
        let name = Path::new(script).file_stem().and_then(|it| it.to_str()).unwrap_or(script);
        Self { name: name.into(), script: script.into(), weight: 1 }
    }

    /// The settings of every model, then those that begin with this one's name.
    pub(super) fn settings(&self, mix: &[Self], given: &[Setting]) -> Vec<Setting> {
        if mix.len() == 1 {
            return given.to_vec();
        }
        let common = given.iter().filter(|it| mix.iter().all(|share| it.within(&share.name).is_none()));
        common.cloned().chain(given.iter().filter_map(|it| it.within(&self.name))).collect()
    }
}

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let form = "write MODEL:WEIGHT or NAME=MODEL:WEIGHT, such as originating:70";
        let (model, weight) = text.rsplit_once(':').ok_or(form)?;
        let weight = weight.parse().ok().filter(|it| WEIGHTS.contains(it));
        let weight = weight.ok_or(format!("a weight is a whole number from 1 to {}", WEIGHTS.end()))?;
        let share = match model.split_once('=') {
            Some((name, script)) => Self { name: name.into(), script: script.into(), weight },
            None => Self { weight, ..Self::whole(model) },
        };
        if share.script.is_empty() || share.name.is_empty() {
            return Err(form.into());
        }
        if !share.name.chars().all(|it| it.is_alphanumeric() || it == '-' || it == '_') {
            return Err(format!(
                "{:?} is no name of letters, digits, - and _; write NAME=MODEL:WEIGHT",
                share.name
            ));
        }
        Ok(share)
    }
}

pub(super) fn check_names(mix: &[Share]) -> Result<()> {
    if mix.len() > MAX_MODELS {
        return Err(Failure::input(format!(
            "--mix: there are {} models, and at most {MAX_MODELS}",
            mix.len()
        )));
    }
    for (index, Share { name, script, weight }) in mix.iter().enumerate() {
        if mix[..index].iter().any(|it| it.name == *name) {
            return Err(Failure::input(format!(
                "--mix: two models are called {name}; give one another name, as in other={script}:{weight}"
            )));
        }
    }
    Ok(())
}

/// Makes sure that each setting is read by the model that it names, or else by any.
pub(super) fn check_settings(mix: &[Share], read: &[&Settings], given: &[Setting]) -> Result<()> {
    if let [only] = read {
        return only.check_all_read();
    }
    let mut known = Vec::new();
    for (share, settings) in mix.iter().zip(read) {
        known.extend(settings.keys().into_iter().flat_map(|key| [format!("{}.{key}", share.name), key]));
    }
    match given.iter().find(|setting| !known.iter().any(|key| key == setting.key())) {
        Some(unread) => {
            Err(Failure::input(Error::unknown("setting", unread.key(), known.iter().map(String::as_str))))
        }
        None => Ok(()),
    }
}

impl Rotation {
    pub(super) fn new(mix: &[Share]) -> Self {
        let weights: Vec<i64> = mix.iter().map(|share| share.weight.into()).collect();
        Self { credits: vec![0; weights.len()], total: weights.iter().sum(), weights }
    }

    /// The place in the mix of the model for the next call.
    pub(super) fn next(&mut self) -> usize {
        let mut chosen = 0;
        for (index, weight) in self.weights.iter().enumerate() {
            self.credits[index] += weight;
            if self.credits[index] > self.credits[chosen] {
                chosen = index;
            }
        }
        self.credits[chosen] -= self.total;
        chosen
    }
}
