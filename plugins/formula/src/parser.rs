//! From tokens to steps, by recursive descent.
//!
//! ```text
//! comparison = sum (("<=" | ">=" | "==") sum){1,2}
//! sum        = product (("+" | "-") product)*
//! product    = signed (("*" | "/") signed)*
//! signed     = ("+" | "-") signed | atom ("^" signed)?
//! atom       = number | name | name "(" sum ("," sum)* ")" | "(" sum ")"
//! ```

use std::ops::Range;

use kinopt_core::{Error, Result};

use crate::formula::{Formula, Step};
use crate::lexer::{self, Token};
use crate::operation::{Binary, UNARY, function_names};

/// Deeper nesting is refused, so that no text can overflow the stack.
const MOST_DEPTH: usize = 100;
const MOST_BYTES: usize = 100_000;

impl Formula {
    /// Compiles an expression. An error holds the bytes at fault.
    pub fn parse(text: &str) -> Result<Self> {
        Parser::new(text)?.whole_expression()
    }
}

pub(crate) struct Parser<'a> {
    text: &'a str,
    token: Token<'a>,
    span: Range<usize>,
    depth: usize,
    formula: Formula,
}

/// A constraint, as the amount by which it is broken.
pub(crate) struct Comparison {
    pub(crate) excess: Formula,
    pub(crate) is_equality: bool,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(text: &'a str) -> Result<Self> {
        if text.len() > MOST_BYTES {
            return Err(Error::new(format!("a formula may have at most {MOST_BYTES} characters")));
        }
        let (token, span) = lexer::next(text, 0)?;
        let formula = Formula { steps: Vec::new(), names: Vec::new() };
        Ok(Self { text, token, span, depth: 0, formula })
    }

    pub(crate) fn whole_expression(mut self) -> Result<Formula> {
        self.sum()?;
        if matches!(self.token, Token::Symbol("<=" | ">=" | "==" | "<" | ">")) {
            let help = "a limit belongs under `subject_to`";
            return Err(self.error("a comparison is not a number").with_help(help));
        }
        self.finish()
    }

    pub(crate) fn whole_comparison(mut self) -> Result<Comparison> {
        let left = self.sum()?;
        let relation = match self.token {
            Token::Symbol(relation @ ("<=" | ">=" | "==")) => relation,
            Token::Symbol(strict @ ("<" | ">" | "=")) => {
                return Err(self
                    .expected("`<=`, `>=` or `==`")
                    .with_help(format!("write `{strict}=`")));
            }
            _ => return Err(self.expected("`<=`, `>=` or `==`")),
        };
        let excess = |parser: &mut Self, left, right| match relation {
            ">=" => parser.push(Step::Binary(Binary::Subtract, right, left)),
            _ => parser.push(Step::Binary(Binary::Subtract, left, right)),
        };
        self.advance()?;
        let middle = self.sum()?;
        let first = excess(&mut self, left, middle);
        if relation != "==" && self.eat(relation)? {
            let right = self.sum()?;
            let second = excess(&mut self, middle, right);
            self.push(Step::Binary(Binary::Max, first, second));
        }
        Ok(Comparison { excess: self.finish()?, is_equality: relation == "==" })
    }

    fn finish(self) -> Result<Formula> {
        match self.token {
            Token::End => Ok(self.formula),
            Token::Name(_) | Token::Number(_) | Token::Symbol("(") => {
                Err(self.expected("an operator").with_help("a product needs its `*`"))
            }
            Token::Symbol(_) => Err(self.expected("the end of the formula")),
        }
    }

    fn sum(&mut self) -> Result<usize> {
        self.chain([("+", Binary::Add), ("-", Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<usize> {
        self.chain([("*", Binary::Multiply), ("/", Binary::Divide)], Self::signed)
    }

    fn chain(
        &mut self,
        operators: [(&'static str, Binary); 2],
        operand: fn(&mut Self) -> Result<usize>,
    ) -> Result<usize> {
        let mut left = operand(self)?;
        while let Some(&(_, operator)) =
            operators.iter().find(|(symbol, _)| self.token == Token::Symbol(symbol))
        {
            self.advance()?;
            let right = operand(self)?;
            left = self.push(Step::Binary(operator, left, right));
        }
        Ok(left)
    }

    /// Every cycle of the grammar passes through here, so this is where depth is counted.
    fn signed(&mut self) -> Result<usize> {
        if self.depth > MOST_DEPTH {
            return Err(self.error(format!("the formula is nested more than {MOST_DEPTH} deep")));
        }
        self.depth += 1;
        let step = if self.eat("-")? {
            let operand = self.signed()?;
            self.push(Step::Negate(operand))
        } else if self.eat("+")? {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.eat("^")? || self.eat("**")? {
                let exponent = self.signed()?;
                self.push(Step::Binary(Binary::Power, base, exponent))
            } else {
                base
            }
        };
        self.depth -= 1;
        Ok(step)
    }

    fn atom(&mut self) -> Result<usize> {
        let span = self.span.clone();
        match self.token {
            Token::Number(number) => {
                self.advance()?;
                Ok(self.push(Step::Constant(number)))
            }
            Token::Name(name) => {
                self.advance()?;
                if self.token != Token::Symbol("(") {
                    Ok(self.name(name, span))
                } else if function_names().any(|known| known == name) && !self.is_over_series(name)
                {
                    self.advance()?;
                    self.call(name, span)
                } else {
                    self.foreign_call(name, span.start)
                }
            }
            Token::Symbol("(") => {
                self.advance()?;
                let inner = self.sum()?;
                self.close()?;
                Ok(inner)
            }
            _ => Err(self.expected("a number, a name or `(`")),
        }
    }

    fn name(&mut self, name: &str, span: Range<usize>) -> usize {
        if name == "pi" {
            return self.push(Step::Constant(std::f64::consts::PI));
        }
        let names = &mut self.formula.names;
        let index = names.iter().position(|(known, _)| known == name).unwrap_or_else(|| {
            names.push((name.to_owned(), span));
            names.len() - 1
        });
        self.push(Step::Name(index))
    }

    /// Whether this is `min` or `max` with one argument, which ranges over a series.
    fn is_over_series(&self, function: &str) -> bool {
        let mut depth = 0;
        let ends_first_argument = |c: char| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            depth == 0 || (depth == 1 && c == ',')
        };
        ["min", "max"].contains(&function)
            && self.text[self.span.start..].matches(ends_first_argument).next() == Some(")")
    }

    /// A call of any other function is one name, such as `mean(path_sse)`, which a problem may know.
    fn foreign_call(&mut self, function: &str, start: usize) -> Result<usize> {
        let (rest, mut depth) = (&self.text[self.span.start..], 0);
        let closes = |c: char| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            depth == 0
        };
        let length = rest.find(closes).ok_or_else(|| self.error("this `(` is never closed"))?;
        let arguments: Vec<_> = rest[1..length].split_whitespace().collect();
        self.span.end = self.span.start + length + 1;
        let step = self.name(&format!("{function}({})", arguments.join(" ")), start..self.span.end);
        self.advance().map(|()| step)
    }

    fn call(&mut self, name: &str, span: Range<usize>) -> Result<usize> {
        let unary = UNARY.iter().find(|function| function.name == name);
        let binary = Binary::NAMED.into_iter().find(|(known, _)| *known == name).map(|(_, f)| f);
        let mut arguments = vec![self.sum()?];
        while self.eat(",")? {
            arguments.push(self.sum()?);
        }
        self.close()?;
        match (unary, binary, &arguments[..]) {
            (Some(function), _, &[a]) => Ok(self.push(Step::Unary(function, a))),
            (_, Some(function), &[a, b]) => Ok(self.push(Step::Binary(function, a, b))),
            (_, Some(function @ (Binary::Min | Binary::Max)), &[first, ref rest @ ..])
                if !rest.is_empty() =>
            {
                Ok(rest.iter().fold(first, |a, &b| self.push(Step::Binary(function, a, b))))
            }
            _ => {
                let wanted = if unary.is_some() { "one argument" } else { "two arguments" };
                let message = format!("`{name}` takes {wanted}, not {}", arguments.len());
                Err(Error::new(message).with_span(span))
            }
        }
    }

    fn push(&mut self, step: Step) -> usize {
        self.formula.steps.push(step);
        self.formula.steps.len() - 1
    }

    fn advance(&mut self) -> Result<()> {
        (self.token, self.span) = lexer::next(self.text, self.span.end)?;
        Ok(())
    }

    fn eat(&mut self, symbol: &'static str) -> Result<bool> {
        let found = self.token == Token::Symbol(symbol);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn close(&mut self) -> Result<()> {
        if self.eat(")")? { Ok(()) } else { Err(self.expected("`)`")) }
    }

    fn expected(&self, what: &str) -> Error {
        match self.token {
            Token::End => self.error(format!("expected {what}, but the formula ends")),
            _ => self.error(format!("expected {what}, found `{}`", &self.text[self.span.clone()])),
        }
    }

    fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).with_span(self.span.clone())
    }
}
