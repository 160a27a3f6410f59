//! All that is known of a run, as its JSON has it, and the cases that the reports make of that.

use inbench_reports::{Case, Cause, Description, Judgement, Verdict};
use serde::Serialize;

use super::assessment::Reading;
use super::outcome::Outcomes;
use super::search::Search;
use super::statistics::{Reason, Sample};
use super::tally::{Latency, Verdicts};
use super::timeline::Point;

#[derive(Serialize)]
pub(super) struct Figures {
    pub(super) format: u32,
    #[serde(flatten)]
    pub(super) overall: Sample,
    #[serde(flatten)]
    pub(super) outcomes: Outcomes,
    pub(super) reasons: Vec<Reason>,
    pub(super) models: Vec<ModelFigures>,
    /// Of Poisson arrivals.
    pub(super) seed: Option<u32>,
    pub(super) link_losses: u64,
    /// Once the run has ended.
    pub(super) thresholds: Vec<Reading>,
    pub(super) search: Option<Search>,
    pub(super) has_ended: bool,
    /// Why it ended before it had made all its calls.
    pub(super) cut_short: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) timeline: Vec<Point>,
}

#[derive(Serialize)]
pub(super) struct ModelFigures {
    pub(super) name: String,
    pub(super) weight: u32,
    pub(super) started: u64,
    #[serde(flatten)]
    pub(super) verdicts: Verdicts,
    pub(super) latency_ms: Option<Latency>,
    #[serde(flatten)]
    pub(super) outcomes: Outcomes,
}

impl Figures {
    pub(super) const FORMAT: u32 = 1;

    /// A case for the search or for each model, whose verdicts are given, and one for each threshold.
    pub(super) fn cases(&self, of_models: &[Verdict]) -> Vec<Case> {
        let mut cases = Vec::new();
        match &self.search {
            Some(search) => {
                let title = "The highest rate that meets the thresholds is found";
                cases.push(self.case("search", None, title, self.judge_search(search)));
            }
            None => {
                for (place, (model, verdict)) in self.models.iter().zip(of_models).enumerate() {
                    let judgement = self.judge_model(place, *verdict);
                    cases.push(self.case("calls", Some(&model.name), "The calls of a model pass", judgement));
                }
            }
        }
        for Reading { threshold, verdict, text, .. } in &self.thresholds {
            let judgement =
                judgement(*verdict, &format!("{threshold}: {text}"), format!("{threshold} is not met"));
            let case = self.case("threshold", Some(threshold), "A threshold is met", judgement);
            cases.push(Case { seconds: 0.0, ..case });
        }
        cases
    }

    fn judge_search(&self, search: &Search) -> Judgement {
        if let Some(error) = self.reasons.iter().find(|it| it.judgement.verdict == Verdict::Error) {
            return error.judgement.clone();
        }
        let (verdict, text) = search.conclusion();
        judgement(verdict, &text, "no rate meets the thresholds".into())
    }

    fn judge_model(&self, place: usize, verdict: Verdict) -> Judgement {
        let model = &self.models[place];
        let reasons = self.reasons.iter().filter(|it| it.place == place && it.judgement.verdict == verdict);
        let mut judgement = match reasons.clone().next() {
            Some(first) => {
                let (calls, reason) = (model.verdicts.of(verdict), &first.judgement.reason);
                let reason =
                    format!("{calls} of {} calls, first call {}: {reason}", model.started, first.first_call);
                let causes = reasons.map(|it| Cause::new(it.key.clone())).collect();
                Judgement { reason, causes, ..first.judgement.clone() }
            }
            None if model.started == 0 => return Judgement::new(verdict, "no call was made"),
            None => Judgement::new(verdict, ""),
        };
        judgement
            .notes
            .extend([format!("calls: {}", model.verdicts), format!("outcomes: {}", model.outcomes)]);
        judgement
    }

    fn case(&self, purpose: &str, variant: Option<&str>, title: &str, judgement: Judgement) -> Case {
        let description = Description {
            id: variant.map_or(purpose.into(), |variant| format!("{purpose}/{variant}")),
            purpose: purpose.into(),
            title: title.into(),
            variant: variant.map(Into::into),
            ..Description::default()
        };
        Case { judgement, seconds: self.overall.seconds, ..Case::not_run(description, Verdict::Pass, "") }
    }
}

/// The `cause` of a failure has no figures, so that two runs which fail alike compare as unchanged.
fn judgement(verdict: Verdict, text: &str, cause: String) -> Judgement {
    match verdict {
        Verdict::Pass => Judgement { notes: vec![text.into()], ..Judgement::new(verdict, "") },
        Verdict::Fail => Judgement { causes: vec![Cause::new(cause)], ..Judgement::new(verdict, text) },
        _ => Judgement::new(verdict, text),
    }
}
