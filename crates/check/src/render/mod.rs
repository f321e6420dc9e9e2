//! Diagnostics as text, for people and for programs.

mod excerpt;
pub mod github;
mod human;
mod json;
mod lines;
mod verdict;

use crate::{Diagnostic, Snapshot};
use lines::Lines;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The bytes past which a line of a message is cut.
const LONGEST_SENTENCE: usize = 1000;

/// How a [`Renderer`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// With the source text, underlined.
    Human,
    /// One line: `file:line:column: severity[code]: message`.
    Short,
    /// One JSON object on one line.
    Json,
    /// A workflow command of GitHub Actions, which annotates the place.
    Github,
}

/// Turns diagnostics into text, in time that does not grow with the size of their files.
///
/// Lines and columns count from 1, and a column counts characters. No control character of a
/// source file or a path is in the result.
pub struct Renderer<'a> {
    sources: &'a Snapshot,
    format: Format,
    is_colored: bool,
    name: Box<dyn Fn(&Path) -> String + 'a>,
    files: FxHashMap<PathBuf, Rc<Shown<'a>>>,
}

/// A file that a diagnostic has mentioned.
struct Shown<'a> {
    name: String,
    lines: Lines<'a>,
}

impl<'a> Renderer<'a> {
    /// A renderer without colour for the diagnostics of these sources.
    pub fn new(sources: &'a Snapshot, format: Format) -> Renderer<'a> {
        let name = Box::new(|path: &Path| path.display().to_string());
        Renderer { sources, format, is_colored: false, name, files: FxHashMap::default() }
    }

    /// Sets whether [`Format::Human`] uses a terminal's colours.
    pub fn colored(self, is_colored: bool) -> Renderer<'a> {
        Renderer { is_colored, ..self }
    }

    /// Sets what to call a file, given its canonical path.
    pub fn naming(self, name: impl Fn(&Path) -> String + 'a) -> Renderer<'a> {
        Renderer { name: Box::new(name), ..self }
    }

    /// The text of a diagnostic, with a final newline; in [`Format::Human`], with a blank line.
    pub fn render(&mut self, diagnostic: &Diagnostic) -> String {
        match self.format {
            Format::Human => self.human(diagnostic),
            Format::Short => self.short(diagnostic),
            Format::Json => self.json(diagnostic),
            Format::Github => self.github(diagnostic),
        }
    }

    fn short(&mut self, diagnostic: &Diagnostic) -> String {
        let Diagnostic { file, range, code, severity, message, .. } = diagnostic;
        let file = self.file(file);
        let (line, column) = file.lines.position(file.lines.clamp(range).start);
        let (name, severity, message) = (&file.name, severity.text(), sentences(message));
        let text = printable(&format!("{name}:{line}:{column}: {severity}[{code}]: {message}"));
        text.replace('\n', " ") + "\n"
    }

    fn file(&mut self, path: &Path) -> Rc<Shown<'a>> {
        if let Some(file) = self.files.get(path) {
            return Rc::clone(file);
        }
        let lines = Lines::new(self.sources.source(path).unwrap_or_default());
        let file = Rc::new(Shown { name: (self.name)(path), lines });
        self.files.insert(path.to_owned(), Rc::clone(&file));
        file
    }
}

/// The text with a visible stand-in for each character that a terminal would obey, but for LF.
///
/// ```
/// assert_eq!(maty_check::printable("a\u{1b}[2J\n"), "a␛[2J\n");
/// ```
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c == '\n' { c } else { visible(c) }).collect()
}

fn visible(c: char) -> char {
    match c {
        '\0'..='\x1f' => char::from_u32(0x2400 + c as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\x7f' => '␡',
        // C1 controls, line separators, and the marks that change the direction of text.
        '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            char::REPLACEMENT_CHARACTER
        }
        maty_syntax::UNDECODED => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// The words of a diagnostic, printable and cut to a readable length.
fn sentences(text: &str) -> String {
    let cut = |line: &str| match line.split_at(line.floor_char_boundary(LONGEST_SENTENCE)) {
        (whole, "") => printable(whole),
        (head, _) => printable(head) + "...",
    };
    text.split('\n').map(cut).collect::<Vec<_>>().join("\n")
}
