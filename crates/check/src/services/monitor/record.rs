//! Finds the fields of a message in a line of a log.

use super::json::Cursor;
use std::ops::Range;

/// A field of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Field {
    /// Tells sessions apart; it may be absent.
    Session,
    /// The role that sends.
    From,
    /// The role that is to receive.
    To,
    /// The label of the message.
    Label,
    /// A list with a value for each part; it may be absent.
    Payload,
}

const FIELDS: usize = 5;

impl Field {
    /// Every field.
    pub const ALL: &[Field] =
        &[Field::Session, Field::From, Field::To, Field::Label, Field::Payload];

    /// Its usual name in a log.
    pub fn text(self) -> &'static str {
        match self {
            Field::Session => "session",
            Field::From => "from",
            Field::To => "to",
            Field::Label => "label",
            Field::Payload => "payload",
        }
    }
}

/// Where the fields are in a line. `peer.name` is a field of that name, or `name` inside `peer`.
#[derive(Clone, Debug)]
pub struct Paths([String; FIELDS]);

/// The bytes of a message's values in its line.
#[derive(Clone, Debug)]
pub struct Record {
    pub session: Option<Range<usize>>,
    pub from: Range<usize>,
    pub to: Range<usize>,
    pub label: Range<usize>,
    pub payload: Option<Range<usize>>,
}

/// Why a line is no message. A greater one is nearer to being one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    NoObject,
    /// It starts as an object does, but is no JSON.
    Broken,
    /// It lacks this field and another.
    Lacks(Field),
    LacksOnly(Field),
    /// It is a message after some other text, such as a time.
    Prefixed,
}

/// A line that is skipped, although it looks as if it was meant to be a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DoubtfulLine {
    /// Its number.
    pub line: u64,
    skip: Skip,
}

impl DoubtfulLine {
    pub(super) fn new(line: u64, skip: Skip) -> Option<DoubtfulLine> {
        match skip {
            Skip::NoObject | Skip::Lacks(_) => None,
            Skip::Broken | Skip::LacksOnly(_) | Skip::Prefixed => Some(DoubtfulLine { line, skip }),
        }
    }

    /// What is wrong with it, such as `is not valid JSON`.
    pub fn flaw(&self) -> String {
        match self.skip {
            Skip::NoObject | Skip::Broken => "is not valid JSON".into(),
            Skip::Lacks(field) | Skip::LacksOnly(field) => {
                format!("has no string or number for `{}`", field.text())
            }
            Skip::Prefixed => "has text before its JSON".into(),
        }
    }
}

type Found = [Option<Range<usize>>; FIELDS];

impl Default for Paths {
    fn default() -> Paths {
        Paths(std::array::from_fn(|place| Field::ALL[place].text().to_owned()))
    }
}

impl Paths {
    pub fn get(&self, field: Field) -> &str {
        &self.0[field as usize]
    }

    pub fn set(&mut self, field: Field, path: &str) {
        path.clone_into(&mut self.0[field as usize]);
    }

    pub fn read(&self, line: &str) -> Result<Record, Skip> {
        let (mut cursor, mut found) = (Cursor::new(line, 0), Found::default());
        if cursor.peek() != Some(b'{') {
            let is_prefixed = line.find('{').is_some_and(|at| self.read(&line[at..]).is_ok());
            return Err(if is_prefixed { Skip::Prefixed } else { Skip::NoObject });
        }
        let paths = self.0.each_ref().map(|path| Some(path.as_str()));
        if search(&mut cursor, &paths, &mut found).is_none() || cursor.peek().is_some() {
            return Err(Skip::Broken);
        }
        let first_byte = |range: &Range<usize>| line.as_bytes()[range.start];
        let word = |field: Field| {
            let is_word = |it: &Range<usize>| matches!(first_byte(it), b'"' | b'-' | b'0'..=b'9');
            found[field as usize].clone().filter(is_word).ok_or(field)
        };
        let unless_null =
            |field: Field| found[field as usize].clone().filter(|it| first_byte(it) != b'n');
        match (word(Field::From), word(Field::To), word(Field::Label)) {
            (Ok(from), Ok(to), Ok(label)) => {
                let (session, payload) = (unless_null(Field::Session), unless_null(Field::Payload));
                Ok(Record { session, from, to, label, payload })
            }
            (Ok(_), Ok(_), Err(field)) if is_farewell(line) => Err(Skip::Lacks(field)),
            (Err(field), Ok(_), Ok(_))
            | (Ok(_), Err(field), Ok(_))
            | (Ok(_), Ok(_), Err(field)) => Err(Skip::LacksOnly(field)),
            (Err(field), _, _) | (_, Err(field), _) => Err(Skip::Lacks(field)),
        }
    }
}

/// Whether this is the frame with which generated code tells a peer that it has finished.
fn is_farewell(line: &str) -> bool {
    let mut found = Found::default();
    search(&mut Cursor::new(line, 0), &[Some("end"); FIELDS], &mut found);
    found[0].clone().is_some_and(|value| &line[value] == "true")
}

/// Passes the object at the cursor, in which `paths` is what is left of the path of each field.
fn search(
    cursor: &mut Cursor<'_>,
    paths: &[Option<&str>; FIELDS],
    found: &mut Found,
) -> Option<()> {
    cursor.eat(b'{');
    if cursor.eat(b'}') {
        return Some(());
    }
    loop {
        let key = cursor.key()?;
        let key = &*key;
        if cursor.peek()? == b'{' {
            let inner = paths.map(|path| path?.strip_prefix(key)?.strip_prefix('.'));
            if inner.iter().any(Option::is_some) {
                maty_types::deep(|| search(&mut cursor.clone(), &inner, found))?;
            }
        }
        let value = cursor.value()?;
        for field in 0..FIELDS {
            if paths[field] == Some(key) {
                found[field] = Some(value.clone());
            }
        }
        if !cursor.eat(b',') {
            return cursor.eat(b'}').then_some(());
        }
    }
}
