//! Holds the protocol verifier and projection against plain implementations of their definitions.

mod connections;
mod families;
mod generate;
mod large_globals;
mod methods;
mod naive;
mod projection;
mod scale;
#[path = "../../../../tests/src/seeds.rs"]
mod seeds;
mod verdicts;

use seeds::seeds;
