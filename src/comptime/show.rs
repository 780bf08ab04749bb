//! Values in the JIT's memory, written as the literals that would make them.

use super::engine::Engine;
use super::memory::{self, unsigned};
use crate::check::Checker;
use crate::float::{Float, Format};
use crate::ir::{FloatKind, GlobalId, IntKind, Item, Type, TypeId, Types};
use crate::target::{Layouts, Target};

const MOST_ELEMENTS: usize = 32;
const MOST_CHARACTERS: usize = 400;

/// The value that a variable has now.
pub(crate) fn show(engine: &Engine, checker: &Checker, variable: GlobalId) -> Option<String> {
    let address = engine.address(checker, Item::Global(variable)).ok()?;
    let (host, types) = (Target::host(), &checker.program().types);
    let printer = Printer { types, host: &host, layouts: Layouts::new(&host, types) };
    printer.value(checker.program()[variable].ty, address)
}

struct Printer<'a> {
    types: &'a Types,
    host: &'a Target,
    layouts: Layouts<'a>,
}

impl Printer<'_> {
    fn value(&self, ty: TypeId, address: usize) -> Option<String> {
        let bytes = || memory::read_bytes(address as *const u8, self.layouts.of(ty).size as usize);
        let part = |index, part| {
            self.value(part, address + self.layouts.member_offset(ty, index) as usize)
        };
        Some(match *self.types.get(ty) {
            Type::Bool => (bytes()?[0] & 1 == 1).to_string(),
            Type::Int(IntKind::Char) => character(bytes()?[0]),
            Type::Int(kind) | Type::Bits { base: kind, .. } => self.integer(kind, &bytes()?),
            Type::Float(kind) => self.float(kind, &bytes()?),
            Type::Pointer(pointee) => self.pointer(pointee, unsigned(&bytes()?) as usize),
            Type::Array(element, length) => {
                let shown = (0..length.min(MOST_ELEMENTS as u64) as u32)
                    .map(|index| Some(format!(" {}", part(index, element)?)));
                let rest = if length > MOST_ELEMENTS as u64 { " ..." } else { "" };
                format!("(array{}{rest})", shown.collect::<Option<String>>()?)
            }
            Type::Struct(_) => {
                let members = (0..).zip(self.types.fields(ty)).map(|(index, field)| {
                    Some(format!("({} {})", field.name, part(index, field.ty)?))
                });
                format!("({})", members.collect::<Option<Vec<_>>>()?.join(" "))
            }
            _ => "...".to_owned(),
        })
    }

    fn integer(&self, kind: IntKind, bytes: &[u8]) -> String {
        let (value, spare) = (unsigned(bytes), 128 - self.host.int_bits(kind));
        if self.host.is_signed(kind) {
            ((value << spare) as i128 >> spare).to_string()
        } else {
            value.to_string()
        }
    }

    /// A `long-double` is shown to the precision of a `double`.
    fn float(&self, kind: FloatKind, bytes: &[u8]) -> String {
        let value = Float::from_bits(self.host.float_format(kind), unsigned(bytes));
        match kind {
            FloatKind::Float => format!("{:?}", f32::from_bits(value.bits() as u32)),
            _ => format!("{:?}", f64::from_bits(value.convert(Format::Double).bits() as u64)),
        }
    }

    fn pointer(&self, pointee: TypeId, address: usize) -> String {
        if address == 0 {
            return format!("(nullptr {})", self.types.display(pointee));
        }
        let is_text = pointee.unqualified() == TypeId::CHAR;
        let text = is_text.then(|| memory::read_string(address as *const _)).flatten();
        text.map_or_else(|| format!("{address:#x}"), string)
    }
}

fn character(byte: u8) -> String {
    match byte {
        0 => "#\\NULL".to_owned(),
        b'\t' => "#\\TAB".to_owned(),
        b'\n' => "#\\NEWLINE".to_owned(),
        b'\r' => "#\\CARRIAGE".to_owned(),
        b' ' => "#\\SPACE".to_owned(),
        _ if byte.is_ascii_graphic() => format!("#\\{}", char::from(byte)),
        _ => format!("(cast {byte} char)"),
    }
}

fn string(bytes: &[u8]) -> String {
    let (shown, rest) = bytes.split_at(bytes.len().min(MOST_CHARACTERS));
    format!("{:?}{}", String::from_utf8_lossy(shown), if rest.is_empty() { "" } else { "..." })
}
