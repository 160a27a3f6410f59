//! Requests to one HTTP server, which stay below the URL that the command line gives for it.

use std::time::Duration;

use ureq::Agent;
use ureq::http::{self, HeaderName, HeaderValue, Method};
use url::Url;

use crate::pool::{Outcome, Pending, Pool, Queue, TOO_LATE};

const MAX_AT_ONCE: usize = 256;
const MAX_BODY: usize = 1 << 20;
const MAX_HEAD: usize = 64 << 10;
/// With these a script could reach another site at the same address, or put a second request into the first.
const OWN_HEADERS: [&str; 5] = ["host", "content-length", "transfer-encoding", "connection", "upgrade"];
const METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

pub struct Request {
    pub method: String,
    /// Below the server's URL. It may have a query.
    pub path: String,
    pub query: Vec<(String, String)>,
    pub headers: Vec<(String, String)>,
    pub body: Option<Vec<u8>>,
}

/// A request that may be sent.
pub struct Checked(http::Request<Option<Vec<u8>>>);

pub struct Response {
    pub status: u16,
    /// The names are in lower case.
    pub headers: Vec<(String, Vec<u8>)>,
    pub body: Vec<u8>,
}

pub struct HttpServer {
    base: Url,
    pool: Pool<Checked, Response>,
}

impl HttpServer {
    pub(crate) fn new(url: &str) -> Result<Self, String> {
        let base = match Url::parse(url) {
            Ok(url) if url.scheme() == "https" => {
                return Err("TLS is not built in; name the http:// URL of a proxy that adds it".into());
            }
            Ok(url) if url.scheme() == "http" && url.query().is_none() && url.fragment().is_none() => url,
            _ => return Err("write http://HOST:PORT, and if wanted a path".into()),
        };
        // A proxy from the environment, or a redirect, would lead to something that nobody has named.
        let config = Agent::config_builder()
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .max_response_header_size(MAX_HEAD)
            .max_idle_connections(MAX_AT_ONCE)
            .max_idle_connections_per_host(MAX_AT_ONCE)
            // Servers often close one after 2 or 5 s, and a request that crosses that is lost.
            .max_idle_age(Duration::from_secs(1))
            .user_agent(concat!("inbench/", env!("CARGO_PKG_VERSION")));
        let agent = config.build().new_agent();
        let work = move |queue: &Queue<Checked, Response>| {
            while let Some(mut job) = queue.take_one() {
                let request = std::mem::take(&mut job.request.0);
                let outcome = exchange(&agent, request, job.time_left()).map_err(explain);
                job.finish(outcome);
            }
        };
        Ok(Self { base, pool: Pool::new(MAX_AT_ONCE, work) })
    }

    pub fn check(&self, request: Request) -> Outcome<Checked> {
        let Request { method, path, query, headers, body } = request;
        let url = below(&self.base, &path, &query)?;
        let head = headers.iter().map(|(name, value)| name.len() + value.len() + 4).sum::<usize>();
        if head + url.as_str().len() > MAX_HEAD || body.as_ref().is_some_and(|body| body.len() > MAX_BODY) {
            return Err("a request has at most 64 KiB of URL and headers, and 1 MiB of body".into());
        }
        let mut checked = http::Request::new(body);
        *checked.method_mut() = match method.parse::<Method>() {
            Ok(parsed) if METHODS.contains(&parsed.as_str()) => parsed,
            _ => return Err(format!("the method is one of {}", METHODS.join(", "))),
        };
        *checked.uri_mut() = url.as_str().parse().map_err(|error| format!("the path {path:?}: {error}"))?;
        for (name, value) in headers {
            match (name.parse::<HeaderName>(), value.parse::<HeaderValue>()) {
                (Ok(name), Ok(value)) if !OWN_HEADERS.contains(&name.as_str()) => {
                    checked.headers_mut().try_insert(name, value).map_err(|error| error.to_string())?;
                }
                (Ok(_), Err(_)) => return Err(format!("the header {name:?} has a control character")),
                _ => return Err(format!("a script cannot set the header {name:?}")),
            }
        }
        Ok(Checked(checked))
    }

    pub fn send(&self, request: Checked, pending: Pending<Response>) {
        let Checked(inner) = &request;
        let headers = inner.headers().iter().map(|(name, value)| name.as_str().len() + value.len() + 64);
        let target = inner.uri().path_and_query().map_or(0, |target| target.as_str().len());
        let bytes = target + headers.sum::<usize>() + inner.body().as_ref().map_or(0, Vec::len);
        self.pool.submit(request, bytes, pending);
    }
}

fn below(base: &Url, target: &str, query: &[(String, String)]) -> Outcome<Url> {
    if !target.is_empty() && !target.starts_with(['/', '?']) {
        return Err(format!("the path {target:?} must start with /"));
    }
    let (path, own_query) = match target.split_once('?') {
        Some((path, query)) => (path, Some(query)),
        None => (target, None),
    };
    let (mut url, folder) = (base.clone(), base.path().trim_end_matches('/'));
    if !path.is_empty() {
        url.set_path(&format!("{folder}{path}"));
    }
    if !url.path().strip_prefix(folder).is_some_and(|rest| rest.is_empty() || rest.starts_with('/')) {
        return Err(format!("the path {target:?} leads out of {folder}"));
    }
    url.set_query(own_query);
    if !query.is_empty() {
        url.query_pairs_mut().extend_pairs(query);
    }
    Ok(url)
}

fn exchange(
    agent: &Agent,
    request: http::Request<Option<Vec<u8>>>,
    limit: Duration,
) -> Result<Response, ureq::Error> {
    fn run(
        agent: &Agent,
        request: http::Request<impl ureq::AsSendBody>,
        limit: Duration,
    ) -> Result<http::Response<ureq::Body>, ureq::Error> {
        agent.run(agent.configure_request(request).timeout_global(Some(limit)).build())
    }
    let (head, body) = request.into_parts();
    let takes_body = [Method::POST, Method::PUT, Method::PATCH].contains(&head.method);
    let mut response = match body.or(takes_body.then(Vec::new)) {
        Some(body) => run(agent, http::Request::from_parts(head, body), limit)?,
        None => run(agent, http::Request::from_parts(head, ()), limit)?,
    };
    let headers = response.headers().iter().map(|(name, value)| (name.to_string(), value.as_bytes().into()));
    let (status, headers) = (response.status().as_u16(), headers.collect());
    let body = response.body_mut().with_config().limit(MAX_BODY as u64).read_to_vec()?;
    Ok(Response { status, headers, body })
}

fn explain(error: ureq::Error) -> String {
    match error {
        ureq::Error::Timeout(_) => TOO_LATE.into(),
        ureq::Error::BodyExceedsLimit(_) => "the answer has over 1 MiB".into(),
        ureq::Error::Io(error) => error.to_string(),
        // Its text has the URL, and so the password.
        ureq::Error::BadUri(_) => "the URL is not valid".into(),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::sample::select;

    use super::*;

    #[test]
    fn no_path_leads_out_of_the_url_that_is_named() {
        let base = Url::parse("http://127.0.0.1:8080/api/").unwrap();
        let pieces =
            ["/", "/", "..", ".", "%2e", "%2E", "\\", "@", "#", "?", ":", "\t", "\r\n", " ", "api", "x"];
        let mut taken = 0;
        inbench_properties::check(5000, vec(select(pieces.to_vec()), 0..9), |pieces| {
            if let Ok(url) = below(&base, &format!("/{}", pieces.concat()), &[]) {
                let url = Url::parse(url.as_str()).unwrap();
                assert_eq!((url.origin(), url.fragment()), (base.origin(), None));
                assert!(format!("{}/", url.path()).starts_with("/api/"), "{url}");
                assert!(!url.as_str().contains(char::is_whitespace), "{url}");
                taken += 1;
            }
        });
        assert!((2500..5000).contains(&taken), "{taken}");
    }
}
