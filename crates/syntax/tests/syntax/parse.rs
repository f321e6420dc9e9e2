//! The shape of trees, and what holds of any text.

use crate::{TOUR, seeds, tokens, tour_items};
use maty_syntax::ast::{Ast, Item};
use maty_syntax::{
    Damage, Encoding, Kind, MAX_NESTING, Parse, Stretch, decode, parse, parse_unplaced, skim,
};

fn shape(expr: &str) -> String {
    let parse = parse(&format!("let x = {expr};"));
    assert_eq!(parse.errors, [], "{expr}");
    let value = parse.tree.root().nodes().next().unwrap().nodes().last().unwrap();
    format!("{value:?}").replace("Expr", "")
}

#[test]
fn the_tour_has_every_kind_of_node_and_no_error() {
    let parse = parse(TOUR);
    assert_eq!(parse.errors, []);
    let nodes = parse.tree.root().descendants().filter_map(|it| it.into_node());
    let kinds: std::collections::BTreeSet<_> = nodes.map(|node| node.kind() as u8).collect();
    let missing = (Kind::Import as u8..=Kind::OrPat as u8).filter(|kind| !kinds.contains(kind));
    assert_eq!(missing.collect::<Vec<_>>(), [Kind::MissingExpr as u8, Kind::MissingPat as u8]);
}

#[test]
fn operators_bind_by_level_and_chains_are_flat() {
    assert_eq!(shape("a - b + c * d"), "Binary[Name[a] - Name[b] + Binary[Name[c] * Name[d]]]");
    assert_eq!(shape("!a && b || c"), "Binary[Binary[Unary[! Name[a]] && Name[b]] || Name[c]]");
    assert_eq!(shape("a ++ b == c"), "Binary[Binary[Name[a] ++ Name[b]] == Name[c]]");
    assert_eq!(shape("-f().x"), "Unary[- Postfix[Name[f] Args[( )] Select[. x]]]");
}

#[test]
fn ambiguous_forms_are_read_as_the_language_says() {
    for (text, kind) in [
        ("(e : T)", "Annotated"),
        ("(e : T,)", "Parts"),
        ("(1 e : T)", "Parts"),
        ("(e : T) -> U", "FunctionType"),
        ("(a) - [b]", "Binary"),
        ("(A) -[S]-> B", "FunctionType"),
        ("(match e as z: T {})", "Parts"),
        ("P ! l(x)", "Send"),
        ("P ! end(X) . end", "Sequence"),
        ("{a: T}", "RecordType"),
        ("{a = 1}", "Record"),
        ("{a := 1}", "Block"),
        ("{a == 1}", "Block"),
    ] {
        assert_eq!(shape(text).split('[').next(), Some(kind), "{text}");
    }
    assert!(shape("suspend spawn {} rescue {}").ends_with("Rescue[rescue Block[{ }]]]]"));
    assert!(shape("{ if a {} -b }").ends_with("Unary[- Name[b]] }]"));
}

fn assert_lossless(text: &str) {
    let parse = parse(text);
    assert_eq!(parse.tree.root().to_string(), text);
    assert!(parse.errors.is_sorted_by_key(|error| error.range.start()), "{text}");
    for error in &parse.errors {
        assert!(text.get(std::ops::Range::<usize>::from(error.range)).is_some(), "{text}");
    }
    let is_damaged = |kind| matches!(kind, Kind::Error | Kind::MissingExpr | Kind::MissingPat);
    let mut nodes = parse.tree.root().descendants().filter_map(|it| it.into_node());
    assert!(
        !parse.errors.is_empty() || !nodes.any(|it| is_damaged(it.kind())),
        "unreported: {text}"
    );
}

#[test]
fn any_soup_of_tokens_gives_a_tree_of_the_same_text() {
    let mut words: Vec<_> = tokens(TOUR).into_iter().map(|(_, text)| text).collect();
    let odd = ["\"", "'", "/*", "\\", "\0", "é", "“", "\u{a0}", "\u{feff}", "0x1", "\r", "🦀"];
    words.extend(odd.iter().cycle().take(100).map(|it| it.to_string()));
    for seed in seeds(2000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let count = rng.usize(..40);
        let mut word =
            |_| rng.choice(&words).unwrap().clone() + rng.choice(["", " ", "\n"]).unwrap();
        assert_lossless(&(0..count).map(&mut word).collect::<String>());
    }
}

#[test]
fn any_cut_or_splice_of_a_program_gives_a_tree_of_the_same_text() {
    for seed in seeds(300) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut piece = |_| {
            let start = rng.usize(..TOUR.len());
            &TOUR[start..TOUR.len().min(start + rng.usize(..600))]
        };
        assert_lossless(&(0..3).map(&mut piece).collect::<String>());
    }
}

/// Says whether any function was skipped.
fn assert_skimming_agrees(text: &str) -> bool {
    let (stretches, whole) = (Vec::from_iter(skim(text)), parse(text));
    if stretches.iter().any(|it| matches!(it, Stretch::Unclear)) {
        return false;
    }
    let (mut items, mut errors) = (Vec::new(), Vec::new());
    for stretch in &stretches {
        let (start, alone) = match stretch {
            Stretch::Function { range, name, is_pub } => {
                let alone = parse(&text[*range]);
                let item = alone.tree.root_at(range.start()).nodes().find_map(Item::cast).unwrap();
                assert_eq!((item.name().unwrap().range(), item.is_pub()), (*name, *is_pub));
                (range.start(), alone)
            }
            Stretch::Parsed(start, parsed) => (*start, parsed.clone()),
            Stretch::Unclear => unreachable!(),
        };
        let nodes = alone.tree.root().nodes();
        items.extend(
            nodes.map(|it| (format!("{it:?}"), it.range().start() + start, alone.damage(it))),
        );
        errors.extend(alone.errors.iter().map(|error| error.range + start));
    }
    let expected = whole.tree.root().nodes();
    let expected = expected.map(|it| (format!("{it:?}"), it.range().start(), whole.damage(it)));
    assert_eq!(items, expected.collect::<Vec<_>>(), "{text}");
    assert_eq!(items.len(), stretches.iter().map(item_count).sum::<usize>(), "{text}");
    assert_eq!(errors, whole.errors.iter().map(|error| error.range).collect::<Vec<_>>(), "{text}");
    stretches.iter().any(|it| matches!(it, Stretch::Function { .. }))
}

fn item_count(stretch: &Stretch) -> usize {
    match stretch {
        Stretch::Function { .. } | Stretch::Unclear => 1,
        Stretch::Parsed(_, parsed) => parsed.tree.root().nodes().count(),
    }
}

#[test]
fn skimming_and_then_parsing_each_item_is_like_parsing_the_whole() {
    assert!(assert_skimming_agrees(TOUR));
    assert!(assert_skimming_agrees("fn f() -> {a: Int} { ('}', \"{\") /* ) */ } // (\nlet x = 1;"));
    assert_skimming_agrees("  session S = A!\n  let(Int).end;\n");
    assert!(!assert_skimming_agrees("fn f() -> Int\nhelper(x: Int) -> Int { x }"));
    let items = tour_items();
    let slips = ["", "{", "}", ")", "\"", "'", "/*", "//", "é", "\u{a0}", " fn g() ", " {} ", ";"];
    let mut skimmed = 0;
    for seed in seeds(2000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut text: String = (0..3).map(|_| rng.choice(&items).unwrap().clone() + "\n").collect();
        let at = rng.usize(..text.len());
        text.replace_range(at..at + rng.usize(..2), rng.choice(slips).unwrap());
        skimmed += u64::from(assert_skimming_agrees(&text));
        let (placed, unplaced) = (parse(&text), parse_unplaced(&text));
        let meaning =
            |it: &Parse| format!("{:?}", it.tree).replace(|c| "(){},;:=> ".contains(c), "");
        assert_eq!(meaning(&placed), meaning(&unplaced));
        assert_eq!(placed.errors, unplaced.errors);
        for item in placed.tree.root().nodes().filter(|it| placed.damage(*it) == Damage::None) {
            let alone = parse(&text[item.range()]);
            assert_eq!(format!("{:?}", alone.tree), format!("File[{item:?}]"), "{text}");
        }
    }
    assert!(skimmed * 20 > seeds(2000).end, "{skimmed}");
}

/// Runs on a stack far smaller than a thread's default.
fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(512 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn long_chains_are_not_nesting() {
    on_a_small_stack(|| {
        for (start, link, end) in [
            ("let x = ", "1 + ", "1;"),
            ("let x = f", "(1).g", ";"),
            ("let x = [", "1, ", "];"),
            ("let x = ", "if c { 1 } else ", "{ 2 };"),
            ("session S = ", "P ! a() . ", "end;"),
            ("fn f() { ", "g(); ", "}"),
            ("fn f() { let ", "A | ", "B = x; }"),
        ] {
            let text = format!("{start}{}{end}", link.repeat(5 * MAX_NESTING));
            assert_eq!(parse(&text).errors, [], "{link}");
            assert!(maty_syntax::format(&text).is_ok());
        }
    });
}

#[test]
fn nesting_past_the_limit_is_one_error_and_below_it_none() {
    on_a_small_stack(|| {
        for (start, open, middle, close, end) in [
            ("let x = ", "(", "1", ")", ";"),
            ("let x = ", "f(", "1", ")", ";"),
            ("let x = ", "-", "1", "", ";"),
            ("let x = ", "fn() {", "", "}", ";"),
            ("type T = ", "(A) -> ", "B", "", ";"),
            ("fn f() { let ", "[", "x", "]", " = y; }"),
            ("", "fn f() {", "", "}", ""),
            ("protocol P(role A) {", "rec X {", "", "}", "}"),
        ] {
            let text = |n| format!("{start}{}{middle}{}{end}", open.repeat(n), close.repeat(n));
            let deepest = text(MAX_NESTING - 2);
            assert!(parse(&deepest) == parse(&deepest));
            assert!(maty_syntax::format(&deepest).is_ok(), "{open}");
            let too_deep = parse(&text(10 * MAX_NESTING));
            let codes: Vec<_> = too_deep.errors.iter().map(|error| error.code).collect();
            assert_eq!(codes, ["limit/nesting"], "{open}");
            assert!(format!("{:?}", too_deep.tree).starts_with("File["));
        }
    });
}

#[test]
fn every_encoding_comes_back_as_it_went() {
    for encoding in [Encoding::Utf8, Encoding::Utf8WithMark, Encoding::Utf16Le, Encoding::Utf16Be] {
        let text = "let s = \"é🦀\";\r\n";
        assert_eq!(decode(encoding.encode(text)), Ok((text.to_owned(), encoding)));
    }
}

#[test]
fn bytes_that_are_no_text_are_explained() {
    for (bytes, before, cause) in [
        (&b"// caf\xe9"[..], "// caf", "not valid UTF-8: it has the byte 0xE9"),
        (b"l\0e\0t\0", "", "UTF-16 without a byte order mark"),
        (b"\xff\xfea\0\x00\xd8", "a", "half of a surrogate pair"),
        (b"\xff\xfea\0b", "a", "in the middle of a character"),
        (b"\xff\xfe\0\0a\0\0\0", "", "UTF-32"),
    ] {
        let error = decode(bytes.to_vec()).unwrap_err();
        assert_eq!(error.before, before);
        assert!(error.message.ends_with(cause), "{}", error.message);
    }
}
