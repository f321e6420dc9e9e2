//! Work on several threads.

use crate::db::{Database, File, ItemId};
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

/// What `work` gives for each file, in order.
///
/// A lone large file goes to the pool too. The memory that its serial steps free is then of use to
/// the parallel ones, since the allocator keeps it for the thread that it was taken by.
pub fn map_files<T: Send>(db: &Database, files: &[File], work: fn(&Database, File) -> T) -> Vec<T> {
    let is_worthwhile = files.len() > 1 || files.iter().any(|file| file.is_large(db));
    chunks(db, files, 1, is_worthwhile, |db, files| work(db, files[0]))
}

/// All that `work` gives for the items.
///
/// Neighbours of one `kind` are done in a row. They run the same code, and that of all the kinds
/// together does not fit in the processor's cache.
pub fn flat_map<T: Send, I: IntoIterator<Item = T>, K: Ord>(
    db: &Database,
    items: &[ItemId],
    kind: impl Fn(&Database, ItemId) -> K + Sync,
    work: impl Fn(&Database, ItemId) -> I + Sync,
) -> Vec<T> {
    let is_worthwhile = items.len() > 2 * ITEMS_PER_TASK;
    let task = |db: &Database, items: &[ItemId]| -> Vec<T> {
        let mut items = items.to_vec();
        items.sort_by_cached_key(|&item| kind(db, item));
        items.into_iter().flat_map(|item| work(db, item)).collect()
    };
    chunks(db, items, ITEMS_PER_TASK, is_worthwhile, task).into_iter().flatten().collect()
}

/// Does `work` for each item.
pub fn for_each(db: &Database, items: &[ItemId], work: impl Fn(&Database, ItemId) + Sync) {
    flat_map(db, items, |_, _| (), |db, item| [work(db, item)]);
}

/// What `work` gives for each run of `per_task` items, in order, on threads if that `is_worthwhile`.
fn chunks<I: Sync, T: Send>(
    db: &Database,
    items: &[I],
    per_task: usize,
    is_worthwhile: bool,
    work: impl Fn(&Database, &[I]) -> T + Sync,
) -> Vec<T> {
    if is_worthwhile {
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
