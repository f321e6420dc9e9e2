//! The limits of this crate that can change an answer. A test compares them with docs/limits.md.

/// The size past which a file gets a `limit/file-size` error.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// The parts above which an inferred type counts as large.
pub const LARGE_TYPE_SIZE: u32 = 1_000;
/// Inferred definitions with large types that may rest on one another. Each type is a copy of
/// those before it, so a chain takes quadratic space.
pub const LARGE_TYPE_CHAIN_LIMIT: usize = 500;
/// Rounds of inference after which a recursive function that never returns may keep the type of
/// one that does.
pub const ROUNDS_FOR_NEVER: u32 = 8;
/// The types at which one protocol may `do` others, which recursion can make endless.
pub const PROTOCOL_INSTANCE_LIMIT: usize = 1_000;

/// Calls of a run that may wait for one another.
pub const CALL_LIMIT: usize = 4_000_000;
/// Variables and operands that those calls may hold together.
pub const STACK_LIMIT: usize = 8 * CALL_LIMIT;
/// Values that one inbox may hold, and tasks that may wait for a post or a time.
pub const PENDING_LIMIT: usize = 1_000_000;
/// The longest string of a run, in bytes.
pub const STRING_LIMIT: usize = 256 << 20;
