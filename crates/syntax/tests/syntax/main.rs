//! The parser and the formatter, through the crate's public API.

mod format;
mod parse;
mod recovery;

use maty_syntax::{Kind, parse};

/// A formatted program with every form of the grammar.
const TOUR: &str = include_str!("tour.maty");

/// The tokens of a text without white space. Comments are among them.
fn tokens(text: &str) -> Vec<(Kind, String)> {
    let tree = parse(text).tree;
    let tokens = tree.root().all_tokens().filter(|token| token.kind() != Kind::Whitespace);
    tokens.map(|token| (token.kind(), token.text().to_owned())).collect()
}

/// How many rounds a seeded test runs: `quick`, unless `MATY_ROUNDS` asks for more.
fn rounds(quick: u64) -> u64 {
    std::env::var("MATY_ROUNDS").ok().and_then(|text| text.parse().ok()).unwrap_or(quick)
}

/// The top-level items of the tour.
fn tour_items() -> Vec<String> {
    parse(TOUR).tree.root().nodes().map(|item| item.to_string()).collect()
}
