//! `maty run`

use super::core::verified_core;
use crate::inputs::Inputs;
use crate::mermaid;
use crate::output::{self, Failure, Outcome, Status, cause};
use crate::replay::Replay;
use crate::trace::Trace;
use maty_check::Severity;
use maty_check::core::{Program, Span};
use maty_check::run::{
    self, ActorId, CALL_LIMIT, Death, Event, Halt, Input, MAIN_ACTOR, PENDING_LIMIT, STRING_LIMIT,
    Schedule,
};
use std::io::{self, BufRead, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

/// Bytes of an exception that a report shows.
const EXCEPTION_WIDTH: usize = 400;
/// Lines that say what a run has left undone.
const UNDONE_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// The program; `-` is standard input
    file: PathBuf,
    /// Picks the order in which actors move; one seed always gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Try N seeds in silence, and show the first run in which the main actor dies or a session is left waiting
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    seeds: Option<u64>,
    /// Print each message as it is sent
    #[arg(long, value_enum, value_name = "FORMAT", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    trace: Option<Trace>,
    /// Stop after this many turns; a turn ends at each send, print, spawn, register or suspend
    #[arg(long, value_name = "N")]
    max_turns: Option<u64>,
    /// What the program gets from `arguments()`
    #[arg(last = true)]
    arguments: Vec<String>,
}

struct Report<'a> {
    inputs: &'a Inputs,
    program: &'a Program,
    trace: Option<Trace>,
    status: Status,
    unwritten: Option<io::Error>,
    /// How many things the run has left undone.
    undone: usize,
    /// The length of a Mermaid trace so far, without its comments.
    diagram_length: usize,
}

pub fn run(args: Args) -> Outcome {
    let (inputs, file) = Inputs::open_one(&args.file)?;
    let Some(program) = verified_core(&inputs, &file)? else { return Ok(Status::Errors) };
    if program.main.is_none() {
        Failure(format!("`{}` has no `fn main()` to run", inputs.name(&file))).report();
        return Ok(Status::Errors);
    }
    let show = |seed: u64, lines: &mut dyn BufRead| {
        let report = Report {
            inputs: &inputs,
            program: &program,
            trace: args.trace,
            status: Status::Fine,
            unwritten: None,
            undone: 0,
            diagram_length: mermaid::length(args.trace.map_or("", Trace::heading)),
        };
        report.run(Schedule::new(seed, args.max_turns), Input::new(&args.arguments, lines))
    };
    let Some(count) = args.seeds else { return show(args.seed, &mut io::stdin().lock()) };
    let mut lines = Replay::new(io::stdin().lock());
    let mut first_remarkable = None;
    for seed in (0..count).map(|step| args.seed.wrapping_add(step)) {
        let input = Input::new(&args.arguments, lines.rewind());
        match try_schedule(&program, Schedule::new(seed, args.max_turns), input) {
            Ending::Clean => {}
            Ending::Remarkable(what) => first_remarkable = first_remarkable.or(Some((seed, what))),
            Ending::Failed(why) => {
                show(seed, lines.rewind())?;
                Failure(format!("{why} with seed {seed}; replay it with `--seed {seed}`")).report();
                return Ok(Status::Errors);
            }
        }
    }
    let schedules = if count == 1 { "1 schedule".to_owned() } else { format!("{count} schedules") };
    note(&format!("in {schedules}, the main actor lives and no session is left waiting"));
    if let Some((seed, what)) = first_remarkable {
        note(&format!("with `--seed {seed}`, {what}"));
    }
    Ok(Status::Fine)
}

/// How one of the runs of `--seeds` ends.
enum Ending {
    Clean,
    /// A plain run would end with a note.
    Remarkable(&'static str),
    Failed(&'static str),
}

fn try_schedule(program: &Program, schedule: Schedule, input: Input<'_>) -> Ending {
    let mut ending = Ending::Clean;
    let outcome = run::run_with(program, schedule, input, &mut |event| {
        ending = match event {
            Event::Died { actor: MAIN_ACTOR, .. } => Ending::Failed("the main actor dies"),
            Event::LeftWaiting { .. } => Ending::Failed("a session is left waiting"),
            Event::Died { .. } => Ending::Remarkable("an actor other than main dies"),
            Event::NeverPosted { .. } => Ending::Remarkable("an actor waits at an inbox for ever"),
            Event::NeverStarted { .. } => Ending::Remarkable("an access point starts no session"),
            _ => return ControlFlow::Continue(()),
        };
        if let Ending::Failed(_) = ending {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    match outcome {
        Ok(()) | Err(Halt::Stopped) => ending,
        Err(_) => Ending::Failed("the run halts"),
    }
}

fn note(text: &str) {
    // There is nowhere left to report a failure of this.
    _ = writeln!(io::stderr(), "note: {}", maty_check::printable(text));
}

fn quoted(roles: &[&str]) -> String {
    roles.iter().map(|role| format!("`{role}`")).collect::<Vec<_>>().join(", ")
}

impl Report<'_> {
    fn run(mut self, schedule: Schedule, input: Input<'_>) -> Outcome {
        let outcome = match self.write(self.trace.map_or("", Trace::heading)) {
            ControlFlow::Continue(()) => {
                run::run_with(self.program, schedule, input, &mut |event| self.event(event))
            }
            ControlFlow::Break(()) => Err(Halt::Stopped),
        };
        if let Some(hidden @ 1..) = self.undone.checked_sub(UNDONE_SHOWN) {
            note(&format!("and {hidden} more like these"));
        }
        if let Some(why) = mermaid::too_long(self.diagram_length) {
            output::remark(Severity::Warning, &format!("{why}; `--max-turns` shortens the run"));
        }
        outcome.or_else(|halt| self.halt(halt))?;
        Ok(self.status)
    }

    /// A program that never ends must stop when its reader goes away.
    fn write(&mut self, text: &str) -> ControlFlow<()> {
        self.unwritten = io::stdout().write_all(text.as_bytes()).err();
        if self.unwritten.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn event(&mut self, event: Event<'_>) -> ControlFlow<()> {
        match (&event, self.trace) {
            (Event::Died { actor, cause, .. }, _) => self.death(*actor, cause),
            (Event::LeftWaiting { session, role, peer, at, .. }, _) => {
                let awaited =
                    peer.map_or("a post".to_owned(), |it| format!("a message from `{it}`"));
                self.undone(
                    *at,
                    &format!("in session {session}, `{role}` still waits for {awaited}"),
                );
            }
            (Event::NeverPosted { actor, at, .. }, _) => {
                self.undone(
                    *at,
                    &format!("actor {actor} still waits at an inbox that had no post"),
                );
            }
            (Event::NeverStarted { at, registered, missing, .. }, _) => {
                let (registered, missing) = (quoted(registered), quoted(missing));
                let why = format!("{registered} registered, but nobody as {missing}");
                self.undone(*at, &format!("this access point started no session: {why}"));
            }
            // There is nowhere left to report a failure of this.
            (Event::Printed(line), Some(Trace::Json)) => _ = writeln!(io::stderr(), "{line}"),
            (_, Some(trace)) => {
                let lines = trace.lines(&event);
                if trace == Trace::Mermaid && !matches!(event, Event::Printed(_)) {
                    self.diagram_length += mermaid::length(&lines);
                }
                self.write(&lines)?;
            }
            (Event::Printed(line), None) => self.write(&format!("{line}\n"))?,
            (_, None) => {}
        }
        ControlFlow::Continue(())
    }

    fn undone(&mut self, at: Span, what: &str) {
        self.undone += 1;
        if self.undone <= UNDONE_SHOWN {
            note(&format!("{}: {what}", self.place(at)));
        }
    }

    fn death(&mut self, actor: ActorId, cause: &Death<'_>) {
        let (why, at) = match cause {
            Death::Uncaught { exception, at, .. } => {
                (format!("uncaught exception {}", exception.show(EXCEPTION_WIDTH)), at)
            }
            Death::Abandoned { by, at, .. } => {
                (format!("it waits for `{by}`, which was cancelled"), at)
            }
            _ => return self.error(format!("actor {actor} died")),
        };
        if actor == MAIN_ACTOR {
            return self.fail(*at, &format!("the main actor died: {why}"));
        }
        note(&format!("{}: actor {actor} died: {why}", self.place(*at)));
    }

    fn halt(&mut self, halt: Halt) -> Result<(), Failure> {
        match halt {
            Halt::Stopped => {
                let error = self.unwritten.take().filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
                return error.map_or(Ok(()), |error| Err(Failure(format!("cannot write the output: {}", cause(&error)))));
            }
            Halt::OutOfTurns => self.error("the run is not over after the turns that `--max-turns` allows".to_owned()),
            Halt::TooDeep(at) => self.fail(
                at,
                &format!("runaway recursion: the calls that wait for one another fill the stack, which holds at most {CALL_LIMIT}"),
            ),
            Halt::TooLarge(at) => self.fail(at, &format!("a string grows beyond the limit of {} MiB", STRING_LIMIT >> 20)),
            Halt::Flood(at) => self.fail(at, &format!("more than {PENDING_LIMIT} posts, waits or timers are pending")),
            Halt::BadInput(at, why) => self.fail(at, &format!("cannot read a line of standard input: {why}")),
            Halt::Cyclic(at) => self.fail(at, "this value is needed while it is being initialised"),
            Halt::Stuck(why) => self.error(format!("the program checks but gets stuck, which is a fault of maty: {why}")),
            other => self.error(format!("the run halts: {other:?}")),
        }
        Ok(())
    }

    fn fail(&mut self, at: Span, message: &str) {
        self.error(format!("{}: {message}", self.place(at)));
    }

    fn error(&mut self, message: String) {
        Failure(message).report();
        self.status = Status::Errors;
    }

    /// `file:line:column`
    fn place(&self, at: Span) -> String {
        let path = Path::new(&self.program.modules[at.module as usize]);
        let text = self.inputs.project.source(path).unwrap_or_default();
        let before = text.get(..at.start as usize).unwrap_or_default();
        let line = 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let column =
            1 + before.chars().rev().take_while(|char| !matches!(char, '\n' | '\r')).count();
        format!("{}:{line}:{column}", self.inputs.name(path))
    }
}
