//! The few lines that a diagnostic shows. Their size is bounded whatever the file is like.

use super::lines::Lines;
use super::visible;
use std::ops::Range;

/// A span of more lines than this is shown by its first.
const TALLEST_SPAN: usize = 12;
/// Spans further apart than this many lines get excerpts of their own.
const WIDEST_GAP: usize = 200;
/// A line of more bytes than this is cut down to the text around its spans.
const LONGEST_LINE: usize = 200;
/// The bytes kept on each side of a span in such a line.
const MARGIN: usize = 45;

/// A piece of text to underline.
#[derive(Clone)]
pub struct Span {
    pub range: Range<usize>,
    pub remark: Option<String>,
    pub is_primary: bool,
}

/// Consecutive lines that are safe to print, with spans that refer to them.
pub struct Excerpt {
    /// From 0.
    pub first_line: usize,
    /// Where in the file its primary span starts, or else its first.
    pub origin: usize,
    pub text: String,
    pub spans: Vec<Span>,
}

/// The excerpts for some spans of one file; the one with the primary span comes first.
pub fn excerpts(lines: &Lines<'_>, mut spans: Vec<Span>) -> Vec<Excerpt> {
    for span in &mut spans {
        span.range = shown(lines, &span.range);
    }
    spans.sort_by_key(|span| span.range.start);
    let line = |span: &Span| lines.line(span.range.start);
    let groups = spans.chunk_by(|a, b| line(b) - line(a) <= WIDEST_GAP);
    let mut excerpts: Vec<_> = groups.map(|spans| excerpt(lines, spans)).collect();
    excerpts.sort_by_key(|excerpt| !excerpt.spans.iter().any(|span| span.is_primary));
    excerpts
}

/// The part of a range to underline: it neither starts nor stops inside a line end.
fn shown(lines: &Lines<'_>, range: &Range<usize>) -> Range<usize> {
    let range = lines.clamp(range);
    let (first, mut last) = (lines.line(range.start), lines.line(range.end));
    if last - first >= TALLEST_SPAN {
        last = first;
    } else if last > first && lines.content(last).start == range.end {
        last -= 1;
    }
    range.start.min(lines.content(first).end)..range.end.min(lines.content(last).end)
}

fn excerpt(lines: &Lines<'_>, spans: &[Span]) -> Excerpt {
    let mut ends: Vec<_> = spans.iter().flat_map(|it| [it.range.start, it.range.end]).collect();
    ends.sort_unstable();
    let (first_line, last_line) = (lines.line(ends[0]), lines.line(ends[ends.len() - 1]));
    let mut text = String::new();
    // Where each of `ends` is in `text`.
    let mut moved = Vec::with_capacity(ends.len());
    for line in first_line..=last_line {
        let content = lines.content(line);
        let pending = &ends[moved.len()..];
        let here = &pending[..pending.partition_point(|&end| end <= content.end)];
        let is_long = content.len() > LONGEST_LINE;
        let mut from = content.start;
        for (index, &to) in here.iter().chain([&content.end]).enumerate() {
            let is_last = index == here.len();
            let head = if index > 0 || is_last { MARGIN } else { 0 };
            let kept = is_long.then_some((head, if is_last { 0 } else { MARGIN }));
            push_piece(&mut text, &lines.text[from..to], kept);
            moved.extend((!is_last).then_some(text.len()));
            from = to;
        }
        text.push('\n');
    }
    let find = |offset: usize| moved[ends.partition_point(|&end| end < offset)];
    let place = |it: &Span| Span { range: find(it.range.start)..find(it.range.end), ..it.clone() };
    let origin = spans.iter().find(|span| span.is_primary).unwrap_or(&spans[0]).range.start;
    Excerpt { first_line, origin, text, spans: spans.iter().map(place).collect() }
}

/// Appends a piece of a line, or only as many bytes of its head and tail as are `kept`.
fn push_piece(text: &mut String, piece: &str, kept: Option<(usize, usize)>) {
    let shown = |c| if c == '\t' { c } else { visible(c) };
    match kept {
        Some((head, tail)) if piece.len() > head + tail + 3 => {
            text.extend(piece[..piece.floor_char_boundary(head)].chars().map(shown));
            text.push_str("...");
            text.extend(piece[piece.ceil_char_boundary(piece.len() - tail)..].chars().map(shown));
        }
        _ => text.extend(piece.chars().map(shown)),
    }
}
