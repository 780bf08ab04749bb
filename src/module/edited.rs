//! Warns when a `.dtm` is imported in place of a source that has been edited since.

use std::path::Path;

use super::search::declares;
use super::source::{Home, Source, Text};
use super::{Module, Store};
use crate::build::inputs;
use crate::diagnostic::{Diagnostic, Warning};
use crate::source::SourceMap;

/// With the sources that its span points into.
pub(super) fn warning(store: &Store, module: &Module) -> Option<(Vec<Diagnostic>, SourceMap)> {
    let Home::Archive(archive, 0) = &module.source.home else { return None };
    let (name, built_from) = (module.source.name, &module.source.root.path);
    let file_name = format!("{name}.dt");
    let given = store.settings.module_paths.iter().map(|folder| folder.join(&file_name));
    let beside = [built_from.as_path(), Path::new(&file_name)].map(|it| archive.folder().join(it));
    let root = beside.into_iter().chain([built_from.clone()]).chain(given).find_map(|path| {
        inputs::note(&path);
        path.is_file().then(|| Text::read(&path).ok())?.filter(|root| declares(root, name))
    })?;
    let source = Source { home: Home::Disk, root, ..module.source.clone() };
    let (edited, old) = first_edited(store, module, &source)?;

    let mut sources = SourceMap::default();
    let file = edited.add_to(&mut sources);
    let same = edited.text.bytes().zip(old.text.bytes()).take_while(|(a, b)| a == b).count();
    let start = edited.text.floor_char_boundary(same);
    let path = archive.path.display();
    let message = format!("this has changed since `{path}` was built, which is imported instead");
    let hint = format!("run `dalec -c {}` again, or delete `{path}`", source.root.path.display());
    let span = sources.file(file).span(start, start);
    Some((vec![Diagnostic::warning(Warning::StaleModule, span, message).hint(hint)], sources))
}

/// The first of the source's files that differs from the module's, and the module's.
fn first_edited<'a>(
    store: &Store,
    module: &'a Module,
    source: &Source,
) -> Option<(Text, &'a Text)> {
    let mut files = vec![source.root.clone()];
    let mut includes = module.payload.manifest.includes.iter();
    for old in &module.files {
        if let Some(edited) = files.pop_if(|file| file.hash != old.hash) {
            return Some((edited, old));
        }
        let next = includes.next()?;
        files.push(source.include(store, files.get(next.from)?, &next.name).ok()?);
    }
    None
}
