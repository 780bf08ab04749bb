//! The time and memory of whole processes.

use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::Result;

#[derive(Clone, Copy)]
pub struct Cost {
    pub milliseconds: f64,
    /// Of the largest process, children included.
    pub mebibytes: f64,
}

/// Each command's median cost. They take turns, so that all meet the same machine, after a round
/// that does not count. `prepare` runs before each round, off the clock.
pub fn in_turns(
    commands: &mut [Command],
    rounds: u32,
    mut prepare: impl FnMut() -> Result<()>,
) -> Result<Vec<Cost>> {
    let mut samples = vec![Vec::new(); commands.len()];
    for round in 0..=rounds {
        prepare()?;
        for (command, samples) in commands.iter_mut().zip(&mut samples) {
            let cost = once(command)?;
            samples.extend((round > 0).then_some(cost));
        }
    }
    let median_cost = |costs: &Vec<Cost>| Cost {
        milliseconds: median(costs.iter().map(|cost| cost.milliseconds).collect()),
        mebibytes: median(costs.iter().map(|cost| cost.mebibytes).collect()),
    };
    Ok(samples.iter().map(median_cost).collect())
}

pub fn output(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(format!("{command:?} ended with {}", output.status).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

fn once(command: &mut Command) -> Result<Cost> {
    let start = Instant::now();
    let ended = command.stdout(Stdio::null()).spawn()?.wait4()?;
    let milliseconds = start.elapsed().as_secs_f64() * 1000.0;
    if !ended.status.success() {
        return Err(format!("{command:?} ended with {}", ended.status).into());
    }
    Ok(Cost { milliseconds, mebibytes: ended.rusage.maxrss as f64 / f64::from(1 << 20) })
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
