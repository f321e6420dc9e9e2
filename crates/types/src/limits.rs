//! The limits on the work that types may cause. A test compares them with docs/limits.md.

/// Parts that an inferred type may have.
pub const INFERRED_SIZE_LIMIT: u32 = 50_000;
/// How deeply an inferred type may nest, not counting the messages of a session.
pub const INFERRED_DEPTH_LIMIT: u16 = 1_000;
/// Generics that the types of one group may have together.
pub const GENERICS_LIMIT: usize = 1_000_000;
/// Steps that one comparison of two types may take.
pub const COMPARISON_LIMIT: u32 = 1_000_000;
/// States that an inferred, joined or verified session may have.
pub const SESSION_STATE_LIMIT: usize = 500_000;
/// Transitions that one role's session in a `newAP` may have, if a function computes it.
pub const COMPUTED_TRANSITION_LIMIT: usize = 5_000_000;
/// An inferred session that is in one of its own payloads can grow each time that it is solved.
/// This bounds its parts, the unknowns that solving it makes, and each later comparison.
pub const SELF_REFERENCE_LIMIT: u32 = 10_000;
/// Visits of a state that minimising a session may take. Past it the session is left as it is.
pub const MINIMISATION_LIMIT: usize = 4_000_000;

/// Steps that the evaluation of one type may take.
pub const FUEL: u32 = 2_000_000;
/// Steps that all the types of one definition may take together.
pub const DEFINITION_FUEL: u32 = 20_000_000;
/// Steps that the other types of a definition may take together, once one has an error for its fuel.
pub const FUEL_AFTER_FAILURE: u32 = 200_000;
/// Steps that each further type may take when its definition has none left.
pub const RESERVE_FUEL: u32 = 1_000;
/// Calls that may wait for one another while a type is evaluated.
pub const EVALUATION_DEPTH_LIMIT: u32 = 30_000;
/// Aliases, `after`s or `forall`s passed on the way to the outermost form of a type.
pub const UNFOLDING_LIMIT: u32 = 2_000;

/// How many function bodies and stuck arms deep a comparison looks. Recursive code has no last one.
pub const BODY_DEPTH_LIMIT: u32 = 24;
/// Pairs of parts that one `==` inside a type may compare.
pub const EQUALITY_LIMIT: usize = 100_000;
/// Steps to find the variance or the equality of one type, which a function can make endless.
pub const TRAVERSAL_LIMIT: usize = 100_000;
/// Cells of the pattern matrix that the analysis of one `match` may visit.
pub const COVERAGE_LIMIT: usize = 5_000_000;

/// Messages in one queue, unless the caller of the verifier says otherwise.
pub const QUEUE_LIMIT: u32 = 4096;
/// Configurations that one search may visit, likewise.
pub const CONFIGURATION_LIMIT: usize = 1_000_000;
/// The elementary steps that each of those grants.
pub const STEPS_PER_STATE: usize = 48;
/// The memory that each of those grants, in bytes.
pub const BYTES_PER_STATE: usize = 256;
/// Steps to project one protocol: a few tenths of a second.
pub const PROJECTION_STEPS: usize = 40_000_000;
