//! The style, and what formatting must preserve.

use crate::{TOUR, seeds, tokens, tour_items};
use maty_syntax::{Kind, format, parse};

fn formatted(text: &str) -> String {
    format(text).unwrap_or_else(|errors| panic!("{text}\n{errors:#?}"))
}

#[test]
fn the_tour_is_in_the_style() {
    assert_eq!(formatted(TOUR), TOUR);
    assert!(TOUR.lines().all(|line| line.len() <= 100));
}

#[test]
fn the_layout_of_the_input_does_not_matter() {
    for item in tour_items().iter().filter(|item| !item.contains("//") && !item.contains("\n\n")) {
        let words: Vec<_> = tokens(item).into_iter().map(|(_, text)| text).collect();
        assert_eq!(formatted(&words.join("\t  ")), format!("{item}\n"));
    }
}

#[test]
fn comments_stay_where_they_were_put() {
    for (before, after) in [
        ("", ""),
        ("\n\n// alone  \n\n", "// alone\n"),
        ("let a = 1;\n\n\n\n// b\nlet b = 2;//c", "let a = 1;\n\n// b\nlet b = 2; //c\n"),
        ("let a = f(1 // one\n, 2 // two\n);", "let a = f(\n  1, // one\n  2, // two\n);\n"),
        ("let a = f(/*x*/1/*y*/,/*z*/2,/*w*/);", "let a = f(/*x*/ 1 /*y*/, /*z*/ 2 /*w*/);\n"),
        ("fn f() {/* soon */}", "fn f() { /* soon */ }\n"),
        ("fn f() { // why\n\n  g()\n\n  // end\n\n}", "fn f() { // why\n  g()\n\n  // end\n}\n"),
        ("let a = // why\n1;", "let a = // why\n  1;\n"),
        ("let a = 1\n// why\n+ 2;", "let a =\n  1\n  // why\n  + 2;\n"),
        ("let a = \"x\n  y\" ;", "let a =\n  \"x\n  y\";\n"),
    ] {
        assert_eq!(formatted(before), after);
    }
}

#[test]
fn a_comma_that_decides_the_meaning_is_kept() {
    assert_eq!(formatted("let a = (n:Nat,);"), "let a = (n: Nat,);\n");
    assert_eq!(formatted("let a = (n:Nat);"), "let a = (n : Nat);\n");
}

#[test]
fn line_ends_are_kept() {
    for line_end in ["\r\n", "\r"] {
        let text = TOUR.replace('\n', line_end);
        assert_eq!(formatted(&text), text);
    }
}

/// The structure and tokens of a program but for trailing commas, and then its comments.
fn essence(text: &str) -> (String, Vec<String>) {
    let tree = format!("{:?}", parse(text).tree);
    let tree = [")", "]", "}", ";"]
        .iter()
        .fold(tree, |it, end| it.replace(&format!(" , {end}"), &format!(" {end}")));
    let is_comment = |(kind, _): &(Kind, String)| kind.is_trivia();
    (tree, tokens(text).into_iter().filter(is_comment).map(|(_, text)| text).collect())
}

/// An item with names of other lengths, and with comments and line ends between any two tokens.
fn scrambled(item: &str, rng: &mut fastrand::Rng) -> String {
    let (density, growth) = (rng.choice([0, 2, 10, 60]).unwrap(), rng.choice([1, 8, 30]).unwrap());
    let mut text = String::new();
    for (index, (kind, word)) in tokens(item).into_iter().enumerate() {
        text += &word;
        match kind {
            Kind::Lower | Kind::Upper | Kind::Role => text += &"_".repeat(rng.usize(..growth)),
            Kind::LineComment => text += "\n",
            _ => {}
        }
        text += " ";
        while rng.u8(..100) < density {
            let gaps = ["/* # */", "// #\n", "\n", "\n\n", "\n/* #\n */", "\n/// #\n"];
            text += &rng.choice(gaps).unwrap().replace('#', &index.to_string());
        }
    }
    text
}

#[test]
fn formatting_keeps_tokens_and_comments_and_is_idempotent() {
    let items = tour_items();
    for seed in seeds(2000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let text = scrambled(rng.choice(&items).unwrap(), &mut rng);
        let once = formatted(&text);
        let twice = formatted(&once);
        assert!(once == twice, "seed {seed}:\n{text}\n--- once\n{once}--- twice\n{twice}");
        assert_eq!(essence(&once), essence(&text), "seed {seed}:\n{text}\n---\n{once}");
        assert!(once.lines().all(|line| line == line.trim_end()), "seed {seed}:\n{once}");
    }
}
