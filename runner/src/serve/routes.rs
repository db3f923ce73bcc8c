//! What each request gets.

use std::convert::Infallible;
use std::io::{Cursor, Write};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use http_body_util::{BodyExt, Either, Full, Limited};
use hyper::body::{Body, Bytes, Frame, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::{Method, Request, StatusCode};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::sync::mpsc;

use super::gate::{Gate, parameter};
use super::worker::Worker;
use super::{assets, opening, views};
use crate::{Error, Files, Outcome, Result, Study};

const MOST_MEBIBYTES: usize = 32;
const UPLOAD_TIME: Duration = Duration::from_secs(30);
const JSON: &str = "application/json";
/// The page may load nothing from elsewhere. A report has its script within it, and gets no origin.
const PAGE_POLICY: &str =
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
const REPORT_POLICY: &str = "sandbox allow-scripts; default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

type Response = hyper::Response<Either<Full<Bytes>, Lines>>;
type Refusal = (StatusCode, Error);

/// Lines of JSON, sent as they come.
pub(super) struct Lines(mpsc::Receiver<String>);

impl Body for Lines {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        self.0.poll_recv(context).map(|line| line.map(|line| Ok(Frame::data(line.into()))))
    }
}

pub(super) struct Routes {
    pub(super) gate: Gate,
    pub(super) worker: Arc<Worker>,
}

impl Routes {
    pub(super) async fn answer(
        self: Arc<Self>,
        request: Request<Incoming>,
    ) -> Result<Response, Infallible> {
        let mut response = self.route(request).await.unwrap_or_else(|(status, error)| {
            let mut response = whole(JSON, views::Line::error(&error).to_text());
            *response.status_mut() = status;
            response
        });
        for (name, value) in [
            (header::CONTENT_SECURITY_POLICY, PAGE_POLICY),
            (header::CACHE_CONTROL, "no-store"),
            (header::REFERRER_POLICY, "same-origin"),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        ] {
            response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
        }
        Ok(response)
    }

    async fn route(&self, request: Request<Incoming>) -> Result<Response, Refusal> {
        if !self.gate.is_from_own_page(&request) {
            return Err((
                StatusCode::FORBIDDEN,
                Error::new("this server answers only its own page"),
            ));
        } else if let Some((kind, text)) =
            assets::find(request.uri().path()).filter(|_| request.method() == Method::GET)
        {
            return Ok(whole(kind, text));
        } else if !self.gate.has_token(&request) {
            let error = Error::new("the token is missing or wrong")
                .with_help("open the address that `kinopt serve` printed");
            return Err((StatusCode::FORBIDDEN, error));
        }
        match (request.method().as_str(), request.uri().path()) {
            ("GET", "/api/catalogue") => Ok(whole(JSON, views::catalogue().to_string())),
            ("GET", "/api/status") => {
                Ok(whole(JSON, json!({ "searching": self.worker.is_busy() }).to_string()))
            }
            ("POST", "/api/solve") => {
                let lines = Lines(self.worker.submit(read(request).await?));
                Ok(with_type("application/x-ndjson", Either::Right(lines)))
            }
            ("POST", "/api/stop") => {
                self.worker.stop();
                Ok(whole(JSON, "{}"))
            }
            ("POST", "/api/open") => {
                let dropped = read(request).await?;
                chore(move || Ok(whole(JSON, opening::open(dropped)?.to_string()))).await
            }
            ("GET", "/api/result") => {
                self.of_design(&request, |outcome| Ok(whole(JSON, outcome.to_text()))).await
            }
            ("GET", "/api/report") => self.of_design(&request, report).await,
            ("GET", "/api/parts") => {
                self.of_design(&request, |outcome| {
                    Ok(whole("application/zip", zipped(&outcome.parts(&json!({}))?)?))
                })
                .await
            }
            ("GET", "/api/sketch") => {
                let sketch =
                    |outcome: &Outcome| Study::import("the design", outcome.to_text().as_bytes());
                self.of_design(&request, move |outcome| {
                    Ok(whole(JSON, json!({ "text": sketch(outcome)?.0 }).to_string()))
                })
                .await
            }
            _ => Err((StatusCode::NOT_FOUND, Error::new("there is nothing here"))),
        }
    }

    /// Makes something of the design that the query names.
    async fn of_design(
        &self,
        request: &Request<Incoming>,
        make: impl FnOnce(&Outcome) -> Result<Response> + Send + 'static,
    ) -> Result<Response, Refusal> {
        let number =
            |name| parameter(request, name).and_then(|number| number.parse().ok()).unwrap_or(0);
        let outcome = self.worker.design(number("run"), number("design"));
        let outcome = outcome.ok_or_else(|| {
            (
                StatusCode::GONE,
                Error::new("that design is no longer kept").with_help("run the study again"),
            )
        })?;
        chore(move || make(&outcome)).await
    }
}

fn report(outcome: &Outcome) -> Result<Response> {
    let mut response = whole(
        "text/html; charset=utf-8",
        outcome.files()?.get("report.html").unwrap_or_default().to_vec(),
    );
    response
        .headers_mut()
        .insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(REPORT_POLICY));
    Ok(response)
}

fn zipped(files: &Files) -> Result<Vec<u8>> {
    let write = || {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, contents) in files.iter() {
            archive.start_file(
                name,
                zip::write::SimpleFileOptions::default()
                    .compression_method(zip::CompressionMethod::Stored),
            )?;
            archive.write_all(contents)?;
        }
        archive.finish()
    };
    write().map(Cursor::into_inner).map_err(Error::new)
}

fn with_type(kind: &'static str, body: Either<Full<Bytes>, Lines>) -> Response {
    let mut response = Response::new(body);
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(kind));
    response
}

fn whole(kind: &'static str, contents: impl Into<Bytes>) -> Response {
    with_type(kind, Either::Left(Full::new(contents.into())))
}

/// Work that would hold up other requests.
async fn chore(
    work: impl FnOnce() -> Result<Response> + Send + 'static,
) -> Result<Response, Refusal> {
    match tokio::task::spawn_blocking(work).await {
        Ok(done) => done.map_err(|error| (StatusCode::UNPROCESSABLE_ENTITY, error)),
        Err(panic) => Err((StatusCode::INTERNAL_SERVER_ERROR, Error::new(panic))),
    }
}

async fn read<T: DeserializeOwned>(request: Request<Incoming>) -> Result<T, Refusal> {
    let too_large = || {
        (
            StatusCode::PAYLOAD_TOO_LARGE,
            Error::new(format!("a request may have at most {MOST_MEBIBYTES} MiB"))
                .with_help("the command line takes larger files"),
        )
    };
    let (body, most) = (request.into_body(), MOST_MEBIBYTES << 20);
    if body.size_hint().lower() > most as u64 {
        return Err(too_large());
    }
    let bytes = match tokio::time::timeout(UPLOAD_TIME, Limited::new(body, most).collect()).await {
        Ok(collected) => collected.map_err(|_| too_large())?.to_bytes(),
        Err(_) => {
            return Err((
                StatusCode::REQUEST_TIMEOUT,
                Error::new("the request took too long to come"),
            ));
        }
    };
    let value = serde_json::from_slice::<Value>(&bytes).map_err(Error::new);
    value
        .and_then(|value| Ok(kinopt_core::registry::parse(&value)?))
        .map_err(|error| (StatusCode::BAD_REQUEST, error))
}
