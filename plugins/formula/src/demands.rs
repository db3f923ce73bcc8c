//! What a study's formulas ask of a problem, read from their syntax trees before they are bound.
//!
//! Sizes come from dimensional analysis. If every length is L, an expression is of the order k Lⁿ.
//! A constant c that is added to it or compared with it then stands for the length |c / k|^(1/n).

use kinopt_core::Setup;

use crate::Formula;
use crate::formula::Step;
use crate::operation::Binary;
use crate::parser::Parser;
use crate::structure::Degree;

/// Each level of calls parses its text again, so deeper arguments are not read.
const MOST_NESTED_CALLS: usize = 8;

/// The ranges and statistics whose value has the unit of their first argument.
const KEEP_THE_UNIT: [&str; 5] = ["min", "max", "mean", "std", "quantile"];

/// The objectives and constraints of a study, parsed.
#[derive(Clone, Debug, Default)]
pub struct Formulas(Vec<Tree>);

/// What one constraint allows of one name. An equality has the same value at both ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    /// The quantity or variable, as [`Formulas::names`] spells it.
    pub name: String,
    /// The least that it may be.
    pub lower: Option<f64>,
    /// The most that it may be.
    pub upper: Option<f64>,
}

impl Formulas {
    /// Parses the study's formulas. One that does not parse is skipped, since binding reports it.
    pub fn of(setup: &Setup) -> Self {
        Self(setup.formulas.iter().filter_map(|text| Tree::parse(text, 0)).collect())
    }

    /// Every name that is read, once for each formula or argument that reads it. A call that is not
    /// built in gives its whole name and those in its arguments: `stroke(E)` and `E`.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().flat_map(Tree::names)
    }

    /// Whether this is one of the [`names`](Self::names).
    pub fn reads(&self, name: &str) -> bool {
        self.names().any(|known| known == name)
    }

    /// Each constraint that compares one name with constants, such as `2 * 5 >= x` or `0 <= x <= 1`.
    pub fn limits(&self) -> impl Iterator<Item = Limit> {
        self.0.iter().flat_map(Tree::limits)
    }

    /// The lengths that the constants stand for: 500 for `stroke(E) / 2 >= 250`. All are positive.
    ///
    /// `length_power` gives the power of length in a name's unit: 1 for a length, 0 for an angle or a
    /// ratio, and none if it is not known.
    pub fn sizes(&self, length_power: &dyn Fn(&str) -> Option<i32>) -> Vec<f64> {
        let mut sizes = Vec::new();
        for tree in &self.0 {
            tree.order(length_power, &mut sizes);
        }
        sizes.retain(|size| size.is_normal());
        sizes
    }
}

/// An expression, or a comparison as the amount by which it is broken.
#[derive(Clone, Debug)]
struct Tree {
    formula: Formula,
    /// None for an expression.
    is_equality: Option<bool>,
    /// For each of the formula's names, the arguments if it is a call.
    arguments: Vec<Vec<Tree>>,
}

/// The order `factor` × L^`power` of an expression, where every length is L.
#[derive(Clone, Copy)]
struct Order {
    factor: f64,
    power: f64,
}

impl Order {
    const NUMBER: Self = Self { factor: 1.0, power: 0.0 };

    fn raised(self, exponent: f64) -> Self {
        Self { factor: self.factor.powf(exponent), power: self.power * exponent }
    }

    fn times(self, other: Self) -> Self {
        Self { factor: self.factor * other.factor, power: self.power + other.power }
    }

    /// Terms share their unit, so one that is known speaks for both. A weighted sum of unlike terms
    /// has none.
    fn of_sum(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        let (Some(a), Some(b)) = (a, b) else { return a.or(b) };
        (a.power == b.power).then_some(Self { factor: a.factor.max(b.factor), ..a })
    }

    /// The L at which this is as large as a constant.
    fn length_at(self, constant: f64) -> Option<f64> {
        (self.power != 0.0).then(|| (constant / self.factor).abs().powf(self.power.recip()))
    }
}

impl Tree {
    fn parse(text: &str, depth: usize) -> Option<Self> {
        let (formula, is_equality) = match Formula::parse(text) {
            Ok(formula) => (formula, None),
            Err(_) => {
                let comparison = Parser::new(text).and_then(Parser::whole_comparison).ok()?;
                (comparison.excess, Some(comparison.is_equality))
            }
        };
        let arguments = |name| {
            let texts = call(name).filter(|_| depth < MOST_NESTED_CALLS).into_iter();
            texts.flat_map(|(_, texts)| texts).filter_map(|text| Self::parse(text, depth + 1))
        };
        let arguments = formula.names().map(|name| arguments(name).collect()).collect();
        Some(Self { formula, is_equality, arguments })
    }

    fn names(&self) -> Vec<&str> {
        self.formula.names().chain(self.arguments.iter().flatten().flat_map(Self::names)).collect()
    }

    /// The value of each step that reads no name.
    fn constants(&self) -> Vec<Option<f64>> {
        let mut values = vec![0.0; self.formula.steps.len()];
        self.formula.forward(|_| f64::NAN, &mut values);
        let steps = self.formula.degrees(|_| true).into_iter().zip(values);
        steps.map(|(degree, value)| (degree == Degree::Constant).then_some(value)).collect()
    }

    fn limits(&self) -> Vec<Limit> {
        let (steps, constants) = (&self.formula.steps, self.constants());
        let Some(is_equality) = self.is_equality else { return Vec::new() };
        // The parser writes `a <= b` as a - b, and a chain as the greater of two such differences.
        let differences = match steps[steps.len() - 1] {
            Step::Binary(Binary::Max, first, second) => vec![steps[first], steps[second]],
            only => vec![only],
        };
        let mut limits: Vec<Limit> = Vec::new();
        for difference in differences {
            let Step::Binary(_, less, more) = difference else { continue };
            let number = |step: usize| constants[step].filter(|value| value.is_finite());
            let (name, lower, upper) = match (steps[less], steps[more]) {
                (Step::Name(name), _) => (name, number(more).filter(|_| is_equality), number(more)),
                (_, Step::Name(name)) => (name, number(less), number(less).filter(|_| is_equality)),
                _ => continue,
            };
            let name = self.formula.names[name].0.clone();
            match limits.last_mut() {
                Some(last) if last.name == name => {
                    (last.lower, last.upper) = (last.lower.or(lower), last.upper.or(upper));
                }
                _ if lower.or(upper).is_some() => limits.push(Limit { name, lower, upper }),
                _ => {}
            }
        }
        limits
    }

    /// The order of the whole, if it is known. Adds the lengths that it meets to `sizes`.
    fn order(
        &self,
        length_power: &dyn Fn(&str) -> Option<i32>,
        sizes: &mut Vec<f64>,
    ) -> Option<Order> {
        let of_name = |(name, arguments): (&str, &Vec<Tree>)| {
            let inner: Vec<_> =
                arguments.iter().map(|tree| tree.order(length_power, sizes)).collect();
            let keeps_unit = call(name).is_some_and(|call| KEEP_THE_UNIT.contains(&call.0));
            let own = length_power(name).map(|power| Order { factor: 1.0, power: power.into() });
            own.or(inner.first().copied().flatten().filter(|_| keeps_unit))
        };
        let names: Vec<_> = self.formula.names().zip(&self.arguments).map(of_name).collect();
        let constants = self.constants();
        let mut orders: Vec<Option<Order>> = Vec::with_capacity(constants.len());
        for (&step, constant) in self.formula.steps.iter().zip(&constants) {
            let product = |a: usize, b: usize, exponent: f64| {
                Some(orders[a]?.times(orders[b]?.raised(exponent)))
            };
            let order = match step {
                _ if constant.is_some() => constant.map(|c| Order { factor: c.abs(), power: 0.0 }),
                Step::Constant(_) => None,
                Step::Name(name) => names[name],
                Step::Negate(a) => orders[a],
                Step::Unary(function, a) => match function.name {
                    "abs" | "floor" | "ceil" | "round" => orders[a],
                    "sqrt" => orders[a].map(|order| order.raised(0.5)),
                    "cbrt" => orders[a].map(|order| order.raised(1.0 / 3.0)),
                    _ => Some(Order::NUMBER),
                },
                Step::Binary(Binary::Multiply, a, b) => product(a, b, 1.0),
                Step::Binary(Binary::Divide, a, b) => product(a, b, -1.0),
                Step::Binary(Binary::Power, a, b) => {
                    orders[a].zip(constants[b]).map(|(order, exponent)| order.raised(exponent))
                }
                // The operands of all the others have the same unit.
                Step::Binary(operator, a, b) => {
                    let shared = match (constants[a], constants[b]) {
                        (Some(constant), _) | (_, Some(constant)) => {
                            let other = orders[if constants[a].is_some() { b } else { a }];
                            sizes.extend(other.and_then(|order| order.length_at(constant)));
                            other
                        }
                        _ => Order::of_sum(orders[a], orders[b]),
                    };
                    if operator == Binary::Atan2 { Some(Order::NUMBER) } else { shared }
                }
            };
            orders.push(order);
        }
        orders.pop().flatten()
    }
}

/// The function and the arguments of a name such as `distance(A, B)`.
fn call(name: &str) -> Option<(&str, impl Iterator<Item = &str>)> {
    let (function, arguments) = name.strip_suffix(')')?.split_once('(')?;
    let mut depth = 0;
    let ends_argument = move |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0 && c == ','
    };
    Some((function, arguments.split(ends_argument)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(texts: &[&str]) -> Formulas {
        let mut setup = Setup::default();
        setup.formulas = texts.iter().map(|&text| text.to_owned()).collect();
        Formulas::of(&setup)
    }

    #[test]
    fn names_are_spelt_as_the_binder_spells_them() {
        let formulas = parsed(&["sqrt(P_x) * pi", "lost +", "mean(distance( A,  B )) <= 5e+2"]);
        let names = ["P_x", "mean(distance( A, B ))", "distance(A, B)", "A", "B"];
        assert_eq!(formulas.names().collect::<Vec<_>>(), names);
    }

    #[test]
    fn deep_calls_are_read_only_so_far() {
        let text = format!("{}x{}", "f(".repeat(10_000), ")".repeat(10_000));
        assert_eq!(parsed(&[&text]).names().count(), MOST_NESTED_CALLS + 1);
    }

    #[test]
    fn a_limit_compares_one_name_with_constants() {
        for (text, expected) in [
            ("x <= 3e+1", &[("x", None, Some(30.0))][..]),
            ("2 * 15 >= (x)", &[("x", None, Some(30.0))]),
            ("stroke( E ) >= -1", &[("stroke(E)", Some(-1.0), None)]),
            ("x == 2", &[("x", Some(2.0), Some(2.0))]),
            ("2 == x", &[("x", Some(2.0), Some(2.0))]),
            ("1 <= x <= 2", &[("x", Some(1.0), Some(2.0))]),
            ("2 >= x >= 1", &[("x", Some(1.0), Some(2.0))]),
            ("y <= x <= 2", &[("x", None, Some(2.0))]),
            ("x <= 2 <= y", &[("x", None, Some(2.0)), ("y", Some(2.0), None)]),
            ("x - 3", &[]),
            ("x <= y", &[]),
            ("x + y <= 3", &[]),
            ("x <= 0 / 0", &[]),
            ("probability(x <= 3)", &[]),
        ] {
            let limits: Vec<Limit> = parsed(&[text]).limits().collect();
            let found: Vec<_> = limits.iter().map(|l| (&*l.name, l.lower, l.upper)).collect();
            assert_eq!(found, expected, "{text}");
        }
    }

    #[test]
    fn a_size_is_a_constant_with_the_unit_of_a_length() {
        let length_power = |name: &str| match name {
            "stroke(E)" | "crank" | "P_x" => Some(1),
            "area" => Some(2),
            "swing(rocker)" => Some(0),
            _ => None,
        };
        for (text, expected) in [
            ("stroke(E) == 5e+2", &[500.0][..]),
            ("stroke(E) == 2*250", &[500.0]),
            ("(stroke(E) - 500)^2", &[500.0]),
            ("stroke(E)/2 >= 250", &[500.0]),
            ("abs(1 - stroke(E) / 500)", &[500.0]),
            ("-20 <= P_x <= 30", &[20.0, 30.0]),
            ("area >= 400", &[20.0]),
            ("sqrt(crank * P_x) + unknown <= 20", &[20.0]),
            ("1 / crank <= 0.05", &[20.0]),
            ("hypot(crank, 3) <= max(4, 5)", &[3.0, 5.0]),
            ("max(abs(P_x - 7)) <= 2", &[7.0, 2.0]),
            ("mean(stroke(E)) >= 500", &[500.0]),
            ("probability(crank >= 5) >= 0.9", &[5.0]),
            ("swing(rocker) >= 90", &[]),
            ("stroke(E) / crank >= 2", &[]),
            ("stroke(E) >= 2 * crank", &[]),
            ("atan2(P_x, crank) <= 1", &[]),
            ("crank + swing(rocker) <= 9", &[]),
            ("unknown * crank <= 9", &[]),
            ("P_x >= 0", &[]),
            ("1 / P_x >= 0", &[]),
        ] {
            let sizes = parsed(&[text]).sizes(&length_power);
            let agree = sizes.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-12);
            assert!(agree && sizes.len() == expected.len(), "{text}: {sizes:?}");
        }
    }
}
