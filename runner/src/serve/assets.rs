//! The page's own files.

macro_rules! files {
    ($($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("page/", $name)))),+]
    };
}

const FILES: &[(&str, &str)] = files![
    "index.html",
    "page.css",
    "icon.svg",
    "api.js",
    "dom.js",
    "editor.js",
    "forms.js",
    "gestures.js",
    "main.js",
    "panel.js",
    "results.js",
    "scene.js",
    "session.js",
    "sketch.js",
    "stage.js",
    "store.js",
    "study.js",
    "tools.js"
];

/// The media type and the text of the file at a path.
pub(super) fn find(path: &str) -> Option<(&'static str, &'static str)> {
    let name = if path == "/" { "index.html" } else { path.strip_prefix('/')? };
    let figures = ("figure.css", include_str!("../report/style.css"));
    let (_, text) = FILES.iter().chain([&figures]).find(|(own, _)| *own == name)?;
    let kind = match name.rsplit_once('.')?.1 {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((kind, text))
}
