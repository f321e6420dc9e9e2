//! `connect` and `disconnect`.

use super::{findings, findings_in, output};
use crate::Folder;

fn explicit(body: &str) -> String {
    format!("explicit global protocol P(role A, role B, role C) {{ {body} }}")
}

const SOMETIMES: &str = "connect A to B;
    choice at A { ask() from A to B; job(int) connect B to C; disconnect B and C; }
    or { disconnect B and A; }";

#[test]
fn a_role_that_is_never_connected_is_not_starved() {
    assert_eq!(findings("-", &explicit(SOMETIMES)), ["safe"]);
    insta::assert_snapshot!(output(0, "project - P B", &explicit(SOMETIMES)));
}

#[test]
fn no_message_goes_without_a_connection() {
    let bodies = [
        "m() from A to B;",
        "connect A to B; connect B to A;",
        "connect A to B; disconnect A and B; m() from B to A;",
        "rec X { connect A to B; continue X; }",
    ];
    for body in bodies {
        assert_eq!(findings("-", &explicit(body)), ["protocol/connection"], "{body}");
    }
    let plain = "global protocol P(role A, role B) { connect A to B; }";
    assert_eq!(findings("-", plain), ["protocol/connection"]);
}

#[test]
fn a_program_cannot_connect() {
    let aux = "aux global protocol Q(role A, role B) { connect A to B; }";
    let folder = Folder::with(&[("P.scr", &(explicit(SOMETIMES) + aux))]);
    let programs = [
        "import \"P.scr\" { P }; fn f() { newAP(P) }",
        "import \"P.scr\" { Q }; protocol R(role A, role B) { do Q(A, B); }",
    ];
    for program in programs {
        assert_eq!(findings_in(&folder, "-", program), ["protocol/unsupported"], "{program}");
    }
}

#[test]
fn local_protocols_request_and_accept() {
    let with = |a: &str| {
        let others = "
            local protocol P at B(role A, role C) { accept A;
              choice at A { ask() from A; job() request C; disconnect C; } or { no() from A; } }
            local protocol P at C(role B) { job() accept B; disconnect B; }";
        findings("-", &format!("local protocol P at A(role B) {{ {a} }} {others}"))
    };
    assert_eq!(with("connect B; choice at A { ask() to B; } or { no() to B; }"), ["safe"]);
    assert_eq!(with("request B; no() to B;"), ["safe"]);
    assert_eq!(with("request B;"), ["protocol/starvation", "unsafe"]);
    assert_eq!(with("no() to B; request B;"), ["protocol/connection"]);
    assert_eq!(with("no() to B;"), ["protocol/connection"]);
}

/// The findings for two local protocols. They must not depend on which role's name is first.
fn of_parts(client: &str, server: &str) -> Vec<String> {
    let text = format!(
        "explicit local protocol P at C(role S) {{ {client} }}
         explicit local protocol P at S(role C) {{ {server} }}"
    );
    let found = findings("-", &text);
    assert_eq!(findings("-", &text.replace('C', "Z")), found, "{text}");
    found
}

#[test]
fn either_end_may_choose_to_disconnect() {
    let client = "request S; choice at C { m() to S; disconnect S; } or { disconnect S; }";
    let server = "accept C; choice at C { m() from C; disconnect C; } or { disconnect C; }";
    assert_eq!(of_parts(client, server), ["safe"]);
}

#[test]
fn no_message_outlives_its_connection() {
    let client = "request S; disconnect S; request S; m() from S;";
    let server = "accept C; m() to C; disconnect C; accept C;";
    assert_eq!(of_parts(client, server), ["protocol/mismatch", "unsafe"]);
}

#[test]
fn an_explicit_part_may_write_to_and_from() {
    for client in ["connect to S; disconnect from S;", "request to S; disconnect S;"] {
        assert_eq!(of_parts(client, "accept from C; disconnect from C;"), ["safe"], "{client}");
    }
}

#[test]
fn an_idle_state_is_not_merged_with_one_that_holds_a_connection() {
    let body = "connect A to B;
        choice at A { l() from A to B; connect B to C; m() from B to C; connect A to C; }
        or { r() from A to B; connect B to C; disconnect B and C;
             choice at A { u() from A to B; connect A to C; } or { v() from A to B; } }";
    assert_eq!(findings("-", &explicit(body)), ["safe"]);
}
