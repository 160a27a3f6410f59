//! What a value may hold, for references and for editors.

/// The form of a value in the notation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outline {
    /// `true` or `false`.
    Flag,
    /// A whole number from 0 to this.
    Integer(u32),
    /// One of these names, or a code.
    Names(Vec<(&'static str, i64)>),
    /// Text of the kind that is named, such as `address signals`.
    Text(&'static str),
    /// Bytes with no inner format.
    Bytes,
    /// Named fields.
    Table(Vec<Member>),
    /// A table with one of these fields.
    Choice(Vec<Member>),
    /// Any number of these.
    List(Box<Outline>),
    /// A value in the format of this name.
    Format(&'static str),
}

/// A field of an [`Outline`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// Its key.
    pub name: &'static str,
    /// The form of its value.
    pub outline: Outline,
    /// When it is there, and what it is if it is left out.
    pub notes: Vec<String>,
}

impl Member {
    /// A field with no notes.
    pub fn new(name: &'static str, outline: Outline) -> Self {
        Self { name, outline, notes: Vec::new() }
    }

    /// With one more note.
    pub fn noting(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}

impl Outline {
    /// The fields of a table or a choice, and none for anything else.
    pub fn members(&self) -> &[Member] {
        match self {
            Self::Table(members) | Self::Choice(members) => members,
            _ => &[],
        }
    }
}
