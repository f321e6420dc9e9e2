//! What an editor asks about a place in a file. The questions are methods of [`Snapshot`].
//!
//! An offset counts the bytes of [`Snapshot::source`]; one that splits a character or lies past the
//! end is moved back. Every question works on text with errors. Text in an answer is for people to
//! read, and its wording may change.
//!
//! ```
//! let text = "session Greet = Peer ! hello(Int) . end;
//!             fn greet(count: Int) -[Greet]-> Unit { Peer ! hello(count) }";
//! let mut project = maty_check::Project::new();
//! project.set_source("a.maty", text);
//!
//! let count = project.describe("a.maty", text.rfind("count").unwrap()).unwrap();
//! assert_eq!(count.ty.as_deref(), Some("Int"));
//!
//! let state = project.session_at("a.maty", text.rfind("Peer").unwrap()).unwrap();
//! assert_eq!((state.text.as_str(), state.next[0].as_str()), ("Greet", "Peer ! hello(Int)"));
//! ```

mod annotate;
mod branches;
mod call;
mod cancel;
mod complete;
mod describe;
mod draft;
mod folds;
mod hints;
mod imports;
mod labels;
mod navigate;
mod occurrences;
mod origins;
mod rename;
mod scribble;
mod session;
mod skeleton;
mod symbols;
mod text;

pub use cancel::Canceller;

#[cfg(doc)]
use crate::Snapshot;
use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

/// The path by which answers name the prelude. [`Snapshot::source`] has its text.
pub const PRELUDE_PATH: &str = "<prelude>";

/// What a word or another token is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Category {
    /// A `fn`, or a built-in function.
    Function,
    /// A name that a `let` or a pattern binds.
    Variable,
    /// A parameter of a function.
    Parameter,
    /// A `state`.
    State,
    /// A type other than a session.
    Type,
    /// A generic, or a parameter of a type.
    TypeParameter,
    /// A `session`, or the name that a `rec` binds.
    Session,
    /// A global protocol.
    Protocol,
    /// A constructor, a destructor or an exception.
    Constructor,
    /// A field of a record.
    Field,
    /// A role.
    Role,
    /// The label of a message.
    Label,
    /// An imported file.
    Module,
    /// A reserved word.
    Keyword,
    /// A comment.
    Comment,
    /// A string or a character.
    String,
    /// A number.
    Number,
}

/// A piece of text in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The canonical path of the file.
    pub file: PathBuf,
    /// The bytes.
    pub range: Range<usize>,
    /// Whether it declares a name.
    pub is_declaration: bool,
}

/// A name or an expression.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// The bytes that it is about.
    pub range: Range<usize>,
    /// Its signature, its declaration or its type, in source syntax.
    pub text: String,
    /// Its type alone, if it is a value.
    pub ty: Option<String>,
    /// The `///` comments before its declaration, without the slashes.
    pub documentation: Option<String>,
}

/// Where some code is in its session.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SessionState {
    /// The rest of the session, in source syntax.
    pub text: String,
    /// The messages that may come next, such as `Server ! quit()` or `Server ? id(Int)`.
    pub next: Vec<String>,
}

/// The call around a place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// The signature of the function, constructor or message.
    pub text: String,
    /// The bytes of each parameter in `text`.
    pub parameters: Vec<Range<usize>>,
    /// How many arguments come before the place.
    pub argument: usize,
}

/// Something inferred, to show inside the text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hint {
    /// Where it goes.
    pub offset: usize,
    /// An annotation such as `: Int` or `-> Int`, or a session.
    pub text: String,
    /// Whether it is the session state from here on.
    pub is_state: bool,
}

/// Something that may be written at a place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completion {
    /// What a menu shows, and what is written unless there is a `snippet`.
    pub text: String,
    /// A fuller form, with tab stops in the snippet syntax of the Language Server Protocol.
    pub snippet: Option<String>,
    /// The start of the word that it replaces, up to the place.
    pub range: Range<usize>,
    /// What it is.
    pub category: Category,
    /// Its type, or its payload.
    pub detail: Option<String>,
    /// The `///` comments before its declaration.
    pub documentation: Option<String>,
}

impl Completion {
    fn new(text: String, range: Range<usize>, category: Category) -> Completion {
        Completion { text, snippet: None, range, category, detail: None, documentation: None }
    }
}

/// A word, a constant or a comment.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token {
    /// The bytes.
    pub range: Range<usize>,
    /// What it is.
    pub category: Category,
    /// Whether it declares its name.
    pub is_declaration: bool,
}

/// An entry in the outline of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Symbol {
    /// Its name.
    pub name: String,
    /// What it is.
    pub category: Category,
    /// The bytes of the whole declaration.
    pub range: Range<usize>,
    /// The bytes of its name.
    pub name_range: Range<usize>,
    /// Its members, roles or handler branches.
    pub children: Vec<Symbol>,
}

/// Several lines that an editor may show as their first.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fold {
    /// From a place in the first line to a place in the last.
    pub range: Range<usize>,
    /// What the lines hold.
    pub what: Folded,
}

/// What a [`Fold`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Folded {
    /// A declaration, or the inside of brackets.
    Code,
    /// A comment, or a run of them.
    Comment,
    /// A run of imports.
    Imports,
}

/// Why something cannot be renamed. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RenameError(String);

impl fmt::Display for RenameError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for RenameError {}
