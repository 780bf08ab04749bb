//! The rules of lookup at their plainest: a list of frames, and a list of bindings by full path.

/// From the root, or from a private namespace if it starts with `#`.
pub type Path = Vec<String>;

#[derive(Clone)]
pub enum Frame {
    Scope(Vec<(String, u32)>),
    /// The levels that one form opened, outermost first.
    Namespace(Vec<Path>),
    Using(Path, Option<String>),
    Barrier,
    UsingFirst,
    File {
        private: Path,
        named: Option<Path>,
    },
    Target(Path),
}

#[derive(Clone)]
struct Binding {
    home: Path,
    name: String,
    value: u32,
    /// The namespaces that an alias came through.
    route: Vec<Path>,
}

#[derive(Default)]
pub struct Model {
    pub frames: Vec<Frame>,
    namespaces: Vec<Path>,
    bindings: Vec<Binding>,
    exports: Vec<(Path, String)>,
}

/// A frame's part in the search.
enum Stop {
    Scope(Vec<(String, u32)>),
    Used(Path, Option<String>),
    Enclosing(Path),
}

/// Two values are overloads of one name if one is odd and the other even.
pub fn conflict(a: &u32, b: &u32) -> bool {
    a % 2 == b % 2
}

impl Model {
    pub fn current(&self) -> Path {
        home(&self.frames)
    }

    /// Makes the namespaces of a name, and gives each level.
    pub fn create(&mut self, from: Path, name: &str) -> Vec<Path> {
        let start = if name.starts_with('.') { Path::new() } else { from };
        let parts = split(name);
        let levels: Vec<_> = (1..=parts.len()).map(|n| [&start, &parts[..n]].concat()).collect();
        self.namespaces.extend(levels.clone());
        if levels.is_empty() { vec![start] } else { levels }
    }

    pub fn define(&mut self, name: &str, value: u32) {
        let takes_definitions = |f: &&mut Frame| matches!(f, Frame::Scope(_)) || f.home().is_some();
        if let Some(Frame::Scope(locals)) = self.frames.iter_mut().rev().find(takes_definitions)
            && !name.starts_with('.')
        {
            return locals.push((name.into(), value));
        }
        let (path, name) = name.split_at(name.len() - 1);
        let home = self.create(self.current(), path).pop().unwrap_or_default();
        self.bindings.push(Binding { home, name: name.into(), value, route: Vec::new() });
    }

    pub fn find_namespace(&self, name: &str) -> Option<Path> {
        let exists = |path: &Path| path.is_empty() || self.namespaces.contains(path);
        let starts = self.stops(name).into_iter().filter_map(|stop| stop.start(name));
        starts.map(|start| [start, split(name)].concat()).find(exists)
    }

    /// The values of a name in search order, each once.
    pub fn lookup(&self, name: &str) -> Vec<u32> {
        let mut found = Vec::new();
        for stop in self.stops(name) {
            if let Stop::Scope(locals) = &stop {
                found.extend(locals.iter().filter(|local| local.0 == name).map(|local| local.1));
            }
            let Some(start) = stop.start(name) else { continue };
            let full = [start, split(name)].concat();
            let here = |b: &&Binding| full.split_last() == Some((&b.name, &b.home));
            found.extend(self.bindings.iter().filter(here).map(|binding| binding.value));
        }
        first_of_each(found)
    }

    pub fn export(&mut self, pattern: &str) {
        self.exports.push((self.current(), pattern.into()));
    }

    /// Whether it succeeded.
    pub fn import(&mut self, from: &Path, pattern: &str, may_replace: bool) -> bool {
        let into = self.current();
        let is_exported = |name| self.exports.iter().any(|e| e.0 == *from && matches(&e.1, name));
        let is_beside = |old: &Binding, new: &Binding| old.home == into && old.name == new.name;
        let wanted: Vec<_> = (self.bindings.iter())
            .filter(|b| b.home == *from && matches(pattern, &b.name) && is_exported(&b.name))
            .filter(|b| !self.bindings.iter().any(|old| is_beside(old, b) && old.value == b.value))
            .cloned()
            .collect();
        let is_in_the_way = |old: &Binding| {
            wanted.iter().any(|new| is_beside(old, new) && conflict(&old.value, &new.value))
        };
        if into == *from || !may_replace && self.bindings.iter().any(is_in_the_way) {
            return false;
        }
        self.bindings.retain(|old| !is_in_the_way(old));
        for mut alias in wanted {
            alias.home = into.clone();
            alias.route.push(from.clone());
            self.bindings.push(alias);
        }
        true
    }

    pub fn forget(&mut self, from: &Path, pattern: &str) {
        let within = self.current();
        let is_forgotten = |b: &mut Binding| {
            b.home == within && b.route.contains(from) && matches(pattern, &b.name)
        };
        let values: Vec<_> = self.bindings.extract_if(.., is_forgotten).map(|b| b.value).collect();
        self.bindings.retain(|b| !(b.route.contains(&within) && values.contains(&b.value)));
    }

    /// Whether it succeeded.
    pub fn delete(&mut self, doomed: &Path) -> bool {
        let is_inside = |path: &Path| path.starts_with(doomed);
        let is_open = |frame: &Frame| match frame {
            Frame::Using(path, _) => is_inside(path),
            _ => frame.home().is_some_and(|path| is_inside(&path)),
        };
        if doomed.is_empty() || self.frames.iter().any(is_open) {
            return false;
        }
        self.namespaces.retain(|path| !is_inside(path));
        self.exports.retain(|(path, _)| !is_inside(path));
        self.bindings.retain(|b| !is_inside(&b.home) && !b.route.iter().any(is_inside));
        true
    }

    fn stops(&self, name: &str) -> Vec<Stop> {
        let mut stops = Vec::new();
        for (index, frame) in self.frames.iter().enumerate().rev() {
            let newer = &self.frames[index + 1..];
            let is_other_file = newer.iter().any(|frame| matches!(frame, Frame::File { .. }));
            let shows = |path: &&Path| !is_other_file || !path.concat().starts_with('#');
            match frame {
                Frame::Scope(locals) => stops.push(Stop::Scope(locals.clone())),
                Frame::Namespace(levels) => {
                    stops.extend(levels.iter().rev().filter(shows).cloned().map(Stop::Enclosing));
                }
                Frame::Using(..) if newer.iter().any(|frame| matches!(frame, Frame::Barrier)) => {}
                Frame::Using(path, only) if shows(&path) => {
                    stops.push(Stop::Used(path.clone(), only.clone()));
                }
                Frame::File { private, named } => {
                    let both = Some(private).filter(shows).into_iter().chain(named);
                    stops.extend(both.cloned().map(Stop::Enclosing));
                }
                _ => {}
            }
        }
        if self.frames.iter().any(|frame| matches!(frame, Frame::UsingFirst)) {
            stops.sort_by_key(|stop| match stop {
                Stop::Scope(_) => 0,
                Stop::Used(..) => 1,
                Stop::Enclosing(_) => 2,
            });
        }
        if name.starts_with('.') {
            stops.clear();
        }
        stops.push(Stop::Enclosing(Path::new()));
        stops
    }
}

impl Stop {
    fn start(&self, name: &str) -> Option<Path> {
        match self {
            Stop::Scope(_) => None,
            Stop::Used(_, Some(only)) if split(name)[0] != *only => None,
            Stop::Used(path, _) | Stop::Enclosing(path) => Some(path.clone()),
        }
    }
}

impl Frame {
    fn home(&self) -> Option<Path> {
        match self {
            Frame::Namespace(levels) => levels.last().cloned(),
            Frame::File { named, .. } => named.clone(),
            Frame::Target(path) => Some(path.clone()),
            _ => None,
        }
    }
}

pub fn home(frames: &[Frame]) -> Path {
    frames.iter().rev().find_map(Frame::home).unwrap_or_default()
}

pub fn first_of_each(values: Vec<u32>) -> Vec<u32> {
    let mut seen = std::collections::HashSet::new();
    values.into_iter().filter(|value| seen.insert(*value)).collect()
}

fn split(name: &str) -> Path {
    name.split('.').filter(|part| !part.is_empty()).map(Into::into).collect()
}

fn matches(pattern: &str, name: &str) -> bool {
    pattern == "*" || pattern == name
}
