//! Reads from LLVM IR what the ABI decides, without what two compilers may spell differently.

use super::joined;

pub struct Lowered<'a> {
    ir: &'a str,
    pointer_bits: u32,
}

impl<'a> Lowered<'a> {
    pub fn new(ir: &'a str, pointer_bits: u32) -> Self {
        Self { ir, pointer_bits }
    }

    /// The numbers in the global `layouts`.
    pub fn layouts(&self) -> Vec<u64> {
        let line = self.ir.lines().find(|line| line.starts_with("@layouts =")).expect("layouts");
        let (_, values) = line.split_once("] [").expect("an array");
        let (values, _) = values.split_once(']').expect("its end");
        let number = |value: &str| value.split_once(' ')?.1.parse().ok();
        values.split(", ").map(|value| number(value).expect("a number")).collect()
    }

    /// The result and arguments of each call of a `c_N`, in order.
    pub fn calls(&self) -> Vec<String> {
        let calls =
            self.ir.lines().filter_map(|line| line.split_once("call ")?.1.split_once(" @c_"));
        let describe = |(result, rest): (&str, &str)| {
            let (number, rest) = rest.split_once('(').expect("arguments");
            let (arguments, _) = rest.rsplit_once(')').expect("their end");
            let arguments = split(arguments, ',').into_iter().map(|argument| self.value(argument));
            format!("c_{number}: {} <- {}", self.value(result), joined(arguments, ", "))
        };
        calls.map(describe).collect()
    }

    /// A value's registers, with the attributes that change how it is passed.
    fn value(&self, text: &str) -> String {
        let words = split(text, ' ');
        let is_attribute = |word: &&str| {
            ["signext", "zeroext", "noundef"].contains(word) || word.ends_with("_aapcscc")
        };
        let ty = words.iter().copied().find(|word| !is_attribute(word)).expect("a type");
        let mut described = self.flattened(ty);
        for (index, word) in words.iter().enumerate() {
            match word.split('(').next() {
                Some(kept @ ("signext" | "zeroext" | "sret" | "byval")) => {
                    described += &format!(" {kept}");
                }
                Some("align") if text.contains("byval") => {
                    described += &format!(" align {}", words[index + 1]);
                }
                _ => {}
            }
        }
        described
    }

    /// The scalars in a type. Those that go in the same register get the same name.
    fn flattened(&self, ty: &str) -> String {
        if let Some(members) = ty.strip_prefix('{').and_then(|ty| ty.strip_suffix('}')) {
            return joined(split(members, ',').into_iter().map(|ty| self.flattened(ty)), "+");
        }
        if let Some(array) = ty.strip_prefix('[').and_then(|ty| ty.strip_suffix(']')) {
            let (length, element) = array.split_once(" x ").expect("an array");
            return vec![self.flattened(element); length.parse().expect("a length")].join("+");
        }
        if ty.starts_with('%') {
            let start = format!("{ty} = type ");
            let body = self.ir.lines().find_map(|line| line.strip_prefix(&start));
            return self.flattened(body.expect("a named type"));
        }
        match ty {
            "ptr" => format!("i{}", self.pointer_bits),
            "<2 x float>" => "double".to_owned(),
            _ => ty.to_owned(),
        }
    }
}

/// Splits at each separator that is outside brackets.
fn split(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0;
    let is_cut = |c: char| {
        depth += i32::from("([{<".contains(c)) - i32::from(")]}>".contains(c));
        depth == 0 && c == separator
    };
    text.split(is_cut).map(str::trim).filter(|part| !part.is_empty()).collect()
}
