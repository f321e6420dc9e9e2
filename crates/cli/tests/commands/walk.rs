//! Which files a folder stands for.

use crate::Folder;

const MESSY: &str = "let  x = nowhere;";

fn repository() -> Folder {
    Folder::with(&[
        (".git/HEAD", ""),
        (".gitignore", "built/\nmade/*\n*.old.maty\n"),
        ("src/.ignore", "draft.maty\n"),
        ("src/a.maty", MESSY),
        ("src/a.old.maty", MESSY),
        ("src/draft.maty", MESSY),
        ("built/a.maty", MESSY),
        ("made/a.maty", MESSY),
        ("target/a.maty", MESSY),
        ("web/node_modules/a.maty", MESSY),
    ])
}

#[test]
fn what_is_ignored_is_taken_only_by_name() {
    let folder = repository();
    let checked = |paths| taken(&folder, paths);
    assert_eq!(checked(""), ["src/a.maty"]);
    assert_eq!(checked("src"), ["src/a.maty"]);
    assert_eq!(
        checked("src/draft.maty built made target"),
        ["src/draft.maty", "built/a.maty", "made/a.maty", "target/a.maty"]
    );
}

#[test]
fn fmt_leaves_alone_what_is_ignored() {
    let folder = repository();
    assert_eq!(folder.run("fmt").status, 0);
    assert_ne!(folder.read("src/a.maty"), MESSY.as_bytes());
    for name in ["built/a.maty", "web/node_modules/a.maty"] {
        assert_eq!(folder.read(name), MESSY.as_bytes());
    }
}

/// The files that `check` takes, if each has one error.
fn taken(folder: &Folder, path: &str) -> Vec<String> {
    let out = folder.run(&format!("check --format short {path}")).out;
    Vec::from_iter(out.lines().map(|line| line.split(':').next().unwrap().to_owned()))
}

#[test]
fn an_allow_list_keeps_the_rules_above_it_and_lets_in_nothing_hidden() {
    let folder = Folder::with(&[
        (".git/info/exclude", "a.maty\n"),
        (".gitignore", "vendor/\n"),
        ("pkg/.gitignore", "/*\n!/src/\n"),
        ("pkg/src/a.maty", MESSY),
        ("pkg/src/vendor/c.maty", MESSY),
        ("all/.gitignore", "*\n!*/\n!*.maty\n"),
        ("all/b.maty", MESSY),
        ("all/.#b.maty", MESSY),
        ("all/.cache/b.maty", MESSY),
    ]);
    assert_eq!(taken(&folder, "pkg"), ["pkg/src/a.maty"]);
    assert_eq!(taken(&folder, "all"), ["all/b.maty"]);
    assert_eq!(taken(&folder, "all/.cache"), ["all/.cache/b.maty"]);
}

#[test]
fn a_folder_that_ignores_its_own_files_is_not_called_empty() {
    let ran = Folder::with(&[("gen/.ignore", "*"), ("gen/a.maty", "")]).run("check gen");
    assert!(ran.status == 2 && ran.err.contains("hidden or ignored"), "{ran:?}");
}

#[cfg(unix)]
#[test]
fn fmt_follows_no_link_that_it_finds() {
    let folder = repository();
    std::os::unix::fs::symlink("built/a.maty", folder.path("link.maty")).unwrap();
    assert_eq!(folder.run("fmt").status, 0);
    assert_eq!(folder.read("built/a.maty"), MESSY.as_bytes());
}

#[cfg(unix)]
#[test]
fn a_pipe_that_is_found_is_left_out() {
    let folder = Folder::with(&[("a.maty", "let x = 1;\n")]);
    let made = std::process::Command::new("mkfifo").arg(folder.path("pipe.maty")).status();
    assert!(made.unwrap().success());
    assert_eq!(folder.run("check").err, "Checked 1 file: no errors\n");
    assert_eq!(folder.run("fmt").status, 0);
}
