//! Judges calls on every core, and gives their cases in the order that the calls came.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, Scope};

use inbench_io::outcome::{Failure, Result};
use inbench_reports::Case;

use super::call::Call;
use super::judge::Judge;
use super::rules::Rules;

/// One thread reads the captures, and cannot keep more than these busy.
const MAX_JUDGES: usize = 8;
/// How many calls are handed over at a time, and how many such batches a judge may have in hand. Calls
/// end in bursts, and the judges must have work for the time between.
const BATCH: usize = 32;
const BATCHES_A_JUDGE: usize = 64;

/// Calls, each with whether to keep its detail if it passes.
type Batch = Vec<(Call, bool)>;
type Judged = Receiver<Result<Vec<Case>>>;

pub struct Judges {
    judges: Vec<(Sender<Batch>, Judged)>,
    batch: Batch,
    /// The judge of each batch that is out, oldest first.
    turns: VecDeque<usize>,
    next_turn: usize,
    /// How many more calls keep their detail whatever their verdict.
    detailed: usize,
}

impl Judges {
    pub fn start<'a>(scope: &'a Scope<'a, '_>, rules: &'a Rules, detailed: usize) -> Self {
        let count = thread::available_parallelism().map_or(1, |cores| cores.get().min(MAX_JUDGES));
        let start = |_| {
            let ((give, batches), (cases, take)) = (mpsc::channel(), mpsc::channel());
            scope.spawn(move || work(rules, &batches, &cases));
            (give, take)
        };
        let judges = (0..count).map(start).collect();
        Self { judges, batch: Vec::new(), turns: VecDeque::new(), next_turn: 0, detailed }
    }

    /// Takes a call. Gives the cases of earlier ones, for which it waits if the judges have their hands full.
    pub fn add(&mut self, call: Call) -> Result<Vec<Case>> {
        self.batch.push((call, self.detailed > 0));
        self.detailed = self.detailed.saturating_sub(1);
        if self.batch.len() == BATCH {
            self.hand_over();
        }
        let are_busy = self.turns.len() > BATCHES_A_JUDGE * self.judges.len();
        if are_busy {
            return self.oldest();
        }
        let ready = self.turns.front().and_then(|turn| self.judges[*turn].1.try_recv().ok());
        let Some(cases) = ready else { return Ok(Vec::new()) };
        self.turns.pop_front();
        cases
    }

    /// Gives the cases that are still to come, some at a time, and then none.
    pub fn drain(&mut self) -> Result<Vec<Case>> {
        if !self.batch.is_empty() {
            self.hand_over();
        }
        self.oldest()
    }

    fn hand_over(&mut self) {
        // A judge that has gone has left the reason among its cases.
        let _ = self.judges[self.next_turn].0.send(std::mem::take(&mut self.batch));
        self.turns.push_back(self.next_turn);
        self.next_turn = (self.next_turn + 1) % self.judges.len();
    }

    fn oldest(&mut self) -> Result<Vec<Case>> {
        let Some(turn) = self.turns.pop_front() else { return Ok(Vec::new()) };
        self.judges[turn].1.recv().map_err(Failure::undecided)?
    }
}

fn work(rules: &Rules, batches: &Receiver<Batch>, cases: &Sender<Result<Vec<Case>>>) {
    // Nobody listens once the command has failed, and then no more batches come either.
    match Judge::new(rules) {
        Ok(judge) => {
            for batch in batches.iter() {
                let _ =
                    cases.send(Ok(batch.iter().map(|(call, detail)| judge.judge(call, *detail)).collect()));
            }
        }
        Err(failure) => _ = cases.send(Err(failure)),
    }
}
