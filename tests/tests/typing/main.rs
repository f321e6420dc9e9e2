//! Properties of the checker as a whole: on random programs, across edits, and on large input.

mod evaluation;
mod generate;
mod inference;
mod queries;
mod scale;
mod spelling;

use maty_check::{Diagnostic, Project};

const MAIN: &str = "main.maty";

fn project(source: &str) -> Project {
    let mut project = Project::new();
    project.set_source(MAIN, source);
    project
}

fn errors(project: &Project) -> Vec<Diagnostic> {
    project.check([MAIN]).into_iter().filter(Diagnostic::is_error).collect()
}

#[track_caller]
fn assert_accepted(source: &str) {
    if let Some(error) = errors(&project(source)).first() {
        let at: String = source[error.range.clone()].chars().take(200).collect();
        let shown: String = source.chars().take(6000).collect();
        panic!("{}: {} {:?}\nat `{at}` in\n{shown}", error.code, error.message, error.notes);
    }
}
