//! Pairs brackets and cuts the tokens into segments, before parsing.
//!
//! The parser never reads past a closing bracket or the end of a segment, so a mistake stays
//! where it is. Indentation is evidence only where the brackets do not balance.

use crate::Kind;
use crate::lexer::Lexeme;
use std::ops::Range;

/// A run of whole items, nearly always one.
pub(crate) struct Segment {
    pub tokens: Range<usize>,
    pub balanced: bool,
}

/// Sets the partners of all brackets, and returns segments that cover every token but the last.
pub(crate) fn segments(text: &str, tokens: &mut [Lexeme]) -> Vec<Segment> {
    pair_well_nested(tokens);
    let mut segments = Vec::new();
    let mut start = 0;
    while tokens[start].kind != Kind::Eof {
        let segment = segment_at(text, tokens, start);
        if !segment.balanced {
            pair_by_guess(text, tokens, segment.tokens.clone());
        }
        start = segment.tokens.end;
        segments.push(segment);
    }
    segments
}

/// Whether these two tokens can only be the start of an item or of a statement that declares.
pub(crate) fn starts_item(first: Kind, second: Kind) -> bool {
    use Kind::*;
    match first {
        FnKw => matches!(second, Lower | Upper),
        TypeKw | SessionKw | DataKw | CodataKw | ExceptionKw | ProtocolKw => second == Upper,
        LetKw => !matches!(second, Dot | Comma | Semi | Colon | Eq) && !second.is_closer(),
        StateKw => second == Lower,
        ImportKw => second == String,
        PubKw => second.is_keyword() || second == Lower,
        _ => false,
    }
}

/// The width of the indentation before `offset`, if nothing else precedes it on its line.
fn indentation(text: &str, offset: u32) -> Option<usize> {
    let before = &text[..offset as usize];
    let rest = before.trim_end_matches([' ', '\t']);
    (rest.is_empty() || rest.ends_with(['\n', '\r'])).then_some(before.len() - rest.len())
}

fn pair(tokens: &mut [Lexeme], open: usize, close: usize) {
    tokens[open].set_partner(Some(close));
    tokens[close].set_partner(Some(open));
}

/// Pairs the brackets that have no mismatch between them.
fn pair_well_nested(tokens: &mut [Lexeme]) {
    let mut open = Vec::with_capacity(16);
    for index in 0..tokens.len() {
        let kind = tokens[index].kind;
        if kind.closer().is_some() {
            open.push(index);
        } else if kind.is_closer() {
            match open.pop() {
                Some(top) if tokens[top].kind.closer() == Some(kind) => pair(tokens, top, index),
                _ => open.clear(),
            }
        }
    }
}

fn segment_at(text: &str, tokens: &[Lexeme], start: usize) -> Segment {
    let depth = indentation(text, tokens[start].start).unwrap_or(0);
    let is_aux = |token: &Lexeme| &text[token.start as usize..token.end as usize] == "aux";
    let starts_next = |index: usize| {
        let (previous, token, next) = (&tokens[index - 1], &tokens[index], &tokens[index + 1]);
        (starts_item(token.kind, next.kind) || next.kind == Kind::ProtocolKw && is_aux(token))
            && previous.kind != Kind::PubKw
            && !(token.kind == Kind::ProtocolKw && is_aux(previous))
            && indentation(text, token.start).is_some_and(|width| width <= depth)
    };
    let mut balanced = true;
    let mut end = start;
    while tokens[end].kind != Kind::Eof && (end == start || !starts_next(end)) {
        let token = tokens[end];
        balanced &= token.partner().is_some() || bracket_shape(token.kind).is_none();
        end = token.partner().unwrap_or(end) + 1;
    }
    Segment { tokens: start..end, balanced }
}

fn bracket_shape(kind: Kind) -> Option<usize> {
    match kind {
        Kind::LParen | Kind::RParen => Some(0),
        Kind::LBracket | Kind::RBracket => Some(1),
        Kind::LBrace | Kind::RBrace => Some(2),
        _ => None,
    }
}

/// Pairs the brackets of a segment as its author most likely meant them.
fn pair_by_guess(text: &str, tokens: &mut [Lexeme], range: Range<usize>) {
    // For each shape, how many more brackets open than close.
    let mut surplus = [0isize; 3];
    for token in &mut tokens[range.clone()] {
        token.set_partner(None);
        if let Some(shape) = bracket_shape(token.kind) {
            surplus[shape] += if token.kind.is_closer() { -1 } else { 1 };
        }
    }
    let mut open: Vec<(usize, usize, usize)> = Vec::new();
    let mut line_depth = 0;
    for index in range {
        let own_depth = indentation(text, tokens[index].start);
        line_depth = own_depth.unwrap_or(line_depth);
        let Some(shape) = bracket_shape(tokens[index].kind) else { continue };
        if !tokens[index].kind.is_closer() {
            open.push((index, shape, line_depth));
            continue;
        }
        while let Some(&(top, top_shape, top_depth)) = open.last() {
            let outdented = open.len() > 1 && own_depth.is_some_and(|depth| depth < top_depth);
            if surplus[top_shape] > 0 && (top_shape != shape || outdented) {
                surplus[top_shape] -= 1;
                open.pop();
                continue;
            }
            if top_shape == shape {
                pair(tokens, top, index);
                open.pop();
            }
            break;
        }
    }
}
