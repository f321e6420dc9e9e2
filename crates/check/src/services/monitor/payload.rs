//! Checks the JSON of a payload against its types.

use super::json::{self, Cursor};
use crate::limits::LOG_PAYLOAD_DEPTH;
use crate::problem::near_miss;
use crate::services::place::beginning;
use crate::services::shape::{Body, Shape, Shapes, Sort};
use maty_types::protocol::listed;
use maty_types::{Name, deep};
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

/// The bytes of a value that a message quotes.
const LONGEST_QUOTE: usize = 40;

/// The value at fault in a line, and what is wrong with it.
#[derive(Clone, Debug)]
pub struct Misfit {
    pub range: Range<usize>,
    pub cause: Cause,
}

#[derive(Clone, Debug)]
pub enum Cause {
    Wrong(String),
    TooDeep,
}

type Checked = Result<(), Box<Misfit>>;

/// Checks the value that starts at the byte `at` of `line`, which is JSON.
pub fn check(shapes: &Shapes, payload: u32, line: &str, at: usize) -> Checked {
    let mut checker = Checker { shapes, line, cursor: Cursor::new(line, at), depth: 0 };
    let parts = &shapes.payloads[payload as usize];
    // `l()` is `l(Unit)`, so `[null]` is as good as `[]`.
    let mut ahead = checker.cursor.clone();
    if parts.is_empty() && ahead.eat(b'[') && ahead.raw() == Some("null") && ahead.eat(b']') {
        return Ok(());
    }
    // And a type parameter may be `Unit`.
    if let [only] = &parts[..]
        && let Some(Body::Formless { sort: Sort::Parameter, .. }) = shapes.body(&only.shape)
        && ahead.eat(b'[')
        && ahead.eat(b']')
    {
        return Ok(());
    }
    checker.sequence(parts.iter().map(|part| &part.shape))
}

struct Checker<'a> {
    shapes: &'a Shapes,
    line: &'a str,
    cursor: Cursor<'a>,
    depth: usize,
}

impl<'a> Checker<'a> {
    fn value(&mut self, shape: &'a Shape) -> Checked {
        let is_integer = |raw: &str| raw.parse::<i64>().is_ok();
        match shape {
            Shape::Unit => self.leaf("`null`", |raw| raw == "null"),
            Shape::Bool => self.leaf("a `Bool`", |raw| matches!(raw, "true" | "false")),
            Shape::String => self.leaf("a `String`", |raw| raw.starts_with('"')),
            Shape::Char => self.leaf("a `Char`", |raw| {
                json::string(raw).is_some_and(|text| text.chars().count() == 1)
            }),
            Shape::Nat => self.leaf("a `Nat`", |raw| raw.parse::<u64>().is_ok()),
            Shape::Int => self.leaf("an `Int`", is_integer),
            Shape::Float => self.leaf("a `Float`", |raw| {
                raw.starts_with(|first: char| first == '-' || first.is_ascii_digit())
                    || json::NON_FINITE.contains(&json::plain_word(raw))
            }),
            Shape::Opaque(_) => self.anything(),
            Shape::Option(_) if self.cursor.peek() == Some(b'n') => self.anything(),
            Shape::Option(item) if item.has_null() => self.sequence([&**item].into_iter()),
            Shape::Option(item) => self.value(item),
            Shape::List(item) => self.list(item),
            Shape::Tuple(parts) => self.sequence(parts.iter()),
            Shape::Defined(index) => self.defined(*index),
        }
    }

    fn anything(&mut self) -> Checked {
        self.leaf("a value", |_| true)
    }

    fn leaf(&mut self, expected: &str, accepts: impl Fn(&str) -> bool) -> Checked {
        let start = self.cursor.clone();
        match self.cursor.raw().is_some_and(accepts) {
            true => Ok(()),
            false => Err(self.unexpected(start, expected)),
        }
    }

    fn list(&mut self, item: &'a Shape) -> Checked {
        if !self.cursor.eat(b'[') {
            let expected = format!("a list of `{}`", self.shapes.text(item));
            return Err(self.unexpected(self.cursor.clone(), &expected));
        }
        while !self.cursor.eat(b']') {
            self.value(item)?;
            self.cursor.eat(b',');
        }
        Ok(())
    }

    /// A list with one value of each shape.
    fn sequence(&mut self, parts: impl ExactSizeIterator<Item = &'a Shape>) -> Checked {
        let (start, count) = (self.cursor.clone(), parts.len());
        let mut is_right = self.cursor.eat(b'[');
        for part in parts {
            is_right &= self.cursor.peek() != Some(b']');
            if !is_right {
                break;
            }
            self.value(part)?;
            self.cursor.eat(b',');
        }
        if is_right && self.cursor.eat(b']') {
            return Ok(());
        }
        let expected = match count {
            0 => "an empty list".to_owned(),
            1 => "a list of 1 value".to_owned(),
            _ => format!("a list of {count} values"),
        };
        Err(self.unexpected(start, &expected))
    }

    /// Only a definition can hold itself, so only here does the depth follow the input.
    fn defined(&mut self, index: usize) -> Checked {
        if self.depth == LOG_PAYLOAD_DEPTH {
            return Err(misfit(self.cursor.clone(), Cause::TooDeep));
        }
        let definition = &self.shapes.definitions[index];
        self.depth += 1;
        let checked = deep(|| match &definition.body {
            Body::Record(fields) => self.record(&definition.text, fields),
            Body::Data(constructors) => self.data(&definition.text, constructors),
            Body::Formless { .. } | Body::Unknown => self.anything(),
        });
        self.depth -= 1;
        checked
    }

    fn record(&mut self, ty: &str, fields: &'a [(Name, Shape)]) -> Checked {
        let start = self.cursor.clone();
        if !self.cursor.eat(b'{') {
            return Err(self.unexpected(start, &format!("an object for `{ty}`")));
        }
        let mut is_given: SmallVec<[bool; 16]> = smallvec![false; fields.len()];
        while !self.cursor.eat(b'}') {
            let at_key = self.cursor.clone();
            let key = self.cursor.key().unwrap_or_default();
            let Ok(place) = fields.binary_search_by(|field| field.0.as_str().cmp(&key)) else {
                return Err(unknown(at_key, ty, "field", &key, fields));
            };
            is_given[place] = true;
            self.value(&fields[place].1)?;
            self.cursor.eat(b',');
        }
        let mut fields = fields.iter().zip(is_given);
        match fields.find(|(field, is_given)| !is_given && !matches!(field.1, Shape::Option(_))) {
            Some(((name, _), _)) => {
                Err(misfit(start, Cause::Wrong(format!("the field `{name}` of `{ty}` is missing"))))
            }
            None => Ok(()),
        }
    }

    /// `"Leaf"`, `{"Left": 1}` or `{"Node": [1, 2]}`
    fn data(&mut self, ty: &str, constructors: &'a [(Name, Vec<Shape>)]) -> Checked {
        let start = self.cursor.clone();
        let has_fields = self.cursor.eat(b'{');
        let at_name = self.cursor.clone();
        let name = match has_fields {
            true => self.cursor.key(),
            false => self.cursor.raw().and_then(json::string),
        };
        let Some(name) = name else {
            return Err(self.unexpected(start, &format!("a constructor of `{ty}`")));
        };
        let Some((_, fields)) = constructors.iter().find(|it| it.0 == *name) else {
            return Err(unknown(at_name, ty, "constructor", &name, constructors));
        };
        match (&fields[..], has_fields) {
            ([], false) => return Ok(()),
            ([], true) => return Err(self.unexpected(start, &format!("`\"{name}\"`"))),
            (_, false) => return Err(self.unexpected(start, &format!("`{{\"{name}\": ...}}`"))),
            ([only], true) => self.value(only)?,
            (_, true) => self.sequence(fields.iter())?,
        }
        match self.cursor.eat(b'}') {
            true => Ok(()),
            false => Err(self.unexpected(start, &format!("just one constructor of `{ty}`"))),
        }
    }

    fn unexpected(&self, mut at: Cursor<'a>, expected: &str) -> Box<Misfit> {
        let range = at.value().unwrap_or_default();
        let found = beginning(&self.line[range.clone()], LONGEST_QUOTE);
        let cause = Cause::Wrong(format!("expected {expected}, found `{found}`"));
        Box::new(Misfit { range, cause })
    }
}

fn misfit(mut at: Cursor<'_>, cause: Cause) -> Box<Misfit> {
    Box::new(Misfit { range: at.value().unwrap_or_default(), cause })
}

fn unknown<T>(
    at: Cursor<'_>,
    ty: &str,
    what: &str,
    name: &str,
    known: &[(Name, T)],
) -> Box<Misfit> {
    let names = known.iter().map(|it| it.0.as_str());
    let hint = match near_miss(name, names.clone()) {
        Some(near) => format!("; did you mean `{near}`?"),
        None if known.is_empty() => String::new(),
        None => format!("; it has {}", listed(names.map(|it| format!("`{it}`")), "and")),
    };
    let name = beginning(name, LONGEST_QUOTE);
    misfit(at, Cause::Wrong(format!("`{ty}` has no {what} `{name}`{hint}")))
}
