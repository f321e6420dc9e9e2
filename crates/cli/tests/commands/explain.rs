use crate::Folder;

#[test]
fn a_code_is_explained_with_a_wrong_and_a_mended_program() {
    let folder = Folder::with(&[]);
    let ran = folder.run("explain type/operand");
    let expected = "\
type/operand: An operator does not apply to this type.

Arithmetic takes numbers. `<` and its kin take numbers, characters or strings. `++` joins strings.

Wrong:

    fn shout(text: String) -> String { text + \"!\" } // <- here

Mended:

    fn shout(text: String) -> String { text ++ \"!\" }
";
    assert_eq!((ran.status, ran.out.as_str(), ran.err.as_str()), (0, expected, ""));
    assert_eq!(folder.run("explain error[type/operand]:"), ran);
}

#[test]
fn a_family_or_nothing_lists_codes() {
    let folder = Folder::with(&[]);
    let family = folder.run("explain quantity").out;
    let names: Vec<_> = family.lines().filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(names, ["quantity:", "quantity/copied", "quantity/dropped", "quantity/erased"]);

    let all = folder.run("explain").out;
    for page in maty_check::FAMILIES.iter().flat_map(|family| family.pages) {
        assert!(all.contains(&format!("  {} ", page.code)), "{}", page.code);
    }
}

#[test]
fn an_unknown_code_gets_its_near_miss() {
    for (written, advice) in [
        ("session/wrong-lable", "did you mean `session/wrong-label`?"),
        ("deadlock", "did you mean `protocol/deadlock`?"),
        ("arity", "did you mean `type/arity` or `protocol/arity`?"),
        ("sesion", "did you mean `kind/session` or `session`?"),
        ("E0308", "`maty explain` lists them all"),
    ] {
        let ran = Folder::with(&[]).run(&format!("explain {written}"));
        assert_eq!(ran.err, format!("error: there is no code `{written}`; {advice}\n"));
        assert_eq!((ran.status, ran.out.as_str()), (2, ""));
    }
}
