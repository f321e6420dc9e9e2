use super::kiosk;
use crate::Folder;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};

const MENU: &str =
    r#"{"session":"a","from":"Kiosk","to":"Customer","label":"menu","payload":[[]]}"#;
const LEAVE: &str = r#"{"session":"a","from":"Customer","to":"Kiosk","label":"leave"}"#;
const BILL: &str = r#"{"session":"a","from":"Kiosk","to":"Customer","label":"bill","payload":[0]}"#;

#[test]
fn each_fault_says_what_was_allowed() {
    let session = |name: &str, lines: &[&str]| {
        lines.join("\n").replace("\"a\"", &format!("\"{name}\"")) + "\n"
    };
    let long = format!("{{\"note\":\"{}\",{}", "é".repeat(150), &BILL[1..].replace('0', "-1"));
    let log = [
        "kiosk 1.0 is starting\n".to_owned(),
        session("misspelt", &[MENU, &LEAVE.replace("leave", "laeve")]),
        session("early", &[MENU, &LEAVE[..30], BILL]),
        session("payload", &[MENU, LEAVE, &long]),
        session("stranger", &[&MENU.replace("Kiosk", "kiosk\\u001b")]),
        session("twice", &[MENU, LEAVE, BILL, BILL]),
        session("open", &[MENU]),
    ];
    let ran = kiosk().feed("monitor kiosk.maty -", &log.concat());
    assert_eq!(ran.status, 1);
    insta::assert_snapshot!(ran.out + &ran.err);
}

#[test]
fn an_unfinished_session_is_an_error_only_on_demand() {
    let status = |flag| kiosk().feed(&format!("monitor kiosk.maty - {flag}"), MENU).status;
    assert_eq!([status(""), status("--complete")], [0, 1]);
}

#[test]
fn the_formats_are_those_of_check() {
    let ran = kiosk().feed("monitor kiosk.maty - --format short", BILL);
    assert!(
        ran.out.starts_with("<stdin>:1:55: error[protocol/violation]: in session `a`, "),
        "{ran:?}"
    );
    let found: Value =
        serde_json::from_str(&kiosk().feed("monitor kiosk.maty - --format json", BILL).out)
            .unwrap();
    let checked: Value =
        serde_json::from_str(&kiosk().feed("check - --format json", "let x = y;").out).unwrap();
    assert!(checked.as_object().unwrap().keys().all(|key| found.get(key).is_some()));
    let facts = [
        &found["session"],
        &found["end_column"],
        &found["labels"][0]["file"],
        &found["labels"][0]["line"],
    ];
    assert_eq!(json!(facts), json!(["a", 61, "kiosk.maty", 5]));
}

#[test]
fn a_log_without_messages_says_which_field_is_missing() {
    let log = MENU.replace("\"from\"", "\"sender\"");
    let ran = kiosk().feed("monitor kiosk.maty -", &log);
    assert_eq!(ran.status, 1);
    insta::assert_snapshot!(ran.out + &ran.err);
    assert_eq!(kiosk().feed("monitor kiosk.maty - --field from=sender", &log).status, 0);
    assert_eq!(kiosk().feed("monitor kiosk.maty -", "").status, 1);
}

#[test]
fn payloads_that_are_not_found_are_counted() {
    let log = [MENU, LEAVE, BILL].join("\n");
    let ran = kiosk().feed("monitor kiosk.maty - --field payload=argz", &log);
    let expected = "warning: no message has a payload at `argz`\n\
        Checked 3 messages in 1 session (2 payloads not logged): no errors\n";
    assert_eq!((ran.status, &*ran.err), (0, expected));
}

#[test]
fn a_log_in_the_place_of_the_protocol_gets_a_hint() {
    let folder = kiosk();
    folder.write("sale.jsonl", MENU);
    let ran = folder.run("monitor sale.jsonl kiosk.maty");
    assert!(ran.status == 1 && ran.err.contains("the protocol's file first"), "{ran:?}");
}

#[test]
fn bad_usage_has_status_2() {
    for arguments in [
        "kiosk.maty none",
        "kiosk.maty .",
        "- -",
        "kiosk.maty - --field by=x",
        "kiosk.maty - --protocol X",
    ] {
        assert_eq!(kiosk().run(&format!("monitor {arguments}")).status, 2, "{arguments}");
    }
}

#[test]
fn an_error_in_a_payload_type_is_reported_and_not_passed_over() {
    let text = "data D { X(Strng) }\nprotocol P(role A, role B) { m(D) from A to B; }";
    let folder = Folder::with(&[("p.maty", text), ("log", r#"{"from":"A","to":"B","label":"m"}"#)]);
    let ran = folder.run("monitor p.maty log --format short");
    assert!(ran.status == 1 && ran.out.starts_with("p.maty:1:12: error[name/unknown]"), "{ran:?}");
}

#[test]
fn local_protocols_must_describe_every_role() {
    let a = "local protocol P at A(role A, role B) { m(int) to B; }\n";
    let b = "local protocol P at B(role A, role B) { m(int) from A; }\n";
    let folder = Folder::with(&[
        ("a.scr", a),
        ("both.scr", &[a, b].concat()),
        ("log", r#"{"from":"A","to":"B","label":"m"}"#),
    ]);
    let ran = folder.run("monitor a.scr log");
    assert!(ran.status == 2 && ran.err.contains("no local protocol for `B`"), "{ran:?}");
    assert_eq!(folder.run("monitor both.scr log --complete").status, 0);
}

#[test]
fn a_role_that_is_never_connected_leaves_no_session_unfinished() {
    let text = "explicit global protocol P(role A, role B, role C) {
      connect A to B;
      choice at A { x() from A to B; } or { y() from A to B; connect B to C; }
    }";
    let log = r#"{"from":"A","to":"B","label":"<connect>"}
      {"from":"A","to":"B","label":"x"}"#;
    let folder = Folder::with(&[("p.scr", text), ("log", log)]);
    assert_eq!(folder.run("monitor p.scr log --complete").status, 0);
    assert_eq!(folder.run("compat p.scr p.scr").status, 0);
}

#[test]
fn a_log_may_be_utf_16() {
    let (folder, log) = (kiosk(), format!("\u{feff}{MENU}\r\n{LEAVE}\r\n{BILL}\r\n"));
    folder.write("log", Vec::from_iter(log.encode_utf16().flat_map(u16::to_le_bytes)));
    assert_eq!(
        folder.run("monitor kiosk.maty log").err,
        "Checked 3 messages in 1 session: no errors\n"
    );
}

#[test]
fn a_fault_shows_while_the_log_is_still_open() {
    let folder = kiosk();
    let mut child = folder.command("monitor kiosk.maty - --format short").spawn().unwrap();
    let (mut log, mut line) = (child.stdin.take().unwrap(), String::new());
    writeln!(log, "{BILL}").unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    assert!(line.contains("protocol/violation"), "{line}");
    drop(log);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn the_trace_of_a_run_is_a_complete_log_of_its_protocol() {
    for name in ["id_server", "philosophers", "shop", "token", "two_buyers"] {
        let text = std::fs::read_to_string(format!("../../examples/{name}.maty")).unwrap();
        let folder = Folder::with(&[("p.maty", &text)]);
        let traced = folder.run("run p.maty --trace=json");
        assert_eq!(traced.err, folder.run("run p.maty").out);
        let ran = folder.feed("monitor p.maty - --complete", &traced.out);
        assert!(ran.status == 0 && !ran.err.contains("skipped"), "{name}: {ran:?}");
    }
}

#[test]
fn a_trace_writes_values_as_the_monitor_reads_them() {
    let folder = Folder::with(&[("p.maty", include_str!("protocols/values.maty"))]);
    let traced = folder.run("run p.maty --trace=json");
    assert_eq!(traced.out, include_str!("protocols/values.jsonl"));
    assert_eq!(folder.feed("monitor p.maty - --complete", &traced.out).status, 0);
}
