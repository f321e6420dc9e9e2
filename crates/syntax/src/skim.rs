//! Finds the top-level functions, which are most of a file, without parsing them.

use crate::lexer::{LongStrings, first_token};
use crate::{Kind, Parse, TextRange, TextSize, layout, parse};

/// A stretch of a file, as [`skim`] finds it.
pub enum Stretch {
    /// A function that was stepped over. [`parse`] of its text gives the tree and the errors that
    /// `parse` of the whole file would.
    Function {
        /// All of it.
        range: TextRange,
        /// Its name.
        name: TextRange,
        /// Whether it starts with `pub`.
        is_pub: bool,
    },
    /// The other items between two of those, with the offset at which their tree starts.
    Parsed(TextSize, Parse),
}

/// Parses a file but for most top-level functions, which takes far less time.
///
/// `None` if anything else has an error, or if a string spans lines, since a forgotten quote can be
/// told only from the whole file.
pub fn skim(text: &str) -> Option<Vec<Stretch>> {
    u32::try_from(text.len()).ok()?;
    let range = |start, end| TextRange::new((start as u32).into(), (end as u32).into());
    let (mut stretches, mut open) = (Vec::new(), Vec::new());
    // The kind and the place of each token since the last function. Brackets are one token.
    let mut tokens: Vec<(Kind, TextRange)> = Vec::new();
    let mut at = 0;
    while at < text.len() {
        let (kind, mut len) = short_token(&text[at..])?;
        if kind.closer().is_some()
            && let [.., (Kind::FnKw, keyword), (Kind::Lower | Kind::Upper, name)] = tokens[..]
            && let Some(rest) = function_len(&text[at..], &mut open)
        {
            tokens.truncate(tokens.len() - 2);
            let visibility = tokens.pop_if(|token| token.0 == Kind::PubKw);
            parse_others(text, &mut tokens, &mut stretches)?;
            let range = visibility.map_or(keyword, |it| it.1).cover(range(at, at + rest));
            stretches.push(Stretch::Function { range, name, is_pub: visibility.is_some() });
            len = rest;
        } else if kind == Kind::Whitespace && !text[at..at + len].is_ascii() {
            return None;
        } else if !kind.is_trivia() {
            if kind.closer().is_some() {
                len = brackets_len(&text[at..], &mut open)?;
            }
            tokens.push((kind, range(at, at + len)));
        }
        at += len;
    }
    parse_others(text, &mut tokens, &mut stretches)?;
    Some(stretches)
}

/// Makes a stretch of the tokens, if there are any. `None` if they have an error.
fn parse_others(
    text: &str,
    tokens: &mut Vec<(Kind, TextRange)>,
    stretches: &mut Vec<Stretch>,
) -> Option<()> {
    if let Some(range) = tokens.drain(..).map(|token| token.1).reduce(TextRange::cover) {
        let parsed = Some(parse(&text[range])).filter(|parsed| parsed.errors.is_empty())?;
        stretches.push(Stretch::Parsed(range.start(), parsed));
    }
    Some(())
}

/// The first token, unless it is a string that spans lines.
#[inline(always)]
fn short_token(text: &str) -> Option<(Kind, usize)> {
    let (kind, len) = first_token(text, LongStrings::Trust);
    (kind != Kind::String || !text[..len].contains(['\n', '\r'])).then_some((kind, len))
}

/// The length of the signature and body that `text` starts with: up to braces that end their item.
/// `None` if anything on the way may belong to another item.
fn function_len(text: &str, open: &mut Vec<u8>) -> Option<usize> {
    let (mut at, mut is_result) = (0, false);
    while at < text.len() {
        let (kind, len) = short_token(&text[at..])?;
        at += match kind {
            Kind::LParen | Kind::LBracket | Kind::LBrace => brackets_len(&text[at..], open)?,
            Kind::Lower | Kind::Upper | Kind::EndKw | Kind::ApKw | Kind::Dot | Kind::At => len,
            Kind::ThinArrow | Kind::TildeArrow | Kind::Minus => len,
            _ if kind.is_trivia() => len,
            _ => return None,
        };
        if kind == Kind::LBrace && ends_item(&text[at..]) {
            return Some(at);
        } else if kind == Kind::LBrace && !is_result {
            return None;
        } else if !kind.is_trivia() {
            is_result = matches!(kind, Kind::ThinArrow | Kind::TildeArrow);
        }
    }
    None
}

/// The length of the brackets that `text` starts with, if they balance.
fn brackets_len(text: &str, open: &mut Vec<u8>) -> Option<usize> {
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
                    return Some(at + 1);
                }
            }
            _ => {
                let (kind, len) = short_token(&text[at..])?;
                // A letter that is not ASCII reads as invalid here even inside a name.
                if kind == Kind::Invalid && !text[at..].starts_with(char::is_alphanumeric) {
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
