//! What must hold of any input.

use maty_check::core::Program;
use maty_check::protocols::{Limits, Notation, Verdict};
use maty_check::run::{Halt, Schedule, run};
use maty_check::{Diagnostic, Format, Project, Renderer};
use maty_syntax::{Kind, format, parse};
use std::ops::{ControlFlow, Range};

/// A program may loop for ever, which is sound.
const TURNS: u64 = 200;

/// The tree holds the text, and each error is a piece of it.
pub fn parser(text: &str) {
    let parsed = parse(text);
    assert_eq!(parsed.tree.root().to_string(), text);
    for error in &parsed.errors {
        assert!(text.get(Range::from(error.range)).is_some(), "{error:?}");
    }
}

/// Formatting keeps the tokens and comments, and a second pass changes nothing.
pub fn formatter(text: &str) {
    let Ok(once) = format(text) else { return };
    assert_eq!(format(&once).expect("formatted text parses"), once);
    assert_eq!(essence(&once), essence(text));
}

/// The tokens but for commas, and the comments but for white space.
fn essence(text: &str) -> [Vec<String>; 2] {
    let parsed = parse(text);
    let mut essence = [Vec::new(), Vec::new()];
    for token in parsed.tree.root().all_tokens() {
        match token.kind() {
            Kind::Whitespace | Kind::Comma => {}
            kind if kind.is_trivia() => essence[1].push(token.text().split_whitespace().collect()),
            _ => essence[0].push(token.text().to_owned()),
        }
    }
    essence
}

pub fn scribble(text: &str) {
    protocols("Main.scr", text);
}

pub fn kmc(text: &str) {
    protocols("main.kmc", text);
}

pub fn mpstk(text: &str) {
    protocols("main.ctx", text);
}

/// Each protocol gets a verdict, none is safe beside a syntax error, and its sessions parse.
fn protocols(path: &str, text: &str) {
    let project = project(path, text);
    let mut limits = Limits::default();
    (limits.max_bound, limits.max_states) = (8, 2_000);
    let verified = project.verify(path, limits, |_| {});
    render(&project, &verified.errors);
    render(&project, &verified.warnings);
    let is_misread = verified.errors.iter().any(|it| it.code.starts_with("syntax/"));
    for outcome in verified.outcomes {
        assert!(!is_misread || outcome.verdict != Verdict::Safe);
        assert!(outcome.ignored.is_empty() || !verified.warnings.is_empty());
        render(&project, outcome.diagnostic.as_slice());
        let written = |notation| project.project(path, Some(&outcome.protocol), None, notation);
        if let Ok(sessions) = written(Notation::Sessions) {
            let has_automaton = sessions.lines().any(|line| line.starts_with("automaton "));
            assert!(has_automaton || parse(&sessions).errors.is_empty(), "{sessions}");
            assert!(written(Notation::Dot).is_ok() && written(Notation::Mermaid).is_ok());
        }
    }
}

/// A program is refused with errors that can be shown, or else has a core that verifies and that
/// runs without getting stuck.
pub fn checker(text: &str) {
    const PATH: &str = "main.maty";
    let project = project(PATH, text);
    let found = project.check([PATH]);
    render(&project, &found);
    for signature in project.signatures(PATH) {
        assert!(text.get(signature.range).is_some());
    }
    if !found.iter().any(Diagnostic::is_error) {
        let program = project.core(PATH).expect("an accepted program has a core");
        assert_eq!(program.verify(), Ok(()));
        let schedule = Schedule::new(text.len() as u64, Some(TURNS));
        let outcome = run(&program, schedule, &mut |_| ControlFlow::Continue(()));
        assert!(!matches!(outcome, Err(Halt::Stuck(_))), "{outcome:?}");
    }
}

/// A core that is read can be verified, printed, and stored again.
pub fn core(text: &str) {
    let Ok(program) = Program::from_json(text) else { return };
    let (verdict, shown) = (program.verify(), program.to_text());
    assert!(verdict.is_err() || shown.is_ok());
    assert!(Program::from_json(&program.to_json()).is_ok());
}

fn project(path: &str, text: &str) -> Project {
    let mut project = Project::new();
    project.set_source(path, text);
    project
}

/// Each range is a piece of its file, and no control character gets through.
fn render(project: &Project, found: &[Diagnostic]) {
    let mut renderer = Renderer::new(project, Format::Human);
    for diagnostic in found {
        let edits = diagnostic.fix.iter().flat_map(|fix| &fix.edits).map(|edit| &edit.range);
        let own = edits.chain([&diagnostic.range]).map(|range| (&diagnostic.file, range));
        for (file, range) in own.chain(diagnostic.labels.iter().map(|it| (&it.file, &it.range))) {
            let source = project.source(file).unwrap_or_default();
            assert!(source.get(range.clone()).is_some(), "{diagnostic:?}");
        }
    }
    for diagnostic in found.iter().take(4) {
        let shown = renderer.render(diagnostic);
        assert!(!shown.contains(|it: char| it.is_control() && it != '\n'), "{shown:?}");
    }
}
