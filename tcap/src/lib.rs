//! TCAP: the messages of ITU-T Q.773, and the dialogues and invocations of Q.774.
//!
//! [`Endpoint`] is the protocol machine. It has no socket and no clock: messages and the time go in;
//! messages, events and the next deadline come out. [`notation`] opens whole messages for people to read.

mod alarms;
mod component;
mod dialogue;
mod dialogue_portion;
mod endpoint;
mod event;
mod message;
pub mod notation;
mod protocol;
mod user_information;

pub use alarms::Alarms;
pub use component::{Code, Component, Problem};
pub use dialogue::OperationFilter;
pub use dialogue_portion::{ContextName, DialoguePdu, Portion, Refusal};
pub use endpoint::{Config, Endpoint, Transmit};
pub use event::{Close, Event, Indication, Parameter, RequestError};
pub use message::{AbortCause, DialogueId, Kind, Malformed, Message, Parsed, TransactionId};
pub use protocol::{Context, ContextKind, Group, Invoker, Operation, OperationError, Payload, Protocol};
pub use user_information::{AbortReason, GprsReference, UserInformation};
