//! Any text compiles, or is refused at a place within it. Nothing panics.
#![no_main]

use kinopt_formula::Formula;

libfuzzer_sys::fuzz_target!(|text: &str| {
    match Formula::parse(text) {
        Ok(formula) => {
            let input = |name: usize| 0.7 - name as f64;
            let with_gradient =
                formula.gradient(input, |name, _| assert!(name < formula.names().len()));
            assert_eq!(formula.value(input).to_bits(), with_gradient.to_bits());
        }
        Err(error) => assert!(error.span().is_none_or(|span| text.get(span).is_some())),
    }
});
