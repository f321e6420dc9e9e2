//! The type checker of the Maty actor language, as a library.
//!
//! A [`Project`] holds source files and answers questions about them. After a change it does again
//! only the work that the change affects.
//!
//! ```
//! use maty_check::{Format, Project, Renderer};
//!
//! let mut project = Project::new();
//! project.set_source("prices.maty", "pub let price = 3;");
//! project.set_source("main.maty", "import \"prices.maty\" { price };\nlet total = prise * price;");
//!
//! let found = project.check(["main.maty"]);
//! assert_eq!(found[0].code, "name/unknown");
//! let text = Renderer::new(&project, Format::Short).render(&found[0]);
//! assert!(text.starts_with("main.maty:2:13: error[name/unknown]"));
//!
//! project.set_source("main.maty", "import \"prices.maty\" { price };\nlet total = 2 * price;");
//! assert_eq!(project.check(["main.maty"]), []);
//! ```
//!
//! Invariants:
//!
//! - No input makes a method panic or hang: a fault in it is a [`Diagnostic`].
//! - Answers depend on the current sources alone, never on earlier edits or on threads.
//! - Files are read only through the [`Loader`].
//! - What the checker keeps holds no offsets. They are looked up when something is reported.
//! - A module uses only those before it in `tests/tests/layers.rs`.

mod code;
pub mod core;
mod db;
mod diagnostic;
mod export;
mod hir;
mod host;
pub mod ide;
mod limits;
mod lower;
mod parallel;
mod problem;
mod project;
mod protocol;
pub mod protocols;
mod render;
mod report;
pub mod run;
pub mod services;
mod source_map;
mod typing;

pub use code::{FAMILIES, Family, Page};
pub use db::Loader;
pub use diagnostic::{Diagnostic, Edit, Fix, Label, Severity};
pub use limits::MAX_FILE_BYTES;
pub use project::{Cancelled, Project, Signature, Snapshot};
pub use render::{Format, Renderer, printable};
