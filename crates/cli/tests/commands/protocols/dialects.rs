//! What the dialects of Scribble add, and how each thing is checked, ignored or refused.

use super::{findings, findings_in, output};
use crate::Folder;

const WARNING: &str = "protocol/ignored";

fn module(body: &str) -> String {
    format!("global protocol P(role A, role B) {{ {body} }}")
}

#[test]
fn each_spelling_of_a_refinement_is_ignored_aloud() {
    let bodies = [
        "m(x: int{x > 0 && (x < 9)}) from A to B;",
        "m(x: int) from A to B; @\"x > 0\"",
        "m(x: int) from A to B; @\"x > 0\n && x < 9\" n() from B to A; @'x = 1'",
        "@< x <= 1 || x > 2 > m(x: int) from A to B;",
        "m(x: (int{x > 0})) from A to B;",
        "m(x: int @\"x > 0\") from A to B; Bare @'x' from B to A;",
        "@< (x > 0) > m(x: Map<K, V>) from A to B;",
        "@{x > 0} m(x: int) from A to B;",
        "rec X [n<A, B>: (n: int{n > 0}) = 1] { m() from A to B; continue X [n + 1]; }",
        "m() from A to B; do P(A, B); @'A[n + 1]'",
    ];
    let headers = ["@'A[n: int = 0]'", "(n: int) @\"(0)\""]
        .map(|it| format!("global protocol P(role A, role B) {it} {{ m() from A to B; }}"));
    for text in bodies.map(module).iter().chain(&headers) {
        assert_eq!(findings("-", text), [WARNING, "safe, refinements"], "{text}");
    }
}

#[test]
fn each_spelling_of_a_time_constraint_is_ignored_aloud() {
    let bodies = [
        "m() from A to B within [0;1] using a and resetting (a);",
        "m() from A to B within (0.5;10) using a and resetting ();",
        "[@A: a < 1, reset(a)][@B: b = 2] m() from A to B;",
    ];
    for body in bodies {
        let text = format!("timed {}", module(body));
        assert_eq!(findings("-", &text), [WARNING, "safe, time constraints"], "{text}");
    }
}

#[test]
fn a_file_gets_one_warning_and_each_verdict_names_its_own() {
    let text = "(*# RefinementTypes, ErrorHandlingCrashBranch #*)
global protocol Plain(role A, role B) { m() from A to B; }
aux global protocol Pay(role A, role B) { pay(n: int{n > 0}) from A to B; }
timed global protocol Late(role A, role B) { do Pay(A, B); ok() from B to A within [0;1]; }
global protocol Frail(role A, role B) { choice at A { m from A to B; } or { crash from A to B; } }";
    insta::assert_snapshot!(output(0, "verify -", text));
    assert!(output(0, "project - Plain", text).contains("warning[protocol/ignored]"));
}

#[test]
fn the_messages_of_a_refined_protocol_are_still_verified() {
    let text = "global protocol P(role A, role B, role C) {
        choice at A { l(x: int{x > 0}) from A to B; m() from B to C; } or { r() from A to B; } }";
    assert_eq!(findings("-", text), [WARNING, "protocol/unimplementable", "unsafe, refinements"]);
    assert!(output(1, "check -", text).contains("refinements are ignored, though"));
}

#[test]
fn a_program_inherits_what_its_protocols_ignore() {
    let plain = "global protocol Q(role A, role B) { m() from A to B; }";
    let folder = Folder::with(&[("P.scr", &(module("m(x: int{x > 0}) from A to B;") + plain))]);
    let program = "import \"P.scr\" { P, Q };
        protocol Twice(role A, role B) { do P(A, B); do P(A, B); }
        session Asker = P@A;
        fn whole() { newAP(Twice) }
        fn by_role() { newAP(A: Asker, B: A ? m(Int) . end) }
        fn plain() { newAP(Q) }";
    let refined = "safe, refinements";
    assert_eq!(findings_in(&folder, "-", program), [WARNING, refined, refined, refined, "safe"]);
}

#[test]
fn an_annotation_that_lacks_its_end_swallows_no_statement() {
    for open in ["@\"x", "@'x", "@< x", "@{ x", "[x"] {
        let body = format!("m() from A to B; {open}\n n() from B to A; @\"y\" @'y' @<y>");
        let found = findings("-", &module(&body));
        assert!(matches!(&found[..], [only] if only.starts_with("syntax/")), "{open}: {found:?}");
    }
}

#[test]
fn a_file_with_a_syntax_error_is_never_safe() {
    let sound = module("m() from A to B;");
    assert_eq!(findings("-", &format!("module m; speedy {sound}")), ["syntax/expected"]);
    let program = "protocol P(role A, role B) { m() from A to B; } let x = ;";
    assert_eq!(findings("-", program), ["syntax/expected"]);
}

#[test]
fn an_unknown_pragma_stops_the_whole_file() {
    let with = |comment: &str| format!("{comment} {}", module("m() from A to B;"));
    let text = output(1, "verify --format short -", &with("(*# ShowPragmas, Quantum: on #*)"));
    let error = "error[protocol/unsupported]: the pragma `Quantum` is not supported";
    assert_eq!(text, format!("<stdin>:1:18: {error}\n"));
    for heading in ["(*### A heading ###*)", "(*# A heading #*)"] {
        assert_eq!(findings("-", &with(heading)), ["safe"], "{heading}");
    }
}

#[test]
fn a_stray_character_is_no_feature() {
    for body in ["\u{1b}[32m m() from A to B;", "my-label() from A to B;"] {
        assert_eq!(findings("-", &module(body)), ["syntax/expected"], "{body}");
    }
}

#[test]
fn a_picture_is_named_and_refused() {
    let text = output(1, "verify -", "digraph A { 0 -> 1 [label=\"B!m\"]; }");
    assert!(text.contains("error[protocol/unsupported]: Graphviz files are"), "{text}");
}

#[test]
fn older_spellings() {
    let sessions = |text: &str| output(0, "project - P A", text);
    let texts = [
        "global protocol P(role A as X, role B as Y) { m() from X to Y; }",
        "global protocol P(role A as B, role B as A) { m() from B to A; }",
        "package a.b; global P(role A, role B) { m() from A to B; }",
        "(* one\n (*) two\n*) global protocol P(role A, role B) { m() from A to B; }",
        "global protocol P(role A, role B) { do Q(B as To, A as From); }
         aux global protocol Q(role From, role To) { m() from From to To; }",
        "global protocol P(role A, role B) instantiates Q<int as T, m() as M>(B, A as From);
         aux global protocol Q<sig M as N, type T>(role From as F, role To) { N from F to To; }",
    ];
    for text in texts {
        assert_eq!(sessions(text), "session PA = B ! m() . end;\n", "{text}");
    }
    let unquoted = "data <java> java.lang.Integer from lib/rt.jar as Price;".to_owned();
    let text = unquoted + &module("m(Price) from A to B; n(()) from A to B;");
    assert_eq!(sessions(&text), "session PA = B ! m(Int) . B ! n(Unit) . end;\n");
}

#[test]
fn a_name_after_as_must_be_declared_once() {
    let with = |call: &str| findings("-", &module(&format!("m() from A to B; do {call};")));
    assert_eq!(with("P(A as A, B as C)"), ["name/unknown"]);
    assert_eq!(with("P(A as A, B as A)"), ["name/duplicate"]);
    assert_eq!(
        findings("-", "global protocol P(role A as B, role B) { }"),
        ["name/duplicate-role"]
    );
}

#[test]
fn a_type_of_another_language_is_known_by_its_text() {
    let with = |other: &str| {
        let body = "choice at A { m(Map<K, byte[]>) from A to B; } or { m(OTHER) from A to B; }";
        findings("-", &module(&body.replace("OTHER", other)))
    };
    assert_eq!(with("Map<K,byte[]>"), ["safe"]);
    assert_eq!(with("Map<K, byte>"), ["protocol/same-label"]);
}

#[test]
fn a_file_that_declares_signatures_must_declare_each() {
    let body = module("Ping from A to B; Pnig from B to A; other() from A to B;");
    assert_eq!(findings("-", &body), ["safe"]);
    assert_eq!(findings("-", &body.replace("P(", "P<sig Ping>(")), ["name/unknown"]);
    let text = output(1, "verify -", &format!("sig <java> \"a.Ping\" as Ping; {body}"));
    assert!(
        text.contains("no message signature `Pnig`") && text.contains("mean `Ping`?"),
        "{text}"
    );
}

#[test]
fn numbers_of_other_languages_are_built_in() {
    let text = module("m(i32, u64, f64, number, Int64) from A to B;");
    let sessions = "session PA = B ! m(Int, Nat, Float, Float, Int) . end;\n";
    assert_eq!(output(0, "project - P A", &text), sessions);
    let help = |payload: &str| {
        let folder = Folder::with(&[("P.scr", &module(&format!("m({payload}) from A to B;")))]);
        folder.feed("check -", "import \"P.scr\" { P }; fn f() { newAP(P) }").out
    };
    assert!(help("Integr").contains("`type Integr = Int;`"));
    assert!(help("byte[]").contains("import a type `Byte__`"));
    assert!(help("Date").contains("import a type `Date`") && !help("Date").contains("String"));
}

#[test]
fn a_parameter_keeps_its_name_beside_the_one_after_as() {
    let callee =
        "aux global protocol Q<sig M as N>(role A, role B) { M from A to B; N from A to B; }";
    let text = module("do Q<m(int)>(A, B);") + callee;
    assert_eq!(output(0, "project - P A", &text), "session PA = B ! m(Int) . B ! m(Int) . end;\n");
}

#[test]
fn a_refused_annotation_takes_its_protocol_with_it() {
    let text =
        format!("module m; @Timeout(3) {} global protocol Q(role A, role B) {{ }}", module(""));
    assert_eq!(findings("-", &text), ["protocol/unsupported", "safe"]);
}
