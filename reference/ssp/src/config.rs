//! How a switch is provisioned.

use std::ops::RangeInclusive;
use std::time::{Duration, SystemTime};

use inbench_sigtran::sccp::Address;
use inbench_tcap::{ContextName, Protocol};

/// Everything that a switch is told. Prefixes are address signals with no `+`, and the longest match wins.
#[derive(Clone, Debug)]
pub struct Config {
    /// The switch's own point code.
    pub point_code: u32,
    /// The network indicator of what it sends.
    pub network: u8,
    /// The wall-clock time when the switch starts, for time stamps. They are sent as UTC.
    pub start_time: SystemTime,
    /// Its circuit groups.
    pub trunks: Vec<Trunk>,
    /// Where calls go.
    pub routes: Vec<Route>,
    /// The numbers for which it asks an SCF.
    pub triggers: Vec<Trigger>,
    /// The numbers at which it is the assisting SSP of another switch.
    pub assists: Vec<Assist>,
    /// Its integrated specialised resource.
    pub resource: Resource,
    /// The charged party identification (Q.763 §3.75) that it adds to an identification response.
    pub charged_party: Option<Vec<u8>>,
    /// Its timers.
    pub timers: Timers,
}

impl Config {
    /// A switch with no trunks, routes or triggers, whose clock starts at the Unix epoch.
    pub fn new(point_code: u32) -> Self {
        Self {
            point_code,
            network: 0,
            start_time: SystemTime::UNIX_EPOCH,
            trunks: Vec::new(),
            routes: Vec::new(),
            triggers: Vec::new(),
            assists: Vec::new(),
            resource: Resource::default(),
            charged_party: None,
            timers: Timers::default(),
        }
    }
}

/// Both-way circuits to one neighbour. Two trunks may share a point code if their circuits differ.
#[derive(Clone, Debug)]
pub struct Trunk {
    /// What routes call it. A route uses all trunks of one name.
    pub name: String,
    /// The neighbour's point code.
    pub point_code: u32,
    /// The circuit identification codes.
    pub circuits: RangeInclusive<u16>,
}

/// Sends the numbers that start with `prefix` out on a trunk.
#[derive(Clone, Debug)]
pub struct Route {
    /// The first digits.
    pub prefix: String,
    /// With fewer digits than this and no end of pulsing, the switch waits for more. 0 asks for none.
    pub min_digits: usize,
    /// The name of the trunk.
    pub trunk: String,
}

/// Suspends the calls to numbers that start with `prefix`, and asks an SCF.
#[derive(Clone, Debug)]
pub struct Trigger {
    /// The first digits.
    pub prefix: String,
    /// With fewer digits than this and no end of pulsing, the switch waits for more. 0 asks for none.
    pub min_digits: usize,
    /// Where in the call model.
    pub detection_point: DetectionPoint,
    /// The service key of the InitialDP.
    pub service_key: u32,
    /// Whom to ask.
    pub scf: Scf,
    /// What becomes of the call if the SCF fails.
    pub default_handling: DefaultHandling,
}

/// Answers the calls to numbers that start with `prefix` with AssistRequestInstructions.
///
/// The correlation id is the IAM's parameter of that name, or else the digits after the prefix, or else the
/// whole number.
#[derive(Clone, Debug)]
pub struct Assist {
    /// The first digits.
    pub prefix: String,
    /// With fewer digits than this and no end of pulsing, the switch waits for more. 0 asks for none.
    pub min_digits: usize,
    /// Whom to ask.
    pub scf: Scf,
}

/// A service control function, and how to reach it.
#[derive(Clone, Copy, Debug)]
pub struct Scf {
    /// What it speaks.
    pub protocol: &'static Protocol,
    /// The application context to propose, if not the protocol's standard one.
    pub context: Option<ContextName>,
    /// The destination point code: the SCF's, or that of the node that translates `called`.
    pub point_code: u32,
    /// The SCF's address.
    pub called: Address,
    /// The switch's address.
    pub calling: Address,
}

/// A trigger detection point, in the order that a call meets them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DetectionPoint {
    /// `collectedInfo`, in the originating call model.
    CollectedInfo,
    /// `analyzedInformation`, in the originating call model.
    AnalyzedInformation,
    /// `termAttemptAuthorized`, in the terminating call model.
    TermAttemptAuthorized,
}

/// What to do with a call when its SCF cannot be reached, does not answer or aborts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefaultHandling {
    /// Go on as if told to continue.
    Continue,
    /// Release the call.
    Release,
}

/// The integrated SRF. It has no speech path, so it only takes its time.
#[derive(Clone, Debug)]
pub struct Resource {
    /// How long an announcement or a prompt plays.
    pub announcement: Duration,
    /// What the caller keys after a prompt. With none, the caller keys nothing.
    pub digits: String,
}

impl Default for Resource {
    fn default() -> Self {
        Self { announcement: Duration::from_secs(2), digits: "1234".into() }
    }
}

/// The timers of the SSF and of ISUP (Q.764 annex A). Each must be longer than zero.
#[derive(Clone, Debug)]
pub struct Timers {
    /// The wait for instructions, and for the next call period.
    pub tssf: Duration,
    /// The same during user interaction or a temporary connection.
    pub tssf_interaction: Duration,
    /// Repeats REL.
    pub t1: Duration,
    /// Gives up REL, and resets the circuit.
    pub t5: Duration,
    /// The wait for RES after a SUS from the network.
    pub t6: Duration,
    /// The wait for ACM or CON.
    pub t7: Duration,
    /// The wait for COT.
    pub t8: Duration,
    /// The wait for answer.
    pub t9: Duration,
    /// Repeats RSC.
    pub t16: Duration,
    /// Repeats GRS.
    pub t22: Duration,
    /// The wait for CCR after a failed continuity check.
    pub t27: Duration,
    /// The wait for more digits.
    pub t35: Duration,
    /// The wait for COT or REL after CCR.
    pub t36: Duration,
}

impl Default for Timers {
    fn default() -> Self {
        let seconds = Duration::from_secs;
        Self {
            tssf: seconds(10),
            tssf_interaction: seconds(300),
            t1: seconds(15),
            t5: seconds(300),
            t6: seconds(60),
            t7: seconds(25),
            t8: seconds(12),
            t9: seconds(120),
            t16: seconds(15),
            t22: seconds(15),
            t27: seconds(240),
            t35: seconds(15),
            t36: seconds(12),
        }
    }
}
