//! Macros can call every C function that the library declares.

use std::collections::BTreeSet;
use std::fs;

use super::exports::{Kind, modules};
use crate::support::{Sandbox, dale_files, project_path};

/// Calling each would not do, since some change the machine. So each symbol is read as a variable,
/// which the compiler finds in the same way, and which is an error if it is not found.
#[test]
fn every_c_function_is_found_at_compile_time() {
    let mut symbols = BTreeSet::new();
    for module in modules() {
        let functions = module.exports().filter(|it| it.kind == Kind::CFunction);
        let on_linux = functions.filter(|it| it.systems.contains(&"linux"));
        symbols.extend(on_linux.filter_map(|it| Some(it.name.rsplit('.').next()?.to_owned())));
    }
    for file in dale_files(&project_path("runtime")) {
        let text = fs::read_to_string(file).expect("a library source");
        let named = text.split("(symbol \"").skip(1).filter_map(|rest| rest.split('"').next());
        symbols.extend(named.filter(|name| !name.starts_with("dale.")).map(str::to_owned));
    }
    assert!(symbols.contains("pthread_atfork") && symbols.len() > 300, "{symbols:?}");
    symbols.extend(["at_quick_exit", "no_such_function"].map(str::to_owned));

    let mut source = "(def first (fn intern char ((address (p char))) (@ address)))\n".to_owned();
    for (index, symbol) in symbols.iter().enumerate() {
        source += &format!(
            "(def code-{index} (var (attr (symbol \"{symbol}\")) extern char))
             (def byte-{index} (var intern char (first (# code-{index}))))\n"
        );
    }
    let outcome = Sandbox::new().write("a.dt", source).dalec(&["check", "--no-drt", "a.dt"]);
    assert_eq!(outcome.stderr.matches(": error: ").count(), 1, "{outcome}");
    outcome.failure().mentions("`no_such_function`, which is not defined");
}
