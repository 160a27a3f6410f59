//! How long switches wait, from a Begin to the first message back.

use std::time::{Duration, Instant};

use hashlink::LinkedHashMap;
use inbench_emulators::scp::tally::Direction;
use inbench_sigtran::sccp::{Address, Unitdata};
use inbench_tcap::{Kind, Message, TransactionId};

/// The upper ends of the histogram's buckets, in seconds.
pub(crate) const BOUNDS: [f64; 16] =
    [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1., 2.5, 5., 10.];
/// Beyond this many that wait, the oldest is not timed.
const MAX_WAITING: usize = 100_000;

#[derive(Default)]
pub(crate) struct AnswerTimes {
    waiting: LinkedHashMap<Transaction, Instant>,
    pub(crate) histogram: Histogram,
}

/// A switch's end of a dialogue. Behind a transfer point, only the address tells two switches apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Transaction {
    id: TransactionId,
    switch: Switch,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Switch {
    Titled(inbench_sigtran::sccp::GlobalTitle),
    PointCode(u32),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Histogram {
    /// The last is for what is over all bounds.
    pub(crate) buckets: [u64; BOUNDS.len() + 1],
    pub(crate) sum: Duration,
}

impl Transaction {
    /// The switch's id in `message`, if that has it.
    pub(crate) fn of(direction: Direction, unitdata: &Unitdata, message: &Message) -> Option<Self> {
        Some(match direction {
            Direction::Received => {
                Self { id: message.origin?, switch: Switch::of(&unitdata.calling, unitdata.opc) }
            }
            Direction::Sent => {
                Self { id: message.destination?, switch: Switch::of(&unitdata.called, unitdata.dpc) }
            }
        })
    }
}

impl Switch {
    fn of(address: &Address, in_label: u32) -> Self {
        match address.global_title {
            Some(title) => Self::Titled(title),
            None => Self::PointCode(address.point_code.unwrap_or(in_label)),
        }
    }
}

impl AnswerTimes {
    pub(crate) fn note(
        &mut self,
        now: Instant,
        direction: Direction,
        unitdata: &Unitdata,
        message: &Message,
    ) {
        let Some(transaction) = Transaction::of(direction, unitdata, message) else { return };
        if direction == Direction::Sent {
            if let Some(asked) = self.waiting.remove(&transaction) {
                self.histogram.count(now - asked);
            }
        } else if message.kind == Kind::Begin {
            if self.waiting.len() == MAX_WAITING {
                self.waiting.pop_front();
            }
            self.waiting.insert(transaction, now);
        }
    }
}

impl Histogram {
    fn count(&mut self, time: Duration) {
        self.buckets[BOUNDS.partition_point(|bound| *bound < time.as_secs_f64())] += 1;
        self.sum += time;
    }

    pub(crate) fn total(&self) -> u64 {
        self.buckets.iter().sum()
    }
}
