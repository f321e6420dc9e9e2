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

/// The name of the node's type, if the prelude declares it. Lists are from there.
pub fn prelude_type<'a>(program: &'a Program, node: &Node) -> Option<&'a str> {
    let Tag::Member(member) = node.tag else { return None };
    let (own, list) = (&program[member.0], &program[program.builtins.list]);
    (own.span.module == list.span.module).then_some(&own.name)
}

/// The keys and values of a map's tree, in order.
fn entries<'a>(part: &'a Value, found: &mut Vec<(&'a Value, &'a Value)>) {
    let Value::Data(node) = part else { return };
    match node.parts.as_slice() {
        [_, left, key, value, right] => {
            entries(left, found);
            found.push((key, value));
            entries(right, found);
        }
        [.., inner] => entries(inner, found),
        [] => {}
    }
}

/// A map or a set shows its contents, and not the shape that its tree happens to have.
fn collection<'a>(
    maker: &'a str,
    node: &'a Node,
    item: fn(&'a Value, &'a Value) -> Vec<Piece<'a>>,
) -> Vec<Piece<'a>> {
    let mut found = Vec::new();
    node.parts.iter().for_each(|part| entries(part, &mut found));
    let items = found
        .into_iter()
        .flat_map(|(key, value)| std::iter::once(Piece::Text(", ")).chain(item(key, value)));
    let open = [Piece::Text(maker), Piece::Text("([")];
    open.into_iter().chain(items.skip(1)).chain([Piece::Text("])")]).collect()
}

fn pieces<'a>(program: &'a Program, node: &'a Node) -> Vec<Piece<'a>> {
    use Piece::{Text, Value};
    match prelude_type(program, node) {
        Some("Set") => return collection("to_set", node, |key, _| vec![Value(key)]),
        Some("Map") => {
            return collection("to_map", node, |key, value| {
                vec![Text("("), Value(key), Text(", "), Value(value), Text(")")]
            });
        }
        _ => {}
    }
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
