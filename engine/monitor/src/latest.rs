//! The messages of the latest dialogues.

use std::collections::VecDeque;
use std::time::{Duration, Instant, SystemTime};

use inbench_emulators::scp::tally::Direction;
use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{Kind, Message, TransactionId};

use crate::answer_times::Transaction;

const MAX_DIALOGUES: usize = 50;
/// Under load only a sample is kept, or none would stay long enough to be read.
const MAX_NEW_IN_A_SECOND: usize = 5;
const MAX_MESSAGES: usize = 64;

/// The newest is first.
#[derive(Default)]
pub(crate) struct Latest(pub(crate) VecDeque<Dialogue>);

#[derive(Clone)]
pub(crate) struct Dialogue {
    pub(crate) started: SystemTime,
    began: Instant,
    pub(crate) messages: Vec<(Duration, Direction, Unitdata)>,
    pub(crate) left_out: u64,
    pub(crate) has_ended: bool,
    theirs: Option<Transaction>,
    ours: Option<TransactionId>,
}

impl Dialogue {
    /// A message has the SCP's id, the switch's, or both. The SCP's is unique, so it decides once it is known.
    fn is_named_by(&self, ours: Option<TransactionId>, theirs: Option<Transaction>) -> bool {
        match (self.ours, ours) {
            _ if self.has_ended => false,
            (Some(known), Some(named)) => known == named,
            _ => theirs.is_some() && self.theirs == theirs,
        }
    }
}

impl Latest {
    pub(crate) fn note(&mut self, now: Instant, direction: Direction, unitdata: Unitdata, message: &Message) {
        let theirs = Transaction::of(direction, &unitdata, message);
        let ours = if direction == Direction::Sent { message.origin } else { message.destination };
        let is_its = |it: &&mut Dialogue| it.is_named_by(ours, theirs);
        let dialogue = match message.kind {
            Kind::Begin => {
                // Its id is in use again, so an older dialogue with it has ended without a message.
                if let Some(older) = self.0.iter_mut().find(is_its) {
                    older.has_ended = true;
                }
                self.begin(now)
            }
            _ => self.0.iter_mut().find(is_its),
        };
        let Some(dialogue) = dialogue else { return };
        (dialogue.theirs, dialogue.ours) = (dialogue.theirs.or(theirs), dialogue.ours.or(ours));
        dialogue.has_ended = matches!(message.kind, Kind::End | Kind::Abort);
        if dialogue.messages.len() < MAX_MESSAGES {
            dialogue.messages.push((now - dialogue.began, direction, unitdata));
        } else {
            dialogue.left_out += 1;
        }
    }

    fn begin(&mut self, now: Instant) -> Option<&mut Dialogue> {
        if self.0.get(MAX_NEW_IN_A_SECOND - 1).is_some_and(|it| now - it.began < Duration::from_secs(1)) {
            return None;
        }
        self.0.truncate(MAX_DIALOGUES - 1);
        self.0.push_front(Dialogue {
            started: SystemTime::now(),
            began: now,
            messages: Vec::new(),
            left_out: 0,
            has_ended: false,
            theirs: None,
            ours: None,
        });
        self.0.front_mut()
    }
}
