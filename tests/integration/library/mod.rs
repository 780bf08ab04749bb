//! Tests of the standard library that a program with expected output cannot express.

mod assertions;
mod c_headers;
mod compile_time;
mod exports;
mod reference;
mod syntax;
