//! Splits a protocol file into comments and tokens.

use std::ops::Range;

/// The comments of a notation.
pub(crate) struct Comments {
    pub line: &'static [&'static str],
    /// What opens one, what closes it, and whether it nests.
    pub block: &'static [(&'static str, &'static str, bool)],
}

pub(crate) fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl Comments {
    /// The first token from `offset` on; empty at the end of the text.
    pub fn token_after(&self, text: &str, offset: usize) -> Range<usize> {
        let mut rest = text[offset..].trim_start();
        while let Some(length) = self.comment_length(rest) {
            rest = rest[length..].trim_start();
        }
        let start = text.len() - rest.len();
        start..start + self.token_length(rest)
    }

    /// Where each comment of a text is.
    pub fn all_in(&self, text: &str) -> impl Iterator<Item = Range<usize>> {
        let mut rest = text.trim_start();
        std::iter::from_fn(move || {
            while !rest.is_empty() {
                let (start, comment) = (text.len() - rest.len(), self.comment_length(rest));
                rest = rest[comment.unwrap_or_else(|| self.token_length(rest))..].trim_start();
                if let Some(length) = comment {
                    return Some(start..start + length);
                }
            }
            None
        })
    }

    /// A token that opens a comment is one that never closes.
    pub fn opens_block(&self, token: &str) -> bool {
        self.block.iter().any(|block| token.starts_with(block.0))
    }

    fn comment_length(&self, rest: &str) -> Option<usize> {
        if self.line.iter().any(|start| rest.starts_with(start)) {
            return Some(rest.find(['\n', '\r']).unwrap_or(rest.len()));
        }
        let &(open, close, nests) = self.block.iter().find(|b| rest.starts_with(b.0))?;
        let (mut depth, mut at) = (1, open.len());
        while depth > 0 {
            let here = rest.as_bytes().get(at..).filter(|here| !here.is_empty())?;
            if nests && here.starts_with(b"(*)") {
                // The mark of a line comment neither opens nor closes.
                at += "(*)".len();
            } else if here.starts_with(close.as_bytes()) {
                (depth, at) = (depth - 1, at + close.len());
            } else if nests && here.starts_with(open.as_bytes()) {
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
            Some(c) if is_word_char(c) => {
                rest.find(|c| !is_word_char(c) && c != '\'').unwrap_or(rest.len())
            }
            Some('"') => match rest[1..].find(['"', '\n', '\r']) {
                Some(inner) if rest[1 + inner..].starts_with('"') => inner + 2,
                _ => 1,
            },
            Some(_) if self.opens_block(rest) => rest.len(),
            Some(c) => c.len_utf8(),
        }
    }
}
