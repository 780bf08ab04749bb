//! Compares the C modules with each target's real headers. A Dale program prints what the modules
//! say as C static assertions, and clang checks them. Linking it shows that every function exists.

use std::fmt::Write;

use super::exports::{Kind, Module, modules};
use crate::support::{CrossTarget, Sandbox, cross_targets, host_words, run};

const CLANG: &str = "clang-22";

const C_MODULES: &str = "cctype cerrno cerrno-arch cfloat clocale cmath csetjmp csignal cstdio cstdio-core cstdlib cstring ctime drt pthread unistd";
const HEADERS: &str = "errno.h float.h locale.h stddef.h stdio.h stdlib.h time.h unistd.h";
const HEADERS_BEYOND_WASI: &str = "pthread.h setjmp.h signal.h";

/// Variables with the same name in C, but for the separator in `cfloat`'s macros.
const FLOAT_LIMITS: &str = "FLT_RADIX FLT_MANT_DIG FLT_DIG FLT_MIN_EXP FLT_MAX_EXP DBL_MANT_DIG DBL_DIG DBL_MIN_EXP DBL_MAX_EXP \
    LDBL_MANT_DIG LDBL_DIG LDBL_MIN_EXP LDBL_MAX_EXP";
const LIBRARY_LIMITS: &str = "FILENAME_MAX FOPEN_MAX RAND_MAX EXIT_SUCCESS EXIT_FAILURE";
const LIBC_MACROS: &str =
    "LC_ALL LC_COLLATE LC_CTYPE LC_MONETARY LC_NUMERIC LC_TIME CLOCKS_PER_SEC";
const TM_MEMBERS: &str = "sec min hour mday mon year wday yday isdst";
const LCONV_MEMBERS: &str = "decimal-point thousands-sep grouping int-curr-symbol currency-symbol mon-decimal-point \
    mon-thousands-sep mon-grouping positive-sign negative-sign int-frac-digits frac-digits p-cs-precedes \
    p-sep-by-space n-cs-precedes n-sep-by-space p-sign-posn n-sign-posn";
const THREAD_TYPES: &str = "pthread_t pthread_attr_t pthread_mutex_t pthread_mutexattr_t pthread_cond_t pthread_condattr_t \
    pthread_rwlock_t pthread_rwlockattr_t pthread_barrier_t pthread_barrierattr_t pthread_key_t pthread_once_t pthread_spinlock_t";

/// Pairs of a Dale and a C expression.
const VALUES: [(&str, &str); 12] = [
    ("SIZEOF_SHORT", "sizeof(short)"),
    ("SIZEOF_LONG", "sizeof(long)"),
    ("SIZEOF_LONG_LONG", "sizeof(long long)"),
    ("(MFPOS_T)", "sizeof(fpos_t)"),
    ("(MTIME_T)", "sizeof(time_t)"),
    ("(MCLOCK_T)", "sizeof(clock_t)"),
    ("(@: _IOFBF value)", "_IOFBF"),
    ("(@: _IOLBF value)", "_IOLBF"),
    ("(@: _IONBF value)", "_IONBF"),
    ("(@: SET value)", "SEEK_SET"),
    ("(@: CUR value)", "SEEK_CUR"),
    ("(@: END value)", "SEEK_END"),
];

/// Pairs of a Dale and a C type.
const TYPES: [(&str, &str); 12] = [
    ("(short-type)", "short"),
    ("(ushort-type)", "unsigned short"),
    ("(long-type)", "long"),
    ("(ulong-type)", "unsigned long"),
    ("(long-long-type)", "long long"),
    ("fpos", "fpos_t"),
    ("time", "time_t"),
    ("clock", "clock_t"),
    ("tm", "struct tm"),
    ("timespec", "struct timespec"),
    ("lconv", "struct lconv"),
    ("div-t", "div_t"),
];

#[test]
fn the_c_modules_agree_with_the_headers() {
    let mut modules = modules();
    modules.retain(|module| words(C_MODULES).any(|name| name == module.name));
    compare(&modules, None);
    cross_targets().iter().for_each(|target| compare(&modules, Some(target)));
}

fn compare(modules: &[Module], target: Option<&CrossTarget>) {
    let target_words = target.map_or_else(host_words, |target| target.words);
    let system = if target_words.contains(&"wasi") { "wasi" } else { "linux" };
    let facts = facts(modules, system);
    let dir = Sandbox::new();
    dir.write("facts.dt", program(modules, system, &facts));

    let mut dalec = dir.dalec_command();
    let mut clang = dir.command(CLANG);
    let mut command = vec!["./facts".to_owned()];
    if let Some(target) = target {
        dalec.args(["--target", target.triple]);
        clang.args([format!("--target={}", target.triple), "-nostdlibinc".to_owned()]);
        let own_headers = format!("{}/include", target.sysroot);
        clang.args([
            "-isystem",
            if system == "wasi" { "/usr/include/wasm32-wasi" } else { &own_headers },
        ]);
        command.splice(..0, target.runner.iter().cloned());
    }
    run(dalec.args(["facts.dt", "-lm", "-o", "facts"])).success();
    let assertions = run(dir.command(&command[0]).args(&command[1..])).success().stdout;
    assert_eq!(assertions.lines().count(), facts.len());

    let headers = words(HEADERS).chain(words(HEADERS_BEYOND_WASI).filter(|_| system != "wasi"));
    let includes: String = headers.map(|header| format!("#include <{header}>\n")).collect();
    dir.write("facts.c", includes + &assertions);
    run(clang.args(["-D_GNU_SOURCE", "-fsyntax-only", "facts.c"])).success();
}

/// Pairs of a Dale and a C expression that must be equal.
fn facts(modules: &[Module], system: &str) -> Vec<(String, String)> {
    let owned = |(dale, c): (&str, &str)| (dale.to_owned(), c.to_owned());
    let mut facts = Vec::from(VALUES.map(owned));
    let mut types = Vec::from(TYPES.map(owned));
    for name in words(FLOAT_LIMITS).chain(words(LIBRARY_LIMITS)) {
        facts
            .extend([owned((name, name)), owned((&format!("({})", name.replace('_', "-")), name))]);
    }
    facts.extend(words(LIBC_MACROS).map(|name| owned((&format!("(std.libc.{name})"), name))));
    for name in exported(modules, system, Kind::Constant) {
        // The C library has dropped this old name for the same signal.
        let c_name = name.trim_start_matches("std.libc.").replace("SIGUNUSED", "SIGSYS");
        facts.push((format!("({name})"), c_name));
    }
    let offset = |name: &str, member: &str, c_member: &str| {
        (format!("(offsetof {name} {member})"), format!("offsetof(struct {name}, {c_member})"))
    };
    facts.extend(words(TM_MEMBERS).map(|member| offset("tm", member, &format!("tm_{member}"))));
    facts.extend(
        words(LCONV_MEMBERS).map(|member| offset("lconv", member, &member.replace('-', "_"))),
    );
    facts.push(offset("timespec", "tv_nsec", "tv_nsec"));
    if system != "wasi" {
        facts.extend([("(L-tmpnam)", "L_tmpnam"), ("(TMP-MAX)", "TMP_MAX")].map(owned));
        types.extend([("jmpbuf", "jmp_buf"), ("sched_param", "struct sched_param")].map(owned));
        types.push(owned(("(__jmp_buf)", "__jmp_buf")));
        types.extend(words(THREAD_TYPES).map(|name| owned((name, name))));
    }
    for (dale, c) in types {
        facts.push((format!("(sizeof {dale})"), format!("sizeof({c})")));
        facts.push((format!("(alignmentof {dale})"), format!("_Alignof({c})")));
    }
    facts
}

fn program(modules: &[Module], system: &str, facts: &[(String, String)]) -> String {
    let mut text: String = words(C_MODULES).map(|name| format!("(import {name})\n")).collect();
    text += "(def main (fn extern-c int ((argc int) (argv (p (p char))))\n";
    for (dale, c) in facts {
        let assertion = format!("_Static_assert({c} == %lld, \\\"{dale}\\\");\\n");
        writeln!(text, "  (printf \"{assertion}\" (cast {dale} int64))").expect("text is written");
    }
    let functions: Vec<&str> = exported(modules, system, Kind::CFunction).collect();
    assert!(functions.len() > 100, "the modules' functions were not found");
    for name in functions {
        writeln!(text, "  (if (> argc 1) (printf \"%p\" (# {name})) 0)").expect("text is written");
    }
    text + "  0))\n"
}

fn exported<'a>(
    modules: &'a [Module],
    system: &'a str,
    kind: Kind,
) -> impl Iterator<Item = &'a str> {
    let exports = modules.iter().flat_map(Module::exports);
    exports
        .filter(move |export| export.kind == kind && export.systems.contains(&system))
        .map(|export| export.name.as_str())
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split_whitespace()
}
