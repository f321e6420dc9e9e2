//! Values as JSON, in the form that `maty monitor` checks and generated code sends.

use super::Part;
use super::show::{prelude_type, show};
use super::value::{Node, Tag, Value};
use crate::core::Program;

enum Piece<'a> {
    Text(&'a str),
    Name(&'a str),
    Value(&'a Value),
    /// What is left of a list after an item.
    Rest(&'a Value),
}

impl Part<'_> {
    /// The value as JSON, in the form that a [`Monitor`](crate::services::Monitor) checks.
    ///
    /// `None` if that is longer than `width` bytes, as a small value with shared parts may be.
    pub fn json(self, width: usize) -> Option<String> {
        json(self.program, self.value, width)
    }
}

fn json(program: &Program, value: &Value, width: usize) -> Option<String> {
    let (mut text, mut pending) = (String::new(), vec![Piece::Value(value)]);
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(piece) => text += piece,
            Piece::Name(name) => text += &quoted(name),
            Piece::Value(Value::Data(node))
                if !matches!(prelude_type(program, node), Some("Map" | "Set")) =>
            {
                pending.extend(pieces(program, node).into_iter().rev())
            }
            Piece::Value(value) => text += &simple(program, value, width),
            Piece::Rest(Value::Data(node)) if node.parts.len() == 2 => {
                pending.extend([
                    Piece::Rest(&node.parts[1]),
                    Piece::Value(&node.parts[0]),
                    Piece::Text(","),
                ]);
            }
            Piece::Rest(_) => text += "]",
        }
        if text.len() > width {
            return None;
        }
    }
    Some(text)
}

fn pieces<'a>(program: &'a Program, node: &'a Node) -> Vec<Piece<'a>> {
    let list = || {
        let items = node.parts.iter().flat_map(|part| [Piece::Text(","), Piece::Value(part)]);
        [Piece::Text("[")].into_iter().chain(items.skip(1)).chain([Piece::Text("]")]).collect()
    };
    match (&node.tag, node.parts.as_slice()) {
        (Tag::Member(member), parts) if member.0 == program.builtins.list => match parts {
            [first, rest] => vec![Piece::Text("["), Piece::Value(first), Piece::Rest(rest)],
            _ => list(),
        },
        (_, []) if is_option(program, node) => vec![Piece::Text("null")],
        (_, [item]) if is_option(program, node) => match item {
            // Without the brackets it could not be told from `None`.
            Value::Unit => list(),
            Value::Data(inner) if is_option(program, inner) => list(),
            _ => vec![Piece::Value(item)],
        },
        (Tag::Member(member), []) => vec![Piece::Name(&program[*member].name)],
        (Tag::Member(member), parts) => {
            let fields = if let [only] = parts { vec![Piece::Value(only)] } else { list() };
            let head = [Piece::Text("{"), Piece::Name(&program[*member].name), Piece::Text(":")];
            head.into_iter().chain(fields).chain([Piece::Text("}")]).collect()
        }
        (Tag::Record(names), parts) => {
            let field = |(name, part): (&'a String, _)| {
                [Piece::Text(","), Piece::Name(name), Piece::Text(":"), Piece::Value(part)]
            };
            let fields = names.iter().zip(parts).flat_map(field);
            [Piece::Text("{")].into_iter().chain(fields.skip(1)).chain([Piece::Text("}")]).collect()
        }
        (Tag::Tuple | Tag::FoldedSucc | Tag::Unit(_), _) => list(),
    }
}

fn is_option(program: &Program, node: &Node) -> bool {
    prelude_type(program, node) == Some("Option")
}

/// What has no JSON form is a string, with what any other trace shows for it.
fn simple(program: &Program, value: &Value, width: usize) -> String {
    match value {
        Value::Unit | Value::Erased => "null".to_owned(),
        Value::Bool(value) => value.to_string(),
        Value::Int(value) => value.to_string(),
        Value::Float(value) if value.is_nan() => quoted("NaN"),
        Value::Float(f64::INFINITY) => quoted("Infinity"),
        Value::Float(f64::NEG_INFINITY) => quoted("-Infinity"),
        Value::Float(value) => format!("{value:?}"),
        Value::Char(value) => quoted(&value.to_string()),
        Value::String(value) => quoted(value),
        Value::Primitive(_)
        | Value::Host(_)
        | Value::Closure(..)
        | Value::Point(_)
        | Value::Inbox(_)
        | Value::Data(_) => quoted(&show(program, value, width)),
    }
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
