//! Moves the tokens of a tree into a document, in order, and finds places for the comments.
//!
//! A comment with a line end after it keeps one. Any other stays beside its neighbouring token.

use super::document::{Document, Piece};
use crate::{Kind, Node, Token};

/// Where a line may or must end.
#[derive(Clone, Copy, PartialEq)]
pub enum Gap {
    /// Nothing, unless the group is broken.
    Tight,
    /// A space, unless the group is broken.
    Spaced,
    Always,
}

struct Comment<'a> {
    text: &'a str,
    line_ends_before: usize,
}

pub struct Writer<'a> {
    pub document: Document<'a>,
    next: Option<Token<'a>>,
    /// The tokens after `next`, trivia included.
    rest: Box<dyn Iterator<Item = Token<'a>> + 'a>,
    /// The comments before the next token that are not yet written.
    comments: Vec<Comment<'a>>,
    /// The line ends between those comments and the next token.
    line_ends: usize,
    previous: Kind,
}

impl<'a> Writer<'a> {
    pub fn new(root: Node<'a>) -> Writer<'a> {
        let (document, comments) = Default::default();
        let (next, rest) = (None, Box::new(root.all_tokens()));
        let mut writer =
            Writer { document, next, rest, comments, line_ends: 0, previous: Kind::Eof };
        writer.advance();
        writer
    }

    pub fn next_kind(&self) -> Kind {
        self.next.map_or(Kind::Eof, |token| token.kind())
    }

    pub fn follows_label(&self) -> bool {
        self.previous == Kind::Label
    }

    /// Moves on to the next token that is not trivia.
    fn advance(&mut self) {
        self.next = None;
        for token in self.rest.by_ref() {
            if !token.kind().is_trivia() {
                self.next = Some(token);
                return;
            }
            let text = token.text();
            if token.kind() == Kind::Whitespace {
                let line_ends = text.matches('\n').count().max(text.matches('\r').count());
                self.line_ends = self.line_ends.max(line_ends);
            } else {
                let line_ends_before = std::mem::take(&mut self.line_ends);
                self.comments.push(Comment { text: text.trim_end(), line_ends_before });
            }
        }
    }

    /// How many of the waiting comments have a line end between them and the next token.
    fn remarks(&self) -> usize {
        let last_line = self.comments.iter().rposition(|comment| comment.line_ends_before > 0);
        if self.line_ends > 0 { self.comments.len() } else { last_line.unwrap_or(0) }
    }

    pub fn has_remarks(&self) -> bool {
        self.remarks() > 0
    }

    pub fn has_comments(&self) -> bool {
        !self.comments.is_empty()
    }

    /// Writes the first `count` comments on their lines. `blank` allows a blank line before them.
    fn write_remarks(&mut self, count: usize, mut blank: bool, hangs: bool) {
        for Comment { text, line_ends_before } in self.comments.drain(..count) {
            self.document.push(match line_ends_before {
                0 => Piece::Space,
                _ => Piece::Newline { blank: blank && line_ends_before > 1, hangs },
            });
            self.document.push(Piece::Remark(text));
            blank |= line_ends_before > 0;
        }
    }

    /// Writes the comments that end a line at a place where the style has no line end.
    fn interrupt(&mut self) {
        use Kind::*;
        if self.has_remarks() {
            let hangs =
                !matches!(self.next_kind(), LBrace | ElseKw | CatchKw | RescueKw | ProtocolWord);
            self.write_remarks(self.remarks(), false, hangs);
            self.document.push(Piece::Newline { blank: false, hangs });
        }
    }

    /// Writes the waiting comments after the previous token, unless one ends a line.
    pub fn attach_comments(&mut self) {
        if !self.has_remarks() {
            self.write_inline();
        }
    }

    fn write_inline(&mut self) {
        for comment in self.comments.drain(..) {
            if !matches!(self.previous, Kind::LParen | Kind::LBracket) {
                self.document.push(Piece::Space);
            }
            self.document.push(Piece::Text(comment.text));
            self.previous = Kind::BlockComment;
        }
    }

    /// Writes the next token. A `,` or a `;` goes before the comments that end its line.
    pub fn token(&mut self) {
        if matches!(self.next_kind(), Kind::Comma | Kind::Semi) {
            self.attach_comments();
        } else {
            self.interrupt();
            if self.has_comments() {
                self.write_inline();
                self.space();
            }
            self.line_ends = 0;
        }
        if let Some(token) = self.next {
            self.document.push(Piece::Text(token.text()));
            self.previous = token.kind();
        }
        self.advance();
    }

    /// Leaves out the next token if it is a comma.
    pub fn skip_comma(&mut self) {
        if self.next_kind() == Kind::Comma {
            self.attach_comments();
            self.advance();
        }
    }

    pub fn space(&mut self) {
        self.document.push(Piece::Space);
    }

    /// A gap inside something, where no blank line is kept.
    pub fn gap(&mut self, gap: Gap) {
        self.write_gap(gap, false);
    }

    /// A gap between two items, statements or elements, where a blank line is kept.
    pub fn separate(&mut self, gap: Gap) {
        self.write_gap(gap, true);
    }

    fn write_gap(&mut self, gap: Gap, keeps_blank: bool) {
        let remarks = self.remarks();
        let has_own_line = self.comments[..remarks].iter().any(|it| it.line_ends_before > 0);
        self.write_remarks(remarks, keeps_blank, false);
        let line_ends = self.comments.first().map_or(self.line_ends, |it| it.line_ends_before);
        let blank = (keeps_blank || has_own_line) && line_ends > 1;
        self.document.push(match gap {
            Gap::Always => Piece::Newline { blank, hangs: false },
            _ => Piece::Break { spaced: gap == Gap::Spaced, blank },
        });
        // What is left on the line needs no space before it.
        self.previous = Kind::LParen;
    }

    /// Writes all waiting comments as the last things inside brackets or a file.
    pub fn closing_comments(&mut self) {
        let follows_opener = self.previous.closer().is_some();
        self.write_remarks(self.comments.len(), !follows_opener, false);
        self.line_ends = 0;
    }

    /// Opens a group at the next token. Comments above that token stay outside it.
    pub fn open(&mut self) {
        self.interrupt();
        self.document.open();
    }
}
