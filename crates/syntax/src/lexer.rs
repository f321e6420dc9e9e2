//! Text to tokens. What is no token becomes [`Kind::Invalid`], which [`complaint`] explains.

use crate::Kind;

/// A token that is not trivia.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexeme {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
    /// For a bracket, the index of its partner.
    partner: u32,
}

impl Lexeme {
    pub fn new(kind: Kind, start: usize, end: usize) -> Lexeme {
        Lexeme { kind, start: start as u32, end: end as u32, partner: u32::MAX }
    }

    pub fn partner(&self) -> Option<usize> {
        (self.partner != u32::MAX).then_some(self.partner as usize)
    }

    pub fn set_partner(&mut self, partner: Option<usize>) {
        self.partner = partner.map_or(u32::MAX, |index| index as u32);
    }
}

/// How to read a string that does not close on its own line.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LongStrings {
    /// It runs to the next quote, as the grammar says.
    Trust,
    /// It lacks its closing quote, if the next quote looks like the start of another string.
    Doubt,
}

/// The tokens of `text` without trivia, and then [`Kind::Eof`].
pub(crate) fn lex(text: &str, long_strings: LongStrings) -> Vec<Lexeme> {
    let mut tokens = Vec::with_capacity(text.len() / 2 + 1);
    let mut start = 0;
    while let Some(&byte) = text.as_bytes().get(start) {
        if matches!(byte, b' ' | b'\n') {
            start += 1;
            continue;
        }
        if let Some(kind) = LONE_TOKENS[usize::from(byte)] {
            tokens.push(Lexeme::new(kind, start, start + 1));
            start += 1;
            continue;
        }
        let (kind, len) = first_token(&text[start..], long_strings);
        if !kind.is_trivia() {
            tokens.push(Lexeme::new(kind, start, start + len));
        }
        start += len;
    }
    tokens.push(Lexeme::new(Kind::Eof, start, start));
    tokens
}

/// The bytes that are a token whatever follows them. They are half of all tokens.
const LONE_TOKENS: [Option<Kind>; 256] = {
    let mut table = [None; 256];
    table[b'(' as usize] = Some(Kind::LParen);
    table[b')' as usize] = Some(Kind::RParen);
    table[b'[' as usize] = Some(Kind::LBracket);
    table[b']' as usize] = Some(Kind::RBracket);
    table[b'{' as usize] = Some(Kind::LBrace);
    table[b'}' as usize] = Some(Kind::RBrace);
    table[b',' as usize] = Some(Kind::Comma);
    table[b';' as usize] = Some(Kind::Semi);
    table
};

/// The kind and length of the token that the non-empty `text` starts with.
#[inline(always)]
pub(crate) fn first_token(text: &str, long_strings: LongStrings) -> (Kind, usize) {
    use Kind::*;
    let bytes = text.as_bytes();
    if let Some(kind) = LONE_TOKENS[usize::from(bytes[0])] {
        return (kind, 1);
    }
    match (bytes[0], bytes.get(1).copied().unwrap_or(0)) {
        (b'a'..=b'z' | b'_' | b'A'..=b'Z', _) => {
            let len = word_len(text);
            let name = if bytes[0].is_ascii_uppercase() { Upper } else { Lower };
            (Kind::keyword(&text[..len]).unwrap_or(name), len)
        }
        (b':', b'=') => (ColonEq, 2),
        (b':', _) => (Colon, 1),
        (b'.', b'.') => (DotDot, 2),
        (b'.', _) => (Dot, 1),
        (b'=', b'>') => (FatArrow, 2),
        (b'=', b'=') => (EqEq, 2),
        (b'=', _) => (Eq, 1),
        (b'-', b'>') => (ThinArrow, 2),
        (b'-', _) => (Minus, 1),
        (b'!', b'=') => (BangEq, 2),
        (b'!', _) => (Bang, 1),
        (b'?', _) => (Question, 1),
        (b'@', _) => (At, 1),
        (b'|', b'|') => (PipePipe, 2),
        (b'|', b'>') => (PipeGreater, 2),
        (b'~', b'>') => (TildeArrow, 2),
        (b'|', _) => (Pipe, 1),
        (b'&', b'&') => (AmpAmp, 2),
        (b'<', b'=') => (LessEq, 2),
        (b'<', _) => (Less, 1),
        (b'>', b'=') => (GreaterEq, 2),
        (b'>', _) => (Greater, 1),
        (b'+', b'+') => (PlusPlus, 2),
        (b'+', _) => (Plus, 1),
        (b'*', _) => (Star, 1),
        (b'%', _) => (Percent, 1),
        (b'/', b'/') => (LineComment, line_len(text)),
        (b'/', b'*') => {
            text[2..].find("*/").map_or((Invalid, text.len()), |at| (BlockComment, at + 4))
        }
        (b'/', _) => (Slash, 1),
        (b'0'..=b'9', _) => number(text),
        (b'"', _) => string(text, long_strings),
        (b'\'', _) => character(text),
        (b'\n' | b' ', _) => (Whitespace, blank_len(text)),
        _ => space_or_invalid(text),
    }
}

/// Whether `c` separates tokens, though only ASCII white space does so without an error.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

fn span(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accept(c)).unwrap_or(text.len())
}

#[inline]
fn blank_len(text: &str) -> usize {
    let plain = text.bytes().take_while(|byte| matches!(byte, b' ' | b'\n')).count();
    match text.as_bytes().get(plain) {
        Some(b'!'..=b'~') => plain,
        _ => plain + span(&text[plain..], is_blank),
    }
}

fn line_len(text: &str) -> usize {
    text.bytes().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(text.len())
}

const IS_IN_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0_u8;
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

#[inline(always)]
fn word_len(text: &str) -> usize {
    let ascii = text.bytes().take_while(|&byte| IS_IN_WORD[usize::from(byte)]).count();
    match text.as_bytes().get(ascii) {
        Some(0x80..) => span(text, |c| c.is_alphanumeric() || c == '_'),
        _ => ascii,
    }
}

fn number(text: &str) -> (Kind, usize) {
    let bytes = text.as_bytes();
    let digits = |from: usize| bytes[from..].iter().take_while(|b| b.is_ascii_digit()).count();
    let mut len = span(text, |c| c.is_ascii_digit() || c == '_');
    let mut kind = Kind::Int;
    if let [b'.', b'0'..=b'9', ..] = bytes[len..] {
        kind = Kind::Float;
        len += 1 + digits(len + 1);
        len += match bytes[len..] {
            [b'e' | b'E', b'0'..=b'9', ..] => 1 + digits(len + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => 2 + digits(len + 2),
            _ => 0,
        };
    }
    match word_len(&text[len..]) {
        0 => (kind, len),
        suffix => (Kind::Invalid, len + suffix),
    }
}

/// The offsets of the double quotes that no backslash escapes.
fn quotes(text: &str) -> impl Iterator<Item = usize> {
    let mut escaped = false;
    text.bytes().enumerate().filter_map(move |(at, byte)| {
        let is_quote = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        is_quote.then_some(at)
    })
}

fn string(text: &str, long_strings: LongStrings) -> (Kind, usize) {
    let opens_another = |len: usize| {
        let rest = &text[len..];
        line_len(&text[..len]) < len && quotes(&rest[..line_len(rest)]).count() % 2 == 1
    };
    match quotes(text).nth(1).map(|close| close + 1) {
        Some(len) if long_strings == LongStrings::Trust || !opens_another(len) => {
            (Kind::String, len)
        }
        _ => (Kind::Invalid, line_len(text)),
    }
}

fn character(text: &str) -> (Kind, usize) {
    let inside = &text[1..];
    let mut chars = inside.chars();
    let len = match (chars.next(), chars.next(), chars.next()) {
        (Some('\\'), Some('u'), Some('{')) => {
            let len = 3 + span(&inside[3..], |c| c.is_ascii_hexdigit());
            len + usize::from(inside[len..].starts_with('}'))
        }
        (Some('\\'), Some(c), _) => 1 + c.len_utf8(),
        (Some('\'') | None, ..) => 0,
        (Some(c), ..) => c.len_utf8(),
    };
    if len > 0 && inside[len..].starts_with('\'') {
        return (Kind::Char, len + 2);
    }
    (Kind::Invalid, 1 + misquoted_len(inside, &['\'']))
}

/// The length of wrongly quoted text with its closing quote, or of one word if none is near.
fn misquoted_len(inside: &str, closers: &[char]) -> usize {
    const NEAR: usize = 200;
    let line = inside.char_indices().take(NEAR).take_while(|(_, c)| !matches!(c, '\n' | '\r'));
    let mut ends = line.filter(|(_, c)| closers.contains(c)).map(|(at, c)| at + c.len_utf8());
    ends.next().unwrap_or_else(|| word_len(inside))
}

fn space_or_invalid(text: &str) -> (Kind, usize) {
    let first = text.chars().next().unwrap_or(' ');
    let rest = &text[first.len_utf8()..];
    let more = match first {
        _ if is_blank(first) => return (Kind::Whitespace, blank_len(text)),
        '“' | '”' | '„' => misquoted_len(rest, &['“', '”', '"']),
        '‘' | '’' => misquoted_len(rest, &['‘', '’', '\'']),
        _ if first.is_alphanumeric() => word_len(rest),
        _ => 0,
    };
    (Kind::Invalid, first.len_utf8() + more)
}

/// What is wrong with some text.
pub(crate) struct Complaint {
    pub code: &'static str,
    pub message: String,
    pub help: Option<&'static str>,
}

/// Explains an invalid token, or a blank character that is not ASCII.
pub(crate) fn complaint(token: &str) -> Complaint {
    let first = token.chars().next().unwrap_or(' ');
    let point = format!("U+{:04X}", first as u32);
    let character = |message: String, help| ("syntax/character", message, help);
    let (code, message, help) = match first {
        '"' => ("syntax/unclosed", "this string is never closed".into(), Some("end it with `\"`")),
        '/' => ("syntax/unclosed", "this comment is never closed".into(), Some("end it with `*/`")),
        '\'' => (
            "syntax/literal",
            "a character literal holds exactly one character".into(),
            Some("a string goes in double quotes; a type variable needs no quote"),
        ),
        '0'..='9' => (
            "syntax/literal",
            "this is not a number".into(),
            Some("numbers are decimal and have no suffix: `12`, `1_000`, `1.5`, `1.0e9`"),
        ),
        '“' | '”' | '„' => character(
            format!("curly quote `{first}` ({point}) in code"),
            Some("a string goes in straight quotes: `\"`"),
        ),
        '‘' | '’' => character(
            format!("curly quote `{first}` ({point}) in code"),
            Some("a character goes in straight quotes: `'`"),
        ),
        '\u{a0}' | '\u{202f}' => character(
            format!("non-breaking space ({point}) in code"),
            Some("replace it with an ordinary space"),
        ),
        _ if is_blank(first) => character(
            format!("invisible character {point} in code"),
            Some("remove it, or replace it with an ordinary space"),
        ),
        _ if first.is_control() => character(format!("control character {point} in code"), None),
        _ if first.is_alphanumeric() => character(
            format!("a name cannot start with `{first}`"),
            Some("a name starts with an ASCII letter or `_`"),
        ),
        _ => character(format!("unexpected character `{first}` ({point})"), look_alike(first)),
    };
    Complaint { code, message, help }
}

fn look_alike(c: char) -> Option<&'static str> {
    Some(match c {
        '#' => "a comment starts with `//`",
        '&' => "there are no references, and the operator for \"and\" is `&&`",
        '\\' => "a function is written `fn(x) { ... }`",
        '`' => "a string goes in double quotes, and `++` joins strings",
        '~' => "the arrow of an actor function is `~>`",
        '−' | '–' | '—' => "this is not the minus sign `-`",
        '\u{300}'..='\u{36f}' => "this is a separate accent; write the letter as one character",
        '→' => "an arrow is written `->`",
        '⇒' => "an arrow is written `=>`",
        '；' | '\u{37e}' => "this is not the semicolon `;`",
        _ => return None,
    })
}
