//! What `maty types` prints can be pasted back, whatever names the file has.

use crate::{MAIN, errors, project};
use std::fmt::Write;

const LIBRARY: [(&str, &str); 3] = [
    ("parts/2 far.maty", "pub data Far(on: Bool) { Far } pub fn far() -> Far(true) { Far }"),
    ("parts/stock.maty", "pub data Size { Small, Large } pub data Box(size: Size) { Box }"),
    (
        "stock.maty",
        r#"import "parts/2 far.maty" { far };
        import "parts/stock.maty" { Size, Box };
        pub data Item { Tea }
        type Pair = (Int, Item);
        session Ticks = Clock ! tick(Pair) . Ticks;
        protocol Hello(role A, role B) { hello() from A to B; }
        data Secret { Secret }
        pub fn pair() -> Pair { (1, Tea) }
        pub fn ticks() -[Ticks]-> Never { Clock ! tick(pair()); ticks() }
        pub fn greet() -[Hello@A]-> Unit { B ! hello() }
        pub fn boxed() -> Box(Large) { Box }
        pub fn secret() -> Secret { Secret }
        pub let further = far;"#,
    ),
];

/// The lines that `maty types` prints, once they are seen to check beside the source.
fn pasted(source: &str) -> Vec<String> {
    let mut project = project(source);
    LIBRARY.iter().for_each(|(path, text)| project.set_source(path, text));
    let signatures = project.signatures(MAIN);
    let mut lines: Vec<String> = signatures.iter().flat_map(|it| it.needs.clone()).collect();
    lines.sort();
    lines.dedup();
    let mut text = format!("{}\n{source}\n", lines.join("\n"));
    for it in signatures.iter().filter(|it| !it.needs.iter().any(|line| line.starts_with("//"))) {
        writeln!(text, "let pasted_{} = {};", it.text, it.name).unwrap();
    }
    project.set_source(MAIN, &text);
    assert_eq!(errors(&project), [], "{text}");
    lines.into_iter().chain(signatures.into_iter().map(|it| it.text)).collect()
}

#[test]
fn a_shadowed_name_of_the_prelude_is_qualified() {
    let source = "data List { L } data Nat { N } data Eq { E } data Handler { H }
        let xs = [1]; fn same(x) { x == x } let h = handler A { m() => () };";
    insta::assert_snapshot!(pasted(source).join("\n"), @r"
    xs: prelude.List(prelude.Nat)
    same: forall[a: prelude.Eq] (a) -> Bool
    h: prelude.Handler(A ? m() . end)
    ");
}

#[test]
fn a_value_called_prelude_keeps_its_fields() {
    assert_eq!(pasted("let prelude = {map = 1}; let n = prelude.map;")[1], "n: Nat");
}

#[test]
fn a_type_without_a_name_here_gets_an_import_or_is_written_out() {
    let source = r#"import "stock.maty" { pair, ticks, greet, boxed, further, secret };
        let a = pair; let b = ticks; let c = greet; let d = boxed; let e = further; let f = secret;"#;
    insta::assert_snapshot!(pasted(source).join("\n"), @r#"
    // `stock.Secret` can be written only if it is `pub` in stock.maty
    import "parts/2 far.maty" as m2_far;
    import "parts/stock.maty" as stock2;
    import "stock.maty" as stock;
    a: () -> (Int, stock.Item)
    b: () -[rec X . Clock ! tick((Int, stock.Item)) . X]-> Never
    c: () -[B ! hello() . end]-> Unit
    d: () -> stock2.Box(stock2.Large)
    e: () -> m2_far.Far(true)
    f: () -> stock.Secret
    "#);
}

#[test]
fn a_float_in_a_type_is_a_literal() {
    let source = "data At(x: Float) { At } let big: At(1.0e300) = At; let small: At(1.5e-7) = At;";
    assert_eq!(pasted(source), ["big: At(1.0e300)", "small: At(1.5e-7)"]);
}
