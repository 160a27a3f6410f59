//! Call duration control: the periods that ApplyCharging grants, and their reports (TS 29.078 §11.2, §11.3).

use std::time::{Duration, Instant};

use inbench_notation::{Map, Value, map};

use super::addressing::leg_number;
use super::charging_terms::{Coding, MAX_TIME, Terms};
use super::{Segment, Side, State, Timer};
use crate::Report;
use crate::clock::{TENTH, count};
use crate::control::{Context, Dialogue, Objection, Refusal, is_cap};
use crate::parameters::{at, cause, fields, release};

/// What is timed. Only phase 4 and INAP can have several at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Supervised {
    Leg(u8),
    /// The connection of this call segment to a resource.
    Resource(i64),
}

#[derive(Debug)]
pub(super) struct Charging {
    supervised: Supervised,
    /// The leg that pays.
    party: u8,
    /// Those of the period that is granted. With none, the last one has been reported.
    terms: Option<Terms>,
    answered: Option<Instant>,
    /// When the last period ran out. The next one starts there, however long the SCF takes.
    period_end: Option<Instant>,
    /// The last tariff switch since answer.
    switched: Option<Instant>,
    /// Tw
    warns_at: Option<Instant>,
    /// Tcp while a period is granted, and else Tccd.
    ends_at: Option<Instant>,
}

impl Segment {
    pub(super) fn apply_charging(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        argument: &Map,
    ) -> Result<(), Refusal> {
        let named_leg =
            |path: &[&str]| at(argument, path).map(|leg_id| leg_number(path[0], leg_id)).transpose();
        let caller = self.leg_ids[Side::Caller as usize];
        let party = named_leg(&["partyToCharge"])?.unwrap_or(caller);
        let supervised = match at(argument, &["aChChargingAddress", "srfConnection"]).and_then(Value::as_int)
        {
            Some(call_segment) => Supervised::Resource(call_segment),
            None if is_cap(dialogue.protocol) => {
                Supervised::Leg(named_leg(&["aChChargingAddress", "legID"])?.unwrap_or(caller))
            }
            None => Supervised::Leg(party),
        };
        let place = self.charging.iter().position(|charging| charging.supervised == supervised);
        let earlier = place.map(|place| &self.charging[place]);
        let terms =
            Terms::read(dialogue.protocol, argument, earlier.and_then(|it| it.period_end).unwrap_or(cx.now))?;
        if terms.coding == Coding::Units && terms.length == Some(Duration::ZERO) {
            let answered = self.record.answered;
            self.report_period(
                cx,
                &mut Charging { answered, ..Charging::new(supervised, party, terms) },
                cx.now,
                Map::new(),
            );
            return Ok(());
        }
        if earlier.is_some_and(|earlier| earlier.terms.is_some()) {
            return Err(Objection::Occupied.because("a call period is pending, whose report has yet to come"));
        }
        let has_switch = |terms: &Terms| terms.tariff_switch.is_some_and(|switch| switch > cx.now);
        if has_switch(&terms) && self.charging.iter().filter_map(|it| it.terms.as_ref()).any(has_switch) {
            return Err(
                Objection::Occupied.because("tariffSwitchInterval is given while an earlier one is pending")
            );
        }
        if argument.get("sendCalculationToSCPIndication") == Some(&false.into()) {
            return Ok(());
        }
        match place.map(|place| &mut self.charging[place]) {
            Some(earlier) => (earlier.party, earlier.terms, earlier.ends_at) = (party, Some(terms), None),
            None => self.charging.push(Charging::new(supervised, party, terms)),
        }
        self.start_charging(cx);
        Ok(())
    }

    /// Starts the periods that are granted, as far as their connections are answered.
    pub(super) fn start_charging(&mut self, cx: &Context) {
        let has_resource = match &self.state {
            State::Temporary(temporary) => temporary.is_answered,
            state => matches!(state, State::Resource(_)),
        };
        for charging in &mut self.charging {
            charging.answered = charging.answered.or(match charging.supervised {
                Supervised::Leg(_) => self.record.answered,
                Supervised::Resource(_) => has_resource.then_some(cx.now),
            });
            if let (Some(Terms { length: Some(length), warning, .. }), Some(_), None) =
                (&charging.terms, charging.answered, charging.ends_at)
            {
                let end = (charging.period_end.unwrap_or(cx.now) + *length).max(cx.now);
                charging.warns_at =
                    warning.map(|lead| end.checked_sub(lead).map_or(cx.now, |it| it.max(cx.now)));
                charging.ends_at = Some(end);
            }
        }
        self.set_charging_timer();
    }

    fn set_charging_timer(&mut self) {
        self.deadlines.set(Timer::Charging, self.charging.iter().filter_map(Charging::deadline).min());
    }

    /// Gives whether it is the SCF that is late, with the next period.
    pub(super) fn expire_charging(&mut self, cx: &mut Context, deadline: Instant) -> bool {
        let Some(place) = self.charging.iter().position(|it| it.deadline() == Some(deadline)) else {
            return false;
        };
        if self.charging[place].warns_at.take().is_some() {
            self.owner.report(cx, Report::WarningTone);
        } else if self.charging[place].terms.is_some() {
            self.end_period(cx, place, deadline);
        } else {
            self.charging[place].ends_at = None;
            self.set_charging_timer();
            return true;
        }
        self.set_charging_timer();
        false
    }

    /// Ends a period of the operator's own coding, whose length the switch cannot know.
    pub(crate) fn end_unknown_period(&mut self, cx: &mut Context) {
        let is_unknown =
            |it: &Charging| it.terms.as_ref().is_some_and(|terms| terms.coding == Coding::Unknown);
        if let Some(place) = self.charging.iter().position(is_unknown) {
            self.end_period(cx, place, cx.now);
            self.set_charging_timer();
        }
    }

    pub(crate) fn set_charging_result(&mut self, bytes: &[u8]) {
        self.charging_result = Some(bytes.into());
    }

    fn end_period(&mut self, cx: &mut Context, place: usize, end: Instant) {
        let mut charging = self.charging.remove(place);
        if charging.terms.as_ref().is_none_or(|terms| !terms.releases) {
            // Only CAP's coding is known to need a next period.
            let needs_next = charging
                .terms
                .as_ref()
                .is_some_and(|it| matches!(it.coding, Coding::Cap | Coding::CapInInap));
            self.report_period(cx, &mut charging, end, Map::new());
            charging.ends_at = needs_next.then(|| cx.now + cx.config.timers.tssf);
            return self.charging.push(charging);
        }
        self.report_period(
            cx,
            &mut charging,
            end,
            fields! { "legActive" => false, "callLegReleasedAtTcpExpiry" => true },
        );
        let release = release(cause::NORMAL_UNSPECIFIED);
        match charging.supervised {
            Supervised::Resource(_) => self.disconnect_resource(cx, &release),
            Supervised::Leg(number) => match self.side_of(number).filter(|_| self.association.is_some()) {
                Some(side) => self.let_go(cx, side, release),
                None => self.clear(cx, release),
            },
        }
    }

    /// Reports the periods that the release of a leg cuts short. With two parties, that is all of them.
    pub(super) fn stop_charging(&mut self, cx: &mut Context, side: Side) {
        let (own, is_alone) = (Supervised::Leg(self.leg_ids[side as usize]), self.association.is_none());
        self.cut_short(cx, |supervised| is_alone || supervised == own);
    }

    pub(super) fn stop_charging_resource(&mut self, cx: &mut Context) {
        self.cut_short(cx, |supervised| matches!(supervised, Supervised::Resource(_)));
    }

    /// Ends the supervision of a leg that stays, as its call segment has changed (§11.3.1).
    pub(super) fn settle_charging(&mut self, cx: &mut Context, side: Side) {
        let own = Supervised::Leg(self.leg_ids[side as usize]);
        if let Some(place) = self.charging.iter().position(|charging| charging.supervised == own) {
            let mut charging = self.charging.remove(place);
            self.report_period(cx, &mut charging, cx.now, Map::new());
            self.set_charging_timer();
        }
    }

    fn cut_short(&mut self, cx: &mut Context, is_ended: impl Fn(Supervised) -> bool) {
        while let Some(place) = self.charging.iter().position(|charging| is_ended(charging.supervised)) {
            let mut charging = self.charging.remove(place);
            self.report_period(cx, &mut charging, cx.now, fields! { "legActive" => false });
            self.set_charging_timer();
        }
    }

    fn report_period(&self, cx: &mut Context, charging: &mut Charging, end: Instant, mut result: Map) {
        let (Some(terms), Some(dialogue)) = (charging.terms.take(), self.dialogue) else { return };
        result.insert("timeInformation", charging.close(&terms, end));
        result.insert("partyToCharge", map! { "receivingSideID" => charging.party });
        match charging.supervised {
            Supervised::Leg(1) => {}
            Supervised::Leg(number) => {
                result.insert("aChChargingAddress", map! { "legID" => map! { "receivingSideID" => number } });
            }
            Supervised::Resource(id) => result.insert("aChChargingAddress", map! { "srfConnection" => id }),
        }
        let report = terms.report(result, self.charging_result.as_deref(), &cx.stamp().text);
        dialogue.invoke(cx, "applyChargingReport", None, &report);
    }
}

impl Charging {
    fn new(supervised: Supervised, party: u8, terms: Terms) -> Self {
        let (answered, period_end, switched, warns_at, ends_at) = Default::default();
        Self { supervised, party, terms: Some(terms), answered, period_end, switched, warns_at, ends_at }
    }

    fn deadline(&self) -> Option<Instant> {
        self.warns_at.or(self.ends_at)
    }

    /// Ends a period, and gives its times. They count from answer or from the last tariff switch after it.
    fn close(&mut self, terms: &Terms, end: Instant) -> Value {
        (self.period_end, self.warns_at, self.ends_at) = (Some(end), None, None);
        let answered = self.answered.unwrap_or(end);
        let before = self.switched.unwrap_or(answered);
        let switch = terms.tariff_switch.filter(|switch| answered < *switch && *switch <= end);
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
