//! CallInformationRequest and its report.

use std::time::{Duration, Instant};

use inbench_notation::{Map, Value, map};

use super::{Segment, Side};
use crate::clock::{TENTH, count};
use crate::control::{Context, Objection, Refusal, is_cap, unreadable};
use crate::parameters::{CALLED, CAUSE, address, occurrences};

/// Each kind of information, with the name of its value.
const KINDS: [(&str, &str); 5] = [
    ("callAttemptElapsedTime", "callAttemptElapsedTimeValue"),
    ("callStopTime", "callStopTimeValue"),
    ("callConnectedElapsedTime", "callConnectedElapsedTimeValue"),
    ("calledAddress", "calledAddressValue"),
    ("releaseCause", "releaseCauseValue"),
];
const MAX_CONNECTED_TIME: u32 = i32::MAX as u32;

#[derive(Debug)]
pub(super) struct Request {
    pub(super) side: Side,
    kinds: Vec<(&'static str, &'static str)>,
}

/// The times of the call, and of the current attempt to reach a called party.
#[derive(Debug, Default)]
pub(super) struct Record {
    pub(super) triggered: Option<Instant>,
    pub(super) answered: Option<Instant>,
    pub(super) number: Option<Value>,
    seized: Option<Instant>,
}

impl Record {
    pub(super) fn seize(&mut self, now: Instant, number: Option<Value>) {
        (self.seized, self.answered, self.number) = (Some(now), None, number);
    }

    pub(super) fn forget_attempt(&mut self) {
        *self = Self { triggered: self.triggered, ..Self::default() };
    }

    /// In tenths of a second.
    pub(super) fn connected_time(&self, now: Instant) -> u32 {
        count(TENTH, self.answered.unwrap_or(now), now, MAX_CONNECTED_TIME)
    }
}

impl Segment {
    pub(super) fn request_information(&mut self, argument: &Map) -> Result<(), Refusal> {
        let side = self.side_named("legID", argument.get("legID"))?.unwrap_or(Side::Called);
        if self.requests.iter().any(|request| request.side == side) {
            return Err(Objection::OutOfSequence.because("a report is pending for this leg"));
        }
        let mut kinds = Vec::new();
        for name in occurrences(argument, "requestedInformationTypeList") {
            let kind = KINDS.into_iter().find(|kind| Some(kind.0) == name.as_str());
            let kind = kind.ok_or_else(|| unreadable("requestedInformationTypeList"))?;
            if !kinds.contains(&kind) {
                kinds.push(kind);
            }
        }
        self.requests.push(Request { side, kinds });
        Ok(())
    }

    pub(super) fn report_information(&mut self, cx: &mut Context, side: Side, release: &Map) {
        let index = self.requests.iter().position(|request| request.side == side);
        let (Some(index), Some(dialogue)) = (index, self.dialogue) else { return };
        let kinds = self.requests.remove(index).kinds;
        let items = kinds.into_iter().filter_map(|(kind, value_name)| {
            let value = match kind {
                "releaseCause" => release.get(CAUSE)?.clone(),
                "callStopTime" if is_cap(dialogue.protocol) => cx.stamp().text.clone().into(),
                // INAP has no century.
                "callStopTime" => cx.stamp().text[2..].to_owned().into(),
                _ => self.recorded(cx.now, side, kind)?,
            };
            Some(map! { "requestedInformationType" => kind, "requestedInformationValue" => map! { value_name => value } })
        });
        let report =
            map! { "requestedInformationList" => items.collect::<Vec<_>>(), "legID" => self.leg_id(side) };
        dialogue.invoke(cx, "callInformationReport", None, &report);
    }

    /// The caller counts as connected from the trigger on.
    fn recorded(&self, now: Instant, side: Side, kind: &str) -> Option<Value> {
        let Record { triggered, seized, answered, number } = &self.record;
        Some(match (kind, side) {
            ("callAttemptElapsedTime", Side::Caller) => 0.into(),
            ("callAttemptElapsedTime", Side::Called) => {
                count(Duration::from_secs(1), seized.unwrap_or(now), answered.unwrap_or(now), 255).into()
            }
            ("callConnectedElapsedTime", Side::Caller) => {
                count(TENTH, triggered.unwrap_or(now), now, MAX_CONNECTED_TIME).into()
            }
            ("callConnectedElapsedTime", Side::Called) => self.record.connected_time(now).into(),
            _ => {
                let mut number = address(CALLED, number.as_ref().or(self.iam.get(CALLED))?)?;
                number.insert("qualifier", "dialledDigits");
                number.into()
            }
        })
    }
}
