//! Whether a call is among those that the user has selected.

use inbench_tcap::{Kind, Message};

use super::call::{Call, Role, Strand};
use super::events;
use crate::selection::{Seen, Selection};

impl Call {
    /// What is asked for may be in any of its legs and dialogues.
    pub fn is_in(&self, selection: &Selection) -> bool {
        if selection.is_everything() {
            return true;
        }
        let mut seen = Seen::default();
        for opened in events::open(self, false) {
            selection.look_at(&opened.reading.value, &mut seen);
        }
        for number in self.strands.iter().filter_map(|strand| strand.dialogue) {
            selection.look_at_dialogue(number, &mut seen);
        }
        selection.is_met(seen, self.strands.iter().any(is_unanswered))
    }
}

/// A Begin that SCCP has returned is no answer.
fn is_unanswered(strand: &Strand) -> bool {
    let is_begin = |bytes| match Message::parse(bytes) {
        Ok(parsed) => parsed.message.kind == Kind::Begin,
        Err(malformed) => malformed.kind == Some(Kind::Begin),
    };
    matches!(strand.role, Role::Dialogue(..)) && strand.messages.iter().all(|it| is_begin(it.payload()))
}
