//! Puts a system to the verifier, and words the answer.

use super::Protocol;
use super::sites::Site;
use crate::Diagnostic;
use crate::protocol::verdict::Objection;
use crate::protocols::{Action, Limits, Progress};
use maty_types::protocol::{self, Report, Step, System, Verdict};

impl Protocol {
    pub(super) fn verify(&self, limits: Limits, progress: impl FnMut(Progress<'_>)) -> Report {
        match &self.projection {
            Some(projection) => projection.verify(&own_limits(limits), &mut self.poller(progress)),
            None => self.verify_mix(&self.system, limits, progress),
        }
    }

    /// Verifies a system that has some of this protocol's roles.
    pub(super) fn verify_mix(
        &self,
        system: &System,
        limits: Limits,
        progress: impl FnMut(Progress<'_>),
    ) -> Report {
        let verify =
            if self.has_connections { protocol::verify_explicit } else { protocol::verify };
        verify(system, &own_limits(limits), &mut self.poller(progress))
    }

    /// It reports once at the start, since a thousand short searches make a long wait too.
    fn poller(&self, mut progress: impl FnMut(Progress<'_>)) -> impl FnMut(protocol::Progress) {
        let mut poll = move |protocol::Progress { bound, states }| {
            progress(Progress { protocol: self.name(), bound, states });
        };
        poll(protocol::Progress::default());
        poll
    }
}

fn own_limits(Limits { max_bound, max_states }: Limits) -> protocol::Limits {
    protocol::Limits { max_bound: max_bound.max(1), max_states }
}

/// Why a system is not accepted, or `None` if it is safe.
pub fn objection(system: &System, verdict: &Verdict, at: &Site) -> Option<Diagnostic> {
    let Objection { code, message, note, help } = Objection::new(system, verdict)?;
    // Every command that verifies has the flags of `maty verify`.
    let help = help.map(|help| help.replace("maty verify ", ""));
    Some(Diagnostic { notes: Vec::from_iter(note), help, ..at.error(code, message) })
}

pub fn actions(system: &System, trace: &[Step]) -> Vec<Action> {
    let name = |role: u32| system.roles[role as usize].to_string();
    let action = |step: &Step| Action {
        role: name(step.role),
        sends: step.sends,
        peer: name(step.peer),
        label: step.label.to_string(),
        payload: system.payloads[step.payload as usize].clone(),
    };
    trace.iter().map(action).collect()
}
