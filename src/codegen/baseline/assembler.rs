//! The encoding of x86-64 instructions, after volume 2 of Intel's manual.

use super::elf::{Reference, ReferenceKind, is_near};
use super::ir::Value;

/// 0 to 15 are the general registers, and 16 to 31 the SSE ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Register(u8);

pub(super) const RAX: Register = Register(0);
pub(super) const RCX: Register = Register(1);
pub(super) const RDX: Register = Register(2);
pub(super) const RSP: Register = Register(4);
pub(super) const RBP: Register = Register(5);
pub(super) const RSI: Register = Register(6);
pub(super) const RDI: Register = Register(7);
pub(super) const R8: Register = Register(8);
pub(super) const R9: Register = Register(9);
pub(super) const R10: Register = Register(10);
pub(super) const R11: Register = Register(11);

pub(super) const fn xmm(number: u8) -> Register {
    Register(16 + number)
}

impl Register {
    pub const COUNT: usize = 32;

    pub fn index(self) -> usize {
        self.0.into()
    }

    pub fn is_sse(self) -> bool {
        self.0 >= 16
    }

    fn number(self) -> u8 {
        self.0 & 15
    }
}

#[derive(Clone, Copy)]
pub(super) struct Address {
    pub base: Register,
    /// With the logarithm of its scale.
    pub index: Option<(Register, u8)>,
    pub offset: i32,
}

impl Address {
    pub fn new(base: Register, offset: i32) -> Self {
        Self { base, index: None, offset }
    }

    /// Offsets are kept well below 2 GiB, so this cannot overflow.
    pub fn plus(self, bytes: i32) -> Self {
        Self { offset: self.offset + bytes, ..self }
    }
}

/// The operand that the manual calls r/m.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    Register(Register),
    Memory(Address),
}

impl From<Register> for Operand {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

impl From<Address> for Operand {
    fn from(address: Address) -> Self {
        Self::Memory(address)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Width {
    Byte,
    Word,
    Double,
    Quad,
}

impl Width {
    /// The one to compute in for so many bits.
    pub fn holding(bits: u32) -> Self {
        if bits <= 32 { Self::Double } else { Self::Quad }
    }

    pub fn of_size(bytes: u32) -> Option<Self> {
        Some(match bytes {
            1 => Self::Byte,
            2 => Self::Word,
            4 => Self::Double,
            8 => Self::Quad,
            _ => return None,
        })
    }
}

/// The instructions that share one encoding, each with its number in it.
#[derive(Clone, Copy)]
pub(super) enum Arithmetic {
    Add = 0,
    Or = 1,
    And = 4,
    Subtract = 5,
    Xor = 6,
    Compare = 7,
}

#[derive(Clone, Copy)]
pub(super) enum Shift {
    Left = 4,
    Right = 5,
    SignedRight = 7,
}

#[derive(Clone, Copy)]
pub(super) enum Unary {
    Negate = 3,
    Divide = 6,
    SignedDivide = 7,
}

/// The last byte of a scalar SSE instruction's opcode.
#[derive(Clone, Copy)]
pub(super) enum Sse {
    FromInt = 0x2A,
    ToInt = 0x2C,
    Add = 0x58,
    Multiply = 0x59,
    ToOtherPrecision = 0x5A,
    Subtract = 0x5C,
    Divide = 0x5E,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    Single,
    Double,
}

#[derive(Clone, Copy)]
pub(super) struct Condition(u8);

impl Condition {
    pub const BELOW: Self = Self(0x2);
    pub const EQUAL: Self = Self(0x4);
    pub const ABOVE: Self = Self(0x7);
    pub const SIGN: Self = Self(0x8);
    pub const PARITY: Self = Self(0xA);
    pub const LESS: Self = Self(0xC);
    pub const GREATER: Self = Self(0xF);

    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A jump whose destination is not set yet.
#[must_use]
pub(super) struct Jump {
    end: usize,
}

/// Moves, loads and stores never change the flags.
#[derive(Default)]
pub(super) struct Assembler<'m> {
    pub bytes: Vec<u8>,
    pub references: Vec<Reference<'m>>,
}

impl<'m> Assembler<'m> {
    pub fn position(&self) -> usize {
        self.bytes.len()
    }

    pub fn append(&mut self, other: &mut Self) {
        let start = self.position();
        self.bytes.append(&mut other.bytes);
        let moved = |it: Reference<'m>| Reference { offset: start + it.offset, ..it };
        self.references.extend(other.references.drain(..).map(moved));
    }

    /// Copies the low 64 bits, within a kind of register or between the kinds.
    pub fn mov(&mut self, to: Register, from: Register) {
        match (to.is_sse(), from.is_sse()) {
            _ if to == from => {}
            (false, false) => self.encode(Width::Quad, &[0x8B], to.number(), from),
            (true, true) => self.encode(Width::Double, &[0x0F, 0x28], to.number(), from),
            (true, false) => self.prefixed(0x66, Width::Quad, 0x6E, to, from),
            (false, true) => self.prefixed(0x66, Width::Quad, 0x7E, from, to),
        }
    }

    pub fn mov_number(&mut self, to: Register, number: i64) {
        if let Ok(small) = u32::try_from(number) {
            self.bytes.extend((to.0 >= 8).then_some(0x41));
            self.bytes.push(0xB8 + (to.0 & 7));
            self.bytes.extend(small.to_le_bytes());
        } else if let Ok(small) = i32::try_from(number) {
            self.encode(Width::Quad, &[0xC7], 0, to);
            self.bytes.extend(small.to_le_bytes());
        } else {
            self.bytes.extend([0x48 | to.0 >> 3, 0xB8 + (to.0 & 7)]);
            self.bytes.extend(number.to_le_bytes());
        }
    }

    pub fn mov_address(&mut self, to: Register, target: Value<'m>) {
        let (opcode, kind) = match is_near(target) {
            true => (0x8D, ReferenceKind::Relative),
            false => (0x8B, ReferenceKind::Table),
        };
        self.bytes.extend([0x48 | (to.0 >> 3) << 2, opcode, (to.0 & 7) << 3 | 0b101]);
        self.refer(target, kind);
    }

    pub fn lea(&mut self, to: Register, address: Address) {
        self.encode(Width::Quad, &[0x8D], to.number(), address);
    }

    /// Loads or moves, and clears the bits above the width.
    pub fn zero_extend(&mut self, width: Width, to: Register, from: impl Into<Operand>) {
        match width {
            Width::Quad if to.is_sse() => self.prefixed(0xF2, Width::Double, 0x10, to, from),
            _ if to.is_sse() => self.prefixed(0xF3, Width::Double, 0x10, to, from),
            Width::Byte => self.encode(Width::Byte, &[0x0F, 0xB6], to.number(), from),
            Width::Word => self.encode(Width::Double, &[0x0F, 0xB7], to.number(), from),
            Width::Double | Width::Quad => self.encode(width, &[0x8B], to.number(), from),
        }
    }

    pub fn sign_extend(&mut self, width: Width, to: Register, from: Register) {
        let opcode: &[u8] = match width {
            Width::Byte => &[0x0F, 0xBE],
            Width::Word => &[0x0F, 0xBF],
            Width::Double => &[0x63],
            Width::Quad => &[0x8B],
        };
        self.encode(Width::Quad, opcode, to.number(), from);
    }

    /// Leaves the rest of the register as it is.
    pub fn load_low_byte(&mut self, to: Register, from: Address) {
        self.encode(Width::Byte, &[0x8A], to.number(), from);
    }

    pub fn store(&mut self, width: Width, to: Address, from: Register) {
        match width {
            Width::Quad if from.is_sse() => self.prefixed(0xF2, Width::Double, 0x11, from, to),
            _ if from.is_sse() => self.prefixed(0xF3, Width::Double, 0x11, from, to),
            Width::Byte => self.encode(width, &[0x88], from.number(), to),
            _ => self.encode(width, &[0x89], from.number(), to),
        }
    }

    pub fn store_number(&mut self, width: Width, to: Address, number: i32) {
        let (opcode, size) = match width {
            Width::Byte => (0xC6, 1),
            Width::Word => (0xC7, 2),
            Width::Double | Width::Quad => (0xC7, 4),
        };
        self.encode(width, &[opcode], 0, to);
        self.bytes.extend(&number.to_le_bytes()[..size]);
    }

    /// All 16 bytes, at any alignment.
    pub fn load_vector(&mut self, to: Register, from: Address) {
        self.encode(Width::Double, &[0x0F, 0x10], to.number(), from);
    }

    pub fn store_vector(&mut self, to: Address, from: Register) {
        self.encode(Width::Double, &[0x0F, 0x11], from.number(), to);
    }

    pub fn clear_vector(&mut self, register: Register) {
        self.encode(Width::Double, &[0x0F, 0x57], register.number(), register);
    }

    /// This and the other operations take [`Width::holding`].
    pub fn arithmetic(&mut self, kind: Arithmetic, width: Width, to: Register, from: Register) {
        self.encode(width, &[(kind as u8) << 3 | 3], to.number(), from);
    }

    pub fn arithmetic_number(&mut self, kind: Arithmetic, width: Width, to: Register, number: i32) {
        let (opcode, size) = if i8::try_from(number).is_ok() { (0x83, 1) } else { (0x81, 4) };
        self.encode(width, &[opcode], kind as u8, to);
        self.bytes.extend(&number.to_le_bytes()[..size]);
    }

    pub fn multiply(&mut self, width: Width, to: Register, from: Register) {
        self.encode(width, &[0x0F, 0xAF], to.number(), from);
    }

    pub fn multiply_number(&mut self, width: Width, to: Register, from: Register, number: i32) {
        self.encode(width, &[0x69], to.number(), from);
        self.bytes.extend(number.to_le_bytes());
    }

    /// By `count`, or else by `cl`.
    pub fn shift(&mut self, kind: Shift, width: Width, register: Register, count: Option<u8>) {
        self.encode(width, &[if count.is_some() { 0xC1 } else { 0xD3 }], kind as u8, register);
        self.bytes.extend(count);
    }

    pub fn unary(&mut self, kind: Unary, width: Width, register: Register) {
        self.encode(width, &[0xF7], kind as u8, register);
    }

    /// Fills `rdx` with the sign of `rax`.
    pub fn spread_sign(&mut self, width: Width) {
        self.bytes.extend((width == Width::Quad).then_some(0x48));
        self.bytes.push(0x99);
    }

    pub fn test_low_bit(&mut self, register: Register) {
        self.encode(Width::Byte, &[0xF6], 0, register);
        self.bytes.push(1);
    }

    /// Sets only the low byte.
    pub fn set(&mut self, condition: Condition, to: Register) {
        self.encode(Width::Byte, &[0x0F, 0x90 + condition.0], 0, to);
    }

    pub fn mov_if(&mut self, condition: Condition, to: Register, from: Register) {
        self.encode(Width::Quad, &[0x0F, 0x40 + condition.0], to.number(), from);
    }

    /// An integer operand or result has 64 bits.
    pub fn sse(&mut self, kind: Sse, precision: Precision, to: Register, from: Register) {
        let width = if to.is_sse() && from.is_sse() { Width::Double } else { Width::Quad };
        self.sse_of_width(kind, precision, width, to, from);
    }

    pub fn sse_of_width(
        &mut self,
        kind: Sse,
        precision: Precision,
        width: Width,
        to: Register,
        from: Register,
    ) {
        let prefix = if precision == Precision::Single { 0xF3 } else { 0xF2 };
        self.prefixed(prefix, width, kind as u8, to, from);
    }

    /// Sets the flags as for unsigned integers. A NaN sets "below", "equal" and "parity".
    pub fn compare_floats(&mut self, precision: Precision, left: Register, right: Register) {
        self.bytes.extend((precision == Precision::Double).then_some(0x66));
        self.encode(Width::Double, &[0x0F, 0x2E], left.number(), right);
    }

    pub fn jump(&mut self, condition: Option<Condition>) -> Jump {
        match condition {
            Some(condition) => self.bytes.extend([0x0F, 0x80 + condition.0]),
            None => self.bytes.push(0xE9),
        }
        self.bytes.extend([0; 4]);
        Jump { end: self.position() }
    }

    pub fn set_destination(&mut self, Jump { end }: Jump, position: usize) {
        let distance = position.wrapping_sub(end) as i32;
        self.bytes[end - 4..end].copy_from_slice(&distance.to_le_bytes());
    }

    pub fn jump_back(&mut self, condition: Condition, position: usize) {
        let jump = self.jump(Some(condition));
        self.set_destination(jump, position);
    }

    pub fn call(&mut self, target: Value<'m>) {
        self.bytes.push(0xE8);
        self.refer(target, ReferenceKind::Call);
    }

    pub fn call_register(&mut self, register: Register) {
        self.encode(Width::Double, &[0xFF], 2, register);
    }

    /// `push rbp; mov rbp, rsp`
    pub fn enter(&mut self) {
        self.bytes.extend([0x55, 0x48, 0x89, 0xE5]);
    }

    /// `leave; ret`
    pub fn leave(&mut self) {
        self.bytes.extend([0xC9, 0xC3]);
    }

    /// `ud2`
    pub fn trap(&mut self) {
        self.bytes.extend([0x0F, 0x0B]);
    }

    fn refer(&mut self, target: Value<'m>, kind: ReferenceKind) {
        self.references.push(Reference { offset: self.position(), target, kind });
        self.bytes.extend([0; 4]);
    }

    fn prefixed(
        &mut self,
        prefix: u8,
        width: Width,
        opcode: u8,
        register: Register,
        operand: impl Into<Operand>,
    ) {
        self.bytes.push(prefix);
        self.encode(width, &[0x0F, opcode], register.number(), operand);
    }

    /// `field` is a register's number, or the rest of the opcode.
    fn encode(&mut self, width: Width, opcode: &[u8], field: u8, operand: impl Into<Operand>) {
        let operand = operand.into();
        let (base, index) = match operand {
            Operand::Register(register) => (register.number(), 0),
            Operand::Memory(it) => (it.base.0, it.index.map_or(0, |(index, _)| index.0)),
        };
        self.bytes.extend((width == Width::Word).then_some(0x66));
        let rex =
            u8::from(width == Width::Quad) << 3 | (field >> 3) << 2 | (index >> 3) << 1 | base >> 3;
        // Without the prefix, the numbers of `sil` and `dil` mean `dh` and `bh`.
        self.bytes.extend((rex != 0 || width == Width::Byte).then_some(0x40 | rex));
        self.bytes.extend_from_slice(opcode);
        let (field, base) = ((field & 7) << 3, base & 7);
        let Operand::Memory(address) = operand else {
            return self.bytes.push(0xC0 | field | base);
        };
        let (mode, size) = match address.offset {
            // With no offset, the number of `rbp` means "relative to the instruction".
            0 if base != RBP.0 => (0x00, 0),
            -128..128 => (0x40, 1),
            _ => (0x80, 4),
        };
        // The number of `rsp` means "a byte with an index follows", and there "no index".
        match address.index.or((base == RSP.0).then_some((RSP, 0))) {
            Some((index, scale)) => {
                self.bytes.extend([mode | field | RSP.0, scale << 6 | (index.0 & 7) << 3 | base]);
            }
            None => self.bytes.push(mode | field | base),
        }
        self.bytes.extend_from_slice(&address.offset.to_le_bytes()[..size]);
    }
}
