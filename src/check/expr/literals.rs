//! Literal numbers, characters, strings, structs and arrays.

use rustc_hash::FxHashMap;

use crate::check::Binding;
use crate::check::body::{Note, Purpose};
use crate::check::problem::Problem;
use crate::check::{Builder, Checker, Lookup, Report};
use crate::form::{Form, Name};
use crate::ir::*;
use crate::reader::literal::Literal;
use crate::source::Span;
use crate::symbol::Symbol;

impl Checker {
    pub(super) fn literal(
        &mut self,
        literal: Literal,
        text: Symbol,
        span: Span,
        wanted: Option<TypeId>,
    ) -> Option<ExprId> {
        let wanted = wanted.map(TypeId::unqualified);
        let wanted_float = wanted.filter(|ty| self.typing().is_float(*ty));
        Some(match (literal, wanted_float) {
            (Literal::Integer { magnitude, negative, .. }, Some(ty)) => {
                self.builder().whole_float_literal(magnitude, negative, ty, span)
            }
            (Literal::Integer { magnitude, negative, hexadecimal }, None) => {
                return self.builder().integer_literal(
                    Integer { magnitude, negative, hexadecimal, text },
                    span,
                    wanted,
                );
            }
            (Literal::Float, ty) => {
                let ty = ty.unwrap_or(TypeId::float(FloatKind::Float));
                self.builder().float_literal(text, ty, span)
            }
            (Literal::Char(code), _) => {
                self.body.int(self.typing().wrap(code.into(), TypeId::CHAR), TypeId::CHAR, span)
            }
            (Literal::String(bytes), _) => {
                match wanted.and_then(|ty| self.program.types.elements(ty)) {
                    Some((TypeId::CHAR, length)) => {
                        return self.builder().character_array(&bytes, length, span);
                    }
                    // A global may point to its own copy of a string, which it can change.
                    _ if self.body.purpose == Purpose::Constant
                        && wanted.and_then(|ty| self.program.types.pointee(ty))
                            == Some(TypeId::CHAR) =>
                    {
                        self.writable_string(&bytes, span)
                    }
                    _ => {
                        let ty = self.builder().pointer_to(TypeId::CHAR.with_const());
                        self.body.add(ExprKind::String(bytes.into()), ty, span)
                    }
                }
            }
        })
    }

    fn writable_string(&mut self, bytes: &[u8], span: Span) -> ExprId {
        let characters = bytes
            .iter()
            .map(|byte| Constant::Int(self.typing().wrap((*byte).into(), TypeId::CHAR)));
        let value = Constant::Aggregate(characters.collect());
        self.static_array(TypeId::CHAR, bytes.len() + 1, value, span)
    }

    /// A pointer to the start of an array that has no name, and lives as long as the program.
    pub(in crate::check) fn static_array(
        &mut self,
        element: TypeId,
        length: usize,
        value: Constant,
        span: Span,
    ) -> ExprId {
        let ty = self.program.types.array(element, length as u64);
        let header = self.definer().anonymous_header("literal", span);
        let value = Some(Deferred::ready(value));
        let global = self.program.add_global(Global { header, ty, value });
        let (whole, first) = (self.builder().pointer_to(ty), self.builder().pointer_to(element));
        let address = self.body.add(ExprKind::Global(global), whole, span);
        self.body.add(ExprKind::Cast(address), first, span)
    }

    /// `(NAME ((MEMBER VALUE)...))`, if the form is one: a procedure may have the struct's name too.
    pub(super) fn named_struct_literal(
        &mut self,
        name: Name,
        items: &[Form],
        span: Span,
    ) -> Option<Option<ExprId>> {
        let [_, members] = items else { return None };
        let members = members
            .as_list()
            .filter(|members| members.first().is_none_or(|first| first.as_list().is_some()))?;
        let ty = self.find_struct(name)?;
        // A caller's struct does not take over a call in a protected template.
        if name.context.is_protected() && self.lookup().is_callers_struct(name) {
            return None;
        }
        let is_literal = members.is_empty()
            || self.lookup().is_member_list(members, ty)
            || !self.lookup().has_callable(name);
        is_literal.then(|| self.struct_literal(ty, members, span))
    }

    pub(super) fn struct_literal(
        &mut self,
        ty: TypeId,
        members: &[Form],
        span: Span,
    ) -> Option<ExprId> {
        let ty = self.builder().require_storable("a literal", ty.unqualified(), span)?;

        if self.program.types.is_union(ty) && members.len() > 1 {
            return self.error(members[1].span, Problem::SeveralUnionMembers).none();
        }
        let mut given = FxHashMap::default();
        let parts = members.iter().filter_map(|it| self.member_value(ty, it, &mut given)).collect();
        Some(self.builder().aggregate(parts, ty, span))
    }

    fn member_value(
        &mut self,
        ty: TypeId,
        member: &Form,
        given: &mut FxHashMap<u32, ExprId>,
    ) -> Option<(u32, ExprId)> {
        let Some([name, value]) = member.as_list() else {
            return self.expected("a member, `(NAME VALUE)`", member);
        };
        let (index, field) = self.find_member(ty, name)?;
        if let Some(first) = given.get(&index) {
            return self
                .error(
                    member.span,
                    Problem::RepeatedMember { name: field.name, first: self.body.span(*first) },
                )
                .none();
        }
        let value = self.part(value, field.ty);
        given.insert(index, value);
        Some((index, value))
    }

    fn part(&mut self, form: &Form, ty: TypeId) -> ExprId {
        let value = self.expr(form, Some(ty));
        self.builder().construct_from(value, ty).unwrap_or_else(|| {
            let value = self.builder().convert_numbers(value, ty);
            self.builder().own(value)
        })
    }

    /// `(array-of LENGTH TYPE (array VALUE...))`
    pub(super) fn typed_array_literal(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let ty = self.array_type(&operands[0], &operands[1], span)?;
        Some(if self.typing().is_unsized(ty) {
            self.deduced_value(&operands[2], Some(ty)).1
        } else {
            self.value_of_type(&operands[2], ty)
        })
    }

    /// `(array VALUE...)`, where an array is wanted.
    pub(super) fn array_literal(&mut self, form: &Form, wanted: TypeId) -> Option<ExprId> {
        let (element, length) = self.program.types.elements(wanted.unqualified())?;
        let values = &form.as_list()?[1..];
        if length != 0 && length != values.len() as u64 {
            return self
                .error(form.span, Problem::ElementCount { wanted: length, found: values.len() })
                .none();
        }
        let parts =
            (0..).zip(values).map(|(index, value)| (index, self.part(value, element))).collect();
        let ty = self.program.types.array(element, values.len() as u64);
        Some(self.builder().aggregate(parts, ty, form.span))
    }
}

impl Builder<'_> {
    fn integer_literal(
        &mut self,
        integer: Integer,
        span: Span,
        wanted: Option<TypeId>,
    ) -> Option<ExprId> {
        let value = if integer.negative {
            (integer.magnitude as i128).wrapping_neg()
        } else {
            integer.magnitude as i128
        };
        let ty = wanted.filter(|ty| self.typing().is_integer(*ty)).unwrap_or(TypeId::INT);
        let (bits, is_signed) = self.typing().integer_format(ty)?;
        let literal = self.body.int(self.typing().wrap(value, ty), ty, span);
        let may_wrap = integer.fits_either_way(bits);
        if !may_wrap || (is_signed && !integer.fits_signed(bits)) {
            // A bit pattern or a character code may use the sign bit.
            let may_wrap = may_wrap && (integer.hexadecimal || ty == TypeId::CHAR);
            self.body.notes.insert(literal, Note::Wide { value, text: integer.text, may_wrap });
        }
        Some(literal)
    }

    fn character_array(&mut self, bytes: &[u8], length: u64, span: Span) -> Option<ExprId> {
        let length = if length == 0 { bytes.len() as u64 + 1 } else { length };
        if bytes.len() as u64 > length {
            return self
                .error(span, Problem::ElementCount { wanted: length, found: bytes.len() })
                .none();
        }
        let characters = bytes.iter().map(|byte| {
            self.body.int(self.typing().wrap((*byte).into(), TypeId::CHAR), TypeId::CHAR, span)
        });
        let parts = (0..).zip(characters).collect();
        let ty = self.program.types.array(TypeId::CHAR, length);
        Some(self.body.add(ExprKind::Aggregate(parts), ty, span))
    }

    fn aggregate(&mut self, parts: Vec<(u32, ExprId)>, ty: TypeId, span: Span) -> ExprId {
        let (indices, mut values): (Vec<u32>, Vec<ExprId>) = parts.into_iter().unzip();
        self.guard_against_jumps(&mut values);
        self.body.add(ExprKind::Aggregate(indices.into_iter().zip(values).collect()), ty, span)
    }
}

impl Lookup<'_> {
    /// Whether the name finds a procedure before it finds a struct.
    fn is_callers_struct(self, name: Name) -> bool {
        let is_struct = |binding| matches!(binding, Binding::Struct(_));
        let mut earlier = self.frames(name).take_while(|frame| !frame.iter().any(is_struct));
        earlier.any(|frame| frame.iter().any(|binding| matches!(binding, Binding::Procedure(_))))
    }

    /// Whether these items read as the members of a literal of this type, and not as a call.
    pub(super) fn is_member_list(self, items: &[Form], ty: TypeId) -> bool {
        let Some((name, [_])) = items[0].split_call() else { return false };
        let fields = self.program.types.fields(ty);
        let means_nothing_else = || {
            self.bindings(name).next().is_none() && super::CoreForm::named(name.symbol).is_none()
        };
        self.typing().member_named(ty, name.symbol).is_some_and(|(_, it)| it.name == name.symbol)
            || (!fields.is_empty() && means_nothing_else())
    }
}

struct Integer {
    magnitude: u128,
    negative: bool,
    hexadecimal: bool,
    text: Symbol,
}

impl Integer {
    fn fits_signed(&self, bits: u32) -> bool {
        self.magnitude < (1 << (bits - 1)) + u128::from(self.negative)
    }

    /// As a signed or as an unsigned number, so that `-1` can fill an unsigned type.
    fn fits_either_way(&self, bits: u32) -> bool {
        if self.negative {
            self.fits_signed(bits)
        } else {
            self.magnitude <= u128::MAX >> (128 - bits)
        }
    }
}
