//! What the readers of Scribble and KMC files share: words, marks and errors.

use crate::limits::MAX_PROTOCOL_NESTING;
use rowan::{TextRange, TextSize};

/// A name where it is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Word {
    /// The text, without the blanks and comments between the parts of a dotted name.
    pub text: String,
    /// Where it is.
    pub range: TextRange,
}

/// Why a protocol file cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    /// The diagnostic code.
    pub code: &'static str,
    /// What is wrong.
    pub message: String,
    /// The text at fault.
    pub range: TextRange,
}

pub(crate) type Read<T> = Result<T, ReadError>;

/// The comments of a notation.
pub(crate) struct Comments {
    pub line: &'static [&'static str],
    /// What opens one, what closes it, and whether it nests.
    pub block: &'static [(&'static str, &'static str, bool)],
}

/// Reads tokens on demand. A token is a word, a string, or any other character.
#[derive(Clone)]
pub(crate) struct Cursor<'a> {
    text: &'a str,
    comments: &'static Comments,
    /// The next token.
    start: usize,
    end: usize,
    previous_end: usize,
    nesting: usize,
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub(crate) fn range(start: usize, end: usize) -> TextRange {
    TextRange::new(TextSize::new(start as u32), TextSize::new(end as u32))
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, comments: &'static Comments) -> Cursor<'a> {
        let mut cursor = Cursor { text, comments, start: 0, end: 0, previous_end: 0, nesting: 0 };
        cursor.advance();
        cursor
    }

    /// The next token; empty at the end of the text.
    pub fn token(&self) -> &'a str {
        &self.text[self.start..self.end]
    }

    /// The token after the next.
    pub fn second(&self) -> &'a str {
        let mut ahead = self.clone();
        ahead.advance();
        ahead.token()
    }

    pub fn range(&self) -> TextRange {
        range(self.start, self.end)
    }

    /// From the start of `first` to the end of the last token read.
    pub fn since(&self, first: TextRange) -> TextRange {
        first.cover(range(self.previous_end, self.previous_end))
    }

    pub fn advance(&mut self) {
        self.previous_end = self.end;
        let mut rest = self.text[self.end..].trim_start();
        while let Some(length) = self.comment_length(rest) {
            rest = rest[length..].trim_start();
        }
        self.start = self.text.len() - rest.len();
        self.end = self.start + self.token_length(rest);
    }

    fn comment_length(&self, rest: &str) -> Option<usize> {
        if self.comments.line.iter().any(|start| rest.starts_with(start)) {
            return Some(rest.find(['\n', '\r']).unwrap_or(rest.len()));
        }
        let &(open, close, nests) = self.comments.block.iter().find(|b| rest.starts_with(b.0))?;
        let (mut depth, mut at) = (1, open.len());
        while depth > 0 {
            let here = rest.as_bytes().get(at..).filter(|here| !here.is_empty())?;
            if here.starts_with(close.as_bytes()) {
                (depth, at) = (depth - 1, at + close.len());
            } else if nests && here.starts_with(open.as_bytes()) && !here.starts_with(b"(*)") {
                (depth, at) = (depth + 1, at + open.len());
            } else {
                at += 1;
            }
        }
        Some(at)
    }

    fn token_length(&self, rest: &str) -> usize {
        match rest.chars().next() {
            None => 0,
            Some(c) if is_word_char(c) => rest.find(|c| !is_word_char(c)).unwrap_or(rest.len()),
            Some('"') => match rest[1..].find(['"', '\n', '\r']) {
                Some(inner) if rest[1 + inner..].starts_with('"') => inner + 2,
                _ => 1,
            },
            Some(_) if self.opens_comment(rest) => rest.len(),
            Some(c) => c.len_utf8(),
        }
    }

    /// A token that opens a comment is one that never closes.
    fn opens_comment(&self, token: &str) -> bool {
        self.comments.block.iter().any(|block| token.starts_with(block.0))
    }

    pub fn at_word(&self) -> bool {
        self.token().starts_with(is_word_char)
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_there = self.token() == token;
        if is_there {
            self.advance();
        }
        is_there
    }

    pub fn expect(&mut self, token: &str) -> Read<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// `what` names the word in an error.
    pub fn word(&mut self, what: &str) -> Read<Word> {
        if !self.at_word() {
            return Err(self.expected(what));
        }
        let word = Word { text: self.token().to_owned(), range: self.range() };
        self.advance();
        Ok(word)
    }

    /// Words with dots between them.
    pub fn dotted(&mut self, what: &str) -> Read<Word> {
        let mut word = self.word(what)?;
        while self.eat(".") {
            word.text.push('.');
            word.text.push_str(&self.word(what)?.text);
        }
        Ok(Word { range: self.since(word.range), ..word })
    }

    /// Items with commas between them, and then `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Read<T>,
    ) -> Read<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && self.token() != close {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// Runs `read` one level deeper.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.nesting == MAX_PROTOCOL_NESTING {
            let message = format!("this is nested more than {MAX_PROTOCOL_NESTING} deep");
            return Err(ReadError { code: "limit/nesting", message, range: self.range() });
        }
        self.nesting += 1;
        let result = stacker::maybe_grow(64 * 1024, 1024 * 1024, || read(self));
        self.nesting -= 1;
        result
    }

    pub fn expected(&self, what: &str) -> ReadError {
        let token = self.token();
        if self.opens_comment(token) {
            let (message, range) =
                ("this comment is never closed".into(), range(self.start, self.start + 2));
            return ReadError { code: "syntax/unclosed", message, range };
        }
        let (found, range) = match token.chars().next() {
            None => ("the end of the file".to_owned(), range(self.previous_end, self.previous_end)),
            Some(c) if c.is_ascii_graphic() || is_word_char(c) => {
                let shown: String = token.chars().filter(|c| !c.is_control()).take(40).collect();
                (format!("`{shown}`"), self.range())
            }
            Some(c) => (format!("the character U+{:04X}", c as u32), self.range()),
        };
        ReadError {
            code: "syntax/expected",
            message: format!("expected {what}, found {found}"),
            range,
        }
    }
}
