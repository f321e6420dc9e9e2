//! Lexing that steps over the bodies of top-level functions, which are most of a file.

use crate::lexer::{Lexeme, LongStrings, first_token};
use crate::{Kind, layout};

/// The tokens of `text`, with each such body as one [`Kind::Skipped`].
///
/// `None` if a string spans lines, since a forgotten quote can be told only from the whole file.
pub(crate) fn lex(text: &str) -> Option<Vec<Lexeme>> {
    let mut tokens: Vec<Lexeme> = Vec::new();
    let (mut start, mut depth, mut is_in_signature) = (0, 0usize, false);
    let mut open = Vec::new();
    while start < text.len() {
        let (mut kind, mut len) = first_token(&text[start..], LongStrings::Trust);
        if kind == Kind::String && text[start..start + len].contains(['\n', '\r']) {
            return None;
        }
        if depth == 0
            && kind == Kind::LBrace
            && is_in_signature
            && let Some(body) = body_len(&text[start..], &mut open)
        {
            (kind, len, is_in_signature) = (Kind::Skipped, body, false);
        } else if depth == 0
            && matches!(kind, Kind::LParen | Kind::LBracket)
            && let [.., keyword, name] = tokens[..]
        {
            is_in_signature |=
                keyword.kind == Kind::FnKw && layout::starts_item(keyword.kind, name.kind);
        } else if depth == 0
            && !kind.is_trivia()
            && let Some(previous) = tokens.last()
        {
            is_in_signature &= !layout::starts_item(previous.kind, kind);
        }
        depth =
            (depth + usize::from(kind.closer().is_some())).saturating_sub(kind.is_closer().into());
        if !kind.is_trivia() {
            tokens.push(Lexeme::new(kind, start, start + len));
        }
        start += len;
    }
    tokens.push(Lexeme::new(Kind::Eof, start, start));
    Some(tokens)
}

/// The length of the braces that `text` starts with, if they balance and end their item.
fn body_len(text: &str, open: &mut Vec<u8>) -> Option<usize> {
    let bytes = text.as_bytes();
    open.clear();
    let mut at = 0;
    loop {
        at += bytes[at..].iter().position(|&byte| MATTERS[usize::from(byte)])?;
        match bytes[at] {
            b'(' => open.push(b')'),
            b'[' => open.push(b']'),
            b'{' => open.push(b'}'),
            closer @ (b')' | b']' | b'}') => {
                open.pop().filter(|expected| *expected == closer)?;
                if open.is_empty() {
                    return ends_item(&text[at + 1..]).then_some(at + 1);
                }
            }
            _ => {
                let (kind, len) = first_token(&text[at..], LongStrings::Trust);
                let is_long = kind == Kind::String && text[at..at + len].contains(['\n', '\r']);
                // A letter that is not ASCII reads as invalid here even inside a name.
                if kind == Kind::Invalid || is_long {
                    return None;
                }
                at += len - 1;
            }
        }
        at += 1;
    }
}

/// The bytes that are a bracket, or may start a token that hides one.
const MATTERS: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < table.len() {
        table[byte] = matches!(
            byte as u8,
            b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'"' | b'\'' | b'/' | 0x80..
        );
        byte += 1;
    }
    table
};

/// Whether the next item, or nothing, follows.
fn ends_item(mut rest: &str) -> bool {
    let mut next = || loop {
        if rest.is_empty() {
            return Kind::Eof;
        }
        let (kind, len) = first_token(rest, LongStrings::Trust);
        rest = &rest[len..];
        if !kind.is_trivia() {
            return kind;
        }
    };
    let (first, second) = (next(), next());
    first == Kind::Eof || second == Kind::ProtocolKw || layout::starts_item(first, second)
}
