//! The parser and the formatter, through the crate's public API.

mod format;
mod parse;
mod recovery;
#[path = "../../../../tests/src/seeds.rs"]
mod seeds;

use maty_syntax::{Kind, parse};
use seeds::seeds;

/// A formatted program with every form of the grammar.
const TOUR: &str = include_str!("tour.maty");

/// The tokens of a text without white space. Comments are among them.
fn tokens(text: &str) -> Vec<(Kind, String)> {
    let tree = parse(text).tree;
    let tokens = tree.root().all_tokens().filter(|token| token.kind() != Kind::Whitespace);
    tokens.map(|token| (token.kind(), token.text().to_owned())).collect()
}

/// The top-level items of the tour.
fn tour_items() -> Vec<String> {
    parse(TOUR).tree.root().nodes().map(|item| item.to_string()).collect()
}
