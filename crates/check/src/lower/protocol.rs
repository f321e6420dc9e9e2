//! Global protocols.

use super::Lowerer;
use super::names::Wanted;
use crate::code::Code;
use crate::db::{self, ItemId, Namespace};
use crate::hir::{Interaction, Part, Protocol, Res, Word};
use crate::problem::Problem;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Element, Kind, Token};
use maty_types::{Name, deep};

impl Lowerer<'_> {
    pub(super) fn protocol(&mut self, syntax: ast::Protocol<'_>) -> Option<Protocol> {
        let (header, list) = (syntax.roles()?, self.locals.depth());
        let params = header.params().map(|it| self.param(it, list)).collect::<Option<_>>()?;
        let (roles, body) = (self.words(header.roles()), self.interactions(syntax.body()?)?);
        self.warn_of_silent_loops(&body, &mut Vec::new());
        Some(Protocol { aux: syntax.aux().is_some(), params, roles, body })
    }

    fn words<'t>(&mut self, tokens: impl Iterator<Item = Token<'t>>) -> Box<[Word]> {
        tokens.map(|token| self.word(token)).collect()
    }

    fn interactions(&mut self, syntax: ast::Interactions<'_>) -> Option<Box<[Interaction]>> {
        deep(|| syntax.steps().map(|step| self.interaction(step)).collect())
    }

    fn interaction(&mut self, syntax: ast::Interaction<'_>) -> Option<Interaction> {
        Some(match syntax {
            ast::Interaction::Transfer(it) => Interaction::Message {
                label: self.label(it.label()?)?,
                payload: self.payload(it.payload())?,
                from: self.word(it.roles().next()?),
                to: self.words(it.roles().skip(1)),
            },
            ast::Interaction::Choice(it) => Interaction::Choice {
                keyword: self.mark(it.keyword()?.range()),
                at: self.word(it.role()?),
                branches: it.branches().map(|it| self.interactions(it)).collect::<Option<_>>()?,
            },
            ast::Interaction::Rec(it) => Interaction::Rec {
                name: self.word(it.name()?),
                body: self.interactions(it.body()?)?,
            },
            ast::Interaction::Continue(it) => Interaction::Continue(self.word(it.name()?)),
            ast::Interaction::Do(it) => self.call(it)?,
        })
    }

    /// The first arguments are types, as many as the protocol has parameters.
    fn call(&mut self, syntax: ast::Do<'_>) -> Option<Interaction> {
        let (path, list) = (syntax.path()?, syntax.roles()?.node());
        let (mut protocol, at) =
            (self.path(path, Wanted::Protocol), self.mark(path.node().range()));
        let arity = match protocol {
            Res::Protocol(def) => db::protocol_arity(self.db, ItemId::of(def)),
            _ => 0,
        };
        let (mut args, mut roles, mut stray) = (Vec::new(), Vec::new(), None);
        for element in list.children() {
            let expr = match (element, args.len() < arity) {
                (Element::Token(token), _) if token.kind() != Kind::Role => continue,
                (Element::Token(role), false) => {
                    roles.push(self.word(role));
                    continue;
                }
                (Element::Token(name), true)
                    if self.meaning(name.text().into(), Namespace::Type).is_none() =>
                {
                    stray = Some(name.range());
                    break;
                }
                (Element::Token(name), true) => {
                    let ty = self.name(name);
                    self.add_expr(ty, name.range())
                }
                (Element::Node(ty), true) => self.expr(ast::Expr::cast(ty)?),
                (Element::Node(ty), false) => {
                    stray = Some(ty.range());
                    break;
                }
            };
            args.push(Part { quantity: None, binder: None, expr });
        }
        if let Some(range) =
            stray.or((args.len() < arity).then(|| list.range())).filter(|_| protocol != Res::Error)
        {
            let takes = match arity {
                0 => "only roles".to_owned(),
                1 => "a type, and then its roles".to_owned(),
                _ => format!("{arity} types, and then its roles"),
            };
            self.error(Code::TypeArity, range, format!("`{}` takes {takes}", path.node()));
            protocol = Res::Error;
        }
        Some(Interaction::Do { protocol, at, args: args.into(), roles: roles.into() })
    }

    /// Warns of each `continue` that can follow its `rec` with no message between. `silent` has the
    /// loops in which nothing has been said yet.
    fn warn_of_silent_loops(&mut self, body: &[Interaction], silent: &mut Vec<Name>) {
        for interaction in body {
            match interaction {
                Interaction::Message { .. } | Interaction::Do { .. } => silent.clear(),
                Interaction::Choice { branches, .. } => {
                    for branch in branches {
                        deep(|| self.warn_of_silent_loops(branch, &mut silent.clone()));
                    }
                    silent.clear();
                }
                Interaction::Rec { name, body } => {
                    silent.push(name.name);
                    deep(|| self.warn_of_silent_loops(body, silent));
                }
                Interaction::Continue(name) if silent.contains(&name.name) => {
                    let message =
                        format!("this goes back to `{}` before anything is said", name.name);
                    let mut problem =
                        Problem::warning(Code::ProtocolSilentLoop, self.site(*name), message);
                    problem
                        .note("no role can tell that the loop went round")
                        .help("send a message first, or remove this branch");
                    self.problems.push(problem);
                }
                Interaction::Continue(_) => {}
            }
        }
    }
}
