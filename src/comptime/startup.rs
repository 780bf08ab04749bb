//! Loads the `-a` libraries before a unit's first call.

use std::path::Path;

use super::failure::Failure;
use super::libraries::{self, Libraries};
use super::process;
use super::run::Run;
use crate::build::ReadFile;
use crate::diagnostic::Diagnostic;
use crate::ir::{FunctionId, Item};
use crate::source::Span;

impl Run<'_> {
    /// The address of the function that this run is to call.
    pub fn entry_point(&mut self, function: FunctionId) -> Result<usize, Failure> {
        let pending = self.engine.libraries.borrow().clone();
        if let Some(libraries) = pending {
            if !self.engine.process.start() {
                self.load(&*libraries)?;
            }
            self.engine.libraries.take();
        }
        self.engine.address(self.checker, Item::Function(function))
    }

    /// A library's constructors are compile-time code like any other.
    fn load(&mut self, libraries: &dyn Libraries) -> Result<(), Failure> {
        let memo = &self.engine.memo;
        let fail = |message: String| {
            memo.borrow_mut().library_error = Some(message.clone());
            Failure::from(Diagnostic::error(Span::NONE, message))
        };
        let earlier = memo.borrow().library_error.clone();
        let objects = earlier.map_or_else(|| libraries.shared_objects(), Err).map_err(fail)?;
        let (mut handles, before) = (Vec::new(), libraries::mapped());
        for (path, name) in objects.names() {
            let handle = self.call(|| {
                process::watch();
                libraries::open(&name)
            })?;
            if handle == 0 {
                let (path, cause) = (path.display(), libraries::last_error());
                return Err(fail(format!("cannot load the library `{path}`: {cause}")));
            }
            handles.push(handle);
        }
        let is_temporary = |path: &Path| {
            objects.folder.as_ref().is_some_and(|folder| path.parent() == Some(folder.path()))
        };
        let mut new = libraries::mapped();
        new.retain(|path| !before.contains(path) && !is_temporary(path));
        libraries::set_loaded(handles, new.iter().map(|path| ReadFile::now(path)).collect());
        self.engine.process.make_initial();
        Ok(())
    }
}
