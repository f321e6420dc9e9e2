//! Which items an edit makes the checker look at again.

use crate::{MAIN, errors};
use maty_check::Project;

const LIBRARY: &str = "\
pub fn double(n: Int) -> Int { n * 2 }
pub fn half(n) { n / 2 }
pub fn Vec(a: Type, n: Nat) -> Type { fold n { Zero => Unit, Succ(rest) => (a, rest) } }
pub fn size() -> Nat { 1 + 1 }
pub session Ping = B ! ping(Int) . end;
";

const PROGRAM: &str = "\
import \"library.maty\" { double, half, Vec, size, Ping };
fn four() -> Int { double(2) }
fn one() -> Int { half(2) }
let pair: Vec(Int, size()) = (1, (2, ()));
fn calls_size() -> Nat { size() }
fn ping() -[Ping]-> Unit { B ! ping(1) }
fn open() -> Unit { let _ = newAP(A: Ping, B: A ? ping(Int) . end); }
fn even(n) { n == 0 || odd(n - 1) }
fn odd(n) { n != 0 && even(n - 1) }
";

/// The queries that run when the files become these.
fn runs(library: &str, program: &str) -> Vec<String> {
    let mut project = Project::recording();
    for (library, program) in [(LIBRARY, PROGRAM), (library, program)] {
        project.take_runs();
        project.set_source("library.maty", library);
        project.set_source(MAIN, program);
        assert_eq!(errors(&project), []);
    }
    project.take_runs()
}

/// The items to whose code or header the typing rules are applied again.
fn rechecked(library: &str, program: &str) -> Vec<String> {
    let item = |run: &String| {
        let (query, item) = run.strip_suffix(')')?.split_once('(')?;
        let applies_rules =
            ["checked", "inferred", "header", "alias", "nominal", "definition"].contains(&query);
        applies_rules.then(|| item.to_owned())
    };
    let mut items: Vec<String> = runs(library, program).iter().filter_map(item).collect();
    items.sort();
    items.dedup();
    items
}

#[test]
fn editing_a_body_rechecks_that_body_alone() {
    assert_eq!(rechecked(LIBRARY, &PROGRAM.replace("double(2)", "double(3)")), ["four"]);
    assert_eq!(rechecked(LIBRARY, &PROGRAM.replace("ping(1)", "ping(2)")), ["ping"]);
}

#[test]
fn a_comment_or_a_move_rechecks_nothing() {
    let commented = PROGRAM.replace("fn one", "// one\n\nfn /* just */ one");
    assert_eq!(rechecked(&format!("/// Twice.\n{LIBRARY}"), &commented), [""; 0]);
    let reversed = |text: &str| text.lines().rev().collect::<Vec<_>>().join("\n");
    assert_eq!(rechecked(&reversed(LIBRARY), &reversed(PROGRAM)), [""; 0]);
}

#[test]
fn editing_an_annotated_body_rechecks_nothing_in_other_files() {
    assert_eq!(rechecked(&LIBRARY.replace("n * 2", "n + n"), PROGRAM), ["double"]);
}

#[test]
fn an_unchanged_inferred_signature_rechecks_no_caller() {
    assert_eq!(rechecked(&LIBRARY.replace("n / 2", "n / 3"), PROGRAM), ["half"]);
}

#[test]
fn a_changed_signature_rechecks_its_callers() {
    assert_eq!(rechecked(&LIBRARY.replace("n / 2", "abs(n)"), PROGRAM), ["half", "one"]);
    assert_eq!(
        rechecked(&LIBRARY.replace("ping(Int)", "ping(Nat)"), PROGRAM),
        ["Ping", "open", "ping"]
    );
}

#[test]
fn editing_one_of_a_group_rechecks_that_group() {
    assert_eq!(rechecked(LIBRARY, &PROGRAM.replace("n != 0", "n > 0")), ["even", "odd"]);
}

#[test]
fn editing_a_function_that_a_type_evaluates_rechecks_only_the_users_of_its_value() {
    assert_eq!(rechecked(&LIBRARY.replace("1 + 1", "2 * 1"), PROGRAM), ["pair", "size"]);
}

#[test]
fn an_edit_near_an_access_point_does_not_verify_it_again() {
    let verifies = |runs: Vec<String>| runs.iter().any(|run| run.starts_with("verif"));
    assert!(!verifies(runs(LIBRARY, &PROGRAM.replace("let _ =", "print(\"open\"); let _ ="))));
    assert!(verifies(runs(&LIBRARY.replace("ping(Int)", "ping(Nat)"), PROGRAM)));
}
