//! The model as C.

use super::model::{Class, LARGEST_VALUE, MOST_PARAMETERS, Model, SCALARS, Signature, Type};
use super::{joined, lines};

/// Defines `c_N`, and `c_call_N`, which calls a function of the same type.
pub fn peer(model: &Model) -> String {
    let functions = lines(&model.signatures, |number, signature| {
        callee(number, signature) + &callback_caller(number, signature)
    });
    format!(
        "#define LARGEST_VALUE {LARGEST_VALUE}\n#define MOST_PARAMETERS {MOST_PARAMETERS}\n{}{}{}{}",
        include_str!("checker.h"),
        records(model),
        field_tables(model),
        functions
    )
}

/// Calls each `c_N`, and defines `layouts` as the Dale twin does.
pub fn calls_and_layouts(model: &Model) -> String {
    let layouts = lines(&model.records, |index, record| {
        let offsets = lines(&record.members, |member, _| format!("offsetof(R{index}, m{member}),"));
        format!("sizeof(R{index}), _Alignof(R{index}), {offsets}")
    });
    let calls = lines(&model.signatures, |number, signature| {
        let declaration = declarator(&format!("c_{number}"), signature);
        format!(
            "{declaration};\nvoid call_{number}(void) {{ c_{number}({}); }}",
            arguments(signature)
        )
    });
    format!(
        "#include <stdarg.h>\n#include <stddef.h>\n#include <stdint.h>\nvoid *sent(int);\n{}{calls}\
         size_t layouts[] = {{ sizeof(va_list), (char)-1 < 0, {layouts} }};\n",
        records(model)
    )
}

fn name(ty: Type) -> String {
    match ty {
        Type::Scalar(scalar) => scalar.c.to_owned(),
        Type::Record(index) => format!("R{index}"),
    }
}

fn records(model: &Model) -> String {
    lines(&model.records, |index, record| {
        let members = lines(&record.members, |number, member| {
            let length = member.length.map(|length| format!("[{length}]")).unwrap_or_default();
            format!("  {} m{number}{length};", name(member.ty))
        });
        let keyword = if record.is_union { "union" } else { "struct" };
        format!("typedef {keyword} {{\n{members}}} R{index};")
    })
}

fn field_tables(model: &Model) -> String {
    let table = |ty: Type| match ty {
        Type::Scalar(scalar) => format!("of_{}", scalar.dale.replace(['(', ')', ' ', '-'], "")),
        Type::Record(index) => format!("of_{index}"),
    };
    let used = SCALARS.iter().map(Type::Scalar).chain((0..model.records.len()).map(Type::Record));
    let tables = lines(used, |_, ty| {
        let list = format!("static const struct field {}[]", table(ty));
        let fields = fields(model, &name(ty), "value", ty);
        let definition = format!("{list} = {{\n{fields}{{0}} }};");
        match ty.class() {
            Some(Class::Wide) => format!("#if __LP64__\n{definition}\n#endif"),
            _ => definition,
        }
    });
    let rows = lines(&model.signatures, |_, signature| {
        let arguments = joined(signature.arguments().map(|(_, ty)| table(ty)), ", ");
        format!("{{ {}, {arguments} }},", signature.result.map_or("0".to_owned(), table))
    });
    format!("{tables}const struct field *const signatures[][MOST_PARAMETERS + 1] = {{\n{rows}}};\n")
}

/// A `struct field` for each scalar in the part of a `whole` at `path`.
fn fields(model: &Model, whole: &str, path: &str, ty: Type) -> String {
    let record = match ty {
        Type::Record(index) => &model.records[index],
        Type::Scalar(scalar) => {
            let offset = format!("offsetof(struct {{ {whole} value; }}, {path})");
            let is_signed =
                if ty.is_narrow() { format!("({})-1 < 0", scalar.c) } else { "0".into() };
            return format!(
                "{{ {offset}, sizeof({}), {:?}, {is_signed} }},\n",
                scalar.c, scalar.class
            );
        }
    };
    // A union holds its last member.
    let first = if record.is_union { record.members.len() - 1 } else { 0 };
    let member_fields =
        record.members.iter().enumerate().skip(first).flat_map(|(number, member)| {
            (0..member.length.unwrap_or(1)).map(move |element| {
                let element = member.length.map(|_| format!("[{element}]")).unwrap_or_default();
                fields(model, whole, &format!("{path}.m{number}{element}"), member.ty)
            })
        });
    member_fields.collect()
}

fn declarator(function: &str, signature: &Signature) -> String {
    let fixed = signature.arguments().take(signature.fixed.len());
    let mut parameters: Vec<_> = fixed.map(|(at, ty)| format!("{} a{at}", name(ty))).collect();
    parameters.extend(signature.variadic.as_ref().map(|_| "...".to_owned()));
    let parameters = if parameters.is_empty() { "void".to_owned() } else { parameters.join(", ") };
    format!("{} {function}({parameters})", signature.result.map_or("void".to_owned(), name))
}

fn sent(position: usize, ty: Type) -> String {
    format!("*({} *)sent({position})", name(ty))
}

fn arguments(signature: &Signature) -> String {
    joined(signature.arguments().map(|(position, ty)| sent(position, ty)), ", ")
}

fn check(position: usize, ty: Type) -> String {
    if ty.is_narrow() {
        format!("got_narrow({position}, a{position});")
    } else {
        format!("got({position}, &a{position});")
    }
}

fn callee(number: usize, signature: &Signature) -> String {
    let last = signature.fixed.len();
    let mut body = String::new();
    if signature.variadic.is_some() {
        let reads = lines(signature.arguments().skip(last), |_, (position, ty)| {
            format!("{0} a{position} = va_arg(list, {0});", name(ty))
        });
        body = format!("va_list list;\nva_start(list, a{last});\n{reads}va_end(list);\n");
    }
    body += &lines(signature.arguments(), |_, (position, ty)| check(position, ty));
    body.extend(signature.result.map(|ty| format!("return {};\n", sent(0, ty))));
    format!("{} {{\n{body}}}\n", declarator(&format!("c_{number}"), signature))
}

fn callback_caller(number: usize, signature: &Signature) -> String {
    let call = format!("callback({});", arguments(signature));
    let body = match signature.result {
        Some(ty) => format!("{} a0 = {call} {}", name(ty), check(0, ty)),
        None => call,
    };
    format!("void c_call_{number}({}) {{ {body} }}", declarator("(*callback)", signature))
}
