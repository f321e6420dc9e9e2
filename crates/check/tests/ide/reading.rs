//! Descriptions, states, hints, calls, symbols and tokens.

use crate::{IMPORTS, MAIN, apply, project, shop};
use maty_check::Edit;

fn described(main: &str) -> String {
    let (project, cursor) = if main.starts_with("import") { project(main) } else { shop(main) };
    let Some(found) = project.describe(MAIN, cursor) else { return String::new() };
    Vec::from_iter([found.text].into_iter().chain(found.documentation)).join(" // ")
}

#[test]
fn a_name_has_its_type_or_declaration_and_its_documentation() {
    assert_eq!(described("let x = dou§ble(1);"), "double: (Int) -> Int // Twice as much.");
    assert_eq!(described("fn i§d(x) { x }"), "id: forall[a] (a) -> a");
    assert_eq!(described("fn f() { let pair = (1, \"a\"); pa§ir }"), "pair: (Nat, String)");
    assert_eq!(described("let x = So§me(1);"), "Some: (a) -> Option(a)");
    assert_eq!(described("let x: Si§ze = Small;"), "pub data Size { Small, Large(Int) }");
    assert_eq!(described("fn f(r: {a: Int}) { r.§a }"), "a: Int");
    assert_eq!(
        described("/// Calls.\n/// So far.\nstate co§unt: Int = 0;"),
        "state count: Int // Calls.\nSo far."
    );
    assert_eq!(described("/// About f.\nfn f(§n: Int) { n }"), "n: Int");
    assert_eq!(described("let x = 1 §- 2;"), "Int");
    assert_eq!(described("let x = nowh§ere;"), "");
    assert_eq!(
        described("data Box { Box(Int) }\nfn f(b: B§ox) { Box(1) }"),
        "data Box { Box(Int) }"
    );
    assert_eq!(described("data Box { Box(Int) }\nfn f(b: Box) { B§ox(1) }"), "Box: (Int) -> Box");
}

#[test]
fn a_label_or_a_role_has_its_part_of_the_protocol() {
    assert_eq!(described("fn f() -[Asking]-> Unit { Server ! qu§it() }"), "Server ! quit() . end");
    let handler = "let h: Handler(Answer) = handler Server { va§lue(_) => (), none() => () };";
    assert_eq!(described(handler), "Server ? value(Int) . Asking");
    assert_eq!(
        described("import \"Auction.scr\" { Auction };\nsession S = Auction@Bid§der;"),
        "role Bidder: House ! { bid(Int) . House ? sold() . end, leave() . end }"
    );
    let protocol = described("import \"Auction.scr\" { Auc§tion };");
    assert!(
        protocol.starts_with("global protocol Auction(") && protocol.ends_with("to house; }\n}"),
        "{protocol}"
    );
}

#[test]
fn the_state_follows_the_code() {
    let state = |main: &str| {
        let (project, cursor) = shop(main);
        project.session_at(MAIN, cursor).map(|it| format!("{}: {}", it.text, it.next.join(", ")))
    };
    let within = |code: &str| state(&format!("fn f() -[Asking]-> Unit {{ {code} }}"));
    let asking = Some("Asking: Server ! get(key: Int), Server ! quit()".to_owned());
    let answer = Some("Answer: Server ? value(Int), Server ? none()".to_owned());
    assert_eq!(within("§"), asking);
    assert_eq!(within("Server ! get(dou§ble(1));"), asking);
    assert_eq!(within("Server ! get(1); §"), answer);
    assert_eq!(within("Server ! get(1);§ print(\"a\");"), answer);
    assert_eq!(within("Server ! get(1); suspend handler Server { no§ne() => f() }"), answer);
    assert_eq!(within("Server ! get(1); suspend handler Server { none() => §f() }"), asking);
    assert_eq!(within("Server ! quit() §"), Some("end: ".into()));
    assert_eq!(within("let g = fn() -> Int { §1 };"), None);
    assert_eq!(within("Server ! wrong(); §"), None);
    assert_eq!(state("fn f() -> Int { §1 }"), None);
    assert_eq!(state("fn f() { §print(\"a\"); A ! a() }"), Some("A ! a() . s: A ! a()".into()));
}

#[test]
fn hints_show_what_is_inferred() {
    let main = "\
fn swap(pair) { let (a, b) = pair; (b, a) }
let limit = 3;
fn ask(key: Int) -[Asking]-> Unit {
  let next = double(key);
  Server ! get(next);
  suspend handler Server { value(v) => { ask(v) }, none() => Server ! quit() }
}";
    let (project, _) = shop(main);
    let hints = project.hints(MAIN, 0..usize::MAX).into_iter();
    let edits: Vec<_> = hints
        .map(|it| Edit { range: it.offset..it.offset, text: format!("‹{}›", it.text) })
        .collect();
    let expected = "\
fn swap(pair‹: (a2, b2)›)‹-> (b2, a2)› { let (a, b)‹: (a2, b2)› = pair; (b, a) }
let limit‹: Nat› = 3;
fn ask(key: Int) -[Asking]-> Unit {
  let next‹: Int› = double(key);
  Server ! get(next);‹Answer›
  suspend handler Server { value(v‹: Int›) => {‹Asking› ask(v)‹end› }, none() =>‹Asking› Server ! quit()‹end› }
}";
    assert_eq!(&apply(project.source(MAIN).unwrap(), &edits)[IMPORTS.len()..], expected);
    assert_eq!(project.hints(MAIN, 0..IMPORTS.len() + 14).len(), 2);
}

#[test]
fn a_call_shows_the_parameter_at_hand() {
    let call = |main: &str| {
        let (project, cursor) = shop(main);
        let call = project.call_at(MAIN, cursor)?;
        Some(format!("{} @ {}", call.text, &call.text[call.parameters.get(call.argument)?.clone()]))
    };
    assert_eq!(call("let x = min(1, §2);").unwrap(), "min(a: Int, b: Int) -> Int @ b: Int");
    assert_eq!(call("fn f() {\n  min(double(§\n}").unwrap(), "double(n: Int) -> Int @ n: Int");
    assert_eq!(call("fn f() {\n  min(1, §\n}").unwrap(), "min(a: Int, b: Int) -> Int @ b: Int");
    assert_eq!(
        call("fn f() -[Asking]-> Unit { Server ! get(§) }").unwrap(),
        "Server ! get(key: Int) @ key: Int"
    );
    assert_eq!(call("let x = min(1, 2)§;"), None);
    let map = "map(xs: List(a), f: (a) -> b) -> List(b)";
    assert_eq!(call("let x = map(§);").unwrap(), format!("{map} @ xs: List(a)"));
    assert_eq!(call("fn f() {\n  map([1], §\n}").unwrap(), format!("{map} @ f: (a) -> b"));
    assert_eq!(call("let x = Some(§);").unwrap(), "Some(a) -> Option(a) @ a");
    assert_eq!(call("fn f() { fn id[t](x: t) -> t { x } id(§) }").unwrap(), "id(x: t) -> t @ x: t");
    assert_eq!(
        call("let x = length[Int](§);").unwrap(),
        "length[Int](xs: List(Int)) -> Nat @ xs: List(Int)"
    );
    assert!(call("let x = map[Nat, Nat](§);").unwrap().starts_with("map[Nat, Nat](xs: "));
    assert_eq!(
        call("fn f(n) { let g = fn(x) { (x, n) }; g(§) }").unwrap(),
        "g(x: a2) -> (a2, a) @ x: a2"
    );
    for (code, parameter) in [
        ("[1] |> map(§)", "f: (a) -> b"),
        ("[1] |> reverse |> map(§", "f: (a) -> b"),
        ("1 |> min(double(§))", "n: Int"),
        ("min(1§", "a: Int"),
        ("min(1, 2§", "b: Int"),
        ("min(1, double(1)§", "b: Int"),
        ("min(min(1, 2)§", "a: Int"),
        ("min((1, 2§", "a: Int"),
        ("double(\"a, b\"§", "n: Int"),
        ("let a = min(1§, 2);\n  let = ;", "a: Int"),
    ] {
        let found = call(&format!("fn f() {{\n  {code}\n}}")).expect(code);
        assert!(found.ends_with(&format!("@ {parameter}")), "{code}: {found}");
    }
}

#[test]
fn symbols_outline_programs_and_scribble() {
    let (project, _) =
        project("data T { A, B }\nlet h = handler P { a() => () };\nprotocol Q(role R, role S) {}");
    let outline = |file: &str| {
        let line = |it: maty_check::ide::Symbol| {
            format!(
                "{:?} {} {:?}",
                it.category,
                it.name,
                Vec::from_iter(it.children.iter().map(|it| &it.name))
            )
        };
        Vec::from_iter(project.symbols(file).into_iter().map(line))
    };
    assert_eq!(
        outline(MAIN),
        [r#"Type T ["A", "B"]"#, r#"Variable h ["a"]"#, r#"Protocol Q ["R", "S"]"#]
    );
    assert_eq!(
        outline("Auction.scr"),
        [
            "Type Price []",
            r#"Protocol Auction ["Bidder", "house"]"#,
            r#"Protocol Close ["H", "B"]"#
        ]
    );
}

#[test]
fn tokens_know_what_names_mean() {
    let (project, _) = project(
        "import \"shop.maty\" as s;\nfn f[a](r: a) -[s.Asking]-> Unit { P ! end(s.Small, r.x) } // c",
    );
    let text = project.source(MAIN).unwrap();
    let tokens = project.tokens(MAIN, 0..usize::MAX).into_iter().skip(4);
    let shown = tokens.map(|it| {
        format!("{}:{:?}{}", &text[it.range], it.category, if it.is_declaration { "!" } else { "" })
    });
    assert_eq!(
        Vec::from_iter(shown).join(" "),
        "fn:Keyword f:Function! a:TypeParameter! r:Parameter! a:TypeParameter s:Module Asking:Session \
         Unit:Type P:Role end:Label s:Module Small:Constructor r:Parameter x:Field // c:Comment"
    );
}

#[test]
fn folds_leave_closing_brackets_in_sight() {
    let text = "import \"a\" as a;\nimport \"b\" as b;\n// One,\n// two.\nfn f(x) {\n  if x { // Why.\n    \
                // This.\n    1\n  } else {\n    2\n  }\n}\nsession S =\n  A ! x() . end;\nlet l = [\n  1,\n];";
    for text in [text.to_owned(), text.replace('\n', "\r\n")] {
        let (project, _) = project(&text);
        let folds =
            |file| {
                let line = |at: usize| project.source(file).unwrap()[..at].matches('\n').count();
                let folds = project.folds(file).into_iter();
                Vec::from_iter(folds.map(|it| {
                    format!("{:?} {}-{}", it.what, line(it.range.start), line(it.range.end))
                }))
            };
        assert_eq!(
            folds(MAIN),
            [
                "Imports 0-1",
                "Comment 2-3",
                "Code 4-10",
                "Code 5-7",
                "Code 8-9",
                "Code 12-13",
                "Code 14-15"
            ]
        );
        assert_eq!(folds("Auction.scr"), ["Code 2-4"]);
    }
}

#[test]
fn a_canceller_stops_only_its_own_snapshot() {
    let (project, _) = project("let x = y;");
    let (stopped, other) = (project.snapshot(), project.snapshot());
    stopped.canceller().cancel();
    assert!(stopped.cancellable(|it| it.diagnostics(MAIN)).is_err());
    assert_eq!(other.cancellable(|it| it.diagnostics(MAIN).len()), Ok(1));
}
