use crate::{IMPORTS, MAIN, apply, assert_checks, project, shop};

/// The main file after the action with this title, which must leave it without errors.
#[track_caller]
fn after(main: &str, title: &str) -> String {
    let (mut project, cursor) = if main.starts_with("import") { project(main) } else { shop(main) };
    let actions = project.actions(MAIN, cursor);
    let action = actions.iter().find(|it| it.title.contains(title));
    let text = apply(
        project.source(MAIN).unwrap(),
        &action.unwrap_or_else(|| panic!("{main} {actions:?}")).edits,
    );
    project.set_source(MAIN, &text);
    assert_checks(&project);
    text.replace(IMPORTS, "")
}

#[test]
fn an_inferred_signature_is_written() {
    let cases = [
        ("fn §f(n) { n + 1 }", "fn f(n: Int) -> Int { n + 1 }"),
        ("fn §f(a) { a }", "fn f[a2](a: a2) -> a2 { a }"),
        ("fn §f[t](x: t, y) { y == y }", "fn f[t, a: Eq](x: t, y: a) -> Bool { y == y }"),
        ("fn §f(x) { x.name }", "fn f[a, r: {name: a, ..}](x: r) -> a { x.name }"),
        (
            "fn §f(n: Int) { P ! a(n) }",
            "fn f[s: Session](n: Int) -[P ! a(Int) . s => s]-> Unit { P ! a(n) }",
        ),
        ("fn f() { fn §g(b) { !b } g(true) }", "fn f() { fn g(b: Bool) -> Bool { !b } g(true) }"),
        ("let §xs = [1];", "let xs: List(Nat) = [1];"),
        ("fn f() { let §n = 1; n }", "fn f() { let n: Nat = 1; n }"),
    ];
    for (main, expected) in cases {
        assert_eq!(after(main, "inferred"), expected);
    }
}

#[test]
fn a_signature_that_cannot_be_spelt_is_not_offered() {
    let (mut project, cursor) = project("import \"lib.maty\" { make };\nfn §f() { make() }");
    project.set_source("lib.maty", "data Secret { Secret }\npub fn make() -> Secret { Secret }");
    assert_eq!(project.actions(MAIN, cursor), []);
}

#[test]
fn a_session_gets_a_skeleton_with_a_function_for_each_loop() {
    let session = "session §Count = Peer ? start(from: Int) . rec X . Peer ! { tick(Int) . X, done() . end };";
    let expected = "

fn count() -[Count]-> Unit { suspend handler Peer { start(_from) => count_after_start() } }

fn count_after_start() -[Count after start]-> Unit {
  switch {
    false => {
      Peer ! tick(0);
      count_after_start()
    },
    default => Peer ! done(),
  }
}";
    assert_eq!(after(session, "skeleton"), session.replace('§', "") + expected);
}

#[test]
fn each_role_of_a_protocol_gets_a_skeleton() {
    let protocol = "protocol §Poll(role Asker, role Voter) {
        rec Again { choice at Asker { ask(Size) from Asker to Voter; vote(Bool) from Voter to Asker; continue Again; }
                    or { stop() from Asker to Voter; } } }";
    assert!(after(protocol, "`Poll@Asker`").contains("fn asker() -[Poll@Asker]-> Unit {"));
    assert!(after(protocol, "`Poll@Voter`").contains("Asker ! vote(false);"));
    let imported = "import \"Auction.scr\" { Auc§tion };\n";
    assert!(after(imported, "`Auction@House`").contains("Bidder ! sold()"));
}

#[test]
fn an_empty_body_is_filled_in_place() {
    let main = "fn f(ap: AP(A: B ! a(Int) . B ? b() . end)) {\n  register ap as A { § }\n}";
    let filled = "register ap as A {\n    B ! a(0);\n    suspend handler B { b() => () }\n  }\n}";
    assert!(after(main, "skeleton").ends_with(filled), "{}", after(main, "skeleton"));
    assert!(
        after("fn §f() -[Serving]-> Unit {}", "skeleton").contains("fn step() -[Serving]-> Unit {")
    );
}

#[test]
fn an_empty_handler_gets_its_branches() {
    for handler in ["§handler Server {}", "handler Server {§}", "handler Server { §\n  }"] {
        let main = format!("fn f() -[Answer]-> Unit {{\n  suspend {handler}\n}}");
        let filled = "{\n    value(_) => raise Todo,\n    none() => raise Todo,\n  }\n}";
        let text = after(&main, "Add the missing branches");
        assert!(text.ends_with(filled), "{text}");
    }
    let (project, cursor) = shop("fn f() { suspend §handler Server {} }");
    assert_eq!(project.actions(MAIN, cursor), []);
}

#[test]
fn a_skeleton_returns_where_and_what_its_function_must() {
    let cases = [
        ("() -[A ! a() . Asking => Asking]-> Unit", "{ A ! a() }"),
        ("[s: Session]() -[A ! a() . s => s]-> Unit", "{ A ! a() }"),
        ("() -[A ! a() . end]-> Int", "A ! a();\n  raise Todo\n}"),
        ("() -[Asking => Answer]-> Unit", "false => Server ! get(0),"),
        ("() -[Answer => Asking]-> Int", "fn step_after_value() -[Asking]-> Unit"),
        (
            "() -[rec X . A ! { a() . X, b() . Asking } => Asking]-> Int",
            "=> Asking]-> Int {\n    switch",
        ),
    ];
    for (header, piece) in cases {
        let text = after(&format!("fn f{header} {{§}}"), "skeleton");
        assert!(text.contains(piece), "{text}");
    }
}

#[test]
fn a_skeleton_keeps_linear_payloads_and_the_name_main() {
    let text = after("session §S = A ? give(1 key: Int) . A ! done() . end;", "skeleton");
    assert!(text.contains("give(key) => raise Todo"), "{text}");
    let text = after("protocol §P(role Main, role B) { a() from Main to B; }", "P@Main");
    assert!(text.contains("fn main2()"), "{text}");
}
