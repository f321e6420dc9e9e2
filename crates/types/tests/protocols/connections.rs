//! Roles that connect and disconnect.

use crate::generate::system;
use maty_types::Name;
use maty_types::protocol::global::{Dialect, Flaw, Global, Interaction, Projection, Word, project};
use maty_types::protocol::{Limits, Link, Machine, System, Transition, Verdict};
use maty_types::protocol::{verify, verify_explicit};

fn word(text: &str) -> Word {
    Word { name: text.into(), place: 0 }
}

fn label(text: &str) -> Name {
    match text {
        "connect" => Link::Connect("".into()).label(),
        "disconnect" => Link::Disconnect.label(),
        ordinary => ordinary.into(),
    }
}

/// Messages such as `A connect B, A ask B`. The place of each is its position, counted from one.
fn messages(text: &str) -> Vec<Interaction> {
    let message = |(place, text): (u32, &str)| {
        let [from, name, to] = text.split(' ').collect::<Vec<_>>()[..] else { panic!("{text}") };
        let label = Word { name: label(name), place };
        Interaction::Message { label, payload: 0, from: word(from), to: vec![word(to)] }
    };
    (1..).zip(text.split(", ")).map(message).collect()
}

fn choice_of_a(branches: [Vec<Interaction>; 2]) -> Vec<Interaction> {
    vec![Interaction::Choice { keyword: 0, at: word("A"), branches: branches.into() }]
}

fn projected(body: Vec<Interaction>, dialect: Dialect) -> Result<Projection, Flaw> {
    let global = Global { name: word("P"), roles: ["A", "B", "C"].map(word).into(), body };
    project(&[global], &[String::new()], dialect, &mut 0).map_err(|mut flaws| flaws.remove(0))
}

fn explicit(parts: &[Vec<Interaction>]) -> Result<Projection, Flaw> {
    projected(parts.concat(), Dialect::ExplicitScribble)
}

fn fault(system: &System) -> Option<&'static str> {
    match verify_explicit(system, &Limits::default(), &mut |_| {}).verdict {
        Verdict::Safe => None,
        Verdict::Unsafe(fault) => Some(fault.code()),
        Verdict::Undecided(reason) => panic!("{reason:?}"),
    }
}

#[test]
fn a_role_that_is_only_sometimes_connected_is_not_starved() {
    let branches = ["A connect C, C hi A, A yes B", "A no B"].map(messages);
    let projection = explicit(&[messages("A connect B"), choice_of_a(branches)]).unwrap();
    assert_eq!(projection.flaw, None);
    assert_eq!(fault(&projection.system), None);
    let as_messages = verify(&projection.system, &Limits::default(), &mut |_| {});
    assert!(matches!(as_messages.verdict, Verdict::Unsafe(_)));
}

#[test]
fn a_role_may_be_left_once_it_has_disconnected() {
    let again = vec![Interaction::Continue(word("X"))];
    let visit = [messages("A connect C, C hi A, A disconnect C"), again].concat();
    let rounds =
        Interaction::Rec { name: word("X"), body: choice_of_a([visit, messages("A bye B")]) };
    let projection = explicit(&[messages("A connect B"), vec![rounds]]).unwrap();
    assert_eq!((fault(&projection.system), projection.flaw), (None, None));
}

#[test]
fn a_role_that_holds_a_connection_must_not_wait_in_vain() {
    let branches = ["A yes B, B connect C", "A no B"].map(messages);
    let start = messages("A connect B, A connect C");
    let projection = explicit(&[start, choice_of_a(branches)]).unwrap();
    assert_eq!(fault(&projection.system), Some("protocol/starvation"));
    assert_eq!(projection.flaw.unwrap().code, "protocol/unimplementable");
}

#[test]
fn each_misuse_of_a_connection_is_a_flaw() {
    for (text, place, message) in [
        ("A connect B, A m C", 2, "`A` sends `m()` to `C`, but they may not be connected"),
        ("A connect B, B connect A", 2, "`B` connects to `A`, but they may be connected already"),
        ("A disconnect B", 1, "`A` and `B` disconnect, but they may not be connected"),
        (
            "A connect B, B disconnect A, B m A",
            3,
            "`B` sends `m()` to `A`, but they may not be connected",
        ),
    ] {
        let flaw = explicit(&[messages(text)]).unwrap_err();
        assert_eq!(
            (flaw.code, flaw.place, &*flaw.message),
            ("protocol/connection", place, message)
        );
    }
    let in_one_branch = choice_of_a(["A connect C", "A no B"].map(messages));
    let flaw = explicit(&[messages("A connect B"), in_one_branch, messages("A m C")]).unwrap_err();
    assert_eq!(flaw.code, "protocol/connection");
    let flaw = projected(messages("A connect B"), Dialect::Scribble).unwrap_err();
    assert_eq!(flaw.message, "only an `explicit` protocol can connect and disconnect");
}

#[test]
fn a_message_for_a_role_that_is_never_connected_is_an_orphan() {
    let act = |peer, sends, text, target| {
        vec![Transition { peer, sends, label: label(text), payload: 0, target }]
    };
    let late = vec![act(1, false, "connect", 1), act(2, false, "connect", 2), vec![]];
    let machines = [late, vec![vec![]], vec![act(0, true, "connect", 1), vec![]]];
    let system = system(machines.map(|states| Machine { states }).into());
    assert_eq!((system.misuse(), fault(&system)), (None, Some("protocol/orphan")));
}
