//! The toy protocol: a name, the number of a conversation and some text, on one line.

const MAX_LENGTH: usize = 1000;

pub(crate) struct Line {
    pub(crate) name: String,
    pub(crate) conversation: usize,
    pub(crate) text: String,
}

/// Cuts what arrives into lines, however the transport has cut it.
#[derive(Default)]
pub(crate) struct Lines(Vec<u8>);

impl Line {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut words = str::from_utf8(bytes).ok()?.splitn(3, ' ');
        let (name, conversation) = (words.next()?.to_owned(), words.next()?.parse().ok()?);
        Some(Self { name, conversation, text: words.next()?.to_owned() })
    }

    pub(crate) fn emit(&self) -> Vec<u8> {
        format!("{} {} {}\n", self.name, self.conversation, self.text).into_bytes()
    }
}

impl Lines {
    pub(crate) fn add(&mut self, bytes: &[u8]) -> Vec<Line> {
        let mut lines = Vec::new();
        for &byte in bytes {
            if byte == b'\n' {
                lines.extend(Line::parse(&std::mem::take(&mut self.0)));
            } else if self.0.len() < MAX_LENGTH {
                self.0.push(byte);
            }
        }
        lines
    }
}
