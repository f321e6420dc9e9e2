//! Verifying and projecting the protocols of Maty, Scribble, mpstk and KMC files.
//!
//! ```
//! use maty_check::Project;
//! use maty_check::protocols::{Limits, Notation, Verdict};
//!
//! let mut project = Project::new();
//! project.set_source("Ping.scr", "global protocol Ping(role A, role B) { hi(int) from A to B; }");
//!
//! let verification = project.verify("Ping.scr", Limits::default(), |_| {});
//! assert_eq!(verification.outcomes[0].verdict, Verdict::Safe);
//!
//! let text = project.project("Ping.scr", Some("Ping"), Some("B"), Notation::Sessions);
//! assert_eq!(text.unwrap(), "session PingB = A ? hi(Int) . end;\n");
//! ```

mod automaton;
mod outcome;
mod project;
pub(crate) mod select;
mod verify;

pub use outcome::{Action, Outcome, Verdict, Verification};
pub use project::{NoProjection, Notation};
pub use verify::{Limits, Progress};
