//! `maty verify` and `maty project`, end to end.

mod kmc;
mod scribble;

use std::io::Write;
use std::process::{Command, Stdio};

const EXAMPLES: &str = "../../../../../examples/protocols";

/// The exit status, and the standard output followed by the standard error.
fn maty(arguments: &str, input: &str) -> (i32, String) {
    let mut child = Command::new(env!("CARGO_BIN_EXE_maty"))
        .args(arguments.split(' '))
        .args(["--color", "never"])
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/protocols/files"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // A command that stops at its arguments reads nothing.
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), text)
}

/// What a command prints. It must end with `status`.
#[track_caller]
fn output(status: i32, arguments: &str, input: &str) -> String {
    let (found, text) = maty(arguments, input);
    assert_eq!(found, status, "{text}");
    text
}

/// The codes of the errors and the verdicts that `verify` gives.
fn findings(arguments: &str, input: &str) -> Vec<String> {
    let (_, text) = maty(&format!("verify --format json {arguments}"), input);
    let finding = |line: &str| {
        let record: serde_json::Value = serde_json::from_str(line).expect(line);
        record["code"].as_str().or(record["verdict"].as_str()).unwrap().to_owned()
    };
    text.lines().map(finding).collect()
}

#[test]
fn the_examples_are_what_they_say() {
    let of = |name: &str| findings(&format!("{EXAMPLES}/{name}"), "");
    assert_eq!(of("Auction.scr"), ["safe"]);
    assert_eq!(of("Courier.nuscr"), ["protocol/unimplementable", "unsafe"]);
    assert_eq!(of("prefetch.kmc"), ["safe"]);
    assert_eq!(of("crossed.kmc"), ["protocol/mismatch", "unsafe"]);
}

#[test]
fn bad_usage_says_what_there_is() {
    let error = |arguments| output(2, arguments, "");
    assert!(error("project shop/Till.scr Til").contains("did you mean `Till`?"));
    assert!(error("project shop/Till.scr Till X").contains("has `customer`, `Clerk` and `Bank`"));
    assert!(error("project shop/Mistakes.scr").contains("name one of the file's protocols"));
    assert!(error("verify absent.scr").contains("cannot read `absent.scr`"));
    assert!(error("verify --max-bound 0 shop/Till.scr").contains("--max-bound"));
}
