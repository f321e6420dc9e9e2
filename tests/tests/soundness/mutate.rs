//! Small changes to a program, of the kinds that people make by mistake.

use super::generate::{LABELS, PAYLOADS, Payload, ROLES};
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
    match random.u32(..4) {
        0 if is_whole(&lines[place]) => drop(lines.remove(place)),
        1 if is_whole(&lines[place]) => lines.insert(place, lines[place].clone()),
        2 if is_statement && is_whole(&lines[place + 1]) => lines.swap(place, place + 1),
        3 if is_statement => lines.insert(place, "  if total >= 0 { raise Broken };".to_owned()),
        _ => replace_word(lines, random),
    }
}

/// Puts one word of a family for another of it. The family is picked first, so rare words count too.
fn replace_word(lines: &mut [String], random: &mut Rng) {
    let owned = |words: &[&str]| words.iter().map(|&word| word.to_owned()).collect::<Vec<_>>();
    let payloads = |part: fn(&Payload) -> String| PAYLOADS.iter().map(part).collect::<Vec<_>>();
    let family = match random.u32(..12) {
        0 => owned(&LABELS),
        1 => owned(&ROLES),
        2 => owned(&[" ! ", " ? "]),
        3 => owned(&["(Nat)", "(Int)"]),
        4 => payloads(|payload| format!("({})", payload.ty)),
        5 | 6 => payloads(|payload| format!("({});", payload.value)),
        7 => payloads(|payload| format!("{}(x)", payload.consumer)),
        8 => owned(&["held)", "mint())"]),
        9 => {
            owned(&["done(spend(x))", "done(spend(held))", "done(spend(x) + spend(x))", "done(0)"])
        }
        10 => owned(&["leave()", "()", "tick(1)", "raise Broken"]),
        _ => (0..6).map(|step| step.to_string()).collect(),
    };
    let mut found = Vec::new();
    for (place, line) in lines.iter().enumerate() {
        let matches = family.iter().flat_map(|word| line.match_indices(word));
        found.extend(matches.map(|(at, word)| (place, at..at + word.len())));
    }
    if let Some((place, range)) = random.choice(found) {
        lines[place].replace_range(range, &family[random.usize(..family.len())]);
    }
}
