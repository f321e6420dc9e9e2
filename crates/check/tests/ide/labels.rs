//! Renaming a label. In a case, `LABEL` is `ok` before the rename and `fine` after it.

use crate::{MAIN, apply, assert_checks, project};
use maty_check::{Loader, Project};
use std::path::{Path, PathBuf};

const P_AND_Q: &str = "protocol P(role A, role B) { §LABEL() from A to B; }
                       protocol Q(role A, role B) { ok() from A to B; }\n";

#[track_caller]
fn assert_renames(case: &str) {
    let (mut project, cursor) = project(&case.replace("LABEL", "ok"));
    assert_checks(&project);
    let changes = project.rename(MAIN, cursor, "fine", [MAIN]).unwrap();
    let text = apply(project.source(MAIN).unwrap(), &changes[0].1);
    assert_eq!(text, case.replace("LABEL", "fine").replace('§', ""));
    project.set_source(MAIN, &text);
    assert_checks(&project);
}

#[track_caller]
fn refusal(case: &str, name: &str) -> String {
    let (project, cursor) = project(&case.replace("LABEL", "ok"));
    project.rename(MAIN, cursor, name, [MAIN]).unwrap_err().to_string()
}

#[test]
fn another_protocol_keeps_its_label_and_may_have_the_new_one() {
    assert_renames(
        "protocol P(role A, role B) { LABEL() from A to B; do Last(A, B); }
         aux protocol Last(role A, role B) { LABEL() from B to A; }
         protocol Q(role A, role B) { ok() from A to B; fine() from A to B; }
         fn main() {
           let (p, q) = (newAP(P), newAP(Q));
           register p as A { B ! §LABEL(); suspend handler B { LABEL() => () } }
           register q as A { B ! ok(); B ! fine() }
           register p as B { suspend handler A { LABEL() => A ! LABEL() } }
         }",
    );
}

#[test]
fn an_access_point_joins_the_sessions_of_its_roles() {
    assert_renames(
        "session A1 = B ! §LABEL() . end; session B1 = A ? go() . Rest; session Rest = A ? LABEL() . end;
         session A2 = B ! ok() . end; session B2 = A ? ok() . end;
         type One = AP(A: B ! go() . A1, B: B1);
         type Two = AP(A: A2, B: B2);",
    );
}

#[test]
fn inferred_code_goes_with_the_protocol_that_it_is_used_in() {
    let case = "protocol P(role A, role B) { LABEL() from A to B; }
                protocol Q(role A, role B) { ok() from A to B; }
                fn for_p() { B ! LABEL() }
                fn for_q() { B ! ok() }
                fn main() {
                  register newAP(P) as A { for_p() }
                  register newAP(Q) as A { for_q() }
                }";
    assert_renames(&case.replace("{ LABEL", "{ §LABEL"));
    assert_renames(&case.replace("! LABEL", "! §LABEL"));
}

#[test]
fn a_session_that_stands_in_for_another_goes_with_it() {
    assert_renames(
        "protocol P(role A, role B) { §LABEL() from A to B; }
         protocol Q(role A, role B) { ok() from A to B; }
         session Same = B ! LABEL() . end;
         fn say() -[Same]-> Unit { B ! LABEL() }
         fn play() -[P@A]-> Unit { say() }",
    );
}

#[test]
fn two_ends_in_one_file_go_together_without_an_access_point() {
    assert_renames(
        "session Say = B ! §LABEL() . end; session Hear = A ? LABEL() . end;
         protocol Q(role A, role B) { ok() from A to B; }",
    );
}

#[test]
fn a_name_that_the_other_end_accepts_already_is_refused() {
    let shop = "protocol P(role A, role B) { choice at A { buy() from A to B; } or { sell() from A to B; } }
                fn client() { B ! buy() }
                fn server() { suspend handler A { buy() => (), sell() => (), old() => () } }
                fn main() {
                  let p = newAP(P);
                  register p as A { client() }
                  register p as B { server() }
                }";
    assert_eq!(
        refusal(&shop.replace("! buy", "! §buy"), "sell"),
        "there is already a `sell` in main.maty, line 1"
    );
    assert_eq!(
        refusal(&shop.replacen("buy", "§buy", 1), "old"),
        "there is already a `old` in main.maty, line 3"
    );
    let spare = "fn f() -[P@B]-> Unit { suspend handler A { LABEL() => (), fine() => () } }";
    assert_eq!(
        refusal(&format!("{P_AND_Q}{spare}"), "fine"),
        "`fine` would clash with another `fine` in main.maty, line 3"
    );
}

#[test]
fn much_inferred_code_is_told_apart() {
    let (mut items, mut main) = (String::new(), String::new());
    for (n, (protocol, label)) in (0..70).zip([("P", "LABEL"), ("Q", "ok")].iter().cycle()) {
        items += &format!(
            "let h{n} = handler A {{ {label}() => () }};
             fn u{n}() -[{protocol}@B]-> Unit {{ suspend h{n} }}\n"
        );
        if n < 8 {
            items += &format!("fn s{n}() {{ B ! {label}() }}\n");
            main += &format!("register newAP({protocol}) as A {{ s{n}() }} ");
        }
    }
    assert_renames(&format!("{P_AND_Q}{items}fn main() {{ {main} }}"));
}

#[test]
fn several_helpers_behind_one_call_go_together() {
    let case = "protocol P(role A, role B) { LABEL() from A to B; LABEL() from A to B; }
                protocol Q(role A, role B) { ok() from A to B; }
                fn for_q() { B ! ok() }
                fn one() { B ! LABEL() }
                fn two() {  B ! LABEL() }
                fn both() { one(); two() }
                fn main() { register newAP(Q) as A { for_q() } register newAP(P) as A { both() } }";
    assert_renames(&case.replace("{ LABEL", "{ §LABEL"));
    assert_renames(&case.replace("{  B ! LABEL", "{  B ! §LABEL"));
}

#[test]
fn protocols_that_only_meet_stay_apart() {
    for meeting in [
        "protocol Both(role A, role B) { do P(A, B); do Q(A, B); }",
        "session Both = C ! pass(AP(A: P@A, B: P@B), AP(A: Q@A, B: Q@B)) . end;",
        "fn main() {
           let h = handler A { LABEL() => () };
           register newAP(P) as B { suspend h }
           register newAP(Q) as A { B ! ok() }
         }",
    ] {
        assert_renames(&format!("{P_AND_Q}{meeting}"));
    }
}

#[test]
fn code_that_serves_two_protocols_is_refused() {
    let sessions = "session S = B ! §ok() . end; type P = AP(A: S, B: A ? ok() . end);
                    session T = B ! ok() . end; type Q = AP(A: T, B: A ? ok() . end);\n";
    for (protocols, one, other) in [(P_AND_Q, "P@A", "Q@A"), (sessions, "S", "T")] {
        let code = format!(
            "fn say() {{ B ! ok() }} fn p() -[{one}]-> Unit {{ say() }} fn q() -[{other}]-> Unit {{ say() }}"
        );
        assert_eq!(
            refusal(&format!("{protocols}{code}"), "fine"),
            "`ok` would have to change in two protocols: in main.maty, line 1 and in main.maty, line 2"
        );
    }
}

#[test]
fn one_of_several_other_ends_is_not_guessed() {
    let case = "session Say = B ! §ok() . end; session Hear = A ? ok() . end;
                session Tell = D ! ok() . end; session Listen = C ? ok() . end;";
    assert!(refusal(case, "fine").starts_with("it is not known whether `ok` in main.maty, line 1"));
}

#[test]
fn an_error_that_may_hide_a_use_is_refused_and_another_is_not() {
    let hiding = "fn g() { B ! ok() }\nfn k() -[P@A]-> Unit { B ! nope(); g() }";
    assert_eq!(
        refusal(&format!("{P_AND_Q}{hiding}"), "fine"),
        "it is not known which protocol each `ok` belongs to until the error in main.maty, line 4 is mended"
    );
    let harmless = "fn k() -[P@A]-> Unit { B ! ok(); let _x: Nat = \"s\"; }";
    let (project, cursor) = project(&format!("{P_AND_Q}{harmless}").replace("LABEL", "ok"));
    assert_eq!(project.rename(MAIN, cursor, "fine", [MAIN]).unwrap()[0].1.len(), 2);
}

/// The folder `link` leads to the current one.
struct Linked;

impl Loader for Linked {
    fn load(&self, _: &Path) -> std::io::Result<Vec<u8>> {
        Err(std::io::ErrorKind::NotFound.into())
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        path.strip_prefix("link").unwrap_or(path).to_owned()
    }
}

#[test]
fn an_import_may_go_through_a_link() {
    let main = "import \"link/p.maty\" { P };\nfn p() -[P@A]-> Unit { B ! ok() }";
    let mut project = Project::with_loader(Linked);
    project.set_source("p.maty", &format!("pub {}", P_AND_Q.replace("§LABEL", "ok")));
    project.set_source(MAIN, main);
    let changes = project.rename(MAIN, main.find("ok").unwrap(), "fine", [MAIN]).unwrap();
    assert_eq!(Vec::from_iter(changes.iter().map(|it| it.1.len())), [1, 1]);
}

#[test]
fn the_local_protocols_of_one_name_go_together() {
    let pair = |name: &str, label: &str| {
        format!(
            "local protocol {name} at A(role A, role B) {{ {label}() to B; }}
             local protocol {name} at B(role A, role B) {{ {label}() from A; }}\n"
        )
    };
    let (text, mut project) = (pair("P", "ok") + &pair("Q", "ok"), Project::new());
    project.set_source("p.scr", &text);
    let changes = project.rename("p.scr", text.find("ok").unwrap(), "fine", ["p.scr"]).unwrap();
    assert_eq!(apply(&text, &changes[0].1), pair("P", "fine") + &pair("Q", "ok"));
}

#[test]
fn the_parts_that_are_verified_together_go_together() {
    let pair = |name: &str, label: &str| {
        format!(
            "local protocol {name}_A(self A, role B) {{ {label}() to B; }}
             local protocol {name}_B(role A, self B) {{ {label}() from A; }}\n"
        )
    };
    let context = |label: &str| format!("s[a]: b(+){label} . end, s[b]: a&{label} . end");
    for (file, before, after) in [
        ("p.scr", pair("P", "ok") + &pair("Q", "ok"), pair("P", "fine") + &pair("Q", "ok")),
        ("p.ctx", context("ok"), context("fine")),
    ] {
        let mut project = Project::new();
        project.set_source(file, &before);
        let changes = project.rename(file, before.find("ok").unwrap(), "fine", [file]).unwrap();
        assert_eq!(apply(&before, &changes[0].1), after);
    }
}
