//! The rules, by form.
//!
//! [`modes`] has the two judgements and the switch between them. The other files have one family
//! of forms each, with its rule for each mode.

mod actor;
mod alternatives;
mod arguments;
mod block;
mod branch;
mod call;
mod codata;
mod declaration;
mod fold;
mod former;
mod function;
pub(super) mod group;
mod handler;
mod item;
mod looping;
mod matching;
mod modes;
mod motive;
mod name;
pub(super) mod obligation;
mod operator;
mod pattern;
mod product;
mod send;
mod state;
mod type_name;

use modes::Want;
pub(super) use modes::Why;
