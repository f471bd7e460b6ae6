//! The `barbel` command. Each subcommand has a module, and all of them report through [`report`].

mod arguments;
mod check;
mod compile;
mod data;
mod each;
mod input;
mod output;
mod page;
mod render;
mod report;
mod setup;
mod vars;
mod watch;

use std::process::ExitCode;

use arguments::{Cli, Command};
use barbel::__private::linked_listing;
use barbel::Result;
use clap::{CommandFactory, Parser};
use report::Outcome;

fn main() -> ExitCode {
    let command = Cli::parse().command;
    let stack = command.rules().map_or(0, |rules| rules.stack_size());
    match stacker::maybe_grow(stack, stack, || run(command)) {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Faults) => ExitCode::FAILURE,
        Err(error) if output::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            report::error(&error);
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command) -> Result<Outcome> {
    match command {
        Command::Render(job) => return render::run(&job),
        Command::Check(job) => return check::run(&job),
        Command::Compile(job) => compile::run(&job)?,
        Command::Vars { source, format } => vars::run(&setup::Opened::new(&source, |_| {})?.template()?, format)?,
        Command::Disasm { source, linked } => {
            let template = setup::Opened::new(&source, |_| {})?.template()?;
            output::print(if linked { linked_listing(&template) } else { template.disassemble() })?;
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "barbel", &mut script);
            output::print(script)?;
        }
        Command::Man => output::write(None, man_page)?,
    }
    Ok(Outcome::Done)
}

/// One page, with a section for each subcommand.
fn man_page(out: &mut dyn std::io::Write) -> Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let mut page = Vec::new();
    let mut write = || {
        let main = clap_mangen::Man::new(command.clone());
        main.render_title(&mut page)?;
        main.render_name_section(&mut page)?;
        main.render_synopsis_section(&mut page)?;
        main.render_description_section(&mut page)?;
        for subcommand in command.get_subcommands() {
            let (manual, mut parts) = (clap_mangen::Man::new(subcommand.clone()), Vec::new());
            manual.render_synopsis_section(&mut parts)?;
            manual.render_description_section(&mut parts)?;
            manual.render_options_section(&mut parts)?;
            if subcommand.get_after_help().is_some() {
                manual.render_extra_section(&mut parts)?;
            }
            let parts = String::from_utf8_lossy(&parts).replace(".SH EXTRA", ".PP").replace(".SH ", ".SS ");
            page.extend(format!(".SH \"BARBEL {}\"\n{parts}", subcommand.get_name().to_uppercase()).bytes());
        }
        main.render_extra_section(&mut page)?;
        out.write_all(&page)
    };
    write().map_err(output::failure)
}
