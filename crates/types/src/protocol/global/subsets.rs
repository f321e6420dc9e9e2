//! The subset construction: hides what a viewer does not see, and merges what it cannot tell apart.

use super::flow::{Arrow, Graph, Message, NODE_COST};
use super::knowledge::Viewer;
use super::{Flaw, Fuel};
use crate::protocol::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub struct Subsets<'a> {
    pub source: &'a Graph,
    pub viewer: Viewer,
    /// Deterministic, with no silent arrows.
    pub result: Graph,
    /// For each state of the result, the nodes of the source that its last message leads to.
    kernels: IndexSet<Vec<u32>>,
    /// For each state but the first, the state and the message by which it was first reached.
    parents: Vec<(u32, Message)>,
}

/// An arrow of the source: its node, and its index there.
pub type ArrowId = (u32, usize);

/// Finds the nodes that a state stands for. It keeps its buffers from one state to the next.
pub struct Members {
    pub nodes: Vec<u32>,
    is_member: Vec<bool>,
}

impl Members {
    pub fn new(source: &Graph) -> Members {
        Members { nodes: Vec::new(), is_member: vec![false; source.len()] }
    }

    pub fn find(&mut self, subsets: &Subsets, state: usize, fuel: &mut Fuel) -> Result<(), Flaw> {
        self.nodes.drain(..).for_each(|node| self.is_member[node as usize] = false);
        subsets.kernels[state].iter().for_each(|&node| self.admit(node));
        let mut next = 0;
        while let Some(&node) = self.nodes.get(next) {
            next += 1;
            let arrows = &subsets.source[node as usize];
            fuel.spend(arrows.len())?;
            for arrow in arrows.iter().filter(|arrow| subsets.viewer.seen(arrow).is_none()) {
                self.admit(arrow.target);
            }
        }
        Ok(())
    }

    fn admit(&mut self, node: u32) {
        if !std::mem::replace(&mut self.is_member[node as usize], true) {
            self.nodes.push(node);
        }
    }
}

/// Where each node leads without a choice and unseen. Many branches that only go back to the head
/// of a loop then share one state, where each would have its own copy of the head's arrows.
fn shortcuts(source: &Graph, viewer: Viewer) -> Vec<u32> {
    let mut ends: Vec<u32> = (0..source.len() as u32).collect();
    let mut is_visited = vec![false; source.len()];
    let mut chain = Vec::new();
    for mut node in 0..source.len() {
        while !std::mem::replace(&mut is_visited[node], true)
            && let [only] = &source[node][..]
            && viewer.seen(only).is_none()
        {
            chain.push(node);
            node = only.target as usize;
        }
        let end = ends[node];
        chain.drain(..).for_each(|passed| ends[passed] = end);
    }
    ends
}

impl<'a> Subsets<'a> {
    pub fn new(source: &'a Graph, viewer: Viewer, fuel: &mut Fuel) -> Result<Subsets<'a>, Flaw> {
        let kernels = IndexSet::from_iter([vec![0]]);
        let mut subsets =
            Subsets { source, viewer, result: Vec::new(), kernels, parents: Vec::new() };
        let mut members = Members::new(source);
        let shortcuts = shortcuts(source, viewer);
        let mut targets = indexmap::IndexMap::<_, _, FxBuildHasher>::default();
        while subsets.result.len() < subsets.kernels.len() {
            let state = subsets.result.len();
            members.find(&subsets, state, fuel)?;
            for (id, message) in subsets.seen_from(&members.nodes) {
                let Arrow { place, target, .. } = subsets.arrow(id);
                targets
                    .entry(message)
                    .or_insert((place, Vec::new()))
                    .1
                    .push(shortcuts[target as usize]);
            }
            let mut arrows = smallvec::SmallVec::new();
            for (message, (place, mut kernel)) in targets.drain(..) {
                fuel.spend(NODE_COST + kernel.len())?;
                kernel.sort_unstable();
                kernel.dedup();
                let (target, is_new) = subsets.kernels.insert_full(kernel);
                subsets.parents.extend(is_new.then_some((state as u32, message)));
                arrows.push(Arrow { message: Some(message), place, target: target as u32 });
            }
            subsets.result.push(arrows);
        }
        Ok(subsets)
    }

    pub fn arrow(&self, (node, index): ArrowId) -> Arrow {
        self.source[node as usize][index]
    }

    /// The arrows from `nodes` that the viewer sees.
    pub fn seen_from(&self, nodes: &[u32]) -> impl Iterator<Item = (ArrowId, Message)> {
        nodes.iter().flat_map(move |&node| {
            let arrows = self.source[node as usize].iter().enumerate();
            arrows.filter_map(move |(index, arrow)| Some(((node, index), self.viewer.seen(arrow)?)))
        })
    }

    /// A shortest path of the source to `member`. The viewer sees the same on the paths to all the
    /// members of one state.
    pub fn path(&self, state: usize, member: u32) -> Vec<ArrowId> {
        let parent = |state: usize| Some(self.parents[state.checked_sub(1)?]);
        let back = std::iter::successors(parent(state), |&(state, _)| parent(state as usize));
        let mut history: Vec<Message> = back.map(|(_, message)| message).collect();
        history.reverse();

        let mut visited = IndexSet::from_iter([(0, 0)]);
        let mut reached_by = FxHashMap::default();
        let mut next = 0;
        while let Some(&(seen, node)) = visited.get_index(next) {
            next += 1;
            for (index, arrow) in self.source[node as usize].iter().enumerate() {
                let after = match self.viewer.seen(arrow) {
                    None => (seen, arrow.target),
                    Some(message) if history.get(seen) == Some(&message) => {
                        (seen + 1, arrow.target)
                    }
                    Some(_) => continue,
                };
                if visited.insert(after) {
                    reached_by.insert(after, ((seen, node), index));
                }
            }
        }
        let last = reached_by.get(&(history.len(), member));
        let back = std::iter::successors(last, |(before, _)| reached_by.get(before));
        let mut path: Vec<ArrowId> = back.map(|&((_, node), index)| (node, index)).collect();
        path.reverse();
        path
    }
}
