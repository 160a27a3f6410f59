//! The call control on its own, with no ISUP encoding, and short messages.

use std::time::{Duration, Instant};

use inbench_cap::{CAP2, CAP3, CAP4};
use inbench_notation::{Value, map};
use inbench_ssp::{CallControl, CallId, Config, DefaultHandling, Event, Leg, Offer, Report, ShortMessage};
use inbench_tcap::{Indication, Protocol};

use crate::lab::*;

struct Harness {
    control: CallControl,
    scf: Scp,
    now: Instant,
    /// The leg of the last message that came out.
    leg: Option<Leg>,
}

impl Harness {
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
        for msu in self.scf.transmits() {
            self.control.handle_msu(self.now, msu, None);
        }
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
    let mut harness = Harness::new(&CAP2);
    let caller =
        harness.offer(map! { "iMSI" => "262011234567890", "calledPartyNumber" => false, "cug-Index" => 1 });
    assert!(harness.run().is_empty());
    let initial_dp = harness.scf.hears("initialDP");
    check(&initial_dp, "iMSI", "262011234567890");
    assert_eq!(initial_dp.get("calledPartyNumber"), None);
    harness.instruct(&[connect(DESTINATION)]);
    assert_eq!(harness.run(), ["connect", "IAM", "ACM", "Ended"]);
    harness.control.handle_message(harness.now, caller, "REL", fields(cause(16)));
    assert_eq!(harness.run(), ["REL", "Over"]);
    assert_eq!((harness.control.open_calls(), harness.control.poll_timeout()), (0, None));
}

#[test]
fn a_misspelt_field_and_a_silent_scf_are_reported() {
    let mut harness = Harness::new(&CAP3);
    harness.offer(map! { "imsi" => "262011234567890" });
    let events = harness.run();
    assert!(events[0].contains("did you mean `iMSI`"), "{events:?}");
    assert_eq!(events[1..], ["HandledByDefault", "REL", "Over"]);
    harness.offer(map! {});
    harness.wait(10);
    assert_eq!(harness.run(), ["TssfExpired", "Aborted", "HandledByDefault", "REL", "Over"]);
}

#[test]
fn each_call_has_its_own_keys_for_each_prompt() {
    let mut harness = Harness::new(&CAP3);
    harness.offer(map! {});
    harness.run();
    harness.scf.heard.clear();
    let digits = map! { "collectedDigits" => map! { "maximumNbOfDigits" => 5, "endOfReplyDigit" => "#" } };
    harness.instruct(&[crate::interaction::connect_to_resource()]);
    for keys in ["7C", "8", "8"] {
        harness.instruct(&[("promptAndCollectUserInformation", map! { "collectedInfo" => digits.clone() })]);
        harness.run();
        harness.wait(0);
        harness.run();
        check(&harness.scf.hears("result"), "digitsResponse.digits", keys);
    }
}

#[test]
fn the_caller_is_warned_and_can_key_digits_in_mid_call() {
    let mut harness = Harness::new(&CAP4);
    let caller = harness.offer(map! {});
    harness.run();
    harness.scf.heard.clear();
    let terms = map! { "maxCallPeriodDuration" => 400, "audibleIndicator" => map! { "tone" => true } };
    let grant = map! { "aChBillingChargingCharacteristics" => map! { "timeDurationCharging" => terms } };
    harness.instruct(&[("applyCharging", grant), arm(&[("oMidCall", "notifyAndContinue", 1)]), proceed()]);
    harness.run();
    harness.control.handle_message(harness.now, harness.leg.unwrap(), "ANM", fields(map! {}));
    harness.control.handle_mid_call(harness.now, caller, "42");
    harness.wait(10);
    assert_eq!(harness.run(), ["CON", "WarningTone"]);
    let path = "eventSpecificInformationBCSM.oMidCallSpecificInfo.midCallEvents.dTMFDigitsCompleted.digits";
    check(&harness.scf.hears("eventReportBCSM"), path, "4");
}

fn arm_short_message(event: &'static str, mode: &'static str) -> (&'static str, Value) {
    (
        "requestReportSMSEvent",
        map! { "sMSEvents" => vec![map! { "eventTypeSMS" => event, "monitorMode" => mode }] },
    )
}

#[test]
fn a_redirected_short_message_fails_and_is_reported() {
    let mut harness = Harness::new(&CAP3);
    let id = harness.offer_short_message(map! { "destinationSubscriberNumber" => "+4930123" });
    harness.run();
    check(&harness.scf.hears("initialDPSMS"), "destinationSubscriberNumber.digits", "4930123");
    let redirect = ("connectSMS", map! { "destinationSubscriberNumber" => "+4930999" });
    harness.instruct(&[arm_short_message("o-smsFailure", "interrupted"), redirect.clone(), redirect]);
    assert_eq!(harness.run(), ["sent with 1 changes"]);
    harness.scf.hears("unexpectedComponentSequence");
    harness.control.finish_short_message(harness.now, id, Err("systemFailure".into()));
    harness.run();
    let path = "eventSpecificInformationSMS.o-smsFailureSpecificInfo.failureCause";
    check(&harness.scf.hears("eventReportSMS"), path, "systemFailure");
    harness.instruct(&[("continueSMS", map! {})]);
    harness.run();
    harness.scf.hears("end");
    assert_eq!(harness.control.open_calls(), 0);
}

#[test]
fn a_terminating_short_message_has_its_own_events() {
    let mut harness = Harness::new(&CAP4);
    let id = harness.offer_short_message(map! { "eventTypeSMS" => "sms-DeliveryRequested" });
    harness.run();
    harness.scf.hears("initialDPSMS");
    let (wrong, right) = (
        arm_short_message("o-smsSubmission", "interrupted"),
        arm_short_message("t-smsDelivery", "notifyAndContinue"),
    );
    harness.instruct(&[wrong, ("releaseSMS", 21.into())]);
    assert!(harness.run().is_empty());
    harness.scf.hears("unexpectedDataValue");
    harness.instruct(&[right, ("continueSMS", map! {})]);
    harness.run();
    harness.control.finish_short_message(harness.now, id, Ok(()));
    harness.run();
    check(&harness.scf.hears("eventReportSMS"), "eventTypeSMS", "t-smsDelivery");
    harness.scf.hears("end");
}

#[test]
fn a_short_message_is_released_or_goes_by_default() {
    let mut harness = Harness::new(&CAP3);
    harness.offer_short_message(map! {});
    harness.run();
    harness.instruct(&[("releaseSMS", 21.into())]);
    assert_eq!(harness.run(), ["released with 21"]);
    harness.offer_short_message(map! {});
    harness.run();
    harness.instruct(&[("resetTimerSMS", map! { "timervalue" => 30 })]);
    harness.run();
    harness.wait(29);
    assert!(harness.run().is_empty());
    harness.wait(1);
    assert_eq!(harness.run(), ["sent with 0 changes"]);
}
