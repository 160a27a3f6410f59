//! The open calls by their numbers, and which of them a command is for.

use std::collections::BTreeMap;

use inbench_notation::Error;
use inbench_tcap::DialogueId;

use super::call::Call;

#[derive(Default)]
pub(super) struct Calls {
    pub(super) open: BTreeMap<u64, Call>,
    pub(super) current: Option<u64>,
    /// Numbers are not used twice.
    pub(super) last_number: u64,
}

impl Calls {
    pub(super) fn add(&mut self, call: Call) -> u64 {
        self.last_number += 1;
        self.open.insert(self.last_number, call);
        self.last_number
    }

    pub(super) fn number_of(&self, id: DialogueId) -> Option<u64> {
        self.open.iter().find(|(_, call)| call.id == id).map(|(number, _)| *number)
    }

    /// The call that a line names, or else the current one.
    pub(super) fn get(&mut self, named: Option<u64>) -> Result<(u64, &mut Call), Error> {
        let number = named.or(self.current).ok_or_else(|| Error::new("no call is open"))?;
        let call = self.open.get_mut(&number);
        Ok((
            number,
            call.ok_or_else(|| {
                Error::new(format!("call {number} is not open; `calls` lists those that are"))
            })?,
        ))
    }

    pub(super) fn waits(&self, number: Option<u64>) -> bool {
        number.and_then(|number| self.open.get(&number)).is_some_and(|call| call.waiting_since.is_some())
    }

    /// Stays with a current call that waits. Otherwise turns to the one that has waited longest, if any does.
    pub(super) fn turn(&mut self) {
        if !self.waits(self.current) {
            let waiting = self.open.iter().filter_map(|(number, call)| Some((call.waiting_since?, *number)));
            let still_open = self.current.filter(|number| self.open.contains_key(number));
            self.current = waiting.min().map(|it| it.1).or(still_open).or(self.open.keys().next().copied());
        }
    }
}
