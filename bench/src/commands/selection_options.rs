//! The options with which `decode` and `check` select from a capture.

use inbench_io::outcome::{Failure, Result};
use inbench_traces::selection::{Number, Selection, operation_names};

pub(super) const HEADING: &str = "Selecting from a capture";

/// Each command has its own `--operation`, since in `decode` that also names the operation of pasted hex.
#[derive(clap::Args)]
#[command(next_help_heading = HEADING)]
pub(super) struct SelectionOptions {
    /// Those with this number in any field, in national or international form. 4930* is a start
    #[arg(long, value_name = "NUMBER,…", value_delimiter = ',')]
    number: Vec<Number>,

    /// Those with this IMSI. 26201* is a start
    #[arg(long, value_name = "IMSI,…", value_delimiter = ',')]
    imsi: Vec<Number>,

    /// The dialogue with this number, as `decode --json` counts them
    #[arg(long, value_name = "N,…", value_delimiter = ',', value_parser = clap::value_parser!(u64).range(1..))]
    dialogue: Vec<u64>,

    /// Dialogues whose Begin got no answer
    #[arg(long)]
    unanswered: bool,
}

impl SelectionOptions {
    /// Each of `operations` may have several, with commas between them.
    pub(super) fn selection(&self, operations: &[String]) -> Result<Selection> {
        let mut selection = Selection {
            numbers: self.number.clone(),
            imsis: self.imsi.clone(),
            operations: Vec::new(),
            dialogues: self.dialogue.clone(),
            is_unanswered: self.unanswered,
        };
        for name in operations.iter().flat_map(|names| names.split(',')) {
            selection.operations.extend(operation_names(name.trim()).map_err(Failure::input)?);
        }
        Ok(selection)
    }
}
