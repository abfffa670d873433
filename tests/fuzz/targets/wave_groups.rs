#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    match atomgrav::io::read_wave_groups(file) {
        Ok(groups) => assert!(!groups.is_empty()),
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
});
