//! The call control on its own, with no ISUP encoding, and short messages.

use std::time::{Duration, Instant};

use inbench_cap::{CAP2, CAP3, CAP4};
use inbench_notation::{Value, map};
use inbench_ssp::{CallControl, CallId, Config, DefaultHandling, Event, Leg, Offer, Report, ShortMessage};
use inbench_tcap::{Indication, Protocol};

use crate::lab::*;

struct Rig {
    control: CallControl,
    scf: Scp,
    now: Instant,
    /// The leg of the last message that came out.
    leg: Option<Leg>,
}

impl Rig {
    fn new(protocol: &'static Protocol) -> Self {
        let now = Instant::now();
        Self { control: CallControl::new(Config::new(SSP), now), scf: Scp::new(protocol), now, leg: None }
    }

    fn offer(&mut self, initial_dp: Value) -> Leg {
        let trigger = &config(self.scf.protocol).triggers[0];
        let (iam, initial_dp) = (fields(iam("+4930123", map! {})), fields(initial_dp));
        let initial_dp = Some(&initial_dp);
        let offer =
            Offer { iam, trigger: Some(trigger), initial_dp, digits: Some("7#,8".into()), is_observed: true };
        self.control.offer(self.now, offer)
    }

    fn offer_short_message(&mut self, initial_dp: Value) -> CallId {
        let message = ShortMessage {
            scf: config(self.scf.protocol).triggers[0].scf,
            service_key: 3,
            default_handling: DefaultHandling::Continue,
            initial_dp: fields(initial_dp),
            is_observed: false,
        };
        self.control.offer_short_message(self.now, message)
    }

    fn instruct(&mut self, operations: &[(&str, Value)]) {
        let id = self.scf.queue(operations);
        self.scf.tcap.flush(self.now, id);
    }

    fn wait(&mut self, seconds: u64) {
        self.now += Duration::from_secs(seconds);
        self.control.handle_timeout(self.now);
    }

    /// Carries the SCCP messages, and gives the events in brief.
    fn run(&mut self) -> Vec<String> {
        self.scf.transmits().into_iter().for_each(|msu| self.control.handle_msu(self.now, msu, None));
        while let Some((msu, _)) = self.control.poll_transmit() {
            self.scf.receive(self.now, msu);
        }
        let describe = |event| match event {
            Event::Message { leg, name, .. } => {
                self.leg = Some(leg);
                name.into_owned()
            }
            Event::Report(_, Report::Received(Indication::Invoke { operation, .. })) => operation.name.into(),
            Event::Report(_, report) => format!("{report:?}"),
            Event::ShortMessageSent(_, changes) => format!("sent with {} changes", changes.len()),
            Event::ShortMessageReleased(_, cause) => format!("released with {}", cause.unwrap()),
            _ => unreachable!(),
        };
        std::iter::from_fn(|| self.control.poll_event()).map(describe).collect()
    }
}

#[test]
fn a_call_with_a_trigger_of_its_own_is_reported_to_the_end() {
    let mut rig = Rig::new(&CAP2);
    let caller =
        rig.offer(map! { "iMSI" => "262011234567890", "calledPartyNumber" => false, "cug-Index" => 1 });
    assert!(rig.run().is_empty());
    let initial_dp = rig.scf.hears("initialDP");
    check(&initial_dp, "iMSI", "262011234567890");
    assert_eq!(initial_dp.get("calledPartyNumber"), None);
    rig.instruct(&[connect(DESTINATION)]);
    assert_eq!(rig.run(), ["connect", "IAM", "ACM", "Ended"]);
    rig.control.handle_message(rig.now, caller, "REL", fields(cause(16)));
    assert_eq!(rig.run(), ["REL", "Over"]);
    assert_eq!((rig.control.open_calls(), rig.control.poll_timeout()), (0, None));
}

#[test]
fn a_misspelt_field_and_a_silent_scf_are_reported() {
    let mut rig = Rig::new(&CAP3);
    rig.offer(map! { "imsi" => "262011234567890" });
    let events = rig.run();
    assert!(events[0].contains("did you mean `iMSI`"), "{events:?}");
    assert_eq!(events[1..], ["HandledByDefault", "REL", "Over"]);
    rig.offer(map! {});
    rig.wait(10);
    assert_eq!(rig.run(), ["TssfExpired", "Aborted", "HandledByDefault", "REL", "Over"]);
}

#[test]
fn each_call_has_its_own_keys_for_each_prompt() {
    let mut rig = Rig::new(&CAP3);
    rig.offer(map! {});
    rig.run();
    rig.scf.heard.clear();
    let digits = map! { "collectedDigits" => map! { "maximumNbOfDigits" => 5, "endOfReplyDigit" => "#" } };
    rig.instruct(&[crate::interaction::connect_to_resource()]);
    for keys in ["7C", "8", "8"] {
        rig.instruct(&[("promptAndCollectUserInformation", map! { "collectedInfo" => digits.clone() })]);
        rig.run();
        rig.wait(0);
        rig.run();
        check(&rig.scf.hears("result"), "digitsResponse.digits", keys);
    }
}

#[test]
fn the_caller_is_warned_and_can_key_digits_in_mid_call() {
    let mut rig = Rig::new(&CAP4);
    let caller = rig.offer(map! {});
    rig.run();
    rig.scf.heard.clear();
    let terms = map! { "maxCallPeriodDuration" => 400, "audibleIndicator" => map! { "tone" => true } };
    let grant = map! { "aChBillingChargingCharacteristics" => map! { "timeDurationCharging" => terms } };
    rig.instruct(&[("applyCharging", grant), arm(&[("oMidCall", "notifyAndContinue", 1)]), proceed()]);
    rig.run();
    rig.control.handle_message(rig.now, rig.leg.unwrap(), "ANM", fields(map! {}));
    rig.control.handle_mid_call(rig.now, caller, "42");
    rig.wait(10);
    assert_eq!(rig.run(), ["CON", "WarningTone"]);
    let path = "eventSpecificInformationBCSM.oMidCallSpecificInfo.midCallEvents.dTMFDigitsCompleted.digits";
    check(&rig.scf.hears("eventReportBCSM"), path, "42");
}

fn arm_short_message(event: &'static str, mode: &'static str) -> (&'static str, Value) {
    (
        "requestReportSMSEvent",
        map! { "sMSEvents" => vec![map! { "eventTypeSMS" => event, "monitorMode" => mode }] },
    )
}

#[test]
fn a_redirected_short_message_fails_and_is_reported() {
    let mut rig = Rig::new(&CAP3);
    let id = rig.offer_short_message(map! { "destinationSubscriberNumber" => "+4930123" });
    rig.run();
    check(&rig.scf.hears("initialDPSMS"), "destinationSubscriberNumber.digits", "4930123");
    let redirect = ("connectSMS", map! { "destinationSubscriberNumber" => "+4930999" });
    rig.instruct(&[arm_short_message("o-smsFailure", "interrupted"), redirect.clone(), redirect]);
    assert_eq!(rig.run(), ["sent with 1 changes"]);
    rig.scf.hears("unexpectedComponentSequence");
    rig.control.finish_short_message(rig.now, id, Err("systemFailure".into()));
    rig.run();
    let path = "eventSpecificInformationSMS.o-smsFailureSpecificInfo.failureCause";
    check(&rig.scf.hears("eventReportSMS"), path, "systemFailure");
    rig.instruct(&[("continueSMS", map! {})]);
    rig.run();
    rig.scf.hears("end");
    assert_eq!(rig.control.open_calls(), 0);
}

#[test]
fn a_terminating_short_message_has_its_own_events() {
    let mut rig = Rig::new(&CAP4);
    let id = rig.offer_short_message(map! { "eventTypeSMS" => "sms-DeliveryRequested" });
    rig.run();
    rig.scf.hears("initialDPSMS");
    let (wrong, right) = (
        arm_short_message("o-smsSubmission", "interrupted"),
        arm_short_message("t-smsDelivery", "notifyAndContinue"),
    );
    rig.instruct(&[wrong, right, ("continueSMS", map! {})]);
    rig.run();
    rig.scf.hears("unexpectedDataValue");
    rig.control.finish_short_message(rig.now, id, Ok(()));
    rig.run();
    check(&rig.scf.hears("eventReportSMS"), "eventTypeSMS", "t-smsDelivery");
    rig.scf.hears("end");
}

#[test]
fn a_short_message_is_released_or_goes_by_default() {
    let mut rig = Rig::new(&CAP3);
    rig.offer_short_message(map! {});
    rig.run();
    rig.instruct(&[("releaseSMS", 21.into())]);
    assert_eq!(rig.run(), ["released with 21"]);
    rig.offer_short_message(map! {});
    rig.run();
    rig.instruct(&[("resetTimerSMS", map! { "timervalue" => 30 })]);
    rig.run();
    rig.wait(29);
    assert!(rig.run().is_empty());
    rig.wait(1);
    assert_eq!(rig.run(), ["sent with 0 changes"]);
}
