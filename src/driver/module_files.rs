//! The files that `-c` makes of a module.

use std::path::{Path, PathBuf};
use std::slice;

use super::output::Outputs;
use super::timings::Stage;
use super::{Failed, Request, Session, Unit, link};
use crate::codegen::{Format, Purpose};
use crate::module;
use crate::symbol::Symbol;
use crate::target::Os;

impl Session {
    /// Gives the path that stands for all the files: that of `-o`, or else the `.dtm`.
    pub(super) fn module_files(
        &self,
        name: Symbol,
        unit: &Unit,
        request: &Request,
        outputs: &mut Outputs,
    ) -> Result<PathBuf, Failed> {
        let refuse = |why| self.refuse(why);
        module::check_name(name.as_str()).map_err(refuse)?;
        let folder = request.module.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let path = |ending: &str| folder.join(format!("lib{name}{ending}"));

        let dtm = self.timed(Stage::Generate, || unit.dtm(name, &self.options.code.prefix_map));
        let dtm = dtm.map_err(|error| self.fail(&[error], unit.checked.sources()))?;
        let units = slice::from_ref(unit);
        let generate = |purpose| {
            let object = self.emit(units, Format::Object, purpose)?;
            Ok(Code { object, bitcode: self.emit(units, Format::Bitcode, purpose)? })
        };
        let without_macros = generate(Purpose::Part)?;
        let with_macros = match self.purpose(request) {
            Purpose::Part => None,
            purpose => Some(generate(purpose)?),
        };
        let plain = with_macros.as_ref().unwrap_or(&without_macros);

        outputs.write(&path(".dtm"), &dtm).map_err(refuse)?;
        for (variant, Code { object, bitcode }) in [("", plain), ("-nomacros", &without_macros)] {
            outputs.write(&path(&format!("{variant}.o")), object).map_err(refuse)?;
            outputs.write(&path(&format!("{variant}.bc")), bitcode).map_err(refuse)?;
            if self.options.target.os == Os::Linux {
                let staged = outputs.reserve(&path(&format!("{variant}.so"))).map_err(refuse)?;
                self.link(units, link::Kind::SharedLibrary, slice::from_ref(object), &[], &staged)?;
            }
        }
        let Some(output) = &request.output else { return Ok(path(".dtm")) };
        if !outputs.includes(output) {
            outputs.write(output, &without_macros.object).map_err(refuse)?;
        }
        Ok(output.clone())
    }
}

struct Code {
    object: Vec<u8>,
    bitcode: Vec<u8>,
}
