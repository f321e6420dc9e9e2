//! Reporting one error for one mistake, and finding the place to go on from.
//!
//! After an error the parser is quiet until a statement, a list element on a new line or an item
//! begins. A segment whose brackets do not balance gets one error in all.

use super::{Damage, Parser, SyntaxError};
use crate::limits::{MAX_NESTING, MAX_WIDTH};
use crate::{Kind, layout, lexer};
use rowan::{TextRange, TextSize};

/// What has gone wrong in the current segment.
#[derive(Default)]
pub(super) struct State {
    unbalanced: bool,
    /// Whether a bracket that closes nothing may lie ahead.
    has_stray: bool,
    quiet: bool,
    /// Quiet for the rest of the segment.
    silenced: bool,
    /// Whether the current item has a mistake, reported or not.
    failed: bool,
    /// A keyword that was used as a name, whose uses are the same mistake.
    misused: Option<Kind>,
}

impl State {
    pub fn new(balanced: bool) -> State {
        State { unbalanced: !balanced, has_stray: !balanced, ..State::default() }
    }
}

impl SyntaxError {
    fn new(code: &'static str, range: TextRange, message: impl Into<String>) -> SyntaxError {
        SyntaxError { code, range, message: message.into(), label: None, help: None }
    }

    fn about(text: &str, range: TextRange) -> SyntaxError {
        let lexer::Complaint { code, message, help } = lexer::complaint(text);
        SyntaxError { help: help.map(Into::into), ..SyntaxError::new(code, range, message) }
    }
}

fn quoted(kind: Kind) -> String {
    format!("`{}`", kind.text().unwrap_or_default())
}

impl Parser<'_> {
    /// Records an error unless the parser is quiet, and says whether it did.
    fn report(&mut self, error: impl FnOnce(&Self) -> SyntaxError) -> bool {
        let State { quiet, silenced, misused, .. } = self.recovery;
        let is_news = !quiet && !silenced && misused != Some(self.kind());
        if is_news {
            self.output.errors.push(error(self));
        }
        self.recovery.quiet = true;
        self.recovery.failed = true;
        self.recovery.silenced |= self.recovery.unbalanced;
        is_news
    }

    fn report_with_help(&mut self, help: Option<&str>, error: impl FnOnce(&Self) -> SyntaxError) {
        self.report(|p| {
            let error = error(p);
            let advice = help.or_else(|| p.habit());
            SyntaxError { help: error.help.or(advice.map(Into::into)), ..error }
        });
    }

    /// Ends the quiet after an error.
    pub(super) fn resume(&mut self) {
        self.recovery.quiet = false;
    }

    fn found(&self) -> String {
        let (token, word) = (self.tokens[self.pos], self.word());
        match token.kind {
            Kind::Eof => "the end of the file".into(),
            _ if self.at(Kind::Eof) && !token.kind.is_closer() => "the next item".into(),
            Kind::String => "a string".into(),
            Kind::Underscore => "`_`".into(),
            kind if kind.is_keyword() => format!("the keyword `{word}`"),
            _ if word.len() > 40 => format!("`{}...`", &word[..word.floor_char_boundary(40)]),
            _ => format!("`{word}`"),
        }
    }

    fn after_previous(&self) -> TextRange {
        TextRange::empty(self.previous().map_or(0, |token| token.end).into())
    }

    /// The error for finding the current token instead of `what`.
    fn unexpected(&self, what: &str) -> SyntaxError {
        let range = self.range_at(self.pos);
        if self.at(Kind::Invalid) {
            return SyntaxError::about(self.word(), range);
        }
        let message = format!("expected {what}, found {}", self.found());
        if self.kind().is_closer() && self.tokens[self.pos].partner().is_none() {
            let help = Some(format!("this `{}` closes nothing", self.word()));
            return SyntaxError { help, ..SyntaxError::new("syntax/expected", range, message) };
        }
        // What is missing at the end of a line is reported there, not at the next line.
        let line_is_cut = self.at_line_start() && (self.at(Kind::Eof) || self.at_declaration());
        let range = if line_is_cut { self.after_previous() } else { range };
        SyntaxError::new("syntax/expected", range, message)
    }

    /// Reports that `what` is missing, and leaves an empty node of `kind` in its place.
    pub(super) fn missing(&mut self, kind: Kind, what: &str, help: Option<&str>) {
        self.report_with_help(help, |p| p.unexpected(what));
        if self.at(Kind::Invalid) && kind != Kind::Error {
            self.node_after_token(kind, |_| ());
        } else {
            self.finish(self.here(), kind);
        }
    }

    pub(super) fn expected(&mut self, what: &str) {
        self.missing(Kind::Error, what, None);
    }

    #[inline]
    pub(super) fn expect(&mut self, kind: Kind) -> bool {
        let found = self.eat(kind);
        if !found {
            self.expected(&quoted(kind));
        }
        found
    }

    /// Expects `kind`, and takes any of the tokens that people write for it as that mistake.
    pub(super) fn expect_rather_than(&mut self, kind: Kind, slips: &[Kind]) {
        if !self.expect(kind) && slips.contains(&self.kind()) {
            self.node_after_token(Kind::Error, |_| ());
        }
    }

    /// A name of one of these kinds. A word of another kind is taken as a wrong name.
    pub(super) fn name(&mut self, kinds: &[Kind], what: &str) {
        let kind = self.kind();
        if kinds.contains(&kind) {
            return self.bump();
        }
        let is_word = kind.is_keyword() || matches!(kind, Kind::Lower | Kind::Upper);
        if !is_word || self.at_declaration() {
            return self.expected(what);
        }
        let help = match kind {
            Kind::Lower if self.nth(1) == Kind::Bang => {
                "`!` sends to a role, whose name starts with an upper-case letter; \
                 an inbox takes `post(inbox, value)`"
            }
            Kind::Lower => "this name must start with an upper-case letter",
            Kind::Upper => "this name must start with a lower-case letter",
            _ => "a keyword cannot be a name",
        };
        self.missing(Kind::Error, what, Some(help));
        self.recovery.misused = kind.is_keyword().then_some(kind);
        self.node_after_token(Kind::Error, |_| ());
    }

    /// Reports the current token, where the grammar needs parentheses to say what is meant.
    pub(super) fn needs_parentheses(&mut self, message: &str, help: &str) {
        self.report_with_help(Some(help), |p| {
            SyntaxError::new("syntax/parentheses", p.range_at(p.pos), message)
        });
        self.finish(self.here(), Kind::Error);
    }

    pub(super) fn report_odd_blank(&mut self, start: usize, blanks: &str) {
        let is_mark = |at: usize, c: char| start + at == 0 && c == '\u{feff}';
        let odd = blanks.char_indices().find(|&(at, c)| !c.is_ascii() && !is_mark(at, c));
        if let Some((at, c)) = odd {
            let range = TextRange::at(TextSize::new((start + at) as u32), TextSize::of(c));
            self.output.errors.push(SyntaxError::about(&blanks[at..], range));
        }
    }

    pub(super) fn too_deep(&mut self, missing: Kind) {
        self.report_with_help(Some("give the inner parts names of their own"), |p| {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            SyntaxError::new("limit/nesting", p.range_at(p.pos), message)
        });
        self.recovery.silenced = true;
        self.node(missing, |p| p.skip_until(|_| false));
    }

    /// What is left of the item is in doubt, since its binders may be among the skipped parts.
    pub(super) fn too_wide(&mut self) {
        self.report_with_help(Some("use a list or a record"), |p| {
            let message = format!("these brackets hold more than {MAX_WIDTH} parts");
            SyntaxError::new("limit/width", p.range_at(p.pos), message)
        });
        (self.recovery.silenced, self.recovery.unbalanced) = (true, true);
        self.skip_until(|_| false);
    }

    pub(super) fn at_declaration(&self) -> bool {
        layout::starts_item(self.kind(), self.nth(1))
    }

    /// Puts tokens in an error node until `stop` holds outside any brackets.
    pub(super) fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        if self.at(Kind::Eof) || stop(self) {
            return;
        }
        self.node(Kind::Error, |p| {
            while !p.at(Kind::Eof) && !stop(p) {
                let end = p.after_brackets(p.pos).unwrap_or(p.pos + 1);
                while p.pos < end {
                    p.bump();
                }
            }
        });
    }

    /// The bracket that closes the one at `opener`, after whatever should not be there.
    pub(super) fn close(&mut self, opener: usize) {
        let open = self.tokens[opener];
        let close = open.kind.closer().unwrap_or(open.kind);
        if open.partner().is_none() {
            return self.unclosed(opener, close);
        }
        if !self.at(Kind::Eof) {
            self.expected(&quoted(close));
            self.skip_until(|_| false);
        }
        self.bump();
    }

    fn unclosed(&mut self, opener: usize, close: Kind) {
        self.report(|p| {
            let (open, close) = (quoted(p.tokens[opener].kind), quoted(close));
            if !p.at(Kind::Eof) && !p.at_line_start() {
                let label = Some((p.range_at(opener), format!("this {open} is still open")));
                return SyntaxError { label, ..p.unexpected(&close) };
            }
            let message = format!("this {open} is never closed");
            let label = Some((p.after_previous(), format!("expected {close} by here")));
            SyntaxError {
                label,
                ..SyntaxError::new("syntax/unclosed", p.range_at(opener), message)
            }
        });
        self.finish(self.here(), Kind::Error);
    }

    /// The comma after a list element that began at `start`. Says whether the list goes on.
    #[inline]
    pub(super) fn separator(&mut self, opener: usize, start: usize) -> bool {
        if !self.at(Kind::Comma) {
            if self.at(Kind::Eof) || self.tokens[opener].partner().is_none() {
                return false;
            }
            if self.pos > start && self.lacks_at_line_end(Kind::Comma) {
                return true;
            }
            let close = self.tokens[self.limit].kind;
            self.expected(&format!("`,` or {}", quoted(close)));
            self.skip_until(|p| p.at(Kind::Comma));
        }
        let goes_on = self.eat(Kind::Comma);
        if self.recovery.quiet && self.at_line_start() {
            self.resume();
        }
        goes_on
    }

    /// Reports `kind` as forgotten if the line ends here, and leaves the tree as if it were there.
    fn lacks_at_line_end(&mut self, kind: Kind) -> bool {
        let ends = self.at(Kind::Eof) || self.at_line_start() || self.at_declaration();
        if !ends || self.at(Kind::Invalid) || self.kind().is_closer() {
            return false;
        }
        let is_news = self.report(|p| {
            let message = format!("expected {}, found {}", quoted(kind), p.found());
            let help = Some(format!("add {} here", quoted(kind)));
            SyntaxError { help, ..SyntaxError::new("syntax/expected", p.after_previous(), message) }
        });
        if is_news && self.at_declaration() {
            self.resume();
        }
        true
    }

    /// The `;` that ends a statement or an item.
    pub(super) fn semicolon(&mut self, help: Option<&str>) {
        if self.eat(Kind::Semi) || self.lacks_at_line_end(Kind::Semi) {
            return;
        }
        self.missing(Kind::Error, "`;`", help);
        self.skip_statement();
    }

    pub(super) fn skip_statement(&mut self) {
        self.skip_until(|p| p.at(Kind::Semi) || p.at_declaration());
        self.eat(Kind::Semi);
    }

    /// Reports and skips a `;` that ends nothing.
    pub(super) fn stray_semicolon(&mut self) {
        self.report_with_help(Some("remove it"), |p| {
            SyntaxError::new("syntax/expected", p.range_at(p.pos), "this `;` ends nothing")
        });
        while self.eat(Kind::Semi) {}
    }

    /// Called where a statement begins.
    #[inline]
    pub(super) fn resume_at_statement(&mut self) {
        if self.recovery.quiet {
            let after_semicolon = self.previous().is_some_and(|token| token.kind == Kind::Semi);
            self.recovery.quiet = !after_semicolon && !self.at_declaration();
        }
    }

    /// Parses an item with `contents`, which returns its kind, and notes its damage.
    pub(super) fn guarded_item(&mut self, contents: impl FnOnce(&mut Self) -> Kind) {
        self.recovery = State { quiet: false, failed: false, misused: None, ..self.recovery };
        let (marker, start) = (self.start(), self.tokens[self.pos].start);
        let kind = contents(self);
        if self.recovery.has_stray {
            self.absorb_to_stray_bracket();
        }
        if self.recovery.failed {
            self.skip_until(|p| p.at_declaration() || p.at_aux_protocol());
            let damage = if self.recovery.unbalanced { Damage::Shape } else { Damage::Local };
            self.output.damaged.push((start.into(), damage));
        }
        self.finish(marker, kind);
    }

    /// After a `}` too many, what looks like further items is the rest of this one.
    fn absorb_to_stray_bracket(&mut self) {
        if self.at(Kind::Eof) || self.at_declaration() && !self.at(Kind::LetKw) {
            return;
        }
        let mut stray = self.pos;
        while stray < self.limit && !self.tokens[stray].kind.is_closer() {
            stray = self.after_brackets(stray).unwrap_or(stray + 1);
        }
        if stray == self.limit {
            self.recovery.has_stray = false;
            return;
        }
        self.report(|p| {
            let message = format!("this {} closes nothing", quoted(p.tokens[stray].kind));
            SyntaxError::new("syntax/unmatched", p.range_at(stray), message)
        });
        self.skip_until(|_| false);
    }
}
