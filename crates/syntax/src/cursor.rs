//! What the readers of protocol files share: words, marks and errors.

use crate::comments::{Comments, is_word_char};
use crate::limits::MAX_PROTOCOL_NESTING;
use rowan::{TextRange, TextSize};

/// A name where it is written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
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

pub(crate) fn error<T>(
    code: &'static str,
    range: TextRange,
    message: impl Into<String>,
) -> Read<T> {
    Err(ReadError { code, message: message.into(), range })
}

/// Reads tokens on demand. A token is a word, a string, or any other character.
pub(crate) struct Cursor<'a, Notes = ()> {
    /// What the reader gathers on its way.
    pub notes: Notes,
    text: &'a str,
    comments: &'static Comments,
    /// The next token.
    start: usize,
    end: usize,
    previous_end: usize,
    nesting: usize,
}

pub(crate) fn range(start: usize, end: usize) -> TextRange {
    TextRange::new(TextSize::new(start as u32), TextSize::new(end as u32))
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, comments: &'static Comments) -> Cursor<'a> {
        Cursor::with_notes(text, comments, ())
    }
}

impl<'a, Notes> Cursor<'a, Notes> {
    pub fn with_notes(text: &'a str, comments: &'static Comments, notes: Notes) -> Self {
        let mut cursor =
            Cursor { notes, text, comments, start: 0, end: 0, previous_end: 0, nesting: 0 };
        cursor.advance();
        cursor
    }

    /// The next token; empty at the end of the text.
    pub fn token(&self) -> &'a str {
        &self.text[self.start..self.end]
    }

    /// The token after the next.
    pub fn second(&self) -> &'a str {
        &self.text[self.comments.token_after(self.text, self.end)]
    }

    /// The text from the next token on.
    pub fn rest(&self) -> &'a str {
        &self.text[self.start..]
    }

    /// Whether the token after the next starts `->` or is `→`.
    pub fn before_arrow(&self) -> bool {
        let second = &self.text[self.comments.token_after(self.text, self.end).start..];
        second.starts_with("->") || second.starts_with('→')
    }

    /// Passes `length` bytes of [`rest`](Cursor::rest), whatever tokens or comments they hold.
    pub fn skip(&mut self, length: usize) {
        self.end = self.start + length;
        self.advance();
    }

    /// Goes back to a token that has been read.
    pub fn rewind(&mut self, token: TextRange) {
        self.end = token.start().into();
        self.advance();
    }

    /// The text from the start of `first` to the end of the last token read.
    pub fn word_since(&self, first: TextRange) -> Word {
        let range = self.since(first);
        Word { text: self.text[range].to_owned(), range }
    }

    /// A word that is understood and not written. Its range is empty.
    pub fn implied(&self, text: &str) -> Word {
        Word { text: text.to_owned(), range: range(self.previous_end, self.previous_end) }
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
        let token = self.comments.token_after(self.text, self.end);
        (self.start, self.end) = (token.start, token.end);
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

    /// The word after `keyword`, if that comes next.
    pub fn word_after(&mut self, keyword: &str, what: &str) -> Read<Option<Word>> {
        self.eat(keyword).then(|| self.word(what)).transpose()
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
        if self.comments.opens_block(token) {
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
