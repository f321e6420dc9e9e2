//! Adding, completing and removing imports.

use crate::{MAIN, apply, assert_checks, project};

const FILES: [&str; 2] = ["shop.maty", "Auction.scr"];

/// The text after the first fix of the first diagnostic, which must leave no error.
fn fixed(text: &str) -> String {
    let (mut project, _) = project(text);
    let fixes = project.fixes(&project.diagnostics(MAIN)[0], FILES);
    let text = apply(text, &fixes.first().expect(text).edits);
    project.set_source(MAIN, &text);
    assert_checks(&project);
    text
}

#[test]
fn an_unknown_name_is_imported() {
    // The brackets mark what the fix adds.
    for case in [
        "«import \"shop.maty\" { double };\n\n»/// Four.\nlet x = double(2);",
        "// Head.\r\n\r\n«import \"shop.maty\" { Small };\r\n\r\n»let x = Small;",
        "import \"shop.maty\" { Size«, double», };\nlet x = (Small, double(2));",
        "«import \"shop.maty\" as shop;\n\n»let x = shop.double(2);",
        "import \"shop.maty\" as _s; // Why.«\nimport \"Auction.scr\" { Auction };»\n\
         session S = Auction@Bidder;",
    ] {
        let parts: Vec<_> = case.split(['«', '»']).collect();
        assert_eq!(fixed(&[parts[0], parts[2]].concat()), parts.concat());
    }
}

#[test]
fn no_import_is_offered_of_a_private_name_or_into_a_cycle() {
    let (mut project, _) = project("let x = hidden() + back;");
    project.set_source("user.maty", "import \"main.maty\" as _m;\npub let back = 1;");
    let found = project.diagnostics(MAIN);
    let fixes = found.iter().flat_map(|it| project.fixes(it, ["shop.maty", "user.maty"]));
    assert_eq!((found.len(), fixes.filter(|it| it.title.starts_with("Import")).count()), (2, 0));
}

#[test]
fn an_import_changes_the_meaning_of_no_other_word() {
    let offered = |text: &str| {
        let (mut project, _) = project(text);
        project.set_source("levels.maty", "pub data Level { None, Low }");
        let fixes = project.fixes(&project.diagnostics(MAIN)[0], ["levels.maty"]);
        let fix = fixes.iter().find(|it| it.title.contains("levels"))?;
        project.set_source(MAIN, &apply(text, &fix.edits));
        assert_checks(&project);
        Some(apply(text, &fix.edits))
    };
    let (code, alias) =
        ("fn f(_l: Level) -> Option(Nat) { None }", "import \"levels.maty\" as levels;\n\n");
    let qualified = format!("{alias}{}", code.replace("Level", "levels.Level"));
    assert_eq!(offered(code), Some(qualified.clone()));
    let aliased = format!("{alias}{code}\nlet x = levels.Low;");
    assert_eq!(offered(&aliased), Some(qualified + "\nlet x = levels.Low;"));
    assert!(offered("fn f(_l: Level) {}").unwrap().contains("{ Level }"));
    assert_eq!(offered("fn f(_l: Low) {}"), None);
}

#[test]
fn the_list_of_an_import_shows_types_as_their_file_does() {
    let (project, cursor) = project("import \"shop.maty\" { § };");
    let large = project.completions(MAIN, cursor).into_iter().find(|it| it.text == "Large");
    assert_eq!(large.unwrap().detail.unwrap(), "(Int) -> Size");
}

#[test]
fn an_unused_import_is_removed() {
    // The brackets mark what the fix removes.
    for case in [
        "«import \"shop.maty\" as shop;\r\n»let x = 1;",
        "«import \"shop.maty\" { double }; »let x = 1;",
        "import \"shop.maty\" { «Size, »double };\nlet x = double(1);",
        "import \"shop.maty\" { double«, Size» };\nlet x = double(1);",
        "import \"shop.maty\" {\n  double,\n«  Size,\n»};\nlet x = double(1);",
        "import \"shop.maty\" {\n  double, // Why.\n«  Size\n»};\nlet x = double(1);",
        "import \"shop.maty\" {\n«  Size, // Why.\n»  double,\n};\nlet x = double(1);",
        "import \"shop.maty\" { «Size »// Why.\n «, »double };\nlet x = double(1);",
    ] {
        let parts: Vec<_> = case.split(['«', '»']).collect();
        assert_eq!(fixed(&parts.concat()), String::from_iter(parts.into_iter().step_by(2)));
    }
}

#[test]
fn the_path_of_an_import_is_completed() {
    let offered = |text: &str| {
        let (mut project, cursor) = project(text);
        project.set_source("lib/a.maty", "");
        let found = project.import_paths(MAIN, cursor, ["lib/a.maty", "shop.maty"])?;
        let replaced = &project.source(MAIN).unwrap()[found[0].range.clone()];
        Some(format!(
            "{replaced}: {}",
            Vec::from_iter(found.into_iter().map(|it| it.text)).join(" ")
        ))
    };
    assert_eq!(offered("import \"§").unwrap(), ": shop.maty lib/a.maty");
    assert_eq!(offered("import \"li§b/x\" as x;").unwrap(), "lib/x: shop.maty lib/a.maty");
    assert_eq!(offered("import \"shop.maty\"§"), None);
    assert_eq!(offered("let x = \"§\";"), None);
}
