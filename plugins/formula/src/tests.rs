//! Formulas against Rust's own arithmetic, finite differences, and any text at all.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::Formula;
use crate::operation::{Binary, UNARY};
use crate::parser::Parser;

const X: f64 = 0.7;
const Y: f64 = 1.9;

fn value_at(text: &str, x: f64, y: f64) -> f64 {
    let formula = Formula::parse(text).unwrap();
    let inputs = formula.resolve(|name| Ok(if name == "x" { x } else { y })).unwrap();
    formula.value(|name| inputs[name])
}

/// A formula with as few brackets as precedence allows, that precedence, and its value.
fn expression() -> impl Strategy<Value = (String, u8, f64)> {
    let leaf = prop_oneof![
        (0.0..10.0).prop_map(|number: f64| (format!("{number:e}"), 4, number)),
        Just(("x".to_owned(), 4, X)),
        Just(("y".to_owned(), 4, Y)),
    ];
    let operand = |(text, level, _): &(String, u8, f64), least| {
        if *level < least { format!("({text})") } else { text.clone() }
    };
    leaf.prop_recursive(6, 40, 2, move |inner| {
        (0..8, inner.clone(), inner).prop_map(move |(kind, a, b)| match kind {
            0 => (format!("{} + {}", operand(&a, 0), operand(&b, 1)), 0, a.2 + b.2),
            1 => (format!("{}-{}", operand(&a, 0), operand(&b, 1)), 0, a.2 - b.2),
            2 => (format!("{}*{}", operand(&a, 1), operand(&b, 2)), 1, a.2 * b.2),
            3 => (format!("{} / {}", operand(&a, 1), operand(&b, 2)), 1, a.2 / b.2),
            4 => (format!("-{}", operand(&a, 2)), 2, -a.2),
            5 if !(a.2 + b.2).is_nan() => {
                (format!("{}^{}", operand(&a, 4), operand(&b, 2)), 3, a.2.powf(b.2))
            }
            6 => (format!("atan2({}, {})", a.0, b.0), 4, a.2.atan2(b.2)),
            _ => (format!("sin( {} )", a.0), 4, a.2.sin()),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), cases: 2000, ..Default::default() })]

    #[test]
    fn text_means_what_its_tree_does((text, _, expected) in expression()) {
        let found = value_at(&text, X, Y);
        prop_assert!(found == expected || (found.is_nan() && expected.is_nan()), "{text}: {found}");
    }

    #[test]
    fn any_text_compiles_or_is_refused_at_a_place_within_it(text in "([-+*/^(),.<>= e0-9x]|min|sqrt|\\PC){0,30}") {
        let comparison = Parser::new(&text).and_then(Parser::whole_comparison);
        for compiled in [Formula::parse(&text), comparison.map(|comparison| comparison.excess)] {
            match compiled {
                Ok(formula) => prop_assert_eq!(formula.value(|_| X).to_bits(), formula.gradient(|_| X, |_, _| {}).to_bits()),
                Err(error) => prop_assert!(text.get(error.span().unwrap()).is_some()),
            }
        }
    }
}

#[test]
fn every_derivative_agrees_with_a_finite_difference() {
    let unary = UNARY.iter().map(|function| format!("y * {}(x * y / 2)", function.name));
    let binary = Binary::NAMED.map(|(name, _)| format!("{name}(x * y, y - x)"));
    for text in unary.chain(binary).chain(["-x^2 / y + (-y)^3 - x^y".to_owned()]) {
        let (formula, mut gradient) = (Formula::parse(&text).unwrap(), [0.0; 2]);
        let axes = formula.resolve(|name| Ok(usize::from(name == "y"))).unwrap();
        formula.gradient(|name| [X, Y][axes[name]], |name, slope| gradient[axes[name]] += slope);
        for (slope, (dx, dy)) in gradient.into_iter().zip([(1e-6, 0.0), (0.0, 1e-6)]) {
            let difference =
                (value_at(&text, X + dx, Y + dy) - value_at(&text, X - dx, Y - dy)) / 2e-6;
            assert!((slope - difference).abs() < 1e-7 * (1.0 + slope.abs()), "{text}");
        }
    }
}

#[test]
fn powers_bind_tightest_and_to_the_right() {
    assert_eq!(
        ["-2^2", "2^3^2", "2^-1", "2**3", "max(1, 3, 2)"].map(|text| value_at(text, X, Y)),
        [-4.0, 512.0, 0.5, 8.0, 3.0]
    );
}

#[test]
fn no_function_hides_a_nan() {
    for text in ["min(x, 1)", "max(1, x)", "x^0", "1^x", "hypot(x, 1/0)"] {
        assert!(value_at(text, f64::NAN, Y).is_nan(), "{text}");
    }
}

#[test]
fn nesting_is_limited_but_length_is_not_nesting() {
    assert_eq!(value_at(&format!("{}x{}", "(".repeat(100), ")".repeat(100)), X, Y), X);
    for opening in ["(", "-", "2^", "sin("] {
        assert!(
            Formula::parse(&(opening.repeat(20_000) + "1"))
                .unwrap_err()
                .message()
                .contains("nested")
        );
    }
    assert_eq!(value_at(&"+1".repeat(40_000), X, Y), 40_000.0);
}
