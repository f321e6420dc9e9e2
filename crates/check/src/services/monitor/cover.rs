//! Shows that a position of a role adds nothing to another.
//!
//! Without this, a server that loops over several clients would gain a position with each message.

use super::automata::{Edge, matching};
use super::inbox::{Inbox, Position, Sent};
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

/// A message that one position has sent, and the other must send before any other.
#[derive(Clone, Copy)]
pub struct Owed<'a> {
    pub to: u32,
    pub sent: &'a Sent,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Pair {
    /// The state of the one that is ahead.
    leader: u32,
    follower: Position,
    still_owes: bool,
}

/// Whether `ahead` simulates `behind`, whatever is sent later. It says no when `steps` run out.
///
/// `behind` does alone what `ahead` has done already, and both make any other move together. They
/// must be in one state whenever `behind` has caught up.
pub fn covers(
    inbox: Inbox<'_>,
    ahead: &Position,
    behind: &Position,
    owed: Option<Owed<'_>>,
    steps: &mut usize,
) -> bool {
    if ahead.unread.iter().zip(&behind.unread).any(|(ahead, behind)| ahead > behind) {
        return false;
    }
    let first = Pair { leader: ahead.state, follower: behind.clone(), still_owes: owed.is_some() };
    let (mut pairs, mut seen): (SmallVec<[Pair; 4]>, _) = (smallvec![first], FxHashSet::default());
    while let Some(pair) = pairs.pop() {
        let Pair { leader, ref follower, still_owes } = pair;
        if !still_owes && follower.unread.iter().eq(&ahead.unread) {
            if leader != follower.state {
                return false;
            }
            continue;
        }
        if !seen.insert(pair.clone()) {
            continue;
        }
        let (leading, following) = (&inbox.role.states[leader as usize], inbox.state(follower));
        let after = |edge: &Edge| Position { state: edge.target, ..follower.clone() };
        let mut shared: SmallVec<[(&[Edge], &[Edge]); 4]> = smallvec![];
        match owed.filter(|_| still_owes) {
            None => shared.push((&following.sends, &leading.sends)),
            Some(Owed { to, sent }) => {
                for edge in matching(&following.sends, to, sent.label) {
                    if !sent.payloads.contains(&edge.payload) {
                        return false;
                    }
                    pairs.push(Pair { leader, follower: after(edge), still_owes: false });
                }
            }
        }
        for (port, edges) in &following.receives {
            if follower.unread[*port] == ahead.unread[*port] {
                shared.push((edges, leading.receives_at(*port)));
                continue;
            }
            for edge in inbox.taking(follower, *port, edges) {
                let mut follower = follower.clone();
                follower.read(*port, edge);
                pairs.push(Pair { leader, follower, still_owes });
            }
        }
        *steps =
            steps.saturating_sub(1 + shared.iter().map(|(edges, _)| edges.len()).sum::<usize>());
        if *steps == 0 {
            return false;
        }
        for (edges, twins) in shared {
            for edge in edges {
                let Some(twin) =
                    matching(twins, edge.peer, edge.label).find(|it| it.payload == edge.payload)
                else {
                    return false;
                };
                pairs.push(Pair { leader: twin.target, follower: after(edge), still_owes });
            }
        }
    }
    true
}
