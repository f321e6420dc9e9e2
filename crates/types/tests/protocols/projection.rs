//! A projection is accepted when it is safe and does just what its protocol allows.

use crate::naive::{Config, Exploration, replay};
use crate::{generate, seeds};
use fastrand::Rng;
use maty_types::Name;
use maty_types::protocol::global::{Dialect, Flaw, Global, Interaction, Projection, Word};
use maty_types::protocol::{Limits, Step, System, Verdict, verify};
use rustc_hash::FxHashSet;

/// What remains of a protocol: statements by address, last first, each with its open loops.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    stack: Vec<Frame>,
    cast: Vec<u32>,
}

/// The indices that lead to a statement: into a block, into its branches, into that block, ...
type Frame = Vec<usize>;

/// An interpreter that reads the statements as they stand.
struct Interpreter<'a>(&'a Global);

impl Interpreter<'_> {
    fn start(&self, cast: Vec<u32>) -> Position {
        Position { stack: (0..self.0.body.len()).rev().map(|index| vec![index]).collect(), cast }
    }

    fn blocks(statement: &Interaction) -> &[Vec<Interaction>] {
        match statement {
            Interaction::Choice { branches, .. } => branches,
            Interaction::Rec { body, .. } => std::slice::from_ref(body),
            _ => &[],
        }
    }

    fn statement(&self, frame: &[usize]) -> &Interaction {
        let steps = frame[1..].chunks(2);
        steps.fold(&self.0.body[frame[0]], |outer, step| &Self::blocks(outer)[step[0]][step[1]])
    }

    /// Each send that can come next, and what remains after it.
    fn sends(&self, start: &Position) -> Vec<(Step, Position)> {
        let (mut pending, mut seen, mut sends) =
            (vec![start.clone()], FxHashSet::default(), vec![]);
        while let Some(mut position) = pending.pop() {
            let is_new = seen.insert(position.clone());
            let Some(frame) = position.stack.pop().filter(|_| is_new) else { continue };
            let player = |word: &Word| {
                position.cast[self.0.roles.iter().position(|role| role.name == word.name).unwrap()]
            };
            match self.statement(&frame) {
                Interaction::Message { label, from, to, .. } => {
                    let (role, peer, label) = (player(from), player(&to[0]), label.name);
                    sends.push((Step { role, peer, sends: true, label, payload: 0 }, position));
                }
                Interaction::Do { roles, .. } => {
                    pending.push(self.start(roles.iter().map(player).collect()))
                }
                Interaction::Continue(name) => {
                    position.stack.push(self.enclosing(&frame, name.name));
                    pending.push(position);
                }
                compound => {
                    pending.extend(Self::blocks(compound).iter().enumerate().map(|(at, block)| {
                        let inner =
                            (0..block.len()).rev().map(|index| [&frame[..], &[at, index]].concat());
                        Position {
                            stack: position.stack.iter().cloned().chain(inner).collect(),
                            cast: position.cast.clone(),
                        }
                    }))
                }
            }
        }
        sends
    }

    fn enclosing(&self, frame: &[usize], wanted: Name) -> Frame {
        let mut outer = (1..frame.len()).step_by(2).rev().map(|length| frame[..length].to_vec());
        outer.find(|f| matches!(self.statement(f), Interaction::Rec { name, .. } if name.name == wanted)).unwrap()
    }

    /// Whether some run of the protocol starts, for each role, with what that role does in `trace`.
    fn allows(&self, trace: &[Step]) -> bool {
        let roles = 0..self.0.roles.len() as u32;
        let parts: Vec<Vec<&Step>> =
            roles.clone().map(|r| trace.iter().filter(|s| s.role == r).collect()).collect();
        let mut pending = vec![(self.start(roles.collect()), vec![0; parts.len()])];
        let mut seen = FxHashSet::default();
        while let Some((position, done)) = pending.pop() {
            if done.iter().sum::<usize>() == trace.len() {
                return true;
            }
            for (send, rest) in self.sends(&position) {
                let mut done = done.clone();
                let agrees = [send, receipt(send)].iter().all(|step| {
                    let done = &mut done[step.role as usize];
                    let due = parts[step.role as usize].get(*done);
                    *done += usize::from(due.is_some());
                    due.is_none_or(|due| *due == step)
                });
                if agrees && seen.insert((rest.clone(), done.clone())) {
                    pending.push((rest, done));
                }
            }
        }
        false
    }

    /// A random run, each send followed by its receive, and whether the protocol is over after it.
    fn run(&self, rng: &mut Rng) -> (Vec<Step>, bool) {
        let mut position = self.start((0..self.0.roles.len() as u32).collect());
        let mut trace = Vec::new();
        while trace.len() < 24 {
            let Some((send, rest)) = rng.choice(self.sends(&position)) else {
                return (trace, true);
            };
            trace.extend([send, receipt(send)]);
            position = rest;
        }
        (trace, false)
    }
}

fn receipt(send: Step) -> Step {
    Step { role: send.peer, peer: send.role, sends: false, ..send }
}

fn random_run(system: &System, rng: &mut Rng) -> Vec<Step> {
    let mut config = Config::initial(system);
    let steps = std::iter::from_fn(|| {
        let (step, next) = rng.choice(config.successors(system))?;
        config = next;
        Some(step)
    });
    steps.take(24).collect()
}

/// The searches know nothing of the protocol, so they test the proof by projection.
fn assert_safe(Projection { system, undirected, .. }: &Projection, seed: u64) {
    let max_states = if undirected.is_empty() { 20_000 } else { 2_000 };
    let report = verify(system, &Limits { max_bound: 8, max_states }, &mut |_| {});
    let is_excused = !undirected.is_empty() && matches!(report.verdict, Verdict::Undecided(_));
    assert!(report.verdict == Verdict::Safe || is_excused, "seed {seed}: {report:?}");
    let naive = Exploration::new(system, Config::initial(system), 2, 200);
    assert_eq!(naive.certain_fault(system), None, "seed {seed}");
}

fn assert_faithful(global: &Global, system: &System, rng: &mut Rng, seed: u64) {
    let protocol = Interpreter(global);
    for _ in 0..4 {
        let (wanted, is_over) = protocol.run(rng);
        let ends = replay(system, &wanted);
        assert_eq!(ends.len(), 1, "seed {seed}: the projections cannot do {wanted:?}");
        assert!(!is_over || ends[0].successors(system).is_empty(), "seed {seed}");
        let done = random_run(system, rng);
        assert!(protocol.allows(&done), "seed {seed}: the protocol forbids {done:?}");
    }
}

/// `body` with its roles renamed, `helper` written out at each call, and no multicast.
fn spelt_out(
    body: &[Interaction],
    helper: &Global,
    cast: &dyn Fn(Word) -> Word,
) -> Vec<Interaction> {
    let inner = |body: &Vec<Interaction>| spelt_out(body, helper, cast);
    let each = |statement: &Interaction| match statement.clone() {
        Interaction::Message { label, payload, from, to } => {
            let single =
                |to| Interaction::Message { label, payload, from: cast(from), to: vec![cast(to)] };
            to.into_iter().map(single).collect()
        }
        Interaction::Choice { keyword, at, branches } => {
            let branches = branches.iter().map(inner).collect();
            vec![Interaction::Choice { keyword, at: cast(at), branches }]
        }
        Interaction::Rec { name, body } => vec![Interaction::Rec { name, body: inner(&body) }],
        Interaction::Do { protocol: 1, roles, .. } => spelt_out(&helper.body, helper, &|role| {
            roles[helper.roles.iter().position(|it| it.name == role.name).unwrap()]
        }),
        jump => vec![jump],
    };
    body.iter().flat_map(each).collect()
}

#[test]
fn calls_and_multicasts_mean_what_they_abbreviate() {
    let mut accepted = 0;
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let both = generate::with_helper(rng);
        let whole =
            Global { body: spelt_out(&both[0].body, &both[1], &|it| it), ..both[0].clone() };
        let [short, long] = [&both[..], std::slice::from_ref(&whole)].map(|protocols| {
            generate::well_formed(protocols, Dialect::Maty).filter(|it| it.flaw.is_none())
        });
        assert_eq!(short.is_some(), long.is_some(), "seed {seed}");
        if let Some(projection) = short {
            accepted += 1;
            assert_safe(&projection, seed);
            assert_faithful(&whole, &projection.system, rng, seed);
        }
    }
    assert!(accepted * 10 > seeds(200).end, "{accepted}");
}

#[test]
fn going_on_after_an_endless_loop_is_safe() {
    let mut accepted = 0;
    for seed in seeds(1000) {
        let both = generate::with_helper(&mut Rng::with_seed(seed));
        let projection = generate::well_formed(&both, Dialect::Scribble);
        if let Some(projection) = projection.filter(|it| it.flaw.is_none())
            && generate::well_formed(&both, Dialect::Maty).is_none()
        {
            accepted += 1;
            assert_safe(&projection, seed);
        }
    }
    assert!(accepted > 0);
}

#[test]
fn accepted_projections_are_safe_and_faithful() {
    let mut accepted = 0;
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let (global, projection) = generate::projected(rng);
        if projection.flaw.is_some() {
            continue;
        }
        accepted += 1;
        assert!(projection.is_proved_safe(), "seed {seed}");
        assert_safe(&projection, seed);
        assert_faithful(&global, &projection.system, rng, seed);
    }
    assert!(accepted * 3 > seeds(200).end, "{accepted}");
}

#[test]
fn a_role_that_cannot_know_really_goes_wrong() {
    let needs_telling = |flaw: &Flaw| flaw.help.as_ref().is_some_and(|it| it.starts_with("tell"));
    let (mut refused, mut shown) = (0, 0);
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let (global, projection) = generate::projected(rng);
        let is_proved = projection.is_proved_safe();
        let Some(flaw) = projection.flaw.filter(needs_telling) else {
            continue;
        };
        assert!(!is_proved, "seed {seed}");
        assert_ne!(flaw.labels[0].0, global.name.place, "seed {seed}");
        let system = &projection.system;
        let verdict =
            verify(system, &Limits { max_bound: 4, max_states: 2000 }, &mut |_| {}).verdict;
        let strays = || (0..300).any(|_| !Interpreter(&global).allows(&random_run(system, rng)));
        refused += 1;
        shown += usize::from(matches!(verdict, Verdict::Unsafe(_)) || { strays }());
    }
    // Random runs miss a few, and a loop can make a forbidden run look like the start of a good one.
    assert!(
        refused * 20 > seeds(200).end as usize && shown * 100 >= refused * 95,
        "{shown} of {refused}"
    );
}
