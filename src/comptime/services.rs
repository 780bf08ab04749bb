//! The functions that the compiler provides to compile-time code, apart from introspection.

use std::cell::Cell;
use std::ffi::{OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::callback::{Context, services, text};
use super::failure::Failure;
use super::flaw::Flaw;
use super::nodes::DNode;
use super::process::numbers;
use super::run::{Run, Subject, serve};
use super::{gate, guard, introspection, memory, portability};
use crate::build::ReadFile;
use crate::diagnostic::Diagnostic;
use crate::float::Float;
use crate::ir::{Item, Template, UnitId};
use crate::target::Target;

/// The address of the compiler's function with this name, here or in `introspection`.
pub(super) fn find(name: &str) -> Option<usize> {
    match name {
        "probe" => Some(probe as *const () as usize),
        "errno-copy" => Some(errno_copy as *const () as usize),
        "is-c-function" => Some(portability::is_c_function as *const () as usize),
        "gate" => Some(gate::pass as *const () as usize),
        "exit" => Some(gate::exit as *const () as usize),
        "exit-at-once" => Some(gate::exit_at_once as *const () as usize),
        "with-default-numbers" => Some(numbers::with_defaults as *const () as usize),
        _ => address_of(name).or_else(|| introspection::find(name)),
    }
}

/// Where the calling thread keeps `errno` as the target numbers it.
extern "C" fn errno_copy() -> *mut c_int {
    thread_local!(static COPY: Cell<c_int> = const { Cell::new(0) });
    COPY.with(Cell::as_ptr)
}

/// Called wherever the code would act otherwise on the target if `value` were out of range. That
/// stops an initialiser, and an empty range stops a macro too.
extern "C" fn probe(value: i64, low: i64, high: i64, fact: *const c_char) -> i64 {
    // A thread that the code started has no run to stop.
    if (low..=high).contains(&value) || (low <= high && !guard::is_armed()) {
        return value;
    }
    let work = |run: &mut Run| match run.subject {
        Subject::Macro { .. } if low <= high => Ok(value),
        _ => Err(Failure::Unportable(text(fact)?)),
    };
    // SAFETY: only compile-time code gets this address, and C values own nothing.
    unsafe { serve("probe", work) }
}

services! { run;
    "pool-malloc" (_: Context, size: usize) -> *mut u8 {
        run.engine.nodes.borrow_mut().pool.allocate_zeroed(size)
    }

    "arg-count" (_: Context) -> i32 {
        Ok(match run.subject {
            Subject::Macro { argument_count, .. } => argument_count as i32,
            _ => 0,
        })
    }

    "depends-on-file" (_: Context, path: *const c_char) -> bool {
        let path = Path::new(OsStr::from_bytes(memory::read_string(path).ok_or(Flaw::BadString)?));
        let files = &mut run.engine.memo.borrow_mut().files;
        if files.iter().all(|known| known.path != path) {
            files.push(ReadFile::now(path));
        }
        Ok(path.exists())
    }

    // A file that is no module puts its labels in no other unit, so they go without the salt.
    "fresh-suffix" (is_label: u8) -> *mut u8 {
        let mut memo = run.engine.memo.borrow_mut();
        memo.fresh_numbers = memo.fresh_numbers.wrapping_add(1);
        let program = run.checker.program();
        run.write_text(&match program[UnitId::MAIN].name {
            None if is_label & 1 == 1 => memo.fresh_numbers.to_string(),
            _ => program.generated_suffix(memo.fresh_numbers),
        })
    }

    "quasiquote" (unit: u64, index: u32, holes: *const *const DNode) -> *mut DNode {
        let unit = run.checker.program().units.iter().find(|known| known.key == unit);
        let template = unit
            .and_then(|unit| unit.templates.get(index as usize))
            .ok_or_else(|| Failure::Misuse("used a template that does not exist".to_owned()))?;
        let null_hole = |hole: &Template, span| {
            // The library splices the items of lists that may be empty.
            let is_allowed =
                matches!(hole, Template::Splice(..)) && !run.checker.sources().is_user_text(span);
            (!is_allowed).then(|| {
                Diagnostic::error(span, format!("{} unquoted a null node", run.title()))
                    .hint("a node from `make-node` stands for nothing")
            })
        };
        let mut nodes = run.engine.nodes.borrow_mut();
        // SAFETY: the checker generates the call, with a pointer for each hole.
        unsafe { nodes.fill(template, holes, run.fresh_span().expansion, &null_hole) }
            .map_err(|failure| failure.in_argument_of("qq"))
    }

    // Called by the stub of a function that had no code when its caller was linked.
    "resolve" (stub: u32) -> usize {
        let function = run.engine.linker.borrow().stub_target(run.checker.program(), stub)?;
        run.engine.address(run.checker, Item::Function(function))
    }

    // A literal for the value, or null if the host's `printf` can write one.
    "long-double-text" (value: *const u8) -> *mut u8 {
        let format = run.checker.target().compile_time().long_double();
        let bytes = memory::read_bytes(value, format.bits() as usize / 8).unwrap_or_default();
        let value = Float::from_bits(format, memory::unsigned(&bytes));
        if value.is_nan() || value.convert_exactly(Target::host().long_double()).is_some() {
            return Ok(std::ptr::null_mut());
        }
        run.write_text(&value.to_string())
    }
}
