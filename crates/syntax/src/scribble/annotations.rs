//! Refinements and time constraints. Their extent is found and noted; their meaning is not read.
//!
//! Few of them can hold a `;`, so one that lacks its end is an error and swallows no statement.

use super::unsupported::Feature;
use super::{Ignored, Parser};
use crate::cursor::{Read, error};

/// Passes any number of `@"..."`, `@'...'`, `@<...>`, `@{...}`, `[...]` and `within ...`.
pub fn annotations(parser: &mut Parser) -> Read<()> {
    loop {
        match (parser.token(), parser.second()) {
            ("@", _) => ignoring(parser, Ignored::Refinements, assertion)?,
            ("[", "@") => ignoring(parser, Ignored::TimeConstraints, bracketed)?,
            ("[", _) => refinement(parser)?,
            ("within", "[" | "]") => time_constraint(parser)?,
            _ => return Ok(()),
        }
    }
}

/// Passes the brackets that open at the next token.
pub fn refinement(parser: &mut Parser) -> Read<()> {
    ignoring(parser, Ignored::Refinements, bracketed)
}

/// `within [0;1) using clock and resetting (clock)`
pub fn time_constraint(parser: &mut Parser) -> Read<()> {
    ignoring(parser, Ignored::TimeConstraints, |parser| {
        parser.expect("within")?;
        interval_end(parser)?;
        parser.dotted("a time")?;
        if !parser.eat(",") {
            parser.expect(";")?;
        }
        parser.dotted("a time")?;
        interval_end(parser)?;
        parser.word_after("using", "a clock")?;
        if parser.eat("and") || parser.token() == "resetting" {
            parser.expect("resetting")?;
            parser.expect("(")?;
            parser.list(")", |parser| parser.word("a clock"))?;
        }
        Ok(())
    })
}

fn interval_end(parser: &mut Parser) -> Read<()> {
    match ["[", "]", "(", ")"].iter().any(|bracket| parser.eat(bracket)) {
        true => Ok(()),
        false => Err(parser.expected("the bracket of an interval")),
    }
}

fn ignoring(parser: &mut Parser, feature: Ignored, pass: fn(&mut Parser) -> Read<()>) -> Read<()> {
    let start = parser.range();
    pass(parser)?;
    let range = parser.since(start);
    parser.notes.ignore(feature, range);
    Ok(())
}

fn assertion(parser: &mut Parser) -> Read<()> {
    let at_sign = parser.range();
    parser.advance();
    let rest = parser.rest();
    let up_to = |stops: &[char]| 1 + rest[1..].find(stops).unwrap_or(rest.len() - 1);
    let (searched, close) = match rest.chars().next() {
        Some('"') if parser.token().len() > 1 => (0, Some(parser.token().len() - 1)),
        Some(quote @ ('"' | '\'')) => {
            let end = up_to(&[quote, ';']);
            (end, rest[end..].starts_with(quote).then_some(end))
        }
        // The condition may have a `>` of its own.
        Some('<') => {
            let end = up_to(&[';', '{', '}', '\n', '\r']);
            (end, rest[..end].split("//").next().and_then(last_outer_angle))
        }
        Some('{' | '[' | '(') => return bracketed(parser),
        _ if parser.at_word() => return Feature::Annotations.refuse(parser),
        _ => return Err(parser.expected("a refinement in quotes")),
    };
    parser.skip(close.map_or(searched, |close| close + 1));
    match close {
        Some(_) => Ok(()),
        None => error("syntax/unclosed", at_sign, "this refinement is never closed"),
    }
}

/// The last `>` that is not in parentheses, as one in the payload of the next message is.
fn last_outer_angle(line: &str) -> Option<usize> {
    let (mut depth, mut last) = (0_usize, None);
    for (offset, character) in line.char_indices() {
        match character {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            '>' if depth == 0 => last = Some(offset),
            _ => {}
        }
    }
    last
}

/// Passes the brackets that open at the next token, and all between them.
fn bracketed(parser: &mut Parser) -> Read<()> {
    let mut awaited = Vec::new();
    loop {
        match (parser.token(), awaited.last()) {
            ("(", _) => awaited.push(")"),
            ("[", _) => awaited.push("]"),
            ("{", _) => awaited.push("}"),
            (token, Some(&close)) if token == close => _ = awaited.pop(),
            (")" | "]" | "}" | ";" | "", Some(close)) => {
                return Err(parser.expected(&format!("`{close}`")));
            }
            _ => {}
        }
        parser.advance();
        if awaited.is_empty() {
            return Ok(());
        }
    }
}
