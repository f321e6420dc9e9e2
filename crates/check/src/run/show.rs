//! Values in source syntax.

use super::value::{Node, Tag, Value};
use crate::core::Program;

enum Piece<'a> {
    Text(&'a str),
    Value(&'a Value),
    /// What is left of a list after an item.
    Rest(&'a Value),
}

/// The value as text, which stops with `...` once it is longer than `width` bytes.
pub fn show(program: &Program, value: &Value, width: usize) -> String {
    let (mut text, mut pending) = (String::new(), vec![Piece::Value(value)]);
    while let Some(piece) = pending.pop() {
        if text.len() > width {
            break;
        }
        match piece {
            Piece::Text(piece) => text += piece,
            Piece::Value(Value::Data(node)) => {
                pending.extend(pieces(program, node).into_iter().rev())
            }
            Piece::Value(value) => text += &simple(value),
            Piece::Rest(Value::Data(node)) if node.parts.len() == 2 => {
                pending.extend([
                    Piece::Rest(&node.parts[1]),
                    Piece::Value(&node.parts[0]),
                    Piece::Text(", "),
                ]);
            }
            Piece::Rest(_) => text += "]",
        }
    }
    if text.len() > width {
        text.truncate(text.floor_char_boundary(width));
        text += " ...";
    }
    text
}

fn pieces<'a>(program: &'a Program, node: &'a Node) -> Vec<Piece<'a>> {
    let (name, open, close) = match (&node.tag, node.parts.as_slice()) {
        (Tag::Member(member), parts) if member.0 == program.builtins.list => {
            let [first, rest] = parts else { return vec![Piece::Text("[]")] };
            return vec![Piece::Text("["), Piece::Value(first), Piece::Rest(rest)];
        }
        (Tag::Member(member), []) => (program[*member].name.as_str(), "", ""),
        (Tag::Member(member), _) => (program[*member].name.as_str(), "(", ")"),
        (Tag::Record(_), _) => ("", "{", "}"),
        _ => ("", "(", ")"),
    };
    let mut pieces = vec![Piece::Text(name), Piece::Text(open)];
    for (place, part) in node.parts.iter().enumerate() {
        pieces.extend((place > 0).then_some(Piece::Text(", ")));
        if let Tag::Record(names) = &node.tag {
            pieces.extend([Piece::Text(&names[place]), Piece::Text(" = ")]);
        }
        pieces.push(Piece::Value(part));
    }
    pieces.push(Piece::Text(close));
    pieces
}

fn simple(value: &Value) -> String {
    match value {
        Value::Unit => "()".to_owned(),
        Value::Bool(value) => value.to_string(),
        Value::Int(value) => value.to_string(),
        // An exponent needs a fraction before it.
        Value::Float(value) => match format!("{value:?}") {
            text if text.contains('.') => text,
            text => text.replacen('e', ".0e", 1),
        },
        Value::Char(value) => format!("{value:?}"),
        Value::String(value) => format!("{value:?}"),
        Value::Primitive(prim) => prim.text().to_owned(),
        Value::Host(host) => host.name().to_owned(),
        Value::Inbox(_) => "<inbox>".to_owned(),
        Value::Closure(..) => "<code>".to_owned(),
        Value::Point(_) => "<access point>".to_owned(),
        Value::Erased | Value::Data(_) => "_".to_owned(),
    }
}
