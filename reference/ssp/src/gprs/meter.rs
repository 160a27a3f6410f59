//! The volume or the time of a session or a PDP context, and its reports (TS 29.078 §13.2, §13.3).

use std::time::Instant;

use inbench_notation::{Map, Value, map};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantity {
    Octets,
    Seconds,
}

/// The names that a report has for a quantity.
struct Names {
    result: &'static str,
    roll_over: &'static str,
    total: &'static str,
    since_switch: [&'static str; 3],
    /// What a count reaches before it starts again from 0.
    max: u64,
}

const VOLUME: Names = Names {
    result: "transferredVolume",
    roll_over: "transferredVolumeRollOver",
    total: "volumeIfNoTariffSwitch",
    since_switch: ["volumeIfTariffSwitch", "volumeSinceLastTariffSwitch", "volumeTariffSwitchInterval"],
    max: u32::MAX as u64,
};
const TIME: Names = Names {
    result: "elapsedTime",
    roll_over: "elapsedTimeRollOver",
    total: "timeGPRSIfNoTariffSwitch",
    since_switch: ["timeGPRSIfTariffSwitch", "timeGPRSSinceLastTariffSwitch", "timeGPRSTariffSwitchInterval"],
    max: 86_400,
};

#[derive(Debug, Default)]
pub(super) struct Meter {
    /// The count at which the next report is due.
    pub(super) threshold: Option<u64>,
    /// The count at the last report. The next period starts there, however long the SCF takes.
    reported: Option<u64>,
    pub(super) tariff_switch: Option<Instant>,
    /// The count at the last tariff switch.
    switched: Option<u64>,
    /// From the switch before that, if the last one is in this period.
    interval: Option<u64>,
}

impl Meter {
    pub(super) fn grant(&mut self, amount: u64, count: u64, tariff_switch: Option<Instant>) {
        self.threshold = Some(self.reported.unwrap_or(count) + amount);
        self.tariff_switch = tariff_switch;
    }

    /// `count` is that at the moment of the switch.
    pub(super) fn switch_tariff(&mut self, count: u64) {
        self.interval = Some(count - self.switched.unwrap_or(0));
        (self.switched, self.tariff_switch) = (Some(count), None);
    }

    /// Ends the period, and gives the fields of its report.
    pub(super) fn report(&mut self, quantity: Quantity, count: u64) -> Map {
        let names = if quantity == Quantity::Octets { VOLUME } else { TIME };
        (self.threshold, self.tariff_switch, self.reported) = (None, None, Some(count));
        let [choice, since, between] = names.since_switch;
        let counts = match self.switched {
            None => vec![(names.total, count)],
            Some(switched) => [(since, count - switched)]
                .into_iter()
                .chain(self.interval.take().map(|it| (between, it)))
                .collect(),
        };
        let (mut results, mut roll_overs) = (Map::new(), Map::new());
        for (name, count) in counts {
            results.insert(name, (count % (names.max + 1)) as i64);
            if count > names.max {
                roll_overs.insert(roll_over_name(name), (count / (names.max + 1)).min(255) as i64);
            }
        }
        let wrap = |choice: String, fields: Map| match self.switched {
            None => Value::from(fields),
            Some(_) => map! { choice => fields },
        };
        let mut report = Map::new();
        report.insert("chargingResult", map! { names.result => wrap(choice.into(), results) });
        if !roll_overs.is_empty() {
            report.insert(
                "chargingRollOver",
                map! { names.roll_over => wrap(roll_over_name(choice), roll_overs) },
            );
        }
        report
    }
}

fn roll_over_name(name: &str) -> String {
    format!("rO-{}{}", name[..1].to_uppercase(), &name[1..])
}
