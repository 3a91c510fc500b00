fn main() -> std::process::ExitCode {
    msbp::run_command()
}
