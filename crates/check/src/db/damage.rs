//! Which parts of a damaged tree can still be trusted.

use maty_syntax::ast::{self, Ast};
use maty_syntax::{Element, Kind, Node};
use maty_types::Name;
use rustc_hash::FxHashSet;

/// Whether a node has an error of its own, as opposed to one in an expression or pattern in it.
pub fn is_flawed(node: Node<'_>) -> bool {
    node.nodes().any(|child| is_flawed_part(node, child))
}

fn is_flawed_part(parent: Node<'_>, child: Node<'_>) -> bool {
    use Kind::*;
    let is_own = match child.kind() {
        Error => return true,
        Parts => matches!(parent.kind(), Step | Message | FunctionTypeExpr | Member | Transfer),
        kind => !kind.is_expr() && !kind.is_pat(),
    };
    is_own && maty_types::deep(|| is_flawed(child))
}

/// Whether there is an error before the first child that `ends_head` accepts, or no such child.
pub fn has_flawed_head(node: Node<'_>, ends_head: impl Fn(Kind) -> bool) -> bool {
    for child in node.nodes() {
        if ends_head(child.kind()) {
            return child.kind() == Kind::Braces && child.tokens().next().is_none();
        }
        if is_flawed_part(node, child) {
            return true;
        }
    }
    true
}

/// Whether a declaration in a damaged item is too damaged to have a type.
pub fn is_broken(item: ast::Item<'_>) -> bool {
    use ast::Item::*;
    let node = item.node();
    let is_error = |node: &Node<'_>| node.kind() == Kind::Error;
    match item {
        Fn(_) => has_flawed_head(node, |kind| kind.is_expr() || kind == Kind::Braces),
        Data(_) | Codata(_) => has_flawed_head(node, |kind| kind == Kind::Braces),
        Let(_) => false,
        State(state) => state.annotation().is_none(),
        Protocol(_) => node.descendants().any(|it| it.as_node().is_some_and(is_error)),
        _ => is_flawed(node),
    }
}

/// The names written anywhere in a node.
pub fn words(node: Node<'_>) -> impl Iterator<Item = Name> {
    let names = node.all_tokens().filter(|token| matches!(token.kind(), Kind::Lower | Kind::Upper));
    names.map(|token| token.text().into())
}

/// The names that a damaged item may have meant to bind somewhere.
pub fn doubtful_names(item: Node<'_>) -> FxHashSet<Name> {
    let mut names = FxHashSet::default();
    let mut covered = item.range().start();
    for node in item.descendants().filter_map(Element::into_node) {
        let lacks_let = node.kind() == Kind::ExprStatement && is_flawed(node);
        let binds =
            matches!(node.kind(), Kind::Error | Kind::Param) || node.kind().is_pat() || lacks_let;
        if binds && node.range().start() >= covered {
            covered = node.range().end();
            names.extend(words(node));
        }
    }
    names
}
