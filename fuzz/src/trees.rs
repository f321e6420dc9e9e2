//! Mutation of a Maty program by its tree, so that most mutants parse and many are well typed.

use fastrand::Rng;
use maty_syntax::{Element, Kind, Node, parse};
use std::ops::Range;

/// `$` stands for the expression that is replaced, `#` for another one, and `~` for a pattern.
#[rustfmt::skip]
const EXPRESSIONS: &[&str] = &[
    "Int", "Nat", "Bool", "Unit", "Type", "Session", "end", "0", "-1", "true", "()", "[]", "None",
    "(raise Todo)", "{ $ }", "{ #; $ }", "{ $; # }", "{ let v = $; v }", "{ let 1 v = $; v }",
    "{ let 0 v = #; $ }", "{ let ~ = #; $ }", "{ let v: # = $; v }", "{ fn g() { $ } g() }",
    "{ fn g(v) { v } g($) }", "{ type T = #; $ }", "{ data D { C(#) } $ }", "($ : #)", "($, #)",
    "(v: #, $)", "[$, #]", "Some($)", "List($)", "fst(($, #))", "{f = $}.f", "{f: $}", "$(#)",
    "$[#]", "#($)", "($ + 1)", "($ == #)", "(# && $)", "(fn() { $ })()", "(fn(v) { v })($)",
    "fn(v: #) { $ }", "(($) -> #)", "(() -[$]-> #)", "(() -[# => $]-> Unit)", "(forall[a] $)",
    "(rec X . $)", "(P ! m(#) . $)", "(if true { $ } else { # })", "(if # { $ } else { $ })",
    "(match $ { v => v })", "(match # { ~ => $, _ => # })", "(match # as v: # { _ => $ })",
    "(fold # { Zero => $, Succ(v) => v })", "(try { $ } catch { _ => # })", "(suspend $)",
    "(spawn { $ })", "handler P { m() => $ }", "(P ! m($))",
    "{ data D { N, C(0 r: D) } fold C(N) { N => #, C(_) => $ } }", "{ exception E(#); $ }",
    "{ fn T() -> Type { # } ($ : T()) }", "(if true { [$] } else { [#] })", "{ print(show(#)); $ }",
    "{ for ~ in [#] { #; } $ }", "{ for v in [$] { v } }", "($ |> fn(v) { v })", "[$, ..#]", "(fn(~) { $ })(#)",
    "sleep(1, fn() { $ })", "leave()", "now()", "compare($, #)", "(suspend $ timeout(1) { # })",
    "{ let v = new_inbox(); post(v, #); await(v, fn(v) { $ }) }", "map([#], fn(v) { $ })",
];

const PATTERNS: &[&str] =
    &["_", "v", "0", "v @ $", "$ | ~", "$ | $", "($, ~)", "Some($)", "[$, ..]", "{f = $, ..}"];

const OPERATORS: &[&str] = &["+", "-", "*", "/", "++", "==", "<", "&&", "||"];

/// A node or a token.
struct Piece<'a> {
    /// Pieces of one class can stand for one another.
    class: Kind,
    range: Range<usize>,
    text: &'a str,
}

fn pieces<'a>(root: Node<'_>, text: &'a str) -> Vec<Piece<'a>> {
    let piece = |element: Element<'_>| {
        let (kind, range) = match element {
            Element::Node(node) => (node.kind(), Range::from(node.range())),
            Element::Token(token) => (token.kind(), Range::from(token.range())),
        };
        let class = match kind {
            Kind::Block => Kind::Block,
            _ if kind.is_expr() => Kind::MissingExpr,
            _ if kind.is_pat() => Kind::MissingPat,
            _ if (Kind::PipePipe..=Kind::Percent).contains(&kind) => Kind::Plus,
            _ if (Kind::Import..=Kind::Protocol).contains(&kind) => Kind::Let,
            Kind::ExprStatement => Kind::Let,
            _ if (Kind::Transfer..=Kind::Do).contains(&kind) => Kind::Transfer,
            Kind::Bang | Kind::Question => Kind::Bang,
            Kind::MatchKw | Kind::FoldKw => Kind::MatchKw,
            _ if kind.is_trivia() || kind.text().is_some() => return None,
            _ => kind,
        };
        Some(Piece { class, text: &text[range.clone()], range })
    };
    root.descendants().filter_map(piece).collect()
}

pub fn mutate(text: &str, donor: &str, rng: &mut Rng) -> Option<String> {
    let [own, donated] = [text, donor].map(|text| pieces(parse(text).tree.root(), text));
    let old = rng.choice(&own)?;
    // A neighbour is more likely to be in scope.
    let reach = if text == donor && rng.bool() { 120 } else { usize::MAX };
    let pick = |class: Kind, rng: &mut Rng| {
        let is_near = |it: &Piece<'_>| it.range.start.abs_diff(old.range.start) < reach;
        let alike = donated.iter().filter(|it| it.class == class && is_near(it));
        rng.choice(alike.collect::<Vec<_>>()).map_or("_", |it| it.text)
    };
    let fill = |templates: &[&str], rng: &mut Rng| {
        let filled = templates[rng.usize(..templates.len())].chars().map(|it| match it {
            '$' => old.text.to_owned(),
            '#' => pick(Kind::MissingExpr, rng).to_owned(),
            '~' => pick(Kind::MissingPat, rng).to_owned(),
            _ => it.to_string(),
        });
        filled.collect::<String>()
    };
    let new = match (old.class, rng.u8(..4)) {
        (Kind::MissingExpr, 0 | 1) => fill(EXPRESSIONS, rng),
        (Kind::MissingPat, 0 | 1) => fill(PATTERNS, rng),
        (Kind::Block, 0 | 1) => format!("{{ {} }}", fill(EXPRESSIONS, rng)),
        (Kind::Plus, _) => fill(OPERATORS, rng),
        (Kind::Param | Kind::Part, 0) => fill(&["0 $", "1 $", "v: $"], rng),
        (Kind::Let | Kind::Transfer, 0) => format!("{} {}", pick(old.class, rng), old.text),
        (Kind::Let | Kind::Transfer | Kind::Annotation | Kind::Returns, _) => String::new(),
        (Kind::Generics | Kind::TypeArgs | Kind::Guard | Kind::Motive, 0 | 1) => String::new(),
        (class, 0) if is_listed(class) => format!("{}, {}", pick(class, rng), old.text),
        (class, 1) if is_listed(class) => String::new(),
        (class, _) => pick(class, rng).to_owned(),
    };
    let rest = &text[old.range.end..];
    let is_deleted = new.is_empty() && is_listed(old.class);
    let rest = rest.strip_prefix(',').filter(|_| is_deleted).unwrap_or(rest);
    Some([&text[..old.range.start], &new, rest].concat())
}

fn is_listed(class: Kind) -> bool {
    use Kind::*;
    matches!(
        class,
        Generic | Param | Part | Clause | Member | Field | Arm | Coarm | Branch | Message
    )
}

/// For the formatter, which must place a comment wherever it stands.
pub fn mutate_or_comment(text: &str, donor: &str, rng: &mut Rng) -> Option<String> {
    if rng.bool() {
        return mutate(text, donor, rng);
    }
    let parsed = parse(text);
    let at = rng.choice(parsed.tree.root().all_tokens().collect::<Vec<_>>())?.range().end().into();
    let gap = rng.choice(["/* a */", "// b\n", "\n", "\n\n", "\n/* c\n */", "\n/// d\n"])?;
    Some([&text[..at], gap, &text[at..]].concat())
}
