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
    let checked = |paths: &str| {
        let out = folder.run(&format!("check --format short {paths}")).out;
        Vec::from_iter(out.lines().map(|line| line.split(':').next().unwrap().to_owned()))
    };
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
