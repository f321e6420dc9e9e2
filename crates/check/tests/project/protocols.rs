//! What an edit repeats of projection and verification.

use crate::{findings, project};

const PING: &str = "global protocol Ping(role A, role B) { hi(int) from A to B; }";
const MAIN: &str = "import \"Ping.scr\" { Ping };
fn open() -> AP(Ping) { newAP(Ping) }
fn same() -> AP(Ping) { newAP(A: B ! hi(Int) . end, B: A ? hi(Int) . end) }";

/// The projections, verifications and checks that run when a file gets this text.
fn runs_after(path: &str, text: &str) -> Vec<String> {
    let mut project = project(&[("Ping.scr", PING), ("main.maty", MAIN)]);
    assert_eq!(findings(&project), [""; 0]);
    assert_eq!(project.take_runs().iter().filter(|run| *run == "verified").count(), 1);
    project.set_source(path, text);
    findings(&project);
    let is_costly =
        |run: &String| ["with_steps", "verified", "checked"].iter().any(|it| run.starts_with(it));
    project.take_runs().into_iter().filter(is_costly).collect()
}

#[test]
fn a_comment_in_a_scribble_file_projects_and_verifies_nothing() {
    let runs = runs_after("Ping.scr", &format!("// greetings\n{PING}"));
    assert!(runs.iter().all(|run| run == "checked(Ping)"), "{runs:?}");
}

#[test]
fn an_edit_around_an_access_point_verifies_nothing() {
    let edited = MAIN.replace("{ newAP(Ping) }", "{ print(\"open\"); newAP(Ping) }");
    assert_eq!(runs_after("main.maty", &edited), ["checked(open)"]);
}

#[test]
fn an_edit_in_a_protocol_checks_its_access_point_again() {
    let runs = runs_after("Ping.scr", &PING.replace("hi", "hello"));
    assert!(runs.iter().any(|run| run == "checked(open)"), "{runs:?}");
}

#[test]
fn an_edit_in_a_session_verifies_it_again() {
    let runs = runs_after("main.maty", &MAIN.replace("hi(", "hello("));
    assert_eq!(runs.iter().filter(|run| *run == "verified").count(), 1, "{runs:?}");
}

/// The codes of what `verify` reports for these bytes, and then its verdicts.
fn verified(path: &str, bytes: &[u8]) -> Vec<&'static str> {
    let mut project = maty_check::Project::new();
    project.set_bytes(path, bytes.to_vec());
    let found = project.verify(path, Default::default(), |_| {});
    let codes = found.warnings.iter().chain(&found.errors).map(|it| it.code);
    codes.chain(found.outcomes.iter().map(|it| it.verdict.text())).collect()
}

#[test]
fn only_a_comment_of_a_protocol_file_may_have_other_bytes() {
    let files: [(&str, &[u8]); 4] = [
        ("a.scr", b"// caf\xe9\n protocol P(role A, role B) { (* \xff\xfe *) m() from A to B; }"),
        ("<stdin>", b"\xef\xbb\xbf/* \xe9 */ global protocol P(role A) { }"),
        ("a.kmc", b"A: end -- caf\xe9"),
        ("a.ctx", b"# caf\xe9\ns[p]: end"),
    ];
    for (path, bytes) in files {
        assert_eq!(verified(path, bytes), ["protocol/ignored", "safe"], "{path}");
    }
    assert_eq!(verified("a.scr", b"// \xe9\n protocol Caf\xe9(role A) { }"), ["syntax/encoding"]);
    assert_eq!(verified("a.maty", b"// caf\xe9"), ["syntax/encoding"]);
}

#[test]
fn the_ending_of_a_file_decides_its_notation() {
    assert_eq!(verified("a.global", b"end"), ["safe"]);
    assert_eq!(verified("a.ctx", b""), ["syntax/expected"]);
    assert_eq!(verified("a.gv", b"# drawn\ndigraph {}"), ["protocol/unsupported"]);
}

#[test]
fn a_choice_of_thousands_that_returns_to_itself_is_verified() {
    let branch = |n| format!("{{ m{n}() from A to B; continue X; }}");
    let branches = (0..10_000).map(branch).collect::<Vec<_>>().join(" or ");
    let program = format!(
        "protocol P(role A, role B) {{ rec X {{ choice at A {branches} }} }} fn f() {{ newAP(P) }}"
    );
    assert_eq!(findings(&project(&[("main.maty", &program)])), [""; 0]);
}
