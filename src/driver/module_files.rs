//! The files that `-c` makes of a module.

use std::path::{Path, PathBuf};
use std::slice;

use super::output::Outputs;
use super::timings::Stage;
use super::{Checked, Failed, Macros, Request, Session, link};
use crate::codegen::Format;
use crate::module;
use crate::symbol::Symbol;
use crate::target::Os;

impl Session {
    /// Gives the path that stands for all the files: that of `-o`, or else the `.dtm`.
    pub(super) fn module_files(
        &self,
        name: Symbol,
        unit: &mut Checked,
        request: &Request,
        outputs: &mut Outputs,
    ) -> Result<PathBuf, Failed> {
        let refuse = |why| self.refuse(why);
        module::check_name(name.as_str()).map_err(refuse)?;
        let folder = request.module.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let path = |ending: &str| folder.join(format!("lib{name}{ending}"));

        let dtm = self.timed(Stage::Generate, || unit.dtm(name, &self.options.code.prefix_map));
        let dtm = dtm.map_err(|error| self.fail(&[error], &unit.checker.sources))?;
        let units = slice::from_ref(unit);
        let mut generated = Vec::new();
        for (variant, macros) in [("", request.macros()), ("-nomacros", Macros::Remove)] {
            let object = self.emit(units, Format::Object, macros.purpose())?;
            let bitcode = self.emit(units, Format::Bitcode, macros.purpose())?;
            generated.push((variant, object, bitcode));
        }

        outputs.write(&path(".dtm"), &dtm).map_err(refuse)?;
        for (variant, object, bitcode) in &generated {
            outputs.write(&path(&format!("{variant}.o")), object).map_err(refuse)?;
            outputs.write(&path(&format!("{variant}.bc")), bitcode).map_err(refuse)?;
            if self.options.target.os == Os::Linux {
                let staged = outputs.reserve(&path(&format!("{variant}.so"))).map_err(refuse)?;
                self.link(units, link::Kind::SharedLibrary, slice::from_ref(object), &[], &staged)?;
            }
        }
        let Some(output) = &request.output else { return Ok(path(".dtm")) };
        if !outputs.includes(output) {
            let (_, without_macros, _) = &generated[1];
            outputs.write(output, without_macros).map_err(refuse)?;
        }
        Ok(output.clone())
    }
}
