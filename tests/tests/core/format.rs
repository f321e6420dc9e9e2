//! The stored form.

use crate::core;
use maty_check::core::{FORMAT_VERSION, Program};
use std::path::Path;

fn unreadable(text: &str) -> String {
    Program::from_json(text).unwrap_err().to_string()
}

/// These files are what earlier releases wrote. Add one for a new version, and never change one.
#[test]
fn a_file_of_every_version_still_opens_and_verifies() {
    for version in 1..=FORMAT_VERSION {
        let path =
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("core/version-{version}.json"));
        let text = std::fs::read_to_string(path).unwrap();
        let program = Program::from_json(&text).unwrap();
        assert_eq!(program.verify(), Ok(()));
        assert!(version < FORMAT_VERSION || program.to_json() == text.trim_end());
    }
}

#[test]
fn what_is_not_a_core_of_a_known_version_is_refused_with_its_reason() {
    let json = core("let x = 1;").to_json();
    assert!(unreadable("").contains("not a core program"));
    assert!(unreadable(&json[..json.len() / 2]).contains("EOF"));
    assert!(unreadable(&"[".repeat(100_000)).contains("not a core program"));
    assert!(unreadable(r#"{"format": "other", "version": 1}"#).contains("the format is \"other\""));
    assert!(
        unreadable(r#"{"format": "maty-core", "version": 99, "new": []}"#)
            .contains("unknown format version 99")
    );
    assert!(unreadable(&json.replace("\"main\"", "\"mian\"")).contains("unknown field `mian`"));
    assert!(unreadable(&json.replace("\"value\":0", "\"value\":77")).contains("no expression 77"));
}

#[test]
fn numbers_keep_every_bit() {
    let program = core("let n = (9223372036854775807, -9223372036854775808, 0.1, 5.0e-324, -0.0);");
    assert!(program.to_json().contains(r#"{"int":"9223372036854775807"}"#));
    assert_eq!(Program::from_json(&program.to_json()), Ok(program));
}

#[test]
fn a_shared_type_is_stored_once() {
    let lets: String = (1..=40).map(|n| format!("let x{n} = (x{0}, x{0}); ", n - 1)).collect();
    let program = core(&format!("fn f(x0: Bool) -> Unit {{ {lets} }}"));
    assert!(program.types.len() < 100 && program.to_json().len() < 30_000);
    assert!(program.to_text().unwrap().len() < 40_000);
}

#[test]
fn the_core_does_not_depend_on_earlier_edits() {
    let source = "data A { A } fn f() { g(A) } fn g(x) { [x] }";
    let mut project = maty_check::Project::new();
    project.set_source("main.maty", "fn g() { sum([]) } data B { B } fn h() { B }");
    project.core("main.maty").unwrap();
    project.set_source("main.maty", source);
    assert_eq!(project.core("main.maty").unwrap(), core(source));
}
