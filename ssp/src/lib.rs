//! The reference switch: an ISUP transit exchange with an SSF and an SRF.

mod config;

pub use config::{
    Assist, Config, DefaultHandling, DetectionPoint, Resource, Route, Scf, Timers, Trigger, Trunk,
};
