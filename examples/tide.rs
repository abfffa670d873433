//! The same as `atomgrav tide`, for a checkout where the program is not installed.

fn main() -> std::process::ExitCode {
    atomgrav::cli::run_subcommand("tide")
}
