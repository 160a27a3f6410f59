//! Requests that wait for a backend, and the threads that take them.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

const MAX_WAITING: usize = 50_000;
const MAX_WAITING_BYTES: usize = 64 << 20;

pub const TOO_LATE: &str = "no answer came in time";

/// An answer, or why there is none.
pub type Outcome<A> = Result<A, String>;

/// Somebody who waits for an answer.
pub struct Pending<A> {
    /// In real time. A request that has not been begun by then is never made.
    pub deadline: Instant,
    pub reply: Box<dyn FnOnce(Outcome<A>) + Send>,
}

pub(crate) struct Job<R, A> {
    pub(crate) request: R,
    pub(crate) pending: Pending<A>,
    bytes: usize,
}

impl<R, A> Job<R, A> {
    pub(crate) fn finish(self, outcome: Outcome<A>) {
        (self.pending.reply)(outcome);
    }

    pub(crate) fn time_left(&self) -> Duration {
        self.pending.deadline.saturating_duration_since(Instant::now())
    }
}

pub(crate) struct Queue<R, A> {
    state: Mutex<State<R, A>>,
    has_jobs: Condvar,
    is_at_rest: Condvar,
}

struct State<R, A> {
    jobs: VecDeque<Job<R, A>>,
    bytes: usize,
    threads: usize,
    idle_threads: usize,
    is_closed: bool,
}

/// What one thread does. It returns when [`Queue::take`] gives nothing.
type Work<R, A> = Arc<dyn Fn(&Queue<R, A>) + Send + Sync>;

/// Starts threads as they are needed.
pub(crate) struct Pool<R, A> {
    queue: Arc<Queue<R, A>>,
    max_threads: usize,
    work: Work<R, A>,
}

/// What a lock guards here stays sound if a thread panics.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<R: Send + 'static, A: 'static> Pool<R, A> {
    pub(crate) fn new(max_threads: usize, work: impl Fn(&Queue<R, A>) + Send + Sync + 'static) -> Self {
        let state = State { jobs: VecDeque::new(), bytes: 0, threads: 0, idle_threads: 0, is_closed: false };
        let queue = Queue { state: Mutex::new(state), has_jobs: Condvar::new(), is_at_rest: Condvar::new() };
        Self { queue: Arc::new(queue), max_threads, work: Arc::new(work) }
    }

    /// Queues a request of so many bytes, or answers at once that there is no room.
    pub(crate) fn submit(&self, request: R, bytes: usize, pending: Pending<A>) {
        let job = Job { request, pending, bytes };
        let mut state = lock(&self.queue.state);
        if state.jobs.len() == MAX_WAITING || state.bytes + bytes > MAX_WAITING_BYTES {
            return job.finish(Err("too many requests are waiting".into()));
        }
        let wakes_one = state.jobs.len() < state.idle_threads;
        if !wakes_one && state.threads < self.max_threads {
            let (queue, work) = (self.queue.clone(), self.work.clone());
            let run = move || {
                work(&queue);
                // So that it is the pool that closes a file, and the process does not end meanwhile.
                drop(work);
                lock(&queue.state).threads -= 1;
                queue.is_at_rest.notify_all();
            };
            match thread::Builder::new().spawn(run) {
                Ok(_) => state.threads += 1,
                Err(error) if state.threads == 0 => {
                    return job.finish(Err(format!("cannot start a thread: {error}")));
                }
                Err(_) => {}
            }
        }
        state.bytes += bytes;
        state.jobs.push_back(job);
        drop(state);
        if wakes_one {
            self.queue.has_jobs.notify_one();
        }
    }
}

impl<R, A> Drop for Pool<R, A> {
    /// Gives what scripts have asked for a moment to be done, such as the refund for a call that has just ended.
    fn drop(&mut self) {
        const CLOSING_TIME: Duration = Duration::from_secs(2);
        let mut state = lock(&self.queue.state);
        state.is_closed = true;
        self.queue.has_jobs.notify_all();
        drop(self.queue.is_at_rest.wait_timeout_while(state, CLOSING_TIME, |state| state.threads > 0));
    }
}

impl<R, A> Queue<R, A> {
    /// Waits for the oldest requests, `most` of them at most. Nothing if the pool is closed and none is left.
    pub(crate) fn take(&self, most: usize) -> Option<Vec<Job<R, A>>> {
        let (mut state, mut taken) = (lock(&self.state), Vec::new());
        loop {
            let now = Instant::now();
            while taken.len() < most
                && let Some(job) = state.jobs.pop_front()
            {
                state.bytes -= job.bytes;
                if job.pending.deadline > now {
                    taken.push(job);
                } else {
                    job.finish(Err(TOO_LATE.into()));
                }
            }
            if !taken.is_empty() {
                return Some(taken);
            }
            if state.is_closed {
                return None;
            }
            state.idle_threads += 1;
            state = self.has_jobs.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.idle_threads -= 1;
        }
    }

    pub(crate) fn take_one(&self) -> Option<Job<R, A>> {
        self.take(1)?.pop()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use super::*;

    #[test]
    fn the_queue_is_bounded_and_a_request_that_has_waited_too_long_is_not_made() {
        let gate = Arc::new(Mutex::new(()));
        let (closed, seen_by_thread) = (lock(&gate), gate.clone());
        let pool = Pool::new(1, move |queue: &Queue<usize, usize>| {
            drop(lock(&seen_by_thread));
            while let Some(job) = queue.take_one() {
                let number = job.request;
                job.finish(Ok(number));
            }
        });
        let (sender, outcomes) = channel();
        let submit = |number, bytes, seconds| {
            let sender = sender.clone();
            let reply = Box::new(move |outcome| _ = sender.send(outcome));
            pool.submit(
                number,
                bytes,
                Pending { deadline: Instant::now() + Duration::from_secs(seconds), reply },
            );
        };
        submit(0, MAX_WAITING_BYTES, 0);
        submit(1, 1, 600);
        for number in 2..=MAX_WAITING + 1 {
            submit(number, 0, 600);
        }
        let full = || Err("too many requests are waiting".to_owned());
        assert_eq!(outcomes.try_iter().collect::<Vec<_>>(), [full(), full()]);
        drop(closed);
        assert_eq!(outcomes.recv().unwrap(), Err(TOO_LATE.into()));
        assert!(outcomes.iter().take(MAX_WAITING - 1).eq((2..=MAX_WAITING).map(Ok)));
    }
}
