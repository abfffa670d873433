#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    match atomgrav::io::read_blq(file) {
        Ok(blq) => assert_eq!(blq.site(None).is_ok(), blq.sites().len() == 1),
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
});
