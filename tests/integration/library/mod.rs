//! Tests of the standard library that a program with expected output cannot express.

mod assertions;
mod c_headers;
mod exports;
mod reference;
mod syntax;
