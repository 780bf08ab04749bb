//! Problems in words.

use std::io::Write;

use super::define::MAX_MEMBERS;
use super::expand::{MAX_CHECK_DEPTH, MAX_EXPANDED_LISTS, MAX_EXPANSION_DEPTH};
use super::names::unmarked;
use super::problem::{CopyRemedy, Problem, ValueNeed};
use super::quote::MAX_QUOTED_FORMS;
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{FloatKind, Type, TypeId, Types};
use crate::source::Span;
use crate::symbol::Symbol;

pub(super) fn diagnostic(types: &Types, span: Span, problem: Problem) -> Diagnostic {
    use Problem::*;
    let error = |message: String| Diagnostic::error(span, message);
    let plain = |message: &str| Diagnostic::error(span, message);
    let show = |ty: TypeId| types.display(ty);
    match problem {
        Expected(what, form) => error(format!("expected {what}, found `{}`", excerpt(&form))),
        Usage { usage, found } => {
            let name = usage.trim_start_matches('(').split([' ', ')']).next().unwrap_or(usage);
            error(format!("`{name}` cannot take {}", count(found, "operand"))).hint(format!("the form is `{usage}`"))
        }
        EmptyList => plain("an empty list means nothing here"),
        MalformedLiteral(message) => error(message),
        LiteralTooLarge { text, ty, wider } => {
            let error = error(format!("the literal `{text}` does not fit in `{}`", show(ty)));
            match wider {
                Some(wider) if [TypeId::INT, TypeId::float(FloatKind::Float)].contains(&ty.unqualified()) => {
                    error.hint(format!("give it a wider type, as in `(cast {text} {})`", show(wider)))
                }
                Some(wider) => error.hint(format!("use a wider type than `{}` here, such as `{}`", show(ty), show(wider))),
                None => error.note("no wider type holds it"),
            }
        }
        NotTopLevel(name) => {
            let subject = name.map_or("this".to_owned(), |name| format!("`{name}`"));
            error(format!("{subject} cannot stand outside a procedure"))
                .note("the top level takes definitions, imports, namespace forms and macro calls")
        }
        OutsideLoop(name) => error(format!("`({name})` is not inside a loop")),
        UnquoteOutsideTemplate(name) => error(format!("`{name}` is not inside a `qq` form")),
        UnknownTargetWord(word) => error(format!("`{word}` does not describe any target")).note(
            "the words are x86_64, aarch64, riscv64, i686, arm, wasm32, linux, darwin, windows, wasi, \
             bare-metal, ptr32, ptr64 and host",
        ),
        Unavailable(name, reason) => error(format!("`{name}` is not available on this target: {reason}")),

        Redefined { name, first } => with_first(error(format!("`{name}` is already defined")), first, "first defined here"),
        RedefinedAsOtherKind { name, first } => with_first(
            error(format!("`{name}` cannot be both a variable and a procedure in one scope")),
            first,
            "first defined here",
        ),
        DiffersFromDeclaration { name, what, first } => {
            with_first(error(format!("`{name}` was declared with {what}")), first, "declared here")
        }
        SymbolTaken { symbol, first } => {
            with_first(error(format!("the C symbol `{symbol}` is already defined")), first, "first defined here")
                .note("an `extern-c` definition goes by its bare name, whatever its namespace and parameters")
        }
        CoreFormName(name) => error(format!("`{name}` is a core form, and cannot name a procedure")),
        AutoOutsideProcedure => plain("an `auto` variable must belong to a procedure").hint("use `intern` or `extern`"),
        ExternInitialised => plain("an `extern` variable inside a procedure cannot have a value")
            .hint("define it at the top level, or use `intern`"),
        NeedsValue(ValueNeed::Deduced) => plain("a variable of type `\\` needs a value to take its type from"),
        NeedsValue(ValueNeed::Const) => plain("a const variable needs a value"),
        NeedsValue(ValueNeed::ExplicitInit(ty)) => error(format!("a variable of type `{}` needs a value", show(ty)))
            .note("`requires-explicit-init` is declared for this type"),
        NeedsValue(ValueNeed::ExplicitPart { holder, part }) => error(format!("a variable of type `{}` needs a value", show(holder)))
            .note(format!("it holds a `{}`, for which `requires-explicit-init` is declared, and which will be destroyed", show(part))),
        MustStandAlone(word) => error(format!("`{word}` must be the only parameter")),
        MustBeLast(word) => error(format!("`{word}` must be the last parameter")),

        Mismatch { wanted, found, is_place } => {
            let diagnostic = error(format!("expected `{}`, found `{}`", show(wanted.unqualified()), show(found)));
            match mismatch_hint(types, wanted, found, is_place) {
                Some(hint) => diagnostic.hint(hint),
                None => diagnostic,
            }
        }
        WrongKindOfValue { wanted, found } => error(format!("expected {wanted}, found `{}`", show(found))),
        NotStorable { what, ty } => {
            let diagnostic = error(format!("{what} cannot have the type `{}`", show(ty)));
            match types.get(ty) {
                Type::Struct(id) => with_first(diagnostic, types[*id].span, "its members are not known: it is opaque, or still being defined")
                    .hint("use a pointer to it"),
                Type::Function(_) => diagnostic.hint("use a pointer to it"),
                _ => diagnostic,
            }
        }
        ArrayInSignature(what) => error(format!("{what} cannot be an array")).hint("use a pointer, or put the array in a struct"),
        NegativeLength(length) => error(format!("an array cannot have {length} elements")),
        TypeTooLarge(ty) => error(format!("the type `{}` is too large for the target", show(ty))),
        TooManyMembers(ty) => error(format!("`{}` has more than {MAX_MEMBERS} members, counting those of its members", show(ty))).hint("an array counts its element once"),
BadBitWidth { base, most } => error(format!("a bit-field of `{}` takes from 1 to {most} bits", show(base))),
        BadCast { from, to } => error(format!("cannot cast `{}` to `{}`", show(from), show(to))),
        NotAStruct(ty) => {
            let diagnostic = error(format!("expected a struct, found `{}`", show(ty)));
            match types.pointee(ty).and_then(|pointee| types.as_struct(pointee)) {
                Some(_) => diagnostic.hint("reach a member through a pointer with `:@` or `@:@`"),
                None => diagnostic,
            }
        }
        NoSuchMember(ty, name) => {
            let members: Vec<&str> = types.fields(ty).iter().map(|field| field.name.as_str()).collect();
            let diagnostic = error(format!("`{}` has no member `{name}`", show(ty.unqualified())));
            diagnostic.note(match members.as_slice() {
                [] => "none of its members is known here".to_owned(),
                all => format!("its members are: {}", all.join(", ")),
            })
        }
        RepeatedMember { name, first } => error(format!("the member `{name}` is given twice")).related(first, "first given here"),
        SeveralUnionMembers => plain("a union holds one member at a time"),
        ElementCount { wanted, found } => error(format!("expected {}, found {found}", count(wanted as usize, "element"))),
        UntypedArray => plain("the type of this array is not known").hint("write `(array-of LENGTH TYPE (array ...))`"),

        NotAddressable => plain("this value is not stored anywhere, so it has no address").hint("put it in a variable first"),
        ModifiesConst(ty) => error(format!("cannot change a value of type `{}`", show(ty))),
        CopyDisabled(ty, remedy) => error(format!("a value of type `{}` cannot be copied", show(ty.unqualified())))
            .note("`setf-copy-disabled` is declared for this type")
            .hint(match remedy {
                CopyRemedy::Move => "hand it over with `(move ...)`, or pass a reference".to_owned(),
                CopyRemedy::Borrow => "use a reference or a pointer to it".to_owned(),
                CopyRemedy::Define(hook) => format!("define `{}` for the type", hook.name()),
            }),
        OuterVariable { name, defined } => error(format!("the local variable `{name}` cannot be used here"))
            .related(defined, "defined here")
            .note("inner procedures, array lengths and values computed at compile time do not see the enclosing procedure's variables"),
        ProcedureAsValue(name) => error(format!("`{name}` is a procedure, not a variable"))
            .hint(format!("call it with `({name} ...)`, or take a function's address with `(# {name})`")),
        CompileTimeOnly(name) => error(format!("`{name}` is `cto`, so only macros and other `cto` functions can use it")),
        NotVariadic => plain("`va-start` needs a function whose parameters end in `...`"),

        NoOverload { name, arguments, refusals, omitted } => {
            let mut diagnostic = error(format!("no `{name}` accepts the arguments {arguments}"));
            diagnostic.notes.extend(refusals.iter().map(|r| format!("{}: {}", r.candidate, r.reason)));
            diagnostic.notes.extend((omitted > 0).then(|| format!("and {omitted} more")));
            diagnostic
        }
        NoSuchFunction { name, parameters, overloads } => {
            let mut diagnostic = match parameters {
                Some(parameters) => error(format!("no function `{name}` has the parameters {parameters}")),
                None => error(format!("`{name}` does not name exactly one function"))
                    .hint(format!("give the parameter types: `(# {name} TYPE...)`")),
            };
            diagnostic.notes.extend(overloads);
            diagnostic
        }
        NotCallable(ty) => error(format!("a value of type `{}` cannot be called", show(ty))),
        MacroWithoutBody(name) => error(format!("the macro `{name}` is called before its definition is complete")),
        NeedsRunning(name) => error(format!("`{name}` builds nodes when it runs, and cannot be expanded here")),
        ExpansionTooDeep(name) => too_deep(span, name),
        ExpansionTooLarge(name) => error(format!("the macro `{name}` expands to more than {MAX_EXPANDED_LISTS} lists")),
QuotationTooLarge => error(format!("this quotes more than {MAX_QUOTED_FORMS} forms")),
NestingTooDeep => error(format!("forms nest more than {MAX_CHECK_DEPTH} deep once macros are expanded")),

        UnknownLabel(name) => error(format!("there is no label `{}` in this procedure", unmarked(name))),
        RepeatedLabel { name, first } => error(format!("the label `{}` is already defined", unmarked(name))).related(first, "first defined here"),
        JumpPastVariable { name, defined } => {
            let subject = name.map_or("a temporary value".to_owned(), |name| format!("the variable `{name}`"));
            error(format!("this `goto` enters the scope of {subject} without initialising it")).related(defined, "defined here")
        }
    }
}

pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

fn too_deep(span: Span, name: Symbol) -> Diagnostic {
    Diagnostic::error(
        span,
        format!("the macro `{name}` is still expanding after {MAX_EXPANSION_DEPTH} levels"),
    )
    .hint("a macro that calls itself needs a case that does not")
}

/// Built-in definitions have no place to show.
fn with_first(diagnostic: Diagnostic, first: Span, label: &str) -> Diagnostic {
    if first == Span::NONE {
        diagnostic.note("it is built in")
    } else {
        diagnostic.related(first, label)
    }
}

/// A form that it suggests compiles in place of the value.
fn mismatch_hint(types: &Types, wanted: TypeId, found: TypeId, is_place: bool) -> Option<String> {
    let target = types.pointee(wanted).filter(|ty| ty.unqualified() == found.unqualified());
    let is_pointer_to_wanted =
        types.pointee(found).is_some_and(|ty| ty.unqualified() == wanted.unqualified());
    let is_function_pointer = std::iter::successors(Some(wanted), |ty| types.pointee(*ty))
        .any(|ty| types.signature(ty).is_some());
    let hint = match (types.get(wanted), types.get(found)) {
        _ if target.is_some() && !is_place => "put it in a variable, and take the address of that",
        _ if target.is_some_and(|ty| found.is_const() && !ty.is_const()) => {
            "its address would drop a `const`"
        }
        _ if target.is_some() => "take its address with `(# ...)`",
        (Type::Void, _) => return None,
        _ if is_pointer_to_wanted => "read what it points to with `(@ ...)`",
        (Type::Bool, _) if found.unqualified() == TypeId::INT => "compare it, as in `(!= 0 ...)`",
        (Type::Bool, Type::Int(_)) => "test it for zero with `(cast ... bool)`",
        (Type::Bool, Type::Pointer(_)) => "test it with `(not (null ...))`",
        (Type::Pointer(to), Type::Pointer(from)) if from.unqualified() == *to => {
            "that would drop a `const`"
        }
        // A function's type is shown without the names that its parameters need.
        (Type::Pointer(_), Type::Pointer(_)) if is_function_pointer => "convert it with `cast`",
        (Type::Int(_) | Type::Float(_), Type::Int(_) | Type::Float(_))
        | (Type::Pointer(_), Type::Pointer(_)) => {
            return Some(format!(
                "convert it with `(cast ... {})`",
                types.display(wanted.unqualified())
            ));
        }
        _ => return None,
    };
    Some(hint.to_owned())
}

/// The start of a form. Forms may share their parts, so the whole could be of any length.
fn excerpt(form: &Form) -> String {
    const MOST: usize = 60;
    let mut bytes = [0; MOST];
    let mut unused = &mut bytes[..];
    let is_whole = write!(unused, "{form}").is_ok();
    let length = MOST - unused.len();
    let text = bytes[..length].utf8_chunks().next().map_or("", |chunk| chunk.valid());
    format!("{text}{}", if is_whole { "" } else { "..." })
}
