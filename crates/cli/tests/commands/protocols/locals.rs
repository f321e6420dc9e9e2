//! Local protocols, alone and together.

use super::{findings, findings_in, output};
use crate::Folder;

/// As Scribble prints it.
const GUEST: &str = "module inn.Inn_Stay_Guest;
data <java> java.lang.Integer from rt.jar as int;
local protocol inn.Inn_Stay_Guest.Stay_Guest(self Guest, role Host) projects inn.Inn.Stay {
  choice at self {
    night(int) to Host;
    do inn.Inn_Stay_Guest.Stay_Guest(self, Host);
  } or {
    leave() to Host;
    bill(int) from Host;
  }
}";

const HOST: &str = "local protocol Stay at Host(role Guest, role Host) {
  rec X {
    choice at Guest { night(Integer) from Guest; continue X; }
    or { leave() from Guest; bill(nat) to Guest; }
  }
}";

#[test]
fn files_that_make_up_a_protocol_get_one_verdict() {
    let folder = Folder::with(&[("Guest.scr", GUEST), ("Host.scr", HOST)]);
    assert_eq!(findings_in(&folder, "Guest.scr Host.scr", ""), ["safe"]);
    assert_eq!(findings_in(&folder, ".", ""), ["safe"]);
}

#[test]
fn a_fault_stands_in_the_file_that_has_the_action() {
    let host = HOST.replace("bill(nat)", "bill(string)");
    let ran = Folder::with(&[("Guest.scr", GUEST), ("Host.scr", &host)]).feed("verify .", "");
    assert_eq!(ran.status, 1);
    insta::assert_snapshot!(ran.out);
}

#[test]
fn a_syntax_error_in_any_part_withholds_safe() {
    let folder = Folder::with(&[("Guest.scr", GUEST), ("Host.scr", &format!("{HOST} ;"))]);
    assert_eq!(findings_in(&folder, ".", ""), ["syntax/expected"]);
}

#[test]
fn one_alone_is_checked_drawn_and_says_what_is_missing() {
    assert_eq!(output(0, "check -", GUEST), "Checked 1 file: no errors\n");
    insta::assert_snapshot!(output(3, "verify -", GUEST) + &output(0, "project -", GUEST));
    let picture = output(0, "project - Stay_Guest --format dot", GUEST);
    assert!(picture.contains("Host ! leave()") && !picture.contains("label=\"Host\""), "{picture}");
    assert!(output(2, "project - Stay Host", GUEST).contains("no local protocol for `Host`"));
}

#[test]
fn a_program_imports_the_roles_that_are_described() {
    let folder = Folder::with(&[("Guest.scr", GUEST), ("Host.scr", HOST)]);
    let with = |rest: &str| {
        let imports = "import \"Guest.scr\" { Stay_Guest }; import \"Host.scr\" { Stay };";
        findings_in(&folder, "-", &format!("{imports} {rest}"))
    };
    assert_eq!(with("fn f() { newAP(Guest: Stay_Guest@Guest, Host: Stay@Host) }"), ["safe"]);
    assert_eq!(with("session S = Stay@Guest;"), ["name/unknown-role"]);
    assert_eq!(with("fn f() { newAP(Stay) }"), ["protocol/role"]);
    assert_eq!(with("protocol P(role A, role B) { do Stay(A, B); }"), ["protocol/own-role"]);
}

#[test]
fn each_way_to_name_the_role() {
    let headers = [
        "P(role A, self B)",
        "P at B(role A, role B)",
        "P at B(role A)",
        "P at B()",
        "P_B(role A, role B)",
        "P(role A, role B)",
    ];
    for header in headers {
        let text = output(0, "project -", &format!("local protocol {header} {{ m() to A; }}"));
        assert!(text.ends_with("session PB = A ! m() . end;\n"), "{header}: {text}");
    }
    for header in ["P(role A, role B, role C)", "P(self A, self B)"] {
        let found = findings("-", &format!("local protocol {header} {{ m() to A; }}"));
        assert_eq!(found, ["protocol/own-role"], "{header}");
    }
}

#[test]
fn mistakes_in_one_role() {
    let with =
        |body: &str| findings("-", &format!("local protocol P(self A, role B) {{ {body} }}"));
    assert_eq!(with("m() to C;"), ["name/unknown-role"]);
    assert_eq!(with("m() to A;"), ["protocol/self-message"]);
    assert_eq!(with("m() to B; continue X;"), ["name/unknown-loop"]);
    assert_eq!(with("choice at B { m() from B; } or { }"), ["protocol/empty-branch"]);
    assert_eq!(with("m() to B; do P(B, A);"), ["protocol/own-role"]);
    assert_eq!(with("rec X { m() to B; continue X; } n() to B;"), ["protocol/unreachable"]);
}

#[test]
fn branches_that_start_alike_are_not_merged() {
    let text =
        "local protocol P at A(role B) { choice at A { m() to B; } or { m() to B; n() to B; } }
                local protocol P at B(role A) { m() from A; n() from A; }";
    assert_eq!(findings("-", text), ["protocol/starvation", "unsafe"]);
}

#[test]
fn do_may_swap_the_peers() {
    let text = "local protocol P(self A, role B, role C) { m() to B; do P(A, C, B); }";
    assert!(output(0, "project -", text).ends_with("session PA = B ! m() . C ! m() . PA;\n"));
}

#[test]
fn which_parts_go_together() {
    let sender = |name| format!("local protocol {name}(self A, role B) {{ m() to B; }}");
    let receiver = |name| format!("local protocol {name}(role A, self B) {{ m() from A; }}");
    let with = |files: &[(&str, &str)]| findings_in(&Folder::with(files), ".", "");
    assert_eq!(with(&[("a.scr", &sender("Teller")), ("b.scr", &receiver("Hearer"))]), ["safe"]);
    let apart = with(&[("a.scr", &sender("P_A")), ("b.scr", &receiver("Q_B"))]);
    assert_eq!(apart, ["protocol/undecided", "undecided"].repeat(2));
    let (a, b) = (&sender("P_A"), &receiver("P_B"));
    assert_eq!(
        with(&[("1/a.scr", a), ("1/b.scr", b), ("2/a.scr", a), ("2/b.scr", b)]),
        ["safe"; 2]
    );
    assert_eq!(with(&[("a.scr", a), ("again.scr", a), ("b.scr", b)]), ["name/duplicate-role"]);
}

#[test]
fn branches_that_call_one_protocol_are_not_merged() {
    let text = "aux local protocol Q at A(role B) { m() to B; }
        local protocol P at A(role B) { choice at A { do Q(B); } or { do Q(B); n() to B; } }
        local protocol P at B(role A) { m() from A; n() from A; }";
    assert_eq!(findings("-", text), ["protocol/starvation", "unsafe"]);
}

#[test]
fn a_choice_is_made_by_the_role_that_it_names() {
    let with = |a: &str| {
        let b = "local protocol P at B(role A) { choice { a() from A; } or { b() from A; } }";
        findings("-", &format!("local protocol P at A(role B) {{ {a} }} {b}"))
    };
    assert_eq!(with("choice at A { a() to B; } or { b() to B; }"), ["safe"]);
    assert_eq!(with("choice at B { a() to B; } or { a() to B; }"), ["safe"]);
    assert_eq!(with("rec X { choice at A { continue X; } or { a() to B; } }"), ["safe"]);
    assert_eq!(with("choice at B { a() to B; } or { b() to B; }"), ["protocol/wrong-chooser"]);
    assert_eq!(with("choice at A { a() to B; } or { b() from B; }"), ["protocol/wrong-chooser"]);
    let idles = "choice at A { a() to B; } or { rec X { continue X; } }";
    assert_eq!(with(idles), ["protocol/empty-branch"]);
}

#[test]
fn names_after_as_count_in_a_local_protocol() {
    let parts = "aux local protocol Q at X(role Own, role Y) { }
        aux local protocol Q at Own(role X, role Y) { x() to X; y() to Y; }
        aux local protocol R at Own(role X, role Y) { x() to X; y() to Y; }
        local protocol P at B(role A) { x() from A; }
        local protocol P(role A as Z, role C) { y() from Z; }";
    for call in ["R(C as Y, B as X)", "Q(A as Own, C as Y, B as X)", "Q(C as Y, B as X, A as Own)"]
    {
        let text = format!("{parts} local protocol P at A(role B, role C) {{ do {call}; }}");
        assert_eq!(findings("-", &text), ["safe"], "{call}");
    }
}

#[test]
fn a_part_that_is_left_out_withholds_safe() {
    let with = |third: &str| {
        let sound = "local protocol P at A(role B) { m() to B; }
            local protocol P at B(role A) { m() from A; }";
        findings("-", &format!("{sound} local protocol P at {third}"))
    };
    assert_eq!(with("B(role A) { n() from A; }"), ["name/duplicate"]);
    assert_eq!(with("C(role A) { par { n() to A; } }"), ["protocol/unsupported"]);
}

#[test]
fn two_parts_must_not_declare_one_name_as_different_types() {
    let guest = GUEST.replace("int", "Nights");
    let with = |declaration: &str| {
        let host =
            declaration.to_owned() + &HOST.replace("Integer", "Nights").replace("nat", "Nights");
        Folder::with(&[("Guest.scr", &guest), ("Host.scr", &host)]).feed("verify .", "")
    };
    assert_eq!(with("").status, 0);
    assert_eq!(with("data <rust> i32 as Nights;").status, 0);
    let text = with("data <java> java.lang.String as Nights;").out;
    assert!(text.contains("(Nights = Int)") && text.contains("(Nights = String)"), "{text}");
}

#[test]
fn a_part_that_cannot_be_read_is_not_missing() {
    let host = HOST.replace("continue X;", "continue X");
    let folder = Folder::with(&[("Guest.scr", GUEST), ("Host.scr", &host)]);
    assert_eq!(findings_in(&folder, ".", ""), ["syntax/expected"]);
}

#[test]
fn a_part_that_names_no_module_goes_with_its_folder() {
    let folder =
        Folder::with(&[("a/Guest.scr", GUEST), ("a/Host.scr", HOST), ("b/Host.scr", HOST)]);
    assert_eq!(findings_in(&folder, "a b", ""), ["safe", "protocol/undecided", "undecided"]);
}
