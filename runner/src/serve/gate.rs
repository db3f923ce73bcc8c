//! Who may ask.
//!
//! Any page in the user's browser can send requests to the loopback address, under its own origin or under
//! a name of its own that it points there. Any program on the machine can connect. So the Host and the
//! Origin must be ours, and all but the page's own files need the token.

use std::io;

use hyper::Request;
use hyper::header::{AUTHORIZATION, HOST, ORIGIN};

pub(super) struct Gate {
    port: u16,
    token: String,
}

impl Gate {
    pub(super) fn new(port: u16) -> io::Result<Self> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Self { port, token: hex::encode(secret) })
    }

    /// A browser sends no fragment to any server.
    pub(super) fn address(&self) -> String {
        format!("http://127.0.0.1:{}/#token={}", self.port, self.token)
    }

    fn is_own(&self, authority: &str) -> bool {
        let (host, port) = authority.rsplit_once(':').unwrap_or((authority, "80"));
        matches!(host, "127.0.0.1" | "localhost") && port == self.port.to_string()
    }

    pub(super) fn is_from_own_page<B>(&self, request: &Request<B>) -> bool {
        let all = |name| {
            request
                .headers()
                .get_all(name)
                .into_iter()
                .map(|value| value.to_str().unwrap_or_default())
        };
        request.headers().contains_key(HOST)
            && all(HOST)
                .chain(request.uri().authority().map(|own| own.as_str()))
                .all(|host| self.is_own(host))
            && all(ORIGIN)
                .all(|origin| origin.strip_prefix("http://").is_some_and(|own| self.is_own(own)))
    }

    /// It is in the Authorization header, or for a frame in the query.
    pub(super) fn has_token<B>(&self, request: &Request<B>) -> bool {
        let header = request
            .headers()
            .get(AUTHORIZATION)
            .and_then(|value| value.to_str().ok()?.strip_prefix("Bearer "));
        let given = header.or(parameter(request, "token")).unwrap_or_default();
        // In a time that does not tell how much of it was right.
        given.len() == self.token.len()
            && given
                .bytes()
                .zip(self.token.bytes())
                .fold(0, |differences, (a, b)| differences | (a ^ b))
                == 0
    }
}

/// A parameter of the query. None of ours needs decoding.
pub(super) fn parameter<'a, B>(request: &'a Request<B>, name: &str) -> Option<&'a str> {
    request.uri().query()?.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
}
