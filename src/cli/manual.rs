//! The manual page, made from the same definitions as `--help`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::arguments::CommandLine;

/// One page in roff for all the commands.
pub(super) fn page() -> io::Result<Vec<u8>> {
    let mut root = CommandLine::command().disable_help_subcommand(true);
    root.build();
    let man = Man::new(root.clone());
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;

    let mut roff = Roff::new();
    roff.control("SH", ["SYNOPSIS"]).text([bold("dalec"), roman(" [OPTIONS] FILE...")]);
    roff.control("br", []).text([bold("dalec"), roman(" COMMAND [OPTIONS]")]);
    roff.control("SH", ["COMMANDS"]);
    for command in root.get_subcommands() {
        let usage = command.clone().render_usage().to_string();
        roff.control("TP", []).text([bold(usage.trim_start_matches("Usage: "))]);
        roff.text([roman(command.get_about().unwrap_or_default().to_string())]);
        let is_shared = |id| root.get_arguments().any(|shared| shared.get_id() == id);
        for own in command.get_arguments().filter(|own| !is_shared(own.get_id())) {
            if let Some(help) = own.get_help() {
                roff.control("br", []).text([bold(own.to_string()), roman(format!(": {help}"))]);
            }
        }
    }
    page.write_all(roff.render().as_bytes())?;
    man.render_options_section(&mut page)?;

    let mut roff = Roff::new();
    for section in root.get_after_help().unwrap_or_default().to_string().split("\n\n") {
        let (title, lines) = section.split_once(":\n").unwrap_or(("", section));
        roff.control("SH", [title.to_uppercase().as_str()]).control("nf", []);
        for line in lines.lines() {
            roff.text([roman(line.trim_start())]);
        }
        roff.control("fi", []);
    }
    page.write_all(roff.render().as_bytes())?;
    Ok(page)
}
