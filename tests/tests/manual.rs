//! The README, the manual and the examples say what the checker does.

use maty_tests::{Checked, examples, files_below, pages};
use std::fs;
use std::path::Path;

#[test]
fn every_program_gets_the_verdict_that_it_shows() {
    let (mut faults, mut count) = (String::new(), 0);
    for (path, page) in pages() {
        let examples = examples(&page);
        count += examples.len();
        for example in &examples {
            if let Err(fault) = example.verify(&examples) {
                faults += &format!("{}:{}: {fault}\n", path.display(), example.line);
            }
        }
    }
    assert!(count > 0 && faults.is_empty(), "{faults}");
}

/// A block that starts with a line such as `// examples/token.maty` is a part of that file.
#[test]
fn quoted_examples_are_the_files() {
    for (path, page) in pages() {
        for example in examples(&page) {
            let Some(name) = example.name.filter(|it| it.starts_with("examples/")) else {
                continue;
            };
            let file = fs::read_to_string(Path::new("..").join(&name)).unwrap();
            let (_, quoted) = example.text.split_once('\n').unwrap();
            assert!(file.contains(quoted), "{}:{} is not in {name}", path.display(), example.line);
        }
    }
}

#[test]
fn the_examples_get_the_errors_that_they_mark() {
    for path in files_below("../examples", &["maty"]) {
        let checked = Checked::file(&path);
        let verdict = checked.agrees_with_marks().and_then(|()| checked.core_verifies());
        verdict.unwrap_or_else(|fault| panic!("{}: {fault}", path.display()));
    }
}

#[test]
fn the_messages_shown_are_those_reported() {
    for (path, page) in pages() {
        let examples = examples(&page);
        for example in examples.iter().filter(|it| it.is_wrong) {
            let Some(name) = &example.name else { continue };
            let command = format!("$ maty check {name}\n");
            let shown = command.clone() + example.verify(&examples).unwrap().rendered().trim_end();
            let is_right = !page.contains(&command) || page.contains(&(shown.clone() + "\n```"));
            assert!(is_right, "{} should show:\n{shown}", path.display());
        }
    }
}

#[test]
fn the_rules_name_files_that_exist() {
    for (path, page) in pages() {
        let Some((_, rules)) = page.split_once("\n## Rules\n") else { continue };
        for file in rules.split('`').filter(|it| it.ends_with(".rs")) {
            let exists = Path::new("../crates/check/src/typing/rules").join(file).exists();
            assert!(exists, "{}: {file}", path.display());
        }
    }
}

#[test]
fn links_lead_to_files() {
    let mut broken = Vec::new();
    for (path, page) in pages() {
        let prose: String = page.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|it| it.split([')', '#']).next());
        let files = targets.filter(|it| !it.is_empty() && !it.contains("://"));
        broken.extend(files.map(|it| path.with_file_name(it)).filter(|it| !it.exists()));
    }
    assert!(broken.is_empty(), "{broken:?}");
}
