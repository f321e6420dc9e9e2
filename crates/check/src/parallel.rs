//! Work on several threads.

use crate::db::{Database, ItemId};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::LazyLock;
use std::thread::available_parallelism;

/// glibc reserves 64 MiB of address space for each thread, so one for each core of a large machine
/// would not start under a limit of 4 GB.
const MOST_THREADS: usize = 16;

/// The fewest items that are worth a task of their own.
const ITEMS_PER_TASK: usize = 128;

/// `None` if the system gives no threads.
static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    let cores = || available_parallelism().map_or(1, usize::from);
    let threads = asked.filter(|&count| count > 0).unwrap_or_else(cores).min(MOST_THREADS);
    ThreadPoolBuilder::new().num_threads(threads).build().ok()
});

/// All that `work` gives for the items, in order.
pub fn flat_map<T: Send, I: IntoIterator<Item = T>>(
    db: &Database,
    items: &[ItemId],
    work: impl Fn(&Database, ItemId) -> I + Sync,
) -> Vec<T> {
    let task = |db: &Database, items: &[ItemId]| -> Vec<T> {
        items.iter().flat_map(|&item| work(db, item)).collect()
    };
    if items.len() <= 2 * ITEMS_PER_TASK {
        return task(db, items);
    }
    chunks(db, items, ITEMS_PER_TASK, task).into_iter().flatten().collect()
}

/// What `work` gives for each run of `per_task` items, in order. A single run starts no threads.
pub fn chunks<I: Sync, T: Send>(
    db: &Database,
    items: &[I],
    per_task: usize,
    work: impl Fn(&Database, &[I]) -> T + Sync,
) -> Vec<T> {
    if items.len() > per_task {
        // Rayon would otherwise leave long runs unsplit, and one thread would end well after the rest.
        let tasks = items.par_chunks(per_task).with_max_len(2);
        let spread = |db| tasks.map_with(db, |db, it| work(db, it)).collect();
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
