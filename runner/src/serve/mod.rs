//! `kinopt serve`: a page on the loopback address, over the library's public API.
//!
//! One thread answers requests, and one runs the newest search.

mod assets;
mod gate;
mod opening;
mod routes;
mod views;
mod worker;

use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::sync::Semaphore;

use self::gate::Gate;
use self::routes::Routes;
use self::worker::Worker;
use crate::{Error, Result};

/// A browser keeps what the page has stored only for the same port.
const USUAL_PORT: u16 = 8417;
const MOST_CONNECTIONS: usize = 64;
/// How many reports, parts or files are worked on at once.
const MOST_CHORES: usize = 2;

pub(crate) struct Server {
    listener: TcpListener,
    gate: Gate,
    search_time: Duration,
}

impl Server {
    pub(crate) fn bind(port: Option<u16>, search_time: Duration) -> Result<Self> {
        let at = |port: u16| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
        let bind = || {
            let listener = port.map_or_else(|| at(USUAL_PORT).or_else(|_| at(0)), at)?;
            io::Result::Ok(Self {
                gate: Gate::new(listener.local_addr()?.port())?,
                listener,
                search_time,
            })
        };
        bind().map_err(|error| {
            Error::new(format!("cannot listen on port {}: {error}", port.unwrap_or(USUAL_PORT)))
                .with_help("`--port 0` takes any that is free")
        })
    }

    /// With the token that lets a page in.
    pub(crate) fn address(&self) -> String {
        self.gate.address()
    }

    /// It returns only if it cannot go on.
    pub(crate) fn run(self) -> Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(MOST_CHORES)
            .build();
        runtime
            .and_then(|runtime| runtime.block_on(self.serve()))
            .map_err(|error| Error::new(format!("the server failed: {error}")))
    }

    async fn serve(self) -> io::Result<()> {
        self.listener.set_nonblocking(true)?;
        let listener = tokio::net::TcpListener::from_std(self.listener)?;
        let routes = Arc::new(Routes { gate: self.gate, worker: Worker::start(self.search_time)? });
        let room = Arc::new(Semaphore::new(MOST_CONNECTIONS));
        while let Ok(seat) = room.clone().acquire_owned().await {
            // A connection that failed as it came is the client's loss alone.
            let Ok((stream, _)) = listener.accept().await else { continue };
            let _ = stream.set_nodelay(true);
            let routes = routes.clone();
            let service = service_fn(move |request| routes.clone().answer(request));
            tokio::spawn(async move {
                let _ = http1::Builder::new()
                    .timer(TokioTimer::new())
                    .serve_connection(TokioIo::new(stream), service)
                    .await;
                drop(seat);
            });
        }
        Ok(())
    }
}
