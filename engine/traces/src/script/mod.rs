//! Turns a captured dialogue or call into a script that plays it again.
//!
//! A [`Search`](search::Search) gives the [`Recording`](recording::Recording) of what the user has chosen. That
//! is anonymised if wanted, and only then written as Lua, so that the script can show nothing else.

mod anonymise;
mod dialogue;
mod lab_numbers;
mod legs;
mod lua;
mod outline;
mod overlap;
pub(crate) mod recording;
mod search;
mod substitutes;
mod values;

use std::path::Path;

use inbench_io::outcome::Result;
use inbench_lab::Lab;

use crate::check::{Captures, Order};
use crate::decode::recognition::Hints;

/// What the script plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Side {
    /// The switch's side of the dialogue, for `inbench ssf`
    Ssf,
    /// The SCP's side of the dialogue, for `inbench scp`
    Scp,
    /// All that is around the switch in the call, with its ISUP, for `inbench run`
    Purpose,
}

pub struct Options<'a> {
    pub side: Side,
    /// As `decode` numbers them. With none, the capture must have only one.
    pub dialogue: Option<u64>,
    pub anonymise: bool,
    pub hints: Hints,
    pub order: Order,
    /// The point codes of the switch, if the user has named any.
    pub switch: Vec<u32>,
    pub lab: &'a Lab,
    /// The name of the capture, for the script's first comment.
    pub source: &'a str,
}

pub struct Script {
    pub text: String,
    /// Where it departs from the capture. Its first comment says the same.
    pub notes: Vec<String>,
}

/// `capture` is a file, or `-` for stdin.
pub fn write(capture: &Path, options: &Options<'_>) -> Result<Script> {
    let paths = [capture.to_owned()];
    let frames = |order| Captures::open(&paths, options.hints.variant, order);
    // Dialogues are numbered in the order of the file, but calls are joined by time.
    let joins_later = options.order == Order::Time && capture != Path::new("-") && capture.is_file();
    let mut search = search::Search::new(options);
    for (_, frame) in frames(Order::File)? {
        search.receive(&frame);
        if !joins_later && search.lacks_call() {
            search.join(frame);
        }
    }
    if joins_later && search.lacks_call() {
        for (_, frame) in frames(Order::Time)? {
            search.join(frame);
            if !search.lacks_call() {
                break;
            }
        }
    }
    let secret = search.secret();
    let mut recording = search.finish()?;
    if options.anonymise {
        anonymise::anonymise(&mut recording, secret)?;
    }
    Ok(outline::write(&recording, options))
}
