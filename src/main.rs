//! The `paneldrive` command.

fn main() -> std::process::ExitCode {
    paneldrive::cli::main()
}
