//! The reference switch: an ISUP transit exchange with an SSF and an SRF.
//!
//! [`Switch`] is the whole exchange, with its circuits. [`CallControl`] is the layer under it, which knows
//! legs and not circuits, for driving an SCF without ISUP. Neither has a socket or a clock: messages and the
//! time go in; messages, events and the next deadline come out.

mod analysis;
mod clock;
mod config;
mod control;
mod gaps;
mod gprs;
mod mapping;
mod parameters;
mod segment;
mod sms;
mod switch;

pub use config::{
    Assist, Config, DefaultHandling, DetectionPoint, Resource, Route, Scf, Timers, Trigger, Trunk,
};
pub use control::{CallControl, CallId, Event, GprsAct, GprsOffer, Leg, Offer, Report, ShortMessage};
pub use switch::Switch;
