//! Giving up one question while others go on.

use crate::Snapshot;
use salsa::Database;

/// Stops the work of one [`Snapshot`] from another thread.
#[derive(Clone, Debug)]
pub struct Canceller(salsa::CancellationToken);

impl Snapshot {
    /// What stops the work of this snapshot, and not that of its clones.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.db.cancellation_token())
    }
}

impl Canceller {
    /// Asks [`Snapshot::cancellable`] to give up at its next step. Work that is nearly done, or
    /// that has been spread over other threads, may still finish.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}
