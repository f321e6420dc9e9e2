//! The JSON form of each type.

use crate::{monitor, protocol};
use maty_check::services::{Finding, MonitorOptions};

const TYPES: &str = "data Tree(a) { Leaf, Node(Tree(a), a, Tree(a)) }
    data Chain { Stop, More(Chain) }
    data Nest(a) { Here(a), Deeper(Nest((a, a))) }
    type Point = {x: Int, tag: Option(String)};
    fn Vec(n: Nat) -> Type { fold n { Zero => Unit, Succ(rest) => (Int, rest) } }";

/// The message's fault, and the text that it points at.
fn fault(types: &str, payload: &str) -> Option<(Finding, String)> {
    let text = format!("{TYPES}\nprotocol P(role A, role B) {{ m({types}) from A to B; }}");
    let line = format!(r#"{{"from": "A", "to": "B", "label": "m", "payload": {payload}}}"#);
    let finding = monitor(&protocol("p.maty", &text), MonitorOptions::default(), &line).0.pop()?;
    let blamed =
        line.chars().take(finding.place.end_column - 1).skip(finding.place.column - 1).collect();
    Some((finding, blamed))
}

#[test]
fn values_of_the_right_types_pass() {
    let cases = [
        ("", "[]"),
        ("", "[null]"),
        ("Int", "null"),
        ("List(Float)", "[[NaN, -Infinity, 0.5]]"),
        ("Int, Nat, Float, Float, Float", r#"[-9223372036854775808, 0, 1, -1.5e3, "NaN"]"#),
        ("Bool, Char, Char, String, Unit", r#"[ true , "é", "\n", "", null ]"#),
        ("List(List(Int)), (Int, Bool)", "[[[], [1, 2]], [1, false]]"),
        (
            "Option(Int), Option(Int), Option(Option(Int)), Option(Unit)",
            "[null, 1, [null], [null]]",
        ),
        ("Point, Point", r#"[{"tag": "a", "x": 1}, {"x": 2}]"#),
        ("Tree(Nat), Result(Int, String)", r#"[{"Node": ["Leaf", 1, "Leaf"]}, {"Err": "no"}]"#),
        ("Nest(Int), Vec(2)", r#"[{"Deeper": {"Here": [1, 2]}}, [1, [2, null]]]"#),
        ("(Int) -> Int, Int", r#"[{"any": ["thing"]}, 1]"#),
    ];
    for (types, payload) in cases {
        assert_eq!(fault(types, payload), None, "{types}");
    }
}

#[test]
fn the_value_at_fault_is_named() {
    let cases = [
        ("", "[1]", "[1]", "expected an empty list"),
        ("String", r#""Ada""#, r#""Ada""#, "expected a list of 1 value"),
        ("Int, Int", "[1]", "[1]", "expected a list of 2 values"),
        ("Int", "[1, 2]", "[1, 2]", "expected a list of 1 value"),
        ("String, Nat", r#"["é", -1]"#, "-1", "expected a `Nat`, found `-1`"),
        ("Int", "[1.5]", "1.5", "expected an `Int`"),
        ("Int", "[9223372036854775808]", "9223372036854775808", "expected an `Int`"),
        ("Char", r#"["ab"]"#, r#""ab""#, "expected a `Char`"),
        ("List(Bool)", "[[true, 0]]", "0", "expected a `Bool`"),
        ("Option(Option(Int))", "[1]", "1", "expected a list of 1 value"),
        ("Point", r#"[{"tag": null}]"#, r#"{"tag": null}"#, "the field `x` of `Point` is missing"),
        ("Point", r#"[{"x": 1, "tags": 2}]"#, r#""tags""#, "no field `tags`; did you mean `tag`?"),
        ("Tree(Nat)", r#"["Stump"]"#, r#""Stump""#, "it has `Leaf` and `Node`"),
        ("Tree(Nat)", r#"["Node"]"#, r#""Node""#, r#"expected `{"Node": ...}`"#),
        ("Tree(Nat)", r#"[{"Node": ["Leaf", "x", "Leaf"]}]"#, r#""x""#, "expected a `Nat`"),
        ("Never", "[null]", "null", "expected a constructor of `Never`"),
    ];
    for (types, payload, blamed, words) in cases {
        let (finding, text) = fault(types, payload).expect(payload);
        assert_eq!((finding.code, &*text), ("protocol/payload", blamed));
        assert!(finding.message.contains(words), "{}", finding.message);
    }
}

#[test]
fn deep_data_is_checked_up_to_a_limit() {
    let chain =
        |depth, last| format!("[{}{last}{}]", r#"{"More":"#.repeat(depth), "}".repeat(depth));
    let code = |payload: String| fault("Chain", &payload).map(|it| it.0.code);
    assert_eq!(code(chain(20_000, r#""Stop""#)), None);
    assert_eq!(code(chain(20_000, "1")), Some("protocol/payload"));
    assert_eq!(code(chain(100_000, r#""Stop""#)), Some("limit/log"));
}

#[test]
fn half_a_surrogate_pair_is_json_at_any_depth() {
    for depth in [0, 61, 62, 63, 100] {
        let payload = format!(r#"[[{}{{"\ud800": 1}}{}], "#, "[".repeat(depth), "]".repeat(depth));
        assert_eq!(fault("List((Int) -> Int), Int", &format!("{payload}1]")), None);
        assert_eq!(fault("List((Int) -> Int), Int", &format!("{payload}true]")).unwrap().1, "true");
    }
    assert!(fault("Char", r#"["\ud800"]"#).is_some());
}

#[test]
fn a_type_parameter_is_any_value_and_an_instance_is_checked() {
    let errors = |text: &str, payload: &str| {
        let line = format!(r#"{{"from": "A", "to": "B", "label": "m", "payload": {payload}}}"#);
        monitor(&protocol("p.maty", text), MonitorOptions::default(), line).1.errors
    };
    let generic = "aux protocol P(a, role A, role B) { m(a) from A to B; }";
    let instance = format!("{generic} protocol Q(role A, role B) {{ do P(Int, A, B); }}");
    let payloads = ["[1]", "[true]", "[]", "[1, 2]"];
    assert_eq!(payloads.map(|it| errors(generic, it)), [0, 0, 0, 1]);
    assert_eq!(payloads.map(|it| errors(&instance, it)), [0, 1, 1, 1]);
}
