//! The two notations of mpstk, read into a Scribble module.
//!
//! A global type is a global protocol. Each entry `s[p]: T` of a context is a local protocol `s`
//! for the role `p`.

use crate::comments::Comments;
use crate::cursor::{Cursor, Read, ReadError, Word, error};
use crate::scribble::{
    Ignored, Interaction, Local, Message, Module, Payload, Protocol, acting_roles,
};
use rustc_hash::FxHashSet;

pub(crate) const COMMENTS: Comments = Comments { line: &["#"], block: &[] };

#[derive(Default)]
struct Notes {
    protocol: Protocol,
    /// The variables of the enclosing loops.
    loops: Vec<String>,
}

type Parser<'a> = Cursor<'a, Notes>;

/// Whether `text` starts as one of the two notations does.
pub(crate) fn recognises(text: &str) -> bool {
    let mut cursor = Cursor::new(text, &COMMENTS);
    while cursor.eat("(") {}
    if starts_loop(&cursor) || cursor.at_word() && cursor.before_arrow() {
        return true;
    }
    cursor.advance();
    cursor.eat("[") && cursor.word("a role").is_ok() && cursor.eat("]") && cursor.eat(":")
}

/// Reads a context or a global type, up to the first error.
pub fn parse(text: &str) -> Module {
    let mut parser = Parser::with_notes(text, &COMMENTS, Notes::default());
    let mut module = Module::default();
    let read = if parser.second() == "[" { context(&mut parser) } else { global_type(&mut parser) };
    match read {
        Ok(protocols) => module.protocols = protocols,
        Err(_) if parser.token() == "reliable" => {
            module.errors.push(ReadError::unsupported("crash-stop roles are", parser.range()));
        }
        Err(error) => module.errors.push(error),
    }
    module.protocols.iter_mut().for_each(Protocol::ignore_crashes);
    module
}

fn global_type(parser: &mut Parser) -> Read<Vec<Protocol>> {
    let name = Word { text: String::new(), range: parser.range() };
    let body = session(parser, None)?;
    if !parser.token().is_empty() {
        return Err(parser.expected("the end of the file"));
    }
    let noted = std::mem::take(&mut parser.notes.protocol);
    Ok(vec![Protocol { name, roles: acting_roles(&body), body: Some(body), ..noted }])
}

fn context(parser: &mut Parser) -> Read<Vec<Protocol>> {
    let mut entries = vec![entry(parser)?];
    while parser.eat(",") && !parser.token().is_empty() {
        entries.push(entry(parser)?);
    }
    if parser.token().is_empty() { Ok(entries) } else { Err(parser.expected("`,`")) }
}

/// `s[p]: T`
fn entry(parser: &mut Parser) -> Read<Protocol> {
    let name = parser.word("the name of a session")?;
    parser.expect("[")?;
    if parser.token() == "reliable" && parser.second() != "]" {
        return Err(parser.expected("a role"));
    }
    let own = parser.word("a role")?;
    parser.expect("]")?;
    parser.expect(":")?;
    let body = session(parser, Some(&own))?;
    let peers = acting_roles(&body).into_iter().filter(|role| role.text != own.text);
    let roles = [own.clone()].into_iter().chain(peers).collect();
    let (local, noted) = (Some(Local::default()), std::mem::take(&mut parser.notes.protocol));
    Ok(Protocol { name, local, roles, body: Some(body), ..noted })
}

fn starts_loop<Notes>(cursor: &Cursor<Notes>) -> bool {
    // The second is the micro sign, which looks the same.
    matches!(cursor.token(), "μ" | "µ" | "rec")
        && cursor.second() == "("
        && !cursor.rest()[cursor.token().len()..].trim_start().starts_with("(+")
}

/// The local type of `own`, or without one a global type.
fn session(parser: &mut Parser, own: Option<&Word>) -> Read<Vec<Interaction>> {
    let mut body = Vec::new();
    loop {
        if parser.eat("(") {
            body.extend(parser.nested(|parser| session(parser, own))?);
            parser.expect(")")?;
        } else if starts_loop(parser) {
            body.push(recursion(parser, own)?);
        } else if matches!(parser.second(), "→" | "-" | "⊕" | "(" | "&") {
            let ends = ends(parser, own)?;
            if parser.token() == "{" {
                body.push(choice(parser, own, &ends)?);
            } else {
                body.push(transfer(message(parser)?, &ends));
                if parser.eat(".") {
                    continue;
                }
            }
        } else if !parser.eat("end") {
            body.push(variable(parser)?);
        }
        return Ok(body);
    }
}

/// `μ(t) T`
fn recursion(parser: &mut Parser, own: Option<&Word>) -> Read<Interaction> {
    parser.advance();
    parser.expect("(")?;
    let name = parser.word("the name of the loop")?;
    parser.expect(")")?;
    parser.notes.loops.push(name.text.clone());
    let body = parser.nested(|parser| session(parser, own))?;
    parser.notes.loops.pop();
    let mut start = &body[..];
    while let [Interaction::Rec { body, .. }] = start {
        start = body;
    }
    match start {
        [Interaction::Continue(Word { text, range })] if *text == name.text => {
            error("session/unguarded", *range, format!("`{text}` recurs before any message"))
        }
        _ => Ok(Interaction::Rec { name, body }),
    }
}

fn variable(parser: &mut Parser) -> Read<Interaction> {
    let name = parser.word("a type")?;
    if !parser.notes.loops.contains(&name.text) {
        let message = format!("no `μ({0})` encloses this `{0}`", name.text);
        return error("name/unknown-loop", name.range, message);
    }
    Ok(Interaction::Continue(name))
}

/// The sender and the receiver of `p→q:`, `q⊕` or `p&`.
fn ends(parser: &mut Parser, own: Option<&Word>) -> Read<[Word; 2]> {
    let first = parser.word("a role")?;
    let Some(own) = own else {
        if !mark(parser, &["→", "->"]) {
            return Err(parser.expected("`→` or `->`"));
        }
        let to = parser.word("a role")?;
        parser.eat(":");
        return Ok([first, to]);
    };
    let own = parser.implied(&own.text);
    if mark(parser, &["⊕", "(+)"]) {
        Ok([own, first])
    } else if parser.eat("&") {
        Ok([first, own])
    } else {
        Err(parser.expected("`⊕`, `(+)` or `&`"))
    }
}

fn mark(parser: &mut Parser, spellings: &[&str]) -> bool {
    let found = spellings.iter().find(|it| parser.rest().starts_with(**it));
    found.map(|it| parser.skip(it.len())).is_some()
}

fn transfer(message: Message, [from, to]: &[Word; 2]) -> Interaction {
    Interaction::Message { message, from: from.clone(), to: vec![to.clone()] }
}

/// `{l(P).T, ...}`
fn choice(parser: &mut Parser, own: Option<&Word>, ends: &[Word; 2]) -> Read<Interaction> {
    let keyword = parser.range();
    parser.advance();
    if parser.token() == "}" {
        return Err(parser.expected("a label"));
    }
    let mut labels = FxHashSet::default();
    let branch = |parser: &mut Parser| {
        let message = message(parser)?;
        let Word { text, range } = &message.label;
        if !labels.insert(text.clone()) {
            return error("protocol/same-label", *range, format!("this choice has `{text}` twice"));
        }
        let rest = if parser.eat(".") { session(parser, own)? } else { Vec::new() };
        Ok([transfer(message, ends)].into_iter().chain(rest).collect())
    };
    let branches = parser.nested(|parser| parser.list("}", branch))?;
    Ok(Interaction::Choice { keyword, at: ends[0].clone(), branches })
}

fn message(parser: &mut Parser) -> Read<Message> {
    let label = parser.word("a label")?;
    let mut parts = Vec::new();
    if parser.eat("(") {
        parts.extend(payload(parser)?);
        parser.expect(")")?;
    }
    let label = Word { range: parser.since(label.range), ..label };
    Ok(Message { label, payload: Some(parts), link: None })
}

/// `None` for no payload, which mpstk also writes as `end`.
fn payload(parser: &mut Parser) -> Read<Option<Payload>> {
    let start = parser.range();
    if parser.token() == ")" || parser.second() == ")" && parser.eat("end") {
        return Ok(None);
    }
    if parser.second() == ")" && parser.notes.loops.iter().all(|it| it != parser.token()) {
        return Ok(Some(Payload { name: parser.word("a type")?, role: None, is_session: false }));
    }
    parser.nested(|parser| session(parser, Some(&Word::default())))?;
    let name = parser.word_since(start);
    parser.notes.protocol.ignore(Ignored::SessionPayloads, name.range);
    Ok(Some(Payload { name, role: None, is_session: true }))
}
