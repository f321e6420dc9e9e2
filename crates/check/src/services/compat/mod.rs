//! Decides whether a changed protocol can be rolled out one role at a time.

mod fit;
mod mixes;
mod order;
mod pair;
mod relation;
mod render;

use super::Protocol;
use crate::Diagnostic;
use crate::protocols::{Action, Limits, Progress, Verdict};
use mixes::Mixes;
use order::{Blocked, search};
use pair::Pair;

/// How many of the roles that cannot go next are shown with their fault.
const MOST_OBSTACLES: usize = 3;

/// What [`Protocol::upgrade_to`] finds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Upgrade {
    /// The roles of the new version, and then those that only the old one has.
    pub roles: Vec<RoleUpgrade>,
    /// Whether there is an order in which every step is safe.
    pub verdict: Verdict,
    /// Such an order of all the roles. Those that are unchanged come last.
    pub order: Option<Vec<String>>,
    /// Without an order: the roles of the longest start of one that is safe.
    pub safe_start: Vec<String>,
    /// Without an order: why the first few of the other roles cannot go next.
    pub obstacles: Vec<Obstacle>,
}

/// What a change of protocol means for one role.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RoleUpgrade {
    /// Its name.
    pub role: String,
    /// How its part differs.
    pub change: Change,
    /// The verdict if it alone is new.
    pub new_among_old: Verdict,
    /// The verdict if it alone is old.
    pub old_among_new: Verdict,
    /// Whether its new session is a subtype of its old one: it sends no more, and receives no less.
    pub is_subtype: bool,
}

/// How the part of a role differs between two versions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// It sends and receives just what it did.
    Unchanged,
    /// It does not.
    Changed,
    /// Only the new version has it. In the old one it does nothing.
    Added,
    /// Only the old version has it. In the new one it does nothing.
    Removed,
}

/// A mix of versions that is not known to be safe.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obstacle {
    /// The changed roles that are new in it.
    pub new_roles: Vec<String>,
    /// The fault or the limit in words. It points into the files of both versions.
    pub diagnostic: Diagnostic,
    /// The run that leads to the fault.
    pub trace: Vec<Action>,
}

impl Protocol {
    /// Verifies mixes of this version's roles and those of `new`, in search of a safe order.
    ///
    /// `limits` hold for each mix. `progress` is called every millisecond or so.
    pub fn upgrade_to(
        &self,
        new: &Protocol,
        limits: Limits,
        mut progress: impl FnMut(Progress<'_>),
    ) -> Upgrade {
        let pair = Pair::new(self, new);
        let mut mixes = Mixes::new(&pair, limits, &mut progress);
        let changed = mixes.changed().to_vec();
        let found = search(&changed, |mix| mixes.verdict(mix));
        let role = |role: u32| RoleUpgrade {
            role: pair.name(role),
            change: pair.changes[role as usize],
            new_among_old: mixes
                .verdict_if_affordable(&changed.iter().copied().filter(|&it| it == role).collect()),
            old_among_new: mixes
                .verdict_if_affordable(&changed.iter().copied().filter(|&it| it != role).collect()),
            is_subtype: pair.is_subtype(role),
        };
        let all = 0..pair.changes.len() as u32;
        let roles = all.clone().map(role).collect();
        let names = |roles: Vec<u32>| Vec::from_iter(roles.into_iter().map(|it| pair.name(it)));
        match found {
            Ok(mut order) => {
                order.extend(all.filter(|it| !changed.contains(it)));
                let (safe_start, obstacles) = Default::default();
                Upgrade {
                    roles,
                    verdict: Verdict::Safe,
                    order: Some(names(order)),
                    safe_start,
                    obstacles,
                }
            }
            Err(Blocked { verdict, safe_start, steps }) => {
                let obstacles =
                    steps.iter().take(MOST_OBSTACLES).filter_map(|it| mixes.obstacle(it)).collect();
                Upgrade { roles, verdict, order: None, safe_start: names(safe_start), obstacles }
            }
        }
    }
}

impl Change {
    /// `unchanged`, `changed`, `added` or `removed`.
    pub fn text(self) -> &'static str {
        match self {
            Change::Unchanged => "unchanged",
            Change::Changed => "changed",
            Change::Added => "added",
            Change::Removed => "removed",
        }
    }
}
