//! What goes into the call control, and what comes out.

use std::sync::Arc;

use inbench_notation::{Key, Map, Value};
use inbench_tcap::{AbortReason, Close, Indication};

use crate::{DefaultHandling, Scf, Trigger};

/// A call, a short message or a GPRS dialogue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CallId(pub(crate) u64);

/// One connection of a call. It ends with the REL that goes in or comes out on it; there is no RLC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Leg {
    pub(crate) call: CallId,
    pub(crate) number: u64,
    /// It joins two segments of the call, and is never seen outside.
    pub(crate) is_internal: bool,
}

impl Leg {
    /// The call that it belongs to.
    pub fn call(self) -> CallId {
        self.call
    }
}

/// An incoming call.
#[derive(Debug, Default)]
pub struct Offer<'a> {
    /// The parameters of its IAM.
    pub iam: Map,
    /// The trigger to meet at once, in place of digit analysis. Its prefix and length are not looked at.
    pub trigger: Option<&'a Trigger>,
    /// Fields that add to or replace those of that trigger's InitialDP; `false` leaves one out. Those that
    /// only other versions of the protocol have are dropped.
    pub initial_dp: Option<&'a Map>,
    /// What the caller keys after a prompt, in place of the configured digits. Commas part the answers to
    /// successive prompts, and the last is repeated.
    pub digits: Option<Arc<str>>,
    /// Whether to give [`Event::Report`]s on this call.
    pub is_observed: bool,
}

/// A short message to put under the control of an SCF, in CAP phase 3 or 4.
#[derive(Debug)]
pub struct ShortMessage {
    /// Whom to ask.
    pub scf: Scf,
    /// The service key of the InitialDPSMS.
    pub service_key: u32,
    /// What becomes of the message if the SCF fails.
    pub default_handling: DefaultHandling,
    /// The other fields of the InitialDPSMS. `eventTypeSMS` is `sms-CollectedInfo` unless it is given.
    pub initial_dp: Map,
    /// Whether to give [`Event::Report`]s on this message.
    pub is_observed: bool,
}

/// A GPRS session or a PDP context to put under the control of an SCF, in CAP phase 3 or 4.
#[derive(Debug)]
pub struct GprsOffer {
    /// Whom to ask.
    pub scf: Scf,
    /// The service key of the InitialDPGPRS.
    pub service_key: u32,
    /// What becomes of it if the SCF fails.
    pub default_handling: DefaultHandling,
    /// The other fields of the InitialDPGPRS. `gPRSEventType`, which is `attach` unless it is given, says
    /// whether the dialogue is about a session or about one context.
    pub initial_dp: Map,
    /// Whether to give [`Event::Report`]s on it.
    pub is_observed: bool,
}

/// What a mobile does in GPRS. `context` is the PDP id within a session, or none for what the dialogue is about.
#[derive(Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum GprsAct {
    /// Asks for a PDP context within a session, with such `fields` as `accessPointName`.
    Activate {
        context: u8,
        fields: Map,
    },
    Transfer {
        context: Option<u8>,
        octets: u64,
    },
    /// Enters another routeing area.
    Move,
    /// Deactivates a context, or detaches.
    End {
        context: Option<u8>,
    },
}

/// Something that the call control does or has seen.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// An ISUP message to send. An IAM starts a new leg.
    Message {
        /// Where to send it.
        leg: Leg,
        /// Its acronym.
        name: Key,
        /// Its parameters.
        parameters: Map,
    },
    /// A short message goes on its way, with the fields of ConnectSMS if there was one. Say how that ends
    /// with [`finish_short_message`](crate::CallControl::finish_short_message).
    ShortMessageSent(CallId, Map),
    /// A short message is refused, with the cause of ReleaseSMS if there was one.
    ShortMessageReleased(CallId, Option<Value>),
    /// A GPRS session or a PDP context has become active.
    GprsAccepted {
        /// Its dialogue.
        call: CallId,
        /// Its PDP id within a session.
        context: Option<u8>,
        /// Where a context leads.
        access_point: Option<Value>,
    },
    /// The SCF, or the default handling, has refused or ended a session or a context.
    GprsReleased {
        /// Its dialogue.
        call: CallId,
        /// Its PDP id within a session.
        context: Option<u8>,
        /// That of ReleaseGPRS.
        cause: Option<Value>,
    },
    /// News of an observed call, short message or GPRS dialogue.
    Report(CallId, Report),
}

/// What happened between an observed call and its SCF.
#[derive(Debug)]
#[non_exhaustive]
pub enum Report {
    /// The SCF sent a component. What the switch does about it follows.
    Received(Indication),
    /// The switch answered an operation with this error, or with a `reject` or an `abort`.
    Refused {
        /// The operation's name.
        operation: &'static str,
        /// The answer's name.
        answer: &'static str,
        /// The operation may be right, and the switch does not offer it.
        is_unsupported: bool,
    },
    /// The field and the rule for the [`Refused`](Self::Refused) that follows.
    Grounds(String),
    /// The SCF has broken a rule of the dialogue, over which the switch aborts.
    Breach(String),
    /// What the SCF gave with the abort that follows as [`Closed`](Self::Closed).
    AbortReason(AbortReason),
    /// The IAM that follows goes to a party that the SCF has added, on the leg with this number.
    PartyAdded(u8),
    /// An operation could not be sent, for this reason.
    Unsent(String),
    /// SCCP brought a message back undelivered, or cannot reach the SCF, for this reason.
    Undelivered(String),
    /// The SCF gave no instruction in time.
    TssfExpired,
    /// The dialogue is gone while the call waits for an instruction, so the default handling applies.
    HandledByDefault,
    /// A CallGap of the SCF keeps the call from triggering.
    Gapped,
    /// The caller hears the warning that a call period runs out.
    WarningTone,
    /// The SCF or TCAP closed the dialogue.
    Closed(Close),
    /// The switch ended the dialogue.
    Ended,
    /// The switch aborted the dialogue.
    Aborted,
    /// No leg and no dialogue is left. This is the last event of the call.
    Over,
}
