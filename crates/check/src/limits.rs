//! The limits of this crate that can change an answer. A test compares them with docs/limits.md.

/// The size past which a file gets a `limit/file-size` error.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// Calls of a run that may wait for one another.
pub const CALL_LIMIT: usize = 4_000_000;
/// Variables and operands that those calls may hold together.
pub const STACK_LIMIT: usize = 8 * CALL_LIMIT;
/// The longest string of a run, in bytes.
pub const STRING_LIMIT: usize = 256 << 20;
