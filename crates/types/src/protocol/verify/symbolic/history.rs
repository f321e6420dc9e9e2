//! Finds a run to a configuration, by going back through the saturation that found it.
//!
//! Saturation keeps no record of its steps, but it remembers its results, so the steps at any one
//! node are cheap to make again.

use super::diagram::{Branches, Diagrams, Letter, Set};
use super::layout::{Level, Transfer, Transfers};
use super::saturation::{Saturation, Scope};
use crate::deep;
use crate::protocol::verify::budget::Stop;
use crate::protocol::verify::space::Config;
use smallvec::smallvec;

/// The edges of a run from the one word of `start` to `goal`, which `forward` has found from there.
pub fn run_to(
    forward: &mut Saturation,
    sets: &mut Diagrams,
    mut start: Set,
    goal: Config,
) -> Result<Vec<u32>, Stop> {
    let word = forward.layout.letters(goal);
    let mut history = History { forward, sets, word, undone: Vec::new() };
    let mut level = 0;
    while let [(letter, rest)] = *history.sets.branches(start) {
        let next = level + u32::from(letter.ends_level());
        let below = history.forward.saturate(history.sets, rest, Scope::whole(next))?;
        history.undo_closing(smallvec![(letter, below)], level)?;
        (start, level) = (rest, next);
    }
    history.undone.reverse();
    Ok(history.undone)
}

struct History<'a, 'b, 'c, 'd> {
    forward: &'a mut Saturation<'b>,
    sets: &'a mut Diagrams<'c, 'd>,
    /// The configuration that it has come back to, level by level.
    word: Vec<Vec<Letter>>,
    undone: Vec<u32>,
}

impl History<'_, '_, '_, '_> {
    fn is_in(&mut self, set: Set, level: u32) -> Result<bool, Stop> {
        self.sets.contains(set, self.word[level as usize..].iter().flatten().copied())
    }

    /// Takes the word from the closure of `branches` back into them.
    fn undo_closing(&mut self, branches: Branches, level: u32) -> Result<(), Stop> {
        if let Level::Queue(_) = self.forward.layout.levels[level as usize] {
            return Ok(());
        }
        let unclosed = self.sets.node(branches.clone())?;
        if self.is_in(unclosed, level)? {
            return Ok(());
        }
        let mut firings = Vec::new();
        self.forward.close(self.sets, branches, Scope::whole(level), &mut |it| firings.push(it))?;
        firings.sort_by_key(|firing| firing.event.target);
        while !self.is_in(unclosed, level)? {
            let target = self.word[level as usize][0].number();
            // The first firing that has the word took it from an earlier one, so this ends.
            let mut next = firings.partition_point(|firing| firing.event.target < target);
            while !self.is_in(firings[next].image, level + 1)? {
                next += 1;
            }
            let firing = &firings[next];
            let transfer =
                deep(|| self.undo_image(firing.source, firing.event.transfers, level + 1))?;
            self.word[level as usize][0] = Letter::state(firing.event.source);
            self.undone.push(self.edge(firing.event.source, transfer, target));
        }
        Ok(())
    }

    /// Takes the word from the image of `set` back into it, and returns the transfer that it undid.
    fn undo_image(
        &mut self,
        mut set: Set,
        mut transfers: Transfers,
        mut level: u32,
    ) -> Result<Transfer, Stop> {
        loop {
            let (first, others) =
                self.forward.layout.split(transfers).expect("the image has the word");
            let scope = Scope::whole(level);
            if first.level != level {
                if let Level::Role(_) = self.forward.layout.levels[level as usize] {
                    let branches = self.forward.images_below(self.sets, set, transfers, scope)?;
                    self.undo_closing(branches, level)?;
                }
                set =
                    self.word[level as usize].iter().fold(set, |set, &it| self.sets.after(set, it));
                level += 1;
                continue;
            }
            let image = self.forward.transferred(self.sets, set, first, scope)?;
            if self.is_in(image, level)? {
                let queue = &mut self.word[level as usize];
                match first.sends {
                    true => drop(queue.remove(queue.len() - 2)),
                    false => queue.insert(0, Letter::message(first.message)),
                }
                return Ok(first);
            }
            transfers = others;
        }
    }

    fn edge(&self, state: u32, transfer: Transfer, target: u32) -> u32 {
        let net = self.forward.layout.net;
        let port = net.port(state, transfer.channel, transfer.sends).expect("the event has a port");
        let edges: Vec<u32> = match transfer.sends {
            true => {
                port.edges.clone().filter(|&it| net.edge(it).message == transfer.message).collect()
            }
            false => net.taking(port, transfer.message).collect(),
        };
        edges.into_iter().find(|&it| net.edge(it).target == target).expect("the event has an edge")
    }
}
