//! Places in a file that is not kept whole, such as a log.

use std::ops::Range;
use std::path::PathBuf;

/// A line of more bytes than this is cut down to the text around the place.
const LONGEST_LINE: usize = 200;
/// The bytes that are kept on each side of the place in such a line.
const MARGIN: usize = 45;

/// A piece of one line. Lines and columns count from 1, and a column counts characters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name that the log was given, or the canonical path of a protocol's file.
    pub file: PathBuf,
    /// The line.
    pub line: u64,
    /// Where the piece starts.
    pub column: usize,
    /// The column just past it.
    pub end_column: usize,
    /// The line, cut to a readable length.
    pub(super) excerpt: String,
    /// The bytes of the piece in `excerpt`.
    pub(super) marked: Range<usize>,
}

impl Place {
    /// The bytes `range` of `text`, which is the line of that number.
    pub(super) fn new(file: PathBuf, line: u64, text: &str, range: Range<usize>) -> Place {
        let (before, piece, after) =
            (&text[..range.start], &text[range.clone()], &text[range.end..]);
        let column = before.chars().count() + 1;
        let end_column = column + piece.chars().count();
        let [before, piece, after] = match text.len() > LONGEST_LINE {
            true => [ending(before), beginning(piece, 2 * MARGIN), beginning(after, MARGIN)],
            false => [before, piece, after].map(str::to_owned),
        }
        .map(|it| crate::printable(&it.replace('\t', " ")));
        let marked = before.len()..before.len() + piece.len();
        Place { file, line, column, end_column, excerpt: before + &piece + &after, marked }
    }

    /// The bytes `range` of a whole file, as far as they are on one line.
    pub(super) fn in_file(file: PathBuf, text: &str, range: Range<usize>) -> Place {
        let before = &text[..range.start];
        let line = 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let start = before.rfind(['\n', '\r']).map_or(0, |at| at + 1);
        let end = text[start..].find(['\n', '\r']).map_or(text.len(), |at| start + at);
        let range = range.start - start..range.end.min(end) - start;
        Place::new(file, line as u64, &text[start..end], range)
    }
}

/// The first `bytes` of the text, with `...` in place of the rest.
pub fn beginning(text: &str, bytes: usize) -> String {
    match text.split_at(text.floor_char_boundary(bytes)) {
        (whole, "") => whole.to_owned(),
        (head, _) => format!("{head}..."),
    }
}

fn ending(text: &str) -> String {
    match text.split_at(text.ceil_char_boundary(text.len().saturating_sub(MARGIN))) {
        ("", whole) => whole.to_owned(),
        (_, tail) => format!("...{tail}"),
    }
}
