//! What a case puts to the peer, and its form in a script.

use clap::ValueEnum;
use inbench_notation::{Error, Fields, Reading, Value};
use inbench_tcap::{Group, Invoker, Operation, Payload, Protocol};

use super::twist::{self, Twist};
use crate::target::Target;

/// Where a dialogue stands when the stimulus is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub(crate) enum State {
    /// There is no dialogue, so the operation begins one
    Idle,
    /// The switch has sent InitialDP
    Waiting,
    /// The call is routed, with events armed
    Monitoring,
    /// The caller is connected to a resource
    Interaction,
    /// The dialogue was begun with AssistRequestInstructions
    Assist,
}

/// The operations that have a place in each state, in the order of the states.
const TIMELY: [&str; 5] = [
    "initialDP assistRequestInstructions initialDPSMS initialDPGPRS serviceFilteringResponse \
     applyChargingReportGPRS entityReleasedGPRS eventReportGPRS initiateCallAttempt callGap \
     activateServiceFiltering manageTriggerData createCallSegmentAssociation",
    "activityTest applyCharging callGap callInformationRequest cancel collectInformation connect \
     connectToResource continue continueWithArgument disconnectLeg establishTemporaryConnection \
     furnishChargingInformation initiateCallAttempt releaseCall requestNotificationChargingEvent \
     requestReportBCSMEvent requestReportUTSI resetTimer sendChargingInformation sendSTUI",
    "activityTest applyCharging callGap callInformationRequest cancel disconnectLeg \
     furnishChargingInformation initiateCallAttempt mergeCallSegments moveCallSegments moveLeg playTone \
     releaseCall requestNotificationChargingEvent requestReportBCSMEvent requestReportUTSI \
     sendChargingInformation sendSTUI splitLeg applyChargingReport callInformationReport entityReleased \
     eventNotificationCharging eventReportBCSM reportUTSI",
    "activityTest applyCharging cancel disconnectForwardConnection \
     disconnectForwardConnectionWithArgument furnishChargingInformation playAnnouncement \
     promptAndCollectUserInformation promptAndReceiveMessage releaseCall resetTimer scriptClose \
     scriptInformation scriptRun sendChargingInformation eventReportBCSM scriptEvent \
     specializedResourceReport",
    "activityTest connectToResource resetTimer scriptEvent specializedResourceReport",
];

#[derive(Clone)]
pub(crate) struct Stimulus {
    pub(super) state: State,
    pub(super) operation: &'static Operation,
    /// Whatever follows the operation code.
    pub(super) argument: Option<Vec<u8>>,
    pub(super) twist: Option<&'static Twist>,
}

/// The operations that the bench may invoke toward a peer.
pub(super) fn operations(protocol: &Protocol, target: Target) -> impl Iterator<Item = &'static Operation> {
    let of_peer = if target == Target::Ssp { Invoker::Ssf } else { Invoker::Scf };
    protocol.operations().filter(move |operation| operation.invoker != of_peer)
}

impl State {
    /// Those that a dialogue can be brought to. An SSF cannot send while it waits for the first answer.
    pub(super) fn all(protocol: &Protocol, target: Target) -> Vec<Self> {
        let has_resources = protocol.operations().any(|operation| operation.group == Group::Resource);
        let exists = |state: &Self| match state {
            Self::Idle | Self::Monitoring => true,
            Self::Waiting => target == Target::Ssp,
            Self::Interaction | Self::Assist => has_resources,
        };
        Self::value_variants().iter().copied().filter(exists).collect()
    }

    pub(super) fn name(self) -> &'static str {
        ["idle", "waiting", "monitoring", "interaction", "assist"][self as usize]
    }

    pub(super) fn admits(self, operation: &Operation) -> bool {
        TIMELY[self as usize].split_ascii_whitespace().any(|name| name == operation.name)
    }
}

impl Stimulus {
    /// Reads the table that a script gives to `t:provoke`.
    pub(crate) fn from_value(protocol: &Protocol, target: Target, value: &Value) -> Result<Self, Error> {
        let fields = Fields::of(value, ["state", "operation", "argument", "twist"])?;
        let states = State::all(protocol, target);
        let state = fields.required("state", |state| {
            let (name, names) = (state.to_str()?, states.iter().map(|state| state.name()));
            let found = states.iter().find(|state| state.name() == name);
            found.copied().ok_or_else(|| Error::unknown("state", name, names))
        })?;
        let operation = fields.required("operation", |name| protocol.operation(name.to_str()?))?;
        let argument = fields.optional("argument", |it| protocol.write(operation.argument, Some(it)))?;
        let twist = fields.optional("twist", |name| {
            let twist = twist::named(name.to_str()?)?;
            let misplaced = || Error::new(format!("has no place in the state {}", state.name()));
            twist.fits(state, target).then_some(twist).ok_or_else(misplaced)
        })?;
        Ok(Self { state, operation, argument: argument.flatten(), twist })
    }

    /// The lines of that table.
    pub(super) fn to_lua(&self, protocol: &Protocol) -> Vec<String> {
        let mut lines = vec![
            format!("state = \"{}\",", self.state.name()),
            format!("operation = \"{}\",", self.operation.name),
        ];
        match (&self.argument, self.exact_value(protocol)) {
            (_, Some(value)) => lines.push(format!("argument = {value},")),
            (Some(bytes), None) => {
                let value = self.reading(protocol).map(|reading| reading.value.brief());
                lines.extend(value.into_iter().chain(self.flaw(protocol)).map(|text| format!("-- {text}")));
                lines.push(format!("argument = {},", Value::Hex(bytes.clone())));
            }
            (None, None) => {}
        }
        lines.extend(self.twist.map(|twist| format!("twist = \"{}\", -- {}", twist.name, twist.about)));
        lines
    }

    pub(super) fn reading(&self, protocol: &Protocol) -> Option<Reading> {
        protocol.codec.read(protocol.type_of(self.operation.argument)?, self.argument.as_ref()?).ok()
    }

    /// The argument, if it is free of deviations and is encoded as the bench would encode it.
    pub(super) fn exact_value(&self, protocol: &Protocol) -> Option<Value> {
        let value = self.reading(protocol).filter(|reading| reading.deviations.is_empty())?.value;
        (protocol.write(self.operation.argument, Some(&value)).ok()? == self.argument).then_some(value)
    }

    /// The first way in which the argument breaks the standard.
    pub(super) fn flaw(&self, protocol: &Protocol) -> Option<String> {
        match (protocol.type_of(self.operation.argument), &self.argument) {
            (Some(ty), Some(bytes)) => match protocol.codec.read(ty, bytes) {
                Ok(reading) => reading.deviations.iter().find(|it| !it.is_extension).map(ToString::to_string),
                Err(error) => Some(error.to_string()),
            },
            (None, Some(_)) => Some("the operation has no argument".into()),
            (_, None) => {
                matches!(self.operation.argument, Payload::Required(_)).then(|| "it has no argument".into())
            }
        }
    }
}
