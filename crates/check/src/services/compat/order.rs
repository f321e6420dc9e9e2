//! Searches for an order of the changed roles in which every step is safe.

use super::mixes::Mix;
use crate::protocols::Verdict;
use rustc_hash::FxHashSet;

/// Why there is no order.
pub struct Blocked {
    pub verdict: Verdict,
    pub safe_start: Vec<u32>,
    /// The mixes to blame.
    pub steps: Vec<Mix>,
}

/// `verdict` gives `None` once no more mixes may be verified.
pub fn search(
    changed: &[u32],
    mut verdict: impl FnMut(&Mix) -> Option<Verdict>,
) -> Result<Vec<u32>, Blocked> {
    let blocked = |verdict, mix: Mix| Blocked { verdict, safe_start: Vec::new(), steps: vec![mix] };
    let last = Mix::from_iter(changed.iter().copied());
    let of_last = verdict(&last).unwrap_or(Verdict::Undecided);
    if of_last == Verdict::Unsafe || changed.is_empty() && of_last == Verdict::Undecided {
        return Err(blocked(of_last, last));
    }
    let mut longest = |passes: fn(Verdict) -> bool| {
        longest_start(changed, |mix| {
            verdict(mix).map(passes).ok_or_else(|| blocked(Verdict::Undecided, mix.clone()))
        })
    };
    let safe = longest(|it| it == Verdict::Safe)?;
    if safe.len() == changed.len() {
        return Ok(safe);
    }
    // An undecided mix matters only if an order might lead through it.
    let hopeful = longest(|it| it != Verdict::Unsafe)?;
    if hopeful.len() == changed.len() {
        let starts =
            (1..=hopeful.len()).map(|length| Mix::from_iter(hopeful[..length].iter().copied()));
        let steps = starts.filter(|mix| verdict(mix) == Some(Verdict::Undecided)).take(1).collect();
        return Err(Blocked { verdict: Verdict::Undecided, safe_start: safe, steps });
    }
    let others = changed.iter().filter(|role| !safe.contains(role));
    let steps = others.map(|role| safe.iter().chain([role]).copied().collect()).collect();
    Err(Blocked { verdict: Verdict::Unsafe, safe_start: safe, steps })
}

/// The longest order of some of the roles whose every step `passes`. The search is depth first, and
/// tries each set of roles once.
fn longest_start<E>(
    changed: &[u32],
    mut passes: impl FnMut(&Mix) -> Result<bool, E>,
) -> Result<Vec<u32>, E> {
    let (mut order, mut longest, mut tried) = (Vec::new(), Vec::new(), FxHashSet::default());
    let (mut mix, mut candidates) = (Mix::new(), vec![changed.iter()]);
    while let Some(rest) = candidates.last_mut().filter(|_| longest.len() < changed.len()) {
        let Some(&role) = rest.find(|role| !mix.contains(role)) else {
            candidates.pop();
            order.pop().map(|role| mix.remove(&role));
            continue;
        };
        mix.insert(role);
        if tried.insert(mix.clone()) && passes(&mix)? {
            order.push(role);
            candidates.push(changed.iter());
            if order.len() > longest.len() {
                longest.clone_from(&order);
            }
        } else {
            mix.remove(&role);
        }
    }
    Ok(longest)
}
