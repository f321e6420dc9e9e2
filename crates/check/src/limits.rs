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

/// Records, data types and sessions that the payloads of one protocol may have, outside a program.
pub const PAYLOAD_DEFINITIONS: usize = 10_000;
/// The parts of all those types.
pub const PAYLOAD_PARTS: usize = 200_000;
/// Lists, options and tuples inside one another in such a type.
pub const PAYLOAD_DEPTH: usize = 64;

/// Steps to project all the protocols of a file, which may have thousands that `do` each other.
pub const FILE_PROJECTION_STEPS: usize = 120_000_000;
/// The words that the copies of Scribble protocols with parameters may have in all.
pub const COPIED_WORDS_LIMIT: usize = 1_000_000;

/// The longest line of a log, in bytes.
pub const LOG_LINE_BYTES: usize = 16 << 20;
/// Records and data inside one another in a logged payload.
pub const LOG_PAYLOAD_DEPTH: usize = 100_000;
/// Sessions of a log that may be open at once.
pub const LOG_OPEN_SESSIONS: usize = 1_000_000;
/// The memory that they may hold, in bytes.
pub const LOG_HELD_BYTES: usize = 1 << 30;
/// Places where one role of a session may be.
pub const LOG_POSITIONS: usize = 4096;
/// Steps, for each message, in which to show that some of those places add nothing.
pub const LOG_COVER_STEPS: usize = 10_000;
/// Steps, on average for each message of an unordered log, in which to try several orders.
pub const LOG_ORDER_STEPS: u64 = 32;
/// Messages by which one of those orders may be behind the best.
pub const LOG_ORDER_BACKLOG: u64 = 10_000;
/// States searched for a later chance to send a message. Past them its fault shows only later.
pub const LOG_LOOKAHEAD_STATES: usize = 256;

/// Mixes of old and new roles that are verified for one upgrade.
pub const UPGRADE_MIXES: usize = 4096;
/// Those mixes may together visit this many times the configurations that one may.
pub const UPGRADE_SEARCHES: usize = 10;
/// Steps to compare the old and the new part of one role. Past them it counts as changed.
pub const UPGRADE_COMPARISON_STEPS: usize = 20_000_000;
