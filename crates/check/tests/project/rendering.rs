//! Diagnostics as text.

use crate::project;
use maty_check::{Diagnostic, Format, Renderer};
use std::path::Path;

fn rendered(text: &str, format: Format) -> String {
    let project = project(&[("a.maty", text)]);
    let mut renderer = Renderer::new(&project, format);
    project.diagnostics("a.maty").iter().map(|it| renderer.render(it)).collect()
}

#[test]
fn a_person_sees_the_source_with_its_labels_whatever_the_line_ends() {
    let expected = "\
error[name/duplicate]: `x` is declared twice
 --> a.maty:3:5
  |
1 | let x = 1;
  |     - first declared here
2 | let y = 2;
3 | let x = 3;
  |     ^ declared again here

";
    for line_end in ["\n", "\r\n", "\r"] {
        let text = ["let x = 1;", "let y = 2;", "let x = 3;"].join(line_end);
        assert_eq!(rendered(&text, Format::Human), expected);
    }
}

#[test]
fn json_has_places_in_characters() {
    let json = rendered("let total = 1;\n\tlet s = (\"é🦀\", totl);", Format::Json);
    let place = r#""file":"a.maty","line":2,"column":17,"end_line":2,"end_column":21"#;
    let expected = format!(
        r#"{{{place},"severity":"error","code":"name/unknown","message":"unknown name `totl`","caption":null,"labels":[],"notes":[],"help":"did you mean `total`?","fix":{{"title":"Replace with `total`","edits":[{{{place},"text":"total"}}]}}}}"#
    );
    assert_eq!(json, expected + "\n");
}

#[test]
fn a_very_long_line_is_cut_and_keeps_its_column() {
    let items = "\"é\", ".repeat(5000);
    let text = format!("let xs = [{items}nowhere, {items}];");
    let human = rendered(&text, Format::Human);
    assert!(human.contains("--> a.maty:1:25011\n") && human.len() < 500, "{human}");
    let column =
        |line: &str, of: &str| line.split_once(of).map(|(before, _)| before.chars().count());
    let lines: Vec<_> = human.lines().collect();
    assert_eq!(column(lines[3], "nowhere"), column(lines[4], "^^^^^^^"), "{human}");
    assert!(rendered(&text, Format::Short).starts_with("a.maty:1:25011: error[name/unknown]"));
}

#[test]
fn a_distant_label_gets_an_excerpt_of_its_own() {
    let human = rendered(&format!("let x = 1;{}let x = 2;", "\n".repeat(5000)), Format::Human);
    assert!(human.contains("--> a.maty:5001:5") && human.contains("::: a.maty:1:5"), "{human}");
}

#[test]
fn control_characters_never_come_out_raw() {
    let text = "import \"\x1b[2J\u{9b}\u{202e}\x07\x7f\" as m; // \x1b]0;title\x07\0";
    for format in [Format::Human, Format::Short, Format::Json] {
        let shown = rendered(text, format);
        let is_raw = |c: char| c != '\n' && c.is_control() || c == '\u{202e}';
        assert!(shown.contains("name/missing-file") && !shown.contains(is_raw), "{shown:?}");
    }
}

#[test]
fn any_range_of_any_text_can_be_shown() {
    let long = "é".repeat(150);
    for text in ["", "\n", "a\r\n\r\n\té🦀\rb", &format!("{long}\n{long}")] {
        let project = project(&[("a.maty", text)]);
        let mut renderer = Renderer::new(&project, Format::Human);
        let offsets = || (0..text.len() + 3).filter(|at| at % 100 < 5 || text.len() < 100);
        for (start, end) in offsets().flat_map(|start| offsets().map(move |end| (start, end))) {
            let error = Diagnostic::error("syntax/expected", Path::new("a.maty"), start..end, "m");
            let shown = renderer.render(&error);
            assert!(
                shown.contains("--> a.maty:") && shown.contains('^'),
                "{start}..{end}: {shown}"
            );
        }
    }
}
