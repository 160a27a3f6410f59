//! How many cases each operation has had, by state and by kind.

use std::collections::BTreeMap;

use clap::ValueEnum;

use super::generator::{Case, Generator};
use super::harness::Harness;
use super::{Kind, State};

#[derive(Default)]
pub struct Coverage {
    pub cases: u64,
    counts: BTreeMap<(&'static str, Column), u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Column {
    State(State),
    Kind(Kind),
    /// The argument breaks the standard, and no reject, error or abort came.
    Tolerated,
    /// One came, though the operation is valid for the call and its state.
    Refused,
}

impl Coverage {
    pub(super) fn add(&mut self, harness: &Harness, case: &Case, is_refused: bool) {
        let stimulus = case.stimulus();
        let note = match is_refused {
            _ if case.twist.is_some() => None,
            false => stimulus.flaw(harness.protocol).map(|_| Column::Tolerated),
            true => stimulus.is_valid(harness).then_some(Column::Refused),
        };
        self.cases += 1;
        for column in [Column::State(case.state), Column::Kind(case.kind)].into_iter().chain(note) {
            *self.counts.entry((case.operation.name, column)).or_default() += 1;
        }
    }

    /// The operations that were refused though they were valid.
    pub fn refused(&self) -> Vec<&'static str> {
        self.counts.keys().filter(|key| key.1 == Column::Refused).map(|key| key.0).collect()
    }

    /// One table by state with the notes, and one by kind.
    pub(super) fn tables(&self, generator: &Generator) -> String {
        let states = generator.states.iter().map(|state| Column::State(*state));
        let by_state: Vec<_> = states.chain([Column::Tolerated, Column::Refused]).collect();
        let by_kind: Vec<_> = generator.kinds.iter().map(|kind| Column::Kind(*kind)).collect();
        format!("{}\n{}", self.table(generator, &by_state), self.table(generator, &by_kind))
    }

    fn table(&self, generator: &Generator, columns: &[Column]) -> String {
        let names = || generator.operations.iter().map(|operation| operation.name);
        let first_width = names().chain(["operation"]).map(str::len).max().unwrap_or_default();
        let line = |first: &str, cell: &dyn Fn(Column) -> String| {
            let cells = columns.iter().map(|it| format!(" {:>1$}", cell(*it), it.heading().len().max(5)));
            format!("{first:first_width$}{}\n", cells.collect::<String>())
        };
        let count = |name, column| self.counts.get(&(name, column)).map_or("-".into(), u64::to_string);
        let rows = names().map(|name| line(name, &|column| count(name, column)));
        line("operation", &Column::heading) + &rows.collect::<String>()
    }
}

impl Column {
    fn heading(self) -> String {
        match self {
            Self::State(state) => state.name().into(),
            Self::Kind(kind) => kind.to_possible_value().map(|it| it.get_name().into()).unwrap_or_default(),
            Self::Tolerated => "tolerated".into(),
            Self::Refused => "refused".into(),
        }
    }
}
