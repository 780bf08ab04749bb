//! How the C ABI of each target passes arguments and results.
