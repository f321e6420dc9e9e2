//! Inference on random well-typed programs.

use crate::generate::{Function, PREAMBLE, Style, program};
use crate::{MAIN, assert_accepted, errors, project};
use fastrand::Rng;
use maty_tests::seeds;
use std::collections::BTreeMap;
use std::fmt::Write;

fn source(functions: &[Function], annotated: bool) -> String {
    let mut style = Style { annotated, shuffle: None };
    functions.iter().fold(PREAMBLE.to_owned(), |text, it| text + &it.write(&mut style))
}

#[test]
fn a_well_typed_program_checks() {
    for seed in seeds(15) {
        assert_accepted(&source(&program(seed, false), true));
    }
}

#[test]
fn the_core_of_a_program_verifies_with_or_without_annotations() {
    for seed in seeds(10) {
        let text = source(&program(seed, false), seed % 2 == 0);
        let verdict = project(&text).core(MAIN).map(|core| core.verify());
        assert!(matches!(verdict, Ok(Ok(()))), "{verdict:?} in\n{text}");
    }
}

#[test]
fn erasing_annotations_gives_a_type_at_least_as_general() {
    for seed in seeds(15) {
        let functions = program(seed, false);
        let mut text = source(&functions, false);
        for it in &functions {
            writeln!(text, "let as_declared_{0}: {1} = {0};", it.name, it.declared_type()).unwrap();
        }
        assert_accepted(&text);
    }
}

#[test]
fn an_inferred_signature_checks_when_it_is_pasted_back() {
    for seed in seeds(10) {
        let mut text = source(&program(seed, false), false);
        for it in project(&text).signatures(MAIN) {
            writeln!(text, "let pasted_{} = {};", it.text, it.name).unwrap();
        }
        assert_accepted(&text);
    }
}

/// For each function, whether it is refused, and the base types in its signature.
fn verdicts(lines: &[String]) -> BTreeMap<String, (bool, Vec<String>)> {
    let text = PREAMBLE.to_owned() + &lines.concat();
    let (project, line_of) = (project(&text), |offset: usize| text[..offset].matches('\n').count());
    let refused: Vec<usize> = errors(&project).iter().map(|it| line_of(it.range.start)).collect();
    let verdict = |it: maty_check::Signature| {
        let words = it.text.split(|each: char| !each.is_alphanumeric());
        let mut types: Vec<String> =
            words.filter(|word| word.starts_with(char::is_uppercase)).map(str::to_owned).collect();
        types.sort();
        (it.name, (refused.contains(&line_of(it.range.start)), types))
    };
    project.signatures(MAIN).into_iter().map(verdict).collect()
}

#[test]
fn the_order_of_arms_arguments_and_items_changes_no_verdict() {
    let (mut accepted, mut refused) = (0, 0);
    for seed in seeds(15) {
        let (functions, mut rng, annotated) =
            (program(seed, true), Rng::with_seed(seed), seed % 4 == 0);
        let write = |mut style: Style<'_>| {
            functions.iter().map(|it| it.write(&mut style)).collect::<Vec<_>>()
        };
        let plain = write(Style { annotated, shuffle: None });
        let mut shuffled = write(Style { annotated, shuffle: Some(&mut rng) });
        rng.shuffle(&mut shuffled);
        let expected = verdicts(&plain);
        assert_eq!(verdicts(&shuffled), expected, "\n{}\n{}", plain.concat(), shuffled.concat());
        *if expected.values().any(|it| it.0) { &mut refused } else { &mut accepted } += 1;
    }
    assert!(accepted > 0 && refused > 0, "{accepted} accepted and {refused} refused");
}
