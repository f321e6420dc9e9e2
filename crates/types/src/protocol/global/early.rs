//! The messages that can reach a role while it has yet to take the one that is due.

use super::flow::{Graph, Message};
use super::subsets::ArrowId;
use super::{Flaw, Fuel};
use crate::protocol::IndexSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::VecDeque;
use std::collections::hash_map::Entry;

/// The fuel for following one arrow, apart from the sets that it compares.
const ARROW_COST: usize = 4;

/// Keeps its answers, since many states of a role can have the same arrow.
pub struct EarlyMessages<'a> {
    graph: &'a Graph,
    known: FxHashMap<(ArrowId, Senders), Vec<Message>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Senders {
    /// Every message that is sent in time, though another may be before it in its queue.
    All,
    /// Only those that head the queue from this role.
    Only(u32),
}

impl<'a> EarlyMessages<'a> {
    pub fn new(graph: &'a Graph) -> EarlyMessages<'a> {
        EarlyMessages { graph, known: FxHashMap::default() }
    }

    /// A wanted message that can head a queue of the receiver of `due` before it takes `due`.
    ///
    /// Asking about all heads at once would take a search for each set of filled queues.
    pub fn find(
        &mut self,
        arrow: ArrowId,
        due: Message,
        is_wanted: impl Fn(&Message) -> bool,
        fuel: &mut Fuel,
    ) -> Result<Option<Message>, Flaw> {
        let in_time = self.messages(arrow, due, Senders::All, fuel)?;
        let rivals: IndexSet<u32> =
            in_time.iter().filter(|it| is_wanted(it)).map(|it| it.from).collect();
        for rival in rivals {
            let heads = self.messages(arrow, due, Senders::Only(rival), fuel)?;
            if let Some(&head) = heads.iter().find(|it| is_wanted(it)) {
                return Ok(Some(head));
            }
        }
        Ok(None)
    }

    fn messages(
        &mut self,
        arrow: ArrowId,
        due: Message,
        senders: Senders,
        fuel: &mut Fuel,
    ) -> Result<&[Message], Flaw> {
        let start = self.graph[arrow.0 as usize][arrow.1].target;
        let messages = match self.known.entry((arrow, senders)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                unknown.insert(search(self.graph, start, due, senders, fuel)?)
            }
        };
        fuel.spend(messages.len())?;
        Ok(messages)
    }
}

/// Follows the protocol from `start`, with the roles that wait (at some remove) for the receiver.
/// Fewer blocked roles allow all that more do, so a node keeps only the least sets.
fn search(
    graph: &Graph,
    start: u32,
    due: Message,
    senders: Senders,
    fuel: &mut Fuel,
) -> Result<Vec<Message>, Flaw> {
    let mut pending = VecDeque::from([(start, Roles::default().with(due.to))]);
    let mut visited = FxHashMap::<u32, SmallVec<[Roles; 1]>>::default();
    let mut early = IndexSet::default();
    while let Some((node, blocked)) = pending.pop_front() {
        let least = visited.entry(node).or_default();
        fuel.spend(ARROW_COST + least.len() * blocked.0.len())?;
        if least.iter().any(|earlier| earlier.is_subset(&blocked)) {
            continue;
        }
        least.retain(|earlier| !blocked.is_subset(earlier));
        for arrow in &graph[node as usize] {
            fuel.spend(blocked.0.len())?;
            let mut blocked = blocked.clone();
            match arrow.message {
                Some(m) if blocked.contains(m.from) => blocked = blocked.with(m.to),
                Some(m) if m.to == due.to && senders == Senders::Only(m.from) => {
                    early.insert(m);
                    continue;
                }
                Some(m) if m.to == due.to && m.from != due.from && senders == Senders::All => {
                    early.insert(m);
                }
                Some(_) | None => {}
            }
            pending.push_back((arrow.target, blocked));
        }
        least.push(blocked);
    }
    Ok(Vec::from_iter(early))
}

/// One bit for each role. The last word is never zero.
#[derive(Clone, Default)]
struct Roles(SmallVec<[u64; 4]>);

impl Roles {
    fn with(mut self, role: u32) -> Roles {
        let word = role as usize / 64;
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] |= 1 << (role % 64);
        self
    }

    fn contains(&self, role: u32) -> bool {
        self.0.get(role as usize / 64).is_some_and(|word| word >> (role % 64) & 1 == 1)
    }

    fn is_subset(&self, other: &Roles) -> bool {
        self.0.len() <= other.0.len() && self.0.iter().zip(&other.0).all(|(a, b)| a & !b == 0)
    }
}
