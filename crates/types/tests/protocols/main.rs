//! Holds the protocol verifier and projection against plain implementations of their definitions.
//!
//! `MATY_SEEDS=100000 cargo test --release -p maty-types --test protocols` runs longer.

mod connections;
mod families;
mod generate;
mod large_globals;
mod methods;
mod naive;
mod projection;
mod scale;
mod verdicts;

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("MATY_SEEDS").ok().and_then(|count| count.parse().ok()).unwrap_or(2000)
}
