//! The command `check`.

use kinopt_core::{Check, Comparison, Design, Undefined};
use serde_json::{Value, json};

use super::{Exit, print};
use crate::text::{columns, digits, printable};
use crate::{Result, Study};

pub(super) fn run(study: &Study, as_json: bool) -> Result<Exit> {
    let check = study.check()?;
    print(&if as_json { crate::json::pretty(&to_json(&check)) } else { to_text(&check) })?;
    Ok(if check.passes() { Exit::Success } else { Exit::Failure })
}

fn to_json(check: &Check) -> Value {
    let derivative = |found: &Comparison| {
        let Comparison { subject, by, given, expected, error, design, .. } = found;
        json!({
            "subject": subject, "agrees": found.agrees(), "error": error,
            "by": by, "given": given, "expected": expected, "design": design,
        })
    };
    let undefined = |found: &Undefined| json!({ "subject": found.subject, "design": found.design });
    json!({
        "passed": check.passes(),
        "designs": check.designs,
        "derivatives": check.comparisons.iter().map(derivative).collect::<Value>(),
        "not_finite": check.undefined.iter().map(undefined).collect::<Value>(),
    })
}

fn to_text(check: &Check) -> String {
    if check.designs == 0 {
        return "FAILED: no design that was tried meets the problem's own constraints.\n"
            .to_owned();
    }
    let row = |found: &Comparison| {
        let verdict = if found.agrees() { "agrees" } else { "DIFFERS" };
        [found.subject.clone(), verdict.to_owned(), format!("worst error {:.0e}", found.error)]
    };
    let mut text = match &check.comparisons.iter().map(row).collect::<Vec<_>>()[..] {
        [] => "No plugin here gives derivatives.\n".to_owned(),
        rows => format!("Derivatives against finite differences\n{}", columns(rows)),
    };
    let mut fault = |what: String, design: &Design| {
        text += &format!("\n{}\n  at {}\n", printable(&what), printable(&json!(design).to_string()))
    };
    for found in check.comparisons.iter().filter(|found| !found.agrees()) {
        let (subject, given, expected) =
            (&found.subject, digits(found.given, 8), digits(found.expected, 8));
        let what = match &found.by {
            Some(by) => format!(
                "The derivative of `{subject}` by `{by}` is given as {given}, but differences give {expected}"
            ),
            None => {
                format!("The rows of `{subject}` make {given}, but its analysis gives {expected}")
            }
        };
        fault(what, &found.design);
    }
    for found in &check.undefined {
        fault(format!("`{}` is not finite", found.subject), &found.design);
    }
    text + &format!(
        "\n{} on {} designs.\n",
        if check.passes() { "Passed" } else { "FAILED" },
        check.designs
    )
}
