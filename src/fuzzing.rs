//! What the targets in `fuzz/` run. Only `cargo fuzz` builds this module.

use std::path::Path;

use crate::diagnostic::{self, Style};
use crate::form::Form;
use crate::reader::{self, literal};
use crate::source::{self, SourceMap};

/// Reads the bytes as a source file: its errors must render, and its forms must survive printing.
pub fn read_source(bytes: &[u8]) {
    let Some(forms) = read(bytes) else { return };
    forms.iter().for_each(parse_literals);
    // A first form such as `#!x` must not become a `#!` line.
    let printed: String = forms.iter().map(|form| format!("\n{}", reader::pretty(form))).collect();
    let again = read(printed.as_bytes()).expect("printed forms can be read");
    assert!(forms.iter().map(Form::to_string).eq(again.iter().map(Form::to_string)));
}

/// Imports the bytes as a `.dtm` file, as its header, and as the module's text.
pub fn load_module(bytes: &[u8]) {
    crate::module::import_untrusted(bytes);
}

fn read(bytes: &[u8]) -> Option<Vec<Form>> {
    let path = Path::new("fuzz.dt");
    let mut sources = SourceMap::default();
    let file = sources.add(path.into(), source::decode(path, bytes).ok()?, false);
    let render = |errors: &Vec<_>| {
        for style in [Style::Plain, Style::Json] {
            assert!(diagnostic::render(errors, &sources, style).contains("error"));
        }
    };
    reader::read(sources.file(file)).inspect_err(render).ok()
}

fn parse_literals(form: &Form) {
    if let Some(atom) = form.as_atom() {
        literal::parse(atom.as_str());
    }
    form.as_list().into_iter().flatten().for_each(parse_literals);
}
