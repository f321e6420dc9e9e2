//! The typed core: every accepted program has one that verifies, and a damaged one is refused.

mod format;
mod kinds;
mod mutants;
mod opacity;

use maty_check::core::Program;
use maty_check::{Loader, Project};
use std::path::{Path, PathBuf};
use std::{fs, io};

struct Disk;

impl Loader for Disk {
    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        fs::read(path)
    }
}

fn core(source: &str) -> Program {
    let mut project = Project::new();
    project.set_source("main.maty", source);
    let program =
        project.core("main.maty").unwrap_or_else(|errors| panic!("{source}\n{errors:#?}"));
    assert_eq!(program.verify(), Ok(()), "{source}");
    program
}

#[track_caller]
fn assert_refused(program: &Program, reason: &str) {
    let error = program.verify().expect_err(reason).to_string();
    assert!(error.contains(reason), "refused, but not for {reason:?}: {error}");
}

fn sources_below(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            sources_below(&path, found);
        } else if path.extension().is_some_and(|ending| ending == "maty") {
            found.push(path);
        }
    }
}

/// The text without the lines that are marked as errors, since the rest often checks.
fn without_marked_lines(text: &str) -> String {
    text.lines().filter(|line| !line.contains("//~")).flat_map(|line| [line, "\n"]).collect()
}

#[test]
fn the_core_of_every_accepted_program_verifies_after_a_trip_through_json() {
    let tests = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (mut project, mut paths) = (Project::with_loader(Disk), Vec::new());
    sources_below(tests, &mut paths);
    sources_below(&tests.join("../examples"), &mut paths);
    for path in &paths {
        if let Ok(text) = fs::read_to_string(path) {
            project.set_source(path, &without_marked_lines(&text));
        }
    }
    paths.push("<prelude>".into());
    let (mut verified, mut faults) = (0, Vec::new());
    for path in &paths {
        let Ok(program) = project.core(path) else { continue };
        assert!(
            Program::from_json(&program.to_json()) == Ok(program.clone()),
            "{}",
            path.display()
        );
        program.to_text().unwrap();
        match program.verify() {
            Ok(()) => verified += 1,
            Err(error) => faults.push(format!("{}: {error}", path.display())),
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(verified >= 10, "only {verified} programs were accepted");
    assert!(project.core("<prelude>").is_ok());
}

#[test]
fn programs_at_the_corners_of_the_language_have_cores() {
    let programs = include_str!("../../core/corners.txt").split("\n---\n");
    assert!(programs.map(core).count() > 90);
}

#[test]
fn a_program_with_an_error_has_no_core() {
    let mut project = Project::new();
    project.set_source("lib.maty", "pub let n: Nat = -1;");
    project.set_source("main.maty", "import \"lib.maty\" { n }; let m = n;");
    let errors = project.core("main.maty").unwrap_err();
    assert_eq!(errors.iter().map(|error| error.file.as_path()).collect::<Vec<_>>(), ["lib.maty"]);
}

#[test]
fn the_text_shows_abstraction_application_subsumption_and_quantities() {
    let source = "
        session Greeting = Peer ! { hello(Int) . end, bye() . end };
        fn keep(0 a: Type, 1 x: a) -> a { x }
        fn name(r) { r.name }
        fn greet() { Peer ! hello(keep(Int, name({name = 1}))) }
        pub fn start() -[Greeting]-> Unit { greet() }";
    insta::assert_snapshot!(core(source).to_text().unwrap());
}

#[test]
#[ignore = "long"]
fn long_and_deep_programs_have_cores() {
    let items = vec!["1"; 20_000].join(", ");
    let statements = "let x = x + 1; ".repeat(5_000);
    let sum = vec!["x"; 3_000].join(" + ");
    let program =
        core(&format!("let xs = [{items}]; fn f(x: Int) -> Int {{ {statements} {sum} }}"));
    assert!(Program::from_json(&program.to_json()).is_ok_and(|read| read == program));
    assert!(program.to_text().unwrap().len() < 2_000_000);
}
