//! One compilation, from options to outputs.
