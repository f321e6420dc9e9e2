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
