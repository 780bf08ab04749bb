//! Namespaces: making, finding, describing and deleting them.

use std::any::Any;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::name::{Path, split_module};
use super::{Binder, Error, Group, PRIVATE_PREFIX, Pattern, Serial};
use crate::symbol::Symbol;

/// Identifies a namespace of one binder. One made again after a deletion has a new id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NamespaceId(pub(super) u32);

impl NamespaceId {
    /// The root namespace.
    pub const ROOT: Self = Self(0);
}

/// A node of the tree.
pub struct Namespace<B> {
    name: Symbol,
    /// What goes before the simple name of a binding here: `a.b.`, `m::` or nothing.
    pub(super) prefix: String,
    parent: Option<NamespaceId>,
    pub(super) children: FxHashMap<Symbol, NamespaceId>,
    pub(super) slots: FxHashMap<Symbol, Slot<B>>,
    pub(super) exports: Vec<Pattern>,
    /// Where there may be aliases that came from or through this namespace.
    pub(super) borrowers: Vec<(NamespaceId, Symbol)>,
    handler: Option<Symbol>,
    attachment: Option<Box<dyn Any>>,
    is_deleted: bool,
}

/// One binding of a namespace.
#[derive(Debug)]
#[non_exhaustive]
pub struct Entry<'a, B> {
    /// The simple name.
    pub name: Symbol,
    /// What it is bound to.
    pub value: &'a B,
    /// For an alias, the namespaces it came through, starting where it was defined. Else empty.
    pub route: &'a [NamespaceId],
}

/// The bindings of one name. The values stand together so that lookup can lend them as a slice.
pub(super) struct Slot<B> {
    pub values: SmallVec<[B; 1]>,
    pub sources: SmallVec<[Source; 1]>,
}

#[derive(Clone)]
pub(super) struct Source {
    pub serial: Serial,
    /// Set for an alias.
    pub route: Option<Rc<[NamespaceId]>>,
}

impl<B> Binder<B> {
    /// The namespace, unless it has been deleted.
    pub fn namespace(&self, id: NamespaceId) -> Option<&Namespace<B>> {
        self.namespaces.get(id.0 as usize).filter(|namespace| !namespace.is_deleted)
    }

    /// The namespace, unless it has been deleted.
    pub fn namespace_mut(&mut self, id: NamespaceId) -> Option<&mut Namespace<B>> {
        self.namespaces.get_mut(id.0 as usize).filter(|namespace| !namespace.is_deleted)
    }

    /// The namespace at this path from the current one, made if need be, with those above it.
    pub fn create_namespace(&mut self, name: Symbol) -> Result<NamespaceId, Error> {
        self.create_namespace_in(self.current(), name)
    }

    /// Like [`Binder::create_namespace`], from `parent`.
    pub fn create_namespace_in(
        &mut self,
        parent: NamespaceId,
        name: Symbol,
    ) -> Result<NamespaceId, Error> {
        self.require(parent)?;
        let path = Path::of_namespace(name)?;
        Ok(self.create_path(if path.is_rooted { NamespaceId::ROOT } else { parent }, &path.parts))
    }

    /// Makes a tree for a module's own bindings. The first of a name is the one `name::x` searches.
    pub fn create_module(&mut self, name: Symbol) -> NamespaceId {
        let top = self.add(Namespace::top(name, format!("{name}::")));
        self.modules.entry(name).or_insert(top);
        top
    }

    /// Has `name::x` search from `top`.
    pub fn set_module(&mut self, name: Symbol, top: NamespaceId) {
        self.modules.insert(name, top);
    }

    /// The first namespace of this name in the search order. `.` is the root.
    pub fn find_namespace(&self, name: Symbol) -> Result<NamespaceId, Error> {
        let path = Path::of_namespace(name)?;
        let found = if path.is_rooted {
            self.descend(NamespaceId::ROOT, &path.parts)
        } else {
            let mut steps = self.order.iter().filter(|step| step.admits(name, path.parts[0]));
            steps.find_map(|step| self.descend(step.namespace, &path.parts))
        };
        let in_module = || {
            let (module, path) = split_module(name.as_str())?;
            self.descend(*self.modules.get(&module)?, &path.parts)
        };
        found.or_else(in_module).ok_or(Error::NoSuchNamespace(name))
    }

    /// The namespace and all below it, parents first and children by name.
    pub fn subtree(&self, top: NamespaceId) -> Vec<NamespaceId> {
        let (mut all, mut pending) = (Vec::new(), vec![top]);
        while let Some(id) = pending.pop() {
            let Some(namespace) = self.namespace(id) else { continue };
            all.push(id);
            pending.extend(namespace.children().rev());
        }
        all
    }

    /// Removes a namespace, those inside it, and every alias of their bindings.
    pub fn delete(&mut self, id: NamespaceId) -> Result<(), Error> {
        let namespace = self.require(id)?;
        let (name, parent) = (namespace.name, namespace.parent.ok_or(Error::DeleteRoot)?);
        let doomed = self.subtree(id);
        if self.open_namespaces().any(|open| doomed.contains(&open)) {
            return Err(Error::DeleteOpen(namespace.full_name()));
        }
        self.node_mut(parent).children.remove(&name);
        for id in doomed {
            let node = self.node_mut(id);
            let shell = Namespace::top(node.name, std::mem::take(&mut node.prefix));
            let old = std::mem::replace(node, Namespace { is_deleted: true, ..shell });
            for (borrower, name) in old.borrowers {
                self.node_mut(borrower).remove(name, |_, source| source.came_through(id));
            }
        }
        Ok(())
    }

    pub(super) fn require(&self, id: NamespaceId) -> Result<&Namespace<B>, Error> {
        self.namespace(id).ok_or_else(|| Error::NoSuchNamespace(self.node(id).full_name()))
    }

    #[inline]
    pub(super) fn node(&self, id: NamespaceId) -> &Namespace<B> {
        &self.namespaces[id.0 as usize]
    }

    pub(super) fn node_mut(&mut self, id: NamespaceId) -> &mut Namespace<B> {
        &mut self.namespaces[id.0 as usize]
    }

    pub(super) fn push(&mut self, id: NamespaceId, name: Symbol, value: B, source: Source) {
        self.holders.add(name, id);
        let empty = || Slot { values: SmallVec::new(), sources: SmallVec::new() };
        let slot = self.node_mut(id).slots.entry(name).or_insert_with(empty);
        slot.values.push(value);
        slot.sources.push(source);
    }

    pub(super) fn add(&mut self, namespace: Namespace<B>) -> NamespaceId {
        self.namespaces.push(namespace);
        NamespaceId(self.namespaces.len() as u32 - 1)
    }

    pub(super) fn descend(&self, from: NamespaceId, parts: &[Symbol]) -> Option<NamespaceId> {
        parts.iter().try_fold(from, |id, part| self.node(id).children.get(part).copied())
    }

    pub(super) fn create_path(&mut self, from: NamespaceId, parts: &[Symbol]) -> NamespaceId {
        parts.iter().fold(from, |parent, &name| {
            if let Some(child) = self.node(parent).children.get(&name) {
                return *child;
            }
            let prefix = [&self.node(parent).prefix, name.as_str(), "."].concat();
            let child =
                self.add(Namespace { parent: Some(parent), ..Namespace::top(name, prefix) });
            self.node_mut(parent).children.insert(name, child);
            child
        })
    }
}

impl<B> Namespace<B> {
    /// The last part of its name. The root's is empty.
    pub fn name(&self) -> Symbol {
        self.name
    }

    /// Its path from the root, as in `a.b`. The root's is `.`.
    pub fn full_name(&self) -> Symbol {
        match self.prefix.as_str() {
            "" => Symbol::intern("."),
            prefix => Symbol::intern(prefix.strip_suffix('.').unwrap_or(prefix)),
        }
    }

    /// The full name of a binding here.
    pub fn qualify(&self, name: Symbol) -> Symbol {
        if self.prefix.is_empty() {
            return name;
        }
        Symbol::intern(&[&self.prefix, name.as_str()].concat())
    }

    /// `None` for the root, a file's private namespace and the top of a module's tree.
    pub fn parent(&self) -> Option<NamespaceId> {
        self.parent
    }

    /// The namespaces directly inside it, in order of name.
    pub fn children(&self) -> impl DoubleEndedIterator<Item = NamespaceId> + use<B> {
        let named = self.children.iter().map(|(name, id)| (name.as_str(), *id));
        let mut children: Vec<_> =
            named.filter(|(name, _)| !name.starts_with(PRIVATE_PREFIX)).collect();
        children.sort_unstable();
        children.into_iter().map(|(_, id)| id)
    }

    /// The namespace directly inside it that has this simple name.
    pub fn child(&self, name: Symbol) -> Option<NamespaceId> {
        self.children.get(&name).copied()
    }

    /// The bindings of a simple name, oldest first.
    #[inline]
    pub fn get(&self, name: Symbol) -> &[B] {
        self.slots.get(&name).map_or(&[], |slot| &slot.values)
    }

    #[inline]
    pub(super) fn group(&self, name: Symbol) -> Group<'_, B> {
        self.slots.get(&name).map_or(Group::of(&[]), Group::in_slot)
    }

    /// All its bindings, in order of definition.
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_, B>> {
        let mut entries = Vec::with_capacity(self.slots.len());
        for (&name, slot) in &self.slots {
            entries.extend(slot.iter().map(|(value, source)| {
                (source.serial, Entry { name, value, route: source.route() })
            }));
        }
        entries.sort_unstable_by_key(|(serial, _)| *serial);
        entries.into_iter().map(|(_, entry)| entry)
    }

    /// The name of its own handler for unknown calls.
    pub fn handler(&self) -> Option<Symbol> {
        self.handler
    }

    /// Sets its handler for unknown calls, or with `None` goes back to the root's.
    pub fn set_handler(&mut self, handler: Option<Symbol>) {
        self.handler = handler;
    }

    /// Keeps a value of the caller's until the namespace is deleted or another replaces it.
    pub fn attach(&mut self, value: impl Any) {
        self.attachment = Some(Box::new(value));
    }

    /// The attached value, if it has this type.
    pub fn attachment<T: Any>(&self) -> Option<&T> {
        self.attachment.as_ref()?.downcast_ref()
    }

    pub(super) fn top(name: Symbol, prefix: String) -> Self {
        Self {
            name,
            prefix,
            parent: None,
            children: FxHashMap::default(),
            slots: FxHashMap::default(),
            exports: Vec::new(),
            borrowers: Vec::new(),
            handler: None,
            attachment: None,
            is_deleted: false,
        }
    }

    /// Removes the binding that has this serial, if it is still there.
    pub(super) fn remove_serial(&mut self, name: Symbol, serial: Serial) {
        let Some(slot) = self.slots.get_mut(&name) else { return };
        let Some(index) = slot.position(serial) else { return };
        slot.sources.remove(index);
        slot.values.remove(index);
        if slot.values.is_empty() {
            self.slots.remove(&name);
        }
    }

    /// Removes those bindings of a name that `is_doomed` picks, and gives them back.
    pub(super) fn remove(
        &mut self,
        name: Symbol,
        is_doomed: impl Fn(&B, &Source) -> bool,
    ) -> Vec<B> {
        let mut removed = Vec::new();
        let Some(slot) = self.slots.get_mut(&name) else { return removed };
        for index in (0..slot.values.len()).rev() {
            if is_doomed(&slot.values[index], &slot.sources[index]) {
                slot.sources.remove(index);
                removed.push(slot.values.remove(index));
            }
        }
        if slot.values.is_empty() {
            self.slots.remove(&name);
        }
        removed
    }
}

impl<B> Slot<B> {
    pub fn iter(&self) -> impl Iterator<Item = (&B, &Source)> {
        self.values.iter().zip(&self.sources)
    }

    pub fn position(&self, serial: Serial) -> Option<usize> {
        self.sources.binary_search_by_key(&serial, |source| source.serial).ok()
    }
}

impl Source {
    pub fn route(&self) -> &[NamespaceId] {
        self.route.as_deref().unwrap_or_default()
    }

    pub fn came_through(&self, namespace: NamespaceId) -> bool {
        self.route().contains(&namespace)
    }
}
