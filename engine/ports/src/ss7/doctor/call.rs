//! One call, which must trigger and then follow a Connect.

use std::time::Instant;

use inbench_isup::Message;
use inbench_lab::{Setting, ends_alike};
use inbench_notation::{Map, Value, map};
use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{ContextName, DialogueId, Event, Indication};

use super::{Layers, Progress, Step};

const CAUSE_NORMAL_CLEARING: u8 = 16;

/// What has been seen of the call.
#[derive(Default)]
pub(super) struct Call {
    service: usize,
    /// The index of the calling trunk, and the circuit.
    origin: Option<(usize, u16)>,
    initial_dp: Option<(DialogueId, Value)>,
    /// A subsystem that the switch has called and the lab does not have, and the one that it called from.
    pub(super) unknown_ssn: Option<(u8, Option<u8>)>,
    /// The subsystem that the last TCAP message came from.
    switch_ssn: Option<u8>,
    /// Why TCAP turned a dialogue down.
    refusal: Option<String>,
    release_cause: Option<String>,
    onward: Option<Onward>,
}

/// The call as the switch has sent it on.
struct Onward {
    trunk: Option<usize>,
    point_code: u32,
    cic: u16,
}

impl Layers<'_> {
    pub(super) fn place_call(&mut self, service: usize) {
        let calling = self.trunks.iter_mut().enumerate().find(|(_, trunk)| trunk.name == "a");
        let origin = calling.and_then(|(index, trunk)| Some((index, trunk.group.seize(|_| true)?)));
        self.call = Call { service, origin, ..Call::default() };
        let Some((trunk, cic)) = origin else { return };
        let iam = [
            ("natureOfConnectionIndicators", map! {}),
            ("forwardCallIndicators", map! { "isupAllTheWay" => true, "isdnAccess" => true }),
            ("callingPartysCategory", "ordinary".into()),
            ("transmissionMediumRequirement", "speech".into()),
            ("calledPartyNumber", self.services[service].1.number.to_string().into()),
            ("callingPartyNumber", self.lab.numbers.calling.to_string().into()),
        ];
        self.trunks[trunk].busy.push(cic);
        self.send_isup(trunk, &Message::new(cic, "IAM", Map::from_iter(iam)));
    }

    pub(super) fn judge_trigger(&mut self, index: usize, is_due: bool) -> Progress {
        let (name, service) = self.services[index];
        let number = &service.number;
        let finding = |seen: String, cause: &str, keys: String| Step::Trigger.finding(seen, cause, keys);
        let setting = |key: &str, ssn: u8| Setting::new(format!("{name}.{key}"), i64::from(ssn));
        let seen = match &self.call {
            Call { initial_dp: Some((id, argument)), .. } => return self.judge_initial_dp(*id, argument),
            Call { unknown_ssn: Some((ssn, own)), .. } => {
                let cause = "the trigger names another subsystem for the SCF";
                let settings = [setting("ssn", *ssn), setting("ssp_ssn", own.unwrap_or(service.ssp_ssn()))];
                let finding = finding(format!("the switch calls SSN {ssn}"), cause, format!("{name}.ssn"));
                return Err(finding.mended_by(settings));
            }
            Call { refusal: Some(refusal), .. } => {
                let cause = "the switch proposes an application context that the lab file does not name";
                let key = format!("{name}.context");
                let context = refusal.split(' ').find(|word| word.parse::<ContextName>().is_ok());
                let setting = context.map(|context| Setting::new(&key, context));
                return Err(finding(refusal.clone(), cause, key).mended_by(setting));
            }
            Call { onward: Some(_), .. } => "is routed on with no InitialDP".into(),
            Call { release_cause: Some(cause), .. } => {
                format!("is released with cause {cause} and no InitialDP")
            }
            _ if is_due => format!("brings no InitialDP within {}", self.lab.timers.response),
            _ => return Ok(None),
        };
        if let Some(stray) = self.stray.take() {
            return Err(Step::Trigger.take_over(stray));
        }
        let cause = "the switch has no trigger for this number, or its InitialDP does not reach the SCF";
        let keys = format!("{name}.number, scf.point_code, scf.global_title");
        Err(finding(format!("a call to {number} {seen}"), cause, keys))
    }

    fn judge_initial_dp(&self, id: DialogueId, argument: &Value) -> Progress {
        let (name, service) = self.services[self.call.service];
        let field = |name| argument.get(name).map(plain);
        let detection_point = serde_json::json!(service.detection_point);
        let comparisons = [
            ("protocol", self.tcap.protocol(id).map(|it| it.name.to_owned()), service.protocol.to_string()),
            ("service_key", field("serviceKey"), service.service_key.to_string()),
            (
                "detection_point",
                field("eventTypeBCSM"),
                detection_point.as_str().unwrap_or_default().to_owned(),
            ),
            (
                "ssp_ssn",
                if self.tests_subsystems { None } else { self.call.switch_ssn.map(|ssn| ssn.to_string()) },
                service.ssp_ssn().to_string(),
            ),
        ];
        for (key, seen, expected) in comparisons {
            let Some(seen) = seen else { continue };
            // CAP and INAP spell the third detection point differently.
            let value = seen.replace("analysed", "analyzed");
            if value != expected {
                let seen = format!("the InitialDP has {} {seen}, not {expected}", key.replace('_', " "));
                let cause = "the trigger is set up otherwise than the lab file says";
                let key = format!("{name}.{key}");
                let setting = match value.parse::<i64>() {
                    Ok(number) => Setting::new(&key, number),
                    Err(_) => Setting::new(&key, value),
                };
                return Err(Step::Trigger.finding(seen, cause, key).mended_by([setting]));
            }
        }
        Ok(Some(format!("a call to {} brings an InitialDP in {}", service.number, service.protocol)))
    }

    pub(super) fn connect_call(&mut self, now: Instant) {
        let destination = Value::List(vec![self.lab.numbers.destination.to_string().into()]);
        if let Some((id, _)) = self.call.initial_dp {
            self.instruct(now, id, "connect", Some(&map! { "destinationRoutingAddress" => destination }));
        }
    }

    pub(super) fn judge_route(&self, is_due: bool) -> Progress {
        let call = format!("a call that is connected to {}", self.lab.numbers.destination);
        let no_route = ("the switch has no route for this number to trunk b", "numbers.destination");
        let (seen, (cause, keys)) = match (&self.call.onward, &self.call.release_cause) {
            (Some(Onward { trunk: Some(trunk), .. }), _) => match self.trunks[*trunk].name {
                "b" => return Ok(Some(format!("{call} comes out on trunk b"))),
                other => (format!("comes out on trunk {other}"), no_route),
            },
            (Some(Onward { point_code, cic, .. }), _) => (
                format!(
                    "comes out on circuit {cic} to point code {}, which is in no trunk",
                    self.lab.written(*point_code)
                ),
                ("the switch chooses among more circuits than the lab file lists", "trunk.b.circuits"),
            ),
            (None, Some(cause)) => (format!("is released with cause {cause}"), no_route),
            (None, None) if is_due => {
                (format!("does not come out within {}", self.lab.timers.response), no_route)
            }
            (None, None) => return Ok(None),
        };
        Err(Step::Route.finding(format!("{call} {seen}"), cause, keys))
    }

    /// The switch passes the release on to the other leg.
    pub(super) fn release_call(&mut self) {
        for id in self.tcap.dialogues().collect::<Vec<_>>() {
            self.tcap.abort(id);
        }
        if let Some((trunk, cic)) = self.call.origin
            && self.call.release_cause.is_none()
        {
            let cause = Map::from_iter([("causeIndicators", Value::from(CAUSE_NORMAL_CLEARING))]);
            self.send_isup(trunk, &Message::new(cic, "REL", cause));
        }
    }

    pub(super) fn receive_tcap(&mut self, now: Instant, message: &Unitdata) {
        self.call.switch_ssn = message.calling.ssn;
        let fallback = self.services[self.call.service].1.protocol.0;
        self.tcap.handle_message(now, message.reply(Vec::new()), fallback, &message.data);
        while let Some(event) = self.tcap.poll_event() {
            match event {
                Event::Indication(id, Indication::Invoke { operation, argument, .. })
                    if operation.name == "initialDP" =>
                {
                    let argument = argument.value();
                    if self.is_ours(&argument) && self.call.initial_dp.is_none() {
                        self.call.initial_dp = Some((id, argument));
                    } else {
                        self.instruct(now, id, "continue", None);
                    }
                }
                Event::Fault(None, text) if text.contains("application context") => {
                    self.call.refusal = Some(text)
                }
                _ => {}
            }
        }
    }

    pub(super) fn note_onward_call(&mut self, trunk: Option<usize>, point_code: u32, cic: u16, iam: &Value) {
        if self.is_ours(iam) && self.call.onward.is_none() {
            if let Some(trunk) = trunk {
                self.trunks[trunk].busy.push(cic);
            }
            self.call.onward = Some(Onward { trunk, point_code, cic });
        }
    }

    pub(super) fn note_release(&mut self, trunk: usize, release: &Message) {
        if self.call.origin == Some((trunk, release.cic)) {
            let cause = release.parameters.get("causeIndicators").and_then(|it| it.get("value"));
            self.call.release_cause = Some(cause.map_or("unknown".into(), plain));
        }
    }

    /// Whether an IAM or an InitialDP is for our call. A switch may have withheld the calling number.
    fn is_ours(&self, opening: &Value) -> bool {
        let calling = opening.at(&["callingPartyNumber", "digits"]).and_then(Value::as_str);
        self.call.origin.is_some()
            && calling.is_none_or(|it| ends_alike(it, self.lab.numbers.calling.digits()))
    }

    /// Ends a dialogue with an operation that every protocol has.
    fn instruct(&mut self, now: Instant, id: DialogueId, operation: &str, argument: Option<&Value>) {
        if let Some(operation) =
            self.tcap.protocol(id).and_then(|protocol| protocol.operation(operation).ok())
        {
            let _ = self.tcap.invoke(id, operation, None, argument);
        }
        self.tcap.end(now, id);
    }
}

/// A name or a number, with no quotes.
fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
