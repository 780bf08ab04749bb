//! Calls of C from host code whose `long-double` has the target's format.
//!
//! The C library has each of its functions for that format too, under another name. Other C
//! functions get and give the host's format. So does every `...`, since a `va-list` may reach C.

use std::mem::MaybeUninit;
use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::rewriter::{INT64, LONG_DOUBLE, PRECISION, Rewriter};
use crate::comptime::foreign;
use crate::float::Format;
use crate::ir::*;
use crate::symbol::Symbol;
use crate::target::Target;

const HOST: TypeId = TypeId::float(FloatKind::HostLongDouble);

/// The functions of `math.h` whose names for `long-double` have a further `l`.
const MATH: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc \
    exp exp10 exp2 expm1 fabs fdim floor fma fmax fmin fmod frexp hypot ilogb ldexp lgamma llrint \
    llround log log10 log1p log2 logb lrint lround modf nan nearbyint nextafter pow remainder \
    remquo rint round scalbln scalbn sin sincos sinh sqrt tan tanh tgamma trunc";

/// The host's name for a C function, in code for this target.
pub(in crate::comptime) fn host_symbol(target: &Target, symbol: Symbol) -> Symbol {
    let format = target.compile_time().long_double();
    let differs = format != Target::host().long_double();
    differs
        .then(|| variant(symbol.as_str(), format))
        .flatten()
        .map_or(symbol, |it| Symbol::intern(&it))
}

/// Whether the function takes the host's `long-double`: it is in a library, and is no variant.
pub(in crate::comptime) extern "C" fn is_c_function(address: usize) -> bool {
    static VARIANTS: LazyLock<FxHashSet<usize>> = LazyLock::new(|| {
        let symbols = MATH.split(' ').map(|name| format!("{name}l")).chain(["strtold".to_owned()]);
        let variants = symbols
            .flat_map(|it| [Format::Double, Format::Quad].map(|format| variant(&it, format)));
        variants.filter_map(|symbol| foreign::find(&symbol?)).collect()
    });
    let address = foreign::behind_stub(address);
    let mut found = MaybeUninit::uninit();
    // SAFETY: it only looks the address up, and fills in `found`.
    let is_in_library = unsafe { libc::dladdr(address as *const _, found.as_mut_ptr()) } != 0;
    is_in_library && !VARIANTS.contains(&address)
}

/// The name of the C library's function that does the same in this format.
fn variant(symbol: &str, format: Format) -> Option<String> {
    let is_quad = format == Format::Quad;
    if symbol == "strtold" {
        return Some(if is_quad { "strtof128" } else { "strtod" }.to_owned());
    }
    let name = symbol.strip_suffix('l').filter(|name| MATH.split(' ').any(|it| it == *name))?;
    Some(format!("{name}{}", if is_quad { "f128" } else { "" }))
}

fn passed_types(signature: &Signature) -> impl Iterator<Item = TypeId> {
    signature.parameters.iter().map(|parameter| parameter.ty).chain([signature.result])
}

struct CCall<'a> {
    callee: ExprId,
    signature: &'a Signature,
    arguments: Exprs,
    /// The arguments through which `scanf` stores a `long-double`.
    places: &'a [ExprId],
}

impl Rewriter<'_> {
    pub fn convert_for_c(&mut self, id: ExprId) {
        if self.host.long_double() == self.host.float_format(FloatKind::HostLongDouble) {
            return;
        }
        match self.body[id].kind {
            ExprKind::VaArg(list) if self.body[id].ty.unqualified() == LONG_DOUBLE => {
                self.body[id].kind = ExprKind::Cast(self.add(ExprKind::VaArg(list), HOST));
            }
            ExprKind::Call { .. } => self.convert_call(id),
            _ => {}
        }
    }

    fn convert_call(&mut self, id: ExprId) {
        let ExprKind::Call { callee, mut arguments } = self.body[id].kind.clone() else { return };
        let (pointer, ty) = (self.body[callee].ty, self.body[id].ty);
        let Some(signature) = self.types.pointee(pointer).and_then(|it| self.types.signature(it))
        else {
            return;
        };
        let fixed = signature.parameters.len();
        arguments[fixed..]
            .iter_mut()
            .for_each(|argument| *argument = self.as_host_value(*argument));
        self.body[id].kind = ExprKind::Call { callee, arguments: arguments.clone() };

        let is_scanf = matches!(self.body[callee].kind, ExprKind::Function(id)
            if self.program[id].attributes.format == Some(FormatStyle::Scanf));
        let places = &arguments[fixed..if is_scanf { arguments.len() } else { fixed }];
        let places: Exprs = places
            .iter()
            .copied()
            .filter(|it| self.types.pointee(self.body[*it].ty) == Some(LONG_DOUBLE))
            .collect();
        let shows_one = passed_types(signature).any(|ty| self.shows_long_double(ty));
        if !self.may_be_c(callee) || (places.is_empty() && !shows_one) {
            return;
        }
        let c_call =
            |callee| CCall { callee, signature, arguments: arguments.clone(), places: &places };
        // Code with a label cannot stand twice, so there a declaration is taken to be of C.
        let mut has_labels = false;
        self.body.walk(id, |expr| has_labels |= matches!(expr.kind, ExprKind::Label(_)));
        let call = if !has_labels {
            let address = self.cast(callee, INT64);
            let (store, address) = self.spill(address);
            let callee = self.cast(address, pointer);
            let converted = self.call_c(c_call(callee));
            let plain = self.add(ExprKind::Call { callee, arguments }, ty);
            let is_c = self.call(self.builtins.is_c_function, &[address]);
            vec![store, self.choose(is_c, converted, plain)]
        } else if matches!(self.body[callee].kind, ExprKind::Function(_)) {
            vec![self.call_c(c_call(callee))]
        } else {
            return;
        };
        self.body[id].kind = ExprKind::Sequence(call.into());
    }

    /// A call in which C computes in the host's format, which only a macro may let it do.
    fn call_c(&mut self, CCall { callee, signature, mut arguments, places }: CCall) -> ExprId {
        let mut copies_back = Vec::new();
        for argument in &mut arguments {
            if places.contains(argument) {
                let (address, copy_back) = self.as_host_place(*argument);
                *argument = address;
                copies_back.push(copy_back);
            } else {
                *argument = self.as_host_value(*argument);
            }
        }
        let ty = signature.result;
        let gives_one = ty == LONG_DOUBLE && !signature.retval;
        let mut call =
            self.add(ExprKind::Call { callee, arguments }, if gives_one { HOST } else { ty });
        if gives_one {
            call = self.cast(call, ty);
        }
        // A pointer may be to any number of them.
        let is_in_memory = |ty| ty != LONG_DOUBLE && self.shows_long_double(ty);
        let is_referred_to =
            |it: &Parameter| it.passing != Passing::Value && self.shows_long_double(it.ty);
        if passed_types(signature).any(is_in_memory)
            || signature.parameters.iter().any(is_referred_to)
            || (!copies_back.is_empty() && ty != TypeId::INT)
        {
            let failure = self.fail("the format of long-double");
            return self.sequence(&[failure, call]);
        }
        if !copies_back.is_empty() {
            let (store, result) = self.spill(call);
            call = self.sequence(&[&[store], &copies_back[..], &[result]].concat());
        }
        self.forbid(call, PRECISION);
        call
    }

    /// Converts a `long-double`, and stops an initialiser if that rounds it.
    fn as_host_value(&mut self, value: ExprId) -> ExprId {
        if self.body[value].ty.unqualified() != LONG_DOUBLE {
            return value;
        }
        let (store, value) = self.spill(value);
        let converted = self.cast(value, HOST);
        let back = self.cast(converted, LONG_DOUBLE);
        let is_exact = self.add(ExprKind::Binary(BinaryOp::Equal, back, value), TypeId::BOOL);
        let is_nan = self.is_nan(value);
        let is_kept = self.choose(is_nan, is_nan, is_exact);
        let check = self.require(is_kept, PRECISION);
        self.sequence(&[store, check, converted])
    }

    /// The address of a copy in the host's format, and the step that copies a new value back.
    fn as_host_place(&mut self, pointer: ExprId) -> (ExprId, ExprId) {
        let number = self.cast(pointer, INT64);
        let (store, number) = self.spill(number);
        let address = self.cast(number, self.body[pointer].ty);
        let old = self.add(ExprKind::Load(address), LONG_DOUBLE);
        let (old, copy) = (self.cast(old, HOST), self.new_local(HOST));
        let fill = self.add(ExprKind::Init { address: copy, value: old }, TypeId::VOID);

        let new = self.add(ExprKind::Load(copy), HOST);
        let value = self.cast(new, LONG_DOUBLE);
        let copy_back = self.add(ExprKind::Store { address, value }, TypeId::VOID);
        (self.sequence(&[store, fill, copy]), copy_back)
    }

    /// Whether the callee could be a C function that takes the host's format.
    fn may_be_c(&self, callee: ExprId) -> bool {
        let ExprKind::Function(id) = self.body[callee].kind else { return true };
        let symbol = self.program[id].header.symbol.as_str();
        self.program[id].body.is_none()
            && !symbol.starts_with(COMPILER_PREFIX)
            && variant(symbol, self.host.long_double()).is_none()
    }

    /// Whether a value of the type, or what it points to, holds a `long-double`.
    fn shows_long_double(&self, ty: TypeId) -> bool {
        self.holds_long_double(self.types.pointee(ty).unwrap_or(ty))
    }

    fn holds_long_double(&self, ty: TypeId) -> bool {
        ty.unqualified() == LONG_DOUBLE
            || self.types.elements(ty).is_some_and(|(element, _)| self.holds_long_double(element))
            || self.types.fields(ty).iter().any(|field| self.holds_long_double(field.ty))
    }
}
