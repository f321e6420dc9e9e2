//! `maty run`

use super::core::verified_core;
use crate::inputs::Inputs;
use crate::output::{Failure, Outcome, Status, cause};
use crate::trace::Trace;
use maty_check::core::{Program, Span};
use maty_check::run::{
    self, ActorId, CALL_LIMIT, Death, Event, Halt, MAIN_ACTOR, STRING_LIMIT, Schedule,
};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

/// Bytes of an exception that a report shows.
const EXCEPTION_WIDTH: usize = 400;

#[derive(clap::Args)]
pub struct Args {
    /// The program; `-` is standard input
    file: PathBuf,
    /// Picks the order in which actors move; one seed always gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print each message as it is sent
    #[arg(long, value_enum, value_name = "FORMAT", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    trace: Option<Trace>,
    /// Stop after this many turns; a turn ends at each send, print, spawn, register or suspend
    #[arg(long, value_name = "N")]
    max_turns: Option<u64>,
}

struct Report<'a> {
    inputs: &'a Inputs,
    program: &'a Program,
    trace: Option<Trace>,
    status: Status,
    unwritten: Option<io::Error>,
}

pub fn run(args: Args) -> Outcome {
    let (inputs, file) = Inputs::open_one(&args.file)?;
    let Some(program) = verified_core(&inputs, &file)? else { return Ok(Status::Errors) };
    if program.main.is_none() {
        Failure(format!("`{}` has no `fn main()` to run", inputs.name(&file))).report();
        return Ok(Status::Errors);
    }
    let mut report = Report {
        inputs: &inputs,
        program: &program,
        trace: args.trace,
        status: Status::Fine,
        unwritten: None,
    };
    let schedule = Schedule::new(args.seed, args.max_turns);
    let outcome = match report.write(args.trace.map_or("", Trace::heading)) {
        ControlFlow::Continue(()) => run::run(&program, schedule, &mut |event| report.event(event)),
        ControlFlow::Break(()) => Err(Halt::Stopped),
    };
    outcome.map_or_else(|halt| report.halt(halt), |()| Ok(()))?;
    Ok(report.status)
}

impl Report<'_> {
    /// A program that never ends must stop when its reader goes away.
    fn write(&mut self, text: &str) -> ControlFlow<()> {
        self.unwritten = io::stdout().write_all(text.as_bytes()).err();
        if self.unwritten.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn event(&mut self, event: Event<'_>) -> ControlFlow<()> {
        match (&event, self.trace) {
            (Event::Died { actor, cause, .. }, _) => self.death(*actor, cause),
            // There is nowhere left to report a failure of this.
            (Event::Printed(line), Some(Trace::Json)) => _ = writeln!(io::stderr(), "{line}"),
            (_, Some(trace)) => self.write(&trace.lines(&event))?,
            (Event::Printed(line), None) => self.write(&format!("{line}\n"))?,
            (_, None) => {}
        }
        ControlFlow::Continue(())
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
        let note = format!("{}: actor {actor} died: {why}", self.place(*at));
        // There is nowhere left to report a failure of this.
        _ = writeln!(io::stderr(), "note: {}", maty_check::printable(&note));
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
