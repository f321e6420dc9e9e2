//! The README, the manual and the examples say what the checker does.

use maty_tests::{Checked, examples, files_below};
use std::fs;
use std::path::{Path, PathBuf};

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = files_below("../docs", &["md"]).into_iter().chain(["../README.md".into()]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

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
        Checked::file(&path).agrees_with_marks().unwrap_or_else(|fault| panic!("{fault}"));
    }
}
