//! What a script asks of a port or a dialogue.

use inbench_notation::{Error, Value};

#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// A message of the port's protocol, such as an `IAM` with its parameters.
    Send {
        message: String,
        fields: Option<Value>,
    },
    Invoke {
        operation: String,
        argument: Option<Value>,
    },
    /// Any component in the notation, be it against the rules.
    Queue(Option<Value>),
    /// These three answer the operation that the script took last.
    Reply(Option<Value>),
    ReturnError {
        error: String,
        parameter: Option<Value>,
    },
    Reject {
        problem: String,
    },
    Flush,
    Close,
    /// With no reason, the dialogue says that none is given.
    Abort {
        reason: Option<String>,
    },
    /// Opens a dialogue whose first message is yet to leave.
    Begin(Option<Value>),
    /// Chooses what the dialogue portion of the first message has.
    SetPortion(Option<Value>),
    /// Chooses the id of the next invoke.
    SetInvokeId(i8),
    /// Ends a dialogue with no message.
    Forget,
    SendRaw {
        hex: String,
    },
    Info,
    /// How the last messages and invocations of a dialogue came and went.
    Latest,
}

impl Request {
    /// From the method that the script called, and its two arguments.
    pub fn parse(method: &str, name: String, value: Option<Value>) -> Result<Self, Error> {
        Ok(match method {
            "send" => Self::Send { message: name, fields: value },
            "invoke" => Self::Invoke { operation: name, argument: value },
            "reply" => Self::Reply(value),
            "return_error" => Self::ReturnError { error: name, parameter: value },
            "reject" => Self::Reject { problem: name },
            "flush" => Self::Flush,
            "close" => Self::Close,
            "abort" => Self::Abort { reason: Some(name).filter(|name| !name.is_empty()) },
            "queue" => Self::Queue(value),
            "begin" => Self::Begin(value),
            "set_portion" => Self::SetPortion(value),
            "set_invoke_id" => {
                let id = value.and_then(|id| id.as_int()?.try_into().ok());
                Self::SetInvokeId(id.ok_or_else(|| Error::new("an invoke id is -128 to 127"))?)
            }
            "forget" => Self::Forget,
            "send_raw" => Self::SendRaw { hex: name },
            "info" => Self::Info,
            "latest" => Self::Latest,
            _ => return Err(Error::new(format!("there is no method `{method}`"))),
        })
    }

    pub fn method(&self) -> &'static str {
        match self {
            Self::Send { .. } => "send",
            Self::Invoke { .. } => "invoke",
            Self::Reply(_) => "reply",
            Self::ReturnError { .. } => "return_error",
            Self::Reject { .. } => "reject",
            Self::Flush => "flush",
            Self::Close => "close",
            Self::Abort { .. } => "abort",
            Self::Queue(_) => "queue",
            Self::Begin(_) => "begin",
            Self::SetPortion(_) => "set_portion",
            Self::SetInvokeId(_) => "set_invoke_id",
            Self::Forget => "forget",
            Self::SendRaw { .. } => "send_raw",
            Self::Info => "info",
            Self::Latest => "latest",
        }
    }

    /// What it names, if anything.
    pub fn name(&self) -> &str {
        match self {
            Self::Send { message: name, .. }
            | Self::Invoke { operation: name, .. }
            | Self::ReturnError { error: name, .. }
            | Self::Reject { problem: name }
            | Self::SendRaw { hex: name } => name,
            Self::Begin(_) => "begin",
            _ => "",
        }
    }
}
