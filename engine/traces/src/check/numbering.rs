//! The numbers that `decode` gives dialogues. It counts them in the order of the file, and `check` by time.

use std::collections::BTreeMap;
use std::path::Path;

use inbench_capture::Content;
use inbench_io::outcome::Result;
use inbench_sigtran::Msu;

use super::call::{Call, Message};
use super::captures::read;
use crate::decode::recognition::Hints;
use crate::decode::traffic::{Carried, Traffic};

/// One is not enough, since `check` leaves out the copies of a message.
const MAX_MARKS: usize = 16;

/// Some dialogues of a file by their numbers, each with the frames and bytes of its first messages.
pub struct Numbering(BTreeMap<u64, Vec<(u64, Vec<u8>)>>);

impl Numbering {
    pub fn read(path: &Path, hints: Hints, wanted: &[u64]) -> Result<Self> {
        let mut marks: BTreeMap<_, _> = wanted.iter().map(|number| (*number, Vec::new())).collect();
        let mut traffic = Traffic::new(hints);
        for frame in read(path, traffic.variant())?.map_while(Result::ok) {
            if let Content::Msu(msu @ Msu { service: Msu::SCCP, .. }) = frame.content
                && let Ok(Carried::Tcap(unitdata, dialogue)) = traffic.receive(frame.time, msu)
                && let Some(marks) = marks.get_mut(&dialogue.number).filter(|it| it.len() < MAX_MARKS)
            {
                marks.push((frame.number, unitdata.data));
            }
        }
        Ok(Self(marks))
    }

    /// Gives the wanted dialogues of `call` their numbers, and the others none.
    pub fn apply(&self, call: &mut Call) {
        for strand in &mut call.strands {
            strand.dialogue = strand.messages.iter().find_map(|message| self.number_of(message));
        }
    }

    fn number_of(&self, message: &Message) -> Option<u64> {
        let is_it = |(frame, bytes): &(u64, Vec<u8>)| {
            *frame == u64::from(message.stamp.frame) && bytes == message.payload()
        };
        self.0.iter().find(|(_, marks)| marks.iter().any(is_it)).map(|(number, _)| *number)
    }
}
