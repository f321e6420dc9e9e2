//! How long the seeded tests run. Crates that cannot depend on this one include the file by its path.

/// The seeds of a test: `quick` of them, times `MATY_EFFORT` if that is set.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    let effort = std::env::var("MATY_EFFORT").map_or(1, |it| it.parse().expect("a whole number"));
    0..quick * effort
}
