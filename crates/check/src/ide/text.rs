//! Finding one's way in the text and the tree of a file.

use super::Location;
use super::occurrences::Occurrence;
use crate::Edit;
use crate::db::{self, Db, File, ItemId};
use maty_syntax::ast::Ast;
use maty_syntax::{Element, Kind, Node, TextRange, TextSize, Token};
use std::ops::Range;

pub fn offset_in(db: &dyn Db, file: File, offset: usize) -> TextSize {
    TextSize::new(file.text(db).floor_char_boundary(offset) as u32)
}

pub fn range_in(db: &dyn Db, file: File, range: Range<usize>) -> TextRange {
    let start = offset_in(db, file, range.start);
    TextRange::new(start, offset_in(db, file, range.end).max(start))
}

pub fn location(db: &dyn Db, file: File, range: TextRange, is_declaration: bool) -> Location {
    Location { file: file.path(db).to_owned(), range: range.into(), is_declaration }
}

/// `shop.maty, line 3`
pub fn place_at(db: &dyn Db, file: File, offset: usize) -> String {
    let line = 1 + file.text(db).bytes().take(offset).filter(|&byte| byte == b'\n').count();
    format!("{}, line {line}", file.path(db).file_name().unwrap_or_default().display())
}

pub fn place(db: &dyn Db, word: &Occurrence) -> String {
    place_at(db, word.file, word.range.start().into())
}

/// The written items whose places `wanted` accepts, in order, with their trees.
pub fn written_items(
    db: &dyn Db,
    file: File,
    wanted: impl Fn(TextRange) -> bool,
) -> impl Iterator<Item = (ItemId, Node<'_>)> {
    let outline = db::outline(db, file);
    let items = outline.items.iter().filter(move |item| wanted(outline.places[*item].range));
    items.filter_map(|&item| Some((item, outline.syntax(item)?.node())))
}

/// The written item that touches an offset; of two, the later.
pub fn item_at(db: &dyn Db, file: File, offset: TextSize) -> Option<(ItemId, Node<'_>)> {
    let outline = db::outline(db, file);
    let begun = outline.items.partition_point(|it| outline.places[it].range.start() <= offset);
    // A protocol that is imported under an alias is an item inside another.
    let written = |&item: &ItemId| Some((item, outline.syntax(item)?.node()));
    let last = outline.items[..begun].iter().rev().find_map(written);
    last.filter(|(_, node)| offset <= node.range().end())
}

/// Every token below a node, trivia included, each with its parent.
pub fn tokens_with_parents(root: Node<'_>) -> impl Iterator<Item = (Token<'_>, Node<'_>)> {
    let mut stack = vec![(root, root.children())];
    std::iter::from_fn(move || {
        loop {
            let (parent, children) = stack.last_mut()?;
            match children.next() {
                Some(Element::Token(token)) => return Some((token, *parent)),
                Some(Element::Node(node)) => stack.push((node, node.children())),
                None => drop(stack.pop()),
            }
        }
    })
}

/// The token that holds the byte at `offset`.
pub fn token_at(root: Node<'_>, offset: TextSize) -> Option<Token<'_>> {
    let parent = root.covering(TextRange::at(offset, 1.into())).last()?;
    parent.children().filter_map(Element::into_token).find(|it| it.range().contains(offset))
}

pub fn is_word_char(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The word that touches an offset, which is empty if none does.
pub fn word_around(text: &str, offset: TextSize) -> TextRange {
    let (before, after) = text.split_at(offset.into());
    let start = TextSize::of(before.trim_end_matches(is_word_char));
    TextRange::new(start, TextSize::of(text) - TextSize::of(after.trim_start_matches(is_word_char)))
}

/// The kind of token that a text is, if it is exactly one.
pub fn lone_token(text: &str) -> Option<Kind> {
    let parse = maty_syntax::parse(text);
    let first = parse.tree.root().all_tokens().next()?;
    (first.text() == text).then(|| first.kind())
}

/// The text of the line of an offset, up to it.
pub fn line_before(text: &str, offset: TextSize) -> &str {
    let before = &text[..offset.into()];
    &before[before.rfind(['\n', '\r']).map_or(0, |end| end + 1)..]
}

/// The text after some edits, which are in order.
pub fn edited(text: &str, edits: &[Edit]) -> String {
    let (mut result, mut done) = (String::new(), 0);
    for edit in edits {
        result.extend([&text[done..edit.range.start], &edit.text]);
        done = edit.range.end;
    }
    result + &text[done..]
}

/// The `///` lines above a name, if only keywords stand before it on its own line.
pub fn documentation(text: &str, name: TextSize) -> Option<String> {
    let own = line_before(text, name);
    if !own.chars().all(|it| it.is_alphabetic() || it.is_whitespace()) {
        return None;
    }
    let above = &text[..usize::from(name) - own.len()];
    let lines = above.split_inclusive('\n').rev().flat_map(|line| line.trim_end().rsplit('\r'));
    let comments = lines.map_while(|line| line.trim_start().strip_prefix("///"));
    let mut lines: Vec<_> = comments.map(|it| it.strip_prefix(' ').unwrap_or(it)).collect();
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}
