//! What a protocol declares before its body.

use super::annotations::{annotations, refinement};
use super::statements::{block, call, role};
use super::unsupported::Feature;
use super::{Declaration, Local, Parser, SELF, Word, acting_roles};
use crate::cursor::{Read, error};

/// Reads a protocol into the parser's notes, as far as it can be read.
pub fn protocol(parser: &mut Parser) -> Read<()> {
    let supported = modifiers(parser)?;
    parser.notes.name = name(parser)?;
    supported?;
    let is_local = parser.notes.local.is_some();
    let mut own = if is_local { parser.word_after("at", "a role")? } else { None };
    if is_local && parser.token() == "[" {
        return Feature::IndexedRoles.refuse(parser);
    }
    if parser.eat("<") {
        parser.notes.parameters = parser.list(">", parameter)?;
    }
    parser.expect("(")?;
    if parser.token() == ")" && own.is_none() {
        return Err(parser.expected("`role`"));
    }
    parser.notes.roles = parser.list(")", |parser| role_declaration(parser, &mut own))?;
    if parser.token() == "(" {
        refinement(parser)?;
    }
    let has_source = is_local && parser.eat("projects");
    let projects = has_source.then(|| parser.dotted("the name of a protocol")).transpose()?;
    annotations(parser)?;
    let body = if parser.token() == "instantiates" {
        let call = call(parser)?;
        parser.expect(";")?;
        vec![call]
    } else {
        block(parser)?
    };
    if is_local {
        let role = own_role(parser, own, acting_roles(&body))?;
        parser.notes.local = Some(Local { role, projects });
    }
    parser.notes.body = Some(body);
    Ok(())
}

/// Gives an error inside for a kind of protocol that is refused, whose name is still worth reading.
fn modifiers(parser: &mut Parser) -> Read<Read<()>> {
    let (mut supported, mut is_global) = (Ok(()), false);
    loop {
        match parser.token() {
            "aux" => parser.notes.aux = true,
            "explicit" => parser.notes.explicit = true,
            "global" => is_global = true,
            "local" => parser.notes.local = Some(Local::default()),
            "nested" => supported = Feature::Nesting.refuse(parser),
            "timed" => {}
            _ => break,
        }
        parser.advance();
    }
    // nuScr lets `global` stand for `global protocol`.
    if !(is_global && parser.token() != "protocol" && matches!(parser.second(), "(" | "<")) {
        parser.expect("protocol")?;
    }
    Ok(supported)
}

/// Scribble prints the name of a local protocol after that of its module.
fn name(parser: &mut Parser) -> Read<Word> {
    loop {
        let part = parser.word("the name of the protocol")?;
        if !parser.eat(".") {
            return Ok(part);
        }
    }
}

fn parameter(parser: &mut Parser) -> Read<Declaration> {
    let is_signature = parser.eat("sig");
    if !(is_signature || parser.eat("type") || parser.eat("data")) {
        return Err(parser.expected("`sig` or `type`"));
    }
    let name = parser.word("the name of the parameter")?;
    as_name(parser, &name)?;
    Ok(Declaration { is_signature, name, external: String::new() })
}

fn role_declaration(parser: &mut Parser, own: &mut Option<Word>) -> Read<Word> {
    let is_own = parser.notes.local.is_some() && parser.token() == SELF;
    match parser.token() {
        "reliable" | "unreliable" => return Feature::CrashStop.refuse(parser),
        "transient" | "dynamic" | "new" => return Feature::DynamicRoles.refuse(parser),
        "group" | "param" => return Feature::IndexedRoles.refuse(parser),
        _ if is_own => parser.advance(),
        _ => parser.expect("role")?,
    }
    let name = role(parser)?;
    if is_own && own.get_or_insert_with(|| name.clone()).text != name.text {
        return error("protocol/own-role", name.range, "a local protocol describes only one role");
    }
    as_name(parser, &name)?;
    match (parser.token(), parser.second()) {
        (";", "new") => {
            parser.advance();
            Feature::Nesting.refuse(parser)
        }
        ("(", _) => Feature::IndexedRoles.refuse(parser),
        _ => Ok(name),
    }
}

/// Notes the name after `as`, if one follows `word`.
pub fn as_name(parser: &mut Parser, word: &Word) -> Read<()> {
    let name = parser.word_after("as", "a name")?;
    parser.notes.as_names.extend(name.map(|name| (word.range, name)));
    Ok(())
}

/// The place of the role that a local protocol describes. It adds the roles that a header leaves out.
fn own_role(parser: &mut Parser, declared: Option<Word>, mut acting: Vec<Word>) -> Read<usize> {
    let protocol = &mut parser.notes;
    acting.retain(|role| role.text != SELF);
    let (roles, name) = (&mut protocol.roles, &protocol.name);
    let alias = |role: &Word| protocol.as_names.get(&role.range).map(|it| &it.text);
    if let Some(own) = declared {
        if roles.is_empty() {
            *roles = acting;
        }
        let place = roles.iter().position(|it| it.text == own.text || alias(it) == Some(&own.text));
        return Ok(place.unwrap_or_else(|| {
            roles.push(own);
            roles.len() - 1
        }));
    }
    // Older versions of Scribble say it only in the name: `Shop_Buyer`.
    let is_named = |role: &Word| {
        name.text.strip_suffix(&role.text).is_some_and(|it| it.is_empty() || it.ends_with('_'))
    };
    let named = (0..roles.len()).filter(|&it| is_named(&roles[it]));
    let peers: rustc_hash::FxHashSet<_> = acting.iter().map(|role| &role.text).collect();
    let is_peer = |role: &Word| peers.contains(alias(role).unwrap_or(&role.text));
    let others: Vec<_> = (0..roles.len()).filter(|&it| !is_peer(&roles[it])).collect();
    match (named.max_by_key(|&it| roles[it].text.len()), &others[..]) {
        (Some(place), _) | (None, &[place]) => Ok(place),
        (None, _) => {
            let message = format!(
                "`{}` does not say which role it describes; write `self` for `role` before it",
                name.text
            );
            error("protocol/own-role", name.range, message)
        }
    }
}
