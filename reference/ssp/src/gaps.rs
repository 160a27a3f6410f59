//! Call gapping (TS 29.078, EN 301 931-2): the SCF limits how often calls may trigger.

use std::time::{Duration, Instant};

use inbench_notation::{Map, Value};

use crate::control::{Refusal, bounded, missing, unreadable};
use crate::parameters::{CALLED, CALLING, at, digits, is_well_formed, text};

/// With this many controls in force, a new one takes the place of the oldest.
const MAX_GAPS: usize = 256;
/// What the duration -2, "network specific", stands for.
const NETWORK_DURATION: Duration = Duration::from_secs(60);

#[derive(Debug, Default)]
pub(crate) struct Gaps(Vec<Gap>);

#[derive(Debug)]
struct Gap {
    criteria: Criteria,
    is_manual: bool,
    /// With none, the control stays until it is lifted.
    until: Option<Instant>,
    /// With none, no call passes.
    interval: Option<Duration>,
    next_call: Instant,
    treatment: GapTreatment,
}

#[derive(Debug, PartialEq)]
struct Criteria {
    called: String,
    calling: String,
    service_key: Option<i64>,
}

#[derive(Clone, Debug)]
pub(crate) struct GapTreatment {
    pub(crate) has_announcement: bool,
    pub(crate) cause: Option<Value>,
}

pub(crate) enum Admission {
    /// With the `cGEncountered` to report, if a control is in force.
    Passed(Option<&'static str>),
    Gapped(GapTreatment),
}

impl Gaps {
    /// Sets, replaces or lifts a control.
    pub(crate) fn apply(&mut self, now: Instant, argument: &Map) -> Result<(), Refusal> {
        let duration = bounded("duration", at(argument, &["gapIndicators", "duration"]), -2..=86_400)?;
        let interval = bounded("gapInterval", at(argument, &["gapIndicators", "gapInterval"]), -1..=60_000)?;
        let gap = Gap {
            criteria: Criteria::read(argument.get("gapCriteria").ok_or_else(|| missing("gapCriteria"))?)?,
            is_manual: text(argument, &["controlType"]) == Some("manuallyInitiated"),
            until: match duration {
                -2 => Some(now + NETWORK_DURATION),
                _ => u64::try_from(duration).ok().map(|seconds| now + Duration::from_secs(seconds)),
            },
            interval: u64::try_from(interval).ok().map(Duration::from_millis),
            next_call: now,
            treatment: GapTreatment::read(argument.get("gapTreatment"))?,
        };
        self.0.retain(|old| (&old.criteria, old.is_manual) != (&gap.criteria, gap.is_manual));
        if self.0.len() == MAX_GAPS {
            self.0.remove(0);
        }
        self.0.push(gap);
        Ok(())
    }

    /// Of the controls that match, the most specific counts, and of two with the same criteria the manual one.
    pub(crate) fn admit(&mut self, now: Instant, iam: &Map, service_key: u32) -> Admission {
        self.0.retain(|gap| gap.until.is_none_or(|until| now < until));
        let matching = self.0.iter_mut().filter(|gap| gap.criteria.matches(iam, service_key));
        let Some(gap) = matching.max_by_key(|gap| (gap.criteria.specificity(), gap.is_manual)) else {
            return Admission::Passed(None);
        };
        let Some(interval) = gap.interval.filter(|_| gap.next_call <= now) else {
            return Admission::Gapped(gap.treatment.clone());
        };
        gap.next_call = now + interval;
        Admission::Passed(Some(if gap.is_manual { "manualCGencountered" } else { "scpOverload" }))
    }
}

impl Criteria {
    fn read(mut criteria: &Value) -> Result<Self, Refusal> {
        // CAP wraps the criteria that INAP gives bare, and all but a lone address are a SEQUENCE.
        for wrapper in [
            "compoundGapCriteria",
            "basicGapCriteria",
            "gapOnService",
            "calledAddressAndService",
            "callingAddressAndService",
        ] {
            criteria = criteria.get(wrapper).unwrap_or(criteria);
        }
        let prefix = |name| match criteria.get(name) {
            Some(Value::Hex(_)) => Err(unreadable(name)),
            number => Ok(digits(number).to_owned()),
        };
        Ok(Self {
            called: prefix("calledAddressValue")?,
            calling: prefix("callingAddressValue")?,
            service_key: criteria.get("serviceKey").and_then(Value::as_int),
        })
    }

    fn matches(&self, iam: &Map, service_key: u32) -> bool {
        digits(iam.get(CALLED)).starts_with(&self.called)
            && digits(iam.get(CALLING)).starts_with(&self.calling)
            && self.service_key.is_none_or(|key| key == i64::from(service_key))
    }

    fn specificity(&self) -> (usize, usize, bool) {
        (self.called.len(), self.calling.len(), self.service_key.is_some())
    }
}

impl GapTreatment {
    fn read(treatment: Option<&Value>) -> Result<Self, Refusal> {
        let field = |name| treatment.and_then(|it| it.get("both").unwrap_or(it).get(name));
        match field("releaseCause") {
            Some(cause) if !is_well_formed("causeIndicators", cause) => Err(unreadable("releaseCause")),
            cause => {
                Ok(Self { has_announcement: field("informationToSend").is_some(), cause: cause.cloned() })
            }
        }
    }
}
