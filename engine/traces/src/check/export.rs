//! A joined call, for a script to be written from.

use super::call::{Call, Role};
use crate::script::recording::{Body, Message, Part, Strand};

impl Call {
    /// Whether one of its dialogues has this TCAP message.
    pub(crate) fn has_message(&self, frame: u64, bytes: &[u8]) -> bool {
        let mut messages = self.strands.iter().flat_map(|strand| &strand.messages);
        messages.any(|it| u64::from(it.stamp.frame) == frame && it.payload() == bytes)
    }

    /// Why it may not be the call as it was.
    pub(crate) fn reservations(&self) -> impl Iterator<Item = &'static str> {
        self.doubt.into_iter().chain(self.cut)
    }

    /// Its strands, and their messages in the order of the capture.
    pub(crate) fn export(&self) -> (Vec<Strand>, Vec<Message>) {
        let (mut strands, mut messages) = (Vec::new(), Vec::new());
        for (index, strand) in self.strands.iter().enumerate() {
            let part = match strand.role {
                Role::Incoming => Part::Incoming,
                Role::Outgoing => Part::Outgoing,
                Role::Dialogue(..) => Part::Dialogue,
            };
            strands.push(Strand { part, ends: Some((strand.path.near, strand.path.far)) });
            for it in &strand.messages {
                let message = Message {
                    frame: it.stamp.frame.into(),
                    seconds: it.stamp.seconds,
                    strand: index,
                    is_from_switch: it.is_sent,
                    body: Body::read(part, it.payload()),
                };
                messages.push((it.stamp.order, message));
            }
        }
        messages.sort_by_key(|(order, _)| *order);
        (strands, messages.into_iter().map(|(_, message)| message).collect())
    }
}
