//! Recursive descent. No word is reserved: one that `(` or `from` follows is a label.

use super::{
    Declaration, Import, Interaction, Message, Module, Payload, Protocol, ReadError, Word,
};
use crate::cursor::{Comments, Cursor, Read};

const COMMENTS: Comments =
    Comments { line: &["//", "(*)"], block: &[("/*", "*/", false), ("(*", "*)", true)] };

const CONNECTIONS: &str = "explicit connections";
const REFINEMENTS: &str = "refinements";
const NESTING: &str = "nested protocols";

/// Whether `text` starts as a Scribble module does, and as no Maty program can.
pub fn recognises(text: &str) -> bool {
    let cursor = Cursor::new(text, &COMMENTS);
    match (cursor.token(), cursor.second()) {
        ("module" | "global" | "explicit", _) | ("aux", "global") => true,
        ("data" | "type" | "sig", "<") => true,
        _ => text.trim_start().starts_with("(*"),
    }
}

/// Reads a module. Any text gives one.
pub fn parse(text: &str) -> Module {
    let mut module = Module::default();
    let mut cursor = Cursor::new(text, &COMMENTS);
    while !cursor.token().is_empty() {
        let start = cursor.range();
        if let Err(error) = declaration(&mut cursor, &mut module) {
            module.errors.push(error);
            if cursor.range() == start {
                cursor.advance();
            }
            while !cursor.token().is_empty() && !starts_declaration(&cursor) {
                cursor.advance();
            }
        }
    }
    module
}

fn starts_declaration(cursor: &Cursor) -> bool {
    match (cursor.token(), cursor.second()) {
        ("global" | "aux", "protocol" | "global") | ("data" | "type" | "sig", "<") => true,
        ("protocol", next) => next.starts_with(char::is_alphabetic),
        _ => false,
    }
}

fn unsupported<T>(cursor: &Cursor, feature: &str) -> Read<T> {
    let message = format!("{feature} are not supported");
    Err(ReadError { code: "protocol/unsupported", message, range: cursor.range() })
}

fn declaration(cursor: &mut Cursor, module: &mut Module) -> Read<()> {
    match cursor.token() {
        "module" => {
            cursor.advance();
            module.name = Some(cursor.dotted("the name of the module")?);
        }
        "import" => {
            cursor.advance();
            let name = cursor.dotted("the name of a module")?;
            let alias = cursor.eat("as").then(|| cursor.word("a name")).transpose()?;
            module.imports.push(Import { module: name, alias });
        }
        "from" => return unsupported(cursor, "imports of single members"),
        "data" | "type" | "sig" => module.declarations.push(external(cursor)?),
        "aux" | "explicit" | "global" | "local" | "nested" | "protocol" => {
            return protocol(cursor, module);
        }
        _ => return Err(cursor.expected("a protocol or a declaration")),
    }
    cursor.expect(";")
}

/// `data <java> "java.lang.String" from "rt.jar" as String`
fn external(cursor: &mut Cursor) -> Read<Declaration> {
    let is_signature = cursor.token() == "sig";
    cursor.advance();
    cursor.expect("<")?;
    cursor.dotted("the name of a language")?;
    cursor.expect(">")?;
    let external = string(cursor)?;
    if cursor.eat("from") {
        string(cursor)?;
    }
    cursor.expect("as")?;
    Ok(Declaration { is_signature, name: cursor.word("a name")?, external })
}

fn string(cursor: &mut Cursor) -> Read<String> {
    let token = cursor.token();
    if token.len() < 2 || !token.starts_with('"') {
        return Err(cursor.expected("a string"));
    }
    cursor.advance();
    Ok(token.trim_matches('"').to_owned())
}

fn protocol(cursor: &mut Cursor, module: &mut Module) -> Read<()> {
    let (mut aux, mut supported) = (false, Ok(()));
    loop {
        match cursor.token() {
            "aux" => aux = true,
            "global" => {}
            "explicit" => supported = unsupported(cursor, CONNECTIONS),
            "nested" => supported = unsupported(cursor, NESTING),
            "local" => supported = unsupported(cursor, "local protocols"),
            _ => break,
        }
        cursor.advance();
    }
    cursor.expect("protocol")?;
    let name = cursor.word("the name of the protocol")?;
    let mut protocol =
        Protocol { aux, name, parameters: Vec::new(), roles: Vec::new(), body: None };
    let result = supported.and_then(|()| {
        if cursor.eat("<") {
            protocol.parameters = cursor.list(">", parameter)?;
        }
        cursor.expect("(")?;
        if cursor.token() == ")" {
            return Err(cursor.expected("`role`"));
        }
        protocol.roles = cursor.list(")", role_declaration)?;
        no_refinement(cursor)?;
        protocol.body = Some(block(cursor)?);
        Ok(())
    });
    module.protocols.push(protocol);
    result
}

fn parameter(cursor: &mut Cursor) -> Read<Declaration> {
    let is_signature = cursor.eat("sig");
    if !(is_signature || cursor.eat("type") || cursor.eat("data")) {
        return Err(cursor.expected("`sig` or `type`"));
    }
    let name = cursor.word("the name of the parameter")?;
    Ok(Declaration { is_signature, name, external: String::new() })
}

fn role_declaration(cursor: &mut Cursor) -> Read<Word> {
    cursor.expect("role")?;
    let name = role(cursor)?;
    if cursor.token() == ";" && cursor.second() == "new" {
        cursor.advance();
        return unsupported(cursor, NESTING);
    }
    Ok(name)
}

fn role(cursor: &mut Cursor) -> Read<Word> {
    cursor.word("a role")
}

fn no_refinement(cursor: &Cursor) -> Read<()> {
    if matches!(cursor.token(), "@" | "[") { unsupported(cursor, REFINEMENTS) } else { Ok(()) }
}

fn block(cursor: &mut Cursor) -> Read<Vec<Interaction>> {
    cursor.expect("{")?;
    cursor.nested(|cursor| {
        let mut body = Vec::new();
        while !cursor.eat("}") {
            body.push(interaction(cursor)?);
        }
        Ok(body)
    })
}

fn interaction(cursor: &mut Cursor) -> Read<Interaction> {
    no_refinement(cursor)?;
    let interaction = match (cursor.token(), cursor.second()) {
        ("(", _) | (_, "(" | "from" | ".") => transfer(cursor)?,
        ("choice", _) => return choice(cursor),
        ("rec", _) => {
            cursor.advance();
            let name = cursor.word("the name of the loop")?;
            no_refinement(cursor)?;
            return Ok(Interaction::Rec { name, body: block(cursor)? });
        }
        ("continue", _) => {
            cursor.advance();
            Interaction::Continue(cursor.word("the name of a loop")?)
        }
        ("do", _) => call(cursor)?,
        ("connect" | "disconnect" | "wrap", _) | (_, "connect") => {
            return unsupported(cursor, CONNECTIONS);
        }
        ("nested", "protocol") | (_, "calls") => return unsupported(cursor, NESTING),
        ("par", "{") => return unsupported(cursor, "parallel blocks"),
        ("interruptible", _) => return unsupported(cursor, "interruptible blocks"),
        _ => return Err(cursor.expected("a message, `choice`, `rec`, `continue`, `do` or `}`")),
    };
    no_refinement(cursor)?;
    cursor.expect(";")?;
    Ok(interaction)
}

fn transfer(cursor: &mut Cursor) -> Read<Interaction> {
    let message = message(cursor)?;
    no_refinement(cursor)?;
    if cursor.token() == "connect" {
        return unsupported(cursor, CONNECTIONS);
    }
    cursor.expect("from")?;
    let from = role(cursor)?;
    cursor.expect("to")?;
    let mut to = vec![role(cursor)?];
    while cursor.eat(",") {
        to.push(role(cursor)?);
    }
    Ok(Interaction::Message { message, from, to })
}

fn message(cursor: &mut Cursor) -> Read<Message> {
    let start = cursor.range();
    let text = if cursor.token() == "(" { String::new() } else { cursor.dotted("a message")?.text };
    let payload = cursor.eat("(").then(|| cursor.list(")", payload)).transpose()?;
    Ok(Message { label: Word { text, range: cursor.since(start) }, payload })
}

fn payload(cursor: &mut Cursor) -> Read<Payload> {
    let mut name = cursor.dotted("a type")?;
    if cursor.eat(":") {
        name = cursor.dotted("a type")?;
    }
    if cursor.token() == "{" {
        return unsupported(cursor, REFINEMENTS);
    }
    Ok(Payload { name, role: cursor.eat("@").then(|| role(cursor)).transpose()? })
}

fn choice(cursor: &mut Cursor) -> Read<Interaction> {
    let keyword = cursor.range();
    cursor.advance();
    cursor.expect("at")?;
    let at = role(cursor)?;
    let mut branches = vec![block(cursor)?];
    while cursor.second() != "(" && cursor.eat("or") {
        branches.push(block(cursor)?);
    }
    Ok(Interaction::Choice { keyword, at, branches })
}

fn call(cursor: &mut Cursor) -> Read<Interaction> {
    cursor.advance();
    let protocol = cursor.dotted("the name of a protocol")?;
    let arguments = if cursor.eat("<") { cursor.list(">", message)? } else { Vec::new() };
    cursor.expect("(")?;
    Ok(Interaction::Do { protocol, arguments, roles: cursor.list(")", role)? })
}
