//! Verifies mixes of old and new roles, each once and within a limit on them all.

use super::pair::Pair;
use super::{Change, Obstacle};
use crate::Diagnostic;
use crate::code::Code;
use crate::limits::{UPGRADE_MIXES, UPGRADE_SEARCHES};
use crate::protocols::{Limits, Progress, Verdict};
use crate::services::verdict::{actions, objection};
use maty_types::protocol::{self, Step, System, Transition, listed};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The changed roles that are new. The other changed roles are old.
pub type Mix = BTreeSet<u32>;

pub struct Mixes<'a> {
    pair: &'a Pair<'a>,
    changed: Vec<u32>,
    limits: Limits,
    progress: &'a mut dyn FnMut(Progress<'_>),
    verdicts: FxHashMap<Mix, protocol::Verdict>,
    /// The configurations visited in all the mixes.
    states: usize,
}

impl<'a> Mixes<'a> {
    pub fn new(
        pair: &'a Pair<'a>,
        limits: Limits,
        progress: &'a mut dyn FnMut(Progress<'_>),
    ) -> Mixes<'a> {
        let roles = pair.changes.iter().zip(0..);
        let changed = roles.filter(|it| *it.0 != Change::Unchanged).map(|it| it.1).collect();
        Mixes { pair, changed, limits, progress, verdicts: FxHashMap::default(), states: 0 }
    }

    pub fn changed(&self) -> &[u32] {
        &self.changed
    }

    /// `None` if the mix is new, and no more may be verified.
    pub fn verdict(&mut self, mix: &Mix) -> Option<Verdict> {
        if !self.verdicts.contains_key(mix) {
            if self.verdicts.len() >= UPGRADE_MIXES || self.states >= self.most_states() {
                return None;
            }
            let verdict = self.verify(mix);
            self.verdicts.insert(mix.clone(), verdict);
        }
        Some(match self.verdicts[mix] {
            protocol::Verdict::Safe => Verdict::Safe,
            protocol::Verdict::Unsafe(_) if !self.rests_on_huge_type(mix) => Verdict::Unsafe,
            protocol::Verdict::Unsafe(_) | protocol::Verdict::Undecided(_) => Verdict::Undecided,
        })
    }

    pub fn verdict_if_affordable(&mut self, mix: &Mix) -> Verdict {
        self.verdict(mix).unwrap_or(Verdict::Undecided)
    }

    fn most_states(&self) -> usize {
        self.limits.max_states.saturating_mul(UPGRADE_SEARCHES)
    }

    fn verify(&mut self, mix: &Mix) -> protocol::Verdict {
        let (new, old, earlier) = (self.pair.new.protocol, self.pair.old.protocol, self.states);
        let mut progress =
            |it: Progress<'_>| (self.progress)(Progress { states: earlier + it.states, ..it });
        // One version alone may be safe without a search. A fault needs the mix's numbering.
        let whole =
            if mix.len() == self.changed.len() { Some(new) } else { mix.is_empty().then_some(old) };
        let report = whole
            .filter(|it| it.projection.is_some())
            .map(|it| it.verify(self.limits, &mut progress))
            .filter(|report| !matches!(report.verdict, protocol::Verdict::Unsafe(_)))
            .unwrap_or_else(|| new.verify_mix(&self.pair.system(mix), self.limits, progress));
        self.states += report.states;
        report.verdict
    }

    /// A type that is too large to compare fits nothing, so a fault may be no real one.
    fn rests_on_huge_type(&self, mix: &Mix) -> bool {
        let is_pure = mix.is_empty() || mix.len() == self.changed.len();
        !is_pure
            && [&self.pair.old, &self.pair.new].iter().any(|it| it.protocol.shapes.is_cut_short())
    }

    /// `None` if the mix is safe.
    pub fn obstacle(&self, mix: &Mix) -> Option<Obstacle> {
        let (pair, system) = (self.pair, self.pair.system(mix));
        let new_roles = Vec::from_iter(mix.iter().map(|&it| pair.name(it)));
        let setting = self.setting(mix);
        let site = &pair.new.protocol.site;
        let undecided = |why: String| (site.error(Code::ProtocolUndecided, why), Vec::new());
        let (diagnostic, trace) = match self.verdicts.get(mix) {
            None => undecided(self.exhaustion()),
            Some(protocol::Verdict::Unsafe(_)) if self.rests_on_huge_type(mix) => {
                undecided(format!("{setting}, a payload type is too large to compare"))
            }
            Some(verdict) => {
                let mut error = objection(&system, verdict, site)?;
                error.message = format!("{setting}, {}", error.message);
                match verdict {
                    protocol::Verdict::Unsafe(fault) => {
                        let mut steps = fault.actions();
                        if let [sent, expected] = &mut steps[..]
                            && let Some(namesake) = namesake(&system, *sent, *expected)
                            && let Err(why) = pair.fit(sent.payload, namesake.payload)
                        {
                            *expected = namesake;
                            error.message += &format!(": {why}");
                        }
                        (self.placed(error, mix, &steps), actions(&system, fault.trace()))
                    }
                    protocol::Verdict::Safe | protocol::Verdict::Undecided(_) => {
                        (error, Vec::new())
                    }
                }
            }
        };
        Some(Obstacle { new_roles, diagnostic, trace })
    }

    /// The mix in words, such as "with the new `A` and the old `B`".
    fn setting(&self, mix: &Mix) -> String {
        if mix.len() == self.changed.len() {
            return "in the new version".to_owned();
        }
        let [mut new, mut old, mut absent] = <[Vec<String>; 3]>::default();
        for &role in &self.changed {
            let group = match self.pair.version(mix, role).numbers[role as usize] {
                None => &mut absent,
                Some(_) if mix.contains(&role) => &mut new,
                Some(_) => &mut old,
            };
            group.push(format!("`{}`", self.pair.name(role)));
        }
        let groups = [("the new", new, "and"), ("the old", old, "and"), ("no", absent, "or")];
        let groups = groups.into_iter().filter(|(_, roles, _)| !roles.is_empty());
        let groups =
            groups.map(|(age, roles, word)| format!("{age} {}", listed(roles.into_iter(), word)));
        format!("with {}", Vec::from_iter(groups).join(" and "))
    }

    fn exhaustion(&self) -> String {
        let limit = match self.verdicts.len() >= UPGRADE_MIXES {
            true => format!("{UPGRADE_MIXES} mixes of old and new roles"),
            false => format!("{} states in all", self.most_states()),
        };
        format!(
            "cannot decide whether there is a safe order: \
             the search needs more than the limit of {limit}"
        )
    }

    /// Moves the diagnostic to the first of these actions that is written in just one place, and
    /// labels the others.
    fn placed(&self, mut diagnostic: Diagnostic, mix: &Mix, steps: &[Step]) -> Diagnostic {
        for step in steps {
            let version = self.pair.version(mix, step.role);
            let [Some(role), Some(peer)] =
                [step.role, step.peer].map(|it| version.numbers[it as usize])
            else {
                continue;
            };
            let Some(site) = version.protocol.site_of(Step { role, peer, ..*step }) else {
                continue;
            };
            let age = match mix.contains(&step.role) {
                true => "the new ",
                false if self.changed.contains(&step.role) => "the old ",
                false => "",
            };
            let verb = if step.sends { "sends" } else { "waits" };
            let remark = format!("{age}`{}` {verb} here", self.pair.name(step.role));
            diagnostic = match diagnostic.caption {
                None => {
                    Diagnostic { file: site.file.clone(), range: site.range.clone(), ..diagnostic }
                        .with_caption(remark)
                }
                Some(_) => diagnostic.with_label(&site.file, site.range.clone(), remark),
            };
        }
        diagnostic
    }
}

/// The receive with the label of `sent` that is an alternative to `expected`, if there is just one.
fn namesake(system: &System, sent: Step, expected: Step) -> Option<Step> {
    if !sent.sends || sent.label == expected.label {
        return sent.sends.then_some(expected);
    }
    let receives = |it: &Transition, label| !it.sends && it.peer == sent.role && it.label == label;
    let states = system.machines[expected.role as usize].states.iter().filter(|state| {
        state.iter().any(|it| receives(it, expected.label) && it.payload == expected.payload)
    });
    // The receiver may be in any of these states, so they must agree.
    let mut payloads =
        states.map(|state| state.iter().find(|it| receives(it, sent.label)).map(|it| it.payload));
    let payload = payloads.next()??;
    payloads.all(|it| it == Some(payload)).then_some(Step {
        label: sent.label,
        payload,
        ..expected
    })
}
