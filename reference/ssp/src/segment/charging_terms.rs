//! What ApplyCharging grants and what its report says, in the coding of each protocol.
//!
//! INAP leaves both to the operator. Here they are those of CAP phase 3, unless the SCF's bytes are not.

use std::time::{Duration, Instant};

use inbench_asn1::ber::{self, Class, Tag};
use inbench_cap::CAP3;
use inbench_notation::{Map, Value, map};
use inbench_tcap::Protocol;

use crate::clock::TENTH;
use crate::control::{Refusal, bounded, is_cap, missing, seconds};
use crate::parameters::at;

/// The longest time that the operations can tell, in tenths of a second.
pub(super) const MAX_TIME: u32 = 864_000;
const WARNING_PERIOD: Duration = Duration::from_secs(30);
/// What the switch's tariff takes for one unit of CS1+.
const UNIT: Duration = Duration::from_secs(1);
const CHARACTERISTICS: &str = "aChBillingChargingCharacteristics";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    Cap,
    CapInInap,
    /// An operator's own, which the switch cannot read.
    Unknown,
    /// Ericsson's CS1+.
    Units,
}

#[derive(Debug)]
pub(super) struct Terms {
    pub(super) coding: Coding,
    /// With none, it lasts until the release.
    pub(super) length: Option<Duration>,
    pub(super) releases: bool,
    /// How long before the end the caller is warned.
    pub(super) warning: Option<Duration>,
    pub(super) tariff_switch: Option<Instant>,
}

impl Terms {
    /// A tariff switch counts from `start`.
    pub(super) fn read(protocol: &Protocol, argument: &Map, start: Instant) -> Result<Self, Refusal> {
        let characteristics = argument.get(CHARACTERISTICS).ok_or_else(|| missing(CHARACTERISTICS))?;
        let open_ended =
            |coding| Self { coding, length: None, releases: false, warning: None, tariff_switch: None };
        if is_cap(protocol) {
            return Self::of_duration(Coding::Cap, characteristics, start);
        }
        if let Some(condition) = at(argument, &[CHARACTERISTICS, "reportCondition"]) {
            let length = match condition.get("reportAtChargeLimit") {
                Some(limit) => Some(UNIT * bounded("reportAtChargeLimit", Some(limit), 0..=32_767)? as u32),
                None => condition.get("reportImmediately").map(|_| Duration::ZERO),
            };
            return Ok(Self { length, ..open_ended(Coding::Units) });
        }
        let bytes = characteristics.to_bytes().unwrap_or_default();
        match CAP3.codec.module.get("CAMEL-ACh").and_then(|ty| CAP3.codec.read(ty, &bytes).ok()) {
            Some(reading) if reading.deviations.is_empty() => {
                Self::of_duration(Coding::CapInInap, &reading.value, start)
            }
            _ => Ok(open_ended(Coding::Unknown)),
        }
    }

    fn of_duration(coding: Coding, characteristics: &Value, start: Instant) -> Result<Self, Refusal> {
        let terms =
            characteristics.get("timeDurationCharging").ok_or_else(|| missing("timeDurationCharging"))?;
        let is_set = |path: &[&str]| terms.at(path) == Some(&true.into());
        // Each phase keeps the tone in a place of its own.
        let has_tone = is_set(&["releaseIfdurationExceeded", "tone"])
            || is_set(&["tone"])
            || is_set(&["audibleIndicator", "tone"]);
        let bursts = seconds(
            "warningPeriod",
            terms.at(&["audibleIndicator", "burstList", "warningPeriod"]),
            1..=1200,
        )?;
        let tenths =
            bounded("maxCallPeriodDuration", terms.get("maxCallPeriodDuration"), 1..=MAX_TIME.into())?;
        let switch = seconds("tariffSwitchInterval", terms.get("tariffSwitchInterval"), 1..=86_400)?;
        Ok(Self {
            coding,
            length: Some(TENTH * tenths as u32),
            releases: terms.get("releaseIfdurationExceeded").is_some_and(|it| *it != false.into()),
            warning: bursts.or(has_tone.then_some(WARNING_PERIOD)),
            tariff_switch: switch.map(|interval| start + interval),
        })
    }

    /// The argument of the report, from the fields of CAP's. `stamp` is the time, with its century.
    pub(super) fn report(&self, mut result: Map, operators_own: Option<&[u8]>, stamp: &str) -> Value {
        let as_cap = |result: Map| map! { "timeDurationChargingResult" => result };
        match (self.coding, operators_own) {
            (Coding::Cap, _) => as_cap(result),
            (Coding::Units, _) => self.report_units(&result, stamp),
            (_, Some(bytes)) => {
                let mut encoding = Vec::new();
                ber::write_bytes(&mut encoding, Tag::new(Class::Universal, 4), bytes);
                Value::Hex(encoding)
            }
            (_, None) => {
                result.remove("aChChargingAddress");
                let ty = CAP3.codec.module.get("ApplyChargingReportArg");
                Value::Hex(ty.and_then(|ty| CAP3.codec.write(ty, &as_cap(result)).ok()).unwrap_or_default())
            }
        }
    }

    fn report_units(&self, result: &Map, stamp: &str) -> Value {
        let tenths = at(result, &["timeInformation", "timeIfNoTariffSwitch"]).and_then(Value::as_int);
        let tenths = tenths.unwrap_or_default();
        let condition = match self.length {
            _ if result.contains("legActive") => "endOfConnection",
            Some(Duration::ZERO) => "immediately",
            _ => "chargeLimit",
        };
        map! {
            "reportCondition" => condition,
            "timeStamp" => stamp[2..].to_owned(),
            "partyToCharge" => result.get("partyToCharge").cloned().unwrap_or(map! {}),
            "accumulatedCharge" => (tenths / 10).min(u16::MAX.into()),
            "chargeableDuration" => tenths,
        }
    }
}
