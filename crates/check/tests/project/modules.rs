//! Imports, `pub`, cycles and missing files.

use crate::{assert_finds, findings, project};
use maty_check::{Loader, MAX_FILE_BYTES, Project};
use std::io;
use std::path::Path;

const STOCK: (&str, &str) = (
    "lib/stock.maty",
    "pub data Item { Book, Pen }\npub fn price(_item: Item) -> Int { fee }\nlet fee = 2;",
);

#[test]
fn a_type_brings_its_constructors_and_an_alias_reaches_all_that_is_public() {
    let by_name = "import \"lib/stock.maty\" { Item, price };\nlet a = price(Book);";
    assert_finds(&[STOCK, ("main.maty", by_name)], &[]);
    let by_alias = "import \"lib/stock.maty\" as s;
        fn f(i: s.Item) -> Int { match i { s.Book => s.price(s.Pen), s.Pen => 0 } }";
    assert_finds(&[STOCK, ("main.maty", by_alias)], &[]);
}

#[test]
fn private_and_unknown_names_are_reported_once() {
    let main = "import \"lib/stock.maty\" { fee, prise };\nimport \"lib/stock.maty\" as s;
        let a = (fee, prise, s.fee, s.nothing);";
    let expected = [
        "main name/private fee",
        "main name/unknown prise",
        "main name/private fee",
        "main name/unknown nothing",
    ];
    assert_finds(&[STOCK, ("main.maty", main)], &expected);
}

#[test]
fn a_file_reached_by_two_paths_is_one_module() {
    let till = "import \"../lib/./stock.maty\" { Item };\npub let first: Item = Pen;";
    let main = "import \"shop/till.maty\" { first };\nimport \"lib/stock.maty\" { price };
        let a = price(first);";
    let project = project(&[STOCK, ("shop/till.maty", till), ("./main.maty", main)]);
    assert_eq!(findings(&project), [""; 0]);
    assert_eq!(
        project.files(["main.maty"]),
        ["main.maty", "shop/till.maty", STOCK.0].map(Path::new)
    );
}

#[test]
fn a_missing_file_is_one_error_until_it_appears() {
    let main = "import \"lib/stock.maty\" { Item, price };\nlet a: Int = price(Book);";
    let mut project = project(&[("main.maty", main)]);
    let missing = ["main name/missing-file \"lib/stock.maty\""];
    assert_eq!(findings(&project), missing);
    project.set_source(STOCK.0, STOCK.1);
    assert_eq!(findings(&project), [""; 0]);
    project.remove(STOCK.0);
    assert_eq!(findings(&project), missing);
}

#[test]
fn a_cycle_is_reported_in_each_file_on_it_and_nowhere_else() {
    let files = [
        ("main.maty", "import \"a.maty\" { a };\nlet x = a;"),
        ("a.maty", "import \"b.maty\" { b };\npub let a: Int = b;"),
        ("b.maty", "import \"a.maty\" { a };\npub let b: Int = a;"),
    ];
    assert_finds(&files, &["a name/import-cycle \"b.maty\"", "b name/import-cycle \"a.maty\""]);
    let own = ("main.maty", "import \"main.maty\" as me;\npub let x: Int = me.x;");
    assert_finds(&[own], &["main name/import-cycle \"main.maty\""]);
}

#[test]
fn a_long_chain_of_imports_needs_no_deep_stack() {
    let mut project = project(&[("main.maty", "import \"0.maty\" as m;\nlet x: Int = m.x;")]);
    for index in 0..2000 {
        let text = format!("import \"{}.maty\" as m;\npub let x = m.x;", index + 1);
        project.set_source(format!("{index}.maty"), &text);
    }
    project.set_source("2000.maty", "pub let x = 1;");
    assert_eq!(findings(&project), [""; 0]);
}

#[test]
fn unused_and_clashing_imports_are_reported() {
    let unused = "import \"lib/stock.maty\" { Item, price };\nimport \"lib/stock.maty\" as s;
        let a = Book;";
    let warnings = ["main name/unused-import price", "main name/unused-import s"];
    assert_finds(&[STOCK, ("main.maty", unused)], &warnings);
    let clash = "import \"lib/stock.maty\" { price };\nlet price = 1;";
    assert_finds(&[STOCK, ("main.maty", clash)], &["main name/duplicate price"]);
}

#[test]
fn a_syntax_error_in_an_imported_file_is_not_the_importers() {
    let main = "import \"lib.maty\" { T, f };\nlet x: T = f(A);";
    let lib = "pub data T { A, 3 }\npub fn f(t: T, +) -> T { t }";
    let expected = ["lib syntax/expected 3", "lib syntax/expected +"];
    assert_finds(&[("main.maty", main), ("lib.maty", lib)], &expected);
}

struct Shelf;

impl Loader for Shelf {
    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        match path.to_str() {
            Some("latin.maty") => Ok(b"// caf\xe9".to_vec()),
            Some("huge.maty") => Ok(vec![0; MAX_FILE_BYTES + 1]),
            _ => Err(io::Error::other("the shelf is locked")),
        }
    }
}

#[test]
fn each_way_that_loading_fails_has_its_error() {
    let mut project = Project::with_loader(Shelf);
    let main = "import \"latin.maty\" { a };\nimport \"huge.maty\" { b };
        import \"locked.maty\" { c };\nlet x = a + b + c;";
    project.set_source("main.maty", main);
    let expected = [
        "main name/missing-file \"locked.maty\"",
        "latin syntax/encoding ",
        "huge limit/file-size ",
    ];
    assert_eq!(findings(&project), expected);
    assert!(project.diagnostics("main.maty")[0].message.ends_with("the shelf is locked"));
}
