//! Turns the half-typed item around the cursor into one that parses, with a hole at the cursor.
//!
//! It tries each way in which a word can go on, first keeping the rest of the item, then the
//! rest of the line, and at last only the brackets that close what is open.

use crate::db::damage;
use crate::db::{self, Db, File, ItemId};
use crate::ide::draft::Draft;
use crate::ide::text::{token_at, word_around, written_items};
use crate::source_map::HOLE;
use maty_syntax::{Kind, Node, TextRange, TextSize};

/// The hole, where only an upper-case word may stand.
const UPPER_HOLE: &str = "At__cursor";

/// What may follow the word at the cursor, and whether that word is upper-case.
const ENDINGS: &[(bool, &str)] = &[
    (false, ""),
    (true, ""),
    (false, ";"),
    (false, ","),
    (false, "()"),
    (false, "();"),
    (false, "(),"),
    (false, "() => (),"),
    (false, " => (),"),
    (true, " => (),"),
    (false, " = 0,"),
    (true, " { a() => () }"),
    (true, " { a() => () };"),
    (true, " { a() => () },"),
    (true, " {}"),
    (true, ";"),
    (true, " to A;"),
    (true, "(A);"),
    (false, "() from A to A;"),
    (false, " {}"),
    (false, " { _ => () };"),
    (false, ")"),
    (false, ");"),
    (false, "),"),
];

pub struct Repaired {
    pub draft: Draft,
    /// The item that it stands for, unless the text declares no name.
    pub item: Option<ItemId>,
    pub hole: TextRange,
}

impl Repaired {
    pub fn token(&self) -> Option<maty_syntax::Token<'_>> {
        token_at(self.draft.root(), self.hole.start())
    }
}

/// Fails inside a comment or a constant, and between items.
pub fn at(db: &dyn Db, file: File, offset: TextSize) -> Option<Repaired> {
    if is_in_prose(db::parse(db, file).tree.root(), offset) {
        return None;
    }
    over(db, file, word_around(file.text(db), offset))
}

/// With the hole in the place of all from the innermost open bracket to the cursor, if that is a
/// `(`. Also gives how many of that bracket's commas the hole stands for.
pub fn in_parentheses(db: &dyn Db, file: File, offset: TextSize) -> Option<(Repaired, usize)> {
    let items = db::parse(db, file).tree.root().nodes();
    let item = items.take_while(|it| it.range().start() < offset).last()?;
    let (mut open, mut end) = (Vec::new(), word_around(file.text(db), offset).end());
    for token in item.all_tokens().take_while(|it| it.range().start() < offset) {
        match token.kind() {
            Kind::LParen | Kind::LBracket | Kind::LBrace => open.push((token, 0)),
            Kind::RParen | Kind::RBracket | Kind::RBrace => drop(open.pop()),
            Kind::Comma => open.last_mut().into_iter().for_each(|it| it.1 += 1),
            Kind::Whitespace => {}
            _ => end = end.max(token.range().end()),
        }
    }
    let (bracket, commas) = open.pop().filter(|it| it.0.kind() == Kind::LParen)?;
    Some((over(db, file, TextRange::new(bracket.range().end(), end))?, commas))
}

/// With the hole in the place of `word`. Fails between items.
pub fn over(db: &dyn Db, file: File, word: TextRange) -> Option<Repaired> {
    let (text, parse) = (file.text(db), db::parse(db, file));
    let node =
        parse.tree.root().nodes().take_while(|it| it.range().start() < word.start()).last()?;
    let is_over =
        parse.damage(node) == maty_syntax::Damage::None && node.range().end() <= word.start();
    if is_over {
        return None;
    }
    let (start, end) = (node.range().start(), node.range().end().max(word.end()));
    let before = &text[TextRange::new(start, word.start())];
    let after = &text[TextRange::new(word.end(), end)];
    let line = after.split(['\n', '\r']).next().unwrap_or_default();
    let closed = |kept: &str, ends_statements| {
        format!("{kept}\n{}", closers(node, word.end() + TextSize::of(kept), ends_statements))
    };
    let rests = [
        after.to_owned(),
        closed(after, false),
        closed(line, true),
        closed("", true),
        closed("", false),
    ];
    let item = written_items(db, file, |range| range == node.range()).next().map(|it| it.0);
    let mut best: Option<(Badness, Repaired)> = None;
    for rest in &rests {
        for &(is_upper, ending) in ENDINGS {
            db.unwind_if_revision_cancelled();
            let name = if is_upper { UPPER_HOLE } else { HOLE };
            let hole = TextRange::at(word.start(), TextSize::of(name));
            let draft = Draft::new(&format!("{before}{name}{ending}{rest}"), start);
            let gap = TextSize::of(ending) + TextSize::of(rest) - TextSize::of(rest.trim_start());
            let badness = Badness::of(&draft, hole, hole.end() + gap);
            if badness.errors == 0 {
                return Some(Repaired { draft, item, hole });
            }
            if best.as_ref().is_none_or(|best| badness < best.0) {
                best = Some((badness, Repaired { draft, item, hole }));
            }
        }
        if best.as_ref().is_some_and(|best| best.0.near == 0) {
            break;
        }
    }
    best.map(|best| best.1)
}

/// Errors elsewhere in the item matter less than those at the hole.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Badness {
    near: usize,
    errors: usize,
}

impl Badness {
    /// `next` is where the text that was kept begins.
    fn of(draft: &Draft, hole: TextRange, next: TextSize) -> Badness {
        let is_flawed = |it: &Node<'_>| it.kind() == Kind::Error || damage::is_flawed(*it);
        let flawed = draft.root().covering(hole).skip(1).filter(is_flawed).count();
        let adjacent = draft.errors().filter(|it| (hole.start()..=next).contains(it)).count();
        Badness { near: flawed + adjacent, errors: draft.errors().len() }
    }
}

/// Whether the cursor is inside a comment or a constant.
pub fn is_in_prose(root: Node<'_>, offset: TextSize) -> bool {
    let token = offset.checked_sub(1.into()).and_then(|before| token_at(root, before));
    token.is_some_and(|token| match token.kind() {
        Kind::LineComment | Kind::Invalid | Kind::Int | Kind::Float => true,
        Kind::BlockComment | Kind::String | Kind::Char => offset < token.range().end(),
        Kind::Label => token.text().starts_with('"') && offset < token.range().end(),
        _ => false,
    })
}

/// The number or the string at the cursor, which may be the start of a label in quotes.
pub fn constant_at(root: Node<'_>, text: &str, offset: TextSize) -> Option<TextRange> {
    let token = token_at(root, offset.checked_sub(1.into())?)?;
    let is_begun = token.text().starts_with(|it: char| it == '"' || it.is_ascii_digit());
    match token.kind() {
        Kind::Int | Kind::String | Kind::Label if !token.text().contains(['\n', '\r']) => {
            Some(token.range())
        }
        // A string that is not closed runs to the end of its line, or to the next string.
        Kind::Invalid | Kind::String | Kind::Label if is_begun => {
            Some(TextRange::new(token.range().start(), word_around(text, offset).end()))
        }
        _ => None,
    }
}

/// What closes the brackets that are open at an offset, and then ends the item.
///
/// With `ends_statements`, what follows an inner bracket is the `;` of its statement.
fn closers(item: Node<'_>, offset: TextSize, ends_statements: bool) -> String {
    let mut open = Vec::new();
    let mut previous = Kind::Eof;
    for token in item.all_tokens().take_while(|it| it.range().end() <= offset) {
        match token.kind() {
            Kind::LParen => open.push(")"),
            Kind::LBracket => open.push(if previous == Kind::Minus { "]-> A" } else { "]" }),
            Kind::LBrace => open.push("}"),
            Kind::RParen | Kind::RBracket | Kind::RBrace => drop(open.pop()),
            _ => {}
        }
        previous = token.kind();
    }
    let mut text = String::new();
    for (depth, closer) in open.iter().enumerate().rev() {
        let ends_statement = ends_statements
            && *closer == "}"
            && depth + 1 < open.len()
            && is_block(item, offset, depth);
        text.extend([if ends_statement { ";" } else { "" }, closer]);
    }
    match item.kind() {
        Kind::Fn if open.first() != Some(&"}") => text + " {}",
        Kind::Fn | Kind::Data | Kind::Codata | Kind::Protocol => text,
        _ => text + ";",
    }
}

/// Whether the bracket at this depth around an offset opens a block.
fn is_block(item: Node<'_>, offset: TextSize, depth: usize) -> bool {
    let opens = |node: &Node<'_>| {
        node.tokens().any(|it| matches!(it.kind(), Kind::LParen | Kind::LBracket | Kind::LBrace))
    };
    let before = TextRange::empty(offset.min(item.range().end()));
    item.covering(before).filter(opens).nth(depth).is_some_and(|it| it.kind() == Kind::Block)
}
