//! Every cast and operator, on random operands, three ways: folded, run by an initialiser, and run
//! by the program. `DALEC_TEST_SEED` gives other operands.

use std::fmt::Write;

use fastrand::Rng;

use crate::support::{CrossTarget, Sandbox, cross_targets, host_words};

#[test]
fn constants_equal_what_the_host_computes() {
    compare(None);
}

#[test]
fn constants_equal_what_foreign_targets_compute() {
    cross_targets().iter().for_each(|target| compare(Some(target)));
}

fn compare(target: Option<&CrossTarget>) {
    let seed = std::env::var("DALEC_TEST_SEED").map_or(1, |seed| seed.parse().expect("a number"));
    let words = target.map_or_else(host_words, |target| target.words);
    let mut program = Program { rng: Rng::with_seed(seed), words, ..Program::default() };
    program.add_all();
    let sandbox = Sandbox::new();
    sandbox.write("a.dt", program.source());
    // With optimisation, LLVM would fold the program's own copy.
    let mut arguments = vec!["-O0", "a.dt", "-o", "a"];
    arguments.extend(target.iter().flat_map(|target| ["--target", target.triple]));
    sandbox.dalec(&arguments).success();
    let output = sandbox.run_on(target, "./a").success().stdout;
    let expected = format!("{} compared\n", program.comparisons);
    assert!(output == expected, "{words:?}, seed {seed}:\n{output}");
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Bool,
    Signed,
    Unsigned,
    /// Its sign depends on the target.
    Char,
    Float,
}

#[derive(Clone, Copy)]
struct Type {
    name: &'static str,
    kind: Kind,
    bits: u32,
}

impl Type {
    /// Whether an initialiser may compute any value of the type, for any target.
    fn is_portable(self) -> bool {
        !["char", "size", "ptrdiff", "intptr"].contains(&self.name)
    }
}

/// Which floating-point operands an operation is defined for.
#[derive(Clone, Copy, PartialEq)]
enum Range {
    Any,
    /// The result of two NaNs depends on an order that LLVM may change.
    NotNan,
    Within {
        bits: u32,
        is_signed: bool,
    },
}

#[derive(Default)]
struct Program {
    rng: Rng,
    words: [&'static str; 3],
    globals: String,
    /// Of the struct of results, and of its literal: first the portable ones, then the others.
    members: [String; 2],
    values: [String; 2],
    checks: String,
    names: usize,
    comparisons: usize,
}

impl Program {
    fn types(&self) -> Vec<Type> {
        use Kind::*;
        let word = if self.words.contains(&"ptr32") { 32 } else { 64 };
        let long_double = match self.words {
            ["x86_64" | "i686", ..] => 80,
            ["arm", ..] | ["aarch64", "darwin", _] => 64,
            _ => 128,
        };
        #[rustfmt::skip]
        let types = [
            ("bool", Bool, 1), ("char", Char, 8), ("int", Signed, 32), ("uint", Unsigned, 32),
            ("int8", Signed, 8), ("int16", Signed, 16), ("int32", Signed, 32), ("int64", Signed, 64),
            ("uint8", Unsigned, 8), ("uint16", Unsigned, 16), ("uint32", Unsigned, 32),
            ("uint64", Unsigned, 64), ("int128", Signed, 128), ("uint128", Unsigned, 128),
            ("size", Unsigned, word), ("ptrdiff", Signed, word), ("intptr", Unsigned, word),
            ("(bf int 5)", Signed, 5), ("(bf uint64 40)", Unsigned, 40),
            ("(bf int128 100)", Signed, 100), ("(bf uint128 128)", Unsigned, 128),
            ("float", Float, 32), ("double", Float, 64), ("long-double", Float, long_double),
        ];
        types.map(|(name, kind, bits)| Type { name, kind, bits }).to_vec()
    }

    fn add_all(&mut self) {
        let types = self.types();
        for &from in &types {
            for &to in &types {
                let is_rich = from.kind == Kind::Float || to.kind == Kind::Float;
                (0..if is_rich { 3 } else { 1 }).for_each(|_| self.add_cast(from, to));
            }
            match from.kind {
                Kind::Float => (0..8).for_each(|_| self.add_float_operators(from, types[0])),
                _ if from.kind == Kind::Bool || from.name.starts_with("(bf") => {}
                _ => self.add_integer_operators(from, types[0]),
            }
        }
    }

    fn add_cast(&mut self, from: Type, to: Type) {
        let range = match to.kind {
            Kind::Bool | Kind::Float => Range::Any,
            Kind::Char => Range::Within { bits: 7, is_signed: false },
            Kind::Signed => Range::Within { bits: to.bits - 1, is_signed: true },
            Kind::Unsigned => Range::Within { bits: to.bits, is_signed: false },
        };
        let (operand, text) = match from.kind {
            Kind::Float => self.float(from, range),
            _ => self.integer(from, 0),
        };
        let expression = format!("(cast {operand} {})", to.name);
        self.add(&expression, &text, to, from.is_portable() && to.is_portable());
    }

    fn add_integer_operators(&mut self, ty: Type, boolean: Type) {
        let binary = ["+", "-", "*", "/", "%", "&", "|", "^", "=", "!=", "<", "<=", ">", ">="];
        for (index, operator) in binary.into_iter().enumerate() {
            // An odd dividend is never the lowest integer, and an odd divisor is never zero.
            let odd = u128::from(matches!(operator, "/" | "%"));
            let ((a, a_text), (b, b_text)) = (self.integer(ty, odd), self.integer(ty, odd));
            let result = if index < 8 { ty } else { boolean };
            let text = format!("{a_text} {b_text}");
            self.add(&format!("({operator} {a} {b})"), &text, result, ty.is_portable());
        }
        let ((a, text), count) = (self.integer(ty, 0), self.rng.u32(..ty.bits));
        for form in [
            format!("- {a}"),
            format!("~ {a}"),
            format!("<< {a} {count}"),
            format!(">> {a} {count}"),
        ] {
            self.add(&format!("({form})"), &text, ty, ty.is_portable());
        }
    }

    fn add_float_operators(&mut self, ty: Type, boolean: Type) {
        let ((a, a_text), (b, b_text)) =
            (self.float(ty, Range::Any), self.float(ty, Range::NotNan));
        let text = format!("{a_text} {b_text}");
        let (left, right) = if self.rng.bool() { (&a, &b) } else { (&b, &a) };
        for (index, operator) in
            ["+", "-", "*", "/", "%", "=", "!=", "<", "<=", ">", ">="].into_iter().enumerate()
        {
            self.add(
                &format!("({operator} {left} {right})"),
                &text,
                if index < 5 { ty } else { boolean },
                true,
            );
        }
        self.add(&format!("(- {a})"), &text, ty, true);
    }

    /// A constant's name, and its value as text. Runs of equal bits make ties in rounding likely.
    fn integer(&mut self, ty: Type, set: u128) -> (String, String) {
        let mut bit = || 1u128 << self.rng.u32(..ty.bits);
        let (sparse, top) = (bit() | bit() | bit(), 1u128 << (ty.bits - 1));
        let tie = top | top >> [24, 53, 64, 113][self.rng.usize(..4)] | self.rng.u128(..2);
        let choices = [sparse, !sparse, tie, tie >> 1, self.rng.u128(..), top, top - 1, !0];
        let value = (choices[self.rng.usize(..choices.len())] | set) & u128::MAX >> (128 - ty.bits);
        self.constant(ty, format!("(cast {value:#x} {})", ty.name))
    }

    fn float(&mut self, ty: Type, range: Range) -> (String, String) {
        let (exponent_bits, stored) = match ty.bits {
            32 => (8, 23),
            64 => (11, 52),
            80 => (15, 64),
            _ => (15, 112),
        };
        let (highest, bias) = ((1u128 << exponent_bits) - 1, (1u128 << (exponent_bits - 1)) - 1);
        let mut is_negative = self.rng.bool();
        let exponent = match (range, self.rng.u32(..8)) {
            (Range::Within { bits, is_signed }, choice) => {
                is_negative &= is_signed;
                let most = u128::from(bits) - 1;
                if choice < 3 { bias + most } else { bias - 2 + self.rng.u128(..=most + 2) }
            }
            (_, 0 | 1) => return self.decimal(ty),
            (_, 2) => 0,
            (_, 3) => highest,
            (_, 4) => self.rng.u128(..highest),
            _ => bias - 100 + self.rng.u128(..200),
        };
        let is_infinite = exponent == highest && range == Range::NotNan;
        let is_round = is_infinite || self.rng.u32(..4) == 0;
        let mut fraction = if is_round { 0 } else { self.rng.u128(..1 << stored) };
        if ty.bits == 80 {
            fraction = fraction >> 1 | u128::from(exponent != 0) << 63;
        }
        let bits = u128::from(is_negative) << (ty.bits - 1) | exponent << stored | fraction;
        let (name, _) = self
            .constant(ty, format!("(@ (cast (pattern (cast {bits:#x} uint128)) (p {})))", ty.name));
        (name, format!("{bits:#x}"))
    }

    fn decimal(&mut self, ty: Type) -> (String, String) {
        let sign = if self.rng.bool() { "-" } else { "" };
        let text =
            format!("{sign}{}.{}e{}", self.rng.u8(..10), self.rng.u128(..), self.rng.i32(-46..37));
        self.constant(ty, text)
    }

    fn constant(&mut self, ty: Type, value: String) -> (String, String) {
        self.names += 1;
        let name = format!("c{}", self.names);
        _ = writeln!(self.globals, "(def {name} (var intern (const {}) {value}))", ty.name);
        (name, value)
    }

    fn add(&mut self, expression: &str, operands: &str, ty: Type, is_portable: bool) {
        self.names += 1;
        let (name, group) = (format!("r{}", self.names), usize::from(!is_portable));
        _ = writeln!(self.globals, "(def {name} (var intern {} {expression}))", ty.name);
        _ = writeln!(self.members[group], "({name} {})", ty.name);
        _ = writeln!(self.values[group], "({name} {expression})");

        let bytes = match ty.kind {
            // Software computes these, and each library has its own NaNs.
            Kind::Float if ty.bits == 128 => {
                let now = format!("(@: now{group} {name})");
                format!("(if (and (!= {name} {name}) (!= {now} {now})) 0 16)")
            }
            Kind::Float => format!("{}", ty.bits / 8),
            _ => format!("(cast (sizeof {}) int)", ty.name),
        };
        // The sign of a NaN that arithmetic makes is unspecified, and a folded one is positive.
        let is_arithmetic = ty.kind == Kind::Float && !expression.starts_with("(cast");
        let is_nan = is_arithmetic.then(|| format!("(!= {name} {name})"));
        let folded = (format!("(# {name})"), is_nan.clone());
        // WebAssembly leaves it open even for one program.
        let is_nan = is_nan.filter(|_| self.words[0] == "wasm32");
        let initialised = is_portable.then(|| (format!("(: initialised {name})"), is_nan));
        for (place, is_nan) in [folded].into_iter().chain(initialised) {
            self.comparisons += 1;
            _ = writeln!(
                self.checks,
                "(compare (cast {place} (p uint8)) (cast (: now{group} {name}) (p uint8)) {bytes} {} \
                 \"{place}: {expression} of {operands} as {}\")",
                is_nan.as_deref().unwrap_or("false"),
                ty.name
            );
        }
    }

    fn source(&self) -> String {
        let Self {
            globals, members: [members0, members1], values: [values0, values1], checks, ..
        } = self;
        format!(
            "{PRELUDE}{globals}
(def Portable (struct intern ({members0})))
(def Others (struct intern ({members1})))
(def portable (fn intern Portable (void) ({values0})))
(def initialised (var intern Portable (portable)))
(def main (fn extern-c int (void)
  (def now0 (var auto Portable (portable)))
  (def now1 (var auto Others ({values1})))
  {checks}
  (printf \"%d compared\\n\" compared)
  0))"
        )
    }
}

const PRELUDE: &str = r#"(import cstdio)
(import stdlib)
(def held (var intern uint128))
(def pattern (fn intern (p uint128) ((bits uint128)) (setv held bits) (# held)))
(def compared (var intern int))
(def show (fn intern void ((bytes (p uint8)) (count int))
  (printf " ")
  (for (i \ (- count 1)) (>= i 0) (decv i) (printf "%02x" (@$ bytes i)))))
(def compare (fn intern void
    ((constant (p uint8)) (now (p uint8)) (count int) (any-sign bool) (what (p (const char))))
  (incv compared)
  (for (i \ 0) (< i count) (incv i)
    (def sign (var auto int (if (and any-sign (= i (- count 1))) 128 0)))
    (if (= (| sign (cast (@$ constant i) int)) (| sign (cast (@$ now i) int)))
        (no-op)
        (do (printf "%s" what) (show constant count) (show now count) (printf "\n") (return))))))
"#;
