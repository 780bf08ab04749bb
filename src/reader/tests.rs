use std::path::Path;

use fastrand::Rng;

use super::literal::{self, Literal};
use super::{is_incomplete, pretty, read};
use crate::diagnostic::{self, Style};
use crate::form::Form;
use crate::source::{self, SourceMap, Span};

const PROGRAM: &str = "\
(import cstdio)

(using-namespace std.macros
(def twice (macro intern (form)
  (qq do (uq form) (uq form))))

(def count (fn intern int ((limit int))
  (let ((total int 0)
        (step int 1))
    (while (< total limit)
      (printf \"%d\" total)
      (setv total (+ total step)))
    (printf \"done\")
    total)))
)

(def main (fn extern-c int (void)
  (count 3)
  0))
";

#[test]
fn printing_then_reading_gives_the_same_forms() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let form = random_form(&mut rng, 6);
        for text in [form.to_string(), pretty(&form)] {
            let again = read_bytes(text.as_bytes()).unwrap();
            assert!(matches!(&again[..], [only] if same(only, &form)), "{text}");
        }
    }
}

#[test]
fn any_bytes_are_read_or_refused() {
    const PIECES: [&[u8]; 16] = [
        b"(",
        b")",
        b"\"",
        b"\\",
        b"#",
        b"|",
        b";",
        b" ",
        b"\n",
        b"\r",
        b"1",
        b"x",
        b"\xE9",
        b"\xE2\x80\x9C",
        b"\xC2\xA0",
        b"\t",
    ];
    let mut rng = Rng::with_seed(2);
    for _ in 0..5000 {
        let length = rng.usize(..12);
        let bytes: Vec<u8> = (0..length).flat_map(|_| PIECES[rng.usize(..16)]).copied().collect();
        match read_bytes(&bytes) {
            Ok(forms) => {
                let printed = forms.iter().map(|form| format!("{form}\n")).collect::<String>();
                let again = read_bytes(printed.as_bytes()).unwrap();
                assert!(all_same(&forms, &again), "{printed}");
            }
            Err(errors) => assert!(errors.starts_with("a.dt:"), "{errors}"),
        }
    }
}

#[test]
fn a_missing_parenthesis_is_blamed_on_its_list() {
    let cases = [
        ("(import cstdio)", "1"),
        ("(uq form))))", "4"),
        ("(printf \"%d\" total)", "11"),
        ("(total int 0)", "8"),
        ("(+ total step)))", "10"),
        ("(count 3)", "18"),
        ("  0))", "17"),
    ];
    for (text, line) in cases {
        let broken = PROGRAM.replacen(text, &text[..text.len() - 1], 1);
        assert_eq!(error_line(&broken), line, "{text}");
    }
}

#[test]
fn an_extra_parenthesis_is_blamed_on_its_line() {
    let cases = [
        ("(import cstdio)", "1"),
        ("(printf \"%d\" total)", "11"),
        ("(+ total step)))", "12"),
        ("(count 3)", "18"),
        ("  0))", "19"),
    ];
    for (text, line) in cases {
        assert_eq!(error_line(&PROGRAM.replacen(text, &format!("{text})"), 1)), line, "{text}");
    }
}

#[test]
fn a_missing_quote_is_blamed_on_its_string() {
    assert_eq!(error_line(&PROGRAM.replace("%d\"", "%d")), "11");
    assert_eq!(error_line(&PROGRAM.replace("done\"", "done")), "13");
}

#[test]
fn strings_keep_bytes_that_are_not_utf8() {
    let texts: [&[u8]; 4] = [b"caf\xE91", b"\\\xE9", b"\xF4\x8F\xBF\xA9", b"\xC3\xA9\xC3"];
    for text in texts {
        let forms = read_bytes(&[b"\"", text, b"\""].concat()).unwrap();
        let value = literal::parse(forms[0].as_atom().unwrap().as_str());
        assert_eq!(value, Some(Ok(Literal::String(text.to_vec()))));
    }
}

#[test]
fn columns_count_characters() {
    let errors = read_bytes(b"(a\r\n\t\"\xC3\xA9\xE9\" 1x)").unwrap_err();
    assert!(errors.starts_with("a.dt:2:7: error:"), "{errors}");
}

#[test]
fn names_are_not_literals() {
    for name in ["+1", "-", "-x", "a.b", ".5", "#", "\\", "|", "+'", "", "inf", "-nan"] {
        assert_eq!(literal::parse(name), None, "{name}");
    }
}

#[test]
fn text_that_more_could_complete_is_incomplete() {
    assert!(["(a (b)", "\"a", "#| a", "(#\\)"].into_iter().all(is_incomplete));
    assert!(!["", "(a)", "a ; (", ") (", "#\\("].into_iter().any(is_incomplete));
}

#[test]
fn forms_are_laid_out_as_people_write_them() {
    let text = "\
(def count (fn intern int ((limit int))
  (let ((total int 0) (step int 1))
    (while (< total limit)
      (printf \"%d\" total)
      (setv total (+ total step)))
    (if (< total limit)
        (printf \"a line so long that the form cannot stay in one piece\")
        total))))";
    assert_eq!(pretty(&read_bytes(text.as_bytes()).unwrap()[0]), text);
}

/// The forms, or the errors as the user sees them.
fn read_bytes(bytes: &[u8]) -> Result<Vec<Form>, String> {
    let mut sources = SourceMap::default();
    let path = Path::new("a.dt");
    let file = sources.add(path.into(), source::decode(path, bytes)?, false);
    read(sources.file(file)).map_err(|errors| diagnostic::render(&errors, &sources, Style::Plain))
}

/// The line of the only error.
fn error_line(text: &str) -> String {
    let errors = read_bytes(text.as_bytes()).unwrap_err();
    assert_eq!(errors.matches(": error: ").count(), 1, "{errors}");
    errors.split(':').nth(1).unwrap().into()
}

fn random_form(rng: &mut Rng, depth: u32) -> Form {
    const ATOMS: &str = r#"def fn do let macro void a-rather-long-name + - # @:@ \ | a.b +1 é 0 -12
        0xFF 1.50 #\( #\) #\; #\" #\\ #\SPACE "" "(;" "\"" "\\" "a\nb""#;
    if depth == 0 || rng.u8(..3) == 0 {
        let atoms: Vec<&str> = ATOMS.split_whitespace().chain(["\"two\n  lines\""]).collect();
        return Form::atom(atoms[rng.usize(..atoms.len())], Span::NONE);
    }
    let items: Vec<Form> = (0..rng.usize(..6)).map(|_| random_form(rng, depth - 1)).collect();
    Form::list(items, Span::NONE)
}

fn same(a: &Form, b: &Form) -> bool {
    match (a.as_list(), b.as_list()) {
        (Some(a), Some(b)) => all_same(a, b),
        _ => a.as_atom() == b.as_atom(),
    }
}

fn all_same(a: &[Form], b: &[Form]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b))
}
