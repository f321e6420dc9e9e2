//! The edits that diagnostics offer.

use crate::project;

/// The text after the fix of its one error, which must leave no error.
fn mended(text: &str) -> String {
    const LIB: &str = "pub data Shape { Dot, Line(Int), Pair(Shape, Bool) }";
    let errors = |text: &str| {
        let found = project(&[("main.maty", text), ("lib.maty", LIB)]).diagnostics("main.maty");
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

#[test]
fn all_the_missing_arms_are_added() {
    let cases = [
        ("fn f(t: T) { match t { A => 1 } }", "B, C, D"),
        ("fn f { (A) => 1 }", "(B), (C), (D)"),
        ("fn f { (true, true) => 1 }", "(false, _), (true, false)"),
        ("fn f(n: Int) { match n { 0 => 1 } }", "_"),
        ("fn f(n: Nat) { match n { Succ(Succ(_)) => 1 } }", "0, 1"),
        ("fn f(s) { match s { lib.Dot => 1 } }", "lib.Line(_), lib.Pair(_, _)"),
        ("fn f(s: lib.Shape) { fold s { lib.Dot => 1 } }", "lib.Line(_), lib.Pair(_, _)"),
    ];
    for (code, heads) in cases {
        let text = mended(&format!("import \"lib.maty\" as lib; data T {{ A, B, C, D }} {code}"));
        assert!(
            text.replace(" => raise Todo", "").contains(&format!("=> 1, {heads} }}")),
            "{text}"
        );
    }
}

#[test]
fn a_wildcard_stands_for_too_many_arms() {
    let all = Vec::from_iter((0..80).map(|n| format!("C{n}"))).join(", ");
    let text = mended(&format!("data T {{ {all} }} fn f(t: T) {{ match t {{ C0 => 1 }} }}"));
    assert!(text.ends_with("C50 => raise Todo, _ => raise Todo } }"), "{text}");
}

#[test]
fn a_near_label_keeps_its_quotes() {
    for code in [
        r#"fn f() -[A ! "250"() . end]-> Unit { A ! "251"() }"#,
        r#"let h: Handler(A ? "250"() . end) = handler A { "251"() => () };"#,
        r#"session S = A ! "250"() . end; session T = S after "251";"#,
    ] {
        assert_eq!(mended(code), code.replace("251", "250"));
    }
}

#[test]
fn a_new_branch_binds_what_is_linear() {
    let session = "P ? { a() . end, b(1 key: Int, n: Int) . end }";
    let text = mended(&format!("let h: Handler({session}) = handler P {{ a() => () }};"));
    assert!(text.ends_with("b(key, _) => raise Todo };"), "{text}");
}
