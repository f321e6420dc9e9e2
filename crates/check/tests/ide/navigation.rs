//! Definitions, references and renaming.

use crate::{IMPORTS, MAIN, apply, assert_checks, project, shop};
use maty_check::Project;
use maty_check::ide::Location;

fn open(main: &str) -> (Project, usize) {
    if main.starts_with("import") { project(main) } else { shop(main) }
}

/// Each as `file:line:column`.
fn places(project: &Project, found: Vec<Location>) -> String {
    let place = |it: Location| {
        let before = &project.source(&it.file).unwrap()[..it.range.start];
        let (line, column) =
            (before.split('\n').count(), before.rsplit('\n').next().unwrap().len() + 1);
        format!("{}:{line}:{column}", it.file.file_stem().unwrap().display())
    };
    Vec::from_iter(found.into_iter().map(place)).join(" ")
}

fn defined(main: &str) -> String {
    let (project, cursor) = open(main);
    places(&project, project.definitions(MAIN, cursor))
}

#[test]
fn a_name_leads_to_its_declaration() {
    assert_eq!(defined("let x = dou§ble(1);"), "shop:7:8");
    assert_eq!(defined("fn f(x) { let x = x; §x }"), "main:2:15");
    assert_eq!(defined("fn f(x) { let x = §x; x }"), "main:2:6");
    assert_eq!(defined("fn f(s) { match s { La§rge(n) => n, _ => 0 } }"), "shop:5:24");
    assert_eq!(defined("fn f() { fn g { (0) => 1, (_) => §g(0) } g(1) }"), "main:2:13");
    assert_eq!(defined("import \"shop.maty\" as shop;\nlet x = shop.Sm§all;"), "shop:5:17");
    assert_eq!(defined("import \"shop.maty\" as shop;\nlet x = sh§op.Small;"), "shop:1:1");
    assert_eq!(defined("import \"sh§op.maty\" as shop;"), "shop:1:1");
    assert_eq!(
        defined("import \"Auction.scr\" as a;\nsession S = a.Auc§tion@Bidder;"),
        "Auction:3:17"
    );
    assert_eq!(defined("type R = {a: Int};\nfn f(r: R) { r.§a }"), "main:2:11");
    let none = defined("let x = No§ne;");
    assert!(none.starts_with("<prelude>:") && none.ends_with(":22"), "{none}");
}

#[test]
fn a_label_leads_to_its_place_in_the_protocol() {
    assert_eq!(defined("fn f() -[Asking]-> Unit { Server ! qu§it() }"), "shop:2:57");
    assert_eq!(defined("let h: Handler(Serving) = handler Client { qu§it() => () };"), "shop:4:98");
    assert_eq!(
        defined("let h: Handler(Serving) = handler Client { get(_) => Client ! no§ne() };"),
        "shop:4:78"
    );
    let twice = "session S = A ! a() . A ! a() . end;\nfn f() -[S]-> Unit { A ! a(); A ! §a() }";
    assert_eq!(defined(twice), "main:2:27");
    let global = "protocol P(role A, role B) { m() from A to B; m() from B to A; }\n";
    assert_eq!(defined(&format!("{global}fn f() -[P@A]-> Unit {{ B ! §m() }}")), "main:2:30");
    assert_eq!(defined(&format!("{global}fn f() -[P@A]-> Unit {{ §B ! m() }}")), "main:2:25");
    let bidder =
        "import \"Auction.scr\" { Auction };\nfn f() -[Auction@Bidder]-> Unit { House ! bid(1);";
    assert_eq!(defined(&(bidder.replace("bid(", "b§id(") + "}")), "Auction:4:22");
    assert_eq!(
        defined(&format!("{bidder} suspend handler House {{ so§ld() => () }} }}")),
        "Auction:7:45"
    );
}

#[test]
fn references_cross_files_and_respect_scope() {
    let found = |main: &str| {
        let (project, cursor) = open(main);
        places(&project, project.references(MAIN, cursor, [MAIN]))
    };
    assert_eq!(
        found("let x = dou§ble(1);\nfn f(double) { double }"),
        "main:1:53 main:2:9 shop:7:8"
    );
    assert_eq!(
        found("fn f(p) { match p { (§x, 0) | (0, x) => x, (x, _) => x } }"),
        "main:2:22 main:2:34 main:2:40"
    );
    assert_eq!(found("fn f() { Server ! \"qu§it\"() }"), "main:2:19 shop:2:57 shop:4:98");
}

/// The main file after the rename, and the other files that it changes. All must still check.
fn renamed(main: &str, name: &str) -> Result<String, String> {
    let (mut project, cursor) = open(main);
    let changes = project.rename(MAIN, cursor, name, [MAIN]).map_err(|why| why.to_string())?;
    let mut others = String::new();
    for (file, edits) in changes {
        project.set_source(&file, &apply(project.source(&file).unwrap(), &edits));
        others.extend((file != *MAIN).then(|| format!(" +{}", file.display())));
    }
    assert_checks(&project);
    Ok(project.source(MAIN).unwrap().replace(IMPORTS, "") + &others)
}

#[test]
fn a_rename_keeps_the_program_checking() {
    let cases = [
        ("fn f(§n) { let n = n + 1; n }", "m", "fn f(m) { let n = m + 1; n }"),
        ("fn f(r) { let {a} = r; §a }", "b", "fn f(r) { let {a = b} = r; b }"),
        ("fn f(r) { let {a} = r; a + r.§a }", "b", "fn f(r) { let {b = a} = r; a + r.b }"),
        ("data T { T(Int) }\nlet x: §T = T(1);", "U", "data U { T(Int) }\nlet x: U = T(1);"),
        (
            "data T { A }\ndata §U = T;\nlet x: U = A;",
            "V",
            "data T { A }\ndata V = T;\nlet x: V = A;",
        ),
        ("let x = Sm§all;", "Tiny", "let x = Tiny; +shop.maty"),
        (
            "fn f() -[Asking]-> Unit { Server ! qu§it() }",
            "221",
            "fn f() -[Asking]-> Unit { Server ! \"221\"() } +shop.maty",
        ),
        (
            "import \"shop.maty\" { double };\nlet x = dou§ble(1);",
            "twice",
            "import \"shop.maty\" { twice };\nlet x = twice(1); +shop.maty",
        ),
        (
            "import \"shop.maty\" as §a;\nlet x = a.Small;",
            "b",
            "import \"shop.maty\" as b;\nlet x = b.Small;",
        ),
        (
            "import \"Auction.scr\" { Auction };\nfn f() -[Auction@Bidder]-> Unit { Hou§se ! leave() }",
            "Hall",
            "import \"Auction.scr\" { Auction };\nfn f() -[Auction@Bidder]-> Unit { Hall ! leave() } +Auction.scr",
        ),
    ];
    for (main, name, expected) in cases {
        assert_eq!(renamed(main, name).as_deref(), Ok(expected));
    }
}

#[test]
fn a_rename_that_could_change_the_meaning_is_refused() {
    let cases = [
        ("fn f(§a, b) { a + b }", "b", "`b` would hide another `b`, or be hidden by it"),
        (
            "fn f(§a) { double(a) }",
            "double",
            "`double` would hide another `double`, or be hidden by it",
        ),
        ("fn f(n) { dou§ble(n) }", "n", "there is already a `n` in main.maty, line 2"),
        ("let x = dou§ble(1);", "hidden", "there is already a `hidden` in shop.maty, line 8"),
        (
            "fn f() -[Asking]-> Unit { Server ! qu§it() }",
            "get",
            "there is already a `get` in shop.maty, line 2",
        ),
        ("let §x = 1;", "X", "this name must start with a lower-case letter"),
        ("let §x = 1;", "match", "`match` is a keyword"),
        ("let §x = 1;", "a b", "`a b` is not a name"),
        ("let x = len§gth([]);", "size", "`length` belongs to the prelude"),
        (
            "let §x = 1;\nfn f() { if x }",
            "y",
            "it is not known what `x` means in main.maty, line 3",
        ),
        (
            "fn §g() { 1 }\nfn f() { let s = \"x; g() }",
            "h",
            "it is not known what `g` means in main.maty, line 3",
        ),
        ("let x = 1 §+ 2;", "y", "there is no name here"),
    ];
    for (main, name, expected) in cases {
        assert_eq!(renamed(main, name), Err(expected.to_owned()), "{main}");
    }
}

#[test]
fn a_role_of_a_scribble_file_may_get_a_name_in_either_case() {
    let main =
        "import \"Auction.scr\" { Auction };\nfn f() -[Auction@Bidder]-> Unit { House ! leave() }";
    let (project, _) = crate::project(main);
    let at = crate::AUCTION.find("house").unwrap();
    for (name, known) in [("hall", "Hall"), ("Hall", "Hall"), ("House", "House")] {
        let changes = project.rename("Auction.scr", at, name, [MAIN]).unwrap();
        assert_eq!(apply(crate::AUCTION, &changes[0].1), crate::AUCTION.replace("house", name));
        assert_eq!(apply(main, &changes[1].1), main.replace("House", known));
    }
    let clash = project.rename("Auction.scr", at, "bidder", [MAIN]).unwrap_err();
    assert_eq!(clash.to_string(), "there is already a `Bidder` in Auction.scr, line 3");
}
