//! The results, as a Markdown table.

use crate::measure::Cost;

/// A figure with its unit.
#[derive(Clone, Copy)]
pub struct Figure(pub f64, pub &'static str);

impl Cost {
    pub fn time(self) -> Figure {
        Figure(self.milliseconds, "ms")
    }

    pub fn memory(self) -> Figure {
        Figure(self.mebibytes, "MiB")
    }
}

pub fn print_heading() {
    println!(
        "| Work | dalec | Compared with | Its figure | Ratio | Goal |\n|---|--:|---|--:|--:|---|"
    );
}

/// `goal` is the most that the ratio should be.
pub fn print_row(work: &str, ours: Figure, other: &str, theirs: Figure, goal: Option<f64>) {
    let ratio = ours.0 / theirs.0;
    let verdict = goal.map_or(String::new(), |goal| {
        format!("{goal:.3}, {}", if ratio <= goal { "met" } else { "MISSED" })
    });
    println!(
        "| {work} | {:.0} {} | {other} | {:.0} {} | {ratio:.3} | {verdict} |",
        ours.0, ours.1, theirs.0, theirs.1
    );
}
