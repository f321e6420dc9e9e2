//! One mistake gives one error, which says what is wrong, and spoils no other item.

use crate::{seeds, tour_items};
use maty_syntax::{Damage, Kind, parse};

/// `$` marks where the one error starts. Its message and help must hold the words beside it.
const MISTAKES: &[(&str, &str)] = &[
    ("fn f(x: Int) -> Int { x + $}", "expected an expression, found `}`"),
    ("fn f() {\n  let a = 1$\n  let b = 2;\n  b\n}", "add `;` here"),
    ("let x = 1$", "add `;` here"),
    ("fn f() {\n  match x {\n    A => 1$\n    B => 2\n  }\n}", "add `,` here"),
    ("fn f() ${\n  g();", "this `{` is never closed"),
    ("fn f() {\n  g(1, 2$;\n  h()\n}", "expected `)`"),
    ("fn f() { g() }$}", "closes nothing"),
    ("fn f() { match x { A $-> 1, B => 2 } }", "expected `=>`"),
    ("fn f(x: Int)$: Int { x }", "the result type follows `->`"),
    ("fn f$<a>(x: a) { x }", "square brackets"),
    ("fn f() { if a $= b { 1 } }", "`==` compares"),
    ("fn f() { return $1; }", "without `return`"),
    ("fn f() { let $mut x = 1; }", "`state`"),
    ("fn f($match: Int) { 1 }", "a keyword cannot be a name"),
    ("$def f() { 1 }", "a function starts with `fn`"),
    ("data T $= A | B;", "constructors go in braces"),
    ("data $tree { Leaf }", "upper-case"),
    ("session S = P ? a(Int)$;", "`. end`"),
    ("fn f() { P ! $250() }", "goes in quotes"),
    ("fn f() { P ! quit$; }", "has `()`"),
    ("fn f() { Shop ? ok(n)$; }", "suspend handler"),
    ("session Z = $shop ! a() . end;", "upper-case"),
    ("fn f() { match c { $Color.Red => 1 } }", "without the name of its type"),
    ("let x = a < b $< c;", "cannot be chained"),
    ("let x = p.$0;", "take a tuple apart"),
    ("let x = $0xff;", "this is not a number"),
    ("let x = $'ab';", "exactly one character"),
    ("let x = $\"open;", "never closed"),
    ("let x = $“curly”;", "curly quote"),
    ("let x =$\u{a0}1;", "non-breaking space"),
    ("let x = 1; $\u{1b}", "control character U+001B"),
    ("$# a comment", "starts with `//`"),
    ("protocol P(role A, role B) { a() $A to B; b() from B to A; }", "expected `from`"),
];

const NEIGHBOUR: &str = "fn neighbour() { \"fine\" }";

/// The errors of `text` between two good items, if those come out whole.
fn errors_between_neighbours(text: &str) -> Vec<maty_syntax::SyntaxError> {
    let parse = parse(&format!("{NEIGHBOUR}\n{text}\n{NEIGHBOUR}\n"));
    let root = parse.tree.root();
    for item in [root.nodes().next().unwrap(), root.nodes().last().unwrap()] {
        assert_eq!(
            (item.to_string().as_str(), parse.damage(item)),
            (NEIGHBOUR, Damage::None),
            "{text}"
        );
    }
    parse.errors.clone()
}

#[test]
fn a_common_mistake_gets_one_helpful_error() {
    for (marked, words) in MISTAKES {
        let errors = errors_between_neighbours(&marked.replace('$', ""));
        let [error] = &errors[..] else { panic!("{marked}: {errors:#?}") };
        let said = format!("{}: {}", error.message, error.help.as_deref().unwrap_or_default());
        assert!(said.contains(words), "{marked}: {said}");
        let start = usize::from(error.range.start()) - NEIGHBOUR.len() - 1;
        assert_eq!(Some(start), marked.find('$'), "{marked}: {said}");
    }
}

#[test]
fn independent_mistakes_are_all_reported() {
    let text = "fn f() {\n  let a = ;\n  g(1 2);\n  let b = * 2;\n}\ndata T { a }";
    assert_eq!(errors_between_neighbours(text).len(), 4);
}

#[test]
fn a_dropped_or_doubled_token_stays_in_its_item_and_nearly_always_gives_one_error() {
    let items = tour_items();
    let (total, mut noisy) = (seeds(3000).end, Vec::new());
    for seed in 0..total {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut text = rng.choice(&items).unwrap().clone();
        let tree = parse(&text).tree;
        // A doubled first keyword or a lone `pub` may rightly be read as part of a neighbour.
        let tokens = tree.root().all_tokens().filter(|it| !it.kind().is_trivia()).skip(1);
        let tokens: Vec<_> = tokens.filter(|it| it.kind() != Kind::String).collect();
        let token = rng.choice(tokens).unwrap();
        let replacement = if rng.bool() { String::new() } else { format!("{0} {0}", token.text()) };
        text.replace_range(std::ops::Range::<usize>::from(token.range()), &replacement);
        let errors = errors_between_neighbours(&text);
        if errors.len() > 1 {
            noisy.push(format!("{text}\n{errors:?}"));
        }
    }
    noisy.sort_by_key(String::len);
    let shortest = noisy[..noisy.len().min(10)].join("\n\n");
    assert!(noisy.len() as u64 * 100 <= total, "{} are noisy:\n{shortest}", noisy.len());
}
