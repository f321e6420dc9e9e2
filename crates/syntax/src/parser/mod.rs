//! Recursive descent without backtracking. This file moves through tokens; `recovery` reports
//! and skips; the others follow the grammar.

mod builder;
mod expr;
mod forms;
mod habits;
mod item;
mod pattern;
mod protocol;
mod recovery;

use crate::layout::{self, Segment};
use crate::lexer::{self, Lexeme, LongStrings};
use crate::limits::{MAX_NESTING, MAX_WIDTH};
use crate::{Kind, Node, Tree};
use builder::Builder;
use rowan::{GreenNode, TextRange, TextSize};
use std::ops::Range;

/// Up to this nesting, rowan's recursion fits on any reasonable stack.
const SHALLOW_NESTING: usize = 32;

/// A tree with the mistakes found on the way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parse {
    /// Its text is the input.
    pub tree: Tree,
    /// In source order.
    pub errors: Vec<SyntaxError>,
    /// Where each damaged item starts, in order.
    damaged: Vec<(TextSize, Damage)>,
}

/// A mistake in the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// `family/detail`
    pub code: &'static str,
    /// The text at fault; empty where something is missing.
    pub range: TextRange,
    /// What is wrong.
    pub message: String,
    /// Another place that has to do with it.
    pub label: Option<(TextRange, String)>,
    /// What to do about it.
    pub help: Option<String>,
}

/// How far the tree of an item can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Damage {
    /// It has no syntax error.
    None,
    /// It is right except at its error and missing nodes.
    Local,
    /// Its brackets do not balance, so its shape is a guess.
    Shape,
}

impl Parse {
    /// How far a child of the root can be trusted.
    pub fn damage(&self, item: Node<'_>) -> Damage {
        let found = self.damaged.binary_search_by_key(&item.range().start(), |(start, _)| *start);
        found.map_or(Damage::None, |index| self.damaged[index].1)
    }
}

/// Parses a `.maty` file. It never fails.
///
/// # Panics
///
/// If the text is 4 GiB or longer.
pub fn parse(text: &str) -> Parse {
    parse_with(text, Detail::Text)
}

/// As [`parse`], for a reader that needs no places. It is much quicker, since the tree may lack
/// the blanks, comments, parentheses, braces and separators. Its offsets are then not the text's.
pub fn parse_unplaced(text: &str) -> Parse {
    // A blank that is not ASCII is an error, which is found on the way into the tree.
    let parse = parse_with(text, if text.is_ascii() { Detail::Meaning } else { Detail::Text });
    if parse.errors.is_empty() { parse } else { self::parse(text) }
}

/// What a tree keeps.
#[derive(Clone, Copy, PartialEq)]
enum Detail {
    Text,
    Meaning,
}

fn parse_with(text: &str, detail: Detail) -> Parse {
    assert!(u32::try_from(text.len()).is_ok(), "offsets are 32 bits wide");
    let trusting = parse_tokens(text, lexer::lex(text, LongStrings::Trust), detail);
    let is_long =
        |token: crate::Token| token.kind() == Kind::String && token.text().contains(['\n', '\r']);
    if trusting.errors.is_empty() || !trusting.tree.root().all_tokens().any(is_long) {
        return trusting;
    }
    // A forgotten quote turns the rest of the file inside out.
    let doubting = parse_tokens(text, lexer::lex(text, LongStrings::Doubt), detail);
    if doubting.errors.len() <= trusting.errors.len() { doubting } else { trusting }
}

fn parse_tokens(text: &str, mut tokens: Vec<Lexeme>, detail: Detail) -> Parse {
    let segments = layout::segments(text, &mut tokens);
    Builder::with(text, |builder| Parser::new(text, &tokens, detail, builder).run(&segments))
}

/// What parsing finds beside the tree.
#[derive(Default)]
struct Output {
    errors: Vec<SyntaxError>,
    damaged: Vec<(TextSize, Damage)>,
    is_deep: bool,
}

/// Where a node will start.
#[derive(Clone, Copy)]
struct Marker(usize);

struct Parser<'a> {
    text: &'a str,
    tokens: &'a [Lexeme],
    pos: usize,
    /// The token that closes the current brackets or segment. It reads as `Eof`.
    limit: usize,
    /// How much of the text is in the tree.
    emitted: u32,
    detail: Detail,
    depth: usize,
    builder: Builder<'a>,
    recovery: recovery::State,
    output: Output,
}

impl<'a> Parser<'a> {
    fn new(
        text: &'a str,
        tokens: &'a [Lexeme],
        detail: Detail,
        builder: Builder<'a>,
    ) -> Parser<'a> {
        Parser {
            text,
            tokens,
            pos: 0,
            limit: 0,
            emitted: 0,
            detail,
            depth: 0,
            builder,
            recovery: recovery::State::default(),
            output: Output::default(),
        }
    }

    fn run(mut self, segments: &[Segment]) -> Parse {
        for segment in segments {
            self.limit = segment.tokens.end;
            self.recovery = recovery::State::new(segment.balanced);
            while !self.at(Kind::Eof) {
                self.item();
            }
        }
        self.trivia();
        let Output { mut errors, damaged, is_deep } = self.output;
        errors.sort_by_key(|error| error.range.start());
        let root = GreenNode::new(Kind::File.raw(), self.builder.stack);
        Parse { tree: Tree::new(root, is_deep), errors, damaged }
    }

    #[inline]
    fn kind_at(&self, index: usize) -> Kind {
        if index < self.limit { self.tokens[index].kind } else { Kind::Eof }
    }

    #[inline]
    fn nth(&self, n: usize) -> Kind {
        self.kind_at(self.pos + n)
    }

    #[inline]
    fn kind(&self) -> Kind {
        self.nth(0)
    }

    #[inline]
    fn at(&self, kind: Kind) -> bool {
        self.kind() == kind
    }

    fn previous(&self) -> Option<&'a Lexeme> {
        self.tokens[..self.pos].last()
    }

    fn range_at(&self, index: usize) -> TextRange {
        TextRange::new(self.tokens[index].start.into(), self.tokens[index].end.into())
    }

    fn word(&self) -> &'a str {
        &self.text[self.range_at(self.pos)]
    }

    fn at_word(&self, word: &str) -> bool {
        self.at(Kind::Lower) && self.word() == word
    }

    fn at_line_start(&self) -> bool {
        let gap = self.previous().map_or(0, |token| token.end)..self.tokens[self.pos].start;
        self.text[gap.start as usize..gap.end as usize].contains(['\n', '\r'])
    }

    /// The index after the partner of the bracket at `index`.
    fn after_brackets(&self, index: usize) -> Option<usize> {
        self.kind_at(index).closer()?;
        Some(self.tokens[index].partner()? + 1)
    }

    /// Moves the trivia before the current token into the tree.
    #[inline(always)]
    fn trivia(&mut self) {
        if self.detail == Detail::Text && self.emitted < self.tokens[self.pos].start {
            self.some_trivia(self.emitted as usize, self.tokens[self.pos].start as usize);
        }
    }

    #[inline(never)]
    fn some_trivia(&mut self, start: usize, end: usize) {
        if self.text.as_bytes()[start..end].iter().all(|byte| matches!(byte, b' ' | b'\n')) {
            self.builder.token(Kind::Whitespace, start..end);
        } else {
            self.mixed_trivia(start, end);
        }
        self.emitted = end as u32;
    }

    fn mixed_trivia(&mut self, mut start: usize, end: usize) {
        while start < end {
            let (kind, len) = lexer::first_token(&self.text[start..end], LongStrings::Trust);
            let text = &self.text[start..start + len];
            if kind == Kind::Whitespace && !text.is_ascii() {
                self.report_odd_blank(start, text);
            }
            self.builder.token(kind, start..start + len);
            start += len;
        }
    }

    /// Steps over the current token, which the caller puts in the tree.
    #[inline]
    fn advance(&mut self) -> Range<usize> {
        self.trivia();
        let token = self.tokens[self.pos];
        self.emitted = token.end;
        self.pos += 1;
        token.start as usize..token.end as usize
    }

    fn bump_as(&mut self, kind: Kind) {
        use Kind::*;
        let range = self.advance();
        let is_separator = matches!(kind, Comma | Semi | Colon | Eq | FatArrow);
        let is_bracket = matches!(kind, LParen | RParen | LBrace | RBrace);
        if self.detail == Detail::Text || !(is_separator || is_bracket) {
            self.builder.token(kind, range);
        }
    }

    fn bump(&mut self) {
        self.bump_as(self.tokens[self.pos].kind);
    }

    /// Makes the current token a node of its own.
    fn leaf(&mut self, node: Kind) {
        let kind = self.kind();
        let range = self.advance();
        self.builder.leaf(node, kind, range);
    }

    #[inline]
    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    #[inline]
    fn start(&mut self) -> Marker {
        if self.pos < self.limit {
            self.trivia();
        }
        self.here()
    }

    /// Starts a node right after the previous token.
    fn here(&self) -> Marker {
        Marker(self.builder.stack.len())
    }

    fn finish(&mut self, marker: Marker, kind: Kind) {
        self.builder.node(kind, marker.0);
    }

    fn node(&mut self, kind: Kind, contents: impl FnOnce(&mut Self)) {
        let marker = self.start();
        contents(self);
        self.finish(marker, kind);
    }

    /// A node that starts with the current token.
    fn node_after_token(&mut self, kind: Kind, rest: impl FnOnce(&mut Self)) {
        self.node(kind, |p| {
            p.bump();
            rest(p);
        });
    }

    fn may_nest(&self) -> bool {
        self.depth < MAX_NESTING
    }

    /// One level of nesting. Past the limit, a `missing` node takes what is left.
    #[inline]
    fn nested(&mut self, missing: Kind, contents: impl FnOnce(&mut Self)) {
        if !self.may_nest() {
            return self.too_deep(missing);
        }
        self.depth += 1;
        self.output.is_deep |= self.depth > SHALLOW_NESTING;
        crate::deep(|| contents(self));
        self.depth -= 1;
    }

    /// The brackets that open with `open`, and what `contents` parses inside them.
    fn bracketed(&mut self, open: Kind, contents: impl FnOnce(&mut Self)) {
        let opener = self.pos;
        if !self.expect(open) {
            return;
        }
        let outer = self.limit;
        self.limit = self.tokens[opener].partner().unwrap_or(outer);
        contents(self);
        self.close(opener);
        self.limit = outer;
    }

    /// Elements with commas between them, in brackets. There may be none.
    fn list(&mut self, open: Kind, element: impl FnMut(&mut Self)) {
        self.list_within(open, open == Kind::LParen, element);
    }

    fn list_within(&mut self, open: Kind, is_limited: bool, mut element: impl FnMut(&mut Self)) {
        let (opener, mut count) = (self.pos, 0);
        self.bracketed(open, |p| {
            while !p.at(Kind::Eof) {
                count += 1;
                if is_limited && count > MAX_WIDTH {
                    return p.too_wide();
                }
                let start = p.pos;
                element(p);
                if !p.separator(opener, start) {
                    break;
                }
            }
        });
    }

    /// A list of at least one `what`.
    fn list1(&mut self, open: Kind, what: &str, element: impl FnMut(&mut Self)) {
        if self.at(open) && self.after_brackets(self.pos) == Some(self.pos + 2) {
            self.bracketed(open, |p| p.expected(what));
        } else {
            self.list_within(open, open != Kind::LBrace, element);
        }
    }
}
