//! ISUP messages and parameters (ITU-T Q.763), with the numbers, causes and Q.931 elements that CAP and
//! INAP also carry.
//!
//! ```
//! use inbench_isup::Message;
//! use inbench_notation::{Map, Value};
//!
//! let release = Message::new(7, "REL", Map::from_iter([("causeIndicators", Value::from(16))]));
//! let read = Message::parse(&release.emit()?)?.value;
//! assert_eq!(read.to_value().at(&["parameters", "causeIndicators", "value"]), Some(&16.into()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bcd;
mod elements;
mod emit;
mod field;
mod layout;
mod message;
mod outline;
mod parameter;
mod parse;
mod shape;
mod tables;

pub use message::{Message, mandatory_parameters, message_names};
pub use outline::{message_outline, outline, parameter_members};
pub use parameter::{check_pattern, format, parameter_names};
