//! Diagnostics as the workflow commands of GitHub Actions, one a line.

use super::{Renderer, printable, sentences};
use crate::Diagnostic;

impl Renderer<'_> {
    pub(super) fn github(&mut self, diagnostic: &Diagnostic) -> String {
        let file = self.file(&diagnostic.file);
        let range = file.lines.clamp(&diagnostic.range);
        let (line, column) = file.lines.position(range.start);
        let (end_line, end_column) = file.lines.position(range.end);
        let mut place = format!("file={},line={line},endLine={end_line}", property(&file.name));
        // GitHub takes columns only within one line, and counts the last one in.
        if line == end_line {
            place += &format!(",col={column},endColumn={}", column.max(end_column - 1));
        }
        let mut lines = vec![diagnostic.message.clone()];
        lines.extend(diagnostic.caption.clone());
        for label in &diagnostic.labels {
            let file = self.file(&label.file);
            let (line, column) = file.lines.position(file.lines.clamp(&label.range).start);
            lines.push(format!("{}:{line}:{column}: {}", file.name, label.message));
        }
        lines.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
        lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
        let (severity, message) = (diagnostic.severity.text(), sentences(&lines.join("\n")));
        format!("::{severity} {place},title={}::{}\n", property(diagnostic.code), data(&message))
    }
}

fn data(text: &str) -> String {
    printable(text).replace('%', "%25").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
