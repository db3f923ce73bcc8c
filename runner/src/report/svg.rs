//! What every drawing shares: its frame, its paths, and text that stays text.

use std::fmt::Write;

use kinopt_core::figure::Point;

use crate::text::printable;

pub(super) const STYLE: &str = include_str!("style.css");

/// A picture, before it is given a page or a file.
pub(super) struct Svg {
    pub(super) size: [f64; 2],
    pub(super) body: String,
}

impl Svg {
    /// For a page, which has the style already.
    pub(super) fn inline(&self, title: &str) -> String {
        self.document(title, "")
    }

    pub(super) fn standalone(&self, title: &str) -> String {
        self.document(title, &format!("<style>{STYLE}</style>"))
    }

    fn document(&self, title: &str, style: &str) -> String {
        let ([width, height], title, body) = (self.size, escape(title), &self.body);
        let size = format!(
            r#"width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}""#
        );
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" class="figure" role="img" aria-label="{title}" {size}>{style}{body}</svg>"#
        ) + "\n"
    }
}

pub(super) fn escape(text: &str) -> String {
    minijinja::HtmlEscape(&printable(text)).to_string()
}

/// Text whose `anchor` is start, middle or end.
pub(super) fn text([x, y]: Point, anchor: &str, words: &str) -> String {
    format!(
        r#"<text x="{x:.1}" y="{y:.1}" font-size="13" text-anchor="{anchor}">{}</text>"#,
        escape(words)
    )
}

pub(super) fn path(class: &str, data: &str) -> String {
    format!(r#"<path class="{class}" d="{data}"/>"#)
}

/// Path data through the points. It breaks off where one is not finite.
pub(super) fn line(points: impl IntoIterator<Item = Point>) -> String {
    let (mut data, mut is_joined) = (String::new(), false);
    for [x, y] in points {
        let is_finite = x.is_finite() && y.is_finite();
        if is_finite {
            write!(data, "{}{x:.1} {y:.1}", if is_joined { 'L' } else { 'M' })
                .expect("a string takes any text");
        }
        is_joined = is_finite;
    }
    data
}

/// Path data round the points.
pub(super) fn polygon(points: impl IntoIterator<Item = Point>) -> String {
    Some(line(points)).filter(|data| !data.is_empty()).map_or_else(String::new, |data| data + "Z")
}

/// Path data that begins at each finite point and goes on with the relative commands of `mark`.
pub(super) fn marks(points: impl IntoIterator<Item = Point>, mark: &str) -> String {
    points
        .into_iter()
        .map(|point| line([point]))
        .filter(|start| !start.is_empty())
        .map(|start| start + mark)
        .collect()
}

/// The least and the greatest of the finite values.
pub(super) fn extent(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    values
        .filter(|value| value.abs() < 1e150)
        .map(|value| [value; 2])
        .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}
