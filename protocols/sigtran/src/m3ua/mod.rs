//! M3UA (RFC 4666): its messages, and the procedures of one [`Association`] or of an [`AssociationSet`].

mod association;
mod codes;
mod config;
mod event;
mod notation;
mod wire;

pub use association::{Association, AssociationSet, SendError};
pub use codes::{ErrorCode, Notification, RegistrationStatus, TrafficMode, UnavailabilityCause};
pub use config::{Config, Exchange, Role, RoutingKey};
pub use event::{Destination, Event, PeerError, State};
pub use notation::{decode, encode};
pub use wire::{MAX_MESSAGE, frame, unwrap_data, unwrap_data_in, wrap_data};
