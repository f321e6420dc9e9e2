//! Renaming a label. In a case, `LABEL` is `ok` before the rename and `fine` after it.

use crate::{MAIN, apply, assert_checks, project};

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
