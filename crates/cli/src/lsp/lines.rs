//! Between byte offsets and the positions of the protocol. A line ends in LF, CRLF or CR.

use lsp_types::Position;
use std::ops::Range;

/// What a column counts.
#[derive(Clone, Copy, Default)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    pub fn named(name: &str) -> Option<Encoding> {
        [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32].into_iter().find(|it| it.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Encoding::Utf8 => "utf-8",
            Encoding::Utf16 => "utf-16",
            Encoding::Utf32 => "utf-32",
        }
    }

    fn width(self, character: char) -> usize {
        match self {
            Encoding::Utf8 => character.len_utf8(),
            Encoding::Utf16 => character.len_utf16(),
            Encoding::Utf32 => 1,
        }
    }
}

pub struct Lines<'a> {
    pub text: &'a str,
    encoding: Encoding,
    starts: Vec<usize>,
    /// The end of each character outside ASCII, with how many more bytes than units come before.
    surplus: Vec<(usize, usize)>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, encoding: Encoding) -> Lines<'a> {
        let bytes = text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
            .filter(|&at| !bytes[at..].starts_with(b"\r\n"));
        let starts = std::iter::once(0).chain(ends.map(|at| at + 1)).collect();
        let wide =
            if text.is_ascii() { "" } else { text }.char_indices().filter(|it| !it.1.is_ascii());
        let surplus = wide.scan(0, |total, (at, character)| {
            *total += character.len_utf8() - encoding.width(character);
            Some((at + character.len_utf8(), *total))
        });
        Lines { text, encoding, starts, surplus: surplus.collect() }
    }

    fn units_before(&self, offset: usize) -> usize {
        let passed = self.surplus.partition_point(|it| it.0 <= offset);
        offset - self.surplus[..passed].last().map_or(0, |it| it.1)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let column = self.units_before(offset) - self.units_before(self.starts[line]);
        Position::new(line as u32, column as u32)
    }

    pub fn range(&self, range: &Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(range.start), self.position(range.end))
    }

    /// The bytes of a line, without its end. Past the last line there are none.
    pub fn content(&self, line: u32) -> Range<usize> {
        let start = |line: usize| self.starts.get(line).copied().unwrap_or(self.text.len());
        let (start, end) = (start(line as usize), start(line as usize + 1));
        start..start + self.text[start..end].trim_end_matches(['\n', '\r']).len()
    }

    /// A column past the end of its line means that end; one inside a character, its start.
    pub fn offset(&self, position: Position) -> usize {
        let (line, mut units) = (self.content(position.line), 0);
        let is_past = |&(_, character): &(usize, char)| {
            units += self.encoding.width(character);
            units > position.character as usize
        };
        self.text[line.clone()]
            .char_indices()
            .find(is_past)
            .map_or(line.end, |it| line.start + it.0)
    }

    pub fn offsets(&self, range: lsp_types::Range) -> Range<usize> {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        start.min(end)..start.max(end)
    }
}
