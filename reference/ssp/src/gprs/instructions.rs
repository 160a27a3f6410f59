//! The operations that an SCF may invoke in a GPRS dialogue, and in which state (TS 29.078 clause 13).

use inbench_notation::{Map, Value};

use super::Gprs;
use super::entity::Point;
use super::meter::Quantity;
use crate::control::{Context, Objection, Refusal, bounded, missing, seconds, timer_value, unreadable};
use crate::parameters::{at, occurrences};
use crate::segment::Mode;

const PDP_ID_FIELDS: [&[&str]; 4] = [
    &["pDPID"],
    &["pdpID"],
    &["fCIBCCCAMELsequence1", "pDPID"],
    &["sCIGPRSBillingChargingCharacteristics", "pDPID"],
];

impl Gprs {
    pub(super) fn instruct(
        &mut self,
        cx: &mut Context,
        operation: &str,
        argument: &Map,
    ) -> Result<(), Refusal> {
        let refuse = |grounds| Err(Objection::OutOfSequence.because(grounds));
        let place = self.addressee(argument)?;
        let suspended_at = self.entities[place].suspended_at;
        let needs_control =
            matches!(operation, "applyChargingGPRS" | "releaseGPRS" | "requestReportGPRSEvent");
        if needs_control && !self.entities[place].is_over && !self.has_control(place) {
            return refuse("it needs a control relationship, and no event is armed as interrupted");
        }
        match operation {
            "continueGPRS" if suspended_at.is_none() => {
                return refuse("what it names waits for no instruction");
            }
            "continueGPRS" => self.resume(cx, place),
            "connectGPRS" if suspended_at != Some(Point::Establishment) => {
                return refuse("no PDP context waits at pdp-ContextEstablishment");
            }
            "connectGPRS" => {
                let name = argument.get("accessPointName").ok_or_else(|| missing("accessPointName"))?;
                self.entities[place].facts.insert("accessPointName", name.clone());
                self.resume(cx, place);
            }
            "releaseGPRS" => self.release(cx, place, argument.get("gprsCause").cloned()),
            "requestReportGPRSEvent" => self.arm(place, argument)?,
            "applyChargingGPRS" => self.apply_charging(cx, place, argument)?,
            "cancelGPRS" if place == 0 => {
                self.entities.iter_mut().for_each(|entity| entity.cancel_requests())
            }
            "cancelGPRS" => self.entities[place].cancel_requests(),
            "resetTimerGPRS" if !self.is_waiting() => {
                return refuse("the SSF is not in Waiting_for_Instructions");
            }
            "resetTimerGPRS" => self.tssf = timer_value(argument)?,
            // The switch keeps no records and has no radio interface, so these leave no trace.
            "furnishChargingInformationGPRS" | "sendChargingInformationGPRS" => {}
            _ => return Err(Objection::Misdirected.because("it is not for GPRS")),
        }
        self.restart_tssf(cx);
        Ok(())
    }

    fn addressee(&self, argument: &Map) -> Result<usize, Refusal> {
        let Some(named) = PDP_ID_FIELDS.iter().find_map(|path| at(argument, path)) else { return Ok(0) };
        let place = self
            .entities
            .iter()
            .position(|entity| entity.id.is_some_and(|id| named.as_int() == Some(id.into())));
        let unknown = || format!("pDPID is {}, and the dialogue has no such PDP context", named.brief());
        place.ok_or_else(|| Objection::UnknownPdpContext.because(unknown()))
    }

    /// What is armed for all contexts of a session counts for each.
    fn has_control(&self, place: usize) -> bool {
        let entity = &self.entities[place];
        let for_all = self.entities[0].armed.iter().filter(|(point, _)| !point.is_of_session());
        entity.suspended_at.is_some()
            || entity.armed.iter().chain(for_all).any(|(_, mode)| *mode == Mode::Interrupted)
    }

    fn arm(&mut self, place: usize, argument: &Map) -> Result<(), Refusal> {
        let (mut armed, is_session) = (self.entities[place].armed.clone(), self.entities[place].is_session);
        for event in occurrences(argument, "gPRSEvent") {
            let point = event.get("gPRSEventType").and_then(Value::as_str).and_then(Point::named);
            let point = point.ok_or_else(|| unreadable("gPRSEventType"))?;
            if point == Point::Attach
                || !is_session && (point.is_of_session() || point == Point::Establishment)
            {
                let grounds = format!("gPRSEventType is {}, which cannot follow here", point.name());
                return Err(Objection::UnexpectedDataValue.because(grounds));
            }
            let mode = Mode::requested_in(event)?;
            if mode == Some(Mode::Interrupted) && !self.is_waiting() {
                let grounds = "monitorMode is interrupted, which the SSF does not take in Monitoring";
                return Err(Objection::OutOfSequence.because(grounds));
            }
            armed.retain(|(other, _)| *other != point);
            armed.extend(mode.map(|mode| (point, mode)));
        }
        self.entities[place].armed = armed;
        Ok(())
    }

    fn apply_charging(&mut self, cx: &Context, place: usize, argument: &Map) -> Result<(), Refusal> {
        let entity = &mut self.entities[place];
        let field = |name| at(argument, &["chargingCharacteristics", name]);
        let (quantity, amount) = match field("maxTransferredVolume") {
            Some(_) if entity.is_session => {
                return Err(Objection::UnexpectedDataValue
                    .because("maxTransferredVolume is for a PDP context, not a session"));
            }
            volume @ Some(_) => {
                (Quantity::Octets, bounded("maxTransferredVolume", volume, 1..=u32::MAX.into())?)
            }
            None => (Quantity::Seconds, bounded("maxElapsedTime", field("maxElapsedTime"), 1..=86_400)?),
        };
        let interval = seconds("tariffSwitchInterval", argument.get("tariffSwitchInterval"), 1..=86_400)?;
        let refuse = |grounds| Err(Objection::Occupied.because(grounds));
        if entity.is_over {
            return refuse("the session or the PDP context has ended");
        }
        if entity.meters[quantity as usize].threshold.is_some() {
            return refuse("a period is pending, whose report has yet to come");
        }
        if interval.is_some()
            && entity.meters.iter().any(|meter| meter.tariff_switch.is_some_and(|it| it > cx.now))
        {
            return refuse("tariffSwitchInterval is given while an earlier one is pending");
        }
        let count = entity.count(quantity, cx.now);
        entity.meters[quantity as usize].grant(amount.unsigned_abs(), count, interval.map(|it| cx.now + it));
        Ok(())
    }
}
