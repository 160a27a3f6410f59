//! `doctor --learn`: changes a lab file until it fits the switch.
//!
//! A setting is kept only if the switch then does better. What no setting explains is a deviation, and to
//! accept one is the user's decision, so waivers are only suggested.

mod guesses;
mod survey;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;

use inbench_notation::printable;

use super::{Diagnosis, Step, Switch};
use crate::interrupt;
use crate::lab::{Draft, Lab, Setting, Waiver};
use crate::outcome::{Result, Status};
use crate::run::Suite;
use survey::Survey;

/// A lab has fewer settings than this that could be wrong.
const MAX_ATTEMPTS: usize = 100;

pub(crate) struct Learning {
    draft: Draft,
    /// Each setting, and what the switch did to call for it.
    learned: Vec<(Setting, String)>,
    /// No setting is tried twice.
    tried: BTreeSet<String>,
    waivers: Vec<Waiver>,
    /// Whether calls were routed, without which the lab is not worth writing.
    pub(crate) is_complete: bool,
}

impl Learning {
    pub(crate) fn new(lab: &Lab, path: &Path) -> Result<Self> {
        Ok(Self {
            draft: Draft::of(lab, path)?,
            learned: Vec::new(),
            tried: BTreeSet::new(),
            waivers: Vec::new(),
            is_complete: false,
        })
    }

    /// Learns, and gives the diagnosis of the lab that comes of it.
    pub(crate) fn examine(&mut self, switch: &mut Switch<'_>) -> Result<Diagnosis> {
        let mut diagnosis = self.learn_layers(switch)?;
        if diagnosis.status == Status::Well {
            self.learn_from_calls(switch)?;
            let lab = self.draft.lab()?;
            super::probes::diagnose(switch, &lab, &Suite::load(&lab, &[])?, &mut diagnosis)?;
            self.waivers =
                diagnosis.causes.iter().filter_map(|it| Waiver::for_cause(it, lab.ports())).collect();
            self.is_complete = true;
        }
        let learned = self.learned.iter().map(|(setting, why)| format!("set   {setting}: {why}"));
        diagnosis.lines.splice(0..0, learned);
        Ok(diagnosis)
    }

    /// The new lab file, which ends in comments on what was learned.
    pub(crate) fn text(&self) -> String {
        let mut notes = String::new();
        if !self.learned.is_empty() {
            notes += "\n# Set by `inbench doctor --learn`. A fault can look like a feature that is absent, so hold\n";
            notes += "# each PICS answer against the supplier's own.\n";
        }
        for (setting, why) in &self.learned {
            let _ = writeln!(notes, "#   {setting}: {}", printable(why));
        }
        if !self.waivers.is_empty() {
            notes += "\n# The switch deviates in these. To accept one, take off its # signs and give the reason.\n";
        }
        for waiver in &self.waivers {
            notes += "\n#[[waiver]]\n";
            for line in toml::to_string(waiver).unwrap_or_default().lines() {
                let _ = writeln!(notes, "#{}", printable(line));
            }
        }
        let text = self.draft.to_string();
        format!("{text}{}{notes}", if text.ends_with('\n') { "" } else { "\n" })
    }

    pub(crate) fn suggested_waivers(&self) -> usize {
        self.waivers.len()
    }

    fn learn_layers(&mut self, switch: &mut Switch<'_>) -> Result<Diagnosis> {
        // The first failure of the subsystem test, while a call is asked to explain it.
        let mut of_subsystems: Option<Diagnosis> = None;
        loop {
            let lab = self.draft.lab()?;
            let layers = switch.try_layers(&lab, of_subsystems.is_none())?;
            let diagnosis = layers.diagnosis(&lab);
            let Some(finding) = layers.finding.filter(|_| !interrupt::has_come()) else {
                return Ok(of_subsystems.unwrap_or(diagnosis));
            };
            if finding.step == Step::Subsystem {
                of_subsystems = Some(diagnosis);
            } else if let Some(draft) = self.attempt(&finding.remedy) {
                self.keep(draft, finding.remedy, &finding.seen);
                of_subsystems = None;
            } else {
                return Ok(of_subsystems.unwrap_or(diagnosis));
            }
        }
    }

    fn learn_from_calls(&mut self, switch: &mut Switch<'_>) -> Result<()> {
        let before = self.draft.lab()?;
        let suite = Suite::load(&before, &[])?;
        let answers = suite.answers(&before);
        // Every feature is tried, whatever the lab has said of it.
        let probed = suite.pics.iter().filter(|(name, item)| !item.probes.is_empty() && !answers[*name]);
        let mut assumed: Vec<String> = probed.map(|(name, _)| name.clone()).collect();
        let hopeful = |draft: &Draft, assumed: &[String]| {
            let mut lab = draft.lab()?;
            lab.pics.extend(assumed.iter().map(|name| (name.clone(), true)));
            Survey::plan(lab)
        };

        let mut survey = hopeful(&self.draft, &assumed)?.run_all(switch)?;
        while let Some((guess, draft)) = guesses::of(&survey)
            .into_iter()
            .find_map(|it| self.attempt(&it.settings).map(|draft| (it, draft)))
        {
            let mut still_assumed = assumed.clone();
            still_assumed.retain(|name| guess.settings.iter().all(|it| it.key != format!("pics.{name}")));
            let next = hopeful(&draft, &still_assumed)?.run_after(&survey, &guess.cause, switch)?;
            if next.count(&guess.cause) < survey.count(&guess.cause) {
                self.keep(draft, guess.settings, &guess.why);
                (survey, assumed) = (next, still_assumed);
            }
        }

        for (name, answer, why) in survey.answers() {
            if answers[&name] != answer {
                let setting = Setting::new(format!("pics.{name}"), answer);
                self.draft.set(&setting);
                self.learned.push((setting, why));
            }
        }
        Ok(())
    }

    /// The draft with these settings, if they are new and make a valid lab.
    fn attempt(&mut self, settings: &[Setting]) -> Option<Draft> {
        let name: String = settings.iter().map(Setting::to_string).collect();
        if settings.is_empty() || self.tried.len() == MAX_ATTEMPTS || !self.tried.insert(name) {
            return None;
        }
        let mut draft = self.draft.clone();
        for setting in settings {
            draft.set(setting);
        }
        draft.lab().is_ok().then_some(draft)
    }

    fn keep(&mut self, draft: Draft, settings: Vec<Setting>, why: &str) {
        self.draft = draft;
        for setting in settings {
            self.learned.retain(|(known, _)| known.key != setting.key);
            self.learned.push((setting, why.to_owned()));
        }
    }
}
