//! The threads that work on snapshots.

use crate::output::Failure;
use crossbeam_channel::{Receiver, Sender};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// As much as the main thread of a command has.
const STACK_BYTES: usize = 8 << 20;

type Job = Box<dyn FnOnce() + Send>;

pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), Failure> {
    let thread = std::thread::Builder::new().name(name.into()).stack_size(STACK_BYTES).spawn(work);
    thread.map(drop).map_err(|error| Failure(format!("cannot start a thread: {error}")))
}

/// Runs `work`, and words a panic in it for the user.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let why =
            owned.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        format!("maty has failed, which is a fault of its own: {why}")
    })
}

/// Starts a thread whenever all are busy, so that a slow job never holds up a quick one.
pub struct Pool {
    sender: Sender<Job>,
    jobs: Receiver<Job>,
    threads: usize,
    /// Past this many, jobs wait for a thread.
    most_threads: usize,
    /// Each job holds a clone until it ends.
    unfinished: Arc<()>,
}

impl Pool {
    pub fn new(most_threads: usize) -> Pool {
        let (sender, jobs) = crossbeam_channel::unbounded();
        Pool { sender, jobs, threads: 0, most_threads, unfinished: Arc::default() }
    }

    /// Fails only if there is no thread at all.
    pub fn run(&mut self, job: impl FnOnce() + Send + 'static) -> Result<(), Failure> {
        if self.threads < Arc::strong_count(&self.unfinished).min(self.most_threads) {
            let jobs = self.jobs.clone();
            match spawn("worker", move || jobs.into_iter().for_each(|job| job())) {
                Ok(()) => self.threads += 1,
                Err(failure) if self.threads == 0 => return Err(failure),
                Err(_) => {}
            }
        }
        let unfinished = Arc::clone(&self.unfinished);
        _ = self.sender.send(Box::new(move || {
            job();
            drop(unfinished);
        }));
        Ok(())
    }
}
