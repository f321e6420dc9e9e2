use crate::Folder;

fn folder() -> Folder {
    let main = "import \"lib/size.maty\" { size };\nlet n: Int = size;";
    Folder::with(&[("a.maty", main), ("lib/size.maty", "pub let size = 3;")])
}

#[test]
fn the_core_names_its_modules_as_the_user_would() {
    let ran = folder().run("core a.maty");
    let end = "module \"lib/size.maty\"\n\npub let size: Nat =\n  3\n\nmodule \"a.maty\"\n\nlet n: Int =\n  (size :> Int)\n";
    assert!(ran.status == 0 && ran.out.ends_with(end), "{ran:?}");
}

#[test]
fn the_json_verifies_until_it_is_damaged() {
    let folder = folder();
    let json = folder.run("core a.maty --format json").out;
    folder.write("a.json", format!("\u{feff}{json}"));
    assert_eq!(folder.run("core --verify a.json").out, "a.json: the core verifies\n");
    for (text, reason) in [
        (
            json.replace(r#"{"int":"3"}"#, r#"{"int":"-3"}"#),
            "in `size`: found `Int` where exactly `Nat` is needed (bytes 15..16 of lib/size.maty)",
        ),
        (json.replace(r#""version":1"#, r#""version":2"#), "unknown format version 2"),
        (json.replace(",15,16]", ",16,15]"), "the span 16..15 ends before it starts"),
        ("let n = 1;".to_owned(), "not a core program"),
    ] {
        let ran = folder.feed("core --verify -", &text);
        assert!(ran.status == 1 && ran.out.is_empty() && ran.err.contains(reason), "{ran:?}");
    }
    assert_eq!(folder.run("core --verify absent.json").status, 2);
}

#[test]
fn a_program_with_errors_has_no_core() {
    let ran = Folder::with(&[("a.maty", "let n: Nat = -1;")]).run("core a.maty --format json");
    assert!(ran.status == 1 && ran.out.is_empty() && ran.err.contains("type/mismatch"), "{ran:?}");
}

#[test]
fn a_scribble_file_has_no_core() {
    let module = "global protocol P(role A, role B) { m() from A to B; }";
    let ran = Folder::with(&[("P.scr", module)]).run("core P.scr");
    assert!(ran.status == 1 && ran.out.is_empty() && ran.err.contains("has no code"), "{ran:?}");
}
