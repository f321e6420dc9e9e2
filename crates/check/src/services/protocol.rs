//! One protocol of a file, as plain data.

use super::shape::Shapes;
use super::sites::{Site, Sites, scribble_index};
use super::translate::{self, AccessPoint};
use crate::Snapshot;
use crate::db::{self, Db, File, ItemId};
use crate::hir::Item;
use crate::lower;
use crate::protocol::{kmc, scribble};
use crate::protocols::NoProjection;
use crate::protocols::select::{PayloadTypes, select};
use crate::typing::protocol::analysis::analysis;
use maty_types::Name;
use maty_types::protocol::global::Projection;
use maty_types::protocol::{Link, Step, System, listed};
use std::path::Path;

/// The automata and the payload types of a protocol, whatever its notation.
///
/// It does not change with its [`Project`](crate::Project), and can go to another thread.
#[derive(Clone, Debug)]
pub struct Protocol {
    name: String,
    /// With minimal machines, and the names as they are written.
    pub(super) system: System,
    /// The roles as a program spells them.
    pub(super) program_roles: Vec<Name>,
    pub(super) shapes: Shapes,
    /// For a global protocol, which may be safe without a search.
    pub(super) projection: Option<Projection>,
    /// Whether its roles start unconnected.
    pub(super) has_connections: bool,
    pub(super) site: Site,
    sites: Sites,
}

impl Snapshot {
    /// A protocol of a file, which needs no name if the file has only one. It is not verified.
    ///
    /// Roles with session types of their own make a protocol too. It has the name of the `type`
    /// that stands for their `AP`, or of the function that has their `newAP`.
    pub fn protocol(
        &self,
        path: impl AsRef<Path>,
        name: Option<&str>,
    ) -> Result<Protocol, NoProjection> {
        let protocol = self.chosen(path.as_ref(), name)?;
        // An error inside a declaration that a payload names would leave that part unchecked.
        match protocol.shapes.is_cut_short().then(|| self.errors(path.as_ref())).flatten() {
            Some(errors) => Err(errors),
            None => Ok(protocol),
        }
    }

    fn errors(&self, path: &Path) -> Option<NoProjection> {
        let mut errors = self.check([path]);
        errors.retain(|it| it.is_error());
        (!errors.is_empty()).then_some(NoProjection::Errors(errors))
    }

    fn chosen(&self, path: &Path, name: Option<&str>) -> Result<Protocol, NoProjection> {
        let (db, file) = (&self.db, self.file(path));
        let selected = match select(self, path, name) {
            Err(NoProjection::Unknown(sentence)) => return self.access_point(file, name, sentence),
            selected => selected?,
        };
        if !selected.missing.is_empty() {
            let roles = selected.missing.iter().map(|&it| selected.system.roles[it as usize]);
            let (name, roles) = (selected.name, listed(roles.map(|it| format!("`{it}`")), "and"));
            let sentence = format!(
                "`{name}` has no local protocol for {roles}; put those of all its roles in one file"
            );
            return Err(NoProjection::Unknown(sentence));
        }
        let mut transitions = selected.system.machines.iter().flat_map(|it| &it.states).flatten();
        Ok(Protocol {
            has_connections: file.is_scribble(db)
                && transitions.any(|it| Link::of(it.label).is_some()),
            shapes: match &selected.payloads {
                PayloadTypes::Checked(payloads) => translate::checked(db, file, payloads),
                PayloadTypes::Named(payloads) => translate::named(payloads),
            },
            site: Site::new(db, file, selected.range),
            sites: Sites::of_protocol(db, file, &selected.name),
            projection: projection(db, file, &selected.name)
                .filter(|it| it.system == selected.system),
            program_roles: selected.in_source.roles,
            system: selected.system,
            name: selected.name,
        })
    }

    /// `unknown` says why the file has no such `protocol`.
    fn access_point(
        &self,
        file: File,
        name: Option<&str>,
        unknown: String,
    ) -> Result<Protocol, NoProjection> {
        let db = &self.db;
        if kmc::is_kmc(db, file) || file.is_scribble(db) {
            return Err(NoProjection::Unknown(unknown));
        }
        let has_protocols = protocol_items(db, file).next().is_some();
        let mut points = translate::access_points(db, file);
        let names = listed(points.iter().map(|it| format!("`{}`", it.name)), "or");
        let has_points = !points.is_empty() && !has_protocols;
        points.retain(|it| name.map_or(!has_protocols, |name| it.name == name));
        let sentence = match (points.pop(), points.is_empty(), name) {
            (Some(AccessPoint { name, site, automata: Some((system, shapes)) }), true, _) => {
                let sites = Sites::of_sessions(db, &self.reached(&[file]));
                let (name, program_roles) = (name.to_string(), system.roles.clone());
                return Ok(Protocol {
                    name,
                    system,
                    program_roles,
                    shapes,
                    projection: None,
                    has_connections: false,
                    site,
                    sites,
                });
            }
            (Some(point), true, _) => {
                format!("the sessions of `{}` depend on a variable, or are too large", point.name)
            }
            (Some(_), false, Some(name)) => {
                format!("`{name}` has several `newAP`s; give the one that you mean a `type`")
            }
            (.., None) if has_points => format!("name one of the file's access points: {names}"),
            (.., Some(name)) if has_points => {
                format!("the file has no access point `{name}`; name {names}")
            }
            _ if has_protocols => return Err(NoProjection::Unknown(unknown)),
            _ => unknown,
        };
        Err(self.errors(file.path(db)).unwrap_or(NoProjection::Unknown(sentence)))
    }
}

impl Protocol {
    /// Its name, or that of its file where the notation has none.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where an action is written, if that is just one place.
    pub(super) fn site_of(&self, step: Step) -> Option<&Site> {
        let ends = if step.sends { [step.role, step.peer] } else { [step.peer, step.role] };
        self.sites.find(step.label, ends.map(|role| self.system.roles[role as usize]), step.sends)
    }
}

fn protocol_items(db: &dyn Db, file: File) -> impl Iterator<Item = ItemId> {
    let is_protocol = move |&item: &ItemId| {
        matches!(lower::body(db, item).item, Item::Protocol(_) | Item::ImportedProtocol { .. })
    };
    db::items(db, file).iter().copied().filter(is_protocol)
}

fn projection(db: &dyn Db, file: File, name: &str) -> Option<Projection> {
    let projected = if kmc::is_kmc(db, file) {
        return None;
    } else if file.is_scribble(db) {
        let index = scribble_index(db, file, name)?;
        scribble::projected(db, file, index)
    } else {
        &analysis(db, protocol_items(db, file).find(|it| it.name(db) == name)?).projected
    };
    projected.as_ref().ok().cloned()
}
