//! The HTTP client. The session is a cookie, which a browser sends by itself.

use std::fmt;

use reqwest::{Client, Method, RequestBuilder, StatusCode, header};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub struct Api {
    client: Client,
    origin: String,
    /// On the server, the visitor's.
    cookie: Option<String>,
}

#[derive(Debug)]
pub enum ApiError {
    /// The API has said no, and why.
    Refused(String),
    Unavailable,
}

impl ApiError {
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::Unavailable)
    }
}

impl Api {
    pub fn new(origin: String, cookie: Option<String>) -> Self {
        let client = Client::builder();
        #[cfg(not(target_arch = "wasm32"))]
        let client = client.no_proxy();
        Self { client: client.build().expect("a client without TLS lacks nothing"), origin, cookie }
    }

    pub async fn get<T: DeserializeOwned>(
        &self,
        path: &str,
        query: &impl Serialize,
    ) -> Result<T, ApiError> {
        send(self.request(Method::GET, path).query(query)).await
    }

    pub async fn post<T: DeserializeOwned>(
        &self,
        path: &str,
        body: &impl Serialize,
    ) -> Result<T, ApiError> {
        send(self.request(Method::POST, path).json(body)).await
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.client.request(method, format!("{}/api/{path}", self.origin));
        match &self.cookie {
            Some(cookie) => request.header(header::COOKIE, cookie),
            None => request,
        }
    }
}

/// Dropping the future aborts the request.
async fn send<T: DeserializeOwned>(request: RequestBuilder) -> Result<T, ApiError> {
    let response = request.send().await?;
    match response.status() {
        StatusCode::OK => Ok(response.json().await?),
        status if status.is_client_error() => Err(ApiError::Refused(response.text().await?)),
        _ => Err(ApiError::Unavailable),
    }
}

impl From<reqwest::Error> for ApiError {
    fn from(_: reqwest::Error) -> Self {
        Self::Unavailable
    }
}

impl fmt::Display for ApiError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Refused(reason) => reason,
            Self::Unavailable => "The server is not answering.",
        })
    }
}

impl std::error::Error for ApiError {}
