//! The settings that might take a cause of failure away, the likeliest first.

use inbench_lab::{Lab, Setting};
use inbench_reports::{Case, Cause};

use super::survey::Survey;

pub(super) struct Guess {
    pub(super) settings: Vec<Setting>,
    /// What it is to take away.
    pub(super) cause: String,
    pub(super) why: String,
}

pub(super) fn of(survey: &Survey) -> Vec<Guess> {
    let mut guesses = Vec::new();
    let mut add = |case: &Case, cause: &Cause, settings| {
        let why = format!("{} fails on {}", case.description.id, cause.cause);
        guesses.push(Guess { settings, cause: cause.cause.clone(), why });
    };
    for case in &survey.cases {
        for cause in &case.judgement.causes {
            for key in &cause.look_at {
                for settings in values_for(key, &survey.lab, case) {
                    add(case, cause, settings);
                }
            }
        }
    }
    for item in survey.suites.pics.keys() {
        let is_explained = |cause: &&Cause| survey.suites.hints.item_explains(item, &cause.cause);
        let probes = survey.probes_of(item);
        if let Some(case) = probes.first()
            && probes.iter().all(|case| case.judgement.causes.iter().any(|cause| is_explained(&cause)))
            && let Some(cause) = case.judgement.causes.iter().find(is_explained)
        {
            add(case, cause, vec![Setting::new(format!("pics.{item}"), false)]);
        }
    }
    guesses
}

/// What a key of the lab file might have to be, with the keys that go with it.
fn values_for(key: &str, lab: &Lab, case: &Case) -> Vec<Vec<Setting>> {
    let seen = |field: &str| {
        let check = case.judgement.failed_checks.iter().find(|check| check.field.ends_with(field))?;
        Some(check.actual.trim_matches('"'))
    };
    let country = lab.numbers.country_code().map(|code| Setting::new("numbers.country_code", code));
    let prefix = Setting::new("numbers.trunk_prefix", lab.numbers.trunk_prefix().unwrap_or("0"));
    let one = |setting: Option<Setting>| setting.map(|it| vec![it]).into_iter().collect();
    match (key, country) {
        ("numbers.country_code", Some(country)) => vec![vec![country.clone()], vec![country, prefix]],
        (_, Some(country)) if key.starts_with("numbers.forms.") => {
            vec![vec![country, Setting::list(key, &["unchanged", "international"])]]
        }
        ("cap.second_service_key" | "inap.second_service_key", _) => {
            one(seen("serviceKey").and_then(|it| it.parse::<i64>().ok()).map(|it| Setting::new(key, it)))
        }
        ("interaction.digits", _) => one(seen("digitsResponse.digits").map(|it| Setting::new(key, it))),
        ("interaction.keyed_by", _) => one(Some(Setting::new(key, "nobody"))),
        _ => Vec::new(),
    }
}
