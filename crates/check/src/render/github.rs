//! Diagnostics as the workflow commands of GitHub Actions, one a line.

use super::{Renderer, printable, sentences};
use crate::{Diagnostic, Severity};

/// Lines and columns count from 1.
pub struct Annotation<'a> {
    pub severity: Severity,
    pub code: &'a str,
    pub file: &'a str,
    pub start: (usize, usize),
    /// Just past the text.
    pub end: (usize, usize),
    /// The message, the caption and the labels.
    pub lines: Vec<String>,
    pub notes: &'a [String],
    pub help: Option<&'a str>,
}

impl Annotation<'_> {
    pub fn text(mut self) -> String {
        let ((line, column), (end_line, end_column)) = (self.start, self.end);
        let mut place = format!("file={},line={line},endLine={end_line}", property(self.file));
        // GitHub takes columns only within one line, and counts the last one in.
        if line == end_line {
            place += &format!(",col={column},endColumn={}", column.max(end_column - 1));
        }
        self.lines.extend(remarks(self.notes, self.help));
        let (severity, message) = (self.severity.text(), sentences(&self.lines.join("\n")));
        format!("::{severity} {place},title={}::{}\n", property(self.code), data(&message))
    }
}

impl Diagnostic {
    /// Its notes and its help as plain text, each after `note:` or `help:`.
    pub fn remarks(&self) -> Vec<String> {
        remarks(&self.notes, self.help.as_deref())
    }
}

fn remarks(notes: &[String], help: Option<&str>) -> Vec<String> {
    let all = notes.iter().map(|it| ("note", it.as_str())).chain(help.map(|it| ("help", it)));
    // The rows of a chart must all start in the same column.
    let gap = |text: &str| if text.contains('\n') { '\n' } else { ' ' };
    all.map(|(title, text)| format!("{title}:{}{text}", gap(text))).collect()
}

impl Renderer<'_> {
    pub(super) fn github(&mut self, diagnostic: &Diagnostic) -> String {
        let mut lines = vec![diagnostic.message.clone()];
        lines.extend(diagnostic.caption.clone());
        for label in &diagnostic.labels {
            let file = self.file(&label.file);
            let (line, column) = file.lines.position(file.lines.clamp(&label.range).start);
            lines.push(format!("{}:{line}:{column}: {}", file.name, label.message));
        }
        let file = self.file(&diagnostic.file);
        let range = file.lines.clamp(&diagnostic.range);
        let annotation = Annotation {
            severity: diagnostic.severity,
            code: diagnostic.code,
            file: &file.name,
            start: file.lines.position(range.start),
            end: file.lines.position(range.end),
            lines,
            notes: &diagnostic.notes,
            help: diagnostic.help.as_deref(),
        };
        annotation.text()
    }
}

fn data(text: &str) -> String {
    printable(text).replace('%', "%25").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
