//! Bytes to text, and back.

/// How a file stores its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-8 without a byte order mark.
    Utf8,
    /// UTF-8 after a byte order mark.
    Utf8WithMark,
    /// Little-endian UTF-16 after a byte order mark.
    Utf16Le,
    /// Big-endian UTF-16 after a byte order mark.
    Utf16Be,
}

/// Bytes that are not text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodeError {
    /// The text up to the fault.
    pub before: String,
    /// What is wrong.
    pub message: String,
}

/// The text in `bytes`, without its byte order mark.
///
/// ```
/// use maty_syntax::{Encoding, decode};
/// assert_eq!(decode(b"\xff\xfea\0".to_vec()), Ok(("a".to_owned(), Encoding::Utf16Le)));
/// ```
pub fn decode(mut bytes: Vec<u8>) -> Result<(String, Encoding), DecodeError> {
    let whole = |message: &str| Err(DecodeError { before: String::new(), message: message.into() });
    match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => whole("this file is UTF-32"),
        [0xff, 0xfe, ..] => Ok((utf16(&bytes[2..], u16::from_le_bytes)?, Encoding::Utf16Le)),
        [0xfe, 0xff, ..] => Ok((utf16(&bytes[2..], u16::from_be_bytes)?, Encoding::Utf16Be)),
        [1..0x80, 0, 1..0x80, 0, ..] | [0, 1..0x80, 0, 1..0x80, ..] => {
            whole("this file looks like UTF-16 without a byte order mark")
        }
        [0xef, 0xbb, 0xbf, ..] => Ok((utf8(bytes.split_off(3))?, Encoding::Utf8WithMark)),
        _ => Ok((utf8(bytes)?, Encoding::Utf8)),
    }
}

fn utf8(bytes: Vec<u8>) -> Result<String, DecodeError> {
    String::from_utf8(bytes).map_err(|error| {
        let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        not_utf8(&String::from_utf8_lossy(valid), rest[0])
    })
}

pub(crate) fn not_utf8(before: &str, byte: u8) -> DecodeError {
    let message = format!("this file is not valid UTF-8: it has the byte 0x{byte:02X}");
    DecodeError { before: before.to_owned(), message }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let fault = |before, what: &str| DecodeError {
        before,
        message: format!("this file is not valid UTF-16: {what}"),
    };
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for c in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match c {
            Ok(c) => text.push(c),
            Err(_) => return Err(fault(text, "it has half of a surrogate pair")),
        }
    }
    if odd.is_empty() { Ok(text) } else { Err(fault(text, "it ends in the middle of a character")) }
}

impl Encoding {
    /// The bytes that [`decode`] reads as `text` in this encoding.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let units = std::iter::once(0xfeff).chain(text.encode_utf16());
        match self {
            Encoding::Utf8 => text.into(),
            Encoding::Utf8WithMark => format!("\u{feff}{text}").into(),
            Encoding::Utf16Le => units.flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16Be => units.flat_map(u16::to_be_bytes).collect(),
        }
    }
}
