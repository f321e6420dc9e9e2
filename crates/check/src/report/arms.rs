//! The edit that adds arms to a `match`, `fold`, `record` or `handler`.

use crate::{Edit, Fix};
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Kind, Node, TextRange};

/// How far back to look for the start of a line. A longer line has no layout to keep.
const LONGEST_LINE: usize = 1000;

/// Adds an arm for each head to the innermost such form around `at`.
pub fn added(text: &str, item: ast::Item<'_>, at: TextRange, heads: &[String]) -> Option<Fix> {
    let has_arms = |node: &Node<'_>| {
        matches!(
            node.kind(),
            Kind::MatchExpr | Kind::SwitchExpr | Kind::CorecordExpr | Kind::HandlerExpr | Kind::Fn
        )
    };
    let braces = |node: Node<'_>| node.nodes().any(|it| it.kind() == Kind::Braces);
    let form = item.node().covering(at).filter(|node| has_arms(node) && braces(*node)).last()?;
    let list = form.nodes().find(|node| node.kind() == Kind::Braces)?;
    let mut tokens = list.all_tokens().filter(|token| !token.kind().is_trivia());
    let open = tokens.next()?;
    let (last, close) = tokens.fold((open, open), |(_, previous), token| (previous, token));
    if close.kind() != Kind::RBrace {
        return None;
    }
    let (end, close) = (usize::from(last.range().end()), usize::from(close.range().start()));
    let gap = &text[end..close];
    let comma = if matches!(last.kind(), Kind::Comma | Kind::LBrace) { "" } else { "," };
    let arms = heads.iter().map(|head| format!("{head} => raise Todo"));
    let is_one_line = last.kind() != Kind::LBrace && !gap.contains(['\n', '\r']);
    let addition = if is_one_line {
        format!("{comma}{} {} ", gap.trim_end(), arms.collect::<Vec<_>>().join(", "))
    } else {
        let newline = ["\r\n", "\r"].into_iter().find(|it| gap.contains(it)).unwrap_or("\n");
        let outer = indentation(text, close);
        let inner = match list.nodes().filter(|it| it.kind() != Kind::Error).last() {
            Some(arm) => indentation(text, arm.range().start().into()).to_owned(),
            None => format!("{outer}  "),
        };
        let arms: String = arms.map(|arm| format!("{newline}{inner}{arm},")).collect();
        format!("{comma}{}{arms}{newline}{outer}", gap.trim_end())
    };
    let what = if form.kind() == Kind::HandlerExpr { "branches" } else { "arms" };
    let edits = vec![Edit { range: end..close, text: addition }];
    Some(Fix { title: format!("Add the missing {what}"), edits })
}

/// The blanks that start the line of `offset`.
fn indentation(text: &str, offset: usize) -> &str {
    let from = text.floor_char_boundary(offset.saturating_sub(LONGEST_LINE));
    let line = text[from..offset].rsplit(['\n', '\r']).next().unwrap_or_default();
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}
