//! The top level of a module.

use super::unsupported::{self, CRASH_PRAGMA, Feature};
use super::{COMMENTS, Declaration, Import, Module, Parser, Protocol, ReadError, header};
use crate::cursor::Read;

const MODIFIERS: [&str; 6] = ["aux", "explicit", "global", "local", "nested", "timed"];

/// Reads a module. Any text gives one.
pub fn parse(text: &str) -> Module {
    let mut module = Module::default();
    let mut parser = Parser::with_notes(text, &COMMENTS, Protocol::default());
    let mut refused = Vec::new();
    while !parser.token().is_empty() {
        let start = parser.range();
        match declaration(&mut parser, &mut module) {
            Ok(()) => {}
            Err(error) if error.code == unsupported::CODE => {
                parser.rewind(start);
                let is_annotation = parser.token() == "@";
                skip_declaration(&mut parser);
                // It may change the meaning of the protocol that it stands before.
                if is_annotation && starts_protocol(parser.token()) {
                    skip_declaration(&mut parser);
                }
                if refused.iter().all(|it: &ReadError| it.message != error.message) {
                    refused.push(error);
                }
            }
            Err(error) => {
                module.errors.push(error);
                if parser.range() == start {
                    parser.advance();
                }
                while !parser.token().is_empty() && !starts_declaration(&parser) {
                    parser.advance();
                }
            }
        }
    }
    module.errors.extend(refused);
    apply_pragmas(text, &mut module);
    module
}

fn apply_pragmas(text: &str, module: &mut Module) {
    let pragmas = unsupported::pragmas(text);
    if let Some(error) = unsupported::unknown_pragma(&pragmas) {
        // It may change the grammar, and the meaning of every protocol.
        module.errors = vec![error];
        module.protocols.iter_mut().for_each(|protocol| protocol.body = None);
    } else if pragmas.iter().any(|(name, _)| *name == CRASH_PRAGMA) {
        module.protocols.iter_mut().for_each(Protocol::ignore_crashes);
    }
}

fn starts_declaration(parser: &Parser) -> bool {
    match (parser.token(), parser.second()) {
        ("data" | "type" | "sig", "<") => true,
        ("protocol", next) => next.starts_with(char::is_alphabetic),
        (first, next) => MODIFIERS.contains(&first) && starts_protocol(next),
    }
}

fn starts_protocol(token: &str) -> bool {
    token == "protocol" || MODIFIERS.contains(&token)
}

/// Passes a declaration whose braces match, with any others that are nested in it.
fn skip_declaration(parser: &mut Parser) {
    while starts_protocol(parser.token()) {
        parser.advance();
    }
    let mut depth = 0_usize;
    while !parser.token().is_empty() && (depth > 0 || !starts_declaration(parser)) {
        match parser.token() {
            "{" => depth += 1,
            "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        parser.advance();
    }
}

fn declaration(parser: &mut Parser, module: &mut Module) -> Read<()> {
    match parser.token() {
        "module" | "package" => {
            parser.advance();
            module.name = Some(parser.dotted("the name of the module")?);
        }
        "import" => {
            parser.advance();
            if parser.token() == "{" || parser.second() == "from" {
                return Feature::MemberImports.refuse(parser);
            }
            let name = parser.dotted("the name of a module")?;
            module.imports.push(Import { module: name, alias: parser.word_after("as", "a name")? });
        }
        "from" => return Feature::MemberImports.refuse(parser),
        "const" | "range" => return Feature::IndexedRoles.refuse(parser),
        "@" => return Feature::Annotations.refuse(parser),
        "data" | "type" | "sig" => module.declarations.push(external(parser)?),
        first if starts_protocol(first) => {
            let result = header::protocol(parser);
            let protocol = std::mem::take(&mut parser.notes);
            module.protocols.extend(Some(protocol).filter(|it| !it.name.text.is_empty()));
            return result;
        }
        _ => return Err(parser.expected("a protocol or a declaration")),
    }
    parser.expect(";")
}

/// `data <java> "java.lang.String" from "rt.jar" as String`
fn external(parser: &mut Parser) -> Read<Declaration> {
    let is_signature = parser.token() == "sig";
    parser.advance();
    if parser.eat("<") {
        parser.dotted("the name of a language")?;
        parser.expect(">")?;
    }
    let external = foreign_name(parser);
    if parser.eat("from") {
        foreign_name(parser);
    }
    parser.expect("as")?;
    Ok(Declaration { is_signature, name: parser.word("a name")?, external })
}

/// A string, or as Scribble prints one: with no quotes, up to the next `from` or `as` on the line.
fn foreign_name(parser: &mut Parser) -> String {
    let token = parser.token();
    if token.len() > 1 && token.starts_with('"') {
        parser.advance();
        return token.trim_matches('"').to_owned();
    }
    let rest = parser.rest();
    let words = rest.split_inclusive([' ', '\t', ';', '"', '\n', '\r']);
    let is_part =
        |word: &&str| word.ends_with([' ', '\t']) && !matches!(word.trim(), "from" | "as");
    let name = &rest[..words.take_while(is_part).map(str::len).sum()];
    parser.skip(name.len());
    name.trim_end().to_owned()
}
