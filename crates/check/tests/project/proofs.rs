//! When `newAP` may rely on the proof by projection.

use crate::{findings, project};

const PROTOCOLS: &str = "protocol Ping(role A, role B) { ping() from A to B; }
protocol Pong(role A, role B) { pong() from A to B; }";

/// The codes that an access point for `roles` gets, and how many searches it takes.
fn checked(roles: &str) -> (Vec<String>, usize) {
    let text = format!("{PROTOCOLS}\nfn open() {{ newAP({roles}) }}");
    let project = project(&[("main.maty", &text)]);
    let code = |finding: &String| finding.split(' ').nth(1).unwrap().to_owned();
    let codes = findings(&project).iter().map(code).collect();
    (codes, project.take_runs().iter().filter(|run| *run == "verified").count())
}

#[test]
fn all_the_roles_of_one_protocol_need_no_search() {
    assert_eq!(checked("Ping"), (vec![], 0));
    assert_eq!(checked("B: Ping@B, A: Ping@A"), (vec![], 0));
}

#[test]
fn any_other_use_of_projections_is_verified() {
    assert_eq!(checked("A: Ping@A, B: Pong@B"), (vec!["protocol/mismatch".to_owned()], 1));
    assert_eq!(checked("A: Ping@A, B: Ping@B, C: Ping@B").1, 1);
    assert_eq!(checked("A: Ping@A").0, ["protocol/role"]);
}
