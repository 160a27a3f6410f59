//! TCAP: the messages of ITU-T Q.773, and the dialogues and invocations of Q.774.

mod protocol;

pub use protocol::{Context, ContextKind, Group, Invoker, Operation, OperationError, Payload, Protocol};
