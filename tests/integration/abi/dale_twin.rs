//! The model as Dale.

use super::model::{Model, Signature, Type};
use super::{joined, lines};

const CHECKER: &str = "
(def begin (fn extern-c void ((signature int))))
(def sent (fn extern-c (p void) ((position int))))
(def got (fn extern-c void ((position int) (value (p void)))))
(def got_narrow (fn extern-c void ((position int) (value int))))
(def report (fn extern-c void (void)))
";

/// For each signature, calls `c_N`, and has `c_call_N` call a Dale function.
pub fn program(model: &Model) -> String {
    let functions = lines(&model.signatures, |number, signature| {
        let declaration = format!("(def c_call_{number} (fn extern-c void ((callback (p void)))))");
        format!("{}{}{declaration}", caller(number, signature), callee(number, signature))
    });
    let steps = lines(&model.signatures, |number, _| {
        format!(
            "(begin {number}) (call_{number}) (c_call_{number} (cast (# dale_{number}) (p void)))"
        )
    });
    let main = format!("(def main (fn extern-c int (void)\n{steps}(report) 0))\n");
    format!("{CHECKER}{}{functions}{main}", records(model))
}

/// Calls each `c_N`, and defines `layouts` as the C twin does.
pub fn calls_and_layouts(model: &Model) -> String {
    let layouts = lines(&model.records, |index, record| {
        let offsets = lines(&record.members, |member, _| format!("(offsetof R{index} m{member})"));
        format!("(sizeof R{index}) (alignmentof R{index}) {offsets}")
    });
    let is_char_signed = "(cast (< (cast (cast -1 char) int) 0) size)";
    format!(
        "{CHECKER}{}{}(def layouts (var extern-c (array-of 0 size)
           (array (sizeof va-list) {is_char_signed} {layouts})))",
        records(model),
        lines(&model.signatures, caller)
    )
}

fn name(ty: Type) -> String {
    match ty {
        Type::Scalar(scalar) => scalar.dale.to_owned(),
        Type::Record(index) => format!("R{index}"),
    }
}

fn records(model: &Model) -> String {
    lines(&model.records, |index, record| {
        let members = lines(&record.members, |number, member| match member.length {
            Some(length) => format!("  (m{number} (array-of {length} {}))", name(member.ty)),
            None => format!("  (m{number} {})", name(member.ty)),
        });
        let keyword = if record.is_union { "union" } else { "struct" };
        format!("(def R{index} ({keyword} extern (\n{members})))")
    })
}

/// The start of a definition, up to its body.
fn head(function: &str, signature: &Signature) -> String {
    let fixed = signature.arguments().take(signature.fixed.len());
    let mut parameters: Vec<_> = fixed.map(|(at, ty)| format!("(a{at} {})", name(ty))).collect();
    parameters.extend(signature.variadic.as_ref().map(|_| "...".to_owned()));
    let parameters = if parameters.is_empty() { "void".to_owned() } else { parameters.join(" ") };
    let result = signature.result.map_or("void".to_owned(), name);
    format!("(def {function} (fn extern-c {result} ({parameters})")
}

fn sent(position: usize, ty: Type) -> String {
    format!("(@ (cast (sent {position}) (p {})))", name(ty))
}

fn check(position: usize, ty: Type) -> String {
    if ty.is_narrow() {
        format!("(got_narrow {position} (cast a{position} int))")
    } else {
        format!("(got {position} (cast (# a{position}) (p void)))")
    }
}

fn caller(number: usize, signature: &Signature) -> String {
    let arguments = joined(signature.arguments().map(|(position, ty)| sent(position, ty)), " ");
    let call = format!("(c_{number} {arguments})");
    let body = match signature.result {
        Some(ty) => format!("(def a0 (var auto {} {call})) {}", name(ty), check(0, ty)),
        None => call,
    };
    let declaration = head(&format!("c_{number}"), signature);
    format!("{declaration}))\n(def call_{number} (fn extern-c void (void) {body} (return)))\n")
}

fn callee(number: usize, signature: &Signature) -> String {
    let mut body = String::new();
    if signature.variadic.is_some() {
        let reads =
            lines(signature.arguments().skip(signature.fixed.len()), |_, (position, ty)| {
                format!("(def a{position} (var auto {0} (va-arg (# list) {0})))", name(ty))
            });
        let list = "(cast (# list) (p void))";
        body =
            format!("(def list (var auto va-list))\n(va-start {list})\n{reads}(va-end {list})\n");
    }
    body += &lines(signature.arguments(), |_, (position, ty)| check(position, ty));
    let result = signature.result.map(|ty| sent(0, ty)).unwrap_or_default();
    format!("{}\n{body}(return {result})))\n", head(&format!("dale_{number}"), signature))
}
