//! The library from outside: files, modules, names, edits and rendering.

mod edits;
mod fixes;
mod incremental;
mod modules;
mod names;
mod protocols;
mod rendering;
#[path = "../../../../tests/src/seeds.rs"]
mod seeds;

use maty_check::Project;
use seeds::seeds;

fn project(files: &[(&str, &str)]) -> Project {
    let mut project = Project::recording();
    for (path, text) in files {
        project.set_source(path, text);
    }
    project
}

/// What checking `main.maty` finds, each as `file code text-at-fault`.
fn findings(project: &Project) -> Vec<String> {
    let describe = |it: maty_check::Diagnostic| {
        let text = &project.source(&it.file).unwrap_or_default()[it.range];
        format!("{} {} {text}", it.file.file_stem().unwrap().display(), it.code)
    };
    project.check(["main.maty"]).into_iter().map(describe).collect()
}

#[track_caller]
fn assert_finds(files: &[(&str, &str)], expected: &[&str]) {
    assert_eq!(findings(&project(files)), expected);
}
