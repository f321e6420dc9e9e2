//! Name resolution in one file, the prelude, and silence after syntax errors.

use crate::{assert_finds, project};

const PRELUDE: &str = include_str!("../../src/prelude.maty");

#[track_caller]
fn assert_main(text: &str, expected: &[&str]) {
    let expected: Vec<_> = expected.iter().map(|it| format!("main {it}")).collect();
    assert_finds(&[("main.maty", text)], &expected.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn the_prelude_checks_and_is_formatted() {
    assert_eq!(project(&[]).diagnostics("<prelude>"), []);
    assert!(maty_syntax::format(PRELUDE).unwrap() == PRELUDE);
}

#[test]
fn items_shadow_the_prelude_whose_helpers_are_private() {
    assert_main("data Option { None }\nfn length() -> Option { None }\nlet x = length();", &[]);
    assert_main("let x = reverse_onto([1], []);", &["name/unknown reverse_onto"]);
}

#[test]
fn a_name_is_visible_only_in_its_scope() {
    assert_main("fn f() -> Int { { let _y = 1; }; _y }", &["name/unknown _y"]);
    assert_main("fn f() -> Int { fn a() -> Int { b() } fn b() -> Int { a() } a() }", &[]);
    let apart =
        "fn f() -> Int { fn a() -> Int { later() } let _ = a(); fn later() -> Int { 1 } later() }";
    assert_main(apart, &["name/unknown later"]);
}

#[test]
fn duplicates_are_reported_at_the_second() {
    assert_main("data A { X }\ndata B { X }\nlet x: B = X;", &["name/duplicate X"]);
    assert_main("fn f(a: Int, a: Int) -> Int { a }", &["name/duplicate a"]);
    let sides = "fn f(o: Option(Int)) -> Int { match o { Some(n) | None => n } }";
    assert_main(sides, &["name/or-pattern None"]);
}

#[test]
fn second_names_are_followed_and_their_cycles_reported_once() {
    let chain: String = (0..3000).map(|n| format!("data T{n} = T{};\n", n + 1)).collect();
    assert_main(&format!("{chain}data T3000 {{ C }}\nlet x: T0 = C;"), &[]);
    assert_main("data Z = B;\ndata B = C;\ndata C = B;", &["type/second-name B"]);
}

#[test]
fn unused_variables_are_warned_of_but_a_lambdas_parameters_are_not() {
    let text = "fn f(a: Int, _b: Int) -> List(Int) { let c = 1; map([1], fn(d) { 2 }) }";
    assert_main(text, &["name/unused-variable a", "name/unused-variable c"]);
}

#[test]
fn a_misspelt_name_has_a_fix_and_no_unused_variable() {
    let text = "fn f(amount: Int) -> Int { amonut }";
    let found = project(&[("main.maty", text)]).diagnostics("main.maty");
    let [error] = &found[..] else { panic!("{found:#?}") };
    let edit = &error.fix.as_ref().unwrap().edits[0];
    assert_eq!((&text[edit.range.clone()], edit.text.as_str()), ("amonut", "amount"));
}

#[test]
fn a_very_long_unknown_name_gets_no_suggestion() {
    let name = "a".repeat(200_000);
    let text = format!("let x = {name};\nlet {name}b = 1;");
    let found = project(&[("main.maty", &text)]).diagnostics("main.maty");
    assert_eq!(
        found.iter().map(|it| (it.code, &it.help)).collect::<Vec<_>>(),
        [("name/unknown", &None)]
    );
}

#[test]
fn nothing_follows_from_a_syntax_error() {
    for text in [
        "fn f(x: Int, *) -> Int { x }\nlet y: Int = f(1, 2);",
        "fn f() -> Int { let x = *; let y: Int = x; y }",
        "fn f(o: Option(Int)) -> Int { match o { Some(*) => 1, None => 0 } }",
        "fn f() -[P ! a() . P ! b() . end]-> Unit { P ! a(*); P ! b() }",
        "data T { A(*), B }\nfn f(t: T) -> Int { match t { A(n) => n, B => 0 } }",
        "session S = P ! a() . *;\nfn f() -[S]-> Unit { P ! a() }",
    ] {
        assert_main(text, &["syntax/expected *"]);
    }
    for (text, at) in [
        ("fn f() -> Int { n = 1; n + n }", "="),
        ("nth(n: Int) -> Int { n }\nlet x: Int = nth(1);", "nth"),
        ("fn f(n: Int) -> Int { if n > { 1 } else { 2 } }", "else"),
        ("protocol P(role A) {}\nfn f() -[P@]-> Unit {}", "]"),
    ] {
        assert_main(text, &[&format!("syntax/expected {at}")]);
    }
    let beside = "fn f() -> Int { let x = *; x + nowhere }";
    assert_main(beside, &["syntax/expected *", "name/unknown nowhere"]);
}
