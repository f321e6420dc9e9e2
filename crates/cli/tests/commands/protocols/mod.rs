//! `maty verify` and `maty project`, end to end.

mod connections;
mod dialects;
mod kmc;
mod locals;
mod mpstk;
mod programs;
mod scribble;

use crate::{Folder, Ran};

const FILES: [(&str, &str); 4] = [
    ("Unsupported.nuscr", include_str!("files/Unsupported.nuscr")),
    ("shop/Mistakes.scr", include_str!("files/shop/Mistakes.scr")),
    ("shop/Till.scr", include_str!("files/shop/Till.scr")),
    ("shop/parts/Calls.scr", include_str!("files/shop/parts/Calls.scr")),
];

/// The exit status, and the standard output followed by the standard error.
fn maty(arguments: &str, input: &str) -> (i32, String) {
    let Ran { status, out, err } = Folder::with(&FILES).feed(arguments, input);
    (status, out + &err)
}

/// What a command prints. It must end with `status`.
#[track_caller]
fn output(status: i32, arguments: &str, input: &str) -> String {
    let (found, text) = maty(arguments, input);
    assert_eq!(found, status, "{text}");
    text
}

/// The codes of the errors and the verdicts that `verify` gives, each with what it ignores.
fn findings(arguments: &str, input: &str) -> Vec<String> {
    findings_in(&Folder::with(&FILES), arguments, input)
}

fn findings_in(folder: &Folder, arguments: &str, input: &str) -> Vec<String> {
    let Ran { out, err, .. } = folder.feed(&format!("verify --format json {arguments}"), input);
    let text = out + &err;
    let finding = |line: &str| {
        let record: serde_json::Value = serde_json::from_str(line).expect(line);
        let ignored = record["ignored"].as_array().into_iter().flatten();
        let words = [&record["code"], &record["verdict"]].into_iter().chain(ignored);
        words.filter_map(|it| it.as_str()).collect::<Vec<_>>().join(", ")
    };
    text.lines().map(finding).collect()
}

#[test]
fn the_examples_are_what_they_say() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/protocols");
    let of = |name| findings("-", &std::fs::read_to_string(format!("{folder}/{name}")).unwrap());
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
