//! Merges the states of a machine that behave alike (strong bisimulation).

use super::{IndexSet, Machine, Transition};
use crate::Name;
use smallvec::SmallVec;

/// A state's transitions, in a fixed order, with blocks for targets.
type Signature = SmallVec<[(u32, u32, bool, u32, Name); 2]>;

impl Machine {
    /// The smallest machine with the same behaviour, numbered breadth first.
    pub fn minimised(&self) -> Machine {
        if self.states.is_empty() {
            return Machine { states: vec![Vec::new()] };
        }
        let block = self.blocks();
        // One of the first two blocks may be empty.
        let mut number = vec![u32::MAX; self.states.len() + 1];
        number[block[0] as usize] = 0;
        let mut members = vec![0];
        let mut states = Vec::new();
        let mut distinct = IndexSet::default();
        while let Some(&member) = members.get(states.len()) {
            for transition in &self.states[member as usize] {
                let target = &mut number[block[transition.target as usize] as usize];
                if *target == u32::MAX {
                    *target = members.len() as u32;
                    members.push(transition.target);
                }
                distinct.insert(Transition { target: *target, ..*transition });
            }
            states.push(distinct.drain(..).collect());
        }
        Machine { states }
    }

    /// Refines one block until it is stable. A round looks only at the states with a successor
    /// that has just changed block, so a long chain takes linear time.
    fn blocks(&self) -> Vec<u32> {
        let count = self.states.len();
        let mut sources = vec![SmallVec::<[u32; 4]>::new(); count];
        for (state, transitions) in self.states.iter().enumerate() {
            transitions.iter().for_each(|t| sources[t.target as usize].push(state as u32));
        }
        // A state that holds a connection is owed a message, and an idle one that looks the same is not.
        let mut block = vec![0; count];
        if self.states.iter().flatten().any(Transition::connects) {
            let states = self.idle_states().into_iter().zip(&self.states);
            block =
                states.map(|(is_idle, state)| u32::from(is_idle && !state.is_empty())).collect();
        }
        let idle = block.iter().filter(|&&it| it == 1).count();
        let mut sizes = vec![count - idle, idle];
        let mut stale: Vec<u32> = (0..count as u32).collect();
        while !stale.is_empty() {
            let mut signed: Vec<_> = stale
                .drain(..)
                .map(|state| (block[state as usize], self.signature(state, &block), state))
                .collect();
            signed.sort_unstable();
            for together in signed.chunk_by(|a, b| a.0 == b.0) {
                let old = together[0].0 as usize;
                let groups = || together.chunk_by(|a, b| a.1 == b.1);
                let all_stale = together.len() == sizes[old];
                let stays = groups().max_by_key(|g| g.len()).filter(|_| all_stale).map(|g| g[0].2);
                for group in groups().filter(|group| Some(group[0].2) != stays) {
                    for &(_, _, state) in group {
                        block[state as usize] = sizes.len() as u32;
                        stale.extend(&sources[state as usize]);
                    }
                    sizes[old] -= group.len();
                    sizes.push(group.len());
                }
            }
            stale.sort_unstable();
            stale.dedup();
        }
        block
    }

    fn signature(&self, state: u32, block: &[u32]) -> Signature {
        let mut signature: Signature = self.states[state as usize]
            .iter()
            .map(|t| (block[t.target as usize], t.peer, t.sends, t.payload, t.label))
            .collect();
        signature.sort_unstable();
        signature.dedup();
        signature
    }
}
