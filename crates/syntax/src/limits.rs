//! The limits on text. A test compares them with docs/limits.md.

/// How deeply a program may nest. Lists, blocks, and chains of operators, calls, `else if`s and
/// messages do not count as nesting.
pub const MAX_NESTING: usize = 1_000;
/// How many parameters, arguments, generics or parts of a tuple there may be.
pub const MAX_WIDTH: usize = 10_000;
/// How deeply a protocol file may nest.
pub const MAX_PROTOCOL_NESTING: usize = 256;
/// How many transitions and jumps a KMC role may have once each jump is replaced by what it leads to.
pub const MAX_TRANSITIONS: usize = 2_000_000;
