//! Other people's bytes as messages in the notation, and those as text.

mod bare;
mod dialogues;
pub mod document;
pub mod encode;
mod likeness;
mod party;
pub mod paste;
pub mod recognition;
pub mod start;
pub mod summary;
pub mod traffic;
pub mod tree;
pub mod variants;
