//! Small changes to a program, of the kinds that people make by mistake.

use super::generate::{LABELS, PAYLOADS, ROLES};
use fastrand::Rng;

pub fn mutant(original: &[String], random: &mut Rng) -> Vec<String> {
    let mut lines = original.to_vec();
    while lines == original || random.u32(..4) == 0 {
        mutate(&mut lines, random);
    }
    lines
}

fn mutate(lines: &mut Vec<String>, random: &mut Rng) {
    let place = random.usize(..lines.len());
    // Moving a line with an open bracket would only give a syntax error.
    let is_whole = |line: &String| {
        line.starts_with("  ") && line.matches('{').count() == line.matches('}').count()
    };
    let is_statement = is_whole(&lines[place]) && lines[place].ends_with(';');
    match random.u32(..8) {
        0 if is_whole(&lines[place]) => drop(lines.remove(place)),
        1 if is_whole(&lines[place]) => lines.insert(place, lines[place].clone()),
        2 if is_statement && is_whole(&lines[place + 1]) => lines.swap(place, place + 1),
        3 if is_statement => lines.insert(place, "  if total >= 0 { raise Broken };".to_owned()),
        _ => replace_word(&mut lines[place], random),
    }
}

/// Puts one word of a family for another of it.
fn replace_word(line: &mut String, random: &mut Rng) {
    let owned = |words: &[&str]| words.iter().map(|&word| word.to_owned()).collect::<Vec<_>>();
    let payloads = |part: fn(&super::generate::Payload) -> String| {
        PAYLOADS.iter().map(part).collect::<Vec<_>>()
    };
    let family = match random.u32(..9) {
        0 => owned(&LABELS),
        1 => owned(&ROLES),
        2 => owned(&[" ! ", " ? "]),
        3 => owned(&["(Nat)", "(Int)"]),
        4 => payloads(|payload| format!("({})", payload.ty)),
        5 => payloads(|payload| format!("({});", payload.value)),
        6 => payloads(|payload| format!("{}(x)", payload.consumer)),
        7 => owned(&[
            "held",
            "mint()",
            "done(spend(x))",
            "done(spend(held))",
            "done(spend(x) + spend(x))",
            "done(0)",
        ]),
        _ => (0..6).map(|step| step.to_string()).collect(),
    };
    let found: Vec<_> = family
        .iter()
        .flat_map(|word| line.match_indices(word).map(|(at, it)| at..at + it.len()))
        .collect();
    if let Some(range) = random.choice(found) {
        line.replace_range(range, &family[random.usize(..family.len())]);
    }
}
