//! Which notation a protocol file is in, and how its bytes become text.

use crate::comments::Comments;
use crate::cursor::Cursor;
use crate::encoding::{DecodeError, decode, not_utf8};
use crate::{kmc, mpstk, scribble};

/// Stands in a comment for bytes that are not UTF-8. Unicode keeps it for such internal use.
pub const UNDECODED: char = '\u{fdd0}';

/// A language for protocols, other than Maty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Any dialect of Scribble.
    Scribble,
    /// A context or a global type of mpstk.
    Mpstk,
    /// Local types or machines of KMC.
    Kmc,
    /// A picture, which is known only so that an error can name it.
    Graphviz,
}

impl Notation {
    /// By the ending of a file, or failing that by its first words. `None` for a program.
    pub fn of(ending: Option<&str>, text: &str) -> Option<Notation> {
        match ending {
            Some("maty") => None,
            Some("scr" | "nuscr") => Some(Notation::Scribble),
            Some("ctx" | "global") => Some(Notation::Mpstk),
            Some("kmc") => Some(Notation::Kmc),
            Some("dot" | "gv") => Some(Notation::Graphviz),
            _ => Notation::by_first_words(text),
        }
    }

    fn by_first_words(text: &str) -> Option<Notation> {
        let cursor = Cursor::new(text, &scribble::COMMENTS);
        match (cursor.token(), cursor.second()) {
            (_, ":") => Some(Notation::Kmc),
            ("module" | "package" | "global" | "local" | "explicit" | "timed" | "nested", _)
            | ("aux", "global" | "local" | "explicit" | "timed")
            | ("data" | "type" | "sig", "<") => Some(Notation::Scribble),
            ("digraph" | "graph" | "strict", _) => Some(Notation::Graphviz),
            _ if text.trim_start().starts_with("(*") => Some(Notation::Scribble),
            _ if mpstk::recognises(text) => Some(Notation::Mpstk),
            _ => kmc::recognises(text).then_some(Notation::Kmc),
        }
    }

    /// Whether such a file is read into a [`scribble::Module`].
    pub fn is_module(self) -> bool {
        self != Notation::Kmc
    }

    fn comments(self) -> &'static Comments {
        match self {
            Notation::Scribble | Notation::Graphviz => &scribble::COMMENTS,
            Notation::Mpstk => &mpstk::COMMENTS,
            Notation::Kmc => &kmc::COMMENTS,
        }
    }
}

/// As [`decode`], but a comment of a protocol file may have any bytes. See [`UNDECODED`].
pub fn decode_file(ending: Option<&str>, bytes: Vec<u8>) -> Result<String, DecodeError> {
    if std::str::from_utf8(&bytes).is_ok() {
        return decode(bytes).map(|(text, _)| text);
    }
    let (mut text, mut gaps) = (String::new(), Vec::new());
    for chunk in bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).utf8_chunks() {
        text.push_str(chunk.valid());
        if let Some(&byte) = chunk.invalid().first() {
            gaps.push((text.len(), byte));
            text.push(UNDECODED);
        }
    }
    // No text has a zero byte, but all of UTF-16 and UTF-32 does.
    let Some(notation) = Notation::of(ending, &text).filter(|_| !bytes.contains(&0)) else {
        return decode(bytes).map(|(text, _)| text);
    };
    let mut comments = notation.comments().all_in(&text).peekable();
    let outside = gaps.into_iter().find(|(offset, _)| {
        while comments.next_if(|comment| comment.end <= *offset).is_some() {}
        !comments.peek().is_some_and(|comment| comment.contains(offset))
    });
    drop(comments);
    match outside {
        Some((offset, byte)) => Err(not_utf8(&text[..offset], byte)),
        None => Ok(text),
    }
}
