//! Seeded random operations on the binder and on the model, which must agree after each.

use dalec::binder::{Binder, Error, NamespaceId, OnConflict, Visibility};
use fastrand::Rng;

use super::model::{Frame, Model, Path, conflict, first_of_each, home};

const SEEDS: u64 = 300;
const STEPS: u32 = 120;
const NAMESPACES: [&str; 9] = ["a", "b", "a", "b", "a.b", "b.a", ".a", ".b.a", "."];
const NAMES: [&str; 10] = ["x", "y", "x", "y", "a.x", "b.y", "a.b.x", ".x", ".a.y", "b.x"];
const PATTERNS: [&str; 4] = ["*", "*", "x", "y"];

#[test]
fn the_binder_agrees_with_a_naive_model() -> Result<(), Error> {
    let mut aliases_seen = 0;
    for seed in 0..SEEDS {
        let mut pair =
            Pair { binder: Binder::new(), model: Model::default(), rng: Rng::with_seed(seed) };
        for step in 0..STEPS {
            pair.act(step)?;
            for name in NAMES.iter().skip(2) {
                let found: Vec<_> = pair.binder.lookup((*name).into()).flatten().copied().collect();
                let traced = pair.binder.trace((*name).into());
                assert!(traced.iter().flat_map(|visit| visit.bindings).eq(&found));
                let expected = pair.model.lookup(name);
                assert_eq!(first_of_each(found), expected, "seed {seed}, step {step}, `{name}`");
            }
            let current = pair.binder.namespace(pair.binder.current()).expect("it is open");
            aliases_seen += current.entries().filter(|entry| !entry.route.is_empty()).count();
        }
    }
    assert!(aliases_seen > 1000, "the operations seldom make aliases: {aliases_seen}");
    Ok(())
}

struct Pair {
    binder: Binder<u32>,
    model: Model,
    rng: Rng,
}

impl Pair {
    fn act(&mut self, step: u32) -> Result<(), Error> {
        match self.rng.u32(0..24) {
            0..=5 => {
                self.binder.close();
                self.model.frames.pop();
            }
            6..=10 => {
                let name = self.pick(&NAMES);
                self.binder.define(name.into(), step)?;
                self.model.define(name, step);
            }
            11..=15 => {
                let frame = self.open(step)?;
                self.model.frames.extend(frame);
            }
            16..=17 => {
                let pattern = self.pick(&PATTERNS);
                let current = self.binder.namespace_mut(self.binder.current()).expect("it is open");
                current.export(pattern.parse()?);
                self.model.export(pattern);
            }
            _ => self.edit()?,
        }
        Ok(())
    }

    fn open(&mut self, step: u32) -> Result<Option<Frame>, Error> {
        Ok(Some(match self.rng.u32(0..16) {
            0..=1 => {
                self.binder.open_scope();
                Frame::Scope(Vec::new())
            }
            2..=7 => {
                let name = self.pick(&NAMESPACES);
                self.binder.open_namespace(name.into())?;
                Frame::Namespace(self.model.create(self.model.current(), name))
            }
            8..=11 => {
                let Some((id, path)) = self.find_namespace() else { return Ok(None) };
                let only = self.rng.bool().then(|| self.pick(&["x", "y", "a"]));
                match only {
                    Some(name) => self.binder.open_using_only(id, &[name.into()])?,
                    None => self.binder.open_using(id)?,
                }
                Frame::Using(path, only.map(Into::into))
            }
            12 if self.rng.bool() => {
                self.binder.open_barrier();
                Frame::Barrier
            }
            12 => {
                self.binder.open_using_first();
                Frame::UsingFirst
            }
            13 => self.open_file(step)?,
            _ => return Ok(self.open_visibility()),
        }))
    }

    fn open_file(&mut self, step: u32) -> Result<Frame, Error> {
        self.binder.open_file();
        let mut named = None;
        if self.rng.bool() {
            let name = self.pick(&NAMESPACES);
            self.binder.set_file_namespace(name.into())?;
            named = self.model.create(home(&self.model.frames), name).pop();
        }
        Ok(Frame::File { private: vec![format!("#{step}")], named })
    }

    fn open_visibility(&mut self) -> Option<Frame> {
        let visibility = self.pick(&[Visibility::Private, Visibility::Static, Visibility::Public]);
        let target = self.model.frames.iter().rev().find_map(|frame| {
            let Frame::File { private, named } = frame else { return None };
            Some(match (visibility, named) {
                (Visibility::Public, _) => Path::new(),
                (Visibility::Static, Some(named)) => named.clone(),
                _ => private.clone(),
            })
        });
        assert_eq!(self.binder.open_visibility(visibility).is_ok(), target.is_some());
        target.map(Frame::Target)
    }

    fn edit(&mut self) -> Result<(), Error> {
        let Some((id, path)) = self.find_namespace() else { return Ok(()) };
        let (current, text) = (self.binder.current(), self.pick(&PATTERNS));
        let patterns = [text.parse()?];
        match self.rng.u32(0..8) {
            0 => assert_eq!(self.binder.delete(id).is_ok(), self.model.delete(&path)),
            1..=2 => {
                self.binder.forget(current, id, &patterns)?;
                self.model.forget(&path, text);
            }
            _ => {
                let mode = self.pick(&[OnConflict::Fail, OnConflict::Replace]);
                let outcome = self.binder.import(current, id, &patterns, mode, conflict);
                assert_eq!(
                    outcome.is_ok(),
                    self.model.import(&path, text, mode == OnConflict::Replace)
                );
            }
        }
        Ok(())
    }

    fn find_namespace(&mut self) -> Option<(NamespaceId, Path)> {
        let name = self.pick(&NAMESPACES);
        let (id, path) =
            (self.binder.find_namespace(name.into()).ok(), self.model.find_namespace(name));
        assert_eq!(id.is_some(), path.is_some(), "namespace `{name}`");
        id.zip(path)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }
}
