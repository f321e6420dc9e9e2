//! All the fuzz targets, in one binary. `MATY_TARGET` names the one to run; see `fuzz/run.sh`.

#![no_main]

mod json;
mod targets;
mod trees;
mod words;

use fastrand::Rng;
use libfuzzer_sys::{fuzz_crossover, fuzz_mutator, fuzz_target, fuzzer_mutate};
use std::sync::LazyLock;

/// Changes a text, perhaps with a piece of a donor, which may be the same text.
type Mutator = fn(text: &str, donor: &str, &mut Rng) -> Option<String>;

struct Target {
    run: fn(&str),
    mutate: Mutator,
    /// The percentage of mutations that are left to libFuzzer, which changes bytes.
    blind: u8,
}

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let target = |run, mutate, blind| Target { run, mutate, blind };
    match std::env::var("MATY_TARGET").as_deref() {
        Ok("parser") => target(targets::parser, words::mutate, 60),
        Ok("formatter") => target(targets::formatter, trees::mutate_or_comment, 20),
        Ok("scribble") => target(targets::scribble, words::mutate, 20),
        Ok("kmc") => target(targets::kmc, words::mutate, 30),
        Ok("mpstk") => target(targets::mpstk, words::mutate, 30),
        Ok("checker") => target(targets::checker, trees::mutate, 5),
        Ok("core") => target(targets::core, json::mutate, 5),
        _ => panic!("set MATY_TARGET to parser, formatter, scribble, kmc, mpstk, checker or core"),
    }
});

fuzz_target!(|bytes: &[u8]| {
    _ = maty_syntax::decode_file(None, bytes.to_vec());
    if let Ok((text, _)) = maty_syntax::decode(bytes.to_vec()) {
        (TARGET.run)(&text);
    }
});

fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut rng = Rng::with_seed(seed.into());
    let text = String::from_utf8_lossy(&bytes[..size]).into_owned();
    let changed = (rng.u8(..100) >= TARGET.blind).then(|| mutant(&text, &text, most, &mut rng));
    match changed.flatten() {
        Some(changed) => store(&changed, bytes),
        None => fuzzer_mutate(bytes, size, most),
    }
});

fuzz_crossover!(|text: &[u8], donor: &[u8], out: &mut [u8], seed: u32| {
    let [text, donor] = [text, donor].map(String::from_utf8_lossy);
    let changed = mutant(&text, &donor, out.len(), &mut Rng::with_seed(seed.into()));
    changed.map_or(0, |changed| store(&changed, out))
});

fn mutant(text: &str, donor: &str, most: usize, rng: &mut Rng) -> Option<String> {
    let mut tries = (0..8).filter_map(|_| (TARGET.mutate)(text, donor, rng));
    tries.find(|changed| changed.len() <= most && changed != text)
}

fn store(text: &str, out: &mut [u8]) -> usize {
    out[..text.len()].copy_from_slice(text.as_bytes());
    text.len()
}
