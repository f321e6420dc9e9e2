//! Scribble files, and the projections that are easy to get wrong.

use super::{findings, output};
use crate::Folder;

fn module(body: &str) -> String {
    format!("global protocol P(role A, role B, role C) {{ {body} }}")
}

/// The sessions of one role, on one line.
fn part(role: &str, body: &str) -> String {
    let text = output(0, &format!("project - P {role}"), &module(body));
    text.replace("session ", "").split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn modules_parameters_and_names_of_other_languages() {
    assert_eq!(findings("shop/Till.scr", ""), ["safe"]);
    insta::assert_snapshot!(output(0, "project shop/Till.scr", ""));
}

#[test]
fn each_mistake_is_reported_once() {
    insta::assert_snapshot!(output(1, "check shop/Mistakes.scr", ""));
}

#[test]
fn unsupported_features_are_named() {
    insta::assert_snapshot!(output(1, "verify --format short Unsupported.nuscr", ""));
}

#[test]
fn pictures_escape_their_labels() {
    let picture =
        |format| output(0, &format!("project shop/Till.scr Till Bank --format {format}"), "");
    insta::assert_snapshot!(picture("dot") + &picture("mermaid"));
}

#[test]
fn an_inner_rec_hides_an_outer_one() {
    let body = "rec X { a() from A to B; rec X { b() from A to B; continue X; } }";
    assert_eq!(part("B", body), "PB = A ? a() . PB_2; PB_2 = A ? b() . PB_2;");
}

#[test]
fn a_role_may_miss_an_inner_loop_that_jumps_to_the_outer() {
    let body = "rec X { go() from A to C; rec Y { choice at A { a() from A to B; continue Y; } \
                or { b() from A to B; continue X; } } }";
    assert_eq!(part("C", body), "PC = A ? go() . PC;");
}

#[test]
fn a_role_with_no_part_in_a_loop_has_ended() {
    assert_eq!(part("C", "rec X { a() from A to B; continue X; }"), "PC = end;");
    let optional = "choice at A { a() from A to B; rec X { a() from A to B; continue X; } } \
                    or { b() from A to B; b() from B to C; }";
    assert_eq!(findings("-", &module(optional)), ["protocol/unimplementable", "unsafe"]);
}

#[test]
fn do_may_permute_its_roles() {
    let body = "a() from A to B; do P(B, C, A);";
    assert_eq!(part("A", body), "PA = B ! a() . C ? a() . PA;");
    assert_eq!(part("C", body), "PC = B ? a() . A ! a() . PC;");
}

#[test]
fn a_loop_with_no_message_does_nothing() {
    assert_eq!(part("B", "a() from A to B; rec X { continue X; }"), "PB = A ? a() . end;");
    let stutter = "rec X { choice at A { continue X; } or { a() from A to B; } }";
    assert_eq!(part("B", stutter), "PB = A ? a() . end;");
    let silent = "choice at A { rec X { continue X; } } or { a() from A to B; }";
    assert_eq!(findings("-", &module(silent)), ["protocol/unimplementable"]);
}

#[test]
fn safe_projections_that_do_too_much_are_refused() {
    let body = "choice at A { x() from A to B; p() from C to B; } \
                or { y() from A to B; choice at C { p() from C to B; } or { q() from C to B; } }";
    assert!(!findings("-", &module(body)).contains(&"safe".to_owned()));
}

#[test]
fn a_choice_with_thousands_of_branches_is_projected() {
    let branch = |n| format!("{{ m{n}() from A to B; r{n}() from B to C; continue X; }}");
    let branches: Vec<_> = (0..3000).map(branch).collect();
    let body = format!("rec X {{ choice at A {} }}", branches.join(" or "));
    assert_eq!(findings("-", &module(&body)), ["safe"]);
}

#[test]
#[ignore = "long"]
fn protocols_that_double_end_in_a_limit() {
    let level = |n: u32| {
        let call = format!("do P{}(A, B);", n + 1);
        format!("global protocol P{n}(role A, role B) {{ {call} {call} }}\n")
    };
    let last = "global protocol P500(role A, role B) { m() from A to B; }";
    let text = (0..500).map(level).collect::<String>() + last;
    assert_eq!(findings("-", &text), ["limit/protocol-size"; 4]);
}

#[test]
fn spellings_of_a_built_in_type_are_one_payload() {
    let with = |second: &str| {
        module(&format!(
            "choice at A {{ l() from A to B; x(int) from B to C; }}
             or {{ r() from A to B; x({second}) from B to C; }}"
        ))
    };
    assert_eq!(findings("-", &with("Integer")), ["safe"]);
    assert_eq!(output(0, "project - P C", &with("Integer")), "session PC = B ? x(Int) . end;\n");
    assert_eq!(findings("-", &with("nat")), ["protocol/same-label"]);
    let price = "data <java> \"java.lang.Integer\" from \"rt.jar\" as Price;".to_owned();
    assert_eq!(findings("-", &(price + &with("Price"))), ["protocol/same-label"]);
    let folder = Folder::with(&[("P.scr", &with("Integer"))]);
    let import =
        |ty| folder.feed("check -", &format!("import \"P.scr\" {{ P }}; type Integer = {ty};"));
    assert_eq!(import("Int").status, 0);
    assert!(import("String").out.contains("needs `x(Integer)` and `x(int)` to be alike"));
}

#[test]
fn project_takes_a_name_in_either_spelling() {
    let module = "global protocol shop(role client, role S) { m() from client to S; }";
    for names in ["shop client", "Shop Client"] {
        let sessions = output(0, &format!("project - {names}"), module);
        assert_eq!(sessions, "session ShopClient = S ! m() . end;\n");
    }
}

#[test]
fn a_trace_is_about_the_role_that_is_blamed() {
    let body = "choice at A { x() from A to B; } or { y() from A to C; }";
    let text = output(1, "check -", &module(body));
    assert!(text.contains("`B` cannot know") && !text.contains("`C` waits"), "{text}");
}

#[test]
fn a_message_overtakes_whatever_its_payload() {
    let with = |payload: &str| {
        let text = format!(
            "global protocol P(role A, role B, role C) {{
               choice at A {{ l() from A to B; x(int) from B to C; done() from C to A; }}
               or {{ r() from A to B; y() from A to C; x({payload}) from B to C; other() from C to A; }}
             }}"
        );
        findings("-", &text)
    };
    for payload in ["int", "nat"] {
        assert!(with(payload).iter().any(|it| it == "protocol/unimplementable"), "{payload}");
    }
}
