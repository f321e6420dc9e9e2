//! What the outline needs of each top-level item. Finding that takes no database, so it can run ahead
//! on another thread.

use super::damage;
use super::item::{Namespace, Place, Source};
use crate::hir::Res;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Damage, Kind, Node, Parse, Stretch, TextRange, TextSize, Token, Tree};
use maty_types::{Ctor, Def, Name};
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};
use std::sync::OnceLock;

pub(super) enum Sketch {
    Item(ItemSketch),
    /// Its tree, and where that starts.
    Import(Tree, TextSize, Damage),
    /// Words in damaged text, which may have been meant as declarations.
    Doubtful(Vec<Name>),
}

pub(super) struct ItemSketch {
    pub name: Name,
    pub namespace: Namespace,
    pub place: Place,
    pub is_pub: bool,
    /// What its name stands for. `None` for a second name.
    pub meaning: Option<fn(Def) -> Res>,
    /// The constructors or destructors that a [`Ctor`] counts.
    pub members: Vec<(Name, TextRange)>,
    /// If it is damaged, all that are written.
    pub suspect_members: Vec<Name>,
}

pub(super) type Sketches = SmallVec<[Sketch; 1]>;

/// `None` if only the whole file can tell.
pub(super) fn of_stretch(text: &str, stretch: Stretch) -> Option<Sketches> {
    match stretch {
        Stretch::Function { range, name, is_pub } => Some(smallvec![Sketch::Item(ItemSketch {
            name: text[name].into(),
            namespace: Namespace::Value,
            place: Place { range, name, source: Source::Text(OnceLock::new()) },
            is_pub,
            meaning: Some(Res::Value),
            members: Vec::new(),
            suspect_members: Vec::new(),
        })]),
        Stretch::Parsed(start, parse) => Some(of_parse(&parse, start)),
        Stretch::Unclear => None,
    }
}

pub(super) fn of_parse(parse: &Parse, start: TextSize) -> Sketches {
    let mut sketches = Sketches::new();
    for node in parse.tree.root_at(start).nodes() {
        let damage = parse.damage(node);
        if damage != Damage::None {
            sketches.push(Sketch::Doubtful(doubtful_words(node)));
        }
        sketches.extend(ast::Item::cast(node).and_then(|item| match item {
            ast::Item::Import(_) => {
                Some(Sketch::Import(parse.tree.subtree(node), node.range().start(), damage))
            }
            _ => of_item(parse, item, damage).map(Sketch::Item),
        }));
    }
    sketches
}

fn doubtful_words(node: Node<'_>) -> Vec<Name> {
    if !matches!(node.kind(), Kind::Fn | Kind::Let | Kind::State) {
        return damage::words(node).collect();
    }
    let suspects = node.nodes().filter(|it| it.kind() == Kind::Error || it.kind().is_pat());
    suspects.flat_map(damage::words).collect()
}

fn of_item(parse: &Parse, syntax: ast::Item<'_>, damage: Damage) -> Option<ItemSketch> {
    use ast::Item::*;
    let (token, is_damaged) = (syntax.name()?, damage != Damage::None);
    let is_broken = is_damaged && damage::is_broken(syntax);
    let namespace = match syntax {
        Fn(_) | Let(_) | State(_) | Exception(_) => Namespace::Value,
        SecondName(second) if second.exception().is_some() => Namespace::Value,
        _ => Namespace::Type,
    };
    let meaning: Option<fn(Def) -> Res> = match syntax {
        Fn(_) | Let(_) => Some(Res::Value),
        State(_) => Some(Res::State),
        _ if is_broken => Some(|_| Res::Error),
        Alias(_) => Some(Res::Alias),
        Data(_) | Codata(_) => Some(Res::Nominal),
        Exception(_) => Some(|def| Res::Member(Ctor { def, index: 0, name: def.name })),
        SecondName(_) => None,
        Protocol(_) | Import(_) => Some(Res::Protocol),
    };
    let (mut members, mut suspect_members) = (Vec::new(), Vec::new());
    if let Data(_) | Codata(_) = syntax {
        if !is_broken {
            let distinct = distinct_members(syntax, is_damaged).into_iter();
            members.extend(distinct.map(|(name, _)| (Name::from(name.text()), name.range())));
        }
        if is_damaged {
            let written = syntax.members().into_iter().filter_map(ast::Member::name);
            suspect_members.extend(written.map(|name| Name::from(name.text())));
        }
    }
    let source = match is_damaged {
        true => Source::Tree(parse.tree.subtree(syntax.node()), damage),
        false => Source::Text(OnceLock::new()),
    };
    Some(ItemSketch {
        name: token.text().into(),
        namespace,
        place: Place { range: syntax.node().range(), name: token.range(), source },
        is_pub: syntax.is_pub(),
        meaning,
        members,
        suspect_members,
    })
}

/// The members that a [`Ctor`] counts: those that parsed, and the first of each name.
pub fn distinct_members(item: ast::Item<'_>, damaged: bool) -> Vec<(Token<'_>, ast::Member<'_>)> {
    let mut seen = FxHashSet::default();
    let members = item.members().into_iter();
    let sound = members.filter(|member| !(damaged && damage::is_flawed(member.node())));
    let named = sound.filter_map(|member| Some((member.name()?, member)));
    named.filter(|(name, _)| seen.insert(name.text())).collect()
}
