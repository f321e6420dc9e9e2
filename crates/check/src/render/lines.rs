//! Lines and columns. A line ends in LF, CRLF or CR; a column counts characters.

use std::ops::Range;

/// The bytes between two stored character counts, which make a column cheap on any line.
const STRIDE: usize = 256;

pub struct Lines<'a> {
    pub text: &'a str,
    starts: Vec<u32>,
    characters_before: Vec<u32>,
}

fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| !(0x80..0xc0).contains(*byte)).count()
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Lines<'a> {
        let bytes = text.as_bytes();
        let ends_line = |at: &usize| {
            bytes[*at] == b'\n' || bytes[*at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        let ends = (0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1);
        let counts = bytes.chunks(STRIDE).scan(0, |total, chunk| {
            *total += characters(chunk) as u32;
            Some(*total)
        });
        Lines {
            text,
            starts: std::iter::once(0).chain(ends).collect(),
            characters_before: std::iter::once(0).chain(counts).collect(),
        }
    }

    /// The nearest range that is in the text and splits no character.
    pub fn clamp(&self, range: &Range<usize>) -> Range<usize> {
        let start = self.text.floor_char_boundary(range.start);
        start..self.text.ceil_char_boundary(range.end).max(start)
    }

    /// The line of an offset, from 0.
    pub fn line(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= offset) - 1
    }

    /// The bytes of a line, without its end.
    pub fn content(&self, line: usize) -> Range<usize> {
        let start = self.starts[line] as usize;
        let end = self.starts.get(line + 1).map_or(self.text.len(), |&next| next as usize);
        start..start + self.text[start..end].trim_end_matches(['\n', '\r']).len()
    }

    /// The line and column of an offset, both from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let before = |offset: usize| {
            let rest = &self.text.as_bytes()[offset - offset % STRIDE..offset];
            self.characters_before[offset / STRIDE] as usize + characters(rest)
        };
        let line = self.line(offset);
        (line + 1, before(offset) - before(self.starts[line] as usize) + 1)
    }
}
