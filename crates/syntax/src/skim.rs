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
    /// Something outside a function has an error, or a string spans lines and so may lack a quote.
    /// Only [`parse`] of the whole file can tell its items.
    Unclear,
}

/// Reads a file but for most top-level functions, which takes far less time than to parse it.
pub fn skim(text: &str) -> Skim<'_> {
    Skim { text, at: 0, function: None, tokens: Vec::new(), open: Vec::new() }
}

/// The stretches of a file, in order.
pub struct Skim<'a> {
    text: &'a str,
    at: usize,
    /// The one that follows the stretch which was given last.
    function: Option<Stretch>,
    /// The tokens since the last function. Brackets count as one, with all that they hold.
    tokens: Vec<(Kind, TextRange)>,
    /// Scratch space for the brackets that are still to close.
    open: Vec<u8>,
}

impl Iterator for Skim<'_> {
    type Item = Stretch;

    fn next(&mut self) -> Option<Stretch> {
        // The layout of the other items depends on the indentation of the first.
        let start = TextRange::empty((self.at as u32).into());
        if self.function.is_none() && self.find_function().is_none() {
            self.at = self.text.len();
            self.tokens.clear();
            return Some(Stretch::Unclear);
        }
        let Some((_, last)) = self.tokens.drain(..).next_back() else {
            return self.function.take();
        };
        let range = start.cover(last);
        let parsed = parse(&self.text[range]);
        Some(if parsed.errors.is_empty() {
            Stretch::Parsed(range.start(), parsed)
        } else {
            Stretch::Unclear
        })
    }
}

impl Skim<'_> {
    /// Goes on to the end of the next function, or of the text. `None` if it cannot.
    fn find_function(&mut self) -> Option<()> {
        let Skim { text, at, function, tokens, open } = self;
        u32::try_from(text.len()).ok()?;
        while *at < text.len() && function.is_none() {
            let rest = &text[*at..];
            let range = |len: usize| TextRange::at((*at as u32).into(), (len as u32).into());
            let (kind, mut len) = short_token(rest)?;
            if kind.closer().is_some()
                && let [.., (Kind::FnKw, keyword), (Kind::Lower | Kind::Upper, name)] = tokens[..]
                && let Some(whole) = function_len(rest, open)
            {
                len = whole;
                tokens.truncate(tokens.len() - 2);
                let visibility = tokens.pop_if(|token| token.0 == Kind::PubKw);
                let range = visibility.map_or(keyword, |it| it.1).cover(range(len));
                *function = Some(Stretch::Function { range, name, is_pub: visibility.is_some() });
            } else if kind == Kind::Whitespace && !rest[..len].is_ascii() {
                return None;
            } else if !kind.is_trivia() {
                if kind.closer().is_some() {
                    len = brackets_len(rest, open)?;
                }
                tokens.push((kind, range(len)));
            }
            *at += len;
        }
        Some(())
    }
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
    use Kind::*;
    let (mut at, mut previous) = (0, Lower);
    while at < text.len() {
        let (kind, len) = short_token(&text[at..])?;
        let starts_result = matches!(previous, ThinArrow | TildeArrow);
        at += match kind {
            LParen | LBracket | LBrace => brackets_len(&text[at..], open)?,
            Lower | Upper | EndKw | ApKw if starts_result || matches!(previous, Dot | At) => len,
            ThinArrow | TildeArrow | Minus | Dot | At => len,
            _ if kind.is_trivia() => len,
            _ => return None,
        };
        if kind == LBrace && !starts_result {
            return ends_item(&text[at..]).then_some(at);
        } else if !kind.is_trivia() {
            previous = kind;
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
    let is_aux_protocol = second == Kind::ProtocolKw;
    first == Kind::Eof || is_aux_protocol || layout::starts_item(first, second)
}
