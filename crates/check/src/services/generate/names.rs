//! Turns any text into Rust identifiers, and into words that are safe in a comment.

use rustc_hash::{FxHashMap, FxHashSet};

/// The letters past which an identifier is cut.
const LONGEST_NAME: usize = 48;

const KEYWORDS: &str = "Self abstract as async await become box break const continue crate do dyn \
    else enum extern false final fn for gen if impl in let loop macro match mod move mut override \
    priv pub ref return self static struct super trait true try type typeof unsafe unsized use \
    virtual where while yield";

/// The identifiers of one scope.
pub struct Scope {
    taken: FxHashSet<String>,
    /// The last number that was put after each name.
    numbers: FxHashMap<String, usize>,
}

impl Scope {
    /// `reserved` lists the names that the generated code needs in this scope.
    pub fn new(reserved: &str) -> Scope {
        let taken = KEYWORDS.split_whitespace().chain(reserved.split_whitespace());
        Scope { taken: taken.map(String::from).collect(), numbers: FxHashMap::default() }
    }

    /// A new name such as `SoldOut`. `noun` goes before a text that starts with no letter.
    pub fn camel(&mut self, text: &str, noun: &str) -> String {
        self.claim(camel(&with_noun(text, noun)), "")
    }

    /// The same, but a text that is such a name but for its capitals, as `URL` is, stays as it is.
    pub fn verbatim(&mut self, text: &str, noun: &str) -> String {
        let is_name = text.starts_with(|first: char| first.is_ascii_uppercase())
            && text.chars().all(|c| c.is_ascii_alphanumeric());
        if is_name { self.claim(text.to_owned(), "") } else { self.camel(text, noun) }
    }

    /// A new name such as `sold_out`.
    pub fn snake(&mut self, text: &str, noun: &str) -> String {
        self.claim(words(&with_noun(text, noun)).join("_"), "_")
    }

    fn claim(&mut self, mut name: String, separator: &str) -> String {
        name.truncate(name[..name.len().min(LONGEST_NAME)].trim_end_matches('_').len());
        let is_keyword = KEYWORDS.split_whitespace().any(|it| it == name);
        let mut candidate = if is_keyword { format!("{name}_") } else { name.clone() };
        while !self.taken.insert(candidate.clone()) {
            let number = self.numbers.entry(name.clone()).or_insert(1);
            *number += 1;
            candidate = format!("{name}{separator}{number}");
        }
        candidate
    }
}

fn with_noun(text: &str, noun: &str) -> String {
    match words(text).first().is_some_and(|word| word.starts_with(char::is_alphabetic)) {
        true => text.to_owned(),
        false => format!("{noun} {text}"),
    }
}

pub fn camel(text: &str) -> String {
    words(text).iter().map(|word| word[..1].to_ascii_uppercase() + &word[1..]).collect()
}

/// The words of a text, in lower case. They are ASCII, since rustc warns of letters that look
/// alike, and takes some different spellings for one.
fn words(text: &str) -> Vec<String> {
    let ascii = |c: char| match c {
        _ if c.is_ascii() => c.to_string(),
        _ if c.is_alphanumeric() => format!("u{:x}", c as u32),
        _ => " ".to_owned(),
    };
    let text: String = text.chars().map(ascii).collect();
    heck::ToSnakeCase::to_snake_case(&*text)
        .split('_')
        .filter(|it| !it.is_empty())
        .map(String::from)
        .collect()
}

/// The text as code in a documentation comment.
pub fn code(text: &str) -> String {
    let escaped = |c: char| if c == '`' { c.escape_unicode().to_string() } else { visible(c) };
    let text: String = text.chars().map(escaped).collect();
    if text.trim().is_empty() { format!("`{text:?}`") } else { format!("`{text}`") }
}

/// A line of a comment in a protocol, as Markdown that shows just that text.
pub fn prose(line: &str) -> String {
    let line = line.trim();
    let list_mark = line.trim_start_matches(|c: char| c.is_ascii_digit());
    let list_mark =
        list_mark.starts_with(['-', '+', '=', '.', ')']).then(|| line.len() - list_mark.len());
    // Pairs of single backticks mean code there as here.
    let has_code = line.matches('`').count().is_multiple_of(2) && !line.contains("``");
    let (mut text, mut is_code) = (String::new(), false);
    for (at, c) in line.char_indices() {
        let is_delimiter = has_code && c == '`';
        is_code ^= is_delimiter;
        let starts_address = c == ':' && line[at..].starts_with("://");
        if !is_code
            && !is_delimiter
            && ("\\`*_[]<>#~|&".contains(c) || starts_address || list_mark == Some(at))
        {
            text.push('\\');
        }
        text += &visible(if c == '\t' { ' ' } else { c });
    }
    text
}

/// The character, or an escape for one that is invisible or changes the direction of text.
fn visible(c: char) -> String {
    if matches!(c, '"' | '\'' | '\\') { c.to_string() } else { c.escape_debug().to_string() }
}
