//! Errors and warnings as plain data.

use crate::code::Code;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// An error or a warning, at a place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The canonical path of the file.
    pub file: PathBuf,
    /// The bytes at fault, in the file's text as UTF-8.
    pub range: Range<usize>,
    /// `family/detail`, such as `session/wrong-label`.
    pub code: &'static str,
    /// Whether the program is refused.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// A few words to show under the text at fault.
    pub caption: Option<String>,
    /// Other places that have to do with it.
    pub labels: Vec<Label>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
    /// An edit that mends it.
    pub fix: Option<Fix>,
}

/// How serious a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// The program is refused.
    Error,
    /// The program is accepted, but is probably not what was meant.
    Warning,
}

/// A remark on a piece of text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The canonical path of the file.
    pub file: PathBuf,
    /// The bytes that it is about.
    pub range: Range<usize>,
    /// The remark.
    pub message: String,
}

/// A change to the file of a diagnostic.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// What a menu would call it.
    pub title: String,
    /// In order, without overlaps.
    pub edits: Vec<Edit>,
}

/// Text to put in the place of other text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    /// The bytes to replace.
    pub range: Range<usize>,
    /// What to put there.
    pub text: String,
}

impl Severity {
    /// `error` or `warning`.
    pub fn text(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        }
    }
}

impl Diagnostic {
    /// An error with nothing but a message.
    pub fn error(
        code: &'static str,
        file: &Path,
        range: impl Into<Range<usize>>,
        message: impl Into<String>,
    ) -> Diagnostic {
        Diagnostic {
            file: file.to_owned(),
            range: range.into(),
            code,
            severity: Severity::Error,
            message: message.into(),
            caption: None,
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            fix: None,
        }
    }

    pub(crate) fn new(
        code: Code,
        file: &Path,
        range: impl Into<Range<usize>>,
        message: impl Into<String>,
    ) -> Diagnostic {
        Diagnostic::error(code.name(), file, range, message)
    }

    /// Whether the program is refused.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub(crate) fn with_caption(self, caption: impl Into<String>) -> Diagnostic {
        Diagnostic { caption: Some(caption.into()), ..self }
    }

    pub(crate) fn with_label(
        mut self,
        file: &Path,
        range: impl Into<Range<usize>>,
        message: impl Into<String>,
    ) -> Diagnostic {
        let (file, range, message) = (file.to_owned(), range.into(), message.into());
        self.labels.push(Label { file, range, message });
        self
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }

    /// Offers to replace the text at fault.
    pub(crate) fn replacing(self, text: &str) -> Diagnostic {
        let edits = vec![Edit { range: self.range.clone(), text: text.to_owned() }];
        Diagnostic { fix: Some(Fix { title: format!("Replace with `{text}`"), edits }), ..self }
    }
}
