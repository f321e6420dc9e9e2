//! Both notations of KMC, and the verdicts.

use super::{findings, output};

/// Both sides send three times before they listen.
const BURST: &str = "A: rec x . B!m; B!m; B!m; B?m; B?m; B?m; x
                     B: rec x . A!m; A!m; A!m; A?m; A?m; A?m; x";

/// It is safe only because two queues of any length are equally long.
const COUNTING: &str = "A: rec x . {B!a; C!a; x, B!s; C!s; end}
                        B: rec x . {A?a; D!a; x, A?s; D!s; C!go; end}
                        C: B?go; rec x . {A?a; D!a; x, A?s; D!s; end}
                        D: rec x . {B?a; C?a; x, B?s; C?s; end}";

#[test]
fn each_fault_has_a_chart() {
    let systems = [
        "A: B!ask; B?answer<int>; end\nB: A?ask; A!answer<bool>; end",
        "A: B!go; B?x; C!y; end\nB: A?go; C?z; A!x; end\nC: A?y; B!z; end",
        "A: rec x . B!spam; x\nB: A?spam; end",
        "A: {B!go; end, B!stop; end}\nB: {A?go; C!go; end, A?stop; end}\nC: B?go; end",
    ];
    insta::assert_snapshot!(systems.map(|system| output(1, "verify -", system)).join("\n"));
}

#[test]
#[ignore = "long"]
fn a_limit_names_its_flag() {
    assert_eq!(findings("-", BURST), ["safe"]);
    let bound = output(3, "verify --max-bound 9 -", COUNTING);
    assert!(bound.contains("limit of 9\n") && bound.contains("--max-bound"), "{bound}");
    assert!(bound.contains("is one that grows long"), "{bound}");
    let states = output(3, "verify --max-states 4 -", BURST);
    assert!(states.contains("limit of 4 states") && states.contains("--max-states"), "{states}");
    assert!(output(3, "verify --max-states 1 -", BURST).contains("limit of 1 state\n"));
}

#[test]
fn the_send_that_is_stuck_is_marked_among_its_like() {
    let text = output(1, "verify --format short -", "W: M!beat; M!beat; end\nM: W?beat; end");
    assert!(text.contains(":1:12: "), "{text}");
}

#[test]
fn payloads_are_compared_as_types() {
    let with = |(sent, taken)| findings("-", &format!("A: B!x{sent}; end\nB: A?x{taken}; end"));
    for pair in [("<int>", "<Integer>"), ("<nat>", "<int>"), ("", "<unit>"), ("<T>", "<T>")] {
        assert_eq!(with(pair), ["safe"], "{pair:?}");
    }
    for pair in [("<int>", "<nat>"), ("<int>", ""), ("<T>", "<U>")] {
        assert_eq!(with(pair), ["protocol/mismatch", "unsafe"], "{pair:?}");
    }
}

#[test]
fn json_has_the_trace() {
    let text = output(1, "verify --format json -", "A: B!a<int>; end\nB: end");
    let record: serde_json::Value = serde_json::from_str(text.lines().last().unwrap()).unwrap();
    let send = serde_json::json!(
        {"role": "A", "sends": true, "peer": "B", "label": "a", "payload": "int"}
    );
    assert_eq!(record["trace"], serde_json::json!([send]));
    assert_eq!((&record["verdict"], &record["bound"]), (&"unsafe".into(), &1.into()));
}

#[test]
fn a_choice_between_peers_is_verified_and_drawn_but_is_no_session() {
    let system = "S: {A?a; B?b; end, B?b; A?a; end}\nA: S!a; end\nB: S!b; end";
    assert_eq!(findings("-", system), ["safe"]);
    assert!(output(0, "project - --format dot", system).contains("B ? b()"));
    insta::assert_snapshot!(output(0, "project -", system));
    assert_eq!(output(0, "project - <stdin> A", system), "session ASession = S ! a() . end;\n");
    // The second branch is taken only if `b` is quicker, and then nobody reads `a`.
    let racy = "S: {A?a; B?b; end, B?b; end}\nA: S!a; end\nB: S!b; end";
    assert_eq!(findings("-", racy), ["protocol/orphan", "unsafe"]);
}

#[test]
fn mistakes_in_the_text() {
    let machine = |peer: u32, first: &str| {
        format!(".outputs\n.state graph\nq0 {peer} ! a q1\n.marking {first}\n.end\n")
    };
    assert_eq!(findings("-", &machine(1, "q0")), ["name/unknown-role"]);
    assert_eq!(findings("-", &machine(1, "q7")), ["name/unknown-state"]);
    assert_eq!(findings("-", "A: end\nA: end"), ["name/duplicate-role"]);
    assert_eq!(findings("-", "A: B!a; x\nB: end"), ["name/unknown-loop"]);
    assert_eq!(findings("-", "A: B!a end"), ["syntax/expected"]);
    assert_eq!(findings("-", "A: A!a; A?a; end"), ["protocol/self-message"; 2]);
    assert_eq!(
        findings("-", "A: A?a; end"),
        ["protocol/self-message", "protocol/deadlock", "unsafe"]
    );
    assert_eq!(findings("-", &format!("A: {}", "{B!a;".repeat(10_000))), ["limit/nesting"]);
    assert!(output(1, "check -", "A: end").contains("`maty verify`"));
}
