//! `protocol` declarations, imported protocols and `newAP`.

use super::{findings, output};

const NOTHING: [&str; 0] = [];

/// The codes of the errors in a program.
fn errors(program: &str) -> Vec<String> {
    let mut found = findings("-", program);
    found.retain(|finding| finding.contains('/'));
    found
}

#[test]
fn verify_gives_each_protocol_and_access_point_a_verdict() {
    let program = "protocol Ping(role A, role B) { hi(Int) from A to B; }
aux protocol Helper(role A, role B) { hi() from A to B; }
fn good() { newAP(A: B ! n(Nat) . end, B: A ? n(Int) . end) }
fn bad() { newAP(A: B ! n(Int) . end, B: A ? n(Nat) . end) }
fn open[s: Session]() -> AP(A: s) { newAP(A: s) }";
    insta::assert_snapshot!(output(1, "verify -", program));
}

#[test]
fn a_flag_sets_the_limit_for_an_access_point() {
    let side = |peer| {
        format!(
            "rec X . {}{}X",
            format!("{peer} ! m() . ").repeat(3),
            format!("{peer} ? m() . ").repeat(3)
        )
    };
    let program = format!("fn f() {{ newAP(A: {}, B: {}) }}", side("B"), side("A"));
    assert_eq!(findings("-", &program), ["safe"]);
    assert_eq!(findings("--max-states 4 -", &program), ["protocol/undecided", "undecided"]);
}

#[test]
fn printed_sessions_are_the_projections() {
    let protocol = "protocol P(role A, role B, role C) {
      rec X {
        choice at A { more(1 t: Int, List(String)) from A to B; continue X; }
        or { \"404\"() from A to B; end({id: Nat}) from B to C, A; do P(A, B, C); }
      }
    }\n";
    let same = |role| {
        format!(
            "fn to{role}(h: AP(R: P@{role})) -> AP(R: P{role}) {{ h }}
                 fn from{role}(h: AP(R: P{role})) -> AP(R: P@{role}) {{ h }}"
        )
    };
    let sessions = output(0, "project -", protocol);
    assert_eq!(
        errors(&format!("{protocol}{sessions}{}", ["A", "B", "C"].map(same).concat())),
        NOTHING
    );
}

#[test]
fn an_import_spells_names_as_project_does() {
    let sessions = output(0, "project shop/Till.scr", "");
    let program = format!(
        "import \"shop/Till.scr\" {{ Till }};
         data Item {{ Pen }} data Till_Bank {{ Ticket }}
         {sessions}
         fn open() -> AP(Customer: TillCustomer, Clerk: TillClerk, Bank: TillBank) {{ newAP(Till) }}"
    );
    assert_eq!(findings("-", &program), ["safe"]);
}

#[test]
fn the_importer_says_what_payloads_mean() {
    let with = |rest: &str| errors(&format!("import \"shop/Till.scr\" {{ Till }}; {rest}"));
    assert_eq!(with(""), ["name/unknown"]);
    assert_eq!(with("data Item(a) { Box(a) }"), ["type/mismatch"]);
    assert_eq!(with("session Item = end;"), ["type/mismatch"]);
    let pay = |cents| {
        format!(
            "type Item = String; {cents} fn f(h: Handler(Clerk ? charge(String) . \
                 Till@Bank after charge)) -> Handler(Till@Bank) {{ h }}"
        )
    };
    assert_eq!(with(&pay("type Cents = String;")), NOTHING);
    assert_eq!(with(&pay("")), ["type/mismatch"]);
    // Nothing but a value that was received fits a delegation.
    let forge = "type Item = String;
                 fn f() -[Till@Bank after charge.\"500\".Receipt]-> Unit { Clerk ! handover(()) }";
    assert_eq!(with(forge), ["type/mismatch"]);
}

#[test]
fn a_faulty_import_is_one_error() {
    assert_eq!(errors("import \"shop/Till.scr\" { Til }; fn f() { newAP(Til) }"), ["name/unknown"]);
    let unused = "import \"shop/parts/Calls.scr\" { Unused };";
    assert_eq!(errors(&format!("{unused} fn f() {{ newAP(Unused) }}")), ["protocol/aux"]);
    let caller = "protocol P(role X, role Y) { do Unused(X, Y); }";
    assert_eq!(errors(&format!("{unused} {caller}")), ["name/unknown-role"]);
}

#[test]
fn a_declaration_may_do_an_imported_protocol() {
    let program = "import \"shop/parts/Calls.scr\" as calls; type Answer = Int;
                   protocol Twice(role X, role Y) { do calls.Call(X, Y); do calls.Call(Y, X); }";
    assert_eq!(findings("-", program), ["safe"]);
    assert!(output(0, "project - Twice X", program).contains("Y ? Request() . Y ! {"));
}

#[test]
fn one_type_may_have_two_spellings() {
    let with = |second: &str| {
        errors(&format!(
            "type Id = Int; protocol P(role A, role B, role C) {{
               choice at A {{ l() from A to B; n(Int) from B to C; }}
               or {{ r() from A to B; n({second}) from B to C; }} }}"
        ))
    };
    assert_eq!([with("Id"), with("key: Int")], [NOTHING; 2]);
    assert_eq!([with("Nat"), with("1 t: Int")], [["protocol/same-label"]; 2]);
    assert_eq!(with("Unknown"), ["name/unknown"]);
}

#[test]
fn a_payload_may_mention_its_own_protocol() {
    let with =
        |ty: &str| errors(&format!("protocol P(role A, role B) {{ give({ty}) from A to B; }}"));
    assert_eq!([with("Handler(P@B)"), with("AP(P)")], [NOTHING; 2]);
    assert_eq!(with("Handler(P@A)"), ["session/not-a-receive"]);
    let by_alias = "type H = Handler(P@B); protocol P(role A, role B) { give(H) from A to B; }
                    fn f(h: H) -[P@A]-> Unit { B ! give(h) }";
    assert_eq!(errors(by_alias), NOTHING);
}

#[test]
fn a_mistake_is_reported_by_the_protocol_that_has_it() {
    let body = "(role A, role B, role C) {
                  choice at A { x() from A to B; x() from B to C; } or { y() from A to B; } }";
    let users = "protocol Outer(role P, role Q, role R) { do Inner(Q, P, R); }
                 fn f() { newAP(Outer) }";
    for keyword in ["protocol", "aux protocol"] {
        assert_eq!(errors(&format!("{keyword} Inner{body} {users}")), ["protocol/unimplementable"]);
    }
    assert_eq!(errors(&format!("aux protocol Inner{body}")), NOTHING);
    let projected = format!("aux protocol Inner{body} session S = Inner@A;");
    assert_eq!(errors(&projected), ["protocol/aux"]);
}

#[test]
fn a_choice_between_two_peers_is_no_session() {
    let program = "protocol P(role A, role B, role C) {
      choice at A { x() from A to B; y() from B to C; } or { z() from A to C; w() from C to B; } }";
    assert_eq!(findings("-", program), ["protocol/several-peers"]);
    assert!(output(0, "project - --format dot", program).starts_with("digraph"));
}

#[test]
fn printed_sessions_have_distinct_names() {
    let protocol = "protocol Game(role Player, role Player_2, role Ref) { go() from Ref to Player;
      rec X { m() from Player to Player_2; m() from Player_2 to Player; continue X; } }";
    let sessions = output(0, "project -", protocol);
    assert!(sessions.starts_with("session GamePlayer = Ref ? go() . GamePlayer_3;"), "{sessions}");
    assert_eq!(errors(&sessions), NOTHING);
}

#[test]
fn an_unknown_protocol_hides_no_other_mistake() {
    let protocol = "protocol P(role A, role B) { a() from A to Bb; b() from B to B; do Z(A, B); }";
    for keyword in ["", "global "] {
        let found = findings("-", &format!("{keyword}{protocol}"));
        assert_eq!(found, ["name/unknown-role", "protocol/self-message", "name/unknown"]);
    }
}

#[test]
fn an_unknown_payload_leaves_no_verdict() {
    let program = "protocol P(role A, role B) { a(Nope) from A to B; } fn f() { newAP(P) }";
    assert_eq!(findings("-", program), ["name/unknown"]);
}

#[test]
fn an_imported_payload_is_named_as_it_is_written() {
    let import = "import \"shop/Till.scr\" { Till };";
    assert!(output(1, "check -", import).contains("`Till` carries the payload `Item`, which"));
    let sessions = output(0, "project - Till Bank", &format!("{import} type Item = Int;"));
    assert!(sessions.contains("handover(Till@Bank)"), "{sessions}");
}

#[test]
fn an_access_point_of_a_broken_protocol_has_no_verdict() {
    let text = "protocol P(role A, role B) { m() from A to C; } fn f() { newAP(P) }";
    assert_eq!(super::findings("-", text), ["name/unknown-role"]);
}
