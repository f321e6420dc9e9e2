//! Text to tree.
//!
//! Invariants:
//!
//! - [`parse`] never fails, and the text of its tree is its input.
//! - It takes time linear in the input, and one mistake gives one error.
//! - A mistake stays inside its item, even an unclosed bracket.
//! - A tree is only as deep as its text is nested, which [`MAX_NESTING`] bounds. Dropping,
//!   comparing and printing one is safe on any thread.
//! - Nothing here knows about names, types or files.
//!
//! ```
//! let parse = maty_syntax::parse("let x = 1 + ;");
//! assert_eq!(parse.tree.root().to_string(), "let x = 1 + ;");
//! assert_eq!(parse.errors[0].message, "expected an expression, found `;`");
//! ```

pub mod ast;
mod comments;
mod cursor;
mod encoding;
mod format;
mod kind;
pub mod kmc;
mod layout;
mod lexer;
mod limits;
mod literal;
pub mod mpstk;
mod notation;
mod parser;
pub mod scribble;
mod skim;
mod tree;

pub use encoding::{DecodeError, Encoding, decode};
pub use format::format;
pub use kind::Kind;
pub use limits::MAX_NESTING;
pub use literal::{BadEscape, unquote};
pub use notation::{Notation, UNDECODED, decode_file};
pub use parser::{Damage, Parse, SyntaxError, parse, parse_unplaced};
pub use rowan::{TextRange, TextSize};
pub use skim::{Skim, Stretch, skim};
pub use tree::{Children, Element, Node, Token, Tree};

/// Runs `work`, on a fresh piece of stack if the current one is nearly used up.
#[inline]
fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, work)
}
