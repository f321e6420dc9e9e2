//! The body of a protocol.

use super::annotations::{annotations, refinement, time_constraint};
use super::header::as_name;
use super::unsupported::Feature;
use super::{Interaction, Link, Message, Parser, Payload, SELF, Word};
use crate::comments::is_word_char;
use crate::cursor::Read;

pub fn block(parser: &mut Parser) -> Read<Vec<Interaction>> {
    parser.expect("{")?;
    parser.nested(|parser| {
        let mut body = Vec::new();
        loop {
            annotations(parser)?;
            if parser.eat("}") {
                return Ok(body);
            }
            body.push(interaction(parser)?);
        }
    })
}

pub fn role(parser: &mut Parser) -> Read<Word> {
    let role = parser.word("a role")?;
    if parser.token() == "[" && parser.second() != "@" {
        return Feature::IndexedRoles.refuse(parser);
    }
    Ok(role)
}

fn interaction(parser: &mut Parser) -> Read<Interaction> {
    let is_local = parser.notes.local.is_some();
    let is_explicit_part = is_local && parser.notes.explicit;
    let interaction = match (parser.token(), parser.second()) {
        ("connect", "to") if is_local => connection(parser, None)?,
        // Elsewhere these are likelier to be messages with no parentheses.
        ("accept", "from") | ("request", "to") if is_explicit_part => connection(parser, None)?,
        ("disconnect", "from") if is_explicit_part => disconnection(parser)?,
        ("(", _) | (_, "(" | "from" | "to" | ".") => transfer(parser)?,
        ("choice", _) => return choice(parser),
        ("rec", _) => {
            parser.advance();
            let name = parser.word("the name of the loop")?;
            annotations(parser)?;
            return Ok(Interaction::Rec { name, body: block(parser)? });
        }
        ("continue", _) => {
            parser.advance();
            Interaction::Continue(parser.word("the name of a loop")?)
        }
        ("do", _) => call(parser)?,
        ("disconnect", _) => disconnection(parser)?,
        (first, _) if connects(parser, first) => connection(parser, None)?,
        (_, second) if second == "@" || connects(parser, second) => transfer(parser)?,
        _ if parser.before_arrow() => return Feature::Arrows.refuse(parser),
        (first, second) => {
            let expected = "a message, `choice`, `rec`, `continue`, `do` or `}`";
            let feature = Feature::of_statement(first, second).filter(|_| parser.at_word());
            return feature.map_or_else(|| Err(parser.expected(expected)), |it| it.refuse(parser));
        }
    };
    annotations(parser)?;
    if parser.token() == "within" {
        time_constraint(parser)?;
    }
    parser.expect(";")?;
    Ok(interaction)
}

fn connects(parser: &Parser, token: &str) -> bool {
    token == "connect" || parser.notes.local.is_some() && matches!(token, "request" | "accept")
}

/// `m() from A to B, C`. A local protocol leaves out its own end.
fn transfer(parser: &mut Parser) -> Read<Interaction> {
    let message = message(parser)?;
    annotations(parser)?;
    if connects(parser, parser.token()) {
        return connection(parser, Some(message));
    }
    let is_local = parser.notes.local.is_some();
    let from = match (parser.token(), parser.second()) {
        ("from", _) => {
            parser.advance();
            role(parser)?
        }
        ("to", _) if is_local => parser.implied(SELF),
        _ if parser.before_arrow() => return Feature::Arrows.refuse(parser),
        ("pipe" | "pair" | "dot", _) => return Feature::IndexedRoles.refuse(parser),
        _ => return Err(parser.expected(if is_local { "`from` or `to`" } else { "`from`" })),
    };
    if is_local && parser.token() != "to" {
        return Ok(Interaction::Message { message, from, to: vec![parser.implied(SELF)] });
    }
    parser.expect("to")?;
    let mut to = vec![role(parser)?];
    while parser.eat(",") {
        to.push(role(parser)?);
    }
    Ok(Interaction::Message { message, from, to })
}

/// `connect A to B`; in a local protocol also `request B`, `connect B` or `accept A`.
fn connection(parser: &mut Parser, message: Option<Message>) -> Read<Interaction> {
    let message = Message { link: Some(Link::Connect), ..message.unwrap_or_else(|| bare(parser)) };
    let (accepts, is_local) = (parser.token() == "accept", parser.notes.local.is_some());
    parser.advance();
    if is_local {
        parser.eat(if accepts { "from" } else { "to" });
    }
    let (first, own) = (role(parser)?, parser.implied(SELF));
    let (from, to) = if accepts {
        (first, own)
    } else if is_local && parser.token() != "to" {
        (own, first)
    } else {
        parser.expect("to")?;
        (first, role(parser)?)
    };
    Ok(Interaction::Message { message, from, to: vec![to] })
}

/// `disconnect A and B`; in a local protocol also `disconnect B`.
fn disconnection(parser: &mut Parser) -> Read<Interaction> {
    let message = Message { link: Some(Link::Disconnect), ..bare(parser) };
    let is_local = parser.notes.local.is_some();
    parser.advance();
    if is_local {
        parser.eat("from");
    }
    let from = role(parser)?;
    let to = if is_local && parser.token() != "and" {
        parser.implied(SELF)
    } else {
        parser.expect("and")?;
        role(parser)?
    };
    Ok(Interaction::Message { message, from, to: vec![to] })
}

/// The message `()`, which stands where the next token does.
fn bare(parser: &Parser) -> Message {
    let label = Word { text: String::new(), range: parser.range() };
    Message { label, payload: Some(Vec::new()), link: None }
}

fn message(parser: &mut Parser) -> Read<Message> {
    let start = parser.range();
    let text = if parser.token() == "(" { String::new() } else { parser.dotted("a message")?.text };
    let payload = parser.eat("(").then(|| parser.list(")", payload)).transpose()?;
    Ok(Message { label: Word { text, range: parser.since(start) }, payload, link: None })
}

fn payload(parser: &mut Parser) -> Read<Payload> {
    if parser.at_word() && parser.second() == ":" {
        parser.advance();
        parser.advance();
    }
    let name = payload_type(parser)?;
    let is_delegation = parser.token() == "@" && parser.second().starts_with(is_word_char);
    let role = (is_delegation && parser.eat("@")).then(|| role(parser)).transpose()?;
    if parser.token() == "{" {
        refinement(parser)?;
    }
    annotations(parser)?;
    Ok(Payload { name, role, is_session: false })
}

/// A dotted name, or the text of a type in another language: `()`, `Map<K, V>`, `byte[]`.
fn payload_type(parser: &mut Parser) -> Read<Word> {
    let start = parser.range();
    if parser.eat("(") {
        return Ok(match &parser.nested(|parser| parser.list(")", payload))?[..] {
            [Payload { name, role: None, .. }] => name.clone(),
            _ => parser.word_since(start),
        });
    }
    let name = parser.dotted("a type")?;
    if parser.eat("<") {
        parser.nested(|parser| parser.list(">", payload_type))?;
    }
    while parser.eat("[") {
        parser.expect("]")?;
    }
    Ok(if parser.since(start) == name.range { name } else { parser.word_since(start) })
}

fn choice(parser: &mut Parser) -> Read<Interaction> {
    let keyword = parser.range();
    parser.advance();
    let at = if parser.notes.local.is_some() && parser.token() == "{" {
        parser.implied(SELF)
    } else {
        parser.expect("at")?;
        role(parser)?
    };
    let mut branches = Vec::new();
    while branches.is_empty() || parser.second() != "(" && parser.eat("or") {
        annotations(parser)?;
        branches.push(block(parser)?);
    }
    Ok(Interaction::Choice { keyword, at, branches })
}

/// `do P<m() as M>(A as B)`, or the same after `instantiates`.
pub fn call(parser: &mut Parser) -> Read<Interaction> {
    parser.advance();
    // The name of a scope matters only to an interrupt.
    if parser.at_word() && parser.second() == ":" {
        parser.advance();
        parser.advance();
    }
    let protocol = parser.dotted("the name of a protocol")?;
    let argument = |parser: &mut Parser| {
        let argument = message(parser)?;
        as_name(parser, &argument.label).map(|()| argument)
    };
    let arguments = if parser.eat("<") { parser.list(">", argument)? } else { Vec::new() };
    parser.expect("(")?;
    let roles = parser.list(")", |parser| {
        let role = role(parser)?;
        as_name(parser, &role).map(|()| role)
    })?;
    Ok(Interaction::Do { protocol, arguments, roles })
}
