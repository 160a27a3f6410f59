//! MTP3 (Q.704, Q.707) for a signalling point on M2PA links: its own messages, and the procedures of a
//! [`LinkSet`].
//!
//! The crate `mtp3` (1.2) has point codes and management messages, but none of the procedures.

mod config;
mod event;
mod link_set;
mod message;

pub use config::{Config, Timers};
pub use event::{Discard, Event, Failure, LinkState, SendError};
pub use link_set::LinkSet;
pub use message::{Message, Signal};
