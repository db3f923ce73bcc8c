//! The files from which a mechanism is built.

use kinopt_parts::{Kit, Sheet};
use serde_json::Value;

use super::page::{Page, Picture, Table};
use super::{Files, sheet};
use crate::parts::Parts;
use crate::{Error, Outcome, Result, units};

pub(crate) const PAGE: &str = "parts.html";
const STACK_CAPTION: &str = "In this diagram a dot is where a pin joins a part, and an open box is a spacer. Elsewhere a pin passes clear.";

pub(super) fn stack_picture(kit: &Kit) -> Picture {
    let caption = format!("{} {STACK_CAPTION}", kit.account()[..2].join(" "));
    picture(&kit.elevation(), &caption)
}

fn picture(view: &Sheet, caption: &str) -> Picture {
    Picture::plain(&view.title, caption, &sheet::picture(view))
}

impl Outcome {
    /// The files of `kinopt parts` for this design. `sizes` is a table such as `{"pin": 4}`, and may be empty.
    pub fn parts(&self, sizes: &Value) -> Result<Files> {
        let mut result = self.mechanism_fields();
        result["study"]["title"] =
            self.study.title.as_ref().unwrap_or(&self.study.problem).as_str().into();
        (result["feasible"], result["warnings"]) =
            (self.is_feasible().into(), serde_json::json!(self.warnings()));
        files_of(&Parts::of(&result, kinopt_core::registry::parse(sizes)?)?[0])
    }
}

pub(crate) fn files_of(Parts { kit, title, warnings, .. }: &Parts) -> Result<Files> {
    let kit = kit.as_ref().map_err(Error::clone)?;
    // Printers and cutters take bare numbers for millimetres.
    let millimetres =
        kit.unit().and_then(kinopt_readers::units::find).map_or(1.0, |unit| unit.millimetres);
    let (cut, bill, mut bundle) = (kit.cut_sheet(), kit.bill(), Files::default());
    bundle.add("parts", "json", crate::json::pretty(&kit.to_json()));
    let cells = bill[1..].iter().map(|row| row.iter().map(|cell| cell.as_str().into()).collect());
    bundle.add("parts", "csv", crate::table::csv(bill[0].iter().map(String::as_str), cells));
    bundle.add("cut sheet", "dxf", sheet::dxf(&cut, kit.unit()));
    bundle.add("cut sheet", "svg", sheet::true_size(&cut, millimetres));
    for (name, view) in [("drawing", kit.drawing()), ("stack", kit.elevation())] {
        bundle.add(name, "svg", sheet::picture(&view).standalone(&view.title));
    }
    for (name, solid) in kit.solids(millimetres)? {
        bundle.add(&format!("part {name}"), "stl", solid);
    }

    let mut views = kit.views().into_iter().map(|view| picture(&view, ""));
    let files = format!(
        "The cut sheet is {} by {}.",
        units::joined(&crate::text::digits(cut.size[0], 3), kit.unit().unwrap_or_default()),
        units::joined(&crate::text::digits(cut.size[1], 3), kit.unit().unwrap_or_default())
    );
    let page = Page {
        title: format!("Parts: {title}"),
        warnings: warnings.to_vec(),
        lines: kit.account().into_iter().chain([files]).collect(),
        lead: views.next(),
        groups: [vec![Table::explained("Parts and pins", bill)], Vec::new()],
        figures: [picture(&kit.elevation(), STACK_CAPTION)].into_iter().chain(views).collect(),
        ..Page::default()
    };
    bundle.add("parts", "html", page.html()?);
    Ok(bundle)
}
