//! What an edit makes the checker do again, and what it does to work in progress.

use crate::{findings, project};
use maty_check::{Cancelled, Project};

const LIB: &str = "pub fn double(n: Int) -> Int { n * 2 }\npub fn half(n: Int) -> Int { n / 2 }\n";
const MAIN: &str = "import \"lib.maty\" { double };\nfn four() -> Int { double(2) }\n";

/// The items that are lowered again when `lib.maty` becomes this text.
fn lowered_after(lib: &str) -> Vec<String> {
    let mut project = project(&[("lib.maty", LIB), ("main.maty", MAIN)]);
    assert_eq!(findings(&project), [""; 0]);
    project.take_runs();
    project.set_source("lib.maty", lib);
    assert_eq!(findings(&project), [""; 0]);
    project.take_runs().into_iter().filter(|run| run.starts_with("lowered")).collect()
}

#[test]
fn an_edit_in_a_body_lowers_that_item_alone() {
    assert_eq!(lowered_after(&LIB.replace("n * 2", "n + n")), ["lowered(double)"]);
}

#[test]
fn a_comment_or_a_move_lowers_nothing() {
    assert_eq!(lowered_after(&format!("// arithmetic\n{LIB}")), [""; 0]);
    let swapped: Vec<_> = LIB.lines().rev().collect();
    assert_eq!(lowered_after(&swapped.join("\n\n")), [""; 0]);
}

#[test]
fn a_new_item_lowers_nothing_in_other_files() {
    let lowered = lowered_after(&format!("{LIB}pub let one = 1;"));
    assert!(lowered.contains(&"lowered(one)".into()) && !lowered.contains(&"lowered(four)".into()));
}

/// The items that are typed again when `lib.maty` changes from one text to another.
fn typed_after(before: &str, after: &str) -> Vec<String> {
    let mut project = project(&[("lib.maty", before), ("main.maty", MAIN)]);
    assert_eq!(findings(&project), [""; 0]);
    project.take_runs();
    project.set_source("lib.maty", after);
    findings(&project);
    let item = |run: String| {
        let (query, name) = run.strip_suffix(')')?.split_once('(')?;
        matches!(query, "checked" | "inferred" | "header").then(|| name.to_owned())
    };
    let mut items: Vec<_> = project.take_runs().into_iter().filter_map(item).collect();
    items.sort();
    items.dedup();
    items
}

#[test]
fn an_edit_in_an_annotated_body_checks_nothing_in_other_files() {
    assert_eq!(typed_after(LIB, &LIB.replace("n * 2", "n + n")), ["double"]);
    assert_eq!(typed_after(LIB, &format!("// arithmetic\n{LIB}")), [""; 0]);
}

#[test]
fn a_caller_is_checked_again_only_if_an_inferred_signature_changes() {
    let before = "pub fn double(n) { n * 2 }";
    assert_eq!(typed_after(before, "pub fn double(n) { let sum = n + n; sum }"), ["double"]);
    assert_eq!(typed_after(before, "pub fn double(n) { show(n * 2) }"), ["double", "four"]);
}

#[test]
fn the_same_text_again_runs_no_query() {
    let mut project = project(&[("lib.maty", LIB), ("main.maty", MAIN)]);
    findings(&project);
    project.take_runs();
    project.set_source("lib.maty", LIB);
    findings(&project);
    assert_eq!(project.take_runs(), [""; 0]);
}

#[test]
fn a_diagnostic_moves_with_its_text() {
    let mut project = project(&[("main.maty", "let x = nowhere;")]);
    assert_eq!(project.diagnostics("main.maty")[0].range, 8..15);
    project.set_source("main.maty", "\n\nlet x = nowhere;");
    assert_eq!(project.diagnostics("main.maty")[0].range, 10..17);
}

#[test]
fn a_change_cancels_a_snapshot_at_work() {
    let mut project = Project::new();
    project.set_source("main.maty", "let x = nowhere;");
    let snapshot = project.snapshot();
    let worker = std::thread::spawn(move || {
        snapshot.cancellable(|it| while it.diagnostics("main.maty").len() == 1 {})
    });
    project.set_source("main.maty", "let x = 1;");
    assert_eq!(worker.join().unwrap(), Err(Cancelled));
    assert_eq!(project.diagnostics("main.maty"), []);
}

#[test]
#[ignore = "long"]
fn dropping_one_token_after_another_gives_what_a_fresh_project_does() {
    let tour = include_str!("../../../syntax/tests/syntax/tour.maty");
    let mut edited = Project::new();
    let tree = maty_syntax::parse(tour).tree;
    for token in tree.root().all_tokens().filter(|it| !it.kind().is_trivia()).step_by(17) {
        let mut text = tour.to_owned();
        text.replace_range(std::ops::Range::<usize>::from(token.range()), "");
        edited.set_source("main.maty", &text);
        let fresh = project(&[("main.maty", &text)]).diagnostics("main.maty");
        assert!(edited.diagnostics("main.maty") == fresh, "{token:?}");
    }
}
