use crate::{MAIN, project, shop};

fn offered(main: &str) -> Vec<String> {
    let (project, cursor) = if main.starts_with("import") { project(main) } else { shop(main) };
    project.completions(MAIN, cursor).into_iter().map(|it| it.text).collect()
}

/// What is offered in the body of a function that starts in `session`, however that body ends.
#[track_caller]
fn assert_in(session: &str, code: &str, expected: &[&str]) {
    for rest in ["\n}\n", "\n  print(\"a\")\n}\nfn next() { 1 }\n", "", "\n\nfn next() { 1 }\n"] {
        let main = format!("fn f(r: {{a: Int, b: String}}) -[{session}]-> Unit {{\n  {code}{rest}");
        assert_eq!(offered(&main), expected, "{main}");
    }
}

#[test]
fn a_send_offers_the_labels_that_the_state_allows() {
    assert_in("Asking", "Server ! §", &["get", "quit"]);
    assert_in("Asking", "Server !§", &["get", "quit"]);
    assert_in("Asking", "Server ! q§", &["get", "quit"]);
    assert_in("Asking", "if true { Server ! §", &["get", "quit"]);
    assert_in("Asking", "Server ! g§et(1);", &["get", "quit"]);
    assert_in("A ! a() . B ! b() . end", "A ! a();\n  B ! §", &["b"]);
}

#[test]
fn a_send_that_the_state_forbids_offers_nothing() {
    assert_in("Asking", "Client ! §", &[]);
    assert_in("Asking", "Server ! get(1);\n  Server ! §", &[]);
    assert_in("Asking", "Server ! quit();\n  Server ! §", &[]);
    assert_eq!(offered("fn f() -> Unit { Server ! § }"), [""; 0]);
    assert_eq!(offered("fn f() { Server ! a(); Server ! § }"), [""; 0]);
}

#[test]
fn a_handler_offers_the_branches_that_it_lacks() {
    assert_in("Answer", "suspend handler Server { §", &["value", "none"]);
    assert_in("Answer", "suspend handler Server { § }", &["value", "none"]);
    assert_in("Answer", "suspend handler Server { none() => (), v§ }", &["value"]);
    assert_in("Answer", "suspend handler Server {\n    §\n    value(_) => ()\n  }", &["none"]);
    assert_eq!(offered("let h: Handler(Serving) = handler Client { §"), ["get", "quit"]);
    let nested =
        "let h: Handler(Serving) = handler Client {\n  get(k) => Client ! §\n  quit() => () };";
    assert_eq!(offered(nested), ["value", "none"]);
}

#[test]
fn a_role_is_the_one_that_the_session_names() {
    assert_in("Answer", "suspend handler §", &["Server"]);
    assert_in("Answer", "suspend handler S§ { none() => () }", &["Server"]);
    assert_in("Asking", "Se§ ! quit();", &["Server"]);
    let main = "fn f() { let ap = newAP(Server: Serving, Client: Asking);\n  register ap as §\n}";
    assert_eq!(offered(main), ["Server", "Client"]);
    let main = "import \"Auction.scr\" { Auction };\nsession S = Auction@§;";
    assert_eq!(offered(main), ["Bidder", "House"]);
    assert_eq!(offered("protocol P(role A, role B) { a() from A to § }"), ["A", "B"]);
    assert_eq!(offered("protocol P(role A, role B) { a() from § }"), ["A", "B"]);
}

#[test]
fn a_session_type_offers_the_roles_of_its_file() {
    let first = "session S = Peer ! a() . Other ? b() . end;\n";
    assert_eq!(offered(&format!("{first}session T = P§ ? a() . end;")), ["Other", "Peer"]);
    assert!(offered(&format!("{first}session T = P§")).contains(&"Peer".into()));
}

#[test]
fn a_word_in_a_session_offers_the_next_steps_first() {
    let first = |session: &str, code: &str| {
        let (project, cursor) = shop(&format!("fn f(n: Int) -[{session}]-> Unit {{\n  {code}\n}}"));
        let found = project.completions(MAIN, cursor).into_iter();
        found.map_while(|it| it.snippet).collect::<Vec<_>>()
    };
    assert_eq!(first("Asking", "Ser§"), ["Server ! get(${1:key})", "Server ! quit()"]);
    let handler =
        "handler Server {\n\tvalue(${1:_}) => ${2:raise Todo},\n\tnone() => ${3:raise Todo},\n}";
    assert_eq!(first("Asking", "Server ! get(n);\n  §"), [format!("suspend {handler}")]);
    assert_eq!(first("Answer", "suspend §"), [handler]);
    assert_eq!(first("end", "§"), [""; 0]);
}

#[test]
fn a_dot_offers_fields_or_the_items_of_a_module() {
    assert_in("end", "r.§", &["a", "b"]);
    assert_in("end", "print(r.§", &["a", "b"]);
    assert_in("end", "let s = {..r, § };", &["a", "b"]);
    assert_in("end", "let {a, § } = r;", &["b"]);
    assert_eq!(offered("fn f[r: {name: String, ..}](x: r) -> String { x.§ }"), ["name"]);
    let items = ["Answer", "Asking", "double", "Large", "Serving", "Size", "Small"];
    assert_eq!(offered("import \"shop.maty\" as shop;\nfn f() { shop.§ }"), items);
    assert_eq!(offered("import \"shop.maty\" { Answer, § };"), items[1..]);
    assert_eq!(offered("session S = Asking after get.§;"), ["value", "none"]);
}

#[test]
fn names_are_those_in_scope_with_the_nearest_first() {
    let found = offered(
        "fn f(outer: Int) {\n  { let gone = 1; };\n  let inner = 2;\n  §\n  let later = 3;\n}",
    );
    assert_eq!(found[..2], ["inner", "outer"]);
    let has = |name: &str| found.iter().any(|it| it == name);
    assert!(has("double") && has("Large") && has("length") && has("print") && has("match"));
    assert!(!has("gone") && !has("later") && !has("hidden"));
}

#[test]
fn a_type_or_a_pattern_offers_what_can_stand_there() {
    let found = offered("fn f(size: §) { }");
    assert!(found.contains(&"Size".into()) && found.contains(&"Int".into()));
    assert!(!found.contains(&"double".into()) && !found.contains(&"Small".into()));
    assert_eq!(offered("fn f(s: Size) { match s { § } }"), ["Small", "Large"]);
    assert_eq!(offered("fn f(s: Size) { match s { Small => 1, L§ } }"), ["Small", "Large"]);
    assert!(offered("let a = 1;\n§").contains(&"session".into()));
    assert!(offered("let a = 1;\npub se§").contains(&"session".into()));
}

#[test]
fn nothing_is_offered_in_prose_or_for_a_new_name() {
    for main in [
        "fn f() { // a §\n}",
        "fn f() { \"a §\" }",
        "fn f() { let § = 1; }",
        "fn f(§) {}",
        "fn f§() {}",
    ] {
        assert_eq!(offered(main), [""; 0], "{main}");
    }
}

#[test]
fn a_name_comes_with_its_type_and_documentation() {
    let (project, cursor) = shop("fn f() { dou§ }");
    let found =
        project.completions(MAIN, cursor).into_iter().find(|it| it.text == "double").unwrap();
    assert_eq!(found.range, cursor - 3..cursor);
    assert_eq!(found.detail.as_deref(), Some("(Int) -> Int"));
    assert_eq!(found.documentation.as_deref(), Some("Twice as much."));
}

#[test]
fn no_send_is_offered_where_none_may_stand() {
    let sends = |code: &str| {
        let found = offered(&format!("fn f() -[Asking]-> Unit {{ {code} }}"));
        found.iter().any(|it| it.starts_with("Server !"))
    };
    assert!(!sends("try { § } catch { _ => () }"));
    assert!(!sends("fold [1] { Nil => §, Cons(_, _) => () }"));
    assert!(sends("try { () } catch { _ => § }"));
}

#[test]
fn a_label_in_quotes_is_offered_for_its_start() {
    for typed in ["2§", "\"2§", "\"§", "\"2§\""] {
        let session = "A ! \"250\"() . end";
        assert_in(session, &format!("A ! {typed}"), &["\"250\""]);
        let (project, cursor) = shop(&format!("fn f() -[{session}]-> Unit {{ A ! {typed} }}"));
        let range = project.completions(MAIN, cursor).remove(0).range;
        assert_eq!(project.source(MAIN).unwrap()[range], typed.replace('§', ""));
    }
    assert_in("Asking", "Server ! get(2§", &[]);
    assert_in("Asking", "2§", &[]);
}

#[test]
fn a_catch_offers_exceptions() {
    let found = offered("exception Late;\nfn f() -> Int { try { 1 } catch { § } }");
    let has = |name: &str| found.iter().any(|it| it == name);
    assert!(found[0] == "Late" && has("Todo") && !has("Small") && !has("Succ"), "{found:?}");
}
