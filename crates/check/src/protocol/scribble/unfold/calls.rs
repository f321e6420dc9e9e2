//! Matches the arguments of a `do` with what its protocol declares.

use super::{Instance, Unfolder, all};
use crate::code::Code;
use crate::db::File;
use crate::protocol::scribble::{module, names};
use maty_syntax::scribble::{self, Local, Message, Protocol, SELF};
use maty_types::protocol::global::{Interaction, Word};
use rustc_hash::FxHashMap;

impl<'a> Unfolder<'a> {
    pub(super) fn call(
        &mut self,
        name: &scribble::Word,
        arguments: &[Message],
        roles: &[scribble::Word],
    ) -> Option<Interaction> {
        self.found.has_calls = true;
        let (file, index) = self.callee(name, roles)?;
        let callee = &module(self.db, file).protocols[index];
        callee.body.as_ref()?;
        if arguments.len() != callee.parameters.len() {
            let (wanted, given) = (callee.parameters.len(), arguments.len());
            let plural = if wanted == 1 { "" } else { "s" };
            let message =
                format!("`{}` takes {wanted} argument{plural} in `<>`, not {given}", name.text);
            self.flaw(Code::ProtocolArity.name(), name.range, message);
            return None;
        }
        let declared = callee.parameters.iter().map(|it| &it.name).collect();
        let arguments =
            self.in_order(arguments, |it| &it.label, (callee, declared), "parameter")?;
        let pairs = arguments.into_iter().zip(&callee.parameters);
        let arguments = all(pairs.map(|(it, wanted)| self.argument(it, wanted.is_signature)))?;
        let protocol = self.instances.insert_full(Instance { file, index, arguments }).0;
        let place = self.place(name.range);
        Some(Interaction::Do { protocol, place, roles: self.players(name, callee, roles)? })
    }

    /// Among local protocols of one name, it is the one that describes the caller's role.
    fn callee(&mut self, name: &scribble::Word, roles: &[scribble::Word]) -> Option<(File, usize)> {
        let (file, first) = self.member(name, "protocol", |names| &names.protocols)?;
        let protocols = &module(self.db, file).protocols;
        let locals = names(self.db, file).locals.get(&protocols[first].name.text);
        let (own, kind) = match (&self.protocol.local, locals) {
            (None, _) if protocols[first].local.is_none() => return Some((file, first)),
            (None, _) => ("global", "local"),
            (Some(_), None) => ("local", "global"),
            (Some(_), Some(locals)) => {
                let own = self.aliases[SELF];
                let is_caller =
                    |role: &&scribble::Word| self.aliases.get(role.text.as_str()) == Some(&own);
                let caller = roles.iter().find(is_caller);
                let target = caller.and_then(|it| self.protocol.as_names.get(&it.range));
                let describes_caller = |index: &&usize| {
                    let Protocol { local, roles: declared, as_names, .. } = &protocols[**index];
                    let Some(Local { role, .. }) = *local else { return false };
                    if let Some(target) = target {
                        let names = as_names.get(&declared[role].range).into_iter();
                        return names.chain([&declared[role]]).any(|it| it.text == target.text);
                    }
                    let players = if roles.len() == declared.len() { roles } else { declared };
                    is_caller(&&players[role])
                };
                let mut read = locals.iter().filter(|&&index| protocols[index].body.is_some());
                return Some((file, *read.find(describes_caller).unwrap_or(&locals[0])));
            }
        };
        let message =
            format!("`{}` is a {kind} protocol, which a {own} one cannot `do`", name.text);
        self.flaw(Code::ProtocolOwnRole.name(), name.range, message);
        None
    }

    /// Who plays each role of `callee`. A wrong number of them is found later.
    fn players(
        &mut self,
        name: &scribble::Word,
        callee: &Protocol,
        given: &[scribble::Word],
    ) -> Option<Vec<Word>> {
        let mut declared: Vec<_> = callee.roles.iter().collect();
        if let Some(local) = callee.local.as_ref().filter(|_| given.len() + 1 == declared.len()) {
            declared.remove(local.role);
        }
        let given = self.in_order(given, |it| it, (callee, declared), "role")?;
        let mut players: Vec<Word> = given.into_iter().map(|role| self.role(role)).collect();
        let Some(local) = &callee.local else { return Some(players) };
        // A header may leave out the protocol's own role, or all roles, and then so does a `do`.
        let (own, place) = (self.aliases[SELF], self.place(name.range));
        if players.is_empty() {
            players.extend(
                callee.roles.iter().map(|it| Word { name: it.text.as_str().into(), place }),
            );
            players[local.role].name = own;
        } else if players.len() + 1 == callee.roles.len() && players.iter().all(|it| it.name != own)
        {
            players.insert(local.role, Word { name: own, place });
        }
        if players.len() == callee.roles.len() && players[local.role].name != own {
            let (callee, role) = (&name.text, &callee.roles[local.role].text);
            let message =
                format!("`{callee}` describes its role `{role}`, which `{own}` does not play here");
            self.flaw(Code::ProtocolOwnRole.name(), name.range, message);
            return None;
        }
        Some(players)
    }

    /// The arguments in the order of their declarations. One with `as` goes to the declaration that
    /// it names, and the others fill the places that are left.
    fn in_order<'t, T>(
        &mut self,
        given: &'t [T],
        word: impl Fn(&T) -> &scribble::Word,
        (callee, declared): (&Protocol, Vec<&scribble::Word>),
        what: &str,
    ) -> Option<Vec<&'t T>> {
        let target = |it: &T| self.protocol.as_names.get(&word(it).range);
        let targets: Vec<Option<&'a scribble::Word>> = given.iter().map(target).collect();
        if targets.iter().all(Option::is_none) || given.len() != declared.len() {
            return Some(given.iter().collect());
        }
        let aliases = declared.iter().map(|it| callee.as_names.get(&it.range)).zip(0..);
        let aliases = aliases.filter_map(|(alias, place)| Some((alias?, place)));
        let names = aliases.chain(declared.iter().copied().zip(0..));
        let places: FxHashMap<&String, usize> =
            names.map(|(it, place)| (&it.text, place)).collect();
        let (mut filled, mut unnamed) = (vec![None; given.len()], Vec::new());
        for (argument, target) in given.iter().zip(targets) {
            let Some(scribble::Word { text, range }) = target else {
                unnamed.push(argument);
                continue;
            };
            let (code, message) = match places.get(text) {
                Some(&place) if filled[place].replace(argument).is_none() => continue,
                Some(_) => (Code::NameDuplicate, format!("the {what} `{text}` is given twice")),
                None => {
                    (Code::NameUnknown, format!("`{}` has no {what} `{text}`", callee.name.text))
                }
            };
            self.flaw(code.name(), *range, message);
            return None;
        }
        let mut unnamed = unnamed.into_iter();
        filled.into_iter().map(|argument| argument.or_else(|| unnamed.next())).collect()
    }
}
