//! Where the actions of a fault are written, among the sessions that a `newAP` names.

use crate::db::{Db, ItemId};
use crate::hir::{Choice, Expr, ExprId, Field, Item, Node, Res, Roles};
use crate::lower;
use crate::problem::Site;
use crate::protocol::IndexSet;
use maty_types::Def;
use maty_types::protocol::{Fault, Step, System};

/// A label for each action of the fault that is written in just one place.
pub fn labels(db: &dyn Db, point: Site, system: &System, fault: &Fault) -> Vec<(Site, String)> {
    let Node::Expr(expr) = point.node else { return Vec::new() };
    let mut roles = None;
    explore(db, (point.item, expr), |item, expr| {
        if let Expr::NewAccessPoint(Roles::Listed(fields))
        | Expr::AccessPointType(Roles::Listed(fields)) = expr
        {
            roles.get_or_insert((item, fields));
        }
        roles.is_none()
    });
    let Some((item, fields)) = roles else { return Vec::new() };
    let label = |step: Step| {
        let role = system.roles[step.role as usize];
        let field: &Field = fields.iter().find(|field| field.name.name == role)?;
        let [site] = written(db, (item, field.expr), system, step)[..] else { return None };
        Some((site, format!("`{role}` {} here", if step.sends { "sends" } else { "waits" })))
    };
    fault.actions().into_iter().filter_map(label).collect()
}

/// The protocols that the roles of a `newAP` are taken from.
pub fn protocols(db: &dyn Db, item: ItemId, point: ExprId) -> Vec<ItemId> {
    let mut protocols = Vec::new();
    explore(db, (item.def(db), point), |_, expr| {
        if let Expr::Name(Res::Protocol(def)) = expr {
            protocols.push(ItemId::of(*def));
        }
        true
    });
    protocols
}

/// The messages in a session that could be this action.
fn written(db: &dyn Db, session: (Def, ExprId), system: &System, step: Step) -> Vec<Site> {
    let fits =
        |it: &Choice| it.sends == step.sends && it.role.name == system.roles[step.peer as usize];
    let mut sites = Vec::new();
    explore(db, session, |item, expr| {
        if let Expr::Choice(choice) = expr
            && fits(choice)
        {
            let labels =
                choice.messages.iter().map(|it| it.label).filter(|it| it.name == step.label);
            sites.extend(labels.map(|label| Site { item, node: label.into() }));
        }
        !matches!(expr, Expr::AccessPointType(_))
    });
    sites
}

/// Visits the parts of a type and of the top-level definitions that it names, while `visit` says so.
/// Payloads belong to other sessions, and are left out.
fn explore<'d>(db: &'d dyn Db, start: (Def, ExprId), mut visit: impl FnMut(Def, &'d Expr) -> bool) {
    let (mut parts, mut next) = (IndexSet::from_iter([start]), 0);
    while let Some(&(item, expr)) = parts.get_index(next) {
        next += 1;
        let body = lower::body(db, ItemId::of(item));
        let named = match &body[expr] {
            other if !visit(item, other) => continue,
            Expr::Name(res) => *res,
            Expr::Either(either) => either.as_type,
            Expr::Choice(choice) => {
                parts.extend(choice.messages.iter().map(|message| (item, message.next)));
                continue;
            }
            _ => {
                body.each_child(expr, |child| _ = parts.insert((item, child)));
                continue;
            }
        };
        if let Res::Alias(def) | Res::Value(def) = named {
            parts.extend(match &lower::body(db, ItemId::of(def)).item {
                Item::Alias(alias) => Some((def, alias.value)),
                Item::Fn(function) => Some((def, function.body)),
                Item::Let { value, .. } => Some((def, *value)),
                _ => None,
            });
        }
    }
}
