//! The answer on an upgrade, for people and for programs.

use super::{Change, Obstacle, RoleUpgrade, Upgrade};
use crate::protocols::{Action, Verdict};
use crate::services::{json_line, one_line};
use maty_types::protocol::listed;
use serde::Serialize;

#[derive(Serialize)]
struct RoleRecord<'a> {
    role: &'a str,
    new_among_old: &'a str,
    old_among_new: &'a str,
    subtype: bool,
}

#[derive(Serialize)]
struct OrderRecord<'a> {
    order: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    obstacles: Vec<ObstacleRecord<'a>>,
}

#[derive(Serialize)]
struct ObstacleRecord<'a> {
    new: &'a [String],
    code: &'a str,
    message: &'a str,
    trace: &'a [Action],
}

impl Upgrade {
    /// A line of JSON for each role, and then one with the order or the obstacles.
    pub fn json(&self) -> String {
        let role = |it: &RoleUpgrade| {
            let (new_among_old, old_among_new) = (it.new_among_old.text(), it.old_among_new.text());
            json_line(&RoleRecord {
                role: &it.role,
                new_among_old,
                old_among_new,
                subtype: it.is_subtype,
            })
        };
        let obstacles =
            self.obstacles.iter().map(|Obstacle { new_roles, diagnostic, trace }| ObstacleRecord {
                new: new_roles,
                code: diagnostic.code,
                message: &diagnostic.message,
                trace,
            });
        let last = OrderRecord { order: self.order.as_deref(), obstacles: obstacles.collect() };
        self.roles.iter().map(role).chain([json_line(&last)]).collect()
    }

    /// A table of the roles, and then the answer in a sentence.
    pub fn text(&self) -> String {
        let names: Vec<_> = self.roles.iter().map(|it| one_line(&it.role)).collect();
        let width = names.iter().map(|it| it.chars().count()).fold("role".len(), usize::max);
        let row = |[role, change, first, last, subtype]: [&str; 5]| {
            let gap = " ".repeat(width - role.chars().count());
            format!("{role}{gap}  {change:9}  {first:13}  {last:13}  {subtype}\n")
        };
        let mut text = row(["role", "change", "new among old", "old among new", "subtype"]);
        for (it, name) in self.roles.iter().zip(&names) {
            let subtype = if it.is_subtype { "yes" } else { "no" };
            text += &row([
                name,
                it.change.text(),
                it.new_among_old.text(),
                it.old_among_new.text(),
                subtype,
            ]);
        }
        format!("{text}\n{}\n", one_line(&self.answer()))
    }

    fn answer(&self) -> String {
        let changed = self.roles.iter().filter(|it| it.change != Change::Unchanged).count();
        let quoted = |role: &String| format!("`{role}`");
        match (&self.order, self.verdict, &self.safe_start[..]) {
            (Some(_), ..) if changed == 0 => "No role has changed.".into(),
            (Some(order), ..) if changed == 1 => {
                format!("Only `{}` has changed, and it is safe to upgrade.", order[0])
            }
            (Some(order), ..) => {
                let order: Vec<_> = order[..changed].iter().map(quoted).collect();
                format!("Upgrade in this order: {}.", order.join(", "))
            }
            (None, Verdict::Undecided, _) => {
                "It is undecided whether there is a safe order.".into()
            }
            (None, ..) if self.obstacles.iter().any(|it| it.new_roles.len() == changed) => {
                "There is no safe order: the new version is unsafe by itself.".into()
            }
            (None, _, []) => "There is no safe order: no role can go first.".into(),
            (None, _, start) => {
                let start = listed(start.iter().map(quoted), "and");
                format!(
                    "There is no safe order: {start} can be upgraded, but then no other role can."
                )
            }
        }
    }
}
