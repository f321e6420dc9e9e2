//! Whatever the checker accepts runs to its end.
//!
//! Each seed gives a protocol with programs that follow it, and some mutants of that text. Those
//! that check must run under several schedules without getting stuck, and their cores must verify.
//! `docs/testing.md` shows how to make it fail.

mod generate;
mod mutate;

use maty_check::Project;
use maty_check::core::Program;
use maty_check::run::{Event, Halt, Schedule, run};
use std::ops::ControlFlow;

const SEEDS: u64 = 6;
const MUTANTS: usize = 24;
const SCHEDULES: u64 = 4;
/// A mutant may loop for ever, which is sound. A generated program needs far fewer.
const TURNS: u64 = 3_000;

/// What went wrong in one run, if anything.
fn fault(program: &Program, seed: u64, must_end: bool) -> Option<String> {
    let (mut minted, mut spent, mut failures, mut waiting) = (0, 0, 0, 0);
    let outcome = run(program, Schedule::new(seed, Some(TURNS)), &mut |event| {
        match event {
            Event::Printed("mint") => minted += 1,
            Event::Printed("spend") => spent += 1,
            Event::Died { .. } | Event::Cancelled { .. } => failures += 1,
            Event::LeftWaiting { .. } | Event::NeverPosted { .. } => waiting += 1,
            _ => {}
        }
        ControlFlow::Continue(())
    });
    match outcome {
        _ if spent > minted => Some("a linear value is copied".to_owned()),
        // Every inbox gets its post.
        Ok(()) if waiting > 0 => Some("a task is left waiting".to_owned()),
        Ok(()) if spent < minted && failures == 0 => Some("a linear value is dropped".to_owned()),
        Ok(()) => None,
        Err(Halt::OutOfTurns) if !must_end => None,
        Err(halt) => Some(format!("{halt:?}")),
    }
}

fn assert_sound(program: &Program, text: &str, must_end: bool) {
    for schedule in 0..SCHEDULES {
        if let Some(fault) = fault(program, schedule, must_end) {
            panic!("{text}\nthis checks, but under `--seed {schedule}`: {fault}");
        }
    }
    if let Err(error) = program.verify() {
        panic!("{text}\nthis checks, but its core does not verify: {error} at {:?}", error.span);
    }
}

#[test]
fn what_checks_never_gets_stuck() {
    let seeds = maty_tests::seeds(SEEDS).end;
    let (mut project, mut accepted, mut refused) = (Project::new(), 0, 0);
    let mut core = |lines: &[String]| {
        let text = format!("{}{}\n", generate::HELPERS, lines.join("\n"));
        project.set_source("main.maty", &text);
        (project.core("main.maty"), text)
    };
    for seed in 0..seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let lines = generate::program(&mut random);
        match core(&lines) {
            (Ok(program), text) => assert_sound(&program, &text, true),
            (Err(errors), text) => {
                panic!("{text}\nthis follows its protocol, but is refused: {:#?}", errors[0])
            }
        }
        for _ in 0..MUTANTS {
            match core(&mutate::mutant(&lines, &mut random)) {
                (Ok(program), text) => {
                    assert_sound(&program, &text, false);
                    accepted += 1;
                }
                (Err(_), _) => refused += 1,
            }
        }
    }
    println!("{seeds} programs; {accepted} mutants ran and {refused} were refused");
    assert!(
        accepted >= seeds && refused >= seeds,
        "{accepted} mutants ran and {refused} were refused"
    );
}
