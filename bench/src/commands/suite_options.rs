//! `--suite`, for the commands that get a lab ready.

use inbench_io::outcome::Result;
use inbench_lab::Lab;
use inbench_runner::{Interfaces, Suites};

#[derive(clap::Args)]
pub(super) struct SuiteOptions {
    /// The suites that the lab is for, such as ts102112 [default: those of the lab]
    #[arg(long = "suite", value_name = "NAME", value_delimiter = ',')]
    suites: Vec<String>,
}

impl SuiteOptions {
    pub(super) fn names(&self, lab: &Lab, interfaces: Interfaces) -> Result<Vec<String>> {
        if self.suites.is_empty() {
            return Suites::usual(lab, interfaces);
        }
        Suites::check_names(lab, &self.suites)?;
        Ok(self.suites.clone())
    }
}
