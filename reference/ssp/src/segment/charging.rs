//! Call duration control: CAP's ApplyCharging and its report (TS 23.078 §4.5.7).

use std::time::{Duration, Instant};

use inbench_notation::{Map, Value, map};

use super::{Segment, Side, Timer};
use crate::clock::{TENTH, count};
use crate::control::{Context, Refusal, bounded, seconds};
use crate::parameters::{at, cause, fields, release};

/// The longest time that the operations can tell, in tenths of a second.
const MAX_TIME: u32 = 864_000;
const WARNING_PERIOD: Duration = Duration::from_secs(30);

#[derive(Debug)]
pub(super) struct Charging {
    /// The terms of the period that is granted. With none, the last one has been reported.
    period: Option<Period>,
    /// When the last period ran out. The next one starts there, however long the SCF takes.
    period_end: Option<Instant>,
    /// The last tariff switch since answer.
    switched: Option<Instant>,
}

#[derive(Debug)]
struct Period {
    length: Duration,
    releases: bool,
    /// How long before the end the caller is warned.
    warning: Option<Duration>,
    tariff_switch: Option<Instant>,
    party: Side,
    /// The leg that phase 4 supervises.
    address: Side,
}

impl Segment {
    pub(super) fn apply_charging(&mut self, cx: &Context, argument: &Map) -> Result<(), Refusal> {
        let (period_end, switched) = match self.charging.as_deref() {
            Some(Charging { period: Some(_), .. }) => return Err(Refusal::Unsupported),
            Some(earlier) => (earlier.period_end, earlier.switched),
            None => (None, None),
        };
        let period = Some(self.read_period(period_end.unwrap_or(cx.now), argument)?);
        self.charging = Some(Box::new(Charging { period, period_end, switched }));
        self.deadlines.stop(&[Timer::NextCallPeriod]);
        if self.record.answered.is_some() {
            self.start_charging(cx);
        }
        Ok(())
    }

    fn read_period(&self, start: Instant, argument: &Map) -> Result<Period, Refusal> {
        let terms = at(argument, &["aChBillingChargingCharacteristics", "timeDurationCharging"]);
        let terms = terms.ok_or(Refusal::MissingParameter)?;
        let is_set = |path: &[&str]| terms.at(path) == Some(&true.into());
        // Each phase keeps the tone in a place of its own.
        let has_tone = is_set(&["releaseIfdurationExceeded", "tone"])
            || is_set(&["tone"])
            || is_set(&["audibleIndicator", "tone"]);
        let bursts = seconds(terms.at(&["audibleIndicator", "burstList", "warningPeriod"]), 1..=1200)?;
        Ok(Period {
            length: TENTH * bounded(terms.get("maxCallPeriodDuration"), 1..=MAX_TIME.into())? as u32,
            releases: terms.get("releaseIfdurationExceeded").is_some_and(|it| *it != false.into()),
            warning: bursts.or(has_tone.then_some(WARNING_PERIOD)),
            tariff_switch: seconds(terms.get("tariffSwitchInterval"), 1..=86_400)?.map(|it| start + it),
            party: self.side_named(argument.get("partyToCharge"))?.unwrap_or(Side::Caller),
            address: self.side_named(at(argument, &["aChChargingAddress", "legID"]))?.unwrap_or(Side::Caller),
        })
    }

    /// Starts the period that is granted, on a call that is answered.
    pub(super) fn start_charging(&mut self, cx: &Context) {
        let Some(Charging { period: Some(period), period_end, .. }) = self.charging.as_deref() else {
            return;
        };
        let end = (period_end.unwrap_or(cx.now) + period.length).max(cx.now);
        let warning = period.warning.map(|lead| end.checked_sub(lead).map_or(cx.now, |it| it.max(cx.now)));
        self.deadlines.set(Timer::Warning, warning);
        self.deadlines.set(Timer::CallPeriod, end);
    }

    pub(super) fn end_call_period(&mut self, cx: &mut Context, end: Instant) {
        let releases = self.charging.as_ref().and_then(|it| it.period.as_ref()).is_some_and(|it| it.releases);
        if releases {
            self.report_period(
                cx,
                end,
                fields! { "legActive" => false, "callLegReleasedAtTcpExpiry" => true },
            );
            self.clear(cx, release(cause::NORMAL_UNSPECIFIED));
        } else {
            self.report_period(cx, end, Map::new());
            self.deadlines.set(Timer::NextCallPeriod, cx.now + cx.config.timers.tssf);
        }
    }

    /// Reports the period that a release cuts short.
    pub(super) fn stop_charging(&mut self, cx: &mut Context) {
        if self.charging.is_some() {
            self.report_period(cx, cx.now, fields! { "legActive" => false });
            self.charging = None;
            self.deadlines.stop(&[Timer::Warning, Timer::CallPeriod, Timer::NextCallPeriod]);
        }
    }

    fn report_period(&mut self, cx: &mut Context, end: Instant, mut result: Map) {
        let (Some(charging), Some(dialogue)) = (&mut self.charging, self.dialogue) else { return };
        let Some(period) = charging.period.take() else { return };
        result.insert("timeInformation", charging.close(&period, self.record.answered.unwrap_or(end), end));
        result.insert("partyToCharge", self.leg_id(period.party));
        if period.address != Side::Caller {
            result.insert("aChChargingAddress", map! { "legID" => self.leg_id(period.address) });
        }
        dialogue.invoke(cx, "applyChargingReport", None, &map! { "timeDurationChargingResult" => result });
    }
}

impl Charging {
    /// Ends a period, and gives its times. They count from answer or from the last tariff switch after it.
    fn close(&mut self, period: &Period, answered: Instant, end: Instant) -> Value {
        self.period_end = Some(end);
        let before = self.switched.unwrap_or(answered);
        let switch = period.tariff_switch.filter(|switch| answered < *switch && *switch <= end);
        self.switched = switch.or(self.switched);
        let Some(switched) = self.switched else {
            return map! { "timeIfNoTariffSwitch" => count(TENTH, answered, end, MAX_TIME) };
        };
        let mut times = fields! { "timeSinceTariffSwitch" => count(TENTH, switched, end, MAX_TIME) };
        if switch.is_some() {
            times.insert("tariffSwitchInterval", count(TENTH, before, switched, MAX_TIME).max(1));
        }
        map! { "timeIfTariffSwitch" => times }
    }
}
