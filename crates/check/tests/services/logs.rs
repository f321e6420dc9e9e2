//! Logs as they really come, and the limits on them.

use crate::{monitor, protocol, unordered};
use maty_check::services::{Field, Finding, Monitor, MonitorOptions, Protocol};

fn visit() -> Protocol {
    let text = "protocol Visit(role Guest, role Host) {
      hello(String) from Guest to Host;
      welcome() from Host to Guest;
    }";
    protocol("visit.maty", text)
}

fn line(session: impl std::fmt::Display, from: &str, to: &str, label: &str) -> String {
    format!(
        "{{\"session\": {session}, \"from\": \"{from}\", \"to\": \"{to}\", \"label\": \"{label}\"}}\n"
    )
}

fn hello(session: impl std::fmt::Display) -> String {
    line(session, "Guest", "Host", "hello")
}

fn welcome(session: impl std::fmt::Display) -> String {
    line(session, "Host", "Guest", "welcome")
}

fn brief(found: &[Finding]) -> Vec<(&str, u64)> {
    found.iter().map(|it| (it.code, it.place.line)).collect()
}

#[test]
fn each_session_has_its_first_fault_and_no_other() {
    let log = [hello(1), welcome(2), welcome(2), welcome("\"1\""), hello(1), hello(1), hello(3)];
    let (found, tally) = monitor(&visit(), MonitorOptions::default(), log.concat());
    let expected =
        [("protocol/violation", 2), ("protocol/violation", 5), ("protocol/unfinished", 7)];
    assert_eq!(brief(&found), expected);
    assert_eq!((tally.messages, tally.sessions, tally.errors, tally.warnings), (7, 3, 2, 1));
}

#[test]
fn the_form_of_a_log_changes_nothing() {
    let plain = [hello(1), welcome(2), welcome(1)].concat();
    let (expected, _) = monitor(&visit(), MonitorOptions::default(), &plain);
    let with_more =
        plain.replace("}\n", ", \"at\": {\"from\": [1, {\"to\": \"}\"}]}, \"by\": \"é\\\"\"}\n");
    let in_latin_1: Vec<u8> = with_more.chars().map(|c| c as u8).collect();
    let forms = [
        format!("\u{feff}{plain}"),
        plain.replace('\n', "\r\n"),
        plain.replace('\n', "\r"),
        plain.replace('\n', " \t\n"),
        plain.trim_end().to_owned(),
        plain.clone() + "\nstopping\n[1]\n{\"level\": \"info\"}\n{\"session\": 1, \"fr",
        plain.replace("hello", "h\\u0065llo"),
        with_more,
    ];
    for log in forms.map(String::into_bytes).into_iter().chain([in_latin_1]) {
        // Every way of cutting the bytes into pieces of one size.
        for size in [1, 2, 7, log.len()] {
            let (mut monitor, mut found) =
                (Monitor::new(&visit(), "log", MonitorOptions::default()), Vec::new());
            log.chunks(size).for_each(|piece| monitor.read(piece, |it| found.push(it)));
            let tally = monitor.finish(|it| found.push(it));
            let facts = |it: &Finding| (it.message.clone(), it.place.line, it.place.column);
            assert_eq!(Vec::from_iter(found.iter().map(facts)), [facts(&expected[0])]);
            assert_eq!(tally.messages, 3, "{}", String::from_utf8_lossy(&log));
        }
    }
}

#[test]
fn a_skipped_line_that_is_nearly_a_message_is_named() {
    let cases = [
        (format!("12:00 {}", hello(1)), Some("has text before its JSON")),
        (hello(1).replace("label", "type"), Some("has no string or number for `label`")),
        (hello(1).replace("\"Host\"", "[\"Host\"]"), Some("has no string or number for `to`")),
        (hello(1).replace('}', ""), Some("is not valid JSON")),
        ("{\"from\": \"Guest\", \"to\": \"Host\", \"end\": true}\n".into(), None),
        ("{\"from\": \"10.0.0.1\"}\n".into(), None),
        ("starting with {\"port\": 80}\n".into(), None),
    ];
    for (line, flaw) in cases {
        let (found, tally) = monitor(&visit(), MonitorOptions::default(), line + &welcome(1));
        assert_eq!(tally.first_doubtful_line.map(|it| it.flaw()).as_deref(), flaw);
        let note =
            found[0].notes.iter().find_map(|it| it.strip_prefix("line 1 was skipped, since it "));
        assert_eq!((note, found[0].help.is_none()), (flaw, flaw.is_some()));
    }
}

#[test]
fn nuls_before_a_message_do_not_hide_it() {
    let log = format!("\0\0\0{}{}", hello(1), welcome(1));
    let (found, tally) = monitor(&visit(), MonitorOptions::default(), log);
    assert_eq!((found, tally.skipped), (vec![], 0));
}

#[test]
fn a_field_may_be_anywhere() {
    let mut options = MonitorOptions::default();
    options.set_field(Field::From, "peer.name");
    options.set_field(Field::To, "peer.other.id");
    options.set_field(Field::Label, "rpc.method");
    let log = r#"{"from": 7, "peer": {"other": {"id": "Host"}, "name": "Guest"}, "rpc.method": "hello"}
        {"peer": {"name": "Host", "other.id": "Guest"}, "rpc": {"method": "welcome"}}"#;
    let (found, tally) = monitor(&visit(), options, log);
    assert_eq!((found, tally.messages), (vec![], 2));
}

#[test]
fn an_unordered_log_may_have_an_answer_before_its_question() {
    let log = [welcome(1), hello(1), welcome(2), line(3, "Host", "Guest", "hello")];
    let (found, _) = monitor(&visit(), unordered(), log.concat());
    // What no later line can mend is reported at once, and the rest at the end.
    assert_eq!(brief(&found), [("protocol/violation", 4), ("protocol/violation", 3)]);
}

/// Each would pass the limit on positions if every way to read its messages were kept.
#[test]
fn a_server_that_loops_over_its_clients_needs_few_positions() {
    let servers = [
        "rec x . {A?add; x, B?get; B!sum; x}",
        "rec x . {A?add; A?add; x, B?get; B!sum; x}",
        "rec x . {A?add; x, B?get; rec y . {A?add; y, B!sum; x}}",
    ];
    for server in servers {
        let text = format!("A: rec x . S!add; x\nB: rec x . S!get; S?sum; x\nS: {server}");
        let query = line(1, "B", "S", "get") + &line(1, "S", "B", "sum");
        let log =
            (line(1, "A", "S", "add").repeat(5000) + &query).repeat(2) + &line(1, "S", "B", "sum");
        let (found, _) = monitor(&protocol("sum.kmc", &text), MonitorOptions::default(), log);
        assert_eq!(brief(&found), [("protocol/violation", 10_005)], "{server}");
    }
}

#[test]
fn too_many_positions_are_a_limit() {
    let text = "A: rec x . S!a; x\nB: rec x . S!b; x\nS: rec x . {A?a; x, B?b; x, C?c; A?a; B?b; C!d; end}\nC: end";
    let (found, _) = monitor(
        &protocol("p.kmc", text),
        MonitorOptions::default(),
        (line(1, "A", "S", "a") + &line(1, "B", "S", "b")).repeat(70),
    );
    assert_eq!(Vec::from_iter(found.iter().map(|it| it.code)), ["limit/log"]);
}

#[test]
fn a_huge_line_is_an_error_and_the_log_goes_on() {
    let (mut monitor, mut found) =
        (Monitor::new(&visit(), "log", MonitorOptions::default()), Vec::new());
    let piece = vec![b'x'; 1 << 20];
    (0..17).for_each(|_| monitor.read(&piece, |it| found.push(it)));
    monitor.read(format!("\n{}", welcome(1)).as_bytes(), |it| found.push(it));
    assert_eq!(brief(&found), [("limit/log", 1), ("protocol/violation", 2)]);
}

#[test]
fn a_flood_of_sessions_stops_the_monitor() {
    let mut options = MonitorOptions::default();
    options.max_open_sessions = 10;
    let finished = (0..100).map(|it| hello(it) + &welcome(it));
    let (found, _) =
        monitor(&visit(), options, String::from_iter(finished.chain((100..200).map(hello))));
    assert_eq!(brief(&found), [("limit/log", 211)]);
}
