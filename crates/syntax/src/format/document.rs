//! Text with optional line breaks, and the choice of those to take. It knows no syntax.
//!
//! A group is written on one line if that fits. If not, it may *hug*: stay on one line up to the
//! first break of its last part, as in `each(xs, fn(x) {`. Otherwise all its own breaks are taken.

const WIDTH: usize = 100;
const INDENT: usize = 2;

/// The width of what can never be on one line.
const ENDLESS: usize = WIDTH + 1;

#[derive(Clone, Copy, PartialEq)]
pub enum Piece<'a> {
    Text(&'a str),
    /// A comment that ends its line, and may pass the margin.
    Remark(&'a str),
    Space,
    /// A line end if the group is broken; else nothing, or a space.
    Break {
        spaced: bool,
        blank: bool,
    },
    /// A line end in any case, after which the text may hang by one more indent.
    Newline {
        blank: bool,
        hangs: bool,
    },
    /// A comma if the group is broken.
    Comma,
    /// Takes effect if the group is broken.
    Indent,
    Dedent,
    Open(usize),
    Close,
}

/// Places are distances from the start of the document, were it all on one line.
#[derive(Clone, Copy)]
struct Group {
    start: usize,
    end: usize,
    first_break: Option<usize>,
    /// How far it stays on one line if it hugs, and where the hugged part ends.
    hug: Option<(usize, usize)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Flat,
    Hugging,
    Broken,
}

#[derive(Default)]
pub struct Document<'a> {
    pieces: Vec<Piece<'a>>,
    groups: Vec<Group>,
    open: Vec<usize>,
    place: usize,
}

/// The start of a part that its group may hug.
pub struct Part(usize);

fn width(text: &str) -> usize {
    if text.contains(['\n', '\r']) { ENDLESS } else { text.chars().count() }
}

impl<'a> Document<'a> {
    pub fn push(&mut self, piece: Piece<'a>) {
        if let (Piece::Break { .. } | Piece::Newline { .. }, Some(&group)) =
            (piece, self.open.last())
        {
            self.groups[group].first_break.get_or_insert(self.place);
        }
        self.place += match piece {
            Piece::Space if self.pieces.last() == Some(&piece) => return,
            Piece::Text(text) => width(text),
            Piece::Space | Piece::Break { spaced: true, .. } => 1,
            Piece::Remark(_) | Piece::Newline { .. } => ENDLESS,
            _ => 0,
        };
        self.pieces.push(piece);
    }

    pub fn open(&mut self) {
        self.open.push(self.groups.len());
        self.pieces.push(Piece::Open(self.groups.len()));
        self.groups.push(Group { start: self.place, end: 0, first_break: None, hug: None });
    }

    pub fn close(&mut self) {
        if let Some(group) = self.open.pop() {
            self.groups[group].end = self.place;
            self.pieces.push(Piece::Close);
        }
    }

    pub fn start_part(&self) -> Part {
        Part(self.groups.len())
    }

    /// Lets the open group hug the part that ends here, at the first group in it that can break.
    pub fn hug(&mut self, part: Part) {
        let head = |group: &Group| group.hug.map(|(head, _)| head).or(group.first_break);
        if let (Some(head), Some(&group)) =
            (self.groups[part.0..].iter().find_map(head), self.open.last())
        {
            self.groups[group].hug = Some((head, self.place));
        }
    }

    /// Moves everything to the page. No group may be open.
    pub fn flush(&mut self, page: &mut Page) {
        let mut modes = vec![Mode::Broken];
        let mut indent = 0;
        for (index, &piece) in self.pieces.iter().enumerate() {
            let mode = modes[modes.len() - 1];
            match (piece, mode) {
                (Piece::Text(text) | Piece::Remark(text), _) => page.write(text),
                (Piece::Comma, Mode::Broken) => page.write(","),
                (Piece::Break { blank, .. }, Mode::Broken) => page.end_line(blank, indent),
                (Piece::Space | Piece::Break { spaced: true, .. }, _) => page.space(),
                (Piece::Newline { blank, hangs }, _) => {
                    page.end_line(blank, indent + INDENT * usize::from(hangs));
                }
                (Piece::Indent, Mode::Broken) => indent += INDENT,
                (Piece::Dedent, Mode::Broken) => indent -= INDENT,
                (Piece::Open(_), Mode::Flat) => modes.push(Mode::Flat),
                (Piece::Open(group), _) => {
                    let room = WIDTH.saturating_sub(page.column);
                    modes.push(self.mode(self.groups[group], index, room, &modes));
                }
                (Piece::Close, _) => _ = modes.pop(),
                _ => {}
            }
        }
        self.pieces.clear();
        self.groups.clear();
    }

    fn mode(&self, group: Group, index: usize, room: usize, outer: &[Mode]) -> Mode {
        let whole = group.end - group.start;
        if whole <= room && self.rest_fits(index, room - whole, outer) {
            return Mode::Flat;
        }
        match group.hug {
            Some((head, end)) if head - group.start <= room && group.end - end < ENDLESS => {
                Mode::Hugging
            }
            _ => Mode::Broken,
        }
    }

    /// Whether what follows the group that opens at `index` fits, up to where a line may end.
    fn rest_fits(&self, index: usize, room: usize, mut outer: &[Mode]) -> bool {
        let mut depth = 0;
        let rest = self.pieces[index..].iter().skip_while(|piece| {
            depth +=
                i32::from(matches!(piece, Piece::Open(_))) - i32::from(**piece == Piece::Close);
            depth > 0
        });
        let (mut used, mut later_groups) = (0, 0);
        for &piece in rest.skip(1) {
            let is_broken = outer.last() == Some(&Mode::Broken);
            match piece {
                Piece::Open(_) => later_groups += 1,
                Piece::Close if later_groups > 0 => later_groups -= 1,
                Piece::Close => outer = &outer[..outer.len() - 1],
                Piece::Remark(_) | Piece::Newline { .. } => return true,
                Piece::Break { .. } if is_broken || later_groups > 0 => return true,
                Piece::Space | Piece::Break { spaced: true, .. } => used += 1,
                Piece::Comma if is_broken => used += 1,
                Piece::Text(text) => used += width(text),
                _ => {}
            }
            if used > room && matches!(piece, Piece::Text(_) | Piece::Comma) {
                return false;
            }
        }
        true
    }
}

/// Text being written. White space waits for the text after it, so no line ends in any.
#[derive(Default)]
pub struct Page {
    text: String,
    line_end: &'static str,
    /// Where the next text will start.
    column: usize,
    line_ends_due: usize,
    spaces_due: usize,
}

impl Page {
    pub fn new(line_end: &'static str) -> Page {
        Page { line_end, ..Page::default() }
    }

    fn write(&mut self, text: &str) {
        if !self.text.is_empty() {
            self.text.extend(std::iter::repeat_n(self.line_end, self.line_ends_due));
            self.text.extend(std::iter::repeat_n(' ', self.spaces_due));
        }
        self.text.push_str(text);
        (self.line_ends_due, self.spaces_due) = (0, 0);
        self.column = match text.rsplit_once(['\n', '\r']) {
            Some((_, last_line)) => width(last_line),
            None => self.column + width(text),
        };
    }

    fn space(&mut self) {
        if self.line_ends_due == 0 && self.spaces_due == 0 && !self.text.is_empty() {
            self.spaces_due = 1;
            self.column += 1;
        }
    }

    fn end_line(&mut self, blank: bool, indent: usize) {
        self.line_ends_due = self.line_ends_due.max(1 + usize::from(blank));
        (self.spaces_due, self.column) = (indent, indent);
    }

    pub fn finish(mut self) -> String {
        if !self.text.is_empty() {
            self.text.push_str(self.line_end);
        }
        self.text
    }
}
