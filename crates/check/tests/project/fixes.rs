//! The edits that diagnostics offer.

use crate::project;

/// The text after the fix of its one error, which must leave no error.
fn mended(text: &str) -> String {
    let errors = |text: &str| {
        let found = project(&[("main.maty", text)]).diagnostics("main.maty");
        found.into_iter().filter(|it| it.is_error()).collect::<Vec<_>>()
    };
    let found = errors(text);
    let [error] = &found[..] else { panic!("{found:#?}") };
    let mut text = text.to_owned();
    for edit in error.fix.as_ref().expect("a fix").edits.iter().rev() {
        text.replace_range(edit.range.clone(), &edit.text);
    }
    assert_eq!(errors(&text), [], "{text}");
    text
}

#[test]
fn missing_arms_are_added_on_the_line_of_a_short_match() {
    assert_eq!(
        mended("fn f(o: Option(Int)) -> Int { match o { None => 0 } }"),
        "fn f(o: Option(Int)) -> Int { match o { None => 0, Some(_) => raise Todo } }"
    );
}

#[test]
fn missing_arms_follow_the_layout_comments_and_line_ends_of_a_long_match() {
    let text = "fn f(b: Bool) -> Int {\r\n\tmatch b {\r\n\t\ttrue => 1 // yes\r\n\t}\r\n}";
    let expected = text.replace("1 // yes", "1, // yes\r\n\t\tfalse => raise Todo,");
    assert_eq!(mended(text), expected);
}

#[test]
fn arms_go_to_the_form_that_lacks_them() {
    let text = "fn f(b: Bool) -> Int { match match b { true => b, false => b } { true => 1 } }";
    assert!(mended(text).ends_with("{ true => 1, false => raise Todo } }"));
    assert!(mended("fn not { (true) => false }").contains("(false) => raise Todo"));
    assert!(mended("fn f(b: Bool) -> Int { match b {} }").contains("=> raise Todo,\n"));
    let codata = "codata P { A -> Int, B -> Int }\nlet p: P = record { A => 1 };";
    assert!(mended(codata).ends_with("record { A => 1, B => raise Todo };"));
}

#[test]
fn a_handler_gets_the_branches_of_its_session() {
    let text = "let h: Handler(P ? { a() . end, b(Int) . end }) = handler P { a() => () };";
    assert!(mended(text).ends_with("{ a() => (), b(_) => raise Todo };"));
}
