//! Work on several threads.

use crate::db::Database;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::LazyLock;
use std::thread::available_parallelism;

/// glibc reserves 64 MiB of address space for each thread, so one for each core of a large machine
/// would not start under a limit of 4 GB.
const MOST_THREADS: usize = 16;

/// `None` if the system gives no threads.
static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    let cores = || available_parallelism().map_or(1, usize::from);
    let threads = asked.filter(|&count| count > 0).unwrap_or_else(cores).min(MOST_THREADS);
    ThreadPoolBuilder::new().num_threads(threads).build().ok()
});

/// What `work` gives for each run of `per_task` items, in order. A single run starts no threads.
pub fn chunks<I: Sync, T: Send>(
    db: &Database,
    items: &[I],
    per_task: usize,
    work: impl Fn(&Database, &[I]) -> T + Sync,
) -> Vec<T> {
    if items.len() > per_task {
        let spread = |db| items.par_chunks(per_task).map_with(db, |db, it| work(db, it)).collect();
        let own = db.clone();
        if rayon::current_thread_index().is_some() {
            return spread(own);
        }
        if let Some(pool) = &*POOL {
            return pool.install(|| spread(own));
        }
    }
    items.chunks(per_task).map(|items| work(db, items)).collect()
}
