//! Text to forms.

pub(crate) mod literal;

use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::source::SourceFile;

/// The deepest nesting of lists.
pub(crate) const MAX_NESTING: usize = 4096;

/// Every form of a file, or every error that stopped it being read.
pub(crate) fn read(file: &SourceFile) -> Result<Vec<Form>, Vec<Diagnostic>> {
    todo!()
}
