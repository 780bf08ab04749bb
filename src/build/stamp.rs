//! What a finished build looked at and wrote. While none of it changes, there is nothing to do.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::inputs::{self, Input};

#[derive(Serialize, Deserialize)]
pub(crate) struct Stamp {
    inputs: Vec<Input>,
    outputs: Vec<Input>,
    /// What the build wrote to standard error.
    pub warnings: String,
}

impl Stamp {
    /// `None` if an input has changed while the build ran.
    pub fn of_this_build(outputs: &[&Path], warnings: String) -> Option<Self> {
        let outputs = outputs.iter().map(|path| Input::written(path)).collect();
        let mut inputs = inputs::all();
        inputs.iter_mut().all(Input::is_unchanged).then_some(Self { inputs, outputs, warnings })
    }

    pub fn holds(&mut self) -> bool {
        let holds = self.outputs.iter_mut().chain(&mut self.inputs).all(Input::is_unchanged);
        if holds {
            inputs::adopt(&self.inputs);
        }
        holds
    }
}
