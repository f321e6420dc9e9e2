//! `maty check`

use crate::{Folder, Ran};
use maty_syntax::Encoding;

const GOOD: &str = "pub let x = 1;\n";
const BAD: &str = "let x = nowhere;\n";
const ERROR: &str = ":1:9: error[name/unknown]: unknown name `nowhere`\n";

#[test]
fn the_status_says_whether_there_are_errors() {
    let unused = "fn f(n: Int) -> Int { 1 }";
    let folder = Folder::with(&[("good.maty", GOOD), ("bad.maty", BAD), ("unused.maty", unused)]);
    let fine = Ran { status: 0, out: "".into(), err: "Checked 1 file: no errors\n".into() };
    assert_eq!(folder.run("check good.maty"), fine);
    let warned = folder.run("check unused.maty");
    assert_eq!((warned.status, &warned.err[..]), (0, "Checked 1 file: no errors, 1 warning\n"));
    let all = folder.run("check");
    assert_eq!((all.status, &all.err[..]), (1, "Checked 3 files: 1 error, 1 warning\n"));
    assert!(all.out.contains("1 | let x = nowhere;"));
    assert_eq!(folder.run("check --format xml").status, 2);
}

#[test]
fn a_folder_is_checked_in_order_with_each_file_once_and_no_hidden_one() {
    let names: Vec<_> = (10..40).map(|n| format!("src/{n}.maty")).collect();
    let mut files: Vec<_> = names.iter().map(|name| (name.as_str(), BAD)).collect();
    files.extend([("src/.cache/old.maty", BAD), ("src/notes.txt", BAD)]);
    let ran = Folder::with(&files).run("check --format short src ./src/../src/12.maty");
    assert_eq!(ran.out, names.iter().map(|name| format!("{name}{ERROR}")).collect::<String>());
}

#[test]
fn standard_input_imports_from_the_current_folder() {
    let folder = Folder::with(&[("lib/bad.maty", BAD)]);
    let ran =
        folder.feed("check --format short -", &format!("{BAD}import \"lib/bad.maty\" as _b;"));
    assert_eq!(ran.out, format!("<stdin>{ERROR}lib/bad.maty{ERROR}"));
}

#[test]
fn what_cannot_be_read_is_named_and_the_rest_is_checked() {
    let folder = Folder::with(&[("bad.maty", BAD), ("empty/notes.txt", "")]);
    let expected = Ran {
        status: 2,
        out: format!("bad.maty{ERROR}"),
        err: "error: cannot read `gone.maty`: there is no such file or folder\n\
              error: the folder `empty` has no source files (.maty, .scr, .nuscr, .ctx, .global)\n"
            .into(),
    };
    assert_eq!(folder.run("check --format short gone.maty empty bad.maty"), expected);
    assert_eq!(folder.run("types empty").err, "error: cannot read `empty`: it is a folder\n");
}

#[test]
fn a_file_gives_the_same_result_however_it_was_saved() {
    let folder = Folder::with(&[]);
    let text = "// café 🦀\nlet s = \"é\";\n\tlet t = (\"🦀\", nowhere);";
    for encoding in [Encoding::Utf8, Encoding::Utf8WithMark, Encoding::Utf16Le, Encoding::Utf16Be] {
        for line_end in ["\n", "\r\n", "\r"] {
            folder.write("a.maty", encoding.encode(&text.replace('\n', line_end)));
            let expected = "a.maty:3:16: error[name/unknown]: unknown name `nowhere`\n";
            assert_eq!(folder.run("check --format short a.maty").out, expected);
        }
    }
}

#[test]
fn bytes_that_are_no_text_are_an_error_at_their_place() {
    let folder = Folder::with(&[]);
    folder.write("a.maty", b"let x = 1;\n// caf\xe9\n");
    let ran = folder.run("check --format short a.maty");
    assert_eq!(ran.status, 1);
    assert!(
        ran.out.starts_with("a.maty:2:7: error[syntax/encoding]: this file is not valid UTF-8")
    );
}

#[test]
fn json_is_one_object_a_line_and_nothing_else() {
    let ran = Folder::with(&[("a.maty", BAD), ("b.maty", BAD)]).run("check --format json");
    let files = ran.out.lines().map(|line| {
        serde_json::from_str::<serde_json::Value>(line).unwrap()["file"]
            .as_str()
            .unwrap()
            .to_owned()
    });
    assert_eq!(files.collect::<Vec<_>>(), ["a.maty", "b.maty"]);
    assert_eq!(ran.err, "");
}

#[test]
fn colour_is_only_for_those_who_ask() {
    let folder = Folder::with(&[("a.maty", BAD)]);
    let is_colored = |args, variables: &[(&str, &str)]| {
        folder
            .command(args)
            .envs(variables.iter().copied())
            .output()
            .unwrap()
            .stdout
            .contains(&0x1b)
    };
    assert!(!is_colored("check", &[]));
    assert!(is_colored("check --color always", &[]));
    assert!(is_colored("check", &[("CLICOLOR_FORCE", "1")]));
    assert!(!is_colored("check", &[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let text: String = (0..2000).map(|n| format!("let x{n} = ;\n")).collect();
    let folder = Folder::with(&[("a.maty", &text)]);
    let mut child = folder.command("check").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(output.stderr, b"Checked 1 file: 2000 errors\n");
}

#[cfg(unix)]
#[test]
fn a_link_leads_to_the_same_module_and_a_device_is_not_imported() {
    let main = "import \"a.maty\" { T };\nimport \"link.maty\" { make };\nlet t: T = make;
import \"/dev/null\" as nothing;";
    let folder =
        Folder::with(&[("a.maty", "pub data T { C }\npub let make = C;"), ("main.maty", main)]);
    std::os::unix::fs::symlink("a.maty", folder.path("link.maty")).unwrap();
    let ran = folder.run("check main.maty");
    assert!(ran.out.contains("cannot read `/dev/null`: it is not an ordinary file"));
    assert_eq!(ran.err, "Checked 2 files: 1 error\n");
}

#[test]
fn github_gets_one_escaped_annotation_a_line() {
    let text = "let x = lenght([]);\nlet y: Int = (\n  \"100%\", 1);";
    let folder = Folder::with(&[("app/a,b%.maty", text)]);
    let ran = folder.run("check --format github");
    let lines: Vec<_> = ran.out.lines().collect();
    assert_eq!((ran.status, lines.len()), (1, 2));
    assert_eq!(
        lines[0],
        "::error file=app/a%2Cb%25.maty,line=1,endLine=1,col=9,endColumn=14,title=name/unknown\
         ::unknown name `lenght`%0Ahelp: did you mean `length`?"
    );
    assert!(lines[1].starts_with("::error file=app/a%2Cb%25.maty,line=2,endLine=3,title=type/"));

    let mut inner = folder.command("check --format github");
    inner.current_dir(folder.path("app")).env("GITHUB_WORKSPACE", folder.path(""));
    assert_eq!(inner.output().unwrap().stdout, ran.out.as_bytes());
}

#[test]
fn github_gets_a_chart_with_its_rows_in_line() {
    let text = include_str!("../../../../examples/deadlock.maty");
    let ran = Folder::with(&[]).feed("check --format github -", text);
    assert!(ran.out.contains("%0Anote:%0ABuyer "), "{ran:?}");
}

#[test]
fn github_gets_the_faults_of_a_log_too() {
    let folder = Folder::with(&[("p.maty", "protocol P(role A, role B) { hi() from A to B; }")]);
    let log = r#"{"from": "A", "to": "B", "label": "ho"}"#;
    let ran = folder.feed("monitor --format github p.maty -", log);
    assert!(ran.out.starts_with("::error file=<stdin>,line=1,endLine=1,col="), "{ran:?}");
}
