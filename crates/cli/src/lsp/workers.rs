//! The threads that work on snapshots.

use crate::output::Failure;
use crossbeam_channel::Sender;
use std::panic::{AssertUnwindSafe, catch_unwind};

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

pub struct Pool(Sender<Job>);

impl Pool {
    pub fn new(name: &str, threads: usize) -> Result<Pool, Failure> {
        let (sender, jobs) = crossbeam_channel::unbounded::<Job>();
        for jobs in std::iter::repeat_n(jobs, threads) {
            spawn(name, move || jobs.into_iter().for_each(|job| job()))?;
        }
        Ok(Pool(sender))
    }

    pub fn run(&self, job: impl FnOnce() + Send + 'static) {
        _ = self.0.send(Box::new(job));
    }
}
