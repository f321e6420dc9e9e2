//! Orders in which to upgrade.

use crate::machines::{Machine, Transition, kmc, star};
use crate::{protocol, seeds};
use fastrand::Rng;
use maty_check::Project;
use maty_check::protocols::{Limits, Verdict};
use maty_check::services::{Change, Upgrade};

fn upgrade(file: &str, old: &str, new: &str) -> Upgrade {
    protocol(file, old).upgrade_to(&protocol(file, new), Limits::default(), |_| {})
}

fn order(upgrade: &Upgrade) -> Option<String> {
    upgrade.order.as_ref().map(|order| order.join(" "))
}

#[test]
fn a_client_may_start_to_pipeline_though_it_is_no_subtype() {
    let server = "S: C?get; C!value; C?get; C!value; end";
    let old = format!("{server}\nC: S!get; S?value; S!get; S?value; end");
    let found =
        upgrade("p.kmc", &old, &format!("{server}\nC: S!get; S!get; S?value; S?value; end"));
    assert_eq!(order(&found).unwrap(), "C S");
    let facts = Vec::from_iter(found.roles.iter().map(|it| (it.change, it.is_subtype)));
    assert_eq!(facts, [(Change::Unchanged, true), (Change::Changed, false)]);
}

#[test]
fn payloads_are_compared_by_what_they_hold() {
    let cases = [
        ("type T = Nat;", "type T = Int;", Some("B A")),
        ("type T = List(Int);", "type T = List(Nat);", Some("A B")),
        ("data T { X, Y(T) }", "data T { Z, Y(T), X }", Some("B A")),
        ("data T { X(Int) }", "data U { X(Int) } type T = U;", Some("A B")),
        ("type T = {b: Int};", "type T = {a: Option(Int), b: Int};", Some("B A")),
        ("type T = Int;", "type T = Option(Int);", Some("B A")),
        ("type T = Option(Never);", "type T = Option(Unit);", Some("B A")),
        ("type T = Map(Int, Nat);", "type T = Map(Int, Int);", Some("B A")),
    ];
    for (old, new, expected) in cases {
        assert_eq!(order(&change_of_types(old, new)).as_deref(), expected, "{new}");
    }
}

fn change_of_types(old: &str, new: &str) -> Upgrade {
    let body = "choice at A { a() from A to B; } or { m(id: Nat, it: T) from A to B; }";
    let file = |types| format!("{types}\nprotocol P(role A, role B) {{ {body} }}");
    upgrade("p.maty", &file(old), &file(new))
}

#[test]
fn a_payload_that_does_not_fit_says_where_it_differs() {
    let cases = [
        ("Int;", "Float;", "the part `it` is sent as `Float` but expected as `Int`"),
        ("Unit;", "Option(Unit);", "is sent as `Option(Unit)` but expected as `Unit`"),
        ("Option(Int);", "Option(Option(Int));", "but expected as `Option(Int)`"),
        ("{a: Int};", "{a: Int, b: Int};", "the field `b` of `T` is sent but not expected"),
        ("{a: Int, b: Int};", "{a: Int};", "the field `b` is expected but not sent in `T`"),
        ("{a: Int};", "{a: Bool};", "the field `a` of `T` is sent as `Bool` but expected as `Int`"),
        (
            "Handler(C ? x() . S); session S = end;",
            "Handler(C ? x() . S); session S = C ! y() . end;",
            "`T` has changed",
        ),
    ];
    for (old, new, words) in cases {
        let found = change_of_types(&format!("type T = {old}"), &format!("type T = {new}"));
        assert_eq!(found.verdict, Verdict::Unsafe, "{new}");
        let message = &found.obstacles[0].diagnostic.message;
        assert!(message.ends_with(words), "{message}");
    }
}

#[test]
fn a_change_shows_through_a_type_without_a_json_form() {
    for ty in ["Map(Int, U)", "Set(U)", "Inbox(U)", "(U) -> Int", "(Int) -> List(U)", "Lazy"] {
        let types =
            |field| format!("type T = {ty}; data U {{ X({field}) }} codata Lazy {{ Force -> U }}");
        assert_eq!(
            change_of_types(&types("Int"), &types("Int")).roles[0].change,
            Change::Unchanged
        );
        let found = change_of_types(&types("Int"), &types("Bool"));
        assert_eq!(found.verdict, Verdict::Unsafe, "{ty}");
        assert!(found.obstacles[0].diagnostic.message.contains("constructor `X` of `U`"), "{ty}");
    }
}

#[test]
fn type_parameters_are_matched_by_their_places() {
    let file =
        |params, ty| format!("protocol P({params}, role A, role B) {{ m({ty}) from A to B; }}");
    let verdict = |new: String| upgrade("p.maty", &file("a, b", "List(a)"), &new).verdict;
    assert_eq!(verdict(file("x, y", "List(x)")), Verdict::Safe);
    assert_eq!(verdict(file("b, a", "List(a)")), Verdict::Unsafe);
}

#[test]
fn a_payload_that_the_checker_accepts_fits_in_every_mix() {
    let file = |more| {
        format!(
            "type P = AP(A: B ! m((Int) -> Nat) . end, B: A ? {{ m((Int) -> Int) . end{more} }});"
        )
    };
    let found = upgrade("p.maty", &file(""), &file(", other() . end"));
    assert_eq!(order(&found).unwrap(), "B A");
    assert_eq!(found.roles[1].old_among_new, Verdict::Safe);
}

#[test]
fn the_versions_may_differ_in_notation_and_in_the_order_of_their_roles() {
    let old = protocol(
        "p.scr",
        "global protocol P(role client, role server) { m(int) from client to server; }",
    );
    let new = protocol(
        "p.maty",
        "type P = AP(Server: Client ? m(Int) . end, Client: Server ! m(Int) . end);",
    );
    let found = old.upgrade_to(&new, Limits::default(), |_| {});
    assert_eq!(order(&found).unwrap(), "Server Client");
    assert!(found.roles.iter().all(|it| it.change == Change::Unchanged));
}

#[test]
fn a_role_that_is_added_does_nothing_in_the_old_version() {
    let old = "A: B!m; end\nB: A?m; end";
    let found = upgrade("p.kmc", old, "A: B!m; end\nB: A?m; L!log; end\nL: B?log; end");
    assert_eq!((found.verdict, found.roles[2].change), (Verdict::Unsafe, Change::Added));
    let codes = Vec::from_iter(found.obstacles.iter().map(|it| it.diagnostic.code));
    assert_eq!(codes, ["protocol/orphan", "protocol/starvation"]);
    assert!(found.obstacles[0].diagnostic.message.starts_with("with the new `B` and no `L`, "));
}

#[test]
fn too_many_mixes_are_undecided() {
    // Thirteen roles can go in any order, and two others in none.
    let spokes =
        |more: &str| String::from_iter((0..13).map(|it| format!("S{it}: {{H?a; end{more}}}\n")));
    let hub = String::from_iter((0..13).map(|it| format!("S{it}!a; ")));
    let file =
        |more, label| format!("{}H: {hub}end\nA: B!{label}; end\nB: A?{label}; end", spokes(more));
    let [old, new] = [file("", "x"), file(", H?b; end", "y")].map(|it| protocol("p.kmc", &it));
    let mut limits = Limits::default();
    limits.max_states = 200;
    let found = old.upgrade_to(&new, limits, |_| {});
    assert_eq!(found.verdict, Verdict::Undecided);
    assert!(found.obstacles[0].diagnostic.message.contains("2000 states in all"));
}

fn is_safe(machines: &[Machine]) -> bool {
    let mut project = Project::new();
    project.set_source("mix.kmc", &kmc(machines));
    project.verify("mix.kmc", Limits::default(), |_| {}).outcomes[0].verdict == Verdict::Safe
}

/// Renames or adds the label of one message, for its receiver and mostly for its sender too.
fn change(rng: &mut Rng, machines: &mut [Machine]) {
    let (spoke, hub_sends, adds) = (rng.usize(1..machines.len()), rng.bool(), rng.u8(..4) > 0);
    let hub = (0, 2 * spoke - 1 - usize::from(hub_sends));
    for (role, state) in [hub, (spoke, usize::from(!hub_sends))] {
        let state = &mut machines[role][state];
        let other = Transition { label: 'b', ..state[0] };
        if !other.sends || rng.u8(..4) > 0 {
            *state = if adds { vec![state[0], other] } else { vec![other] };
        }
    }
}

#[test]
fn an_order_is_found_just_when_some_permutation_is_safe_at_each_step() {
    let mut with_order = 0;
    for seed in seeds(30) {
        let rng = &mut Rng::with_seed(seed);
        let (old, mut new) = (star(4), star(4));
        (0..rng.u8(1..=3)).for_each(|_| change(rng, &mut new));
        let mix =
            |set: usize| Vec::from_iter((0..4).map(|it| [&old, &new][set >> it & 1][it].clone()));
        let safe = Vec::from_iter((0..16).map(|set| is_safe(&mix(set))));
        let mut is_reached = vec![true];
        for set in 1..16 {
            is_reached.push(
                safe[set] && (0..4).any(|it| set >> it & 1 == 1 && is_reached[set ^ 1 << it]),
            );
        }
        let found = upgrade("p.kmc", &kmc(&old), &kmc(&new));
        assert_eq!(found.order.is_some(), is_reached[15], "seed {seed}");
        assert_eq!(found.obstacles.is_empty(), is_reached[15], "seed {seed}");
        let steps = found.order.iter().flatten().map(|role| 1 << role.parse::<usize>().unwrap());
        let last = steps.fold(0, |set, role| Some(set | role).filter(|&it| safe[it]).unwrap());
        assert_eq!(last, if is_reached[15] { 15 } else { 0 }, "seed {seed}");
        for (role, it) in found.roles.iter().enumerate() {
            assert_eq!(it.new_among_old == Verdict::Safe, safe[1 << role], "seed {seed}");
            assert_eq!(it.old_among_new == Verdict::Safe, safe[15 ^ 1 << role], "seed {seed}");
            assert!(!it.is_subtype || safe[1 << role], "seed {seed}");
        }
        with_order += u32::from(is_reached[15]);
    }
    assert!(with_order > 5);
}
