//! The text that quoted literals stand for.

/// An escape that means nothing, as it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadEscape(pub String);

/// The value of a string or character token, quotes included. Any line end in it is `\n`.
///
/// ```
/// assert_eq!(maty_syntax::unquote(r#""a\tb\u{e9}""#).unwrap(), "a\tbé");
/// assert!(maty_syntax::unquote(r"'\q'").is_err());
/// ```
pub fn unquote(token: &str) -> Result<String, BadEscape> {
    let mut rest = token.get(1..token.len().saturating_sub(1)).unwrap_or_default();
    let mut value = String::with_capacity(rest.len());
    while let Some(at) = rest.find(['\\', '\r']) {
        value.push_str(&rest[..at]);
        let (c, len) = match rest.as_bytes()[at..] {
            [b'\r', b'\n', ..] => ('\n', 2),
            [b'\r', ..] => ('\n', 1),
            _ => escape(&rest[at..])?,
        };
        value.push(c);
        rest = &rest[at + len..];
    }
    value.push_str(rest);
    Ok(value)
}

/// The meaning and length of the escape that `text` starts with.
fn escape(text: &str) -> Result<(char, usize), BadEscape> {
    let c = match text[1..].chars().next() {
        Some('n') => '\n',
        Some('r') => '\r',
        Some('t') => '\t',
        Some('0') => '\0',
        Some(c @ ('\\' | '"' | '\'')) => c,
        Some('u') if text[2..].starts_with('{') => {
            let end = 3 + text[3..].bytes().take_while(u8::is_ascii_hexdigit).count();
            let closed = text[end..].starts_with('}');
            let c = u32::from_str_radix(&text[3..end], 16).ok().and_then(char::from_u32);
            let len = end + usize::from(closed);
            return c.filter(|_| closed).map(|c| (c, len)).ok_or(BadEscape(text[..len].into()));
        }
        _ => return Err(BadEscape(text.chars().take(2).collect())),
    };
    Ok((c, 2))
}
