//! Components (Q.773 §4.2.2).

use std::fmt;

use inbench_asn1::ber::{self, Class, Element, Elements, Tag};
use inbench_asn1::modules::TCAP;
use inbench_asn1::schema::{Kind, Names};
use inbench_notation::{DecodeError, Error};

const INVOKE: Tag = context(1).constructed();
const RESULT_LAST: Tag = context(2).constructed();
const ERROR: Tag = context(3).constructed();
const REJECT: Tag = context(4).constructed();
const RESULT_NOT_LAST: Tag = context(7).constructed();
const LINKED_ID: Tag = context(0);

pub(crate) const fn context(number: u32) -> Tag {
    Tag::new(Class::Context, number)
}

/// One component. Each `parameter` is a whole BER element.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Component {
    Invoke { id: i8, linked: Option<i8>, operation: Code, parameter: Option<Vec<u8>> },
    Result { id: i8, is_last: bool, operation: Option<Code>, parameter: Option<Vec<u8>> },
    Error { id: i8, error: Code, parameter: Option<Vec<u8>> },
    Reject { id: Option<i8>, problem: Problem },
}

/// An operation code or an error code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Code {
    /// All of CAP and INAP.
    Local(i64),
    /// The contents of an object identifier.
    Global(Vec<u8>),
}

/// Why a component is rejected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Problem {
    kind: u8,
    code: i64,
}

#[allow(missing_docs)]
impl Problem {
    pub const UNRECOGNIZED_COMPONENT: Self = Self { kind: 0, code: 0 };
    pub const MISTYPED_COMPONENT: Self = Self { kind: 0, code: 1 };
    pub const BADLY_STRUCTURED_COMPONENT: Self = Self { kind: 0, code: 2 };
    pub const DUPLICATE_INVOKE_ID: Self = Self { kind: 1, code: 0 };
    pub const UNRECOGNIZED_OPERATION: Self = Self { kind: 1, code: 1 };
    pub const MISTYPED_ARGUMENT: Self = Self { kind: 1, code: 2 };
    pub const RESOURCE_LIMITATION: Self = Self { kind: 1, code: 3 };
    pub const UNRECOGNIZED_LINKED_ID: Self = Self { kind: 1, code: 5 };
    pub const LINKED_RESPONSE_UNEXPECTED: Self = Self { kind: 1, code: 6 };
    pub const UNEXPECTED_LINKED_OPERATION: Self = Self { kind: 1, code: 7 };
    pub const RESULT_FOR_UNKNOWN_INVOKE: Self = Self { kind: 2, code: 0 };
    pub const RESULT_UNEXPECTED: Self = Self { kind: 2, code: 1 };
    pub const MISTYPED_RESULT: Self = Self { kind: 2, code: 2 };
    pub const ERROR_FOR_UNKNOWN_INVOKE: Self = Self { kind: 3, code: 0 };
    pub const NO_ERROR_EXPECTED: Self = Self { kind: 3, code: 1 };
    pub const UNRECOGNIZED_ERROR: Self = Self { kind: 3, code: 2 };
    pub const UNEXPECTED_ERROR: Self = Self { kind: 3, code: 3 };
    pub const MISTYPED_ERROR_PARAMETER: Self = Self { kind: 3, code: 4 };

    /// The problem with an invoke that Q.773 calls `name`.
    ///
    /// # Errors
    /// There is none.
    pub fn with_invoke(name: &str) -> Result<Self, Error> {
        let names = Self::table(1).1;
        let found = names.iter().find(|entry| entry.0 == name).map(|entry| Self { kind: 1, code: entry.1 });
        found.ok_or_else(|| Error::unknown("problem", name, names.iter().map(|entry| entry.0)))
    }

    /// Its name in Q.773, such as `mistypedParameter`.
    pub fn name(self) -> Option<&'static str> {
        Self::table(self.kind).1.iter().find(|entry| entry.1 == self.code).map(|entry| entry.0)
    }

    /// Whether it is about an invoke, and so ends the invocation with that id.
    pub(crate) fn ends_invocation(self) -> bool {
        self.kind <= 1
    }

    fn table(kind: u8) -> (&'static str, Names) {
        if let Some(Kind::Choice(members)) = TCAP.get("Problem").map(|ty| ty.base())
            && let Some(field) = members.fields.get(usize::from(kind))
            && let Kind::Integer { names, .. } = field.ty.base()
        {
            return (field.name, names);
        }
        ("problem", &[])
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = Self::table(self.kind).0;
        match self.name() {
            Some(name) => write!(f, "{kind} {name}"),
            None => write!(f, "{kind} {}", self.code),
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Local(code) => write!(f, "{code}"),
            Self::Global(contents) => f.write_str(&ber::read_object_identifier(contents).unwrap_or_default()),
        }
    }
}

/// A component that cannot be read.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) id: Option<i8>,
    pub(crate) problem: Problem,
    /// A reject is never answered with a reject (Q.774 §3.2.2.2).
    pub(crate) is_reject: bool,
    /// Whether the id is one of ours.
    pub(crate) is_reply: bool,
    pub(crate) error: DecodeError,
}

impl Component {
    /// Reads the next component of `portion`.
    pub(crate) fn parse(portion: &mut Elements<'_>) -> Option<Result<Self, Fault>> {
        let rest = portion.rest();
        let fault = |element: Option<Element<'_>>, (problem, error)| {
            let first = element.and_then(|element| element.children().next()?.ok());
            let tag = element.map(|element| element.tag);
            Fault {
                id: first.filter(|first| first.tag == Tag::INTEGER).as_ref().and_then(invoke_id),
                problem,
                is_reject: tag == Some(REJECT),
                is_reply: tag.is_some_and(|tag| [RESULT_LAST, RESULT_NOT_LAST, ERROR].contains(&tag)),
                error,
            }
        };
        Some(match portion.next()? {
            Ok(element) => Self::parse_fields(&element).map_err(|problem| fault(Some(element), problem)),
            Err(error) => Err(fault(Element::salvage(rest, 0), (Problem::BADLY_STRUCTURED_COMPONENT, error))),
        })
    }

    fn parse_fields(element: &Element<'_>) -> Result<Self, (Problem, DecodeError)> {
        if ![INVOKE, RESULT_LAST, RESULT_NOT_LAST, ERROR, REJECT].contains(&element.tag) {
            let error = DecodeError::new(element.offset, "", format!("{} is no component", element.tag));
            return Err((Problem::UNRECOGNIZED_COMPONENT, error));
        }
        let mut fields = Fields::of(element)?;
        if element.tag == REJECT {
            let id = fields.take("invokeID", |it| match it.tag {
                Tag::NULL => Some(None),
                Tag::INTEGER => invoke_id(it).map(Some),
                _ => None,
            })?;
            let problem = fields.take("problem", |it| {
                let kind = (0..4).find(|kind| it.tag == context(u32::from(*kind)))?;
                Some(Problem { kind, code: ber::read_integer(it.contents)? })
            })?;
            return fields.end(Self::Reject { id, problem });
        }
        let id = fields.take("invokeID", |it| invoke_id(it).filter(|_| it.tag == Tag::INTEGER))?;
        let component = match element.tag {
            INVOKE => {
                let linked =
                    fields.next_is(LINKED_ID).then(|| fields.take("linkedID", invoke_id)).transpose()?;
                Self::Invoke {
                    id,
                    linked,
                    operation: fields.take("operationCode", code)?,
                    parameter: fields.parameter(),
                }
            }
            ERROR => {
                Self::Error { id, error: fields.take("errorCode", code)?, parameter: fields.parameter() }
            }
            tag if fields.next_is(Tag::SEQUENCE) => {
                let mut result = Fields::of(&fields.take("result", |it| Some(*it))?)?;
                let (operation, parameter) = (Some(result.take("operationCode", code)?), result.parameter());
                result.end(Self::Result { id, is_last: tag == RESULT_LAST, operation, parameter })?
            }
            tag => Self::Result { id, is_last: tag == RESULT_LAST, operation: None, parameter: None },
        };
        fields.end(component)
    }

    pub(crate) fn emit(&self, out: &mut Vec<u8>) {
        match self {
            Self::Invoke { id, linked, operation, parameter } => ber::write(out, INVOKE, |out| {
                emit_integer(out, Tag::INTEGER, *id);
                if let Some(linked) = linked {
                    emit_integer(out, LINKED_ID, *linked);
                }
                emit_code(out, operation, parameter);
            }),
            Self::Result { id, is_last, operation, parameter } => {
                ber::write(out, if *is_last { RESULT_LAST } else { RESULT_NOT_LAST }, |out| {
                    emit_integer(out, Tag::INTEGER, *id);
                    if let Some(operation) = operation {
                        ber::write(out, Tag::SEQUENCE, |out| emit_code(out, operation, parameter));
                    }
                });
            }
            Self::Error { id, error, parameter } => ber::write(out, ERROR, |out| {
                emit_integer(out, Tag::INTEGER, *id);
                emit_code(out, error, parameter);
            }),
            Self::Reject { id, problem } => ber::write(out, REJECT, |out| {
                match id {
                    Some(id) => emit_integer(out, Tag::INTEGER, *id),
                    None => ber::write_bytes(out, Tag::NULL, &[]),
                }
                emit_integer(out, context(problem.kind.into()), problem.code);
            }),
        }
    }

    /// No less than the length of its encoding.
    pub(crate) fn length_bound(&self) -> usize {
        match self {
            Self::Invoke { parameter, .. }
            | Self::Result { parameter, .. }
            | Self::Error { parameter, .. } => 20 + parameter.as_ref().map_or(0, Vec::len),
            Self::Reject { .. } => 8,
        }
    }
}

/// The elements of a component, all of which are known to be well formed.
struct Fields<'a> {
    elements: Elements<'a>,
    end: usize,
}

impl<'a> Fields<'a> {
    fn of(element: &Element<'a>) -> Result<Self, (Problem, DecodeError)> {
        let mut unchecked = element.children();
        while unchecked.next_sound().is_some() {}
        match unchecked.find_map(Result::err) {
            Some(error) => Err((Problem::BADLY_STRUCTURED_COMPONENT, error)),
            None => Ok(Self {
                elements: element.children(),
                end: element.contents_offset + element.contents.len(),
            }),
        }
    }

    fn next_is(&self, tag: Tag) -> bool {
        self.elements.clone().next_sound().is_some_and(|element| element.tag == tag)
    }

    fn take<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&Element<'a>) -> Option<T>,
    ) -> Result<T, (Problem, DecodeError)> {
        let element = self.elements.next_sound();
        element.as_ref().and_then(read).ok_or_else(|| {
            let (offset, message) =
                element.map_or((self.end, "is missing"), |it| (it.offset, "has the wrong tag or size"));
            (Problem::MISTYPED_COMPONENT, DecodeError::new(offset, name, message))
        })
    }

    fn parameter(&mut self) -> Option<Vec<u8>> {
        self.elements.next_sound().map(|element| element.encoding.to_vec())
    }

    fn end(mut self, component: Component) -> Result<Component, (Problem, DecodeError)> {
        self.elements.next_sound().map_or(Ok(component), |extra| {
            Err((
                Problem::MISTYPED_COMPONENT,
                DecodeError::new(extra.offset, "", format!("{} is left over", extra.tag)),
            ))
        })
    }
}

fn invoke_id(element: &Element<'_>) -> Option<i8> {
    ber::read_integer(element.contents)?.try_into().ok()
}

fn code(element: &Element<'_>) -> Option<Code> {
    match element.tag {
        Tag::INTEGER => ber::read_integer(element.contents).map(Code::Local),
        Tag::OBJECT_IDENTIFIER => Some(Code::Global(element.contents.to_vec())),
        _ => None,
    }
}

pub(crate) fn emit_integer(out: &mut Vec<u8>, tag: Tag, number: impl Into<i64>) {
    ber::write(out, tag, |out| ber::write_integer(out, number.into()));
}

fn emit_code(out: &mut Vec<u8>, code: &Code, parameter: &Option<Vec<u8>>) {
    match code {
        Code::Local(number) => emit_integer(out, Tag::INTEGER, *number),
        Code::Global(contents) => ber::write_bytes(out, Tag::OBJECT_IDENTIFIER, contents),
    }
    out.extend_from_slice(parameter.as_deref().unwrap_or_default());
}
