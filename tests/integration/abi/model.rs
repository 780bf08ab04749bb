//! Random C types and signatures, the same for the same seed.

use fastrand::Rng;

/// The most bytes that the twins set aside for one value.
pub const LARGEST_VALUE: usize = 512;
pub const MOST_PARAMETERS: usize = 24;

pub struct Model {
    pub records: Vec<Record>,
    pub signatures: Vec<Signature>,
}

/// A struct or a union. It holds only records that come before it.
pub struct Record {
    pub is_union: bool,
    pub members: Vec<Member>,
}

pub struct Member {
    pub ty: Type,
    /// For an array of `ty`.
    pub length: Option<usize>,
}

pub struct Signature {
    pub result: Option<Type>,
    pub fixed: Vec<Type>,
    /// The arguments for `...`, if it has one.
    pub variadic: Option<Vec<Type>>,
}

#[derive(Clone, Copy)]
pub enum Type {
    Scalar(&'static Scalar),
    Record(usize),
}

pub struct Scalar {
    pub dale: &'static str,
    pub c: &'static str,
    pub class: Class,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Bool,
    /// An integer narrower than `int`.
    Narrow,
    Int,
    /// An integer of 128 bits, which C has only on 64-bit targets.
    Wide,
    Float,
    Double,
    LongDouble,
}

const fn scalar(dale: &'static str, c: &'static str, class: Class) -> Scalar {
    Scalar { dale, c, class }
}

const FLOAT: Scalar = scalar("float", "float", Class::Float);
const DOUBLE: Scalar = scalar("double", "double", Class::Double);
const LONG_DOUBLE: Scalar = scalar("long-double", "long double", Class::LongDouble);

pub const SCALARS: &[Scalar] = &[
    scalar("bool", "_Bool", Class::Bool),
    scalar("char", "char", Class::Narrow),
    scalar("int8", "int8_t", Class::Narrow),
    scalar("uint8", "uint8_t", Class::Narrow),
    scalar("int16", "int16_t", Class::Narrow),
    scalar("uint16", "uint16_t", Class::Narrow),
    scalar("int", "int", Class::Int),
    scalar("uint", "unsigned", Class::Int),
    scalar("int64", "int64_t", Class::Int),
    scalar("size", "size_t", Class::Int),
    scalar("(p void)", "void *", Class::Int),
    scalar("int128", "__int128", Class::Wide),
    FLOAT,
    DOUBLE,
    LONG_DOUBLE,
];

impl Model {
    pub fn generate(seed: u64, signatures: usize, pointer_bits: u32) -> Self {
        Self::without(if pointer_bits < 64 { &[Class::Wide] } else { &[] }, seed, signatures)
    }

    pub fn without(left_out: &'static [Class], seed: u64, signatures: usize) -> Self {
        const RECORDS: usize = 150;
        let mut maker = Maker { rng: Rng::with_seed(seed), left_out, records: Vec::new() };
        while maker.records.len() < RECORDS {
            let record = maker.record();
            if leaf_count(&maker.records, &record) * 16 <= LARGEST_VALUE {
                maker.records.push(record);
            }
        }
        let signatures = (0..signatures).map(|_| maker.signature()).collect();
        Self { records: maker.records, signatures }
    }
}

impl Signature {
    /// Each argument with its position, from 1. The result has position 0.
    pub fn arguments(&self) -> impl Iterator<Item = (usize, Type)> {
        (1..).zip(self.fixed.iter().chain(self.variadic.iter().flatten()).copied())
    }
}

impl Type {
    pub fn class(self) -> Option<Class> {
        match self {
            Self::Scalar(scalar) => Some(scalar.class),
            Self::Record(_) => None,
        }
    }

    /// Whether the ABI may widen it to fill a register.
    pub fn is_narrow(self) -> bool {
        matches!(self.class(), Some(Class::Bool | Class::Narrow))
    }
}

fn leaf_count(records: &[Record], record: &Record) -> usize {
    let count = |member: &Member| match member.ty {
        Type::Scalar(_) => 1,
        Type::Record(index) => leaf_count(records, &records[index]),
    };
    record.members.iter().map(|member| count(member) * member.length.unwrap_or(1)).sum()
}

struct Maker {
    rng: Rng,
    left_out: &'static [Class],
    records: Vec<Record>,
}

impl Maker {
    fn scalar(&mut self) -> Type {
        let scalar = match self.rng.u8(..8) {
            0 => &FLOAT,
            1 => &DOUBLE,
            _ => &SCALARS[self.rng.usize(..SCALARS.len())],
        };
        if self.left_out.contains(&scalar.class) {
            return self.scalar();
        }
        Type::Scalar(scalar)
    }

    fn record_or_scalar(&mut self, percent_records: u8) -> Type {
        if !self.records.is_empty() && self.rng.u8(..100) < percent_records {
            return Type::Record(self.rng.usize(..self.records.len()));
        }
        self.scalar()
    }

    /// Most are small, and many hold floats of one type, since that is where ABIs have rules.
    fn record(&mut self) -> Record {
        let only = match self.rng.u8(..16) {
            0..=2 => Some(&FLOAT),
            3..=4 => Some(&DOUBLE),
            5 if !self.left_out.contains(&Class::LongDouble) => Some(&LONG_DOUBLE),
            _ => None,
        };
        let count = [1, 1, 2, 2, 2, 2, 3, 3, 4, 5, 8][self.rng.usize(..11)];
        let member = |_| Member {
            ty: only.map_or_else(|| self.record_or_scalar(15), Type::Scalar),
            length: (self.rng.u8(..6) == 0).then(|| self.rng.usize(1..=5)),
        };
        Record { members: (0..count).map(member).collect(), is_union: self.rng.u8(..10) == 0 }
    }

    fn signature(&mut self) -> Signature {
        let result = (self.rng.u8(..10) > 0).then(|| self.record_or_scalar(70));
        let percent_records = self.rng.u8(10..90);
        let half = MOST_PARAMETERS / 2;
        if self.rng.u8(..4) > 0 {
            let most = if self.rng.bool() { half / 2 } else { MOST_PARAMETERS };
            let fixed =
                (0..self.rng.usize(..=most)).map(|_| self.record_or_scalar(percent_records));
            return Signature { result, fixed: fixed.collect(), variadic: None };
        }
        let count = self.rng.usize(..half);
        let mut fixed: Vec<Type> = (0..count).map(|_| self.record_or_scalar(30)).collect();
        fixed.push(self.unpromoted(0));
        let variadic = (0..self.rng.usize(..=half)).map(|_| self.unpromoted(percent_records));
        Signature { result, fixed, variadic: Some(variadic.collect()) }
    }

    /// A type that C passes to `...` as it is.
    fn unpromoted(&mut self, percent_records: u8) -> Type {
        loop {
            let ty = self.record_or_scalar(percent_records);
            if !ty.is_narrow() && ty.class() != Some(Class::Float) {
                return ty;
            }
        }
    }
}
