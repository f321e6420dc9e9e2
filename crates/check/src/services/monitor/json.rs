//! Walks over JSON text without building values, and knows where each one is.
//!
//! A fault must point at its bytes in the line, and a log has millions of lines, so nothing is
//! allocated unless a string has escapes.

use serde::Deserialize;
use serde_json::value::RawValue;
use std::borrow::Cow;
use std::ops::Range;

/// How deep a value is followed before it is left to serde_json.
const OWN_DEPTH: usize = 64;

/// They are no JSON without quotes, but Python writes them so, and its lines must be read.
pub const NON_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

/// For each byte, whether it is a quote, a backslash or a control character.
static ENDS_PLAIN_TEXT: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < table.len() {
        table[byte] = byte < 0x20 || byte == b'"' as usize || byte == b'\\' as usize;
        byte += 1;
    }
    table
};

/// Each method skips white space first. One that gives `None` has met text that is no JSON.
#[derive(Clone)]
pub struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, at: usize) -> Cursor<'a> {
        Cursor { text, at }
    }

    /// The next byte, which stays.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            let byte = *self.text.as_bytes().get(self.at)?;
            if byte != b' ' && byte != b'\t' {
                return Some(byte);
            }
            self.at += 1;
        }
    }

    /// Passes the next byte if it is this one.
    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    /// Passes a value, and gives its bytes.
    #[inline(always)]
    pub fn value(&mut self) -> Option<Range<usize>> {
        self.peek()?;
        let start = self.at;
        self.plain_string().or_else(|| self.pass(OWN_DEPTH))?;
        Some(start..self.at)
    }

    /// Passes a value, and gives its text.
    #[inline]
    pub fn raw(&mut self) -> Option<&'a str> {
        self.value().map(|range| &self.text[range])
    }

    /// Passes the name of a field and its colon.
    #[inline(always)]
    pub fn key(&mut self) -> Option<Cow<'a, str>> {
        self.peek()?;
        let start = self.at;
        let key = match self.plain_string() {
            Some(()) => Cow::Borrowed(&self.text[start + 1..self.at - 1]),
            None => self.escaped_string()?,
        };
        self.eat(b':').then_some(key)
    }

    #[cold]
    fn escaped_string(&mut self) -> Option<Cow<'a, str>> {
        let start = self.at;
        self.peek().filter(|&byte| byte == b'"')?;
        self.pass_by_serde()?;
        string(&self.text[start..self.at])
    }

    /// Passes a string without escapes, or else stays.
    #[inline(always)]
    fn plain_string(&mut self) -> Option<()> {
        let [b'"', inside @ ..] = &self.text.as_bytes()[self.at..] else { return None };
        let end = inside.iter().position(|&byte| ENDS_PLAIN_TEXT[byte as usize])?;
        (inside[end] == b'"').then(|| self.at += end + 2)
    }

    /// Passes a value. serde_json takes all but its brackets, plain strings and whole numbers.
    fn pass(&mut self, depth: usize) -> Option<()> {
        let close = match self.peek()? {
            b'[' if depth > 0 => b']',
            b'{' if depth > 0 => b'}',
            b'"' => return self.plain_string().or_else(|| self.pass_by_serde()),
            _ => {
                return self
                    .whole_number()
                    .or_else(|| self.pass_by_serde())
                    .or_else(|| self.non_finite());
            }
        };
        self.at += 1;
        if self.eat(close) {
            return Some(());
        }
        loop {
            if close == b'}' {
                self.key()?;
            }
            self.pass(depth - 1)?;
            if !self.eat(b',') {
                return self.eat(close).then_some(());
            }
        }
    }

    fn whole_number(&mut self) -> Option<()> {
        let rest @ [b'1'..=b'9', ..] = &self.text.as_bytes()[self.at..] else { return None };
        let end = rest.iter().position(|byte| !byte.is_ascii_digit())?;
        matches!(rest[end], b',' | b']' | b'}').then(|| self.at += end)
    }

    fn non_finite(&mut self) -> Option<()> {
        NON_FINITE
            .iter()
            .find(|word| self.text[self.at..].starts_with(**word))
            .map(|word| self.at += word.len())
    }

    fn pass_by_serde(&mut self) -> Option<()> {
        let mut rest = serde_json::Deserializer::from_str(&self.text[self.at..]);
        <&RawValue>::deserialize(&mut rest).ok().map(|value| self.at += value.get().len())
    }
}

/// What a value stands for, if it is a string. One with half a surrogate pair is JSON but no text,
/// so its escapes stay as they are.
#[inline]
pub fn string(raw: &str) -> Option<Cow<'_, str>> {
    let [b'"', inside @ .., b'"'] = raw.as_bytes() else { return None };
    let written = Cow::Borrowed(&raw[1..=inside.len()]);
    match inside.iter().all(|&byte| byte != b'\\') {
        true => Some(written),
        false => Some(serde_json::from_str(raw).map_or(written, Cow::Owned)),
    }
}

/// What a string stands for, or the text of any other value. So `250` names what `"250"` does.
pub fn word(raw: &str) -> Cow<'_, str> {
    string(raw).unwrap_or(Cow::Borrowed(raw))
}

/// As [`word`], for a value that is known to have no escapes.
#[inline]
pub fn plain_word(raw: &str) -> &str {
    if raw.as_bytes().first() == Some(&b'"') { &raw[1..raw.len() - 1] } else { raw }
}
