//! `--deny-warnings` and `--format github`, which all commands that warn have.

use crate::Folder;

fn folder() -> Folder {
    let protocol =
        |payload| format!("global protocol P(role A, role B) {{ m({payload}) from A to B; }}");
    Folder::with(&[
        ("warns.nuscr", &protocol("x: int{x > 0}")),
        ("clean.nuscr", &protocol("x: int")),
        ("warns.maty", "fn f() { let x = 1; }"),
        ("clean.maty", "let x = 1;"),
        ("log", r#"{"from": "A", "to": "B", "label": "m", "payload": [1]}"#),
    ])
}

#[test]
fn each_command_can_annotate_and_deny_its_warnings() {
    let folder = folder();
    for command in [
        "check warns.maty",
        "types warns.maty",
        "verify warns.nuscr",
        "project warns.nuscr",
        "monitor warns.nuscr log",
        "generate warns.nuscr --lang rust",
        "compat warns.nuscr warns.nuscr",
    ] {
        assert_eq!(folder.run(command).status, 0, "{command}");
        let strict = format!("{command} --deny-warnings --format github");
        assert_eq!(folder.run(&strict.replace("warns", "clean")).status, 0, "{command}");
        let ran = folder.run(&strict);
        let lines = ran.out.lines().chain(ran.err.lines());
        let annotations = lines.filter(|it| it.starts_with("::warning file=warns."));
        assert_eq!((ran.status, annotations.count()), (1, 1), "{command}: {ran:?}");
        assert!(ran.err.ends_with("note: the exit status is 1 because of `--deny-warnings`\n"));
    }
}

#[test]
fn what_has_no_place_is_annotated_too() {
    let ran = folder().run("check --format github 100%.maty");
    assert_eq!(ran.err, "::error::cannot read `100%25.maty`: there is no such file or folder\n");
    let ran =
        folder().run("monitor clean.nuscr log --field session=id --format github --deny-warnings");
    assert!(
        ran.status == 1 && ran.err.starts_with("::warning::no message has a session"),
        "{ran:?}"
    );
}
