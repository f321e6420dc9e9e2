//! `maty explain`

use crate::output::{self, Failure, Outcome, Status, Stream};
use maty_check::{FAMILIES, Family, Page};

/// How alike, from 0 to 1, a name must be to what was written for it to be suggested.
const LEAST_LIKENESS: f64 = 0.6;

#[derive(clap::Args)]
pub struct Args {
    /// A code such as `session/wrong-label`, or a family such as `session`; without it, all are listed
    code: Option<String>,
}

/// A family or a code.
struct Topic {
    name: &'static str,
    summary: &'static str,
    details: &'static str,
}

pub fn run(args: Args) -> Outcome {
    let topics: Vec<_> = FAMILIES.iter().flat_map(topics).collect();
    let text = match args.code.as_deref().map(bare) {
        None => index(topics.iter()),
        Some(name) => match topics.iter().find(|it| it.name.eq_ignore_ascii_case(name)) {
            Some(code) if code.name.contains('/') => explanation(code),
            Some(family) => index(topics.iter().filter(|it| it.family() == family.name)),
            None => return Err(unknown(name, &topics)),
        },
    };
    output::write(Stream::Out, &text)?;
    Ok(Status::Fine)
}

impl Topic {
    fn family(&self) -> &str {
        self.name.split('/').next().unwrap_or_default()
    }
}

/// The family, and then its codes.
fn topics(family: &'static Family) -> impl Iterator<Item = Topic> {
    let paragraph = |text: &'static str| text.trim_start().split_once('\n').unwrap_or((text, ""));
    let code = move |page: &Page| {
        let (summary, details) = paragraph(paragraph(page.text).1);
        Topic { name: page.code, summary: summary.trim(), details }
    };
    let whole = Topic { name: family.name, summary: family.summary, details: "" };
    std::iter::once(whole).chain(family.pages.iter().map(code))
}

/// The code in what may have been pasted from a message, such as `error[name/unknown]:`.
fn bare(written: &str) -> &str {
    let inside = written.split_once('[').map_or(written, |(_, inside)| inside);
    inside.trim().trim_end_matches([']', ':', '/'])
}

fn index<'a>(topics: impl Iterator<Item = &'a Topic> + Clone) -> String {
    let width = topics.clone().map(|it| it.name.len()).max().unwrap_or_default();
    let row = |Topic { name, summary, .. }: &Topic| match name.contains('/') {
        true => format!("  {name:width$}  {summary}\n"),
        false => format!("\n{name}: {summary}\n"),
    };
    topics.map(row).collect::<String>().trim_start().to_owned()
}

/// Plain text, with each program indented under a heading.
fn explanation(code: &Topic) -> String {
    let mut text = format!("{}: {}\n", code.name, code.summary);
    let (mut in_program, mut follows_wrong) = (false, false);
    for line in code.details.lines() {
        if let Some(fence) = line.strip_prefix("```") {
            in_program = !in_program;
            if fence.ends_with(",error") {
                follows_wrong = true;
                text += "Wrong:\n\n";
            } else if in_program && follows_wrong {
                text += "Mended:\n\n";
            }
        } else {
            let indent = if in_program && !line.is_empty() { "    " } else { "" };
            let line = line.replace(&format!("//~ {}", code.name), "// <- here");
            text += &format!("{indent}{line}\n");
        }
    }
    text.trim_end().to_owned() + "\n"
}

fn unknown(written: &str, topics: &[Topic]) -> Failure {
    let lower = written.to_lowercase();
    // The family may have been left out.
    let likeness = |topic: &Topic| {
        let detail = topic.name.rsplit('/').next().unwrap_or_default();
        let to = |name| strsim::normalized_damerau_levenshtein(&lower, name);
        to(topic.name).max(to(detail))
    };
    let best = topics.iter().map(likeness).fold(LEAST_LIKENESS, f64::max);
    let near = topics.iter().filter(|it| likeness(it) >= best).map(|it| format!("`{}`", it.name));
    let advice = match near.collect::<Vec<_>>().join(" or ") {
        near if near.is_empty() => "`maty explain` lists them all".to_owned(),
        near => format!("did you mean {near}?"),
    };
    Failure(format!("there is no code `{written}`; {advice}"))
}
