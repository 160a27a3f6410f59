//! Drives the switch as its neighbours and its SCF do, on simulated time.

mod calls;
mod charging;
mod circuits;
mod control;
mod failures;
mod interaction;
mod lab;
mod random_walk;
mod services;
