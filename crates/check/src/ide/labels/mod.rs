//! Which words of one spelling are the same label of the same protocol.
//!
//! Sessions fit each other by their structure, so no declaration says this. Words are first grouped
//! by what names what. The rename is then tried on a copy of the project, and takes in further
//! groups for as long as it brings new errors. Where that leaves a doubt, it is refused.

mod groups;
mod trial;

use super::RenameError;
use super::occurrences::{self, Occurrence, Target};
use super::origins::Source;
use super::text::place;
use crate::db::{Db, File};
use crate::hir::Expr;
use crate::{Snapshot, lower};
use groups::{Group, Groups, holder};
use maty_syntax::TextRange;
use maty_types::Name;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use trial::Trial;

type Chosen = BTreeSet<Group>;

/// The places in the protocol of `word` that have its name, or have the name `new` already.
pub fn in_protocol(
    snapshot: &Snapshot,
    word: &Occurrence,
    new: Name,
    files: &[File],
) -> Result<FxHashSet<(File, TextRange)>, RenameError> {
    let (db, old) = (&snapshot.db, word.name);
    let named = |&file: &File| [old, new].map(|it| occurrences::named(db, file, it)).concat();
    let words: Vec<_> =
        files.iter().flat_map(named).filter(|it| it.target == Target::Label).collect();
    let groups = Groups::of(db, files, &words, old);
    let mut chosen = Chosen::from([groups.of_word(word)]);
    let mut trial = None;
    if words.iter().any(|it| !chosen.contains(&groups.of_word(it))) {
        let members = words.iter().filter(|it| it.name == old).map(|it| (*it, groups.of_word(it)));
        let members: Vec<_> = members.collect();
        let trial = trial.insert(Trial::new(snapshot, files, members.clone())?);
        chosen = trial.grow(chosen)?;
        if groups.protocols_in(&chosen).is_empty()
            && let Some(end) = other_end(db, &members, &groups, &chosen)?
        {
            let both = trial.grow(&chosen | &Chosen::from([end]))?;
            if groups.protocols_in(&both).is_empty() {
                chosen = both;
            }
        }
        refuse_hidden_use(trial, &groups, &chosen, old)?;
    }
    if let [one, other, ..] = groups.protocols_in(&chosen)[..] {
        let (one, other) = (place(db, one), place(db, other));
        return Err(RenameError(format!(
            "`{old}` would have to change in two protocols: in {one} and in {other}"
        )));
    }
    let (own, others): (Vec<_>, Vec<_>) =
        words.iter().partition(|it| chosen.contains(&groups.of_word(it)));
    let has_new = |words: &[&Occurrence]| words.iter().any(|it| it.name == new);
    // A handler may have a spare branch with the new name, which no group ties to its others.
    if let Some(mut trial) = trial.filter(|_| has_new(&others) && !has_new(&own))
        && let Some(fault) = trial.new_faults(&chosen, new)?.first()
    {
        let at = trial.place(fault);
        return Err(RenameError(format!("`{new}` would clash with another `{new}` in {at}")));
    }
    Ok(own.into_iter().map(|it| (it.file, it.range)).collect())
}

/// An error that is there already may hide the one that would tie a group to those chosen.
fn refuse_hidden_use(
    trial: &Trial<'_>,
    groups: &Groups,
    chosen: &Chosen,
    label: Name,
) -> Result<(), RenameError> {
    let has_protocol = !groups.protocols_in(chosen).is_empty();
    let is_doubtful = |group: &Group| match (chosen.contains(group), has_protocol) {
        (true, _) => !has_protocol,
        (false, true) => groups.protocols_in(&Chosen::from([*group])).is_empty(),
        (false, false) => false,
    };
    match trial.old_faults().iter().find(|it| trial.groups_behind(it).iter().any(is_doubtful)) {
        Some(fault) => Err(RenameError(format!(
            "it is not known which protocol each `{label}` belongs to until the error in {} is mended",
            trial.place(fault)
        ))),
        None => Ok(()),
    }
}

/// If the chosen sessions only send the label, the group in their files that only receives it; or
/// the other way round. A library may declare both ends and leave the access point to its users.
fn other_end(
    db: &dyn Db,
    members: &[(Occurrence, Group)],
    groups: &Groups,
    chosen: &Chosen,
) -> Result<Option<Group>, RenameError> {
    let declared = || members.iter().filter(|it| it.0.is_declaration);
    let files: FxHashSet<_> =
        declared().filter(|it| chosen.contains(&it.1)).map(|it| it.0.file).collect();
    // `None` stands for all the chosen groups.
    let mut sends = FxHashMap::<Option<Group>, BTreeSet<bool>>::default();
    for (word, group) in declared().filter(|it| files.contains(&it.0.file)) {
        let Some(Source::Item(item)) = holder(db, word.file, word.range.start()) else { continue };
        for expr in &lower::body(db, item).exprs {
            if let Expr::Choice(choice) = expr
                && choice.messages.iter().any(|it| it.label.name == word.name)
                && groups.protocols_in(&Chosen::from([*group])).is_empty()
            {
                let key = Some(*group).filter(|it| !chosen.contains(it));
                sends.entry(key).or_default().insert(choice.sends);
            }
        }
    }
    sends.retain(|_, directions| directions.len() == 1);
    let Some(own) = sends.remove(&None) else { return Ok(None) };
    let is_opposite = |group| sends.get(&Some(group)).is_some_and(|it| *it != own);
    let Some((word, group)) = declared().find(|it| is_opposite(it.1)) else { return Ok(None) };
    if sends.len() > 1 {
        let (label, at) = (word.name, place(db, word));
        return Err(RenameError(format!(
            "it is not known whether `{label}` in {at} is the same message; \
             an `AP` type of the sessions would say so"
        )));
    }
    Ok(Some(*group))
}
