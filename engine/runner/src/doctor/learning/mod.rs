//! `doctor --learn`: changes a lab file until it fits the switch.
//!
//! A setting is kept only if the switch then does better. What no setting explains is a deviation, and to
//! accept one is the user's decision, so waivers are only suggested.

mod guesses;
mod survey;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;

use inbench_io::interrupt;
use inbench_io::outcome::{Result, Status};
use inbench_lab::{Draft, Lab, Setting, Waiver};
use inbench_notation::printable;

use super::{Diagnosis, Doctor};
use survey::Survey;

/// A lab has fewer settings than this that could be wrong.
const MAX_ATTEMPTS: usize = 100;

pub struct Learning {
    draft: Draft,
    /// Each setting, and what the switch did to call for it.
    learned: Vec<(Setting, String)>,
    /// No setting is tried twice.
    tried: BTreeSet<String>,
    waivers: Vec<Waiver>,
    /// Whether calls were routed, without which the lab is not worth writing.
    pub is_complete: bool,
}

impl Learning {
    pub fn new(lab: &Lab, path: &Path) -> Result<Self> {
        Ok(Self {
            draft: Draft::of(lab, path)?,
            learned: Vec::new(),
            tried: BTreeSet::new(),
            waivers: Vec::new(),
            is_complete: false,
        })
    }

    /// Learns, and gives the diagnosis of the lab that comes of it.
    pub fn examine(&mut self, doctor: &mut Doctor<'_>) -> Result<Diagnosis> {
        let mut diagnosis = self.learn_from_steps(doctor)?;
        if diagnosis.status == Status::Well {
            self.learn_from_calls(doctor)?;
            let lab = self.draft.lab()?;
            doctor.try_cases(&lab, &doctor.load(&lab)?, &mut diagnosis)?;
            self.waivers = diagnosis.causes.iter().filter_map(|it| lab.waiver_for(it)).collect();
            self.is_complete = true;
        }
        let learned = self.learned.iter().map(|(setting, why)| format!("set   {setting}: {why}"));
        diagnosis.lines.splice(0..0, learned);
        Ok(diagnosis)
    }

    /// The new lab file, which ends in comments on what was learned.
    pub fn text(&self) -> String {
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

    pub fn suggested_waivers(&self) -> usize {
        self.waivers.len()
    }

    fn learn_from_steps(&mut self, doctor: &mut Doctor<'_>) -> Result<Diagnosis> {
        let suites = doctor.load(&self.draft.lab()?)?;
        // A step that has failed, while the later ones are asked to explain that.
        let mut passed_over: Option<(&str, Diagnosis)> = None;
        loop {
            let steps = doctor.try_steps(&self.draft.lab()?, &suites, passed_over.as_ref().map(|it| it.0))?;
            let diagnosis = Diagnosis::of_steps(&steps);
            match steps.finding {
                _ if interrupt::has_come() => return Ok(diagnosis),
                Some(finding) if finding.is_explained_later => passed_over = Some((finding.step, diagnosis)),
                Some(finding) if let Some(draft) = self.attempt(&finding.remedy) => {
                    self.keep(draft, finding.remedy, &finding.seen);
                    passed_over = None;
                }
                _ => return Ok(passed_over.map_or(diagnosis, |(_, earlier)| earlier)),
            }
        }
    }

    fn learn_from_calls(&mut self, doctor: &mut Doctor<'_>) -> Result<()> {
        let before = self.draft.lab()?;
        let suites = doctor.load(&before)?;
        let answers = suites.answers(&before, &doctor.suites.iter().map(String::as_str).collect::<Vec<_>>());
        // Every feature is tried, whatever the lab has said of it.
        let probed =
            answers.iter().filter(|(name, answer)| !**answer && !suites.pics[*name].probes.is_empty());
        let mut assumed: Vec<String> = probed.map(|(name, _)| name.clone()).collect();
        let hopeful = |draft: &Draft, assumed: &[String]| -> Result<Lab> {
            let mut lab = draft.lab()?;
            lab.pics.extend(assumed.iter().map(|name| (name.clone(), true)));
            Ok(lab)
        };

        let mut survey = Survey::plan(hopeful(&self.draft, &assumed)?, doctor)?.run_all(doctor)?;
        while let Some((guess, draft)) = guesses::of(&survey)
            .into_iter()
            .find_map(|it| self.attempt(&it.settings).map(|draft| (it, draft)))
        {
            let mut still_assumed = assumed.clone();
            still_assumed.retain(|name| guess.settings.iter().all(|it| it.key != format!("pics.{name}")));
            let next = Survey::plan(hopeful(&draft, &still_assumed)?, doctor)?;
            let next = next.run_after(&survey, &guess.cause, doctor)?;
            if next.count(&guess.cause) < survey.count(&guess.cause) {
                self.keep(draft, guess.settings, &guess.why);
                (survey, assumed) = (next, still_assumed);
            }
        }

        for (name, answer, why) in survey.answers() {
            if answers.get(&name) != Some(&answer) {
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
