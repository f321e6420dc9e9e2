//! Global protocols with many roles are projected, and need no search.

use crate::generate::well_formed;
use maty_types::protocol::global::{Dialect, Global, Interaction, Projection, Word};
use maty_types::protocol::{Limits, Verdict, verify};

fn word(text: &str) -> Word {
    Word { name: text.into(), place: 0 }
}

fn say(from: &str, label: &str, to: &str) -> Interaction {
    Interaction::Message { label: word(label), payload: 0, from: word(from), to: vec![word(to)] }
}

fn choice(at: &str, branches: impl IntoIterator<Item = Vec<Interaction>>) -> Interaction {
    Interaction::Choice { keyword: 0, at: word(at), branches: Vec::from_iter(branches) }
}

fn for_ever(mut body: Vec<Interaction>) -> Interaction {
    body.push(Interaction::Continue(word("X")));
    Interaction::Rec { name: word("X"), body }
}

fn names(count: usize) -> Vec<String> {
    (0..count).map(|number| format!("R{number}")).collect()
}

/// The roles are `A`, `B` and the `others`.
fn projected(others: &[String], body: Vec<Interaction>, dialect: Dialect) -> Projection {
    let roles = ["A", "B"].into_iter().chain(others.iter().map(String::as_str)).map(word).collect();
    well_formed(&[Global { name: word("P"), roles, body }], dialect).unwrap()
}

#[test]
fn a_client_may_listen_to_any_of_many_workers() {
    let workers = names(60);
    let jobs = workers.iter().map(|worker| vec![say("B", "job", worker), say(worker, "done", "A")]);
    let body = for_ever(vec![say("A", "request", "B"), choice("B", jobs)]);
    assert!(projected(&workers, vec![body], Dialect::Maty).is_proved_safe());
}

#[test]
fn an_answer_that_can_overtake_is_found_among_many() {
    let workers = names(60);
    let jobs = workers.iter().map(|worker| vec![say("B", "job", worker), say(worker, "done", "A")]);
    let flaw = projected(&workers, vec![for_ever(vec![choice("B", jobs)])], Dialect::Maty).flaw;
    assert!(flaw.unwrap().labels[1].1.ends_with("can arrive first"));
}

#[test]
fn a_disk_may_listen_to_every_station_of_a_ring() {
    let ring = names(60);
    let turns = ring.iter().zip(ring.iter().cycle().skip(1)).map(|(station, next)| {
        let pass = say(station, "token", next);
        let write = vec![say(station, "write", "A"), say("A", "done", station), pass.clone()];
        choice(station, [vec![pass], write])
    });
    assert!(projected(&ring, vec![for_ever(turns.collect())], Dialect::Maty).is_proved_safe());
}

#[test]
fn a_proved_protocol_is_safe_under_any_limits() {
    let body = vec![for_ever(vec![say("A", "ping", "B"), say("B", "pong", "A")])];
    let projection = projected(&[], body, Dialect::Maty);
    let limits = Limits { max_bound: 1, max_states: 1 };
    assert!(matches!(
        verify(&projection.system, &limits, &mut |_| {}).verdict,
        Verdict::Undecided(_)
    ));
    assert_eq!(projection.verify(&limits, &mut |_| {}).verdict, Verdict::Safe);
}

#[test]
fn roles_that_go_on_after_an_endless_loop_are_left_to_the_search() {
    let body = vec![for_ever(vec![say("A", "ping", "B")]), say("R0", "hello", "R1")];
    let projection = projected(&names(2), body, Dialect::Scribble);
    assert!(projection.flaw.is_none() && !projection.is_proved_safe());
    assert_eq!(projection.verify(&Limits::default(), &mut |_| {}).verdict, Verdict::Safe);
}
