//! The program `atomgrav`.

fn main() -> std::process::ExitCode {
    atomgrav::cli::run(std::env::args_os().skip(1)).into()
}
