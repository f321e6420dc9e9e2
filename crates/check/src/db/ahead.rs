//! Two stages of one query on two threads.

use std::sync::mpsc;

/// Items pass between the threads this many at a time.
const BATCH: usize = 256;

/// As [`Iterator::all`]. If it `is_worthwhile`, another thread makes the items meanwhile.
///
/// That thread is not one of the pool's, since this one may be inside a query. Waiting on the pool
/// would let it take up other work, which may need the very same query.
pub fn all_ahead<T: Send>(
    mut items: impl Iterator<Item = T> + Send,
    is_worthwhile: bool,
    mut holds: impl FnMut(T) -> bool,
) -> bool {
    let on_two_threads = std::thread::scope(|scope| {
        // If each thread often waited for the other, the system would keep both on one core.
        let (sender, batches) = mpsc::channel();
        let items = &mut items;
        let send_all = move || {
            let batches = std::iter::repeat_with(|| Vec::from_iter(items.take(BATCH)));
            batches.take_while(|it| !it.is_empty()).try_for_each(|it| sender.send(it).ok())
        };
        let spawn = || std::thread::Builder::new().spawn_scoped(scope, send_all).ok();
        is_worthwhile.then(spawn).flatten()?;
        Some(batches.iter().all(|batch| batch.into_iter().all(&mut holds)))
    });
    on_two_threads.unwrap_or_else(|| items.all(holds))
}
