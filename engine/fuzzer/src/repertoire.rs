//! The messages that bring a dialogue to a state.

use inbench_lab::{DetectionPoint, Lab, Number};
use inbench_notation::{Error, Value, map};
use inbench_tcap::{Code, Component, ContextName, Operation, Protocol};

use super::dialogue::invoke;
use super::exchanges::{self};

/// The invoke id of the announcement in `announce`.
pub(super) const ANNOUNCEMENT_ID: i8 = 2;

/// The messages of set-up, encoded once. Operations that the protocol version lacks are left out.
pub(super) struct Repertoire {
    pub(super) contexts: Vec<(ContextName, &'static Protocol)>,
    pub(super) call: Vec<u8>,
    pub(super) assist_call: Vec<u8>,
    pub(super) connect: Vec<Component>,
    pub(super) arm_and_connect: Vec<Component>,
    pub(super) connect_to_resource: Vec<Component>,
    /// The same, with an announcement that lasts, for Cancel to cancel.
    pub(super) announce: Vec<Component>,
    pub(super) initial_dp: Vec<Component>,
    pub(super) second_initial_dp: Vec<Component>,
    pub(super) assist_request: Vec<Component>,
}

impl Repertoire {
    pub(super) fn new(lab: &Lab, protocol: &'static Protocol) -> Result<Self, Error> {
        let (service, calling) = (lab.service_for(protocol), lab.numbers.calling.to_string());
        let invokes = |operations: &[(&str, &Value)]| -> Result<Vec<Component>, Error> {
            let known = operations.iter().filter_map(|it| Some((protocol.operation(it.0).ok()?, it.1)));
            let encode = |((operation, argument), id): ((&Operation, _), _)| {
                Ok(invoke(
                    id,
                    Code::Local(operation.code),
                    protocol.write(operation.argument, Some(argument))?,
                ))
            };
            known.zip(1..).map(encode).collect()
        };
        let is_terminating = service.detection_point == DetectionPoint::TermAttemptAuthorized;
        let disconnect = |leg: u8, mode| {
            let event = if is_terminating { "tDisconnect" } else { "oDisconnect" };
            map! { "eventTypeBCSM" => event, "monitorMode" => mode, "legID" => map! { "sendingSideID" => leg } }
        };
        // One event is armed as a request, so that the SCF keeps control of the call.
        let arm =
            map! { "bcsmEvents" => vec![disconnect(1, "notifyAndContinue"), disconnect(2, "interrupted")] };
        let connect =
            map! { "destinationRoutingAddress" => vec![Value::from(lab.numbers.destination.to_string())] };
        let resource = map! { "resourceAddress" => map! { "none" => true } };
        let message = map! { "elementaryMessageID" => lab.interaction.announcement_id };
        let inband = map! { "messageID" => message, "numberOfRepetitions" => 127 };
        let announcement = map! { "informationToSend" => map! { "inbandInfo" => inband } };
        let initial_dp = |key: u32, called: &Number| {
            map! {
                "serviceKey" => key,
                "calledPartyNumber" => called.to_string(),
                "callingPartyNumber" => calling.clone(),
                "eventTypeBCSM" => if is_terminating { "termAttemptAuthorized" } else { "collectedInfo" },
            }
        };
        let assist_request = map! {
            "correlationID" => map! { "digits" => service.assist_number.digits().to_owned() },
            "iPSSPCapabilities" => Value::Hex(vec![0]),
        };
        Ok(Self {
            contexts: lab.tcap_config().contexts,
            call: exchanges::iam(&calling, &service.number.to_string())?,
            assist_call: exchanges::iam(&calling, &service.assist_number.to_string())?,
            connect: invokes(&[("connect", &connect)])?,
            arm_and_connect: invokes(&[("requestReportBCSMEvent", &arm), ("connect", &connect)])?,
            connect_to_resource: invokes(&[("connectToResource", &resource)])?,
            announce: invokes(&[("connectToResource", &resource), ("playAnnouncement", &announcement)])?,
            initial_dp: invokes(&[("initialDP", &initial_dp(service.service_key, &service.number))])?,
            second_initial_dp: invokes(&[(
                "initialDP",
                &initial_dp(service.second_service_key, &service.second_number),
            )])?,
            assist_request: invokes(&[("assistRequestInstructions", &assist_request)])?,
        })
    }
}
